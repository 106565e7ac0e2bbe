"""Votes: real ballots, and the tallies of them that rules see."""
