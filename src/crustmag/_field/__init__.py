"""From VIS to Gauss coefficients, and from those to fields and scores."""
