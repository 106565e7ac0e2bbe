"""The Matplotlib rcParams of mlsets figures, and the loading and applying of users' styles."""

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

from mlsets.errors import InputError, did_you_mean_hint, input_error_with_location, quote
from mlsets.file_io import StrPath, read_bytes

MAX_STYLE_FILE_BYTES = 100_000

# A style maps the names of Matplotlib rcParams to their values.
RcParamsMapping = Mapping[str, Any]

# Fonts are embedded as TrueType (type 42), because publishers reject Matplotlib's default Type 3.
TRUETYPE_FONT_RC_PARAMS: RcParamsMapping = {"pdf.fonttype": 42, "ps.fonttype": 42}
# A fixed hash salt makes SVG element ids repeatable, so the same results give the same file.
FILE_OUTPUT_RC_PARAMS: RcParamsMapping = {**TRUETYPE_FONT_RC_PARAMS, "svg.hashsalt": "mlsets"}
_BASE_RC_PARAMS = {
    **FILE_OUTPUT_RC_PARAMS,
    "font.size": 10,
    "axes.titlesize": 10,
    "figure.titlesize": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "savefig.dpi": 170,
}
# Figures of experiment results apply these rcParams on top of the base style. The text is the size
# of a paper's captions, and the markers are small enough not to hide their error bars.
RESULTS_FIGURE_RC_PARAMS: RcParamsMapping = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "figure.titlesize": "medium",
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.5,
    "grid.color": "#A0A0A0",
    # Transparency keeps the grid faint even if the user's style makes it black.
    "grid.alpha": 0.25,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "axes.labelpad": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 0.6,
    "lines.markersize": 3.5,
    "legend.labelspacing": 0.2,
    "legend.columnspacing": 0.7,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.4,
    # The legend has an opaque frame with no border, which keeps grid lines out of its text.
    "legend.frameon": True,
    "legend.edgecolor": "none",
    "legend.framealpha": 1,
    "legend.borderpad": 0.2,
    "legend.borderaxespad": 0.3,
    # At 200 dpi, any size in hundredths of an inch is a whole number of pixels.
    "savefig.dpi": 200,
}
# When the user picks a named Matplotlib style, such as `ggplot`, mlsets ignores these rcParams of
# it. The style's figure size assumes a single panel, and mlsets has its own file output settings.
_RC_PARAMS_IGNORED_IN_NAMED_STYLES = {"figure.figsize", "svg.fonttype", *FILE_OUTPUT_RC_PARAMS}
_RC_PARAMS_LOCK = threading.RLock()


def load_user_style(name_or_file: StrPath | None) -> RcParamsMapping:
    """Return the rcParams of a Matplotlib style, given its name or its file. None gives `{}`."""
    if name_or_file is None:
        return {}
    name = str(name_or_file)
    library = {"default": matplotlib.rcParamsDefault, **matplotlib.style.library}
    if name in library and not os.path.isfile(name):
        return {
            key: value
            for key, value in library[name].items()
            if key not in _RC_PARAMS_IGNORED_IN_NAMED_STYLES
        }
    if not os.path.exists(name):
        known = sorted(each for each in library if not each.startswith("_"))
        raise InputError(
            f"--style: {quote(name)} is neither a file nor a known style. "
            f"{did_you_mean_hint(name, known)}"
        )
    return _read_style_file(name)


def _read_style_file(path: str) -> RcParamsMapping:
    """Read a Matplotlib style file, and raise InputError for any line that Matplotlib rejects.

    Matplotlib itself would only log such a line.
    """
    # The bytes are discarded. This read only makes a folder or a huge file raise a clear mlsets
    # error before Matplotlib opens the path.
    read_bytes(path, MAX_STYLE_FILE_BYTES)
    logger, complaints = logging.getLogger("matplotlib"), logging.handlers.BufferingHandler(10**6)
    logger.addHandler(complaints)
    try:
        style: Any = matplotlib.rc_params_from_file(Path(path), use_default_template=False)
    except UnicodeError:
        raise input_error_with_location(path, None, "a style must be saved as UTF-8.") from None
    finally:
        logger.removeHandler(complaints)
    for record in complaints.buffer:
        if record.levelno >= logging.WARNING:
            problem = record.getMessage().strip().split("\n")[0]
            raise input_error_with_location(
                path, None, f"Matplotlib cannot use this style. {problem}"
            )
    return dict(style)


@contextmanager
def style_context(*styles: RcParamsMapping, afresh: bool = True) -> Iterator[None]:
    """Apply Matplotlib styles within a `with` block, later styles overriding earlier ones.

    They go on top of the mlsets base style or, if `afresh` is false, on top of the current
    rcParams. Matplotlib's rcParams are global, so a lock admits one thread at a time.
    """
    layers: list[Any] = ["default", _BASE_RC_PARAMS] if afresh else []
    with _RC_PARAMS_LOCK, _warn_once_about_missing_fonts(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Style includes a parameter")
        with matplotlib.style.context([*layers, *map(dict, styles)]):
            try:
                yield
            except RuntimeError as error:
                if not matplotlib.rcParams["text.usetex"]:
                    raise
                cause = " ".join(str(error).split())[:200]
                raise InputError(f"the style needs LaTeX, which failed: {cause}") from None


@contextmanager
def _warn_once_about_missing_fonts() -> Iterator[None]:
    """Replace Matplotlib's repeated log messages about a missing font with a single warning."""
    logger, complaints = logging.getLogger("matplotlib.font_manager"), []

    def should_log(record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING or "not found" not in record.getMessage():
            return True
        complaints.append(record.getMessage().removeprefix("findfont: ").rstrip("."))
        return False

    logger.addFilter(should_log)
    try:
        yield
    finally:
        logger.removeFilter(should_log)
    if complaints:
        warnings.warn(f"{complaints[0]}. Another font is used instead.", stacklevel=2)
