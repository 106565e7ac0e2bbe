"""Work out how a table holds its votes, or say which flag would settle it."""

from collections.abc import Sequence
from itertools import combinations

from mlsets.readers import headers
from mlsets.readers.columns import find_header, positions, split_columns, top_row
from mlsets.readers.plan import HEADER_ROWS, Plan, ask, cells_of, is_numeric
from mlsets.readers.ranks import are_ranks, numbers_plan
from mlsets.readers.sheet import Sheet, number


def find_plan(sheet: Sheet, layout: str | None, columns: str | Sequence[str | int] | None) -> Plan:
    if columns is None and (plan := _plan_from_words(sheet, layout)):
        return plan
    wanted = split_columns(sheet, columns)
    top = top_row(sheet, wanted)
    header, questions, body = find_header(sheet, top)
    if body == len(sheet.rows) and not layout:
        raise ask(sheet, top, "there is one row, which may be a header with no votes.")
    chosen = [i for item in wanted for i in positions(sheet, top, header, item)]
    if len(set(chosen)) < len(chosen) or len(chosen) == 1:
        raise sheet.error(None, "--columns needs two or more columns, each of them once.")
    counted = headers.count_columns(header)
    free = [
        i for i, cell in enumerate(header) if not headers.is_bystander(cell) and i not in counted
    ]
    numeric = [i for i in chosen or free if is_numeric(sheet.rows[body:], i)]
    filled = [i for i in numeric if any(cells_of(sheet.rows[body:], i))]
    if layout in ("ranks", "ratings") or (
        not layout and len(filled) >= 2 and (not chosen or numeric == chosen)
    ):
        return numbers_plan(
            sheet, Plan(layout or "", chosen or numeric, header, top, body), questions, bool(chosen)
        )
    return _names_plan(
        sheet, layout, chosen, free, top, named=any(isinstance(item, str) for item in wanted)
    )


def _plan_from_words(sheet: Sheet, layout: str | None) -> Plan | None:
    """A header that spells out pairs or orders."""
    for top, header in enumerate(sheet.rows[:HEADER_ROWS]):
        rows = sheet.rows[top + 1 :]
        if layout in (None, "pairs"):
            if pair := headers.winner_and_loser(header):
                if {"tie", "draw"} & set(map(headers.key, header)):
                    raise ask(sheet, top, "a column for ties would be ignored here.")
                return Plan("pairs", pair, header, top, top + 1)
            if (verdict := headers.verdict_column(header)) is not None and (
                pair := _sides(header, verdict, rows)
            ):
                return Plan("pairs", (*pair, verdict), header, top, top + 1)
        places = {i: place for i, cell in enumerate(header) if (place := headers.place(cell))}
        if layout in (None, "orders") and len(places) >= 2:
            if sorted(places.values()) != list(range(1, len(places) + 1)):
                return None
            if any(headers.place(cell) for row in rows[:20] for cell in row):
                return None  # Ordinals in the cells are ranks.
            if (
                not layout
                and "rank" in header[min(places)].lower()
                and are_ranks(rows, list(places))
            ):
                raise ask(sheet, top, "a number here may be an alternative or its rank.")
            return Plan("orders", sorted(places, key=places.__getitem__), header, top, top + 1)
    return None


def _sides(header: list[str], verdict: int, rows: list[list[str]]) -> tuple[int, int] | None:
    """The two columns that the winner column points to, if there is one such pair."""
    rows, others = rows[:200], [i for i in range(min(len(header), 30)) if i != verdict]
    named = headers.sides(header)
    if len(named) == 1:
        return named[0]

    def explained(pair: tuple[int, int]) -> int:
        own = {
            word
            for i in pair
            for word in (headers.key(header[i]), *headers.key(header[i]).split("_"))
        }
        cells = zip(*(cells_of(rows, i) for i in (*pair, verdict)), strict=True)
        return sum(bool(won) and (won in (a, b) or headers.key(won) in own) for a, b, won in cells)

    fits = {pair: explained(pair) for pair in named or combinations(others, 2)}
    best = [pair for pair, fit in fits.items() if fit == max(fits.values()) > 0]
    return best[0] if len(best) == 1 else None


def _names_plan(
    sheet: Sheet, layout: str | None, chosen: list[int], free: list[int], top: int, named: bool
) -> Plan:
    """Pairs or orders, under a header that does not say so or under none."""
    first, rows = sheet.rows[top], sheet.rows[top + 1 :]
    width = max(len(row) for row in sheet.rows[top:])
    below = {cell for i in chosen or range(width) for cell in cells_of(rows, i) if cell}
    labelled = any(
        cell and (headers.is_bystander(cell) or headers.count_columns([cell])) and cell not in below
        for cell in first
    )
    numbers_over_numbers = all(number(cell) is not None for cell in [*below, *filter(None, first)])
    has_header = named or labelled or not (below & set(first) or numbers_over_numbers or not rows)
    header = first + [""] * (width - len(first)) if has_header else [""] * width
    votes = sheet.rows[top + has_header :]
    columns = chosen or [
        i for i in (free if has_header else range(width)) if any(cells_of(votes, i))
    ]
    if len(columns) < 2:
        raise ask(sheet, top, "fewer than two columns seem to hold votes.")
    if not layout:
        layout = _plain_layout(header, votes, columns, bool(chosen))
    if not layout or (layout == "pairs" and len(columns) > 3):
        raise ask(sheet, top, "it is not plain how this table holds its votes.")
    return Plan(layout, columns, header, top, top + has_header)


def _plain_layout(
    header: list[str], votes: list[list[str]], columns: list[int], chosen: bool
) -> str | None:
    table = [cells_of(votes, i) for i in columns]
    rows = [[cell for cell in row if cell] for row in zip(*table, strict=True)]
    words = headers.side_words(header[columns[0]], header[columns[1]])
    if len(columns) == 3 and 2 * sum(
        row[-1] in row[:-1] or headers.key(row[-1]) in words for row in rows if row
    ) > len(rows):
        return "pairs" if chosen else None
    if chosen:
        return "pairs" if len(columns) == 2 else "orders"
    if any(header):
        return (
            "orders"
            if [header[i] for i in columns] == [str(i + 1) for i in range(len(columns))]
            else None
        )
    # Without a header, a column of ids, times or counts shows in sharing nothing with the rest.
    shared = all(
        set(cells) & {cell for other in table if other is not cells for cell in other if cell}
        or len(set(cells) - {""}) == 1
        for cells in table
    )
    return (
        "orders"
        if len(columns) > 2 and shared and not any(is_numeric(votes, i) for i in columns)
        else None
    )
