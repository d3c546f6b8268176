"""Encodings, separators, numbers and dates."""
