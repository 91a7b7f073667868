"""What a calibration and a fit share: their unknowns, their solver and their held-out tests."""
