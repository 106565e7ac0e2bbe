"""Draw one panel on axes that the user passed to `plot`, keeping the user's rcParams."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties

from mlsets.errors import InputError, quote
from mlsets.file_io import StrPath
from mlsets.plotting import legends, text_fitting
from mlsets.plotting.curves import draw_accuracy_panel
from mlsets.plotting.line_styles import assign_line_styles
from mlsets.plotting.paired_differences import difference_y_range, draw_difference_panel
from mlsets.plotting.saving import save_figure
from mlsets.plotting.style import (
    FILE_OUTPUT_RC_PARAMS,
    RESULTS_FIGURE_RC_PARAMS,
    RcParamsMapping,
    style_context,
)
from mlsets.plotting.x_axis import build_x_axis
from mlsets.results.views.plot_arguments import ValidatedPlotArguments


def plot_on_users_axes(axes: Any, request: ValidatedPlotArguments, out: StrPath | None) -> Figure:
    """Draw on the axes, save their whole figure if `out` is given, and return that figure."""
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {quote(type(axes).__name__)}.")
    if request.size:
        raise InputError(
            "size is for figures that mlsets creates. With ax, set the size on your own figure."
        )
    figure = axes.figure.figure
    # On the user's axes, only the mlsets rcParams for lines and legends apply. Fonts, ticks and the
    # grid keep the user's settings.
    ours = {
        key: RESULTS_FIGURE_RC_PARAMS[key]
        for key in RESULTS_FIGURE_RC_PARAMS
        if key.startswith(("lines.", "legend."))
    }
    with style_context(FILE_OUTPUT_RC_PARAMS, request.style, afresh=False):
        with style_context(ours, request.style, afresh=False), _temporary_agg_canvas(figure):
            _draw_panel_and_legend(axes, request)
        if out is not None:
            save_figure(figure, out)
    return figure


def _draw_panel_and_legend(axes: Axes, request: ValidatedPlotArguments) -> None:
    view, styles = request.view, assign_line_styles(request.view)
    view.check_options_suit_differences_alone()
    x_axis = build_x_axis(view, view.rows, request.xscale)
    if request.xscale == "linear":
        axes.set_xscale("linear")
    if view.show_differences:
        banded, extent = (
            x_axis.with_even_spacing(),
            difference_y_range(view.rows_by_panel, view, request.log),
        )
        panel = draw_difference_panel(axes, view.rows, view, banded, styles, request.log, extent)
    else:
        panel = draw_accuracy_panel(axes, view.rows, request, x_axis, styles)
    _apply_style_fonts(axes, request.style)
    if request.title:
        text_fitting.set_wrapped_text(
            axes.title, text_fitting.split_lines_into_words(request.title), axes.bbox.width
        )
    panel.fit_labels_and_markers_to_axes(view.labels.axis_label(view.x_key))
    entries = legends.legend_entries(panel, view)
    if legends.try_legend_in_corner(axes, axes, entries):
        return
    # In a plot of differences from the baseline rule, the plotted points often occupy every corner
    # of the axes. So extend the y range upward to make room for the legend.
    if view.show_differences:
        axes.update_datalim([(1, axes.dataLim.y1 + 0.4 * axes.dataLim.height)], updatex=False)
        panel.fit_labels_and_markers_to_axes(view.labels.axis_label(view.x_key))
    if not (view.show_differences and legends.try_legend_in_corner(axes, axes, entries)):
        legends.add_legend(axes, entries, loc="best", framealpha=0.7)


def _apply_style_fonts(axes: Axes, style: RcParamsMapping) -> None:
    """Apply the style's font size and family to the axes' title, labels and tick labels.

    The user created these texts before the style was active, so they do not inherit it.
    """

    def size_for(key: Any) -> float | None:
        is_set = "font.size" in style or key in style
        return FontProperties(size=rcParams[key]).get_size_in_points() if is_set else None

    family = style.get("font.family")
    texts = [(axes.title, "axes.titlesize")]
    for axis, key in ((axes.xaxis, "xtick.labelsize"), (axes.yaxis, "ytick.labelsize")):
        texts.append((axis.label, "axes.labelsize"))
        wanted: dict[str, Any] = {"labelsize": size_for(key), "labelfontfamily": family}
        axis.set_tick_params("both", **{name: each for name, each in wanted.items() if each})
    for text, key in texts:
        text.set_fontsize(size_for(key) or text.get_fontsize())
        text.set_fontfamily(family or text.get_fontfamily())


@contextmanager
def _temporary_agg_canvas(figure: Figure) -> Iterator[None]:
    """Temporarily give the figure an Agg canvas if its own canvas cannot measure text.

    Otherwise Matplotlib would start a save to get a renderer, and a PDF or SVG backend would change
    the figure's dpi to 72.
    """
    own = figure.canvas
    if not hasattr(own, "get_renderer"):
        FigureCanvasAgg(figure)
    try:
        yield
    finally:
        figure.set_canvas(own)
