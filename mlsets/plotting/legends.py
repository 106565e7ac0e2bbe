"""Legend placement: in an empty corner if the figure has one panel, or else outside the panels."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from mlsets.plotting.line_styles import LineStyle
from mlsets.plotting.panel_drawing import PlotPanel
from mlsets.plotting.reference_marks import reference_styles
from mlsets.plotting.text_fitting import set_wrapped_text, split_lines_into_words
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel

MAX_CORNER_LEGEND_ENTRIES = 10
INSIDE_LEGEND_LOCATIONS = (
    "lower right",
    "upper right",
    "upper left",
    "lower left",
    "upper center",
    "lower center",
)
# The preferred and the minimum distance from a legend to the nearest curve, in typographic points.
LEGEND_CLEARANCES_PT = (12, 2)
# A legend label wider than this many inches is wrapped.
MAX_LABEL_WIDTH_INCHES = 2.6

# A legend's entries: the style and label of each plotted line, in legend order.
LegendEntries = list[tuple[LineStyle, str]]


def legend_entries(panel: PlotPanel, view: ResultsGroupedByPanel) -> LegendEntries:
    lines = [(style, view.legend_label_for_line(line)) for line, style in panel.styles.items()]
    return lines + [
        (style, view.labels.escape_and_mark_math(label))
        for label, style in reference_styles(view).items()
    ]


def add_legend(owner: Figure | Axes, entries: LegendEntries, **options: Any) -> Legend:
    handles = [Line2D([], [], **style) for style, _ in entries]
    legend = owner.legend(handles, ["rule"] * len(entries), **options)
    figure: Any = legend.figure
    room = min(MAX_LABEL_WIDTH_INCHES * figure.dpi, 0.75 * figure.bbox.width)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        set_wrapped_text(text, split_lines_into_words(label), room)
    return legend


def try_legend_in_corner(owner: Figure | Axes, axes: Axes, entries: LegendEntries) -> bool:
    """Try to place the legend inside the axes without covering data; return whether it fitted."""
    if len(entries) > MAX_CORNER_LEGEND_ENTRIES:
        return False
    on_the_axes = {"bbox_to_anchor": (0, 0, 1, 1), "bbox_transform": axes.transAxes}
    for columns, clearance, corner in product(
        (1, 2, 3), LEGEND_CLEARANCES_PT, INSIDE_LEGEND_LOCATIONS
    ):
        legend = add_legend(owner, entries, loc=corner, ncols=columns, **on_the_axes)
        if _is_legend_clear_of_data(legend, axes, clearance):
            return True
        legend.remove()
    return False


def _is_legend_clear_of_data(legend: Legend, axes: Axes, clearance: float) -> bool:
    box = legend.get_window_extent()
    if axes.bbox.count_contains(box.corners()) < 4:
        return False
    box = box.padded(clearance * axes.figure.dpi / 72)
    if any(box.overlaps(text.get_window_extent()) for text in axes.texts):
        return False
    return not any(box.count_contains(_sample_pixels_along_line(line)) for line in axes.lines)


def _sample_pixels_along_line(line: Line2D) -> np.ndarray:
    """Return pixel coordinates sampled along a line, densely enough to detect legend overlap."""
    pixels = line.get_transform().transform(np.asarray(line.get_xydata()))
    if line.get_linestyle() == "None":
        return pixels
    return np.vstack([pixels, np.linspace(pixels[:-1], pixels[1:], 50).reshape(-1, 2)])


def enlarge_figure_and_add_legend(figure: Figure, entries: LegendEntries, margins: float) -> None:
    """Put the legend on the right, and enlarge the figure so that the panels keep their size.

    `margins` is the height in pixels to leave free above the legend for the title, and again below
    it for the footnote.
    """
    legend = add_legend(
        figure, entries, loc="outside right center", ncols=1 + (len(entries) - 1) // 40
    )
    width, height = legend.get_window_extent().size
    size = figure.bbox.width + width, max(figure.bbox.height, height + 2 * margins)
    figure.set_size_inches(*np.ceil(np.divide(size, figure.dpi) * 10) / 10)


def add_legend_keeping_figure_size(
    figure: Figure, entries: LegendEntries, top: float, bottom: float
) -> None:
    """Put the legend right of or below the panels, without changing the figure's size.

    The position that leaves the panels more room is chosen. `top` and `bottom` are the heights in
    pixels of the title and the footnote.
    """
    width, height = figure.bbox.size

    def below(columns: int) -> Legend:
        anchor = (0.5, bottom / height)
        return add_legend(figure, entries, loc="lower center", ncols=columns, bbox_to_anchor=anchor)

    columns = max(
        (n for n in range(1, 9) if _measure_and_remove_legend(below(n))[0] < 0.97 * width),
        default=1,
    )
    rows_height = _measure_and_remove_legend(below(columns))[1] + 6 * figure.dpi / 72
    right_width, right_height = _measure_and_remove_legend(add_legend(figure, entries))
    fits_right = right_height + 2 * max(top, bottom) < height and right_width < 0.35 * width
    if fits_right and right_width / width < rows_height / height:
        add_legend(figure, entries, loc="outside right center")
    else:
        below(columns)
        engine: Any = figure.get_layout_engine()
        # At most 90% of the figure's height is reserved for the legend. If the legend needs more,
        # `build_figure` later reports that the figure is too small.
        share = min(rows_height / height, 0.9)
        engine.set(rect=(0, share, 1, 1 - share))


def _measure_and_remove_legend(legend: Legend) -> tuple[float, float]:
    """Return the (width, height) in pixels of a temporary legend, and remove the legend."""
    size = legend.get_window_extent().size
    legend.remove()
    return size
