"""Random numbers, simulated votes, and Metropolis-Hastings."""
