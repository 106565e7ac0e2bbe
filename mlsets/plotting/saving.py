"""Save figures as reproducible PNG, PDF or SVG files, and display them in notebooks."""

import io
import warnings
from pathlib import Path
from typing import Any

from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from mlsets.errors import input_error_with_location
from mlsets.file_io import StrPath, write_atomically
from mlsets.plotting.style import (
    RESULTS_FIGURE_RC_PARAMS,
    TRUETYPE_FONT_RC_PARAMS,
    RcParamsMapping,
    style_context,
)

# Dates and software versions are removed from the metadata, so that the same results always give a
# byte-identical file.
_OMITTED_METADATA_BY_IMAGE_FORMAT: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
}
# The prefixes of the Matplotlib rcParams that control file output, not the figure's content.
_FILE_OUTPUT_RC_PREFIXES = ("savefig.", "pdf.", "ps.", "svg.", "pgf.")


class StyledFigure(Figure):
    """A Matplotlib figure that reapplies its style when saved, and displays itself in notebooks."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # Attaching an Agg canvas lets text be measured before the figure is saved.
        FigureCanvasAgg(self)
        # The user's Matplotlib style, which is applied on top of the mlsets style when saving.
        self.style: RcParamsMapping = {}

    def savefig(self, fname: Any, **kwargs: Any) -> None:
        """Save the figure with the user's rcParams for file output, but avoid Type 3 fonts."""
        with style_context(afresh=False):
            users: RcParamsMapping = {
                key: rcParams[key] for key in rcParams if key.startswith(_FILE_OUTPUT_RC_PREFIXES)
            }
            # A multi-page `PdfPages` file embeds its fonts when the user closes it, using the
            # user's `pdf.fonttype`. So each page must be drawn with that same `pdf.fonttype`.
            last = users if isinstance(fname, PdfPages) else {}
            with style_context(
                RESULTS_FIGURE_RC_PARAMS, users, TRUETYPE_FONT_RC_PARAMS, self.style, last
            ):
                super().savefig(fname, **kwargs)

    def _repr_png_(self) -> bytes:
        data = io.BytesIO()
        with style_context(RESULTS_FIGURE_RC_PARAMS, self.style):
            super().savefig(data, format="png", dpi=120)
        return data.getvalue()


def image_format_from_path(path: StrPath) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in _OMITTED_METADATA_BY_IMAGE_FORMAT:
        raise input_error_with_location(
            path, None, "a figure's file name must end in .png, .pdf or .svg."
        )
    return kind


def save_figure(figure: Figure, path: StrPath) -> None:
    """Save the figure to `path` under the current rcParams. Call this inside `style_context`."""
    kind, data = image_format_from_path(path), io.BytesIO()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        Figure.savefig(figure, data, format=kind, metadata=_OMITTED_METADATA_BY_IMAGE_FORMAT[kind])
    write_atomically(Path(path), data.getvalue())
    if kind != "svg" and any("missing from font" in str(warning.message) for warning in caught):
        warnings.warn(
            f"{path}: the font lacks some characters. Save as SVG to keep them.", stacklevel=2
        )
