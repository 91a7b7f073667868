"""The mean and spread of models whose parameters are drawn from ranges."""
