"""A run's files, and what of them a later run can use."""
