"""Data structures for votes: the ballots themselves, and the counts that rules work from."""
