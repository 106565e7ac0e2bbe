"""Random number generation, sampling of simulated votes, and Metropolis-Hastings sampling."""
