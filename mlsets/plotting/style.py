"""The look that all figures share, and how they are saved."""

import io
import threading
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure

from mlsets import catalog
from mlsets.errors import at
from mlsets.files import StrPath, write_atomically

# The colour, marker and line of a rule, as Matplotlib takes them.
Look = dict[str, Any]

# Colours are Okabe and Ito's and Paul Tol's, both made for colour-blind readers.
_RULES = {
    "optimal": ("Optimal", "#000000", "*"),
    "optimal_mh": ("Optimal (MH estimate)", "#777777", "h"),
    "extended_scoring": ("Extended scoring", "#D55E00", "o"),
    "scored_tuples": ("Scored tuples", "#882255", "P"),
    "kemeny": ("Kemeny", "#0072B2", "s"),
    "copeland": ("Copeland", "#009E73", "D"),
    "maximin": ("Maximin", "#E69F00", "^"),
    "k_approval": ("k-approval", "#CC79A7", "v"),
    "plurality": ("Plurality", "#56B4E9", "X"),
    "bradley_terry": ("Bradley-Terry", "#661100", "8"),
}
_OTHERS = [
    ("#332288", "<"),
    ("#999933", ">"),
    ("#44AA99", "p"),
    ("#AA4499", "d"),
    ("#117733", "x"),
    ("#CC6677", "+"),
]
_LINES = ("-", "--", ":")

_RC = {
    "font.size": 10,
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.fonttype": "none",
    "svg.hashsalt": "mlsets",
}
# Without dates and versions, the same results give the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_DRAWING = threading.RLock()


def in_legend_order(rules: Iterable[str]) -> list[str]:
    """Main names in one fixed order, so that the order of rows does not show."""
    names = {catalog.canonical(rule) for rule in rules}
    return [name for name in _RULES if name in names] + sorted(names - set(_RULES))


def label(rule: str) -> str:
    if rule in _RULES:
        return _RULES[rule][0]
    return rule.replace("_", " ").capitalize() if catalog.canonical(rule) in _RULES else rule


def looks(rules: list[str]) -> dict[str, Look]:
    """A look for each main name. That of any other than a built-in follows from its name."""
    chosen = {rule: _look(*_RULES[rule][1:]) for rule in rules if rule in _RULES}
    for rule in rules:
        if rule not in chosen:
            choices = _spare_looks(zlib.crc32(rule.encode()))
            unused = [look for look in choices if look not in chosen.values()]
            chosen[rule] = (unused or choices)[0]
    return chosen


def _look(colour: str, marker: str, line: str = "-") -> Look:
    return {"color": colour, "marker": marker, "linestyle": line}


def _spare_looks(first: int) -> list[Look]:
    """The colours in turn; once they run out, again with other markers and another line."""
    colours, markers = zip(*_OTHERS, strict=True)
    count = len(_OTHERS)
    return [
        _look(colours[i % count], markers[(i + lap) % count], _LINES[lap % len(_LINES)])
        for lap in range(count)
        for i in range(first, first + count)
    ]


@contextmanager
def styled() -> Iterator[None]:
    """Matplotlib's settings are global, so one thread at a time swaps them and puts them back."""
    with _DRAWING, matplotlib.style.context(["default", _RC]):
        yield


class Picture(Figure):
    """A figure that a notebook shows, though pyplot has never been loaded."""

    def _repr_png_(self) -> bytes:
        data = io.BytesIO()
        with styled():
            self.savefig(data, format="png", dpi=100)
        return data.getvalue()


def picture_format(path: StrPath) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _METADATA:
        raise at(path, None, "a picture's name must end in .png, .pdf or .svg.")
    return kind


def save(figure: Figure, path: StrPath) -> None:
    kind, data = picture_format(path), io.BytesIO()
    with styled(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(data, format=kind, dpi=170, metadata=_METADATA[kind])
    write_atomically(Path(path), data.getvalue())
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        warnings.warn(
            f"{path}: the font lacks some letters. As SVG, the text stays whole.", stacklevel=2
        )
