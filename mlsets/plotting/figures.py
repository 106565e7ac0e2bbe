"""The public function `plot`, which validates its arguments and draws experiment results."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mlsets.errors import tagging_errors_with_argument
from mlsets.file_io import StrPath
from mlsets.plotting.draw_on_existing_axes import plot_on_users_axes
from mlsets.plotting.multi_panel_figure import build_figure
from mlsets.plotting.saving import image_format_from_path, save_figure
from mlsets.plotting.style import RESULTS_FIGURE_RC_PARAMS, load_user_style, style_context
from mlsets.plotting.text_escaping import require_renderable_formulas
from mlsets.results.saved.csv_file import ResultsSource
from mlsets.results.views.filtering import RowFilter
from mlsets.results.views.plot_arguments import (
    MAX_PANELS,
    ValidatedPlotArguments,
    parse_figure_size,
    parse_plot_arguments,
)


def plot(
    results: ResultsSource | Sequence[ResultsSource],
    out: StrPath | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    lines: str | None = None,
    where: RowFilter | None = None,
    log: bool = False,
    xscale: str | None = None,
    diff: bool = False,
    versus: str | float | None = None,
    bars: str | None = None,
    reference: StrPath | None = None,
    reach: float | None = None,
    size: str | Sequence[float] | None = None,
    title: str | None = None,
    label: Mapping[str, str] | None = None,
    math: bool = False,
    style: StrPath | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw results as accuracy curves with 95% confidence intervals.

    Parameters
    ----------
    results : path, list of Row, data frame, or a list of these
        A results CSV, its rows, or a pandas or Polars data frame of them. Several results in a list
        are drawn as one figure.
    out : str or path, optional
        A .png, .pdf or .svg file to save the figure to.
    x : str, optional
        The key on the x axis: `"k"`, or any config key that can be swept. The default is k or, if
        there is only one k, the key with the most values. Other swept keys make panels.
    y : {"accuracy", "error", "loss", "value"}, optional
        The quantity on the y axis. The default, accuracy, is the mean score, and error is 1 minus
        accuracy. Loss is the mean distance from the best value in the objective's own unit, and
        value is the mean in that unit.
    lines : str, optional
        The key whose values make the lines. The default is `"rule"`.
    where : dict, optional
        Keep only the results with these values or rules, as in `{"k": 3, "m": [5, 10]}`.
    log : bool, default False
        Use a logarithmic y axis, and show differences as percentages of the baseline's value.
    xscale : {"linear", "log"}, optional
        By default, the x axis is logarithmic if its values span a factor of 20 or more and would
        crowd the left end of a linear axis.
    diff : bool, default False
        Add a panel under the curves with each rule's paired difference from the baseline rule. With
        `ax`, draw only the differences. If only the baseline rule is shown, each line's unpaired
        difference from the first line is drawn instead.
    versus : str or number, optional
        What to subtract, which implies `diff`. One value of `lines` gives each line's difference
        from that line. `"best"` gives the baseline rule's advantage over its best rival.
    bars : {"ci", "se", "sd", "none"}, optional
        The error bars: the 95% confidence interval (the default), one standard error, one standard
        deviation of the trials, or none. Differences keep the 95% interval, unless this is "none".
    reference : str or path, optional
        A CSV file of published or theoretical values to show beside the results, in the unit of
        `y`. It has the columns `label` and `value`, and any config keys.
    reach : float, optional
        A goal, such as an accuracy of 0.9, to draw as a horizontal line across the curves.
    size : (float, float) or str, optional
        The width and height in inches, as `(3.25, 2.4)` or `"3.25x2.4"`.
    title : str, optional
        Text that replaces the title and the description of the setting. An empty string also
        removes the footnote.
    label : dict, optional
        Display names for rules, keys, values and the y axis, as in
        `{"borda": "Ours", "length": "Bundle size", "m:1000": "Large", "error": "Wrong pairs"}`.
    math : bool, default False
        Treat `$...$` in labels and titles as mathematics.
    style : str or path, optional
        The name or file of a Matplotlib style, which is applied on top of the mlsets style.
    ax : matplotlib.axes.Axes, optional
        Your own axes, on which a single panel is drawn. Your Matplotlib settings are kept, also in
        `out`, and the axes get a title only if `title` is given.

    Returns
    -------
    matplotlib.figure.Figure
        The figure, which a notebook displays as an image.

    Raises
    ------
    InputError
        If the results cannot be read, or cannot be drawn as requested.

    Examples
    --------
    >>> import mlsets
    >>> config = dict(model="mallows", m=4, n=[3, 9], p=0.6, objective=1, rules="borda")
    >>> figure = mlsets.plot(mlsets.run(config), "curves.png")
    >>> [panel.get_title() for panel in figure.axes]
    ['n = 3', 'n = 9']
    """
    if out is not None:
        image_format_from_path(out)
    request = validate_plot_arguments(
        results,
        x=x,
        y=y,
        lines=lines,
        where=where,
        log=log,
        xscale=xscale,
        diff=diff,
        versus=versus,
        bars=bars,
        reference=reference,
        reach=reach,
        size=size,
        title=title,
        label=label,
        math=math,
        style=style,
        has_own_figure=ax is None,
    )
    if ax is not None:
        return plot_on_users_axes(ax, request, out)
    # `savefig.bbox` is overridden so that the saved file has exactly the figure's size, even if the
    # user's style asks for tight cropping.
    with style_context(RESULTS_FIGURE_RC_PARAMS, request.style, {"savefig.bbox": "standard"}):
        figure = build_figure(request)
        if out is not None:
            save_figure(figure, out)
    return figure


def validate_plot_arguments(
    results: ResultsSource | Sequence[ResultsSource],
    *,
    style: StrPath | None = None,
    has_own_figure: bool = True,
    **arguments: Any,
) -> ValidatedPlotArguments:
    """Validate the arguments of `plot`, and return them as a `ValidatedPlotArguments`.

    This includes checking the Matplotlib style, and any `$...$` formulas in the title and labels.
    """
    with tagging_errors_with_argument("style"):
        user_style = load_user_style(style)
    most_panels = MAX_PANELS if has_own_figure else 1
    request = replace(
        parse_plot_arguments(results, most_panels=most_panels, **arguments), style=user_style
    )
    if has_own_figure and request.size is None and "figure.figsize" in user_style:
        with tagging_errors_with_argument("style"):
            size = parse_figure_size(user_style["figure.figsize"], f"{style}: figure.figsize")
        request = replace(request, size=size)
    if request.view.labels.math:
        with style_context(user_style, afresh=has_own_figure):
            require_renderable_formulas(request)
    return request
