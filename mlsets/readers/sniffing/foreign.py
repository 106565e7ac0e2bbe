"""Forms of votes that mlsets does not read, and that would give nonsense if it tried."""

import re
from collections import defaultdict
from collections.abc import Iterable

from mlsets.errors import at
from mlsets.readers import words
from mlsets.readers.cells import number
from mlsets.readers.reading import Reading
from mlsets.readers.sniffing.sample import Column, Guess, Sample, rows_of

_CONVERT = "which mlsets does not read. Convert it to a table or to PrefLib."
# By how their first lines look.
_TEXTS = {
    f"a BLT election file, {_CONVERT}": (
        r"\A\d+ +\d+ *\n(-\d.*\n)*(\(.*\) *)?\d[\d =.-]* 0 *\n|\A\d+,\d+,*\n(\d[\d,]*\n)++\"?Cand"
    ),
    f"an ABIF election file, {_CONVERT}": (
        r"\A(?:[#={@].*\n|\n)*+\d+ *: *[^\d\s][^,;\t\n]*(?:[>=]|/\d+ *,)"
    ),
    "a TREC run. To rank the documents of one query, with each run as a voter, add "
    "--header 0 --where 1=QUERY --layout long_ranks --columns 6,3,4": (
        r"\A\S+\s+Q0\s+\S+\s+\d+\s+\S+\s+\S+\s*\n"
    ),
}


def refuse_text(text: str, source: str, given: Reading) -> None:
    if given.layout and given.columns:
        return
    for what, pattern in _TEXTS.items():
        if re.match(pattern, text[:100_000]):
            raise at(source, 1, f"this is {what}")


def refuse_table(sample: Sample) -> list[Guess]:
    """A sniffer that never has a guess."""
    grid, line = sample.table.grid, sample.table.lines.last
    if not sample.chosen and _has_slots(sample):
        raise grid.error(
            line,
            "these columns are slots: each row names its own alternatives, and then ranks them. "
            "mlsets does not read that. Write a row of voter, item and rank for each.",
        )
    if not sample.chosen and _is_best_worst(sample):
        raise grid.error(
            line,
            "this is a best-worst table, which mlsets does not read. Write each row as a list "
            "such as `Ant > Bee = Cat > Dog`.",
        )
    return []


def _has_slots(sample: Sample) -> bool:
    """Columns such as system1 and system1rank, where each row names those that it ranks."""
    of_ranks = any("rank" in column.item.lower() for column in sample.numeric)
    names = [
        column
        for column in sample.columns
        if not column.may_be_numbers and not column.has("comments?|notes?|why|reason")
    ]
    if not of_ranks:
        names = [column for column in names if not column.names_each_row]
    both = _series_in(sample.numeric) & _series_in(names)
    return not sample.given.layout and any(of_ranks or len(marks) > 2 for marks in both)


def _series_in(columns: Iterable[Column]) -> set[frozenset[str]]:
    """For each run of titles that differ only in a number or a last letter, those marks."""
    marks = defaultdict(set)
    for column in columns:
        if series := words.series(column.item):
            marks[series[0]].add(series[1])
    return {frozenset(each) for each in marks.values() if len(each) > 1}


def _is_best_worst(sample: Sample) -> bool:
    """Do a best and a worst column repeat names from the rest of their row?"""
    ends = [c.index for c in sample.columns if re.search("best|worst|most|least", c.title, re.I)]
    rows = rows_of(sample.columns) if len(ends) == 2 else []
    repeated = sum(
        all(row[i] and row.count(row[i]) > 1 and number(row[i]) is None for i in ends)
        for row in rows
    )
    return repeated > len(rows) / 2
