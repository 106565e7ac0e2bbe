"""Saved results: their rows, their intervals, and whether two sets agree."""
