"""The catalogue, and its downloads."""
