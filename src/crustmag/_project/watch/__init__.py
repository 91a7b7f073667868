"""`crustmag watch`: a model in memory that follows its inputs, and the folder live/."""
