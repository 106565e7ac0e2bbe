"""Running trials, and adding up their scores."""
