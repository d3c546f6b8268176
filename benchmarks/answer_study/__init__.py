"""The automatic answer against EQD, on laws whose tails are known."""
