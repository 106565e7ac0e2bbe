"""The look that all figures share, and how they are saved."""

import io
import logging
import logging.handlers
import os
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mlsets.errors import InputError, at, quote, suggest
from mlsets.files import StrPath, read_bytes, write_atomically
from mlsets.text.markup import for_latex

MAX_STYLE_BYTES = 100_000

# Settings of Matplotlib, by their names in rcParams.
Style = Mapping[str, Any]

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
    "savefig.dpi": 170,
}
# Laid over those for curves. The text has the size of a paper's captions, and the markers are
# small enough to leave their bars in sight.
FOR_CURVES: Style = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.5,
    "grid.color": "#A0A0A0",
    "grid.alpha": 0.25,  # Faint also in a style whose grid is black.
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "axes.labelpad": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 0.6,
    "lines.markersize": 3.0,
    "legend.labelspacing": 0.2,
    "legend.columnspacing": 0.7,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.4,
    "legend.frameon": True,  # With no edge. It keeps the grid out of the text.
    "legend.edgecolor": "none",
    "legend.framealpha": 1,
    "legend.borderpad": 0.2,
    "legend.borderaxespad": 0.3,
    "savefig.dpi": 200,  # At which a size in hundredths of an inch is a whole number of pixels.
}
# Without dates and versions, the same results give the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
_DRAWING = threading.RLock()


def users_style(name_or_file: StrPath | None) -> Style:
    """The settings in a file, or in one of the styles that Matplotlib knows by name."""
    if name_or_file is None:
        return {}
    name = str(name_or_file)
    library = {"default": matplotlib.rcParamsDefault, **matplotlib.style.library}
    if name in library and not os.path.isfile(name):
        # Its size is for figures with one panel and large text.
        return {key: value for key, value in library[name].items() if key != "figure.figsize"}
    if not os.path.exists(name):
        known = sorted(each for each in library if not each.startswith("_"))
        raise InputError(f"--style: {quote(name)} is no file and no style. {suggest(name, known)}")
    return _style_in(name)


def _style_in(path: str) -> Style:
    """Matplotlib only logs a line that it cannot use. Here that is an error."""
    read_bytes(path, MAX_STYLE_BYTES)  # To refuse a folder or a huge file in our own words.
    logger, complaints = logging.getLogger("matplotlib"), logging.handlers.BufferingHandler(10**6)
    logger.addHandler(complaints)
    try:
        style: Any = matplotlib.rc_params_from_file(Path(path), use_default_template=False)
    except UnicodeError:
        raise at(path, None, "a style must be saved as UTF-8.") from None
    finally:
        logger.removeHandler(complaints)
    for record in complaints.buffer:
        if record.levelno >= logging.WARNING:
            problem = record.getMessage().strip().split("\n")[0]
            raise at(path, None, f"Matplotlib cannot use this style. {problem}")
    return dict(style)


@contextmanager
def styled(*styles: Style, afresh: bool = True) -> Iterator[None]:
    """Draw with these styles, laid over ours or, if not `afresh`, over the user's settings.

    Matplotlib's settings are global, so one thread at a time swaps them and puts them back.
    """
    layers: list[Any] = ["default", _RC] if afresh else []
    with _DRAWING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Style includes a parameter")
        with matplotlib.style.context([*layers, *map(dict, styles)]):
            try:
                yield
            except RuntimeError as error:
                if not matplotlib.rcParams["text.usetex"]:
                    raise
                cause = " ".join(str(error).split())[:200]
                raise InputError(f"the style needs LaTeX, which failed: {cause}") from None


def literal(text: str) -> str:
    """What Matplotlib must be given to show this text as it is, even if LaTeX sets it."""
    return for_latex(text) if matplotlib.rcParams["text.usetex"] else text


class Picture(Figure):
    """A figure that can measure its text, and that a notebook shows without pyplot."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        FigureCanvasAgg(self)
        self.styles: tuple[Style, ...] = ()

    def _repr_png_(self) -> bytes:
        data = io.BytesIO()
        with styled(*self.styles):
            self.savefig(data, format="png", dpi=120)
        return data.getvalue()


def picture_format(path: StrPath) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _METADATA:
        raise at(path, None, "a picture's name must end in .png, .pdf or .svg.")
    return kind


def save(figure: Figure, path: StrPath, *styles: Style) -> None:
    """Write the picture at the figure's very size, even if a style asks to have it cropped."""
    kind, data = picture_format(path), io.BytesIO()
    whole = {"savefig.bbox": "standard"}
    with styled(*styles, whole), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(data, format=kind, metadata=_METADATA[kind])
    write_atomically(Path(path), data.getvalue())
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        warnings.warn(
            f"{path}: the font lacks some letters. As SVG, the text stays whole.", stacklevel=2
        )
