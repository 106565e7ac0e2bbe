"""Rewrite the tables of docs/findings/paper-claims.md that summarise many saved comparisons."""

from collections.abc import Callable
from pathlib import Path

from pages import with_tables

import mlsets
from mlsets import Row
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.views.labels import default_rule_label

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs/findings/paper-claims.md"

Rows = list[Row]


def load(name: str, keep: Callable[[Row], bool] = lambda row: True) -> Rows:
    return [row for row in mlsets.read_results(ROOT / f"results/{name}.csv") if keep(row)]


def small(name: str, objective: int, p: float = 0.55) -> Rows:
    """The paper's usual setting, of ten alternatives and ten voters."""
    return load(
        f"section6/{name}", lambda r: (r.m, r.n, r.p, r.objective) == (10, 10, p, objective)
    )


def lead(row: Row) -> Estimate:
    """The paper's method less this row's rule, and the 95% interval, in points."""
    return -Estimate.from_paired_difference(row)


def cell(row: Row, rows: Rows) -> str:
    """The method's lead over a rival, or the optimum's over the method, and where that is."""
    estimate = Estimate.from_paired_difference(row) if row.rule == "optimal" else lead(row)
    where = [default_rule_label(row.rule)] if row.rule != "optimal" else []
    where += [
        f"{name}={getattr(row, name)}"
        for name in ("objective", "m", "n", "p", "k")
        if len({getattr(other, name) for other in rows}) > 1
    ]
    return f"{estimate.format_with_bracketed_interval(signed=True)} {', '.join(where)}"


def rivals(rows: Rows) -> Rows:
    return [row for row in rows if row.rule not in (row.baseline, "optimal")]


def outperforms(claim: str, rows: Rows) -> list[str]:
    rows = rivals(rows)
    ahead, behind = sum(lead(r).low > 0 for r in rows), sum(lead(r).high < 0 for r in rows)
    verdict = "holds" if not behind else "**fails in part**" if ahead else "**fails**"
    counts = f"{ahead} / {len(rows) - ahead - behind} / {behind}"
    return [
        claim,
        counts,
        cell(min(rows, key=lead), rows),
        cell(max(rows, key=lead), rows),
        verdict,
    ]


def near_optimal(claim: str, rows: Rows) -> list[str]:
    rows = [row for row in rows if row.rule == "optimal"]
    behind = sum(lead(row).high < 0 for row in rows)
    return [claim, f"{behind} of {len(rows)}", cell(min(rows, key=lead), rows)]


def bars_apart(number: int, method: str) -> list[str]:
    rows = load(f"fig{number}")
    own = {row.k: row for row in rows if row.rule == method}
    others = [row for row in rows if row.rule not in (method, "optimal")]
    clear = [k for k in own if all(own[k].ci_low > row.ci_high for row in others if row.k == k)]
    apart = sum(own[row.k].ci_low > row.ci_high for row in others)
    return [f"Figure {number}", f"{apart} of {len(others)}", ", ".join(map(str, clear)) or "none"]


def crossover(k: int) -> list[str]:
    rows = rivals(load("section6/crossover", lambda row: row.k == k))
    closest = {p: min((row for row in rows if row.p == p), key=lead) for p in {r.p for r in rows}}
    best = max(p for p, row in closest.items() if lead(row).low > 0)
    beaten = min((p for p, row in closest.items() if lead(row).high < 0), default="never")
    return [str(k), str(best), str(beaten), cell(min(rows, key=lead), rows)]


def tables() -> dict[str, list[list[str]]]:
    settings = {
        "Figure 1: Borda": small("orders", 1),
        "Figure 2: Borda": load("section6/many_voters"),
        "Figure 3: Borda": small("orders", 1, p=0.6),
        "Figure 4: weighted outdegree": small("comparisons", 1),
        "Figure 5: Borda": small("orders", 2),
        "Figure 6: scored tuples": small("orders_tuples", 3),
        "Comparisons, Objective 2: weighted outdegree": small("comparisons", 2),
        "Comparisons, Objective 3: scored tuples": small("comparisons_tuples", 3),
        "Other m, n, p, orders: Borda": load("section6/orders"),
        "Other m, n, p, orders: scored tuples": load("section6/orders_tuples"),
        "Other m, n, p, comparisons: weighted outdegree": load("section6/comparisons"),
        "Other m, n, p, comparisons: scored tuples": load("section6/comparisons_tuples"),
    }
    methods = ["borda", "borda", "borda", "weighted_outdegree", "borda", "scored_tuples"]
    return {
        "outperforms": [
            ["claim", "ahead / level / behind", "smallest lead", "largest lead", "verdict"],
            *(outperforms(*item) for item in settings.items()),
        ],
        "optimal": [
            ["setting and method", "k where the optimum is ahead", "its largest lead"],
            *(near_optimal(*item) for item in list(settings.items())[:8]),
        ],
        "bars": [
            ["figure", "rivals' bars wholly below the method's", "k where all of them are"],
            *(bars_apart(*item) for item in enumerate(methods, 1)),
        ],
        "crossover": [
            ["k", "last p where Borda is best", "first p where it is beaten", "its smallest lead"],
            *map(crossover, (1, 2, 3)),
        ],
    }


def updated(page: str) -> str:
    return with_tables(page, tables())


if __name__ == "__main__":
    PAGE.write_text(updated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
