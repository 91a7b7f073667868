"""The pages that show a run or a comparison: single files that open offline."""
