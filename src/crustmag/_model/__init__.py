"""From a config to its model: the inputs, the prediction, the scores and what has seen the data."""
