"""Taking results into a project's own files, and taking them out again."""
