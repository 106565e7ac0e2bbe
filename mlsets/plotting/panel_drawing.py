"""The panel class that draws markers and error bars, and sizes them to the available space."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from mlsets.array_types import FloatArray
from mlsets.plotting import text_fitting
from mlsets.plotting.line_styles import LineStyle, StylesByPlottedLine
from mlsets.plotting.out_of_range_markers import (
    OutOfRangeMarkerStrip,
    extend_y_axis_for_marker_strips,
)
from mlsets.plotting.text_escaping import escape_for_matplotlib
from mlsets.plotting.x_axis import SHADED_BAND_FRACTION_OF_X_GAP, XAxis

# An error bar's caps are this many marker widths wide, so that a short bar is visible beside its
# marker.
ERROR_BAR_CAP_TO_MARKER_RATIO = 1.35
# Markers on a crowded panel never shrink below this size, in typographic points.
MIN_MARKER_SIZE = 1.5


@dataclass
class PlotPanel:
    """One subplot of a results figure, with what is needed to fit its contents to its final size.

    Attributes:
        y_label_candidates: Alternative wordings of the y label, longest first. Each is a list of
            text lines.
        styles: The style of each line in this panel, which the legend also uses.
        side_by_side_lines: The lines whose markers are offset horizontally within the shaded band
            at each x value, from left to right.
        footnotes: Footnote sentences that explain special marks.
        sets_log_ticks: Whether mlsets, not the user, made the y axis logarithmic, and so may choose
            its ticks.
    """

    axes: Axes
    x_axis: XAxis
    y_label_candidates: list[list[str]]
    styles: StylesByPlottedLine
    side_by_side_lines: list[Any]
    footnotes: list[str] = field(default_factory=list)
    sets_log_ticks: bool = False
    markers: list[Line2D] = field(default_factory=list)
    error_bars: list[Line2D] = field(default_factory=list)
    off_scale_strips: list[OutOfRangeMarkerStrip] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.x_axis.apply_to_axes(self.axes)
        if self.side_by_side_lines:
            self.x_axis.shade_band_at_each_x_value(self.axes)

    def marker_position_within_x_group(self, line: Any) -> float:
        """Return where a line's marker stands among the markers that share an x value.

        Those markers are spread side by side, and the result runs from 0 (left) to 1 (right).
        """
        return (self.side_by_side_lines.index(line) + 0.75) / (len(self.side_by_side_lines) + 0.5)

    def marker_x_positions(self, line: Any, places: FloatArray) -> FloatArray:
        """Return the x coordinates at which to draw one line's markers for the x values `places`.

        If the panel draws different lines' markers side by side, they are shifted left or right.
        """
        if not self.side_by_side_lines:
            return places
        return self.x_axis.shift_x_coordinates(
            places,
            SHADED_BAND_FRACTION_OF_X_GAP * (self.marker_position_within_x_group(line) - 0.5),
        )

    def draw_markers(self, line: Any, label: str, xs: FloatArray, ys: FloatArray) -> None:
        """Draw one line's markers, joined if its style says so, and labelled for `Axes.legend`."""
        style: LineStyle = self.styles[line] | {
            "label": escape_for_matplotlib(label),
            "zorder": self._z_order(line),
        }
        self.markers += self.axes.plot(xs, ys, **style)

    def draw_error_bars(
        self,
        line: Any,
        xs: FloatArray,
        lows: FloatArray,
        highs: FloatArray,
        within: tuple[float, float] = (-math.inf, math.inf),
    ) -> None:
        """Draw one line's error bars, clipped to the y range `within`. A clipped end has no cap."""
        # All the error bars are drawn as a single Matplotlib line, with NaN to separate them.
        ends = np.column_stack([lows, highs, xs * np.nan]).ravel()
        shown = np.clip(ends, *within)
        style: LineStyle = self.styles[line] | {"marker": "_", "linestyle": "-"}
        # Error bars are drawn beneath the markers of every line.
        style["zorder"] = self._z_order(line) - 0.5
        self.error_bars += self.axes.plot(np.repeat(xs, 3), shown, markevery=shown == ends, **style)

    def _z_order(self, line: Any) -> float:
        """Return a plotted line's z-order, so that lines earlier in the legend are drawn on top.

        The first lines in the legend are usually the reference for the rest, so must stay visible.
        """
        return 2.5 - list(self.styles).index(line) / len(self.styles) / 2

    def fit_labels_and_markers_to_axes(self, x_label: str) -> None:
        """Fit the markers, axis labels and ticks to the axes' current size.

        This includes the strips at the top and bottom that mark values beyond the y range.
        """
        axes = self.axes
        self._resize_markers_and_error_bars()
        text_fitting.set_wrapped_text(
            axes.xaxis.label, text_fitting.split_lines_into_words(x_label), axes.bbox.width
        )
        text_fitting.set_first_wording_that_fits(
            axes.yaxis.label, self.y_label_candidates, axes.bbox.height
        )
        if self.sets_log_ticks:
            text_fitting.use_decimal_ticks_on_log_axis(axes.yaxis)
        text_fitting.thin_out_ticks(axes.yaxis)
        if self.x_axis.has_text_labels:
            text_fitting.wrap_or_rotate_tick_labels(axes.xaxis, self.x_axis.tick_labels)
        else:
            text_fitting.thin_out_ticks(axes.xaxis)

    def _resize_markers_and_error_bars(self) -> None:
        axes, first = self.axes, self.x_axis.value_coordinates[:1]
        axes.autoscale_view()
        ends = axes.transData.transform(
            [(*first, 1), (*self.x_axis.shift_x_coordinates(first, 1), 1)]
        )
        step = abs(ends[1, 0] - ends[0, 0]) * 72 / axes.figure.dpi
        if self.side_by_side_lines:
            room, caps = (
                0.9 * SHADED_BAND_FRACTION_OF_X_GAP * step / (len(self.side_by_side_lines) + 0.5),
                1.0,
            )
        else:
            # Marker size follows the mean spacing of the x values, not the smallest, so that a few
            # close values do not shrink all markers.
            room, caps = (
                axes.bbox.width * 72 / axes.figure.dpi / len(self.x_axis.values) / 2,
                ERROR_BAR_CAP_TO_MARKER_RATIO,
            )
        size = min(max(room, MIN_MARKER_SIZE), rcParams["lines.markersize"])
        for drawn in self.markers:
            drawn.set_markersize(size)
        for drawn in self.error_bars:
            # Crowded error bars merge into a ribbon, so they are made translucent to keep the
            # curves visible.
            drawn.set(markersize=caps * size, alpha=min(max(room, 0.25), 1))
        if self.off_scale_strips:
            extend_y_axis_for_marker_strips(
                self.off_scale_strips, SHADED_BAND_FRACTION_OF_X_GAP * step, size
            )
