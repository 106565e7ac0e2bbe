"""Accuracy curves with 95% bars, in a panel for each setting."""

import math
import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator, StrMethodFormatter
from matplotlib.transforms import ScaledTranslation

from mlsets import catalog
from mlsets.files import StrPath
from mlsets.plotting import panels, style
from mlsets.results.rows import Row, value_of, values_of
from mlsets.results.saved import Source, require_whole, rows_from

# A longer name of a rule is wrapped.
LABEL_LETTERS = 56

Looks = dict[str, style.Look]

X_LABELS = {
    "k": "Alternatives selected, k",
    "m": "Alternatives, m",
    "n": "Voters, n",
    "p": "Accuracy of a comparison, p",
    "objective": "Objective",
    "model": "Model",
    "length": "Alternatives that a voter sees, length",
    "spammers": "Share of spammers",
    "top": "Alternatives that a voter reports, top",
}
_MODELS = {"plackett_luce": "Plackett-Luce", "thurstone": "Thurstone"}
_GOALS = {1: "best alternative selected", 2: "top k selected", 3: "top k selected in order"}


def plot(
    results: Source,
    out: StrPath | None = None,
    *,
    x: str | None = None,
    where: panels.Where | None = None,
    log: bool = False,
    diff: bool = False,
) -> Figure:
    """Draw results as curves of accuracy with 95% bars.

    Args:
        results: A results CSV, its rows, or a pandas or Polars data frame of them.
        out: A .png, .pdf or .svg file to save the picture as.
        x: What goes on the x axis: k, or any key that takes a list of values to sweep. By
            default k or, if there is only one k, the key with the most points. The rest
            make panels.
        where: Keep only some values of those, or some rules, as in `{"k": 3, "m": [5, 10]}`.
        log: Use a logarithmic accuracy axis.
        diff: Add each rule's paired difference from the baseline under the curves.

    Returns:
        The Matplotlib figure, which a notebook shows as a picture.

    Raises:
        InputError: if the results cannot be read, or not drawn as asked.

    Example:
        >>> import mlsets
        >>> config = dict(model="mallows", m=4, n=[3, 9], p=0.6, objective=1, rules="borda")
        >>> figure = mlsets.plot(mlsets.run(config), "curves.png")
        >>> [panel.get_title() for panel in figure.axes]
        ['n = 3', 'n = 9']
    """
    source, rows, stated = rows_from(results)
    require_whole(source, rows, stated)
    rows = panels.chosen(rows, where or {}, source)
    x = panels.x_axis(rows, x, source)
    parts, varying = panels.into_panels(rows, x, source)
    for part in parts if diff else ():
        panels.require_differences(part, source)
    with style.styled():
        figure = _figure_of(parts, x, varying, log, diff)
    if out is not None:
        style.save(figure, out)
    return figure


def _in_words(model: str) -> str:
    return _MODELS.get(model, model.replace("_", " "))


def _caption(row: Row, names: Iterable[str]) -> str:
    words = {
        "objective": f"Objective {row.objective}",
        "model": _in_words(row.model),
        "dataset": row.dataset,
    }
    values = {name: value_of(row, name) for name in names}
    return ", ".join(
        words.get(name, f"{name} = {value}")
        for name, value in values.items()
        if value not in (None, "")
    )


def _figure_of(parts: list[list[Row]], x: str, varying: list[str], log: bool, diff: bool) -> Figure:
    rows = [row for panel in parts for row in panel]
    looks = style.looks(style.in_legend_order(values_of(rows, "rule")))
    spelling = {catalog.canonical(rule): rule for rule in sorted(values_of(rows, "rule"))}
    labels = [textwrap.fill(style.label(spelling[rule]), LABEL_LETTERS) for rule in looks]

    # The last varying value runs along a line of panels, where that makes a fair shape.
    across = len(values_of(rows, varying[-1])) if varying else 1
    across = across if across <= 4 else math.ceil(len(parts) ** 0.5)
    down = math.ceil(len(parts) / across)
    figure = style.Picture(figsize=_size(across, down, diff, labels), layout="constrained")
    ratios = [3, 2] if diff else [1]
    grid = figure.add_gridspec(down * len(ratios), across, height_ratios=ratios * down)
    for i, panel in enumerate(parts):
        top, left = i // across * len(ratios), i % across
        axes = figure.add_subplot(grid[top, left])
        _accuracy_panel(axes, panel, x, looks, log, roomy=len(parts) == 1)
        axes.set_title(textwrap.fill(_caption(panel[0], varying), 46), parse_math=False)
        if diff:
            axes.tick_params(labelbottom=False)
            axes = figure.add_subplot(grid[top + 1, left], sharex=axes)
            axes.set_xmargin(max(0.05, 0.007 * len(looks)))  # For the bars that stand side by side.
            _difference_panel(axes, panel, x, looks)
        _label_x_axis(axes, x, _x_positions(panel, x))

    handles = [Line2D([], [], mfc="none", lw=1, **look) for look in looks.values()]
    figure.legend(handles, labels, loc="outside right center")
    fixed = [name for name in panels.dimensions(rows) if name != x and name not in varying]
    _titles(figure, rows, fixed, log)
    return figure


def _size(across: int, down: int, diff: bool, labels: list[str]) -> tuple[float, float]:
    """In inches. The legend gets the room that it needs, so that the panels keep theirs."""
    width, height = (5.4, 3.8) if across * down == 1 else (3.7, 2.9)
    if diff:
        height *= 1.55
    lines = "\n".join(labels).splitlines()
    legend_width = max(2.0, 0.6 + 0.075 * max(map(len, lines)))
    return width * across + legend_width, max(height * down, 0.22 * len(lines) + 0.6) + 0.6


def _titles(figure: Figure, rows: list[Row], fixed: list[str], log: bool) -> None:
    letters = int(figure.get_figwidth() * 10)
    title = textwrap.wrap(min(values_of(rows, "title")), letters)
    setting = textwrap.fill(_caption(rows[0], fixed), letters)
    figure.suptitle("\n".join([*title, setting]), parse_math=False)
    counts = " or ".join(f"{count:,}" for count in sorted(values_of(rows, "iterations")))
    method = "posterior estimate from " if "posterior" in values_of(rows, "estimator") else ""
    note = f"Bars: 95% intervals, {method}{counts} trials a point"
    if log and 0 in values_of(rows, "accuracy"):
        note += ". A bar with no marker: no hits"
    figure.supxlabel(note, fontsize=8, color="#555555")


def _x_positions(rows: list[Row], x: str) -> dict[Any, float]:
    """Where each value stands on the x axis, in order. Words stand side by side."""
    values = sorted(values_of(rows, x), key=panels.sort_key)
    if _has_words(values):
        return {value: place for place, value in enumerate(values)}
    return {value: value for value in values}


def _has_words(values: Iterable[Any]) -> bool:
    return any(isinstance(value, str | bool) for value in values)


def _draw_curves(axes: Axes, rows: list[Row], x: str, looks: Looks, diff: bool) -> None:
    """Draw each rule's accuracy or, in percentage points, its difference."""
    columns = ("diff", "diff_low", "diff_high") if diff else ("accuracy", "ci_low", "ci_high")
    places, log = _x_positions(rows, x), axes.get_yscale() == "log"
    count = len(places)
    size = 5 if count <= 30 else 2
    # Differences at each k are set side by side so that their bars show. Nothing else is:
    # on a steep curve a sideways shift would look like a gap, or move a crossing.
    step = min(1.8, 16 / count) / 72 if diff and x == "k" else 0
    for i, (rule, look) in enumerate(looks.items()):
        curve = [row for row in rows if catalog.canonical(row.rule) == rule]
        curve.sort(key=lambda row: places[value_of(row, x)])
        xs = np.array([places[value_of(row, x)] for row in curve])
        y, low, high = (
            np.array([getattr(row, c) for row in curve]) * (100 if diff else 1) for c in columns
        )
        shift = ScaledTranslation((i - (len(looks) - 1) / 2) * step, 0, axes.figure.dpi_scale_trans)
        common: dict[str, Any] = {"zorder": 3 - i / 100, "lw": 1.0}
        # A log axis has no zero: such a point keeps only its bar, running off the bottom.
        shown = np.where(y > 0, y, np.nan) if log else y
        # All the bars are one line, which NaN breaks between them.
        bars = np.column_stack([low, high, xs * np.nan]).ravel()
        lines = axes.plot(
            np.repeat(xs, 3), bars, marker="_", markersize=0.8 * size, c=look["color"], **common
        )
        lines += axes.plot(xs, shown, markersize=size, mfc="none", label=rule, **look, **common)
        for line in lines:
            line.set_transform(axes.transData + shift)


def _accuracy_panel(
    axes: Axes, rows: list[Row], x: str, looks: Looks, log: bool, roomy: bool
) -> None:
    if log:
        axes.set_yscale("log")
    _draw_curves(axes, rows, x, looks, diff=False)
    goal = "objective met" if x == "objective" else _GOALS[rows[0].objective]
    axes.set_ylabel(f"Accuracy: P({goal})" if roomy else "Accuracy")


def _difference_panel(axes: Axes, rows: list[Row], x: str, looks: Looks) -> None:
    unit = "percentage points"
    # Linear where the best rules are, logarithmic beyond, so that a far one hides nothing.
    if max(abs(row.diff or 0) for row in rows) > 0.05:
        axes.set_yscale("symlog", linthresh=2, linscale=1)
        axes.yaxis.set_major_locator(FixedLocator([-60, -20, -5, -2, -1, 0, 1, 2, 5, 20, 60]))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_locator(NullLocator())
        unit = "points; log past \N{PLUS-MINUS SIGN}2"
    _draw_curves(axes, rows, x, looks, diff=True)
    baseline = textwrap.fill(style.label(rows[0].baseline).removeprefix(catalog.PREF_VOTING), 24)
    axes.set_ylabel(f"Lead over\n{baseline}\n({unit})", fontsize=9)


def _grow_by_factors(values: list[float]) -> bool:
    """As 10, 30, 100, 300 do, which a linear axis would crowd at its left end."""
    return bool(0 < 20 * values[0] <= values[-1] and np.median(values) < values[-1] / 3)


def _label_x_axis(axes: Axes, x: str, places: dict[Any, float]) -> None:
    axes.set_xlabel(X_LABELS.get(x, x))
    values = list(places.values())
    if _has_words(places):
        words = [textwrap.fill(_in_words(str(word)), 13) for word in places]
        axes.set_xticks(values, words, parse_math=False)
        axes.set_xlim(-0.5, len(values) - 0.5)
    elif _grow_by_factors(values):
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if values[-1] <= 500 * values[0] else (1,))
        )
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
        axes.xaxis.set_minor_locator(NullLocator())
    elif all(isinstance(value, int) for value in values):
        few = len(values) <= 12 and min(np.diff(values), default=1) >= (values[-1] - values[0]) / 15
        if few:
            axes.set_xticks(values)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
