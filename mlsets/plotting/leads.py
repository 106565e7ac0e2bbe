"""The panel of differences: each rule's lead over the baseline, side by side and with no lines."""

from statistics import median_low

import numpy as np
from matplotlib.axes import Axes

from mlsets.arrays import Floats
from mlsets.plotting.drawing import Panel
from mlsets.plotting.edges import Edge
from mlsets.plotting.line_styles import LineStyle, Styles, without_lines
from mlsets.plotting.style import plain_label
from mlsets.plotting.x_axis import XAxis
from mlsets.results.rows import Row
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.views import labels
from mlsets.results.views.view import View

# The axis holds the leads of up to this many times the largest of the median rule.
CLOSE = 2
# It is cut there only if that makes it this many times shorter.
WORTH_CUTTING = 2
# In points or percent. The axis makes room for no longer an arm, unless the lead is larger still.
# A share of a handful of hits may have an arm of a thousand percent.
LONGEST_ARM = 50
# Above and below, as a share of the axis.
MARGIN = 0.05


def difference_panel(
    axes: Axes, rows: list[Row], view: View, x_axis: XAxis, styles: Styles, shares: bool
) -> Panel:
    """Draw leads in percentage points or, with `shares`, in percent of the baseline's accuracy."""
    baseline = rows[0].baseline  # It is one of the lines only if those are rules.
    rivals = [line for line in styles if line != baseline]
    zero: LineStyle = styles.get(baseline, {"color": "0.5"}) | {"marker": "none", "linestyle": "-"}
    drawn = without_lines(styles) | ({baseline: zero} if baseline in styles else {})
    panel = Panel(axes, x_axis, _y_labels(rows, view, shares), drawn, rivals)
    curves = {line: view.curve(rows, line) for line in rivals}
    leads = {line: _leads(curves[line], view, shares) for line in rivals}
    low, high = _range_of_the_close(list(leads.values()))
    axes.axhline(0, label=plain_label(view.label("rule", baseline)), zorder=1.9, **zero)
    axes.update_datalim([(1, low), (1, high)], updatex=False)
    axes.set_ymargin(0)
    below, above = Edge(axes, low, high), Edge(axes, high, low)
    for line in rivals:
        xs = panel.xs_of(line, x_axis.places_of(curves[line]))
        values, lows, highs = leads[line].T
        panel.draw_bars(line, xs, lows, highs, within=(low, high))
        is_far = (values < low) | (values > high)
        panel.draw_points(line, view.label(view.lines, line), xs, np.where(is_far, np.nan, values))
        for edge, past in ((below, values < low), (above, values > high)):
            edge.add(xs[past], values[past], drawn[line], panel.place_in_band(line))
    panel.edges = [edge for edge in (below, above) if edge.numbers]
    if any(np.isnan(each).any() for each in leads.values()):
        panel.notes.append("No share is shown of a baseline of 0.")
    return panel


def _leads(curve: list[Row], view: View, shares: bool) -> Floats:
    """For each row, the lead and the two ends of its interval."""
    if shares:
        return np.reshape([Estimate.share(row, view.baselines.of(row)) for row in curve], (-1, 3))
    return np.reshape([Estimate.lead(row) for row in curve], (-1, 3))


def _range_of_the_close(leads: list[Floats]) -> tuple[float, float]:
    """The part of the axis that holds 0 and the close rivals' bars, given each rule's `_leads`."""
    leads = [_with_short_arms(each[~np.isnan(each[:, 0])]) for each in leads]
    points = np.vstack([*leads, np.zeros(3)])
    if not points.any():
        return -1, 1
    # A rule that always scores as the baseline does says nothing of what is close.
    extents = [np.abs(each).max() for each in leads if each[:, 0].any()]
    close = points[np.abs(points[:, 0]) <= CLOSE * median_low(extents or [0])]
    shown = close if WORTH_CUTTING * np.ptp(close) < np.ptp(points) else points
    margin = MARGIN * np.ptp(shown)
    return shown.min() - margin, shown.max() + margin


def _with_short_arms(leads: Floats) -> Floats:
    values = leads[:, :1]
    longest = np.maximum(LONGEST_ARM, np.abs(values))
    return np.clip(leads, values - longest, values + longest)


def _y_labels(rows: list[Row], view: View, shares: bool) -> list[list[str]]:
    baseline = view.label("rule", rows[0].baseline)
    if shares:
        full, short = f"% of its {labels.of_measure(rows)}", "% of it"
    else:
        full, short = "percentage points", "points"
    return [
        [f"Lead over {baseline}", f"({full})"],
        [f"Lead over {baseline}", f"({short})"],
        ["Lead over", baseline, f"({short})"],
        ["Lead", "(%)" if shares else "(points)"],
        ["Lead", "(%)" if shares else "(pp)"],
    ]
