"""A module for each file format: bytes in, cells out."""
