"""The colour, marker and dashes of each line. Marker and dashes tell lines apart in grey."""

import zlib
from itertools import cycle
from typing import Any

from matplotlib import rcParams, rcParamsDefault

from mlsets import catalog
from mlsets.results.views.view import View

# As Matplotlib's `plot` takes them.
LineStyle = dict[str, Any]
# By the values of `View.lines`, in the order of the legend.
Styles = dict[Any, LineStyle]

# For lines that have no style in the catalog. The colours are made for colour-blind readers.
_SPARE_COLOURS = ("#332288", "#999933", "#8C510A", "#AA4499", "#555555", "#CC6677")
_SPARE_MARKERS = ("*", ">", "p", "d", "x", "+")
_LINES = ("-", "--", ":", "-.")


def styles_of(view: View) -> Styles:
    """A style for each line, which is the same in every figure.

    Only if the user's Matplotlib style sets colours of its own do those go to the lines in turn.
    """
    lines, entries = view.line_values(), catalog.entries_of(view.lines).values()
    chosen = {
        each.name: _style(*each.style) for each in entries if each.style and each.name in lines
    }
    for line in lines:
        if line not in chosen:
            choices = _spare_styles(zlib.crc32(str(line).encode()))
            colours = [style["color"] for style in chosen.values()]
            shapes = list(map(_in_grey, chosen.values()))
            unused = [style for style in choices if _in_grey(style) not in shapes] or choices
            chosen[line] = min(unused, key=lambda style: colours.count(style["color"]))
    users_cycle = rcParams["axes.prop_cycle"]
    if users_cycle != rcParamsDefault["axes.prop_cycle"]:
        for line, theirs in zip(lines, cycle(users_cycle)):
            chosen[line] |= {"color": theirs.get("color", chosen[line]["color"])}
    return {line: _with_hollow_markers(chosen[line]) for line in lines}


def _with_hollow_markers(style: LineStyle) -> LineStyle:
    """Those hide neither a bar nor another line's marker."""
    edge = {"markeredgecolor": style["color"], "markeredgewidth": rcParams["lines.linewidth"]}
    return style | edge | {"markerfacecolor": "none"}


def without_lines(styles: Styles) -> Styles:
    return {line: style | {"linestyle": "none"} for line, style in styles.items()}


def _in_grey(style: LineStyle) -> tuple[str, str]:
    return style["marker"], style["linestyle"]


def _style(colour: str | None, marker: str, line: str) -> LineStyle:
    return {"color": colour or rcParams["text.color"], "marker": marker, "linestyle": line}


def _spare_styles(first: int) -> list[LineStyle]:
    """The colours in turn; once they run out, again with other markers and another line."""
    count = len(_SPARE_COLOURS)
    return [
        _style(_SPARE_COLOURS[i % count], _SPARE_MARKERS[(i + lap) % count], _LINES[lap % 4])
        for lap in range(count)
        for i in range(first, first + count)
    ]
