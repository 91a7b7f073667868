"""Figures of the survey commands."""
