"""The panel class that draws markers and error bars, and sizes them to the available space."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from mlsets.arrays import Floats
from mlsets.plotting import fitting
from mlsets.plotting.edges import Edge, fit_edges
from mlsets.plotting.line_styles import LineStyle, Styles
from mlsets.plotting.texts import escaped
from mlsets.plotting.x_axis import BAND, XAxis

# An error bar's caps are this many marker widths wide, so that a short bar is visible beside its
# marker.
CAPS = 1.35
# Markers on a crowded panel never shrink below this size, in typographic points.
SMALLEST_MARKER = 1.5


@dataclass
class Panel:
    """One subplot of a results figure, with what is needed to fit its contents to its final size.

    Attributes:
        y_labels: Alternative wordings of the y label, longest first. Each is a list of text lines.
        styles: The style of each line in this panel, which the legend also uses.
        side_by_side: The lines whose markers are offset horizontally within the shaded band at each
            x value, from left to right.
        notes: Footnote sentences that explain special marks.
        sets_log_ticks: Whether mlsets, not the user, made the y axis logarithmic, and so may choose
            its ticks.
    """

    axes: Axes
    x_axis: XAxis
    y_labels: list[list[str]]
    styles: Styles
    side_by_side: list[Any]
    notes: list[str] = field(default_factory=list)
    sets_log_ticks: bool = False
    markers: list[Line2D] = field(default_factory=list)
    bars: list[Line2D] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.x_axis.set_on(self.axes)
        if self.side_by_side:
            self.x_axis.draw_bands(self.axes)

    def place_in_band(self, line: Any) -> float:
        """Return the line's offset within the band at each x value, from 0 (left) to 1 (right)."""
        return (self.side_by_side.index(line) + 0.75) / (len(self.side_by_side) + 0.5)

    def xs_of(self, line: Any, places: Floats) -> Floats:
        """Return the x coordinates of a line's markers, including any side-by-side offset."""
        if not self.side_by_side:
            return places
        return self.x_axis.beside(places, BAND * (self.place_in_band(line) - 0.5))

    def draw_points(self, line: Any, label: str, xs: Floats, ys: Floats) -> None:
        """Draw one line's markers, joined if its style says so, and labelled for `Axes.legend`."""
        style: LineStyle = self.styles[line] | {
            "label": escaped(label),
            "zorder": self._layer(line),
        }
        self.markers += self.axes.plot(xs, ys, **style)

    def draw_bars(
        self,
        line: Any,
        xs: Floats,
        lows: Floats,
        highs: Floats,
        within: tuple[float, float] = (-math.inf, math.inf),
    ) -> None:
        """Draw one line's error bars, clipped to the y range `within`. A clipped end has no cap."""
        # All the error bars are drawn as a single Matplotlib line, with NaN to separate them.
        ends = np.column_stack([lows, highs, xs * np.nan]).ravel()
        shown = np.clip(ends, *within)
        style: LineStyle = self.styles[line] | {"marker": "_", "linestyle": "-"}
        # Error bars are drawn beneath the markers of every line.
        style["zorder"] = self._layer(line) - 0.5
        self.bars += self.axes.plot(np.repeat(xs, 3), shown, markevery=shown == ends, **style)

    def _layer(self, line: Any) -> float:
        """Return a line's z-order. Earlier legend entries lie on top, as the ones to beat."""
        return 2.5 - list(self.styles).index(line) / len(self.styles) / 2

    def fit(self, x_label: str) -> None:
        """Fit the markers, off-scale strips, axis labels and ticks to the axes' current size."""
        axes = self.axes
        self._fit_marks()
        fitting.set_wrapped(axes.xaxis.label, fitting.words_of(x_label), axes.bbox.width)
        fitting.set_first_that_fits(axes.yaxis.label, self.y_labels, axes.bbox.height)
        if self.sets_log_ticks:
            fitting.use_plain_numbers(axes.yaxis)
        fitting.thin_out_ticks(axes.yaxis)
        if self.x_axis.has_words:
            fitting.fit_words(axes.xaxis, self.x_axis.words)
        else:
            fitting.thin_out_ticks(axes.xaxis)

    def _fit_marks(self) -> None:
        axes, first = self.axes, self.x_axis.places[:1]
        axes.autoscale_view()
        ends = axes.transData.transform([(*first, 1), (*self.x_axis.beside(first, 1), 1)])
        step = abs(ends[1, 0] - ends[0, 0]) * 72 / axes.figure.dpi
        if self.side_by_side:
            room, caps = 0.9 * BAND * step / (len(self.side_by_side) + 0.5), 1.0
        else:
            # Marker size follows the mean spacing of the x values, not the smallest, so that a few
            # close values do not shrink all markers.
            room, caps = axes.bbox.width * 72 / axes.figure.dpi / len(self.x_axis.values) / 2, CAPS
        size = min(max(room, SMALLEST_MARKER), rcParams["lines.markersize"])
        for drawn in self.markers:
            drawn.set_markersize(size)
        for drawn in self.bars:
            # Crowded error bars merge into a ribbon, so they are made translucent to keep the
            # curves visible.
            drawn.set(markersize=caps * size, alpha=min(max(room, 0.25), 1))
        if self.edges:
            fit_edges(self.edges, BAND * step, size)
