"""`plot`: accuracy curves with 95% bars, in a panel for each setting."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib import rcParams, rcParamsDefault
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from mlsets.errors import InputError, at, printable, quote
from mlsets.files import StrPath
from mlsets.plotting import curves, fitting, legends
from mlsets.plotting.curves import Panel
from mlsets.plotting.looks import Look, looks_of
from mlsets.plotting.style import FOR_CURVES, Picture, picture_format, save, styled, users_style
from mlsets.results import labels
from mlsets.results.panels import View, Where, sort_key, view_of
from mlsets.results.rows import Row, values_of
from mlsets.results.saved import Source

MAX_PANELS = 36
# In inches.
SMALLEST, LARGEST = 1, 40
ONE_PANEL, WIDEST_PANEL, EACH_OF_SEVERAL = (6.5, 3.6), 8.5, (3.2, 2.2)


@dataclass(frozen=True)
class _Request:
    view: View
    log: bool
    diff: bool
    size: tuple[float, float] | None
    title: str | None


def plot(
    results: Source | Sequence[Source],
    out: StrPath | None = None,
    *,
    x: str | None = None,
    where: Where | None = None,
    log: bool = False,
    diff: bool = False,
    size: str | Sequence[float] | None = None,
    title: str | None = None,
    label: Mapping[str, str] | None = None,
    style: StrPath | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw results as curves of accuracy with 95% bars.

    Args:
        results: A results CSV, its rows, or a pandas or Polars data frame of them; or a list
            of such, to be drawn as one figure.
        out: A .png, .pdf or .svg file to save the picture as.
        x: What goes on the x axis: k, or any key that takes a list of values to sweep. By
            default k or, if there is only one k, the key with the most points. The rest
            make panels.
        where: Keep only some values of those, or some rules, as in `{"k": 3, "m": [5, 10]}`.
        log: Use a logarithmic accuracy axis.
        diff: Add each rule's paired difference from the baseline under the curves. With `ax`,
            draw only those.
        size: The width and height in inches, as `(3.25, 2.4)` or `"3.25x2.4"`.
        title: Replaces the title and the line with the setting. An empty one leaves out the
            footnote too.
        label: Other names for rules, as in `{"borda": "Ours"}`.
        style: The name or the file of a Matplotlib style, which is laid over ours.
        ax: Axes of your own to draw one panel on. They keep your settings, and get no title
            unless one is given.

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
    if out is not None:
        picture_format(out)
    if title is not None:
        title = "\n".join(map(printable, str(title).strip().split("\n")))
    theirs = users_style(style)
    request = _Request(view_of(results, x, where, label, diff), log, diff, _inches(size), title)
    _require_few_panels(request.view, MAX_PANELS if ax is None else 1)
    if ax is not None:
        return _on_users_axes(ax, request, theirs, out)
    with styled(FOR_CURVES, theirs):
        figure = _figure_of(request)
    figure.styles = (FOR_CURVES, theirs)
    if out is not None:
        save(figure, out, *figure.styles)
    return figure


def _inches(size: Any) -> tuple[float, float] | None:
    if size is None:
        return None
    try:
        sides = re.split("[xX\N{MULTIPLICATION SIGN}]", size) if isinstance(size, str) else size
        width, height = (float(str(side).strip().removesuffix("in")) for side in sides)
    except (TypeError, ValueError):
        width = height = math.nan
    if not (SMALLEST <= width <= LARGEST and SMALLEST <= height <= LARGEST):
        raise InputError(
            f"--size takes a width and a height from {SMALLEST} to {LARGEST} inches, as in "
            f"3.25x2.4; not {quote(size)}."
        )
    return width, height


def _require_few_panels(view: View, most: int) -> None:
    if len(view.panels) > most:
        name = max(view.varying, key=lambda name: (len(values_of(view.rows, name)), name))
        example = min(values_of(view.rows, name) - {None, ""}, key=sort_key)
        limit = f"more than {most}. Choose some" if most > 1 else "too many for ax. Choose one"
        problem = f"{len(view.panels)} panels are {limit}, as in --where {name}={example}."
        raise at(view.source, None, problem)


def _looks_and_entries(view: View) -> tuple[dict[str, Look], legends.Entries]:
    looks = looks_of(labels.in_legend_order(values_of(view.rows, "rule")))
    return looks, [(look, view.label_of(rule)) for rule, look in looks.items()]


def _on_users_axes(axes: Any, request: _Request, theirs: Any, out: StrPath | None) -> Figure:
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {quote(type(axes).__name__)}.")
    if request.size:
        raise InputError("size is for a figure of mlsets. With ax, set the size of your own.")
    view, figure = request.view, axes.figure.figure
    # Only the curves and the legend get our sizes. The rest is the user's.
    own = {key: FOR_CURVES[key] for key in FOR_CURVES if key.startswith(("lines.", "legend."))}
    with styled(own, theirs, afresh=False):
        looks, entries = _looks_and_entries(view)
        if request.diff:
            panel = curves.difference_panel(axes, view.rows, view, looks)
        else:
            panel = curves.accuracy_panel(axes, view.rows, view, looks, request.log)
        if request.title:
            fitting.set_wrapped(axes.title, fitting.words_of(request.title), axes.bbox.width)
        _fit_labels(panel, labels.of_axis(view.x))
        panel.set_side_by_side()
        if not legends.in_a_corner(axes, axes, entries):
            legends.make(axes, entries, loc="best")
    if out is not None:
        save(figure, out, theirs)
    return figure


def _figure_of(request: _Request) -> Picture:
    view = request.view
    looks, entries = _looks_and_entries(view)
    across, down = _shape(view)
    size = request.size or _styles_size() or _own_size(request, across, down)
    figure = Picture(figsize=size, layout="constrained")
    stacks = _draw_panels(figure, request, looks, across, down)
    top, bottom = _set_title_and_footnote(figure, request)

    def fit() -> None:
        for _ in range(2):  # A label that takes another line leaves less room for the rest.
            fitting.lay_out(figure)
            for stack, rows in zip(stacks, view.panels, strict=True):
                _fit_stack(stack, rows, view)
        fitting.lay_out(figure)
        for panel in (panel for stack in stacks for panel in stack):
            panel.set_side_by_side()

    if len(stacks) == 1:
        fit()
    if len(stacks) > 1 or not legends.in_a_corner(figure, stacks[0][0].axes, entries):
        if request.size or _styles_size():
            legends.within_the_size(figure, entries, top, bottom)
        else:
            legends.in_added_room(figure, entries, max(top, bottom))
        fit()
    if request.size and (problem := fitting.misfit(figure)):
        raise at(
            view.source,
            None,
            f"at {size[0]:g}x{size[1]:g} inches {problem}. Give a larger --size, --title '', "
            "shorter labels, or fewer rules or panels with --where.",
        )
    return figure


def _shape(view: View) -> tuple[int, int]:
    """Panels across and down. The last varying key runs across, where that makes a fair shape."""
    across = len(values_of(view.rows, view.varying[-1])) if view.varying else 1
    across = across if across <= 4 else math.ceil(len(view.panels) ** 0.5)
    if len(view.panels) > 2 * across**2 and across > 1:  # Two lines of panels side by side.
        across *= 2
    return across, math.ceil(len(view.panels) / across)


def _styles_size() -> tuple[float, float] | None:
    width, height = rcParams["figure.figsize"]
    return None if [width, height] == rcParamsDefault["figure.figsize"] else (width, height)


def _own_size(request: _Request, across: int, down: int) -> tuple[float, float]:
    """In inches. A single panel is widened if its rules need that to stand side by side."""
    width, height = EACH_OF_SEVERAL
    if across * down == 1:
        markers = len(request.view.rows) * rcParams["lines.markersize"] / 72
        width = min(max(ONE_PANEL[0], round(1.5 * markers, 1)), WIDEST_PANEL)
        height = ONE_PANEL[1]
    return width * across, round(height * (1.6 if request.diff else 1) * down + 0.5, 1)


def _draw_panels(
    figure: Figure, request: _Request, looks: dict[str, Look], across: int, down: int
) -> list[list[Panel]]:
    """For each setting: its panel of accuracy and, if they are wanted, that of differences."""
    view, ratios = request.view, [3, 2] if request.diff else [1]
    grid = figure.add_gridspec(down * len(ratios), across, height_ratios=ratios * down)
    stacks = []
    for i, rows in enumerate(view.panels):
        top, left = i // across * len(ratios), i % across
        axes = figure.add_subplot(grid[top, left])
        stacks.append([curves.accuracy_panel(axes, rows, view, looks, request.log)])
        if request.diff:
            axes.tick_params(labelbottom=False)
            axes = figure.add_subplot(grid[top + 1, left], sharex=axes)
            stacks[-1].append(curves.difference_panel(axes, rows, view, looks))
    return stacks


def _fit_stack(stack: list[Panel], rows: list[Row], view: View) -> None:
    axes = stack[0].axes
    caption = fitting.with_commas(labels.caption(rows[0], view.varying))
    fitting.set_wrapped(axes.title, [caption], axes.bbox.width)
    for panel in stack:
        _fit_labels(panel, labels.of_axis(view.x) if panel is stack[-1] else "")


def _fit_labels(panel: Panel, x_label: str) -> None:
    axes = panel.axes
    fitting.set_wrapped(axes.xaxis.label, fitting.words_of(x_label), axes.bbox.width)
    fitting.set_first_that_fits(axes.yaxis.label, panel.y_labels, axes.bbox.height)
    fitting.thin_out_ticks(axes.yaxis)
    (fitting.turn_words if panel.has_words else fitting.thin_out_ticks)(axes.xaxis)


def _set_title_and_footnote(figure: Figure, request: _Request) -> tuple[float, float]:
    """Return the heights that they take, in pixels."""
    if request.title == "":
        return 0, 0
    rows, room = request.view.rows, 0.96 * figure.bbox.width
    title = fitting.words_of(request.title or "")
    if request.title is None:
        titles = values_of(rows, "title")  # That of one run would be wrong for several.
        title = fitting.words_of(min(titles)) if len(titles) == 1 and min(titles) else []
        title.append(fitting.with_commas(labels.caption(rows[0], request.view.fixed)))
    notes = [f"Bars: {labels.of_intervals(rows)}."]
    if any(map(curves.rests_on_few_hits, rows)):
        notes.append(f"Hollow: under {curves.FEW_HITS} hits.")
    if request.log and 0 in values_of(rows, "accuracy"):
        notes.append("A bar alone: no hits.")
    heading: Text = figure.suptitle("")
    footnote: Text = figure.supxlabel("", fontsize="small", alpha=0.75)
    fitting.set_wrapped(heading, title, room)
    fitting.set_wrapped(footnote, [notes], room)
    padding = 6 * figure.dpi / 72
    return (
        heading.get_window_extent().height + padding,
        footnote.get_window_extent().height + padding,
    )
