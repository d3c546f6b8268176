"""The answer and its figures."""
