"""Tables of numbers: tell ranks from ratings, and find the columns that hold them."""

from collections.abc import Sequence

from mlsets.readers import headers
from mlsets.readers.plan import Plan, ask, cells_of, is_numeric
from mlsets.readers.sheet import Sheet, number


def are_ranks(rows: list[list[str]], columns: Sequence[int]) -> bool:
    """Do the rows look like rankings, which ratings hardly ever do?"""
    cells = zip(*(cells_of(rows, i) for i in columns), strict=True)
    votes = [
        ranks
        for row in cells
        if len(ranks := sorted(x for x in map(number, row) if x is not None)) > 1
    ]
    strict = valid = 0
    for ranks in votes:
        first = {rank: i for i, rank in reversed(list(enumerate(ranks, 1)))}
        last = {rank: i for i, rank in enumerate(ranks, 1)}
        strict += ranks == list(range(1, len(ranks) + 1))
        valid += (  # A tie may be written 1 1 2, 1 1 3 or 1.5 1.5 3.
            list(last) == list(range(1, len(last) + 1))
            or all(rank == first[rank] for rank in last)
            or all(rank == (first[rank] + last[rank]) / 2 for rank in last)
        )
    if strict and valid == len(votes) and max(ranks[-1] for ranks in votes) == len(columns):
        return True
    return bool(votes) and valid >= 0.9 * len(votes) and strict >= 0.5 * len(votes)


def numbers_plan(sheet: Sheet, plan: Plan, questions: list[str], chosen: bool) -> Plan:
    """Settle a plan whose columns are numeric: `chosen` by the user, or all that might be."""
    columns = plan.columns if chosen else _ranked_columns(sheet, plan, questions)
    if not plan.layout and not are_ranks(sheet.rows[plan.body :], columns):
        raise ask(
            sheet,
            plan.top,
            "these numbers are not plainly ranks, and ratings would run the other way.",
        )
    names, places = [number(plan.header[i]) for i in columns], list(range(1, len(columns) + 1))
    numbered = set(names) <= set(places)
    if not plan.layout:
        titles = [cell for row in sheet.rows[: plan.top] for cell in row]
        if any(
            map(
                headers.speaks_of_ratings,
                titles + [f"{questions[i]} {plan.header[i]}" for i in columns],
            )
        ):
            raise ask(
                sheet, plan.top, "the header speaks of ratings, and the numbers look like ranks."
            )
        if numbered:
            raise ask(sheet, plan.top, "a number here may be an alternative or its rank.")
    if numbered and names != places:
        raise sheet.error(
            sheet.lines[plan.top],
            "this looks like a vote. Put a header with the alternatives' names above it.",
        )
    return Plan(plan.layout or "ranks", columns, plan.header, plan.top, plan.body)


def _ranked_columns(sheet: Sheet, plan: Plan, questions: list[str]) -> Sequence[int]:
    """All the numeric columns or, in a survey, those of the one question that ranks."""
    rows = sheet.rows[plan.body :]
    groups = [[i for i in plan.columns if questions[i] == q] for q in dict.fromkeys(questions) if q]
    groups = [group for group in groups if len(group) > 1]
    if plan.layout != "ratings":
        # An alternative may be called Time or Count; its column then completes the ranks.
        small = [
            i
            for i, name in enumerate(plan.header)
            if name
            and is_numeric(rows, i)
            and all((number(cell) or 0) <= len(plan.header) for cell in cells_of(rows, i))
        ]
        for columns in (
            plan.columns,
            *(sorted({*plan.columns, i}) for i in small if i not in plan.columns),
        ):
            if are_ranks(rows, columns):
                return columns
        groups = [group for group in groups if are_ranks(rows, group)] or groups
    if len(groups) > 1 or len(plan.columns) < 2:
        spans = " or ".join(f"--columns {group[0] + 1}-{group[-1] + 1}" for group in groups)
        raise sheet.error(
            sheet.lines[plan.top],
            f"it is not plain which columns hold the votes. Add {spans or '--columns'}.",
        )
    return groups[0] if groups else plan.columns
