"""The automatic rule: one posterior over thresholds and models."""
