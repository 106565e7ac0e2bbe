"""This module writes the error messages for a table whose layout is ambiguous.

A message lists suggested flags that work, or else shows the columns and flag templates to fill in.
"""

import shlex
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mlsets.errors import Unclear, plural, printable
from mlsets.readers.cells import is_blank
from mlsets.readers.grid import Head
from mlsets.readers.layouts import LAYOUTS
from mlsets.readers.sniffing.find_sides import sides_in
from mlsets.readers.sniffing.sample import NOT_PLAIN, Column, Sample
from mlsets.voting.votes.ballots import Ballots

MOST = 8
SHOWN_COLUMNS = 40
_WAYS = (
    ("--layout pairs --columns WINNER,LOSER", ""),
    ("--layout pairs --columns SIDE,SIDE,VERDICT --verdicts FIRST,SECOND", ""),
    ("--layout orders --columns FIRST-LAST", "names in each row, best first"),
    ("--layout ranks --columns FIRST-LAST", "a column for each alternative; or ratings, costs"),
    ("--layout ratings --transpose --columns NAMES,FIRST-LAST", "a row for each alternative"),
    ("--layout long_ratings --columns VOTER,ITEM,NUMBER", "or long_ranks, long_costs"),
    ("--layout lists --columns RANKING", "a cell such as A > B > C"),
)


def offer_for(ballots: Ballots, head: Head | None = None) -> str:
    """Return one suggestion line: the flags that gave these ballots, and a summary of the result.

    The summary has the leading alternatives by net wins, and the number of votes. `head` is the
    sample of rows that the ballots came from.
    """
    net_per_entry = ballots.counts[ballots.owners] * ballots.own_net
    net = np.bincount(ballots.members, net_per_entry, len(ballots.names))
    names = [ballots.names[a] for a in np.argsort(-net, kind="stable")]
    found = f"{plural(len(names), 'alternative')}: {some(names, 5)}; "
    found += plural(int(ballots.counts.sum()), "vote")
    if head and not head.whole:
        found += f" in the first {len(head.rows):,} rows"
    return printable(f"{ballots.flags}  {found}")


def some(texts: Sequence[str], count: int, length: int = 40) -> str:
    """Join the first `count` texts with commas, shortening each to at most `length` characters."""
    shown = [" ".join(_by_its_ends(text, length).split()) for text in texts[:count]]
    return ", ".join(shown) + (", ..." if len(texts) > count else "")


def _by_its_ends(text: str, length: int) -> str:
    """Shorten a text to at most `length` characters by replacing its middle with "...".

    The end is kept because the column titles of a survey often differ only in their last words.
    """
    if len(text) <= length:
        return text
    half = (length - 3) // 2
    return f"{text[:half]}...{text[-half:]}"


def to_choose(sample: Sample, doubt: str, lines: list[str]) -> Unclear:
    """Return an error that explains the ambiguity, `doubt`, and lists the suggested flags."""
    table = sample.original.table
    instruction = "Add the flags of the reading that you mean; each lists the most net wins first:"
    error = table.grid.error(table.lines.last, f"{doubt} {instruction}")
    return Unclear("\n".join([str(error), *lines]), lines)


def to_state(sample: Sample) -> Unclear:
    """Return an error that previews the table's columns and gives flag templates to fill in."""
    table, head = sample.table, sample.table.body.head
    header = f"under {table.grid.place(table.lines.last)}" if sample.headed else "with no header"
    if table.grid.headed:
        header = "by position and name"
    rows = "" if head.whole else f", in the first {len(head.rows):,} rows"
    error = table.grid.error(None, f"{NOT_PLAIN} Its columns, {header}{rows}:")
    advice, templates = _advice(sample)
    kept = sample.given.unforced()
    if not sample.header.stated:
        kept = replace(kept, header=None)
    templates = [f"{kept.flags()} {flags}".strip() for flags in templates]
    lines = [str(error), *map(printable, _column_lines(sample)), advice]
    return Unclear("\n".join(lines), templates=list(map(printable, templates)))


def _column_lines(sample: Sample) -> list[str]:
    """Return a preview line per column: position, title, count of distinct values, examples."""
    columns = [column for column in sample.columns if column.title or column.values]
    titles = [some([column.title], 1, 30) for column in columns[:SHOWN_COLUMNS]]
    width, lines = max(map(len, titles), default=0), []
    for column, title in zip(columns, titles, strict=False):
        values = [cell for cell in dict.fromkeys(column.cells) if cell]
        count = f"{len(values):>4} different"
        lines.append(f"{column.index + 1:>4}  {title:<{width}}  {count}   {some(values, 3, 20)}")
    if len(columns) > SHOWN_COLUMNS:
        lines.append(f"      and {len(columns) - SHOWN_COLUMNS} more")
    return lines


def _advice(sample: Sample) -> tuple[str, list[str]]:
    """Return a sentence of advice for an undetected layout, and flag templates to fill in."""
    name = sample.given.layout
    sides = sides_in(sample) if not name or LAYOUTS[name].has_verdicts else []
    if len(sides) == 1:
        one, other = sorted(sides[0], key=lambda column: column.index)
        advice = f"Columns {one.index + 1} and {other.index + 1} look like two sides."
        return f"{advice} Say what settles them:", _ways_to_settle(sample, one, other)
    ending = "Name columns by title or position, and the header's line with --header if need be:"
    if name:
        transpose_flag = " --transpose" if sample.given.transpose else ""
        return ending, [
            f"--layout {name}{transpose_flag} --columns {each}" for each in LAYOUTS[name].usage
        ]
    return f"Say how to read it. {ending}", [f"{a}  # {b}" if b else a for a, b in _WAYS]


def _ways_to_settle(sample: Sample, one: Column, other: Column) -> list[str]:
    """Return flag templates for comparisons whose sides are known but result columns are not."""
    rest = [column for column in sample.candidates if column not in (one, other)]
    coded = [c for c in rest if 2 <= sum(not is_blank(value) for value in c.values) <= 3]
    if len(coded) == len(rest) == 1:
        columns = shlex.quote(sample.spelt(one, other, coded[0]))
        return [f"--layout pairs --columns {columns} --verdicts FIRST,SECOND"]
    start = f"--layout pairs --columns {shlex.quote(f'{sample.spelt(one)},{sample.spelt(other)}')}"
    templates = [f"{start},VERDICT --verdicts FIRST,SECOND", f"{start},SCORE,SCORE"]
    return [*(templates if rest else []), "--layout pairs --columns WINNER,LOSER"]
