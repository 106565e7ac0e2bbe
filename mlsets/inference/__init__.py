"""What real votes say: the level of noise, and posterior probabilities."""
