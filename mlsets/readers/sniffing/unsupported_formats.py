"""This module rejects vote formats that mlsets does not support and would otherwise misread."""

import re
from collections import defaultdict
from collections.abc import Iterable

from mlsets.errors import input_error_with_location
from mlsets.readers import column_title_words
from mlsets.readers.cell_text import parse_cell_number
from mlsets.readers.options import ReadingOptions
from mlsets.readers.sniffing.table_sample import (
    LayoutGuess,
    SampledColumn,
    TableSample,
    columns_to_rows,
)

_CONVERSION_ADVICE = "which mlsets does not read. Convert it to a table or to PrefLib."
# Each unsupported text format's error text, with a pattern that matches the start of such a file.
_UNSUPPORTED_FORMAT_PATTERNS = {
    f"a BLT election file, {_CONVERSION_ADVICE}": (
        r"\A\d+ +\d+ *\n(-\d.*\n)*(\(.*\) *)?\d[\d =.-]* 0 *\n|\A\d+,\d+,*\n(\d[\d,]*\n)++\"?Cand"
    ),
    f"an ABIF election file, {_CONVERSION_ADVICE}": (
        r"\A(?:[#={@].*\n|\n)*+\d+ *: *[^\d\s][^,;\t\n]*(?:[>=]|/\d+ *,)"
    ),
    "a TREC run. To rank the documents of one query, with each run as a voter, add "
    "--header 0 --where 1=QUERY --layout long_ranks --columns 6,3,4": (
        r"\A\S+\s+Q0\s+\S+\s+\d+\s+\S+\s+\S+\s*\n"
    ),
}


def refuse_unsupported_text(text: str, source: str, given: ReadingOptions) -> None:
    """Raise InputError for a BLT, ABIF or TREC file, unless --layout and --columns are given."""
    if given.layout and given.columns:
        return
    for what, pattern in _UNSUPPORTED_FORMAT_PATTERNS.items():
        if re.match(pattern, text[:100_000]):
            raise input_error_with_location(source, 1, f"this is {what}")


def refuse_unsupported_table(sample: TableSample) -> list[LayoutGuess]:
    """Raise InputError for two kinds of table that mlsets cannot read, or else return [].

    In one kind, each row gives only the best and the worst of the alternatives shown. In the other,
    each row names and ranks its own alternatives (`system1,system1rank,...`). The empty list gives
    this function the same signature as the layout detection functions, so it can run among them.
    """
    grid, line = sample.table.grid, sample.table.header_lines.last
    if not sample.user_selected_columns and _has_paired_name_and_rank_columns(sample):
        raise grid.error_at_line(
            line,
            "each row names its own alternatives and then ranks them, a layout that mlsets does "
            "not read. Write one row for each voter and alternative, with its rank.",
        )
    if not sample.user_selected_columns and _is_best_worst_table(sample):
        raise grid.error_at_line(
            line,
            "this is a best-worst table, which mlsets does not read. Write each row as a list "
            "such as `Ant > Bee = Cat > Dog`.",
        )
    return []


def _has_paired_name_and_rank_columns(sample: TableSample) -> bool:
    """Return whether each row names and ranks its own alternatives: `system1,system1rank,...`."""
    of_ranks = any("rank" in column.survey_item.lower() for column in sample.numeric_columns)
    names = [
        column
        for column in sample.columns
        if not column.is_numeric_or_empty
        and not column.title_has_word("comments?|notes?|why|reason")
    ]
    if not of_ranks:
        names = [column for column in names if not column.is_unique_per_row]
    both = _title_numbers_grouped_by_stem(sample.numeric_columns) & _title_numbers_grouped_by_stem(
        names
    )
    return not sample.user_options.layout and any(of_ranks or len(marks) > 2 for marks in both)


def _title_numbers_grouped_by_stem(columns: Iterable[SampledColumn]) -> set[frozenset[str]]:
    """Return a set of numbers or letters for each series of numbered column titles.

    For example, the titles `system1,system2` give the set {"1", "2"}.
    """
    marks = defaultdict(set)
    for column in columns:
        if series := column_title_words.split_numbered_title(column.survey_item):
            marks[series[0]].add(series[1])
    return {frozenset(each) for each in marks.values() if len(each) > 1}


def _is_best_worst_table(sample: TableSample) -> bool:
    """Return whether, in most rows, a `best` and a `worst` column repeat names from that row."""
    ends = [c.index for c in sample.columns if re.search("best|worst|most|least", c.title, re.I)]
    rows = columns_to_rows(sample.columns) if len(ends) == 2 else []
    repeated = sum(
        all(row[i] and row.count(row[i]) > 1 and parse_cell_number(row[i]) is None for i in ends)
        for row in rows
    )
    return repeated > len(rows) / 2
