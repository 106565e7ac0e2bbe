"""Legend placement: in an empty corner if the figure has one panel, or else outside the panels."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from mlsets.plotting.drawing import Panel
from mlsets.plotting.fitting import set_wrapped, words_of
from mlsets.plotting.line_styles import LineStyle
from mlsets.results.views.view import View

MOST_IN_A_CORNER = 10
CORNERS = ("lower right", "upper right", "upper left", "lower left", "upper center", "lower center")
# The preferred and the minimum distance from a legend to the nearest curve, in typographic points.
CLEARANCES = (12, 2)
# A legend label wider than this many inches is wrapped.
LABEL_INCHES = 2.6

# A legend's entries: the style and label of each plotted line, in legend order.
Entries = list[tuple[LineStyle, str]]


def entries_of(panel: Panel, view: View) -> Entries:
    return [(style, view.line_label(line)) for line, style in panel.styles.items()]


def make(owner: Figure | Axes, entries: Entries, **options: Any) -> Legend:
    handles = [Line2D([], [], **style) for style, _ in entries]
    legend = owner.legend(handles, ["rule"] * len(entries), **options)
    figure: Any = legend.figure
    room = min(LABEL_INCHES * figure.dpi, 0.75 * figure.bbox.width)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        set_wrapped(text, words_of(label), room)
    return legend


def in_a_corner(owner: Figure | Axes, axes: Axes, entries: Entries) -> bool:
    """Try to place the legend inside the axes without covering data; return whether it fitted."""
    if len(entries) > MOST_IN_A_CORNER:
        return False
    on_the_axes = {"bbox_to_anchor": (0, 0, 1, 1), "bbox_transform": axes.transAxes}
    for columns, clearance, corner in product((1, 2, 3), CLEARANCES, CORNERS):
        legend = make(owner, entries, loc=corner, ncols=columns, **on_the_axes)
        if _hides_nothing(legend, axes, clearance):
            return True
        legend.remove()
    return False


def _hides_nothing(legend: Legend, axes: Axes, clearance: float) -> bool:
    box = legend.get_window_extent()
    if axes.bbox.count_contains(box.corners()) < 4:
        return False
    box = box.padded(clearance * axes.figure.dpi / 72)
    if any(box.overlaps(text.get_window_extent()) for text in axes.texts):
        return False
    return not any(box.count_contains(_points_along(line)) for line in axes.lines)


def _points_along(line: Line2D) -> np.ndarray:
    """Return pixel coordinates sampled along a line, densely enough to detect legend overlap."""
    pixels = line.get_transform().transform(np.asarray(line.get_xydata()))
    if line.get_linestyle() == "None":
        return pixels
    return np.vstack([pixels, np.linspace(pixels[:-1], pixels[1:], 50).reshape(-1, 2)])


def in_added_room(figure: Figure, entries: Entries, margins: float) -> None:
    """Put the legend on the right, and enlarge the figure so that the panels keep their size.

    `margins` is the height in pixels to leave free above the legend for the title, and again below
    it for the footnote.
    """
    legend = make(figure, entries, loc="outside right center", ncols=1 + (len(entries) - 1) // 40)
    width, height = legend.get_window_extent().size
    size = figure.bbox.width + width, max(figure.bbox.height, height + 2 * margins)
    figure.set_size_inches(*np.ceil(np.divide(size, figure.dpi) * 10) / 10)


def within_the_size(figure: Figure, entries: Entries, top: float, bottom: float) -> None:
    """Put the legend right of or below the panels, without changing the figure's size.

    The position that leaves the panels more room is chosen. `top` and `bottom` are the heights in
    pixels of the title and the footnote.
    """
    width, height = figure.bbox.size

    def below(columns: int) -> Legend:
        anchor = (0.5, bottom / height)
        return make(figure, entries, loc="lower center", ncols=columns, bbox_to_anchor=anchor)

    columns = max((n for n in range(1, 9) if _size_of(below(n))[0] < 0.97 * width), default=1)
    rows_height = _size_of(below(columns))[1] + 6 * figure.dpi / 72
    right_width, right_height = _size_of(make(figure, entries))
    fits_right = right_height + 2 * max(top, bottom) < height and right_width < 0.35 * width
    if fits_right and right_width / width < rows_height / height:
        make(figure, entries, loc="outside right center")
    else:
        below(columns)
        engine: Any = figure.get_layout_engine()
        # The legend gets at most 90% of the height. If it needs more, the later layout check
        # rejects the figure as too small.
        share = min(rows_height / height, 0.9)
        engine.set(rect=(0, share, 1, 1 - share))


def _size_of(legend: Legend) -> tuple[float, float]:
    """Return the width and height in pixels of a trial legend, and remove it from the figure."""
    size = legend.get_window_extent().size
    legend.remove()
    return size
