"""Pick k alternatives from real votes, and say how sure that is."""
