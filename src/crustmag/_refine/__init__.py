"""Sweeps, rankings, fits and ensembles: small matrix products on stored responses."""
