"""Holding results against those that a release saved."""

import csv
from pathlib import Path

import mlsets
from mlsets.results.rows import counts_hits

ENDS = {"ci_low": 1, "ci_high": -1, "diff_low": 1, "diff_high": -1}  # With the way inward.


def assert_as_released(path, released):
    """Every cell is the same, but that the intervals of part marks may have become narrower.

    They did so in version 0.5. `check` works the earlier ones out again, and must find them.
    """
    rows = mlsets.read_results(released)
    if all(map(counts_hits, rows)):
        assert Path(path).read_bytes() == Path(released).read_bytes()
        return
    new, old = (csv.DictReader(Path(each).read_text().splitlines()) for each in (path, released))
    assert new.fieldnames == old.fieldnames
    for row, now, before in zip(rows, new, old, strict=True):
        for column in () if counts_hits(row) else ENDS:
            assert ENDS[column] * (float(now.pop(column)) - float(before.pop(column))) >= 0
        assert now == before
    assert mlsets.check(path, released, exact=True)
