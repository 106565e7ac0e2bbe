"""The picture of a selection: who may be best, and what a longer list would buy."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from mlsets.arrays import Floats, Ints
from mlsets.errors import printable
from mlsets.files import StrPath
from mlsets.plotting import style
from mlsets.selection.outcome import Selection, goal

BARS = 25
LABEL = 50
PICKED, OTHER = "#D55E00", "#AAAAAA"


def draw(selection: Selection, ks: Ints, chances: Floats, path: StrPath) -> None:
    """`chances` holds the probability of success for each k, over a row of errors."""
    m, bars = len(selection.alternatives), min(len(selection.alternatives), BARS)
    longest = min(LABEL, max(len(a.name) for a in selection.alternatives[:bars]))
    with style.styled():
        figure = Figure(
            figsize=(8 + 0.08 * longest, max(3.8, 1.6 + 0.22 * bars)), layout="constrained"
        )
        left, right = figure.subplots(1, 2)
        _bars(left, selection)
        left.set_title(f"The likeliest {bars} of {m}" if bars < m else "")
        _curve(right, selection, ks, chances)
        method = "exact probabilities" if selection.exact else "MCMC estimates with 95% bars"
        method += "" if selection.mixed else " (chains not mixed: unreliable)"
        title = f"{_short(Path(selection.source).name)}: {selection.votes:,} votes"
        figure.suptitle(
            f"{title}\nRule {selection.rule}, p = {selection.p:.4g}, {method}", parse_math=False
        )
        handles = [Patch(color=PICKED, label="picked"), Patch(color=OTHER, label="not picked")]
        figure.legend(handles=handles, loc="outside lower left", ncols=2)
    style.save(figure, path)


def _short(text: str) -> str:
    text = printable(text)
    return (
        text if len(text) <= LABEL else f"{text[: LABEL - 16]}\N{HORIZONTAL ELLIPSIS}{text[-15:]}"
    )


def _bars(axes: Axes, selection: Selection) -> None:
    shown = selection.alternatives[:BARS]
    colours = [PICKED if a.name in selection.selected else OTHER for a in shown]
    errors = None if selection.exact else [a.error for a in shown]
    axes.barh(range(len(shown)), [a.prob_best for a in shown], color=colours, xerr=errors)
    axes.set_yticks(range(len(shown)), [_short(a.name) for a in shown], parse_math=False)
    for label, colour in zip(axes.get_yticklabels(), colours, strict=True):
        label.set_color(colour if colour == PICKED else "black")  # A bar may be too short to see.
    axes.set(xlabel="Probability of being the best", xlim=(0, None), ylim=(len(shown) - 0.4, -0.6))
    axes.grid(False, axis="y")


def _curve(axes: Axes, selection: Selection, ks: Ints, chances: Floats) -> None:
    errors = None if selection.exact else chances[1]
    axes.errorbar(ks, chances[0], errors, color="#555555", marker="o", markersize=3, lw=1)
    axes.plot(len(selection.selected), selection.probability, "o", color=PICKED, zorder=3)
    axes.set(xlabel="Alternatives picked, k", ylim=(-0.03, 1.03))
    axes.set_ylabel(f"Probability that\n{goal(selection.objective)}".replace("\nit", " the pick\n"))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
