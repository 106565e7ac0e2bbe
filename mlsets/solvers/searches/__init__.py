"""Exact searches for Kemeny rankings and scored tuples, which need no table over all subsets."""
