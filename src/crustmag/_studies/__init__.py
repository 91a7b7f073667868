"""The studies. Each is a function from a Model to a typed result, and writes no file."""
