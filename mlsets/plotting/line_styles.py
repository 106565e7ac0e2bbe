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
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel
from mlsets.text.rule_names import parse_rule_spec

# A line's style is a dict of keyword arguments for Matplotlib's `Axes.plot`.
LineStyle = dict[str, Any]
# The styles of a figure's lines, in legend order, keyed by each line's value (usually a rule name).
StylesByPlottedLine = dict[Any, LineStyle]

# Colours and markers for rules that have no style in the catalog, such as plugins. The colours are
# chosen to be distinguishable by colour-blind readers.
_COLOURS_FOR_UNSTYLED_RULES = ("#332288", "#999933", "#8C510A", "#AA4499", "#555555", "#CC6677")
_MARKERS_FOR_UNSTYLED_RULES = ("*", ">", "p", "d", "x", "+")
# Colours, markers and dash patterns for lines that show the values of a config key, such as n.
_COLOUR_CYCLE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#C98700",
    "#3C9FD9",
    "#332288",
    "#555555",
)
_MARKER_CYCLE = ("o", "s", "^", "D", "v", "X", "<", "P", ">", "*", "h")
_DASH_PATTERNS = ("-", "--", ":", "-.")


def assign_line_styles(view: ResultsGroupedByPanel) -> StylesByPlottedLine:
    """Return the colour, marker and dash pattern of each line in the figure, in legend order.

    A built-in rule with a predefined style looks the same in every figure. Other rules get a style
    based on their name, which changes only to avoid a clash. If the user's Matplotlib style has its
    own colour cycle, the lines take those colours in order.
    """
    lines = view.line_identifiers_in_legend_order()
    chosen = (
        _styles_for_rules(lines)
        if view.line_key == "rule"
        else _styles_for_swept_values(lines, view.line_key)
    )
    users_cycle = rcParams["axes.prop_cycle"]
    if users_cycle != rcParamsDefault["axes.prop_cycle"]:
        for line, user_properties in zip(lines, cycle(users_cycle)):
            chosen[line] |= {"color": user_properties.get("color", chosen[line]["color"])}
    return {line: _with_hollow_markers(chosen[line]) for line in lines}


def _styles_for_swept_values(lines: list[Any], key: str) -> StylesByPlottedLine:
    """Return styles for lines that show a config key's values, by cycling through fixed lists.

    Four or more numeric values are coloured from dark to light, so that their order is visible.
    """
    colours = list(islice(cycle(_COLOUR_CYCLE), len(lines)))
    if len(lines) > 3 and key != "objective" and not any(isinstance(x, str) for x in lines):
        colours = list(map(to_hex, colormaps["viridis"](np.linspace(0, 0.8, len(lines)))))
    return dict(
        zip(
            lines,
            map(_make_line_style, colours, cycle(_MARKER_CYCLE), cycle(_DASH_PATTERNS)),
            strict=True,
        )
    )


def _styles_for_rules(lines: list[Any]) -> StylesByPlottedLine:
    chosen = {
        each.name: _make_line_style(*each.style)
        for each in catalog.RULES
        if each.style and each.name in lines
    }
    for line in lines:
        if line not in chosen:
            choices = _candidate_styles_for_unstyled_rule(zlib.crc32(str(line).encode()))
            colours = [style["color"] for style in chosen.values()]
            shapes = list(map(_marker_and_dash_pattern, chosen.values()))
            unused = [
                style for style in choices if _marker_and_dash_pattern(style) not in shapes
            ] or choices
            chosen[line] = min(unused, key=lambda style: colours.count(style["color"]))
    return _vary_dashes_of_rule_variants(chosen)


def _vary_dashes_of_rule_variants(styles: StylesByPlottedLine) -> StylesByPlottedLine:
    """Give different dash patterns to lines like `ridge(lam=0.1)` and `ridge(lam=0.3)`.

    Curves of one rule with different parameter values tend to lie close together.
    """
    styles = dict(styles)
    for line in [line for line in styles if parse_rule_spec(line).parameters]:
        earlier = takewhile(line.__ne__, styles)
        used = [
            styles[e]["linestyle"]
            for e in earlier
            if parse_rule_spec(e).name == parse_rule_spec(line).name
        ]
        dashed = [
            styles[line] | {"linestyle": dashes} for dashes in _DASH_PATTERNS if dashes not in used
        ]
        others = [
            _marker_and_dash_pattern(style) for other, style in styles.items() if other != line
        ]
        styles[line] = next(
            (each for each in dashed if _marker_and_dash_pattern(each) not in others), styles[line]
        )
    return styles


def _with_hollow_markers(style: LineStyle) -> LineStyle:
    """Return the style with hollow markers, which hide neither error bars nor other markers."""
    edge = {"markeredgecolor": style["color"], "markeredgewidth": rcParams["lines.linewidth"]}
    return style | edge | {"markerfacecolor": "none"}


def marker_only_styles(styles: StylesByPlottedLine) -> StylesByPlottedLine:
    return {line: style | {"linestyle": "none"} for line, style in styles.items()}


def _marker_and_dash_pattern(style: LineStyle) -> tuple[str, str]:
    return style["marker"], style["linestyle"]


def _make_line_style(colour: str | None, marker: str, line: str) -> LineStyle:
    return {"color": colour or rcParams["text.color"], "marker": marker, "linestyle": line}


def _candidate_styles_for_unstyled_rule(first: int) -> list[LineStyle]:
    """Return candidate line styles for a rule that has no predefined style, such as a plugin.

    The list cycles several times through a fixed colour palette, starting at index `first` modulo
    the palette's length. Each cycle pairs the colours with different markers and dash patterns.
    """
    count = len(_COLOURS_FOR_UNSTYLED_RULES)
    return [
        _make_line_style(
            _COLOURS_FOR_UNSTYLED_RULES[i % count],
            _MARKERS_FOR_UNSTYLED_RULES[(i + lap) % count],
            _DASH_PATTERNS[lap % 4],
        )
        for lap in range(count)
        for i in range(first, first + count)
    ]
