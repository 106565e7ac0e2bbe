"""Selecting, arranging and labelling result rows for figures and tables."""
