"""The field where it is measured: at points or on a grid, and scored against measurements."""
