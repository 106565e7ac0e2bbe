"""Exact searches that need no table: Kemeny rankings and scored tuples."""
