"""A folder for each tab, with its layout and its drawing side by side."""
