"""Show values that lie beyond a subplot's y range, in narrow strips along its top and bottom.

The subplots of differences from the baseline rule use this. Each such value gets a marker in the
strip and, if there is room, a label with its number.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.text import Annotation
from matplotlib.ticker import FixedLocator, Formatter, MaxNLocator
from matplotlib.transforms import ScaledTranslation

from mlsets.array_types import FloatArray
from mlsets.plotting.line_styles import LineStyle

# Values beyond the y range are labelled in a strip at the top or bottom of the axes. Overlapping
# labels are stacked in extra rows only while the strip is within this fraction of the axes' height.
MAX_LABEL_STRIP_HEIGHT_FRACTION = 0.45
# The padding around an off-scale marker or its printed number, in typographic points.
MARKER_AND_LABEL_PADDING_PT = 1.2


@dataclass
class OutOfRangeMarkerStrip:
    """A strip along the top or bottom of a subplot, which marks values beyond the y range.

    Attributes:
        y_limit: The end of the y range at which the strip begins. It is positive for a top strip
            and negative for a bottom strip, because the y range always contains 0.
        opposite_y_limit: The other end of the y range.
        value_annotations: Each value's text label, with its marker's position among the markers
            drawn side by side at the same x value, from 0 (left) to 1 (right).
    """

    axes: Axes
    y_limit: float
    opposite_y_limit: float
    markers: list[Line2D] = field(default_factory=list)
    value_annotations: list[tuple[Annotation, float]] = field(default_factory=list)

    def add_markers_and_value_labels(
        self, xs: FloatArray, values: FloatArray, style: LineStyle, place: float
    ) -> None:
        """Add a marker and a numeric label for each of a line's values beyond the y range."""
        if not len(xs):
            return
        if not self.value_annotations:
            self.axes.axhline(self.y_limit, color="0.5", linestyle=":")
        self.markers += self.axes.plot(xs, np.full(len(xs), self.y_limit), **style)
        for x, value in zip(xs, values, strict=True):
            text = Formatter.fix_minus(f"{value:+.0f}" if abs(value) >= 9.95 else f"{value:+#.2g}")
            number = self.axes.annotate(text, (x, self.y_limit), (0, 0), textcoords="offset points")
            number.set(color=style["color"], fontsize="small", va="center", in_layout=False)
            self.value_annotations.append((number, place))

    def position_markers_and_labels(self, band: float, marker: float) -> float:
        """Position the markers and labels of the values that lie beyond the y range.

        Return the fraction of the axes' height that they occupy. `band` is the width available at
        each x value, and `marker` is the marker size, both in typographic points.
        """
        axes, outward = self.axes, math.copysign(1, self.y_limit)
        height = axes.bbox.height * 72 / axes.figure.dpi
        shift = ScaledTranslation(
            0,
            outward * (MARKER_AND_LABEL_PADDING_PT + marker / 2) / 72,
            axes.figure.dpi_scale_trans,
        )
        for line in self.markers:
            line.set(markersize=marker, transform=axes.transData + shift)
        start = marker + 2 * MARKER_AND_LABEL_PADDING_PT
        row_height = 1.15 * self.value_annotations[0][0].get_fontproperties().get_size_in_points()
        most_rows = max(1, int((MAX_LABEL_STRIP_HEIGHT_FRACTION * height - start) / row_height))
        rows = self._pack_annotations_into_rows(band, most_rows)
        for i, row in enumerate(rows):
            for number in row:
                number.set_y(outward * (start + (i + 0.5) * row_height))
        return (start + len(rows) * row_height + MARKER_AND_LABEL_PADDING_PT) / height

    def _pack_annotations_into_rows(self, band: float, most_rows: int) -> list[list[Annotation]]:
        """Stack the strip's numeric labels in rows so that none overlap; return each row's labels.

        Each label goes in the first row that has room for it. A label that fits in none of the
        `most_rows` rows is hidden.
        """
        rows: list[list[Annotation]] = [[] for _ in range(most_rows)]
        # For each row of labels, the x position where its last label ends, in typographic points.
        taken = [-math.inf] * most_rows
        in_points = 72 / self.axes.figure.dpi
        for number, place in sorted(self.value_annotations, key=lambda each: each[0].xy[0]):
            number.set_visible(True)
            width = number.get_window_extent().width * in_points
            # Each label is centred on its marker, then shifted just enough to stay within `band`,
            # the width reserved for all the markers at one x value.
            spare = max(band - width, 0) / 2
            offset = np.clip((place - 0.5) * band, -spare, spare) - (place - 0.5) * band - width / 2
            number.set_x(offset)
            left = self.axes.transData.transform(number.xy)[0] * in_points + offset
            free = next(
                (i for i in range(most_rows) if taken[i] + MARKER_AND_LABEL_PADDING_PT <= left),
                None,
            )
            if free is None:
                number.set_visible(False)
            else:
                rows[free].append(number)
                taken[free] = left + width
        return [row for row in rows if row]


def extend_y_axis_for_marker_strips(
    edges: list[OutOfRangeMarkerStrip], band: float, marker: float
) -> None:
    """Extend a subplot's y axis to fit the strips that mark values beyond its y range.

    The strips' markers and labels are positioned too. The y axis gets no ticks inside the strips.
    """
    axes, shares = edges[0].axes, [edge.position_markers_and_labels(band, marker) for edge in edges]
    # The axes' height is shared between the ordinary y range and the strips above and below it that
    # mark out-of-range values. On a side without a strip, the y range ends at `axes.dataLim`.
    bottom = min((edge.y_limit for edge in edges if edge.y_limit < 0), default=axes.dataLim.y0)
    top = max((edge.y_limit for edge in edges if edge.y_limit > 0), default=axes.dataLim.y1)
    whole = (top - bottom) / max(1 - sum(shares), 0.2)
    for edge, share in zip(edges, shares, strict=True):
        end = edge.y_limit + math.copysign(share * whole, edge.y_limit)
        axes.update_datalim([(1, end)], updatex=False)
    axes.autoscale_view()
    low, high = sorted((edges[0].y_limit, edges[0].opposite_y_limit))
    bins = np.clip(round(axes.yaxis.get_tick_space() * (high - low) / whole), 2, 8)
    ticks = MaxNLocator(bins, steps=[1, 2, 5, 10]).tick_values(low, high)
    axes.yaxis.set_major_locator(FixedLocator([y for y in ticks if low <= y <= high]))
