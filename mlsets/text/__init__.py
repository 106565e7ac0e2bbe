"""Text as people type and save it: numbers, names and delimited tables."""
