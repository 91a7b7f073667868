"""Readers and writers of the survey commands."""
