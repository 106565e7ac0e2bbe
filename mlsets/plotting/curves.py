"""One panel: each rule's curve with its 95% bars, and the axes that go with them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator, StrMethodFormatter
from matplotlib.transforms import ScaledTranslation

from mlsets import catalog
from mlsets.plotting.looks import Look
from mlsets.plotting.style import literal
from mlsets.results import labels
from mlsets.results.estimates import Estimate
from mlsets.results.panels import View
from mlsets.results.rows import Row, counts_hits, trials_counted, value_of

# An accuracy from fewer hits is uncertain by half its size, and is drawn hollow, with no line.
FEW_HITS = 20
# In percentage points: differences go on a logarithmic scale beyond the first, if any passes
# the second. So a rule that is far behind hides nothing among the best.
LINEAR_UP_TO, FAR_BEHIND = 2, 5
# How much of the way to the next x the rules at one x may fill. On a scale such as p they fill
# less, and only among the differences: on a steep curve a shift would move a crossing.
SPREAD_AT_STEPS, SPREAD_ON_A_SCALE = 0.85, 0.4
# A marker and the gap beside it, in markers.
PITCH = 1.3


@dataclass
class Panel:
    """Axes with their curves."""

    axes: Axes
    spread: float  # One of the shares above, or 0.
    # The wordings of the y label, the fullest first. Each has a text for each line.
    y_labels: list[list[str]]
    # For each rule in the order of the legend: its bars, and then its markers and line.
    lines: list[list[Line2D]] = field(default_factory=list)
    xs: list[float] = field(default_factory=list)
    has_words: bool = False  # At the ticks of the x axis.

    def set_side_by_side(self) -> None:
        """Shift each rule sideways, and size its markers, for the width that the axes have now.

        The shift is on the page, so the lines keep the true x values.
        """
        axes, full_size = self.axes, rcParams["lines.markersize"]
        pixels = axes.transData.transform([(x, 1) for x in self.xs])[:, 0]
        step = min(np.diff(pixels), default=axes.bbox.width) * 72 / axes.figure.dpi
        pitch = min(PITCH * full_size, self.spread * step / len(self.lines))
        size = np.clip(pitch / 1.1 if self.spread == SPREAD_AT_STEPS else step / 2, 1.2, full_size)
        for i, (bars, *others) in enumerate(self.lines):
            inches = (i - (len(self.lines) - 1) / 2) * pitch / 72
            shifted = axes.transData + ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans)
            bars.set(transform=shifted, markersize=1.1 * size)
            for line in others:
                line.set(transform=shifted, markersize=0.85 * size)


def accuracy_panel(
    axes: Axes, rows: list[Row], view: View, looks: dict[str, Look], log: bool
) -> Panel:
    if log:
        axes.set_yscale("log")
    measure = labels.capitalised(labels.of_measure(rows))
    y_labels = [[measure], measure.split()]
    meaning = catalog.objective_named(rows[0].objective).axis
    if len(view.panels) == 1 and view.x != "objective" and meaning:
        y_labels[:0] = [[f"{measure}: {meaning}"]]
    spread = SPREAD_AT_STEPS if _goes_in_steps(view) else 0
    panel = Panel(axes, spread, y_labels)
    _draw(panel, rows, view, looks, diff=False)
    if spread and _falls(rows, view):
        # The best rules stand on the left, which here puts their lines lowest. The markers tell.
        for *_, line in panel.lines:
            line.set_alpha(0.35)
    return panel


def difference_panel(axes: Axes, rows: list[Row], view: View, looks: dict[str, Look]) -> Panel:
    unit, scale = "(percentage points)", []
    if max(abs(Estimate.lead(row).value) for row in view.rows) > FAR_BEHIND:
        axes.set_yscale("symlog", linthresh=LINEAR_UP_TO, linscale=1)
        ticks = (1, 2, 5, 10, 20, 50, 100)
        axes.yaxis.set_major_locator(FixedLocator(sorted([0, *ticks, *(-t for t in ticks)])))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_locator(NullLocator())
        log_part = f"log past \N{PLUS-MINUS SIGN}{LINEAR_UP_TO}"
        unit, scale = f"(points; {log_part})", [f"({log_part})"]
    baseline = view.label_of(rows[0].baseline)
    y_labels = [
        [f"Lead over {baseline}", unit],
        ["Lead in points", f"over {baseline}", *scale],
        ["Lead over", baseline, "(points)"],
        ["Lead", "(points)"],
    ]
    panel = Panel(axes, SPREAD_AT_STEPS if _goes_in_steps(view) else SPREAD_ON_A_SCALE, y_labels)
    _draw(panel, rows, view, looks, diff=True)
    return panel


def _falls(rows: list[Row], view: View) -> bool:
    """Whether the best accuracy at the last x is under half of that at the first."""
    xs = view.x_values(rows)
    first, last = (
        [row.accuracy for row in rows if value_of(row, view.x) == xs[i]] for i in (0, -1)
    )
    return max(last) < max(first) / 2


def rests_on_few_hits(row: Row) -> bool:
    return counts_hits(row) and round(row.accuracy * trials_counted(row)) < FEW_HITS


def _draw(panel: Panel, rows: list[Row], view: View, looks: dict[str, Look], diff: bool) -> None:
    places = _x_places(view, rows)
    panel.xs, panel.has_words = list(places.values()), _has_words(places)
    for rule, look in looks.items():
        curve = [row for row in rows if catalog.canonical(row.rule) == rule]
        curve.sort(key=lambda row: places[value_of(row, view.x)])
        xs = np.array([places[value_of(row, view.x)] for row in curve])
        estimates = [Estimate.lead(row) if diff else Estimate.accuracy(row) for row in curve]
        few = np.array([not diff and rests_on_few_hits(row) for row in curve], bool)
        panel.lines.append(_curve(panel.axes, rule, look, xs, estimates, few))
    _set_x_axis(panel.axes, view, places)


def _curve(
    axes: Axes, rule: str, look: Look, xs: np.ndarray, estimates: list[Estimate], few: np.ndarray
) -> list[Line2D]:
    """Draw one rule, and return its bars, markers and line. `few` says which points are hollow."""
    values, lows, highs = np.reshape(estimates, (-1, 3)).T
    if axes.get_yscale() == "log":  # It has no zero. Such a point keeps only its bar.
        values = np.where(values > 0, values, np.nan)
    edge: dict[str, Any] = {"color": look["color"], "mew": 0.8 * rcParams["lines.linewidth"]}
    # All the bars are one line, which NaN breaks between them.
    ends = np.column_stack([lows, highs, xs * np.nan]).ravel()
    lines = axes.plot(np.repeat(xs, 3), ends, "-_", **edge)
    marker: dict[str, Any] = {"marker": look["marker"], "linestyle": "none", "zorder": 2.1, **edge}
    lines += axes.plot(xs, values, label=rule, **marker)
    if few.any():
        lines += axes.plot(xs[few], values[few], mfc=rcParams["axes.facecolor"], **marker)
    line: Look = look | {"marker": "none", "zorder": 1.9}
    return lines + axes.plot(xs, np.where(few, np.nan, values), **line)


def _has_words(values: Iterable[Any]) -> bool:
    return any(isinstance(value, str | bool) for value in values)


def _goes_in_steps(view: View) -> bool:
    """Whether x has nothing between its values, as k and the model have not."""
    return not any(isinstance(value, float) for value in view.x_values(view.rows))


def _x_places(view: View, rows: list[Row]) -> dict[Any, float]:
    """Where each value stands on the x axis, in order. Words stand side by side."""
    values = view.x_values(rows)
    if _has_words(values):
        return {value: place for place, value in enumerate(values)}
    return {value: value for value in values}


def _grow_by_factors(values: list[Any]) -> bool:
    """As 10, 30, 100, 300 do, which a linear axis would crowd at its left end."""
    if _has_words(values):
        return False
    return bool(0 < 20 * values[0] <= values[-1] and np.median(values) < values[-1] / 3)


def _set_x_axis(axes: Axes, view: View, places: dict[Any, float]) -> None:
    """The scale follows from the whole figure, so that all its panels have the same kind."""
    xs, everywhere = list(places.values()), view.x_values(view.rows)
    step = min(np.diff(xs), default=1)
    axes.set_xmargin(0.08)  # For the rules that stand side by side.
    if _grow_by_factors(everywhere):
        axes.set_xscale("log")
        subs = (1, 2, 5) if everywhere[-1] <= 500 * everywhere[0] else (1,)
        axes.xaxis.set_major_locator(LogLocator(subs=subs))
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
        axes.xaxis.set_minor_locator(NullLocator())
    elif _goes_in_steps(view) or _has_words(places):
        margin = max(step / 2, (xs[-1] - xs[0]) / 50)
        axes.set_xlim(xs[0] - margin, xs[-1] + margin)
        if _has_words(places):
            words = [literal(labels.of_value(view.x, word)) for word in places]
            axes.set_xticks(xs, words, parse_math=False)
        elif step >= (xs[-1] - xs[0]) / 30:
            axes.set_xticks(xs)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        if len(set(np.diff(xs))) == 1 and len(xs) <= 31:
            _rule_between(axes, [x + step / 2 for x in xs[:-1]])


def _rule_between(axes: Axes, borders: list[float]) -> None:
    """Put the grid's lines between the x values, so that each group of rules has a lane."""
    has_grid = any(line.get_visible() for line in axes.get_xgridlines())
    axes.set_xticks(borders, minor=True)
    axes.tick_params(axis="x", which="minor", length=0)
    axes.grid(False, axis="x")
    axes.grid(has_grid, axis="x", which="minor")
