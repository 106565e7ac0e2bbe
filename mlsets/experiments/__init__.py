"""The first job: run a config, trial by trial, and save its results."""
