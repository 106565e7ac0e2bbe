"""Read the votes of a table, once its layout is known."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import groupby

from mlsets.ballots import MAX_VOTES, Ballots, Collector
from mlsets.errors import quote
from mlsets.readers import headers
from mlsets.readers.layouts import find_plan
from mlsets.readers.plan import Plan
from mlsets.readers.sheet import Sheet, clean, is_blank, number

_TIES = {
    "tie",
    "tied",
    "draw",
    "drawn",
    "equal",
    "same",
    "both",
    "neither",
    "tie (bothbad)",
    "both_bad",
    "=",
}

Groups = Sequence[Sequence[str]]
# From a row's cells and line to its vote, which is empty if it holds none.
Parser = Callable[[list[str], int], Groups]


def read(
    text: str, source: str, layout: str | None, columns: str | Sequence[str | int] | None
) -> Ballots:
    sheet = Sheet(text, source)
    plan = find_plan(sheet, layout, columns)
    if plan.body == len(sheet.rows):
        raise sheet.error(sheet.lines[-1], "there is a header and no votes. Is the file truncated?")
    counted = _count_column(sheet, plan)
    ragged = plan.layout == "orders" and max(counted, default=-1) < min(plan.columns)
    times, lines = sheet.distinct(
        sheet.lines[plan.body], [*plan.columns, *counted], len(plan.header), ragged
    )

    collector = Collector(source, plan.layout)
    parse = _parser(sheet, plan, collector, list(times))
    blank = []
    for (row, repeats), line in zip(times.items(), lines, strict=True):
        cells, known = list(map(clean, row)), len(collector.index)
        count = cells.pop() if counted else "1"
        if groups := parse(cells, line):
            collector.add(
                groups, repeats * _count(sheet, count, line) if counted else repeats, line
            )
        else:
            blank.append((line, repeats))
    if lines and lines[-1] == sheet.open_line:
        _refuse_cut_name(sheet, list(map(str, collector.index)), known, cells[-1])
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


def _count(sheet: Sheet, cell: str, line: int) -> int:
    # Counts have no decimals, so groups of three digits are thousands; but 2.000 may be 2.
    if re.fullmatch(r"[1-9]\d{0,2}([,.]\d{3})", cell):
        raise sheet.error(
            line, f"the count {cell} may hold thousands or decimals. Write it in plain digits."
        )
    count = number(
        re.sub(r"\D", "", cell) if re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", cell) else cell
    )
    if count is not None and count < 0:
        raise sheet.error(line, f"the count {cell} is negative.")
    if count is None or count > MAX_VOTES or count != int(count):
        raise sheet.error(
            line, f"a count is a whole number up to {MAX_VOTES:,}, not {quote(cell)}."
        )
    return int(count)


def _parser(sheet: Sheet, plan: Plan, collector: Collector, rows: list[tuple[str, ...]]) -> Parser:
    if plan.layout == "orders":
        return lambda cells, line: [[cell] for cell in cells if cell]
    if plan.layout == "pairs":
        return _pairs_parser(sheet, plan, rows)
    names = [plan.header[i] for i in plan.columns]
    for i, name in zip(plan.columns, names, strict=True):
        if not name or name in collector.index:
            raise sheet.error(
                sheet.lines[plan.top], f"column {i + 1} needs a name of its own, not {quote(name)}."
            )
        collector.declare(name, sheet.lines[plan.top])
    return _ranks_parser(sheet, plan, names, rows)


def _ranks_parser(
    sheet: Sheet, plan: Plan, names: list[str], rows: list[tuple[str, ...]]
) -> Parser:
    sign = -1 if plan.layout == "ratings" else 1
    # A 0 is the best rank if each vote has exactly one. Otherwise it may well mean unranked.
    from_zero = all(
        [number(clean(cell)) for cell in row[: len(names)]].count(0) == 1 for row in rows
    )

    def parse(cells: list[str], line: int) -> Groups:
        ranked = []
        for name, cell in zip(names, cells, strict=True):
            if (value := number(cell)) is None:
                if not is_blank(cell):
                    raise sheet.error(line, f"{quote(cell)} under {quote(name)} is not a number.")
            elif sign > 0 and value < (0 if from_zero else 1):
                raise sheet.error(
                    line, f"{cell} under {quote(name)} is no rank. Leave the unranked blank."
                )
            elif sign > 0 and value > len(plan.header):
                raise sheet.error(
                    line,
                    f"{cell} under {quote(name)} is too large for a rank. "
                    "Are these ratings, or totals?",
                )
            else:
                ranked.append((sign * value, name))
        return [
            [name for _, name in tied] for _, tied in groupby(sorted(ranked), lambda item: item[0])
        ]

    return parse


def _pairs_parser(sheet: Sheet, plan: Plan, rows: list[tuple[str, ...]]) -> Parser:
    words = headers.side_words(*(plan.header[i] for i in plan.columns[:2]))
    verdicts = {clean(row[2]) for row in rows} if len(plan.columns) == 3 else set()
    side_of = {verdict: words.get(headers.key(verdict)) for verdict in verdicts}
    decided = {verdict for verdict in verdicts if verdict and verdict.lower() not in _TIES}
    # When alternatives are called `a` or `1`, only the whole column tells names from sides.
    all_sides = all(side_of[verdict] is not None for verdict in decided)
    all_names = not decided or all(
        clean(row[2]) in map(clean, row[:2]) for row in rows if clean(row[2]) in decided
    )

    def parse(cells: list[str], line: int) -> Groups:
        pair = cells[:2]
        if not all(pair):
            if any(cells):
                raise sheet.error(
                    line, "one side of this comparison is missing. Is the file truncated?"
                )
            return []
        if len(cells) == 2:
            return pair[:1], pair[1:]
        verdict = cells[2]
        side = side_of[verdict]
        if verdict in pair:
            if side not in (None, pair.index(verdict)) and all_sides == all_names:
                raise sheet.error(
                    line,
                    f"the winner {quote(verdict)} may be a name or a side. "
                    "Rename the columns of the sides.",
                )
            side = side if all_sides and side is not None else pair.index(verdict)
        if side is not None:
            return [pair[side]], [pair[1 - side]]
        if verdict in decided:
            raise sheet.error(
                line,
                f"the winner {quote(verdict)} is not {quote(pair[0])}, {quote(pair[1])}, left, "
                "right or tie.",
            )
        if not verdict and line == sheet.open_line:
            raise sheet.error(line, "the last row has no winner. Is the file truncated?")
        return [pair] if verdict else []

    return parse


def _refuse_cut_name(sheet: Sheet, names: list[str], known: int, last: str) -> None:
    """A file that stops inside a name would otherwise gain an alternative."""
    if last in names[known:] and (
        whole := [name for name in names[:known] if name.startswith(last)]
    ):
        raise sheet.error(
            sheet.open_line,
            f"the file seems truncated in the name {quote(whole[0])}. "
            f"If {quote(last)} is meant, end the line with a line break.",
        )


def _notes(sheet: Sheet, plan: Plan, counted: list[int], blank: list[tuple[int, int]]) -> list[str]:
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
    if blank:
        rows = sum(repeats for _, repeats in blank)
        notes.append(
            f"Skipped {rows} row{'s' * (rows > 1)} with no vote, from line {blank[0][0]} on."
        )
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
