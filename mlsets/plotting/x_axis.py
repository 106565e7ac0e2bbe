"""A subplot's x axis: its scale, its ticks, and the shading that groups markers by x value."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.scale import LinearScale, LogScale, ScaleBase, SymmetricalLogScale
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator, StrMethodFormatter

from mlsets.array_types import FloatArray
from mlsets.plotting.text_escaping import set_text_tick_labels
from mlsets.results.rows import Row
from mlsets.results.views.config_key_values import value_as_written_in_config
from mlsets.results.views.labels import Labels
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel

# The width of the shaded band at each x value, as a fraction of the smallest gap between x values.
SHADED_BAND_FRACTION_OF_X_GAP = 0.9
# The x values count as evenly spaced if their smallest gap is at least this fraction of the mean
# gap.
MIN_GAP_RATIO_FOR_EVEN_SPACING = 0.6
# Every x value gets its own tick if there are at most 8 values or they are evenly spaced, provided
# that no gap between values is less than 1/31 of their range.
MAX_UNEVENLY_SPACED_TICKS, MAX_TICKS = 8, 31


@dataclass(frozen=True)
class XAxis:
    """The x axis of one panel.

    Attributes:
        key: The results column shown on the axis, such as `k` or `n`.
        values: The key's values in this panel, in order.
        is_ordered: Whether the values are ordered quantities, so that lines may join them.
        scale: The Matplotlib scale, or None to place the values at 0, 1, 2 and so on.
    """

    key: str
    values: list[Any]
    is_ordered: bool
    scale: ScaleBase | None
    labels: Labels

    @property
    def value_coordinates(self) -> FloatArray:
        """Return the x coordinate of each value on the axis."""
        return np.array(self.values if self.scale else range(len(self.values)), float)

    @property
    def has_text_labels(self) -> bool:
        """Return whether the tick labels are text, so that none of them may be dropped."""
        is_labelled = any((self.key, x) in self.labels.value_labels for x in self.values)
        return is_labelled or not self.is_ordered

    @property
    def tick_labels(self) -> list[str]:
        return [self.labels.config_value_label(self.key, x) for x in self.values]

    def coordinates_of_result_rows(self, rows: list[Row]) -> FloatArray:
        places = dict(zip(self.values, self.value_coordinates, strict=True))
        return np.array([places[value_as_written_in_config(row, self.key)] for row in rows], float)

    def _apply_axis_scale(self, xs: FloatArray) -> FloatArray:
        """Transform x coordinates by the axis scale, so that they are linear in page distance."""
        return self.scale.get_transform().transform(xs) if self.scale else xs

    @property
    def _gaps_between_values(self) -> FloatArray:
        return (
            np.diff(self._apply_axis_scale(self.value_coordinates))
            if len(self.values) > 1
            else np.ones(1)
        )

    @property
    def is_evenly_spaced(self) -> bool:
        return bool(
            self._gaps_between_values.min()
            >= MIN_GAP_RATIO_FOR_EVEN_SPACING * self._gaps_between_values.mean()
        )

    def shift_x_coordinates(self, xs: FloatArray, steps: float) -> FloatArray:
        """Return x coordinates shifted right by `steps` times the smallest gap between x values."""
        moved = self._apply_axis_scale(xs) + steps * self._gaps_between_values.min()
        return self.scale.get_transform().inverted().transform(moved) if self.scale else moved

    def with_even_spacing(self) -> "XAxis":
        """Return an axis with evenly spaced x values: this axis itself, or a copy with no scale.

        Even spacing leaves room to draw several markers side by side at each x value.
        """
        return self if self.is_evenly_spaced else replace(self, scale=None)

    def apply_to_axes(self, axes: Axes) -> None:
        """Apply this axis's scale and ticks to Matplotlib axes, with a margin at both ends."""
        if isinstance(self.scale, LogScale | SymmetricalLogScale):
            axes.set_xscale(self.scale)
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
            axes.xaxis.set_minor_locator(NullLocator())
        self._set_ticks(axes)
        margin = max(0.5, self._gaps_between_values.sum() / self._gaps_between_values.min() / 40)
        ends = [
            *self.shift_x_coordinates(self.value_coordinates[:1], -margin),
            *self.shift_x_coordinates(self.value_coordinates[-1:], margin),
        ]
        axes.update_datalim([(end, 1) for end in ends], updatey=False)
        axes.set_xmargin(0)
        if isinstance(self.scale, SymmetricalLogScale) and self.values[0] == 0:
            _draw_axis_break(axes, self.scale.linthresh / 2)

    def _set_ticks(self, axes: Axes) -> None:
        count, is_crowded = (
            len(self.values),
            self._gaps_between_values.min() < self._gaps_between_values.sum() / MAX_TICKS,
        )
        if self.scale is None or self.has_text_labels:
            set_text_tick_labels(axes.xaxis, self.value_coordinates, self.tick_labels)
        elif not is_crowded and (self.is_evenly_spaced or count <= MAX_UNEVENLY_SPACED_TICKS):
            axes.set_xticks(self.value_coordinates)
        elif not isinstance(self.scale, LinearScale):
            axes.set_xticks(_log_tick_values(self.values))
        elif all(isinstance(value, int) for value in self.values):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))

    def shade_band_at_each_x_value(self, axes: Axes) -> None:
        """Shade a vertical band at each x value, in which the lines' markers stand side by side."""
        sides = zip(
            *(
                self.shift_x_coordinates(
                    self.value_coordinates, side * SHADED_BAND_FRACTION_OF_X_GAP / 2
                )
                for side in (-1, 1)
            ),
            strict=True,
        )
        corners = [[(left, 0), (right, 0), (right, 1), (left, 1)] for left, right in sides]
        bands = PolyCollection(corners, facecolor=rcParams["text.color"], alpha=0.05, linewidth=0)
        bands.set(transform=axes.get_xaxis_transform(), zorder=0)
        axes.add_collection(bands, autolim=False)
        axes.grid(False, axis="x")


def build_x_axis(view: ResultsGroupedByPanel, rows: list[Row], xscale: str | None) -> XAxis:
    """Return the x axis for one panel's rows.

    All panels get the same scale. Unless `xscale` is given, it is chosen from the x values.
    """
    values, scale = view.x_values(view.rows), None
    if view.has_ordered_x_values:
        scale = _make_axis_scale(values, xscale == "log" if xscale else _needs_log_scale(values))
    return XAxis(view.x_key, view.x_values(rows), view.has_ordered_x_values, scale, view.labels)


def _needs_log_scale(values: list[float]) -> bool:
    """Return whether sorted values, such as 0, 10, 30, 100, 300, need a logarithmic axis."""
    positive = [value for value in values if value > 0]
    if values[0] < 0 or not positive:
        return False
    return bool(20 * positive[0] <= positive[-1] and np.median(values) < values[-1] / 3)


def _make_axis_scale(values: list[float], is_log: bool) -> ScaleBase:
    if not is_log or values == [0]:
        return LinearScale(None)
    if values[0] > 0:
        return LogScale(None)
    # A logarithmic axis cannot show 0, so use a symlog scale, which is linear near 0. The gap
    # between 0 and the smallest positive x value is made as wide as a typical gap between
    # neighbouring positive x values.
    steps = np.diff(np.log10(values[1:])) if len(values) > 2 else np.ones(1)
    decades = max(np.median(steps), steps.sum() / 10)
    # Matplotlib makes the linear part of a symlog axis `linscale / 0.9` decades long, so the factor
    # 0.9 cancels that.
    return SymmetricalLogScale(None, linthresh=values[1], linscale=0.9 * decades)


def _log_tick_values(values: list[float]) -> list[float]:
    """Return round tick values for a logarithmic axis over sorted values that may start at 0."""
    low, high = values[0] or values[1], values[-1]
    subs = (1, 2, 5) if high <= 500 * low else (1,)
    ticks = [
        x for x in LogLocator(subs=subs, numticks=20).tick_values(low, high) if low <= x <= high
    ]
    return ([0] if values[0] == 0 else []) + (ticks if len(ticks) > 1 else [low, high])


def _draw_axis_break(axes: Axes, x: float) -> None:
    slashes = axes.text(x, 0, "//", ha="center", va="center", color=rcParams["axes.edgecolor"])
    slashes.set(transform=axes.get_xaxis_transform(), in_layout=False)
