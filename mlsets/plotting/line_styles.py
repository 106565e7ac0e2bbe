"""Choose a colour, marker and dash pattern for each line of a figure.

Markers and dash patterns keep the lines distinguishable when printed in greyscale.
"""

import zlib
from itertools import cycle, islice, takewhile
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams, rcParamsDefault
from matplotlib.colors import to_hex

from mlsets import catalog
from mlsets.results.views.view import View
from mlsets.text.rule_names import spec_of

# A line's style is a dict of keyword arguments for Matplotlib's `Axes.plot`.
LineStyle = dict[str, Any]
# The styles of a figure's lines, in legend order, keyed by each line's value (usually a rule name).
Styles = dict[Any, LineStyle]

# Colours and markers for rules that have no style in the catalog, such as plugins. The colours are
# chosen to be distinguishable by colour-blind readers.
_SPARE_COLOURS = ("#332288", "#999933", "#8C510A", "#AA4499", "#555555", "#CC6677")
_SPARE_MARKERS = ("*", ">", "p", "d", "x", "+")
# Colours, markers and dash patterns for lines that show the values of a config key, such as n.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#C98700", "#3C9FD9", "#332288", "#555555")
_MARKERS = ("o", "s", "^", "D", "v", "X", "<", "P", ">", "*", "h")
_LINES = ("-", "--", ":", "-.")


def styles_of(view: View) -> Styles:
    """Return a style for each line of the view.

    A rule with a style in the catalog looks the same in every figure. Other rules get a style based
    on their name, which changes only to avoid a clash. If the user's Matplotlib style has its own
    colour cycle, the lines take those colours in order.
    """
    lines = view.line_values()
    chosen = _of_rules(lines) if view.lines == "rule" else _of_values(lines, view.lines)
    users_cycle = rcParams["axes.prop_cycle"]
    if users_cycle != rcParamsDefault["axes.prop_cycle"]:
        for line, user_properties in zip(lines, cycle(users_cycle)):
            chosen[line] |= {"color": user_properties.get("color", chosen[line]["color"])}
    return {line: _with_hollow_markers(chosen[line]) for line in lines}


def _of_values(lines: list[Any], key: str) -> Styles:
    """Return styles for lines that show a config key's values, by cycling through fixed lists.

    Four or more numeric values are coloured from dark to light, so that their order is visible.
    """
    colours = list(islice(cycle(_COLOURS), len(lines)))
    if len(lines) > 3 and key != "objective" and not any(isinstance(x, str) for x in lines):
        colours = list(map(to_hex, colormaps["viridis"](np.linspace(0, 0.8, len(lines)))))
    return dict(zip(lines, map(_style, colours, cycle(_MARKERS), cycle(_LINES)), strict=True))


def _of_rules(lines: list[Any]) -> Styles:
    chosen = {
        each.name: _style(*each.style)
        for each in catalog.RULES
        if each.style and each.name in lines
    }
    for line in lines:
        if line not in chosen:
            choices = _spare_styles(zlib.crc32(str(line).encode()))
            colours = [style["color"] for style in chosen.values()]
            shapes = list(map(_in_grey, chosen.values()))
            unused = [style for style in choices if _in_grey(style) not in shapes] or choices
            chosen[line] = min(unused, key=lambda style: colours.count(style["color"]))
    return _with_dashes_for_variants(chosen)


def _with_dashes_for_variants(styles: Styles) -> Styles:
    """Give a rule's variants different dash patterns, because their curves tend to be close."""
    styles = dict(styles)
    for line in [line for line in styles if spec_of(line).parameters]:
        earlier = takewhile(line.__ne__, styles)
        used = [styles[e]["linestyle"] for e in earlier if spec_of(e).name == spec_of(line).name]
        dashed = [styles[line] | {"linestyle": dashes} for dashes in _LINES if dashes not in used]
        others = [_in_grey(style) for other, style in styles.items() if other != line]
        styles[line] = next((each for each in dashed if _in_grey(each) not in others), styles[line])
    return styles


def _with_hollow_markers(style: LineStyle) -> LineStyle:
    """Return the style with hollow markers, which hide neither error bars nor other markers."""
    edge = {"markeredgecolor": style["color"], "markeredgewidth": rcParams["lines.linewidth"]}
    return style | edge | {"markerfacecolor": "none"}


def without_lines(styles: Styles) -> Styles:
    return {line: style | {"linestyle": "none"} for line, style in styles.items()}


def _in_grey(style: LineStyle) -> tuple[str, str]:
    return style["marker"], style["linestyle"]


def _style(colour: str | None, marker: str, line: str) -> LineStyle:
    return {"color": colour or rcParams["text.color"], "marker": marker, "linestyle": line}


def _spare_styles(first: int) -> list[LineStyle]:
    """Return candidate styles for a rule with no catalog style, starting at colour `first`.

    The list cycles through the colours repeatedly, each time with other markers and dashes.
    """
    count = len(_SPARE_COLOURS)
    return [
        _style(_SPARE_COLOURS[i % count], _SPARE_MARKERS[(i + lap) % count], _LINES[lap % 4])
        for lap in range(count)
        for i in range(first, first + count)
    ]
