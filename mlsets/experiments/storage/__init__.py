"""This package saves a run's files, and decides which saved trials a resumed run can reuse."""
