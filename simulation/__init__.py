"""Laws with known tails, the Monte Carlo runner and its cache."""
