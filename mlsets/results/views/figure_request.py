"""Validation of the arguments of `plot`.

This module does not import Matplotlib, so `run` can check a config's figures without loading it.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from mlsets.errors import InputError, about, at, quote, suggest
from mlsets.results.rows import values_of
from mlsets.results.saved.csv_file import Source
from mlsets.results.views.settings import settings_of, sort_key
from mlsets.results.views.view import View, view_of

SCALES = ("linear", "log")
MAX_PANELS = 36
# A figure with more lines than this is unreadable. The limit does not apply when each line is a
# rule.
MAX_LINES = 40
# The limits on a figure's width and height, in inches.
SMALLEST, LARGEST = 1, 40


@dataclass(frozen=True)
class Request:
    """The validated arguments of `plot`.

    Attributes:
        size: The figure's (width, height) in inches, or None to choose it automatically.
        title: The title that the user gave, or None.
        run_title: The title saved in the results, if all rows share it and `title` is None.
        style: The user's Matplotlib rcParams.
    """

    view: View
    log: bool
    xscale: str | None
    size: tuple[float, float] | None
    title: str | None
    run_title: str
    style: Mapping[str, Any] = field(default_factory=dict)


def request_of(
    results: Source | Sequence[Source],
    *,
    log: bool = False,
    xscale: str | None = None,
    size: str | Sequence[float] | None = None,
    title: str | None = None,
    most_panels: int = MAX_PANELS,
    **arrangement: Any,
) -> Request:
    """Validate the arguments of `plot`, and return them as a `Request`.

    The keyword arguments in `arrangement` are passed to `view_of`.
    """
    with about("size"):
        sides = inches(size, "--size")
    view = view_of(results, numbers_across=True, **arrangement)
    _require_few_panels(view, most_panels)
    with about("lines"):
        _require_few_lines(view)
    with about("xscale"):
        _require_a_scale(view, xscale)
    with about("y"):
        _require_one_axis(view, log)
    with about("title"):
        # The saved title is used only if all rows share it, because one run's title would
        # misdescribe a figure that joins several runs.
        titles = values_of(view.rows, "title")
        of_the_run = view.labels.text(min(titles)) if len(titles) == 1 and title is None else ""
        if title is not None:
            title = "\n".join(map(view.labels.text, str(title).strip().split("\n")))
    return Request(view, log, xscale, sides, title, of_the_run)


def inches(size: Any, name: str) -> tuple[float, float] | None:
    """Parse a figure size, given as a pair or as text like `3.25x2.4`, into inches."""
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
        name = max(view.varying, key=lambda name: (len(settings_of(view.rows, name)), name))
        example = min(settings_of(view.rows, name) - {None}, key=sort_key)
        limit = f"more than {most}. Choose some" if most > 1 else "too many for ax. Choose one"
        problem = f"{len(view.panels)} panels are {limit}, as in --where {name}={example}."
        raise at(view.source, None, problem)


def _require_few_lines(view: View) -> None:
    count = len(view.line_values())
    if count > MAX_LINES and view.lines != "rule":
        problem = (
            f"{count} lines are more than {MAX_LINES}. Choose some with --where {view.lines}=."
        )
        raise at(view.source, None, problem)


def _require_a_scale(view: View, xscale: str | None) -> None:
    if xscale not in (None, *SCALES):
        raise InputError(f"--xscale: no scale is called {quote(xscale)}. {suggest('', SCALES)}")
    first = view.x_values(view.rows)[0]
    if xscale == "log" and (not view.x_is_ordered or first < 0):
        cause = f"has the value {first}" if view.x_is_ordered else "has no order"
        problem = f"--xscale log needs numbers from 0 up, and {view.x} {cause}. Leave it out."
        raise at(view.source, None, problem)


def _require_one_axis(view: View, log: bool) -> None:
    """Raise InputError if a panel's y axis would mix units, or be logarithmic below 0."""
    measure = view.measure
    if any(len(set(map(measure.unit, rows))) > 1 for rows in view.panels):
        raise at(
            view.source,
            None,
            f"these objectives have different units, so one axis cannot show their {measure.name}. "
            "Use --y error, or give each a panel.",
        )
    if log and min(min(measure.ends(row)) for row in view.rows) < 0:
        problem = "--log needs values from 0 up, and this objective goes below 0. Use --y loss."
        raise at(view.source, None, problem)
