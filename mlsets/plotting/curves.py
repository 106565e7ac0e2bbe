"""The panel of accuracy: a curve for each rule, with its 95% bars.

On an ordered x nothing is moved sideways, as that would move a sloping line up or down too.
"""

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.path import Path

from mlsets import catalog
from mlsets.arrays import Floats
from mlsets.plotting.drawing import Panel
from mlsets.plotting.line_styles import LineStyle, Styles, without_lines
from mlsets.plotting.x_axis import XAxis
from mlsets.results.rows import Row, counts_hits, trials_counted
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.views import labels
from mlsets.results.views.view import View

# An accuracy from fewer hits is uncertain by half its size, which a logarithmic axis makes large.
FEW_HITS = 20


def accuracy_panel(
    axes: Axes, rows: list[Row], view: View, x_axis: XAxis, styles: Styles, log: bool
) -> Panel:
    if x_axis.is_ordered:
        panel = Panel(axes, x_axis, _y_labels(rows, view), styles, side_by_side=[])
    else:
        panel = Panel(axes, x_axis, _y_labels(rows, view), without_lines(styles), list(styles))
    if log:
        axes.set_yscale("log")
    is_log, with_limits = axes.get_yscale() == "log", 0  # A user's own axes may be so already.
    for line in styles:
        curve = view.curve(rows, line)
        xs = panel.xs_of(line, x_axis.places_of(curve))
        estimates = np.reshape([Estimate.accuracy(row) for row in curve], (-1, 3))
        is_limit = is_log & (estimates[:, 0] == 0)
        values, lows, highs = np.where(is_limit[:, None], np.nan, estimates).T
        panel.draw_bars(line, xs, lows, highs)
        panel.draw_points(line, view.label(view.lines, line), xs, values)
        if is_limit.any():
            _draw_upper_limits(
                axes, xs[is_limit], estimates[is_limit, 2], styles[line], with_limits
            )
            with_limits += 1
    if is_log and _shade_few_hits(axes, rows):
        panel.notes.append(f"Shaded tail: under {FEW_HITS} hits.")
    if with_limits:
        panel.notes.append("Arrow: upper limit, no hits.")
    return panel


def _y_labels(rows: list[Row], view: View) -> list[list[str]]:
    measure = labels.capitalised(labels.of_measure(rows))
    wordings = [[measure], measure.split(), ["Score"]] if " " in measure else [[measure]]
    meaning = catalog.objective_named(rows[0].objective).axis
    if len(view.panels) == 1 and view.x != "objective" and meaning:
        return [[f"{measure}: {meaning}"], *wordings]
    return wordings


def _draw_upper_limits(
    axes: Axes, xs: Floats, limits: Floats, style: LineStyle, earlier: int
) -> None:
    """Draw a cap at each limit, with an arrow down from it.

    Rules with no hits all have the same limit. So the arrow is longer than those of the `earlier`
    rules and lies under them, which leaves the head of each in sight.
    """
    length = 2.6 + 0.7 * earlier  # In markers.
    cap, shaft = Path([(-0.9, 0), (0.9, 0)]), Path([(0, 0), (0, -length)])
    # An open head, as a closed one would look like a marker, and so like an estimate.
    head = Path([(-0.55, 0.7 - length), (0, -length), (0.55, 0.7 - length)])
    arrow: LineStyle = style | {
        "marker": Path.make_compound_path(cap, shaft, head),
        "markersize": 2 * length * rcParams["lines.markersize"],  # Matplotlib draws it at half.
        "markeredgewidth": 1.4 * rcParams["lines.linewidth"],
        "linestyle": "none",
    }
    axes.plot(xs, limits, zorder=3 - earlier / 1000, **arrow)
    axes.update_datalim([(xs[0], limits.min() / 3)], updatex=False)  # Room for the arrow.


def _shade_few_hits(axes: Axes, rows: list[Row]) -> bool:
    """Shade the accuracies that rest on few hits, and return whether any row is among them."""
    level = FEW_HITS / max(map(trials_counted, rows))
    if not all(map(counts_hits, rows)) or min(row.accuracy for row in rows) >= level:
        return False
    limits = axes.dataLim.frozen()
    axes.axhspan(limits.minposy / 1000, level, color=rcParams["text.color"], alpha=0.05, lw=0)
    axes.dataLim = limits  # The shade is to reach below the axis, not to lengthen it.
    return True
