"""The models, rules and posterior as plain functions, for one set of votes at a time."""
