"""The scores of a model over combinations of config values."""
