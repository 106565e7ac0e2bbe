"""Confidence intervals, and the statistical test of whether two sets of results agree."""
