"""One description of each figure, and the ways to draw it."""
