"""Confidence intervals, and the test of whether two results agree."""
