"""The inversion of the observed field for VIS, starting from a model's geology."""
