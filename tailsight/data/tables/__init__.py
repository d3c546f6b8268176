"""Headers, the columns' roles, and taking one series out of a table."""
