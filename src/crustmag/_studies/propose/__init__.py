"""Bodies that the map may lack, proposed from the residual field."""
