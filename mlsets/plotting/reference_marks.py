"""Draw the published or theoretical values of `--reference` as marks on a panel of curves."""

import numpy as np
from matplotlib import rcParams

from mlsets.plotting.line_styles import LineStyle
from mlsets.plotting.panel_drawing import PlotPanel
from mlsets.plotting.text_escaping import escape_for_matplotlib
from mlsets.results.rows import Row
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel

# One marker for each label. They are thin and large, so they stay visible on top of a result.
_REFERENCE_MARKERS = ("x", "+", "1", "2", "3", "4", (5, 2, 0), (8, 2, 0))
REFERENCE_TO_RESULT_MARKER_RATIO = 2


def reference_styles(view: ResultsGroupedByPanel) -> dict[str, LineStyle]:
    """Return the style of each label that has a value in some panel, in the file's order."""
    return {
        label: {
            "marker": marker,
            "color": rcParams["text.color"],
            "linestyle": "none",
            "markersize": REFERENCE_TO_RESULT_MARKER_RATIO * rcParams["lines.markersize"],
            "markeredgewidth": rcParams["lines.linewidth"],
        }
        for label, marker in zip(view.reference_labels, _REFERENCE_MARKERS, strict=False)
    }


def draw_reference_marks(panel: PlotPanel, rows: list[Row], view: ResultsGroupedByPanel) -> None:
    """Mark the reference values of one panel. A value for a single line gets that line's colour."""
    coordinates = dict(zip(panel.x_axis.values, panel.x_axis.value_coordinates, strict=True))
    styles, in_legend = reference_styles(view), set()
    for label, line, by_x in view.reference_series(rows):
        xs, style = np.array([coordinates[x] for x in by_x]), dict(styles[label])
        if line is not None:
            xs, style["color"] = panel.marker_x_positions(line, xs), panel.styles[line]["color"]
        if label not in in_legend:
            style["label"] = escape_for_matplotlib(view.labels.escape_and_mark_math(label))
            in_legend.add(label)
        panel.axes.plot(xs, [float(each.value) for each in by_x.values()], zorder=2.6, **style)
