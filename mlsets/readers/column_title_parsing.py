"""This module parses column titles, and converts flags such as `--columns a,b` to indices.

It also converts column indices back to the value of such a flag.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from mlsets.errors import InputError, did_you_mean_hint, quote
from mlsets.readers.cell_text import parse_cell_number
from mlsets.readers.column_title_words import split_question_and_bracketed_item, to_snake_case


class NoSuchColumnError(InputError):
    """The error raised when a flag names a column that the input does not have."""


@dataclass(frozen=True)
class ColumnHeading:
    """A column's title, split into a survey question and an item where it has both.

    The title `Rank these [Ant]` has the question `Rank these` and the item `Ant`. The title `Ant`
    has no question, and is its own item.
    """

    title: str = ""
    survey_question: str = ""
    survey_item: str = ""


def parse_header_rows(
    header: list[list[str]], width: int, nested: Collection[str]
) -> list[ColumnHeading]:
    """Return a `ColumnHeading` for each of `width` columns, from the rows of a table's header.

    The last row has the column names, and the row above it, if any, has survey questions.

    `nested` lists the JSON or Parquet keys whose values were expanded into several columns, as
    `ranks` is into `ranks.Ant` and `ranks.Bee`. Such a title is split like a survey's: `ranks` is
    the question, and `Ant` is the item that the question asks about.
    """
    # Skip the header row of internal import ids that Qualtrics adds to its survey exports.
    rows = [row for row in header if not row[0].startswith('{"ImportId')]
    if not rows:
        return [ColumnHeading()] * width
    rows = [row + [""] * (width - len(row)) for row in rows[-2:]]
    if len(rows) == 1:
        return [_parse_heading(title, nested) for title in rows[0]]
    headings, question = [], ""
    for upper, lower in zip(*rows, strict=True):
        # When a survey question spans several columns, its text appears only above the first of
        # them. So an empty cell in the upper header row inherits the question on its left.
        question = upper or question
        if lower in ("", "Response"):
            headings.append(_parse_heading(upper, nested))
        elif re.fullmatch(r"Q[\d.]+(_\d+)+", upper) and " - " in lower:
            text, _, item = lower.rpartition(" - ")
            headings.append(ColumnHeading(item, text, item))
        else:
            own = _parse_heading(lower, nested)
            headings.append(ColumnHeading(lower, own.survey_question or question, own.survey_item))
    return headings


def _parse_heading(title: str, nested: Collection[str]) -> ColumnHeading:
    field, _, part = title.partition(".")
    if part and field in nested:
        return ColumnHeading(title, field, part)
    return ColumnHeading(title, *split_question_and_bracketed_item(title))


def alternative_names_from_headings(headings: Sequence[ColumnHeading]) -> list[str]:
    """Return the alternatives' names from the headings of a table with a column per alternative.

    A survey heading of the form `Question [name]`, such as `Rank these [Ant]`, is shortened to
    `Ant`. This happens only if every heading has that form, at least two have the same question,
    and the bracketed names are distinct. So a name such as `Snorkel [v1.9]` stays whole.
    """
    items = [heading.survey_item for heading in headings]
    all_have_questions = all(heading.survey_item != heading.title for heading in headings)
    shared = len({heading.survey_question for heading in headings}) < len(headings)
    if all_have_questions and shared and len(set(items)) == len(items):
        return items
    return [heading.title for heading in headings]


def split_columns_flag_value(columns: str | Sequence[str | int]) -> Sequence[str | int]:
    return [part.strip() for part in columns.split(",")] if isinstance(columns, str) else columns


def parse_column_range(column: str | int) -> range | None:
    """Return the 0-based indices for column positions `3`, `2-5` or `2..5`; None for a name."""
    match = re.fullmatch(r"(\d{1,9})(?:(?:-|\.\.)(\d{1,9}))?", str(column))
    return range(int(match[1]) - 1, int(match[2] or match[1])) if match else None


def resolve_column_indices(headings: Sequence[ColumnHeading], column: str | int) -> Sequence[int]:
    """Return the 0-based indices of the columns that a name, a position or a range refers to.

    If a column is titled `3`, then `3` means that column and not the third, unless all titles are
    numbers.
    """
    titles, span = [heading.title for heading in headings], parse_column_range(column)
    if span is None:
        return [_column_index_by_name(headings, str(column))]
    within = 0 <= span.start < span.stop <= len(headings)
    numbered = all(parse_cell_number(title) is not None for title in titles if title)
    if column in titles and not (numbered and within):
        return [_column_index_by_name(headings, str(column))]
    if not within:
        raise NoSuchColumnError(f"positions run upward from 1 to {len(headings)}.")
    return span


def _column_index_by_name(headings: Sequence[ColumnHeading], name: str) -> int:
    """Return the index of the column titled `name`. Raise InputError unless exactly one matches.

    A survey title such as `Rank these [Ant]` is also matched by its bracketed part, `Ant`. If
    nothing matches exactly, letter case and punctuation are ignored.
    """
    item = split_question_and_bracketed_item(name)[1]
    found = (
        [i for i, heading in enumerate(headings) if heading.title == name]
        or [i for i, heading in enumerate(headings) if heading.survey_item == item]
        or [
            i
            for i, heading in enumerate(headings)
            if to_snake_case(heading.title) == to_snake_case(name)
        ]
        or [
            i
            for i, heading in enumerate(headings)
            if to_snake_case(heading.survey_item) == to_snake_case(item)
        ]
    )
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are called {quote(name)}. Give its position.")
    if not found:
        titles = [heading.title for heading in headings if heading.title]
        hint = (
            did_you_mean_hint(name, titles)
            if titles
            else "There is no header, so give its position."
        )
        raise NoSuchColumnError(f"no column is called {quote(name)}. {hint}")
    return found[0]


def format_columns_as_flag_value(headings: Sequence[ColumnHeading], columns: Sequence[int]) -> str:
    """Return columns as the value of a flag: names (`winner,loser`) or positions (`2-5,7`).

    Names are used for up to five columns whose titles are short, unique and free of special
    characters.
    """
    titles = [heading.title for heading in headings]
    names = [titles[i] for i in columns]
    are_safe_names = all(re.fullmatch(r"[^\W\d][\w. ]{0,29}", name) for name in names)
    if are_safe_names and len(names) <= 5 and all(titles.count(name) == 1 for name in names):
        return ",".join(names)
    runs: list[list[int]] = []
    for position in (i + 1 for i in columns):
        if runs and runs[-1][1] == position - 1:
            runs[-1][1] = position
        else:
            runs.append([position, position])
    spans = []
    for first, last in runs:
        # In a flag such as --columns, `3` normally means the third column and `2-5` means columns 2
        # to 5. But if a column has the title `3` or `2-5`, the flag selects that column instead. In
        # that case, write the column numbers as `3..3` or `2..5`.
        short = f"{first}" if first == last else f"{first}-{last}"
        spans.append(f"{first}..{last}" if short in titles else short)
    return ",".join(spans)
