"""Tailsight: bias-reduced peaks-over-threshold tail estimation."""
