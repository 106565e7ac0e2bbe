"""Accuracy curves with 95% bars, in a panel for each setting."""

import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedLocator, LogLocator, MaxNLocator, NullLocator, StrMethodFormatter
from matplotlib.transforms import ScaledTranslation

from mlsets import catalog
from mlsets.errors import at, quote, suggest
from mlsets.files import StrPath
from mlsets.plotting import style
from mlsets.results.rows import Row
from mlsets.results.saved import Source, load, require_whole

MAX_PANELS = 36

Looks = dict[str, tuple[str, str]]

X_LABELS = {
    "k": "Alternatives selected, k",
    "m": "Alternatives, m",
    "n": "Voters, n",
    "p": "Accuracy of a comparison, p",
    "objective": "Objective",
}
_GOALS = {1: "best alternative selected", 2: "top k selected", 3: "top k selected in order"}
_SETTING = ("objective", "model", "dataset", "length", "m", "n", "p", "k")


def plot(
    results: Source,
    out: StrPath | None = None,
    *,
    x: str | None = None,
    where: Mapping[str, float | Sequence[float]] | None = None,
    log: bool = False,
    diff: bool = False,
) -> Figure:
    """Draw results as curves of accuracy with 95% bars.

    Args:
        results: A results CSV, its rows, or a pandas or Polars data frame of them.
        out: A .png, .pdf or .svg file to save the picture as.
        x: What goes on the x axis: k, m, n, p or objective. By default k or, if there is
            only one k, the swept value with the most points. The rest make panels.
        where: Keep only some values of those, such as `{"k": 3}` or `{"m": [5, 10]}`.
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
    source, rows, stated = load(results)
    require_whole(source, rows, stated)
    rows = _filtered(rows, where or {}, source)
    x = x or _default_axis(rows)
    if x not in X_LABELS:
        raise at(source, None, f"cannot put {quote(x)} on the x axis. {suggest(x, X_LABELS)}")
    if diff and any(None in (row.diff, row.diff_low, row.diff_high) for row in rows):
        raise at(source, None, "--diff needs the columns diff, diff_low and diff_high.")
    varying = [name for name in _SETTING if name != x and len(_values(rows, name)) > 1]
    panels: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        panels.setdefault(_panel_key(row, varying), []).append(row)
    if len(panels) > MAX_PANELS:
        name = max(
            set(varying) & set(X_LABELS) or varying,
            key=lambda name: (len(_values(rows, name)), name),
        )
        example = f"--where {name}={getattr(rows[0], name)}"
        raise at(
            source,
            None,
            f"{len(panels)} panels are more than {MAX_PANELS}. Choose some, as in {example}.",
        )
    with style.styled():
        figure = _draw([panels[key] for key in sorted(panels)], x, varying, log, diff)
    if out is not None:
        style.save(figure, out)
    return figure


def _panel_key(row: Row, varying: list[str]) -> tuple[Any, ...]:
    """Sorts panels by their values, with an empty value first."""
    values = [getattr(row, name) for name in varying]
    return tuple((value,) if value else () for value in values)


def _values(rows: Iterable[Row], name: str) -> set[Any]:
    return {getattr(row, name) for row in rows}


def _filtered(
    rows: list[Row], where: Mapping[str, float | Sequence[float]], source: object
) -> list[Row]:
    if not rows:
        raise at(source, None, "there are no rows to draw.")
    for name, given in where.items():
        if name not in X_LABELS:
            raise at(
                source, None, f"cannot choose rows by {quote(name)}. {suggest(name, X_LABELS)}"
            )
        wanted, present = set(np.ravel(given).tolist()), _values(rows, name)
        if not wanted or wanted - present:
            lacking = ", ".join(f"{value}".removesuffix(".0") for value in wanted - present)
            choices = suggest("", map(str, sorted(present)))
            raise at(source, None, f"no row has {name} = {lacking}. {choices}")
        rows = [row for row in rows if getattr(row, name) in wanted]
    return rows


def _default_axis(rows: list[Row]) -> str:
    points = {name: len(_values(rows, name)) for name in X_LABELS}
    return "k" if points["k"] > 1 else max(points, key=lambda name: points[name])


def _caption(row: Row, names: Iterable[str]) -> str:
    words = {
        "objective": f"Objective {row.objective}",
        "model": row.model.replace("_", " "),
        "dataset": row.dataset,
    }
    return ", ".join(
        words.get(name, f"{name} = {getattr(row, name)}") for name in names if getattr(row, name)
    )


def _draw(panels: list[list[Row]], x: str, varying: list[str], log: bool, diff: bool) -> Figure:
    rows = [row for panel in panels for row in panel]
    # The last varying value runs along a line of panels, where that makes a fair shape.
    across = len(_values(rows, varying[-1])) if varying else 1
    across = across if across <= 4 else math.ceil(len(panels) ** 0.5)
    down = math.ceil(len(panels) / across)
    width, height = (5.4, 3.8) if len(panels) == 1 else (3.7, 2.9)
    size = (width * across + 2.0, height * down * (1.55 if diff else 1) + 0.6)
    figure = style.Picture(figsize=size, layout="constrained")
    ratios = [3, 2] if diff else [1]
    grid = figure.add_gridspec(down * len(ratios), across, height_ratios=ratios * down)
    looks = style.looks(rules := style.in_order(_values(rows, "rule")))
    for i, panel in enumerate(panels):
        top, left = i // across * len(ratios), i % across
        axes = figure.add_subplot(grid[top, left])
        _accuracy_panel(axes, panel, x, looks, log, roomy=len(panels) == 1)
        axes.set_title(_caption(panel[0], varying), parse_math=False)
        if diff:
            axes.tick_params(labelbottom=False)
            axes = figure.add_subplot(grid[top + 1, left], sharex=axes)
            _difference_panel(axes, panel, x, looks)
        _x_axis(axes, x, sorted(_values(panel, x)))

    spelling = {catalog.canonical(rule): rule for rule in sorted(_values(rows, "rule"))}
    handles = [
        Line2D([], [], color=looks[rule][0], marker=looks[rule][1], mfc="none", lw=1)
        for rule in rules
    ]
    figure.legend(
        handles, [style.label(spelling[rule]) for rule in rules], loc="outside right center"
    )
    fixed = _caption(rows[0], [name for name in _SETTING if name != x and name not in varying])
    counts = " or ".join(f"{count:,}" for count in sorted(_values(rows, "iterations")))
    method = "posterior estimate from " if "posterior" in _values(rows, "estimator") else ""
    title = textwrap.wrap(min(_values(rows, "title")), int(size[0] * 10))
    figure.suptitle("\n".join([*title, fixed]), parse_math=False)
    note = f"Bars: 95% intervals, {method}{counts} trials a point"
    if log and 0 in _values(rows, "accuracy"):
        note += ". A bar with no marker: no hits"
    figure.supxlabel(note, fontsize=8, color="#555555")
    return figure


def _series(axes: Axes, rows: list[Row], x: str, looks: Looks, diff: bool) -> None:
    """Draw each rule's accuracy or, in percentage points, its difference."""
    columns = ("diff", "diff_low", "diff_high") if diff else ("accuracy", "ci_low", "ci_high")
    count, log = len(_values(rows, x)), axes.get_yscale() == "log"
    size = 5 if count <= 30 else 2
    # Differences at each k are set side by side so that their bars show. Nothing else is:
    # on a steep curve a sideways shift would look like a gap, or move a crossing.
    step = min(1.8, 16 / count) / 72 if diff and x == "k" else 0
    for i, (rule, (colour, marker)) in enumerate(looks.items()):
        curve = [row for row in rows if catalog.canonical(row.rule) == rule]
        curve.sort(key=lambda row: getattr(row, x))
        xs = np.array([getattr(row, x) for row in curve])
        y, low, high = (
            np.array([getattr(row, c) for row in curve]) * (100 if diff else 1) for c in columns
        )
        shift = ScaledTranslation((i - (len(looks) - 1) / 2) * step, 0, axes.figure.dpi_scale_trans)
        common: dict[str, Any] = {"color": colour, "zorder": 3 - i / 100, "lw": 1.0}
        # A log axis has no zero: such a point keeps only its bar, running off the bottom.
        shown = np.where(y > 0, y, np.nan) if log else y
        bars = np.column_stack([low, high, xs * np.nan]).ravel()
        lines = axes.plot(np.repeat(xs, 3), bars, marker="_", markersize=0.8 * size, **common)
        lines += axes.plot(
            xs, shown, marker=marker, markersize=size, mfc="none", label=rule, **common
        )
        for line in lines:
            line.set_transform(axes.transData + shift)


def _accuracy_panel(
    axes: Axes, rows: list[Row], x: str, looks: Looks, log: bool, roomy: bool
) -> None:
    if log:
        axes.set_yscale("log")
    _series(axes, rows, x, looks, diff=False)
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
    _series(axes, rows, x, looks, diff=True)
    axes.set_ylabel(f"Lead over\n{style.label(rows[0].baseline)}\n({unit})", fontsize=9)


def _x_axis(axes: Axes, x: str, values: list[float]) -> None:
    axes.set_xlabel(X_LABELS[x])
    log = x != "p" and values[-1] >= 20 * values[0] and np.median(values) < values[-1] / 3
    if log:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if values[-1] <= 500 * values[0] else (1,))
        )
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        axes.xaxis.set_minor_locator(NullLocator())
    elif x != "p":
        few = len(values) <= 12 and min(np.diff(values), default=1) >= (values[-1] - values[0]) / 15
        if few:
            axes.set_xticks(values)
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
