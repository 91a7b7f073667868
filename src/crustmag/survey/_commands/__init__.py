"""The commands of `crustmag survey`."""
