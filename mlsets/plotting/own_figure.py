"""Build a complete results figure: a panel for each setting, a title, a footnote and a legend."""

import math

from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.text import Text

from mlsets.errors import at
from mlsets.plotting import fitting, legends
from mlsets.plotting.curves import accuracy_panel
from mlsets.plotting.drawing import Panel
from mlsets.plotting.leads import difference_panel, extent_of
from mlsets.plotting.line_styles import styles_of
from mlsets.plotting.saving import Picture
from mlsets.plotting.x_axis import x_axis_of
from mlsets.results.rows import Row, values_of
from mlsets.results.views import labels
from mlsets.results.views.figure_request import Request
from mlsets.results.views.settings import settings_of
from mlsets.results.views.view import View

# Default panel sizes as (width, height), and the maximum widths of a panel and of a row of panels.
# All are in inches.
ONE_PANEL, EACH_OF_SEVERAL = (6.5, 3.6), (3.2, 2.2)
WIDEST_PANEL, WIDEST_ROW = 8.5, 11


def figure_of(request: Request) -> Picture:
    view = request.view
    across, down = _shape(view)
    if down == 1 and not request.size and across * _width_for_bands(request) > WIDEST_ROW:
        across, down = 1, across
    size = request.size or _own_size(request, across, down)
    figure = Picture(figsize=size, layout="constrained")
    figure.style = request.style
    stacks = _draw_panels(figure, request, across, down)
    panels = [panel for stack in stacks for panel in stack]
    entries = legends.entries_of(panels[0], view)
    top, bottom = _set_title_and_footnote(figure, request, panels)

    def fit() -> None:
        # Fitting runs twice, because a label that wraps onto another line changes the room left for
        # everything else.
        for _ in range(2):
            fitting.lay_out(figure)
            for stack, rows in zip(stacks, view.panels, strict=True):
                _fit_stack(stack, rows, view)
        fitting.lay_out(figure)

    if len(stacks) == 1:
        fit()
    if len(stacks) > 1 or not legends.in_a_corner(figure, panels[0].axes, entries):
        if request.size:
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
    """Return the panel grid's (columns, rows).

    The last varying key gets a column for each value, unless the grid would be too wide or tall.
    """
    across = len(settings_of(view.rows, view.varying[-1])) if view.varying else 1
    across = across if across <= 4 else math.ceil(len(view.panels) ** 0.5)
    # A very tall grid is made twice as wide, which halves its number of rows.
    if len(view.panels) > 2 * across**2 and across > 1:
        across *= 2
    return across, math.ceil(len(view.panels) / across)


def _width_for_bands(request: Request) -> float:
    """Return the panel width in inches needed to show all difference markers side by side.

    The width is 0 if the figure shows no differences.
    """
    markers = max(map(len, request.view.panels)) if request.view.diff else 0
    return 1.4 * markers * rcParams["lines.markersize"] / 72


def _own_size(request: Request, across: int, down: int) -> tuple[float, float]:
    """Return the default figure (width, height) in inches for this grid of panels."""
    width, height = ONE_PANEL if across * down == 1 else EACH_OF_SEVERAL
    width = max(width, round(min(_width_for_bands(request), WIDEST_PANEL, WIDEST_ROW / across), 1))
    return width * across, round(height * (1.6 if request.view.diff else 1) * down + 0.5, 1)


def _draw_panels(figure: Figure, request: Request, across: int, down: int) -> list[list[Panel]]:
    """Draw all panels, and return for each setting its curve panel and any difference panel.

    Panels with the same objectives show the same quantity, so they share their y axes.
    """
    view, styles, log = request.view, styles_of(request.view), request.log
    ratios = [4, 3] if view.diff else [1]
    grid = figure.add_gridspec(down * len(ratios), across, height_ratios=ratios * down)
    objectives = [frozenset(values_of(rows, "objective")) for rows in view.panels]
    extents = _extents(view, objectives, log) if view.diff else {}
    stacks: list[list[Panel]] = []
    for i, rows in enumerate(view.panels):
        top, left, first = i // across * len(ratios), i % across, objectives.index(objectives[i])
        shared = [panel.axes for panel in stacks[first]] if first < i else [None, None]
        x_axis = x_axis_of(view, rows, request.xscale)
        upper = figure.add_subplot(grid[top, left], sharey=shared[0])
        stacks.append([accuracy_panel(upper, rows, view, x_axis, styles, log)])
        if view.diff:
            banded = x_axis.for_bands()
            lower = figure.add_subplot(
                grid[top + 1, left], sharex=upper if banded is x_axis else None, sharey=shared[1]
            )
            upper.tick_params(labelbottom=banded is not x_axis)
            extent = extents[objectives[i]]
            stacks[i].append(difference_panel(lower, rows, view, banded, styles, log, extent))
    return stacks


def _extents(
    view: View, objectives: list[frozenset[object]], log: bool
) -> dict[frozenset[object], tuple[float, float]]:
    """Return the y range of the difference panels for each set of objectives."""
    alike: dict[frozenset[object], list[list[Row]]] = {}
    for of_panel, rows in zip(objectives, view.panels, strict=True):
        alike.setdefault(of_panel, []).append(rows)
    return {each: extent_of(panels, view, log) for each, panels in alike.items()}


def _fit_stack(stack: list[Panel], rows: list[Row], view: View) -> None:
    axes = stack[0].axes
    caption = fitting.with_commas(view.labels.caption(rows[0], view.varying))
    fitting.set_wrapped(axes.title, [caption], axes.bbox.width)
    for panel in stack:
        panel.fit(view.labels.axis(view.x) if panel is stack[-1] else "")


def _set_title_and_footnote(
    figure: Figure, request: Request, panels: list[Panel]
) -> tuple[float, float]:
    """Add the figure's title and footnote, and return their heights in pixels."""
    if request.title == "":
        return 0, 0
    view, rows, room = request.view, request.view.rows, 0.96 * figure.bbox.width
    title = fitting.words_of(request.title or "")
    if request.title is None:
        title = fitting.words_of(request.run_title) if request.run_title else []
        title.append(fitting.with_commas(view.labels.caption(rows[0], view.fixed)))
    notes = [f"Bars: {labels.of_intervals(rows)}."]
    notes += dict.fromkeys(note for panel in panels for note in panel.notes)
    heading: Text = figure.suptitle("")
    footnote: Text = figure.supxlabel("", fontsize="small", alpha=0.75)
    fitting.set_wrapped(heading, title, room)
    fitting.set_wrapped(footnote, [notes], room)
    padding = 6 * figure.dpi / 72
    return (
        heading.get_window_extent().height + padding,
        footnote.get_window_extent().height + padding,
    )
