"""Which rows a figure or table shows, what runs across it, and how the rest make panels."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mlsets import catalog
from mlsets.errors import at, quote, suggest
from mlsets.results import labels
from mlsets.results.rows import (
    SETTING,
    Baselines,
    Row,
    as_shown,
    has_estimate,
    on_the_uncounted,
    value_of,
    values_of,
    without_repeats,
)
from mlsets.results.saved import Source, whole_rows_from
from mlsets.text.values import MAX_WORD, SWITCH_WORDS, Scalar, scalar, shown

Where = Mapping[str, Scalar | Sequence[Scalar]]


@dataclass(frozen=True)
class View:
    """Rows, arranged to be shown.

    Attributes:
        source: What messages call the results.
        x: The key on the x axis of a figure, or across a table.
        panels: The rows, parted so that within a panel only the rule and x differ.
        varying, fixed: The keys that differ between the panels, and those that do not.
        labels: What to call each rule, by its main name.
        baselines: The rows that leads are taken from, also if they are not among those shown.
    """

    source: str
    rows: list[Row]
    x: str
    panels: list[list[Row]]
    varying: list[str]
    fixed: list[str]
    labels: dict[str, str]
    baselines: Baselines

    def label_of(self, rule: str) -> str:
        return self.labels.get(catalog.canonical(rule), "the baseline")

    def x_values(self, rows: list[Row]) -> list[Any]:
        return sorted(values_of(rows, self.x), key=sort_key)

    def curve(self, rows: list[Row], rule: str) -> list[Row]:
        """Those of the rows that are this rule's, which is a main name, in the order of x."""
        own = [row for row in rows if catalog.canonical(row.rule) == rule]
        return sorted(own, key=lambda row: sort_key(value_of(row, self.x)))


def view_of(
    results: Source | Sequence[Source],
    x: str | None,
    where: Where | None,
    label: Mapping[str, str] | None,
    diff: bool,
) -> View:
    """The view that these arguments of `plot` and `table` ask for."""
    source, all_rows = whole_rows_from(results)
    rounded = as_shown(all_rows)
    rows = _chosen(rounded, where or {}, source)
    x = _x_axis(rows, x, source)
    others = [name for name in _independent(rows, x) if name != x]
    varying = [name for name in others if len(values_of(rows, name)) > 1]
    panels = _into_panels(rows, varying)
    for panel in panels if diff else ():
        _require_differences(panel, source)
    fixed = [name for name in others if name not in varying]
    names = labels.of_rules(all_rows, label or {}, source)
    return View(source, rows, x, panels, varying, fixed, names, Baselines(rounded))


def dimensions(rows: list[Row]) -> list[str]:
    """All that can tell two points of one rule apart, in the order of a caption."""
    own = sorted({name for row in rows for name in row.parameters or ()})
    return list(dict.fromkeys(["objective", *SETTING, *own, "k"]))


def _names_of_the_noise(rows: list[Row]) -> list[str]:
    """p and the keys that stand in its place. A plugin's parameter of such a name is not one."""
    own = {name for row in rows for name in row.parameters or ()}
    return [*(name for name in catalog.IN_PLACE_OF_P if name not in own), "p"]


def _independent(rows: list[Row], x: str | None = None) -> list[str]:
    """The `dimensions`, with the noise under just one name: x, or the first that every row has."""
    names = _names_of_the_noise(rows)
    kept = x if x in names else next(name for name in names if None not in values_of(rows, name))
    return [name for name in dimensions(rows) if name == kept or name not in names]


def _axes(rows: list[Row]) -> list[str]:
    """What every row has a value of, with the likeliest x axis first."""
    usual = ["k", "m", "n", *_names_of_the_noise(rows), "objective"]
    others = [name for name in dimensions(rows) if name not in (*usual, "model", "dataset")]
    return [name for name in (*usual, *others, "model") if None not in values_of(rows, name)]


def sort_key(value: Any) -> tuple[bool, bool, Any]:
    """Sorts the values of one column: none at all, then numbers, then words."""
    return value is not None, isinstance(value, str), value


def _chosen(rows: list[Row], where: Where, source: object) -> list[Row]:
    """The rows with one of the wanted values in each of those columns, and one for each point."""
    if not rows:
        raise at(source, None, "there are no rows to show.")
    columns = [name for name in (*dimensions(rows), "rule") if values_of(rows, name) - {None, ""}]
    for written, given in where.items():
        name = catalog.normalise(written)
        if name not in columns:
            raise at(
                source, None, f"cannot choose rows by {quote(written)}. {suggest(name, columns)}"
            )
        listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        present = {_as_compared(name, value) for value in values_of(rows, name) - {None}}
        wanted = {_as_compared(name, each) for value in listed for each in _meant(value, present)}
        wanted = {value if value in present else shown(value) for value in wanted}
        if not wanted or wanted - present:
            lacking = ", ".join(f"{value}".removesuffix(".0") for value in wanted - present)
            choices = suggest("", map(str, sorted(present, key=sort_key)))
            raise at(source, None, f"no row has {name} = {lacking}. {choices}")
        rows = [row for row in rows if _as_compared(name, value_of(row, name)) in wanted]
    rows = _with_estimates(rows, source)
    names = _independent(rows, "p")

    def place(row: Row) -> tuple[Any, ...]:
        return catalog.canonical(row.rule), *(value_of(row, name) for name in names)

    return without_repeats(rows, place, source)


def _meant(given: Any, present: set[Any]) -> list[Any]:
    """The values that a text such as `5,10` lists. A text that the rows have stays whole."""
    if not isinstance(given, str):
        return [given]
    found, parts = [], given.split(",")
    while parts:
        runs = [",".join(parts[:end]).strip() for end in range(min(len(parts), MAX_WORD), 0, -1)]
        text = next((run for run in runs if run in present), runs[-1])
        found.append(text if text in present else _as_typed(text, present))
        parts = parts[text.count(",") + 1 :]
    return found


def _as_typed(text: str, present: set[Any]) -> Scalar:
    if text.lower() in SWITCH_WORDS and any(isinstance(value, bool) for value in present):
        return SWITCH_WORDS[text.lower()]
    return scalar(text)


def _with_estimates(rows: list[Row], source: object) -> list[Row]:
    """The rows that have something to show. A warning tells of the others."""
    kept = list(filter(has_estimate, rows))
    if note := on_the_uncounted(rows):
        if not kept:
            raise at(source, None, f"{note} So there is nothing to show.")
        warnings.warn(f"{source}: {note} Those are not shown.", stacklevel=2)
    return kept


def _require_differences(rows: list[Row], source: object) -> None:
    """Refuse rows whose paired differences cannot stand side by side."""
    if any(None in (row.diff, row.diff_low, row.diff_high) for row in rows):
        raise at(source, None, "--diff needs the columns diff, diff_low and diff_high.")
    baselines = sorted({catalog.canonical(row.baseline): row.baseline for row in rows}.values())
    if len(baselines) > 1:
        raise at(
            source,
            None,
            f"--diff needs one baseline, and these rows have {' and '.join(baselines)}. Run the "
            "rules in one config, or give their configs the same baseline.",
        )


def _as_compared(column: str, value: Any) -> Any:
    """A value of `--where` or of a row, with any alias replaced by what results hold."""
    if column == "objective" and isinstance(value, str):
        return catalog.objective_named(catalog.normalise(value)).id
    named = {"model": catalog.model_named, "rule": catalog.rule_named}.get(column)
    return named(catalog.normalise(str(value))).name if named else value


def _x_axis(rows: list[Row], given: str | None, source: object) -> str:
    """By default k or, if there is only one k, the swept value with the most points."""
    names = _axes(rows)
    if given:
        name = catalog.normalise(given)
        if name not in names:
            is_unset = name in dimensions(rows) and name != "dataset"
            why = "Not every row has a value of it." if is_unset else suggest(name, names)
            raise at(source, None, f"cannot put {quote(given)} on the x axis. {why}")
        return name
    candidates = set(_independent(rows)) - {"model"}
    points = {name: len(values_of(rows, name)) for name in names if name in candidates}
    if points["k"] > 1:
        return "k"
    if max(points.values()) == 1 and len(values_of(rows, "model")) > 1:
        return "model"
    return max(points, key=lambda name: points[name])


def _into_panels(rows: list[Row], varying: list[str]) -> list[list[Row]]:
    """The rows for each combination of values of these keys, in the order of those values."""
    panels: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        panels.setdefault(tuple(sort_key(value_of(row, name)) for name in varying), []).append(row)
    return [panels[key] for key in sorted(panels)]
