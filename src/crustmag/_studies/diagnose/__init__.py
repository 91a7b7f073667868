"""How well each province fits, and where a change would help most."""
