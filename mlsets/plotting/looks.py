"""The colour, marker and line of each rule. Marker and line tell rules apart in grey."""

import zlib
from itertools import cycle
from typing import Any

from matplotlib import rcParams, rcParamsDefault

from mlsets import catalog

# As Matplotlib's `plot` takes them.
Look = dict[str, Any]

_BUILT_IN = {rule.name: rule.look for rule in catalog.RULES if rule.look}
# For the rules of plugins and of pref_voting. The colours are made for colour-blind readers.
_SPARE_COLOURS = ("#332288", "#999933", "#8C510A", "#AA4499", "#555555", "#CC6677")
_SPARE_MARKERS = ("*", ">", "p", "d", "x", "+")
_LINES = ("-", "--", ":", "-.")


def looks_of(rules: list[str]) -> dict[str, Look]:
    """A look for each main name, in the same order. A rule has the same one in every figure.

    Only if the user's style sets colours of its own do those go to the rules in turn.
    """
    chosen = {rule: _look(*_BUILT_IN[rule]) for rule in rules if rule in _BUILT_IN}
    for rule in rules:
        if rule not in chosen:
            choices = _spare_looks(zlib.crc32(rule.encode()))
            colours = [look["color"] for look in chosen.values()]
            shapes = list(map(_in_grey, chosen.values()))
            unused = [look for look in choices if _in_grey(look) not in shapes] or choices
            chosen[rule] = min(unused, key=lambda look: colours.count(look["color"]))
    styles_own = rcParams["axes.prop_cycle"]
    if styles_own != rcParamsDefault["axes.prop_cycle"]:
        for rule, theirs in zip(rules, cycle(styles_own)):
            chosen[rule] |= {"color": theirs.get("color", chosen[rule]["color"])}
    return {rule: _with_hollow_markers(chosen[rule]) for rule in rules}


def _with_hollow_markers(look: Look) -> Look:
    """Those hide neither a bar nor another rule's marker."""
    edge = {"markeredgecolor": look["color"], "markeredgewidth": rcParams["lines.linewidth"]}
    return look | edge | {"markerfacecolor": "none"}


def without_lines(looks: dict[str, Look]) -> dict[str, Look]:
    return {rule: look | {"linestyle": "none"} for rule, look in looks.items()}


def _in_grey(look: Look) -> tuple[str, str]:
    return look["marker"], look["linestyle"]


def _look(colour: str | None, marker: str, line: str) -> Look:
    return {"color": colour or rcParams["text.color"], "marker": marker, "linestyle": line}


def _spare_looks(first: int) -> list[Look]:
    """The colours in turn; once they run out, again with other markers and another line."""
    count = len(_SPARE_COLOURS)
    return [
        _look(_SPARE_COLOURS[i % count], _SPARE_MARKERS[(i + lap) % count], _LINES[lap % 4])
        for lap in range(count)
        for i in range(first, first + count)
    ]
