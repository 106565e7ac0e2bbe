"""The figure that `select --plot` draws.

Its three panels show each alternative's probability of being the best, each alternative's rank
interval, and the probability that the pick succeeds as k grows.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from mlsets.array_types import FloatArray, IntArray
from mlsets.errors import escape_control_characters
from mlsets.file_io import StrPath
from mlsets.plotting import style
from mlsets.plotting.saving import save_figure

TOP_ALTERNATIVES_SHOWN = 25
MAX_LABEL_CHARS = 50
PICKED_COLOUR, UNPICKED_COLOUR, DARK_GREY = "#D55E00", "#AAAAAA", "#555555"


def save_selection_figure(
    path: StrPath,
    *,
    title: str,
    names: list[str],
    picked: list[bool],
    chances: FloatArray,
    ranks: IntArray,
    k: int,
    success: FloatArray,
    success_label: str,
) -> None:
    """Draw the figure of the k alternatives that `select` picked, and save it to `path`.

    `chances` has shape (3, len(names)). Its rows are each alternative's probability of being the
    best, the length of that probability's error bar, and the probability of being in the top k.
    `ranks` has shape (2, len(names)), with the ends of each 95% rank interval. `success` has two
    rows: the probability of meeting the objective when 1, 2, ... alternatives are picked, and the
    length of its error bar. `success_label` labels that panel's y axis.
    """
    names, colours = (
        list(map(shorten_label, names)),
        [PICKED_COLOUR if each else UNPICKED_COLOUR for each in picked],
    )
    size = (10.5 + 0.08 * max(map(len, names)), max(3.8, 1.8 + 0.22 * len(names)))
    with style.style_context():
        figure = Figure(figsize=size, layout="constrained")
        left, middle, right = figure.subplots(1, 3)
        _draw_prob_best_bars(left, names, colours, chances)
        _draw_rank_intervals(middle, colours, ranks, k)
        _draw_success_probability_by_k(right, success, k, success_label)
        figure.suptitle(title, parse_math=False)
        handles = [
            Patch(color=PICKED_COLOUR, label="picked"),
            Patch(color=UNPICKED_COLOUR, label="not picked"),
        ]
        dots = []
        if k > 1:
            look: dict[str, Any] = {"color": DARK_GREY, "marker": "D", "markersize": 4, "lw": 0}
            left.plot(chances[2], range(len(names)), clip_on=False, **look)
            dots = [Line2D([], [], label=f"probability of being in the top {k}", **look)]
        figure.legend(handles=[*handles, *dots], loc="outside lower left", ncols=3)
        save_figure(figure, path)


def shorten_label(text: str) -> str:
    text = escape_control_characters(text)
    if len(text) <= MAX_LABEL_CHARS:
        return text
    return f"{text[: MAX_LABEL_CHARS - 16]}\N{HORIZONTAL ELLIPSIS}{text[-15:]}"


def _draw_prob_best_bars(
    axes: Axes, names: list[str], colours: list[str], chances: FloatArray
) -> None:
    rows = range(len(names))
    axes.barh(rows, chances[0], color=colours, xerr=chances[1] if chances[1].any() else None)
    axes.set_yticks(rows, names, parse_math=False)
    for label, colour in zip(axes.get_yticklabels(), colours, strict=True):
        # The names of picked alternatives are coloured too, because a bar may be too short to see.
        label.set_color(colour if colour == PICKED_COLOUR else "black")
    axes.set(xlabel="Probability of being the best", ylim=(len(names) - 0.4, -0.6))
    axes.set_xlim(0, 1.03 * chances[[0, 2]].max() + chances[1].max())
    axes.grid(False, axis="y")


def _draw_rank_intervals(axes: Axes, colours: list[str], ranks: IntArray, k: int) -> None:
    low, high = ranks
    axes.barh(range(len(low)), high - low + 0.8, 0.45, left=low - 0.4, color=colours)
    axes.axvline(k + 0.5, color=DARK_GREY, lw=1, ls=":")
    axes.set(xlabel="Rank, 95% interval", xlim=(0.3, None), ylim=(len(low) - 0.4, -0.6))
    axes.set_yticks(range(len(low)), [])
    axes.xaxis.set_major_locator(_integer_tick_locator())


def _draw_success_probability_by_k(axes: Axes, success: FloatArray, k: int, label: str) -> None:
    ks, errors = np.arange(1, success.shape[1] + 1), success[1] if success[1].any() else None
    axes.errorbar(ks, success[0], errors, color=DARK_GREY, marker="o", markersize=3, lw=1)
    axes.plot(k, success[0, k - 1], "o", color=PICKED_COLOUR, zorder=3)
    axes.set(xlabel="Alternatives picked, k", ylim=(-0.03, 1.03))
    axes.set_ylabel(label)
    axes.xaxis.set_major_locator(_integer_tick_locator())


def _integer_tick_locator() -> MaxNLocator:
    return MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
