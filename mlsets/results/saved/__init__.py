"""Results as a CSV file."""
