"""The steps from a column to a sample, and the time observed."""
