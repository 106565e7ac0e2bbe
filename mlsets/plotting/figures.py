"""`plot`: its arguments, checked and handed on."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mlsets.errors import InputError, at, printable, quote
from mlsets.files import StrPath
from mlsets.plotting.own_figure import figure_of
from mlsets.plotting.request import Request
from mlsets.plotting.saving import picture_format, save
from mlsets.plotting.style import FOR_CURVES, styled, users_style
from mlsets.plotting.users_axes import on_users_axes
from mlsets.results.rows import values_of
from mlsets.results.saved.csv_file import Source
from mlsets.results.views.view import View, Where, sort_key, view_of

MAX_PANELS = 36
# In inches.
SMALLEST, LARGEST = 1, 40


def plot(
    results: Source | Sequence[Source],
    out: StrPath | None = None,
    *,
    x: str | None = None,
    where: Where | None = None,
    log: bool = False,
    xscale: str | None = None,
    diff: bool = False,
    size: str | Sequence[float] | None = None,
    title: str | None = None,
    label: Mapping[str, str] | None = None,
    style: StrPath | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw results as curves of accuracy with 95% bars.

    Args:
        results: A results CSV, its rows, or a pandas or Polars data frame of them; or a list
            of such, to be drawn as one figure.
        out: A .png, .pdf or .svg file to save the picture as.
        x: What goes on the x axis: k, or any key that takes a list of values to sweep. By
            default k or, if there is only one k, the key with the most points. The rest
            make panels.
        where: Keep only some values of those, or some rules, as in `{"k": 3, "m": [5, 10]}`.
        log: Use a logarithmic accuracy axis, and give differences as shares of the baseline.
        xscale: `linear` or `log`. By default the x axis is logarithmic if its values span decades.
        diff: Add each rule's paired difference from the baseline under the curves. With `ax`,
            draw only those.
        size: The width and height in inches, as `(3.25, 2.4)` or `"3.25x2.4"`.
        title: Replaces the title and the line with the setting. An empty one leaves out the
            footnote too.
        label: Other names for rules, as in `{"borda": "Ours"}`.
        style: The name or the file of a Matplotlib style, which is laid over ours.
        ax: Axes of your own to draw one panel on. They keep your settings, also in `out`, and
            get no title unless one is given.

    Returns:
        The Matplotlib figure, which a notebook shows as a picture.

    Raises:
        InputError: if the results cannot be read, or not drawn as asked.

    Example:
        >>> import mlsets
        >>> config = dict(model="mallows", m=4, n=[3, 9], p=0.6, objective=1, rules="borda")
        >>> figure = mlsets.plot(mlsets.run(config), "curves.png")
        >>> [panel.get_title() for panel in figure.axes]
        ['n = 3', 'n = 9']
    """
    if out is not None:
        picture_format(out)
    if title is not None:
        title = "\n".join(map(printable, str(title).strip().split("\n")))
    theirs = users_style(style)
    if ax is None and size is None and "figure.figsize" in theirs:
        inches = _inches(theirs["figure.figsize"], f"{style}: figure.figsize")
    else:
        inches = _inches(size, "--size")
    view = view_of(results, x, where, label, diff)
    request = Request(view, log, diff, xscale, inches, title, theirs)
    _require_few_panels(view, MAX_PANELS if ax is None else 1)
    if ax is not None:
        return on_users_axes(ax, request, out)
    # The file has the figure's very size, even if a style asks to have it cropped.
    with styled(FOR_CURVES, theirs, {"savefig.bbox": "standard"}):
        figure = figure_of(request)
        if out is not None:
            save(figure, out)
    return figure


def _inches(size: Any, name: str) -> tuple[float, float] | None:
    if size is None:
        return None
    try:
        sides = re.split("[xX\N{MULTIPLICATION SIGN}]", size) if isinstance(size, str) else size
        width, height = (float(str(side).strip().removesuffix("in")) for side in sides)
    except (TypeError, ValueError):
        width = height = math.nan
    if not (SMALLEST <= width <= LARGEST and SMALLEST <= height <= LARGEST):
        raise InputError(
            f"{name} takes a width and a height from {SMALLEST} to {LARGEST} inches, as in "
            f"3.25x2.4; not {quote(size)}."
        )
    return width, height


def _require_few_panels(view: View, most: int) -> None:
    if len(view.panels) > most:
        name = max(view.varying, key=lambda name: (len(values_of(view.rows, name)), name))
        example = min(values_of(view.rows, name) - {None, ""}, key=sort_key)
        limit = f"more than {most}. Choose some" if most > 1 else "too many for ax. Choose one"
        problem = f"{len(view.panels)} panels are {limit}, as in --where {name}={example}."
        raise at(view.source, None, problem)
