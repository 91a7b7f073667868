"""The crust that a map lacks, as a Gaussian process: its prior, its field and its posterior."""
