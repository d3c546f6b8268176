"""The EQD threshold rule."""
