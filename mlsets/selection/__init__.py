"""`select` and `ask`: pick k alternatives from real votes, and choose comparisons to collect."""
