"""Draw the panel of accuracy, error or loss curves, with their error bars.

On a numeric x axis, overlapping markers are not shifted sideways, because that would make a sloping
curve look higher or lower than it is.
"""

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.path import Path

from mlsets import catalog
from mlsets.array_types import FloatArray
from mlsets.plotting.line_styles import LineStyle, StylesByPlottedLine, marker_only_styles
from mlsets.plotting.panel_drawing import PlotPanel
from mlsets.plotting.reference_marks import draw_reference_marks
from mlsets.plotting.text_fitting import split_into_two_lines
from mlsets.plotting.x_axis import XAxis
from mlsets.results.rows import Row, distinct_column_values, has_binary_scores, scored_trial_count
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel
from mlsets.results.views.plot_arguments import ValidatedPlotArguments

# An accuracy based on fewer successful trials than this is uncertain by about half its value. A
# logarithmic y axis magnifies that noise, so the part of the axis with such accuracies is shaded.
MIN_EVENTS_FOR_RELIABLE_PROPORTION = 20


def draw_accuracy_panel(
    axes: Axes,
    rows: list[Row],
    request: ValidatedPlotArguments,
    x_axis: XAxis,
    styles: StylesByPlottedLine,
) -> PlotPanel:
    view = request.view
    if x_axis.is_ordered:
        panel = PlotPanel(
            axes, x_axis, _y_label_candidates(rows, view), styles, side_by_side_lines=[]
        )
    else:
        panel = PlotPanel(
            axes, x_axis, _y_label_candidates(rows, view), marker_only_styles(styles), list(styles)
        )
    if request.log:
        axes.set_yscale("log")
        panel.sets_log_ticks = True
    # The scale is read from the axes, not from `log`, because axes that the user passed in may
    # already be logarithmic.
    is_log, with_limits = axes.get_yscale() == "log", 0
    curves = view.group_rows_by_plotted_line(rows)
    for line in styles:
        curve = curves.get(line, [])
        xs = panel.marker_x_positions(line, x_axis.coordinates_of_result_rows(curve))
        estimates = np.reshape(
            [view.metric.estimate_from_row(row, view.bars) for row in curve], (-1, 3)
        )
        is_limit = is_log & (estimates[:, 0] == 0)
        values, lows, highs = np.where(is_limit[:, None], np.nan, estimates).T
        if view.bars != "none":
            panel.draw_error_bars(line, xs, lows, highs)
        panel.draw_markers(line, view.legend_label_for_line(line), xs, values)
        if is_limit.any():
            limits = np.array([view.metric.estimate_from_row(row).high for row in curve])
            _draw_upper_confidence_limit_arrows(
                axes, xs[is_limit], limits[is_limit], styles[line], with_limits
            )
            with_limits += 1
    draw_reference_marks(panel, rows, view)
    if request.goal is not None:
        axes.axhline(request.goal, color=rcParams["text.color"], lw=0.8, zorder=1.8)
        panel.footnotes.append(f"Line across the curves: the goal of {request.goal:.12g}.")
    rare = "hits" if view.metric.best_minus_worst_value(rows[0]) > 0 else "misses"
    if is_log and _shade_unreliable_y_range(axes, rows, view):
        panel.footnotes.append(f"Shaded tail: under {MIN_EVENTS_FOR_RELIABLE_PROPORTION} {rare}.")
    if with_limits:
        panel.footnotes.append(f"Arrow: upper limit, no {rare}.")
    return panel


def _y_label_candidates(rows: list[Row], view: ResultsGroupedByPanel) -> list[list[str]]:
    measure = view.metric
    name, unit = measure.capitalised_name(rows), measure.unit(rows[0])
    if measure.label:
        return [[name], split_into_two_lines(name)]
    if unit:
        return [[f"{name} ({unit})"], [name, f"({unit})"], split_into_two_lines(f"{name} ({unit})")]
    wordings = [[name]]
    if " " in name:
        wordings += [name.split(), ["Score" if measure.name == "accuracy" else "Value"]]
    meaning = catalog.objective_named(rows[0].objective).axis_label
    is_of_the_score = measure.is_proportion or rows[0].objective_best is None
    if (
        meaning
        and is_of_the_score
        and len(view.rows_by_panel) == len(distinct_column_values(rows, "objective")) == 1
    ):
        less = "1 \N{MINUS SIGN} " if measure.best_minus_worst_value(rows[0]) < 0 else ""
        full = f"{name}: {less}{meaning}"
        return [[full], *([split_into_two_lines(full)] if less else []), *wordings]
    return wordings


def _draw_upper_confidence_limit_arrows(
    axes: Axes, xs: FloatArray, limits: FloatArray, style: LineStyle, earlier: int
) -> None:
    """Draw a downward arrow from the upper confidence limit of each estimate that is exactly 0.

    A logarithmic axis cannot show 0 itself. Several rules with an estimate of 0 have the same upper
    limit, so their arrows overlap. To keep every arrowhead visible, an arrow is drawn longer and
    further back the larger `earlier` is, the number of rules whose arrows were already drawn.
    """
    # The arrow's length is measured in marker sizes.
    length = 2.6 + 0.7 * earlier
    cap, shaft = Path([(-0.9, 0), (0.9, 0)]), Path([(0, 0), (0, -length)])
    # The arrowhead is open, because a closed triangle would look like the marker of an estimate.
    head = Path([(-0.55, 0.7 - length), (0, -length), (0.55, 0.7 - length)])
    arrow: LineStyle = style | {
        "marker": Path.make_compound_path(cap, shaft, head),
        # The arrow is a custom marker, which Matplotlib scales to reach only half of `markersize`
        # from its anchor. The factor 2 compensates.
        "markersize": 2 * length * rcParams["lines.markersize"],
        "markeredgewidth": 1.4 * rcParams["lines.linewidth"],
        "linestyle": "none",
    }
    axes.plot(xs, limits, zorder=3 - earlier / 1000, **arrow)
    # Each arrow points down from an upper confidence limit. To make room for the arrows, extend the
    # logarithmic y axis down to a third of the lowest limit.
    axes.update_datalim([(xs[0], limits.min() / 3)], updatex=False)


def _shade_unreliable_y_range(axes: Axes, rows: list[Row], view: ResultsGroupedByPanel) -> bool:
    """Shade the bottom of the y axis, where proportions rest on too few events to be reliable.

    Too few means fewer than `MIN_EVENTS_FOR_RELIABLE_PROPORTION` successful trials, or failed
    trials if the axis shows error. Nothing is shaded unless every score is 0 or 1 and some estimate
    is that low. Return whether anything was shaded.
    """
    level, measure = (
        MIN_EVENTS_FOR_RELIABLE_PROPORTION / max(map(scored_trial_count, rows)),
        view.metric,
    )
    if not all(
        has_binary_scores(row) and set(measure.values_at_worst_and_best_score(row)) == {0, 1}
        for row in rows
    ):
        return False
    if min(measure.estimate_from_row(row).value for row in rows) >= level:
        return False
    limits = axes.dataLim.frozen()
    axes.axhspan(limits.minposy / 1000, level, color=rcParams["text.color"], alpha=0.05, lw=0)
    # `axhspan` enlarges the axes' data limits. Restoring them keeps the shaded band from extending
    # the y axis.
    axes.dataLim = limits
    return True
