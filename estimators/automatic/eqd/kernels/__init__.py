"""The compiled inner loop of EQD."""
