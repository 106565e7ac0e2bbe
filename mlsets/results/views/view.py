"""The `View` class, which arranges result rows into the x axis, lines and panels of a display."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mlsets import catalog
from mlsets.errors import InputError, about, at, quote, suggest
from mlsets.results.rows import Baselines, Row, as_shown, value_of, values_of, without_repeats
from mlsets.results.saved.csv_file import Source, whole_rows_from
from mlsets.results.views import choosing, settings
from mlsets.results.views.choosing import Where
from mlsets.results.views.labels import Labels, labels_for
from mlsets.results.views.measures import MEASURES, Measure
from mlsets.results.views.settings import NOISE, dimensions, setting_of, settings_of, sort_key
from mlsets.text.rule_names import spec_of

# These keys have names, not numbers, as values. So they become the default x axis only if no other
# key varies.
_NAMED = ("dataset", "model", "rule")


@dataclass(frozen=True)
class View:
    """Result rows arranged for a figure or table, with all rule names made canonical.

    Attributes:
        source: The name of the results in error messages.
        x: The key on the x axis of a figure, or across the columns of a table.
        lines: The key whose values make the lines of a figure, or the rows of a table.
        with_lines: The keys that have one value per line, and appear in the line's label.
        panels: The rows, grouped so that only `lines` and `x` vary within a group.
        varying, fixed: The keys that differ between panels, and the keys that never differ.
        diff: Whether to show paired differences from the baseline rule.
        baselines: An index of the baseline rule's rows, including any that `--where` removed.
    """

    source: str
    rows: list[Row]
    x: str
    lines: str
    with_lines: list[str]
    panels: list[list[Row]]
    varying: list[str]
    fixed: list[str]
    measure: Measure
    diff: bool
    labels: Labels
    baselines: Baselines

    @property
    def x_is_ordered(self) -> bool:
        """Return whether the x values are ordered quantities. Objectives 1 to 3 count as names."""
        values = settings_of(self.rows, self.x)
        return self.x != "objective" and not any(isinstance(x, str | bool) for x in values)

    def x_values(self, rows: list[Row]) -> list[Any]:
        return _in_order(rows, self.x)

    def line_values(self) -> list[Any]:
        """Return the values of the `lines` key in legend order, with built-in names first."""
        values = _in_order(self.rows, self.lines)
        if self.lines == "rule":
            return sorted(values, key=_place_in_legend)
        listed = [name for name in catalog.entries_of(self.lines) if name in values]
        others = [value for value in values if value not in listed]
        return listed + others

    def curves(self, rows: list[Row]) -> dict[Any, list[Row]]:
        """Group a panel's rows by their value of the `lines` key, and sort each group by x."""
        curves: dict[Any, list[Row]] = {line: [] for line in _in_order(rows, self.lines)}
        places = {x: place for place, x in enumerate(self.x_values(rows))}
        for row in sorted(rows, key=lambda row: places[setting_of(row, self.x)]):
            curves[setting_of(row, self.lines)].append(row)
        return curves

    def line_label(self, line: Any) -> str:
        """Return the legend label of the line with this value of the `lines` key."""
        words = [self.labels.setting(self.lines, line)]
        if self.with_lines and (self.lines, line) not in self.labels.of_values:
            row = next(row for row in self.rows if setting_of(row, self.lines) == line)
            words += self.labels.caption(row, self.with_lines)
        return ", ".join(words)


def _place_in_legend(rule: str) -> tuple[Any, ...]:
    """Return a rule's sort key: built-in rules first, then by name, then by parameter values."""
    name, parameters = spec_of(rule)
    order = list(catalog.entries_of("rule"))
    place = order.index(name) if name in order else len(order)
    return place, name, [(key, sort_key(value)) for key, value in parameters]


def _in_order(rows: list[Row], key: str) -> list[Any]:
    """Return a key's distinct values, ascending. Rules and vote files keep their given order."""
    values = list(dict.fromkeys(setting_of(row, key) for row in rows))
    return values if key in ("rule", "dataset") else sorted(values, key=sort_key)


def view_of(
    results: Source | Sequence[Source],
    *,
    x: str | None = None,
    y: str | None = None,
    lines: str | None = None,
    where: Where | None = None,
    label: Mapping[str, str] | None = None,
    diff: bool = False,
    math: bool = False,
    numbers_across: bool = False,
) -> View:
    """Load, filter and arrange results according to the arguments of `plot` or `table`.

    With `numbers_across`, an x that was configured in terms of m, such as `k: m/4`, is shown as the
    resulting numbers.
    """
    source, as_saved = whole_rows_from(results)
    if not as_saved:
        raise at(source, None, "there are no rows to show.")
    as_given = settings.one_for_each_count(as_shown(as_saved))
    with about("where"):
        rows = choosing.with_estimates(choosing.chosen(as_given, where or {}, source), source)
    with about("lines"):
        lines = _key_of_lines(rows, lines, source)
    with about("x"):
        x = _named_x(rows, x, lines, source) if x else _default_x(rows, lines)
    rows = settings.with_one_name_for_each_p(rows, always_p="p" in (x, lines))
    rows = _one_for_each_point(settings.in_numbers(rows, x) if numbers_across else rows, source)

    shown = (x, lines, *settings.following_the_file(rows, (x, lines)))
    others = [key for key in dimensions(rows) if key not in shown]
    with_lines = _with_lines(rows, others, lines)
    fixed = [key for key in others if len(settings_of(rows, key)) == 1]
    varying = [key for key in others if key not in (*fixed, *with_lines)]
    panels = _into_panels(rows, varying)
    with about("diff"):
        for panel in panels if diff else ():
            _require_differences(panel, as_saved, source)
    with about("label"):
        labels = labels_for(as_given, label or {}, math, source)
    with about("y"):
        measure = _measure(y, labels)
    return View(
        source=source,
        rows=rows,
        x=x,
        lines=lines,
        with_lines=with_lines,
        panels=panels,
        varying=varying,
        fixed=fixed,
        measure=measure,
        diff=diff,
        labels=labels,
        baselines=Baselines(as_given),
    )


def _measure(y: str | None, labels: Labels) -> Measure:
    name = catalog.normalise(str(y or "accuracy"))
    if name not in MEASURES:
        raise InputError(f"--y: cannot show {quote(y)}. {suggest(name, MEASURES)}")
    return Measure(name, labels.of_measures.get(name, ""))


def _one_for_each_point(rows: list[Row], source: str) -> list[Row]:
    """Return one row for each setting, rule and k, with rule names made canonical."""
    keys = [key for key in choosing.keys_in(rows) if key != "rule"]

    def place(row: Row) -> tuple[Any, ...]:
        return catalog.canonical(row.rule), *(setting_of(row, key) for key in keys)

    return [
        replace(row, rule=catalog.canonical(row.rule), baseline=catalog.canonical(row.baseline))
        for row in without_repeats(rows, place, source)
    ]


def _key_of_lines(rows: list[Row], given: str | None, source: object) -> str:
    if not given:
        return "rule"
    key, keys = catalog.normalise(given), choosing.keys_in(rows)
    if key not in keys:
        raise at(source, None, f"cannot make a line for each {quote(given)}. {suggest(key, keys)}")
    return key


def _with_lines(rows: list[Row], keys: list[str], lines: str) -> list[str]:
    """Return the keys that vary but have one value per line, or [] if the lines are rules.

    Rules are compared at equal settings, so any other varying key must then make panels.
    """
    return [] if lines == "rule" else settings.following(rows, keys, lines)


def _axes(rows: list[Row], lines: str) -> list[str]:
    """Return the keys that could be the x axis, in order of preference.

    A key qualifies if every row has a value for it and it does not already make the lines.
    """
    own = {name for row in rows for name in row.parameters or ()}
    usual = ["k", "m", "n", *(key for key in NOISE if key not in own), "objective"]
    keys = [*usual, *(key for key in dimensions(rows) if key not in (*usual, *_NAMED)), *_NAMED]
    return [
        key
        for key in keys
        if key != lines and all(value_of(row, key) not in (None, "") for row in rows)
    ]


def _named_x(rows: list[Row], given: str, lines: str, source: object) -> str:
    key, keys = catalog.normalise(given), _axes(rows, lines)
    if key in keys:
        return key
    why = "Not every row has a value of it." if key in dimensions(rows) else suggest(key, keys)
    if key == lines:
        why = "It makes the lines, unless --lines names another key."
    raise at(source, None, f"cannot put {quote(given)} on the x axis. {why}")


def _default_x(rows: list[Row], lines: str) -> str:
    """Return the default x key: k if it varies, or else the key with the most distinct values.

    Keys whose values are names, such as `model`, are chosen only if no other key varies.
    """
    unswept = settings.following_the_file(rows, ["dataset"])
    unswept += _with_lines(rows, dimensions(rows), lines)
    keys = [key for key in _axes(rows, lines) if key not in unswept] or _axes(rows, lines)
    counts = {key: len(settings_of(rows, key)) for key in keys}
    if "p" in counts and lines not in NOISE and not set(NOISE[:-1]) & counts.keys():
        # Neither `phi` nor `norm_phi` is set in every row, so p represents the noise level, and its
        # count includes the levels given by either of those keys.
        counts["p"] = len({tuple(setting_of(row, key) for key in NOISE) for row in rows})
    swept = [key for key in keys if counts[key] > 1]
    if "k" in swept or not swept:
        return keys[0]
    return max([key for key in swept if key not in _NAMED] or swept, key=lambda key: counts[key])


def _require_differences(rows: list[Row], as_saved: list[Row], source: object) -> None:
    """Raise InputError unless all the rows have paired differences from the same baseline rule."""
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


def _into_panels(rows: list[Row], varying: list[str]) -> list[list[Row]]:
    """Group the rows by their values of the `varying` keys, and sort the groups by those values."""
    panels: dict[tuple[Any, ...], list[Row]] = {}
    rules = list(dict.fromkeys(row.rule for row in rows))
    for row in rows:
        values = [
            rules.index(row.rule) if key == "rule" else setting_of(row, key) for key in varying
        ]
        panels.setdefault(tuple(map(sort_key, values)), []).append(row)
    return [panels[key] for key in sorted(panels)]
