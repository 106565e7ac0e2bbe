"""How a figure becomes a file, or a picture in a notebook."""

import io
import warnings
from pathlib import Path
from typing import Any

from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from mlsets.errors import at
from mlsets.files import StrPath, write_atomically
from mlsets.plotting.style import FONT_TYPES, FOR_CURVES, Style, styled

# Without dates and versions, the same results give the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
# The settings that are about a file, and not about what is drawn in it.
_OF_FILES = ("savefig.", "pdf.", "ps.", "svg.", "pgf.")


class Picture(Figure):
    """A figure of curves that keeps its style when it is saved, and that a notebook shows."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        FigureCanvasAgg(self)  # To measure text.
        self.style: Style = {}  # The user's, which is laid over ours.

    def savefig(self, fname: Any, **kwargs: Any) -> None:
        """Save as Matplotlib does, under its settings for files, but with no Type 3 fonts."""
        with styled(afresh=False):
            users: Style = {key: rcParams[key] for key in rcParams if key.startswith(_OF_FILES)}
            # PdfPages embeds its fonts when it is closed, by the settings of that moment.
            last = users if isinstance(fname, PdfPages) else {}
            with styled(FOR_CURVES, users, FONT_TYPES, self.style, last):
                super().savefig(fname, **kwargs)

    def _repr_png_(self) -> bytes:
        data = io.BytesIO()
        with styled(FOR_CURVES, self.style):
            super().savefig(data, format="png", dpi=120)
        return data.getvalue()


def picture_format(path: StrPath) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _METADATA:
        raise at(path, None, "a picture's name must end in .png, .pdf or .svg.")
    return kind


def save(figure: Figure, path: StrPath) -> None:
    """Write the picture under the settings that are in force, so call this inside `styled`."""
    kind, data = picture_format(path), io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Figure.savefig(figure, data, format=kind, metadata=_METADATA[kind])
    write_atomically(Path(path), data.getvalue())
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        warnings.warn(
            f"{path}: the font lacks some letters. As SVG, the text stays whole.", stacklevel=2
        )
