"""Save figures as reproducible PNG, PDF or SVG files, and display them in notebooks."""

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

# Dates and software versions are removed from the metadata, so that the same results always give a
# byte-identical file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
# The prefixes of the Matplotlib rcParams that control file output, not the figure's content.
_OF_FILES = ("savefig.", "pdf.", "ps.", "svg.", "pgf.")


class Picture(Figure):
    """A Matplotlib figure that reapplies its style when saved, and displays itself in notebooks."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Attaching an Agg canvas lets text be measured before the figure is saved.
        FigureCanvasAgg(self)
        # The user's Matplotlib style, which is applied on top of the mlsets style when saving.
        self.style: Style = {}

    def savefig(self, fname: Any, **kwargs: Any) -> None:
        """Save the figure with the user's rcParams for file output, but avoid Type 3 fonts."""
        with styled(afresh=False):
            users: Style = {key: rcParams[key] for key in rcParams if key.startswith(_OF_FILES)}
            # `PdfPages` embeds fonts only when it is closed, under the user's rcParams. So its
            # pages must be drawn under the user's font type too.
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
    """Save the figure to `path` under the current rcParams. Call this inside `styled`."""
    kind, data = picture_format(path), io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Figure.savefig(figure, data, format=kind, metadata=_METADATA[kind])
    write_atomically(Path(path), data.getvalue())
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        warnings.warn(
            f"{path}: the font lacks some letters. As SVG, the text stays whole.", stacklevel=2
        )
