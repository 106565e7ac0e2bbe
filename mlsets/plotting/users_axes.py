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
from mlsets.files import StrPath
from mlsets.plotting import fitting, legends
from mlsets.plotting.curves import accuracy_panel
from mlsets.plotting.leads import difference_panel, extent_of
from mlsets.plotting.line_styles import styles_of
from mlsets.plotting.saving import save
from mlsets.plotting.style import FOR_CURVES, FOR_FILES, Style, styled
from mlsets.plotting.x_axis import x_axis_of
from mlsets.results.views.figure_request import Request


def on_users_axes(axes: Any, request: Request, out: StrPath | None) -> Figure:
    """Draw on the axes, save their whole figure if `out` is given, and return that figure."""
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {quote(type(axes).__name__)}.")
    if request.size:
        raise InputError("size is for a figure of mlsets. With ax, set the size of your own.")
    figure = axes.figure.figure
    # On the user's axes, only the mlsets rcParams for lines and legends apply. Fonts, ticks and the
    # grid keep the user's settings.
    ours = {key: FOR_CURVES[key] for key in FOR_CURVES if key.startswith(("lines.", "legend."))}
    with styled(FOR_FILES, request.style, afresh=False):
        with styled(ours, request.style, afresh=False), _measurable(figure):
            _draw(axes, request)
        if out is not None:
            save(figure, out)
    return figure


def _draw(axes: Axes, request: Request) -> None:
    view, styles = request.view, styles_of(request.view)
    x_axis = x_axis_of(view, view.rows, request.xscale)
    if request.xscale == "linear":
        axes.set_xscale("linear")
    if view.diff:
        banded, extent = x_axis.for_bands(), extent_of(view.panels, view, request.log)
        panel = difference_panel(axes, view.rows, view, banded, styles, request.log, extent)
    else:
        panel = accuracy_panel(axes, view.rows, view, x_axis, styles, request.log)
    _set_fonts(axes, request.style)
    if request.title:
        fitting.set_wrapped(axes.title, fitting.words_of(request.title), axes.bbox.width)
    panel.fit(view.labels.axis(view.x))
    entries = legends.entries_of(panel, view)
    if legends.in_a_corner(axes, axes, entries):
        return
    # Markers of differences often occupy every corner, so the y range is extended upward to make
    # room for the legend.
    if view.diff:
        axes.update_datalim([(1, axes.dataLim.y1 + 0.4 * axes.dataLim.height)], updatex=False)
        panel.fit(view.labels.axis(view.x))
    if not (view.diff and legends.in_a_corner(axes, axes, entries)):
        legends.make(axes, entries, loc="best", framealpha=0.7)


def _set_fonts(axes: Axes, style: Style) -> None:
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
def _measurable(figure: Figure) -> Iterator[None]:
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
