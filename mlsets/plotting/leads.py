"""Draw the panel of paired differences: each rule's score minus the baseline rule's.

At each x value the rules' markers stand side by side, and are not joined by lines.
"""

import math
from collections import defaultdict
from statistics import median_low
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mlsets.arrays import Floats
from mlsets.plotting.drawing import Panel
from mlsets.plotting.edges import Edge
from mlsets.plotting.fitting import in_two_lines
from mlsets.plotting.line_styles import LineStyle, Styles, without_lines
from mlsets.plotting.texts import escaped
from mlsets.plotting.x_axis import XAxis
from mlsets.results.rows import Row
from mlsets.results.views.settings import setting_of
from mlsets.results.views.view import View

# A difference counts as close to the baseline if it is at most this many times the median, over
# rules, of each rule's largest absolute difference. The y axis is fitted to the close differences.
CLOSE = 2
# The y axis is restricted to the rules close to the baseline only if that shrinks its range by more
# than this factor.
WORTH_CUTTING = 2
# When the y range is chosen, an error bar's half-width counts as at most this many percentage
# points or percent, or the size of the difference itself if that is larger. Without this cap, a
# relative difference based on a few successes could stretch the axis to a thousand percent.
LONGEST_ARM = 50
# The padding above and below the plotted differences, as a fraction of their range.
MARGIN = 0.05


def difference_panel(
    axes: Axes,
    rows: list[Row],
    view: View,
    x_axis: XAxis,
    styles: Styles,
    shares: bool,
    extent: tuple[float, float],
) -> Panel:
    """Draw each rule's paired difference from the baseline rule, and return the panel.

    With `shares`, differences are percentages of the baseline's value. A difference outside the y
    range `extent` is marked at the edge of the panel.
    """
    baseline = rows[0].baseline
    own = {baseline: styles[baseline]} if view.lines == "rule" and baseline in styles else {}
    other_lines = [line for line in styles if line not in own]
    zero: LineStyle = own.get(baseline, {"color": "0.5"}) | {"marker": "none", "linestyle": "-"}
    drawn = without_lines(styles) | dict.fromkeys(own, zero)
    panel = Panel(axes, x_axis, _y_labels(rows, view, shares), drawn, other_lines)
    curves = defaultdict(list, view.curves(rows))
    differences = {line: _leads(curves[line], view, shares) for line in other_lines}
    low, high = extent
    axes.axhline(0, label=escaped(view.labels.value("rule", baseline)), zorder=1.9, **zero)
    axes.update_datalim([(1, low), (1, high)], updatex=False)
    axes.set_ymargin(0)
    below, above = Edge(axes, low, high), Edge(axes, high, low)
    for line in other_lines:
        xs = panel.xs_of(line, x_axis.places_of(curves[line]))
        values, lows, highs = differences[line].T
        panel.draw_bars(line, xs, lows, highs, within=(low, high))
        is_off_scale = (values < low) | (values > high)
        panel.draw_points(line, view.line_label(line), xs, np.where(is_off_scale, np.nan, values))
        for edge, past in ((below, values < low), (above, values > high)):
            edge.add(xs[past], values[past], drawn[line], panel.place_in_band(line))
    panel.edges = [edge for edge in (below, above) if edge.numbers]
    if any(np.isnan(each).any() for each in differences.values()):
        panel.notes.append("No share is shown of a baseline of 0.")
    return panel


def _leads(curve: list[Row], view: View, shares: bool) -> Floats:
    """Return an array of shape (rows, 3): each difference from the baseline, and its interval."""
    if shares:
        return np.reshape(
            [view.measure.share(row, view.baselines.of(row)) for row in curve], (-1, 3)
        )
    return np.reshape([view.measure.difference(row) for row in curve], (-1, 3))


def extent_of(panels: list[list[Row]], view: View, shares: bool) -> tuple[float, float]:
    """Return the y range (low, high) that these panels of differences share.

    The range contains 0 and the error bars of the rules close to the baseline. Rules that are much
    farther away may fall outside it.
    """
    by_line: dict[Any, list[Row]] = {}
    for row in (row for rows in panels for row in rows if row.rule != row.baseline):
        by_line.setdefault(setting_of(row, view.lines), []).append(row)
    longest = LONGEST_ARM if shares or view.measure.is_a_share else math.inf
    differences = [_leads(rows, view, shares) for rows in by_line.values()]
    differences = [_with_short_arms(each[~np.isnan(each[:, 0])], longest) for each in differences]
    estimates = np.vstack([*differences, np.zeros(3)])
    if not estimates.any():
        return -1, 1
    # Rules whose differences from the baseline are all 0 are skipped, because they would pull the
    # threshold for a close difference down to 0.
    extents = [np.abs(each).max() for each in differences if each[:, 0].any()]
    close = estimates[np.abs(estimates[:, 0]) <= CLOSE * median_low(extents or [0])]
    shown = close if WORTH_CUTTING * np.ptp(close) < np.ptp(estimates) else estimates
    margin = MARGIN * np.ptp(shown)
    return shown.min() - margin, shown.max() + margin


def _with_short_arms(differences: Floats, max_half_width: float) -> Floats:
    values = differences[:, :1]
    longest = np.maximum(max_half_width, np.abs(values))
    return np.clip(differences, values - longest, values + longest)


def _y_labels(rows: list[Row], view: View, shares: bool) -> list[list[str]]:
    measure = view.measure
    if shares:
        units = [f"% of its {measure.in_words(rows)}", "% of it", "%", "%"]
    elif measure.is_a_share:
        units = ["percentage points", "points", "points", "pp"]
    else:
        units = [measure.unit(rows[0])] * 4
    full, short, shorter, shortest = ([f"({unit})"] if unit else [] for unit in units)
    halves = measure.difference_in_words(rows, view.labels.value("rule", rows[0].baseline))
    in_a_word = "Lead" if measure.name == "accuracy" else "Difference"
    return [
        [" ".join(halves), *full],
        [" ".join(halves), *short],
        [*halves, *short],
        [in_a_word, *shorter],
        [in_a_word, *shortest],
        [in_a_word, *(in_two_lines(shortest[0]) if shortest else [])],
    ]
