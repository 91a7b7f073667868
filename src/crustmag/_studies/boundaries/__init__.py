"""Whether magnetisation changes at the boundaries of a map, whatever its rocks."""
