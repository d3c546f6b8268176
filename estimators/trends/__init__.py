"""Trends in the size and the number of extremes, in time or in a covariate."""
