"""The settings behind each tab: checked, written into links, and turned into library calls."""
