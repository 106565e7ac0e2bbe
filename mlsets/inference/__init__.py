"""Statistical inference from real votes: estimates of p, and posterior probabilities."""
