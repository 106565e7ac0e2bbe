"""Draw the panel of differences, which usually shows each rule's score minus the baseline rule's.

At each x value the rules' markers stand side by side, and are not joined by lines.
"""

import math
from collections import defaultdict
from statistics import median_low
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mlsets.array_types import FloatArray
from mlsets.plotting.line_styles import LineStyle, StylesByPlottedLine, marker_only_styles
from mlsets.plotting.out_of_range_markers import OutOfRangeMarkerStrip
from mlsets.plotting.panel_drawing import PlotPanel
from mlsets.plotting.text_escaping import escape_for_matplotlib
from mlsets.plotting.text_fitting import split_into_two_lines
from mlsets.plotting.x_axis import XAxis
from mlsets.results.rows import Row
from mlsets.results.views.config_key_values import (
    distinct_values_in_config,
    value_as_written_in_config,
)
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel

# A difference from the baseline rule is an outlier, and may be left outside the y range, if its
# absolute value exceeds this multiple of the typical size. The typical size is the median of each
# rule's largest absolute difference, error bars included.
OUTLIER_MULTIPLE_OF_MEDIAN = 2
# Outlying differences from the baseline rule are left outside the y range only if including them
# would make the range more than this many times as large.
MIN_Y_ZOOM_TO_EXCLUDE_OUTLIERS = 2
# When the y range is chosen, an error bar's half-width counts as at most this many percent (or
# percentage points). If the plotted difference is itself larger in absolute value, that value is
# the cap instead. Without a cap, the error bar of a relative difference could stretch the axis to a
# thousand percent when it is based on only a few trials with a correct pick.
HALF_WIDTH_CAP_WHEN_FITTING_Y_RANGE = 50
# The padding above and below the plotted differences, as a fraction of their range.
Y_MARGIN_FRACTION = 0.05


def draw_difference_panel(
    axes: Axes,
    rows: list[Row],
    view: ResultsGroupedByPanel,
    x_axis: XAxis,
    styles: StylesByPlottedLine,
    shares: bool,
    extent: tuple[float, float],
) -> PlotPanel:
    """Draw each line's differences, as `view.comparison` defines them, and return the panel.

    If `shares` is true, each difference is shown as a percentage of the value that was subtracted.
    `extent` is the y range (low, high). A difference outside it is marked at the panel's edge.
    """
    comparison = view.comparison
    assert comparison
    zero_key, zero_value = comparison.zero_line(rows) or (None, None)
    own = (
        {zero_value: styles[zero_value]}
        if view.line_key == zero_key and zero_value in styles
        else {}
    )
    if zero_key is None:
        # No line is subtracted, and only the baseline rule has differences.
        compared = distinct_values_in_config(filter(comparison.contrast, view.rows), view.line_key)
        styles = {line: style for line, style in styles.items() if line in compared}
    other_lines = [line for line in styles if line not in own]
    zero: LineStyle = own.get(zero_value, {"color": "0.5"}) | {"marker": "none", "linestyle": "-"}
    drawn = marker_only_styles(styles) | dict.fromkeys(own, zero)
    panel = PlotPanel(axes, x_axis, _y_label_candidates(rows, view, shares), drawn, other_lines)
    curves = defaultdict(list, view.group_rows_by_plotted_line(rows))
    differences = {
        line: _differences_with_intervals(curves[line], view, shares) for line in other_lines
    }
    low, high = extent
    axes.axhline(
        0,
        label=escape_for_matplotlib(comparison.describe_other(rows)),
        zorder=1.9,
        **zero,
    )
    axes.update_datalim([(1, low), (1, high)], updatex=False)
    axes.set_ymargin(0)
    below, above = OutOfRangeMarkerStrip(axes, low, high), OutOfRangeMarkerStrip(axes, high, low)
    for line in other_lines:
        xs = panel.marker_x_positions(line, x_axis.coordinates_of_result_rows(curves[line]))
        values, lows, highs = differences[line].T
        if view.bars != "none":
            panel.draw_error_bars(line, xs, lows, highs, within=(low, high))
        is_off_scale = (values < low) | (values > high)
        panel.draw_markers(
            line, view.legend_label_for_line(line), xs, np.where(is_off_scale, np.nan, values)
        )
        for edge, past in ((below, values < low), (above, values > high)):
            edge.add_markers_and_value_labels(
                xs[past], values[past], drawn[line], panel.marker_position_within_x_group(line)
            )
    panel.off_scale_strips = [edge for edge in (below, above) if edge.value_annotations]
    with_a_contrast = [row for row in rows if shares and comparison.contrast(row)]
    if np.isnan(_differences_with_intervals(with_a_contrast, view, shares)).any():
        panel.footnotes.append("No share is shown of a baseline of 0.")
    return panel


def _differences_with_intervals(
    curve: list[Row], view: ResultsGroupedByPanel, shares: bool
) -> FloatArray:
    """Return an array of shape (rows, 3): each row's difference and its interval, or else NaN."""
    assert view.comparison
    found = np.full((len(curve), 3), np.nan)
    for i, row in enumerate(curve):
        if contrast := view.comparison.contrast(row):
            found[i] = view.metric.percent_change(row, *contrast) if shares else contrast.difference
    return found


def difference_y_range(
    panels: list[list[Row]], view: ResultsGroupedByPanel, shares: bool
) -> tuple[float, float]:
    """Return the y range (low, high) that these panels of differences share.

    The range contains 0 and the error bars of the rules close to the baseline. Rules that are much
    farther away may fall outside it.
    """
    by_line: dict[Any, list[Row]] = {}
    assert view.comparison
    for rows in panels:
        zero_key, zero_value = view.comparison.zero_line(rows) or (None, None)
        for row in rows:
            if zero_key is None or value_as_written_in_config(row, zero_key) != zero_value:
                by_line.setdefault(value_as_written_in_config(row, view.line_key), []).append(row)
    longest = (
        HALF_WIDTH_CAP_WHEN_FITTING_Y_RANGE if shares or view.metric.is_proportion else math.inf
    )
    differences = [_differences_with_intervals(rows, view, shares) for rows in by_line.values()]
    differences = [
        _clip_interval_half_widths(each[~np.isnan(each[:, 0])], longest) for each in differences
    ]
    estimates = np.vstack([*differences, np.zeros(3)])
    if not estimates.any():
        return -1, 1
    # The outlier threshold is a multiple of the median of these per-rule maxima. Rules that never
    # differ from the baseline rule are left out, because they would pull that median down to 0.
    extents = [np.abs(each).max() for each in differences if each[:, 0].any()]
    close = estimates[
        np.abs(estimates[:, 0]) <= OUTLIER_MULTIPLE_OF_MEDIAN * median_low(extents or [0])
    ]
    shown = (
        close if MIN_Y_ZOOM_TO_EXCLUDE_OUTLIERS * np.ptp(close) < np.ptp(estimates) else estimates
    )
    margin = Y_MARGIN_FRACTION * np.ptp(shown)
    return shown.min() - margin, shown.max() + margin


def _clip_interval_half_widths(differences: FloatArray, max_half_width: float) -> FloatArray:
    values = differences[:, :1]
    longest = np.maximum(max_half_width, np.abs(values))
    return np.clip(differences, values - longest, values + longest)


def _y_label_candidates(
    rows: list[Row], view: ResultsGroupedByPanel, shares: bool
) -> list[list[str]]:
    measure = view.metric
    if shares:
        units = [f"% of its {measure.display_name(rows)}", "% of it", "%", "%"]
    elif measure.is_proportion:
        units = ["percentage points", "points", "points", "pp"]
    else:
        units = [measure.unit(rows[0])] * 4
    assert view.comparison
    if not view.comparison.is_paired:
        units = [", ".join(filter(None, [unit, "unpaired"])) for unit in units]
    full, short, shorter, shortest = ([f"({unit})"] if unit else [] for unit in units)
    halves, in_a_word = view.comparison.label_parts(rows), "Difference"
    return [
        [" ".join(halves), *full],
        [" ".join(halves), *short],
        [*halves, *short],
        [in_a_word, *shorter],
        [in_a_word, *shortest],
        [in_a_word, *(split_into_two_lines(shortest[0]) if shortest else [])],
        ["Diff.", *shortest],
    ]
