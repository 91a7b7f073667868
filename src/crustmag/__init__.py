"""Predict Earth's crustal magnetic field from geology."""
