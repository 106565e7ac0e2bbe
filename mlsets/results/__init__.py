"""Experiment results: the rows, their CSV file, their statistics, and their arrangement."""
