"""Tables with a voter's whole ballot in each row: orders, ranks or ratings."""

from collections.abc import Callable
from itertools import groupby

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import quote
from mlsets.readers.plan import Plan
from mlsets.readers.sheet import Columns, Sheet, is_blank, number
from mlsets.voting.ballots import Collector

# From a row's cells and line to its groups of tied names, best first.
Parser = Callable[[list[str], int], list[list[str]]]


def collect(sheet: Sheet, plan: Plan, table: Columns, counts: Ints, collector: Collector) -> Ints:
    """Add the table's ballots, and return the lines of the rows that hold none."""
    codes = np.ascontiguousarray(table.codes[:, : len(plan.columns)])
    parse = _order if plan.layout == "orders" else _ranks_parser(sheet, plan, table, collector)
    # Equal rows are parsed once, in the order of the file.
    _, firsts, kind = np.unique(
        codes.view(f"V{codes[0].nbytes}").ravel(), return_index=True, return_inverse=True
    )
    totals, empty = np.bincount(kind, counts), np.zeros(len(firsts), bool)
    for i in np.argsort(firsts).tolist():
        line = int(table.lines[firsts[i]])
        if groups := parse([table.texts[code] for code in codes[firsts[i]].tolist()], line):
            collector.add(groups, int(totals[i]), line)
        else:
            empty[i] = True
    return table.lines[empty[kind]]


def _order(cells: list[str], line: int) -> list[list[str]]:
    return [[cell] for cell in cells if cell]


def _ranks_parser(sheet: Sheet, plan: Plan, table: Columns, collector: Collector) -> Parser:
    names = [plan.header[i] for i in plan.columns]
    for i, name in zip(plan.columns, names, strict=True):
        if not name or name in collector.index:
            raise sheet.error(
                sheet.lines[plan.top], f"column {i + 1} needs a name of its own, not {quote(name)}."
            )
        collector.declare(name, sheet.lines[plan.top])
    sign = -1 if plan.layout == "ratings" else 1
    # A 0 is the best rank if each vote has exactly one. Otherwise it may well mean unranked.
    zeros = np.array([number(text) == 0 for text in table.texts])[table.codes[:, : len(names)]]
    lowest = 0 if (zeros.sum(axis=1) == 1).all() else 1

    def parse(cells: list[str], line: int) -> list[list[str]]:
        ranked = []
        for name, cell in zip(names, cells, strict=True):
            if (value := number(cell)) is None:
                if not is_blank(cell):
                    raise sheet.error(line, f"{quote(cell)} under {quote(name)} is not a number.")
            elif sign > 0 and value < lowest:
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
