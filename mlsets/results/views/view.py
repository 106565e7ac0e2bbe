"""A view of results: which key runs across, which makes the lines, and which the panels."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mlsets import catalog
from mlsets.errors import at, quote, suggest
from mlsets.results.rows import (
    POINT_COLUMNS,
    Baselines,
    Row,
    as_shown,
    has_estimate,
    on_the_uncounted,
    value_of,
    values_of,
    without_repeats,
)
from mlsets.results.saved.csv_file import Source, whole_rows_from
from mlsets.results.views import labels
from mlsets.text.values import MAX_WORD, SWITCH_WORDS, Scalar, scalar, shown

Where = Mapping[str, Scalar | Sequence[Scalar]]


@dataclass(frozen=True)
class View:
    """Rows, arranged to be shown. In them every rule goes by its main name.

    Attributes:
        source: What messages call the results.
        x: The key on the x axis of a figure, or across a table.
        lines: The key with a line of a figure, or of a table, for each of its values.
        panels: The rows, parted so that within a panel only `lines` and `x` differ.
        varying, fixed: The keys that differ between the panels, and those that do not.
        rule_labels: What to call each rule.
        baselines: The rows that leads are taken from, also if they are not among those shown.
    """

    source: str
    rows: list[Row]
    x: str
    lines: str
    panels: list[list[Row]]
    varying: list[str]
    fixed: list[str]
    rule_labels: dict[str, str]
    baselines: Baselines

    def label(self, key: str, value: Any) -> str:
        """The words for a value of a key, as in a legend or a cell."""
        if key in ("rule", "baseline"):
            return self.rule_labels.get(value, "the baseline")
        return "" if value is None else labels.of_value(key, value)

    def x_values(self, rows: list[Row]) -> list[Any]:
        return sorted(values_of(rows, self.x), key=sort_key)

    def line_values(self) -> list[Any]:
        """The values of `lines`, in the catalog's order and then rising, as in a legend."""
        values = values_of(self.rows, self.lines)
        listed = [name for name in catalog.entries_of(self.lines) if name in values]
        return listed + sorted(values - set(listed), key=sort_key)

    def curve(self, rows: list[Row], line: Any) -> list[Row]:
        """Those of the rows that have this value of `lines`, in the order of x."""
        on_the_line = [row for row in rows if value_of(row, self.lines) == line]
        return sorted(on_the_line, key=lambda row: sort_key(value_of(row, self.x)))


def view_of(
    results: Source | Sequence[Source],
    x: str | None,
    where: Where | None,
    label: Mapping[str, str] | None,
    diff: bool,
    lines: str = "rule",
) -> View:
    """The view that these arguments of `plot` and `table` ask for."""
    source, as_saved = whole_rows_from(results)
    all_rows = as_shown(as_saved)
    rows = [_with_main_names(row) for row in _chosen(all_rows, where or {}, source)]
    x = _x_axis(rows, x, source)
    others = [name for name in _independent(rows, x) if name not in (x, lines)]
    varying = [name for name in others if len(values_of(rows, name)) > 1]
    panels = _into_panels(rows, varying)
    for panel in panels if diff else ():
        _require_differences(panel, as_saved, source)
    fixed = [name for name in others if name not in varying]
    names = labels.of_rules(as_saved, label or {}, source)
    return View(source, rows, x, lines, panels, varying, fixed, names, Baselines(all_rows))


def _with_main_names(row: Row) -> Row:
    return replace(row, rule=catalog.canonical(row.rule), baseline=catalog.canonical(row.baseline))


def dimensions(rows: list[Row]) -> list[str]:
    """The keys of the rows' points, with k and the rule, in the order of a caption."""
    return list(
        dict.fromkeys(["objective", *POINT_COLUMNS, *sorted(_parameters(rows)), "k", "rule"])
    )


def _parameters(rows: list[Row]) -> set[str]:
    return {name for row in rows for name in row.parameters or ()}


def _synonyms(rows: list[Row], name: str) -> list[str]:
    """The keys that stand for this one, and then itself. A plugin's parameter stands for none."""
    return [*(each for each in catalog.stand_ins(name) if each not in _parameters(rows)), name]


def _independent(rows: list[Row], x: str | None = None) -> list[str]:
    """The `dimensions`, with one of each key's synonyms: x, or the first that all rows have."""
    names = dimensions(rows)
    for name in {key.stands_for for key in catalog.OPTIONAL_KEYS if key.stands_for}:
        synonyms = _synonyms(rows, name)
        complete = [each for each in synonyms if None not in values_of(rows, each)]
        kept = x if x in synonyms else complete[0]
        names = [each for each in names if each == kept or each not in synonyms]
    return names


def _axes(rows: list[Row]) -> list[str]:
    """The keys that every row has a value of, with the likeliest x axis first."""
    usual = ["k", "m", "n", *_synonyms(rows, "p"), "objective"]
    others = [name for name in dimensions(rows) if name not in (*usual, "model", "dataset", "rule")]
    return [name for name in (*usual, *others, "model") if None not in values_of(rows, name)]


def sort_key(value: Any) -> tuple[bool, bool, Any]:
    """Sorts the values of one column: none at all, then numbers, then words."""
    return value is not None, isinstance(value, str), value


def _chosen(rows: list[Row], where: Where, source: object) -> list[Row]:
    """The rows with one of the wanted values in each of those columns, and one for each point."""
    if not rows:
        raise at(source, None, "there are no rows to show.")
    columns = [name for name in dimensions(rows) if values_of(rows, name) - {None, ""}]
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
    names = [name for name in _independent(rows, "p") if name != "rule"]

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


def _require_differences(rows: list[Row], as_saved: list[Row], source: object) -> None:
    """Refuse rows whose paired differences cannot stand side by side."""
    if any(None in (row.diff, row.diff_low, row.diff_high) for row in rows):
        raise at(source, None, "--diff needs the columns diff, diff_low and diff_high.")
    if len(values_of(rows, "baseline")) > 1:
        spelt = {catalog.canonical(row.baseline): row.baseline for row in as_saved}
        baselines = sorted(spelt[name] for name in values_of(rows, "baseline"))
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
    """The key on the x axis. By default it is k or, if that is fixed, the most varied key."""
    names = _axes(rows)
    if given:
        name = catalog.normalise(given)
        if name not in names:
            is_unset = name in dimensions(rows) and name not in ("dataset", "rule")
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
