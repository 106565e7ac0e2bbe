"""This module writes the error messages for a table whose layout is ambiguous.

A message suggests flags that were tested on the table. If there are none, it previews the columns
and shows flags with placeholders to fill in, such as `--layout pairs --columns WINNER,LOSER`.
"""

import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mlsets.errors import AmbiguousTableError, count_with_noun, escape_control_characters
from mlsets.readers.cell_grid import LeadingRows
from mlsets.readers.cell_text import is_missing_value
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.sniffing.find_comparison_sides import find_opponent_columns
from mlsets.readers.sniffing.table_sample import (
    AMBIGUOUS_LAYOUT_MESSAGE,
    SampledColumn,
    TableSample,
)
from mlsets.voting.votes.ballots import Ballots

MAX_FLAG_SUGGESTIONS = 8
MAX_PREVIEW_COLUMNS = 40
_EXAMPLE_LAYOUT_FLAGS = (
    ("--layout pairs --columns WINNER,LOSER", ""),
    ("--layout pairs --columns SIDE,SIDE,VERDICT --verdicts FIRST,SECOND", ""),
    ("--layout orders --columns FIRST-LAST", "names in each row, best first"),
    ("--layout ranks --columns FIRST-LAST", "a column for each alternative; or ratings, costs"),
    ("--layout ratings --transpose --columns NAMES,FIRST-LAST", "a row for each alternative"),
    ("--layout long_ratings --columns VOTER,ALTERNATIVE,NUMBER", "or long_ranks, long_costs"),
    ("--layout lists --columns RANKING", "a cell such as A > B > C"),
)


def format_flag_suggestion(ballots: Ballots, head: LeadingRows | None = None) -> str:
    """Return one line of an error message: suggested flags, and a summary of the votes they give.

    `ballots` is the result of reading the table with these flags. The summary lists the top
    alternatives by wins minus losses, and the number of votes. If only the table's first rows were
    read, pass those rows as `head`, so that the summary says how many rows it covers.
    """
    net_per_entry = (
        ballots.counts[ballots.ballot_index_per_listed_alternative]
        * ballots.net_wins_within_ballots
    )
    net = np.bincount(ballots.members, net_per_entry, len(ballots.names))
    names = [ballots.names[a] for a in np.argsort(-net, kind="stable")]
    found = f"{count_with_noun(len(names), 'alternative')}: {abbreviated_comma_list(names, 5)}; "
    found += count_with_noun(int(ballots.counts.sum()), "vote")
    if head and not head.is_whole_grid:
        found += f" in the first {len(head.rows):,} rows"
    return escape_control_characters(f"{ballots.flags}  {found}")


def abbreviated_comma_list(texts: Sequence[str], count: int, length: int = 40) -> str:
    """Join the first `count` texts with commas, shortening each to at most `length` characters."""
    shown = [" ".join(_elide_middle(text, length).split()) for text in texts[:count]]
    return ", ".join(shown) + (", ..." if len(texts) > count else "")


def _elide_middle(text: str, length: int) -> str:
    """Shorten a text to at most `length` characters by replacing its middle with "...".

    The end is kept because the column titles of a survey often differ only in their last words.
    """
    if len(text) <= length:
        return text
    half = (length - 3) // 2
    return f"{text[:half]}...{text[-half:]}"


def error_with_flag_suggestions(
    sample: TableSample, doubt: str, lines: list[str]
) -> AmbiguousTableError:
    """Return the error for a table that can be read in several ways, with flags for each way.

    `doubt` is the message's opening sentence, which says why the table is ambiguous. Each of
    `lines` suggests the command-line flags for one way to read it.
    """
    table = sample.untransposed.table
    instruction = (
        "Add the flags of the reading that you mean; each line lists the alternatives by net wins:"
    )
    error = table.grid.error_at_line(table.header_lines.last, f"{doubt} {instruction}")
    return AmbiguousTableError("\n".join([str(error), *lines]), lines)


def error_with_table_preview(sample: TableSample) -> AmbiguousTableError:
    """Return the error for a table whose layout was not detected.

    It previews the columns, and shows flags with placeholders, such as `--columns WINNER,LOSER`.
    """
    table, head = sample.table, sample.table.body.leading_rows
    header = (
        f"under {table.grid.describe_line_location(table.header_lines.last)}"
        if sample.has_header
        else "with no header"
    )
    if table.grid.headed:
        header = "by position and name"
    rows = "" if head.is_whole_grid else f", in the first {len(head.rows):,} rows"
    error = table.grid.error_at_line(
        None, f"{AMBIGUOUS_LAYOUT_MESSAGE} Its columns, {header}{rows}:"
    )
    advice, templates = _layout_advice_and_example_flags(sample)
    kept = sample.user_options.without_layout_options()
    if not sample.header.given_by_user:
        kept = replace(kept, header=None)
    templates = [f"{kept.to_command_line()} {flags}".strip() for flags in templates]
    lines = [str(error), *map(escape_control_characters, _column_preview_lines(sample)), advice]
    return AmbiguousTableError(
        "\n".join(lines), templates=list(map(escape_control_characters, templates))
    )


def _column_preview_lines(sample: TableSample) -> list[str]:
    """Return a preview line per column: position, title, count of distinct values, examples."""
    columns = [column for column in sample.columns if column.title or column.distinct_values]
    titles = [
        abbreviated_comma_list([column.title], 1, 30) for column in columns[:MAX_PREVIEW_COLUMNS]
    ]
    width, lines = max(map(len, titles), default=0), []
    for column, title in zip(columns, titles, strict=False):
        values = [cell for cell in dict.fromkeys(column.cells) if cell]
        count = f"{len(values):>4} different"
        lines.append(
            f"{column.index + 1:>4}  {title:<{width}}  {count}   "
            f"{abbreviated_comma_list(values, 3, 20)}"
        )
    if len(columns) > MAX_PREVIEW_COLUMNS:
        lines.append(f"      and {len(columns) - MAX_PREVIEW_COLUMNS} more")
    return lines


def _layout_advice_and_example_flags(sample: TableSample) -> tuple[str, list[str]]:
    """Return advice and example flags for a user whose table's layout was not detected.

    The flags have placeholders to fill in, as in `--layout pairs --columns WINNER,LOSER`.
    """
    name = sample.user_options.layout
    sides = find_opponent_columns(sample) if not name or LAYOUTS[name].accepts_verdicts else []
    if len(sides) == 1:
        one, other = sorted(sides[0], key=lambda column: column.index)
        advice = f"Columns {one.index + 1} and {other.index + 1} look like two sides."
        return f"{advice} Say which columns give the result:", _example_flags_for_pairwise_layout(
            sample, one, other
        )
    ending = "Name columns by title or position, and the header's line with --header if need be:"
    if name:
        transpose_flag = " --transpose" if sample.user_options.transpose else ""
        return ending, [
            f"--layout {name}{transpose_flag} --columns {each}"
            for each in LAYOUTS[name].column_templates
        ]
    return f"Say how to read it. {ending}", [
        f"{a}  # {b}" if b else a for a, b in _EXAMPLE_LAYOUT_FLAGS
    ]


def _example_flags_for_pairwise_layout(
    sample: TableSample, one: SampledColumn, other: SampledColumn
) -> list[str]:
    """Return example flags for a table of pairwise comparisons whose result column is unknown.

    The arguments `one` and `other` are the two columns that contain the compared alternatives. The
    flags have placeholders for the user to fill in, such as `SCORE` in
    `--layout pairs --columns home,away,SCORE,SCORE`.
    """
    rest = [column for column in sample.possible_vote_columns if column not in (one, other)]
    coded = [
        c for c in rest if 2 <= sum(not is_missing_value(value) for value in c.distinct_values) <= 3
    ]
    if len(coded) == len(rest) == 1:
        columns = shlex.quote(sample.format_columns_as_flag_value(one, other, coded[0]))
        return [f"--layout pairs --columns {columns} --verdicts FIRST,SECOND"]
    sides = (
        f"{sample.format_columns_as_flag_value(one)},{sample.format_columns_as_flag_value(other)}"
    )
    start = f"--layout pairs --columns {shlex.quote(sides)}"
    templates = [f"{start},VERDICT --verdicts FIRST,SECOND", f"{start},SCORE,SCORE"]
    return [*(templates if rest else []), "--layout pairs --columns WINNER,LOSER"]
