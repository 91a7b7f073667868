"""Figures for print, drawn from arrays and records."""
