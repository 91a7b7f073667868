"""The typed config: its keys, how files and overrides combine, and the inputs it names."""
