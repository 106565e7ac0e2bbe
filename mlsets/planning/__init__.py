"""The command `plan`, which forecasts from a pilot how many ballots a study needs."""
