"""This package runs Monte Carlo trials in batches, and sums their scores into result rows."""
