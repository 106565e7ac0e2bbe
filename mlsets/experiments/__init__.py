"""This package runs the simulated elections that a config describes, and saves the results."""
