"""Read the votes of a table, once its layout is known."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import quote
from mlsets.readers import headers, pairs, rankings
from mlsets.readers.layouts import find_plan
from mlsets.readers.plan import Plan
from mlsets.readers.sheet import Columns, Sheet, is_blank, number
from mlsets.text.values import without_thousands
from mlsets.voting.ballots import MAX_VOTES, Ballots, Collector


def read(
    text: str, source: str, layout: str | None, columns: str | Sequence[str | int] | None
) -> Ballots:
    sheet = Sheet(text, source)
    plan = find_plan(sheet, layout, columns)
    if plan.body == len(sheet.rows):
        raise sheet.error(sheet.lines[-1], "there is a header and no votes. Is the file truncated?")
    counted = _count_column(sheet, plan)
    ragged = plan.layout == "orders" and max(counted, default=-1) < min(plan.columns)
    table = sheet.columns(
        sheet.lines[plan.body], [*plan.columns, *counted], len(plan.header), ragged
    )
    counts = _counts(sheet, table) if counted else np.ones(len(table.lines), np.int64)
    collector = Collector(source, plan.layout)
    blank = (pairs if plan.layout == "pairs" else rankings).collect(
        sheet, plan, table, counts, collector
    )
    if table.lines[-1] == sheet.open_line:
        _refuse_cut_name(sheet, table, list(map(str, collector.index)))
    return collector.finish(
        notes=_notes(sheet, plan, counted, blank), warnings=_lookalikes(collector)
    )


def _count_column(sheet: Sheet, plan: Plan) -> list[int]:
    """The column of counts, in a list that is empty if there is none."""
    found = [i for i in headers.count_columns(plan.header) if i not in plan.columns]
    rows = sheet.rows[plan.body :]
    numbering = len(rows) > 2 and all(row[0] == str(i) for i, row in enumerate(rows, 1))
    if numbering and plan.header[0] == "#" and 0 in found:
        found.remove(0)
    if len(found) > 1:
        names = " and ".join(quote(plan.header[i]) for i in found)
        raise sheet.error(sheet.lines[plan.top], f"{names} both look like counts. Rename one.")
    return found


def _counts(sheet: Sheet, table: Columns) -> Ints:
    """The last column, as counts."""
    codes, firsts = np.unique(table.codes[:, -1], return_index=True)
    value = np.zeros(len(table.texts), np.int64)
    for first, code in sorted(zip(firsts.tolist(), codes.tolist(), strict=True)):
        value[code] = _count(sheet, table.texts[code], int(table.lines[first]))
    return value[table.codes[:, -1]]


def _count(sheet: Sheet, cell: str, line: int) -> int:
    # People write weights too, so 2.000 may be 2.
    if re.fullmatch(r"[1-9]\d{0,2}([,.]\d{3})", cell):
        raise sheet.error(
            line, f"the count {cell} may hold thousands or decimals. Write it in plain digits."
        )
    count = number(without_thousands(cell))
    if count is not None and count < 0:
        raise sheet.error(line, f"the count {cell} is negative.")
    if count is None or count > MAX_VOTES or count != int(count):
        raise sheet.error(
            line, f"a count is a whole number up to {MAX_VOTES:,}, not {quote(cell)}."
        )
    return int(count)


def _refuse_cut_name(sheet: Sheet, table: Columns, names: list[str]) -> None:
    """A file that stops inside a name would otherwise gain an alternative."""
    once = [table.texts[code] for code in table.codes[-1] if (table.codes == code).sum() == 1]
    for last in once:
        whole = [name for name in names if name.startswith(last) and name != last]
        if last in names and whole and sheet.text.endswith(last):
            raise sheet.error(
                sheet.open_line,
                f"the file seems truncated in the name {quote(whole[0])}. "
                f"If {quote(last)} is meant, end the line with a line break.",
            )


def _notes(sheet: Sheet, plan: Plan, counted: list[int], blank: Ints) -> list[str]:
    def called(columns: Sequence[int]) -> str:
        shown = [
            quote(plan.header[i]) if plan.header[i] else f"column {i + 1}" for i in columns[:3]
        ]
        return ", ".join(shown) + (f" and {len(columns) - 3} more" if len(columns) > 3 else "")

    meaning = {
        "pairs": "Winner, then loser" if len(plan.columns) == 2 else "Two sides, then the winner",
        "orders": "Names, best first",
        "ranks": "Ranks, the lowest best",
        "ratings": "Ratings, the highest best",
    }
    notes = [f"{meaning[plan.layout]}: {called(plan.columns)}."]
    notes += [f"Counts: {called(counted)}."] * len(counted)
    used = {*plan.columns, *counted}
    if unused := [
        i
        for i in range(len(plan.header))
        if i not in used and any(any(row[i : i + 1]) for row in sheet.rows[plan.top :])
    ]:
        notes.append(f"Columns not used: {called(unused)}.")
    if plan.top:
        notes.append(f"Skipped what stands above line {sheet.lines[plan.top]}, as a title.")
    if rows := len(blank):
        notes.append(f"Skipped {rows} row{'s' * (rows > 1)} with no vote, from line {blank[0]} on.")
    return notes


def _lookalikes(collector: Collector) -> list[str]:
    spellings: dict[str, list[str]] = {}
    for name in map(str, collector.index):
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".,;")
        spellings.setdefault(plain, []).append(name)
    warnings = [
        f"{' and '.join(map(quote, names))} count as different alternatives."
        for names in spellings.values()
        if len(names) > 1
    ]
    return warnings[:5] + [
        f"{quote(names[0])} counts as an alternative, not as a blank."
        for word, names in spellings.items()
        if is_blank(word)
    ]
