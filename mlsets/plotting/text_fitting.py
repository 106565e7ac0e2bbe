"""Make a figure's text fit by wrapping titles and labels and dropping ticks.

Text is measured as it would be rendered. Font sizes are never changed.
"""

import warnings
from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, LogLocator, NullFormatter, StrMethodFormatter
from matplotlib.transforms import Bbox

from mlsets.plotting.text_escaping import set_multiline_text, set_text_tick_labels
from mlsets.text import inline_math

# A panel narrower or shorter than this, in inches, is too small to show anything.
MIN_PANEL_WIDTH_INCHES, MIN_PANEL_HEIGHT_INCHES = 0.6, 0.25

# A paragraph is a sequence of words or phrases, and may be wrapped between any two of them.
Paragraph = Sequence[str]


def run_layout_engine(figure: Figure) -> None:
    """Run the figure's layout engine now, so that the panels have their final positions."""
    engine = figure.get_layout_engine()
    assert engine is not None
    # Matplotlib's layout warnings are silenced, because `find_layout_problem` reports a lack of
    # room.
    with warnings.catch_warnings(action="ignore"):
        engine.execute(figure)


def split_lines_into_words(text: str) -> list[Paragraph]:
    return [inline_math.split_words_outside_math(line) for line in text.split("\n")]


def split_into_two_lines(text: str) -> list[str]:
    """Split text into two lines of nearly equal length at a space. One word stays on one line."""
    words = inline_math.split_words_outside_math(text)
    partings = [[" ".join(words[:i]), " ".join(words[i:])] for i in range(1, len(words))]
    return min(partings, key=lambda lines: max(map(len, lines)), default=[text])


def comma_separated_paragraph(phrases: Sequence[str]) -> Paragraph:
    """Return the phrases as a comma-separated paragraph that wraps only between phrases.

    This keeps a phrase such as `m = 10` on one line.
    """
    return [f"{phrase}," for phrase in phrases[:-1]] + list(phrases[-1:])


def set_wrapped_text(text: Text, paragraphs: Sequence[Paragraph], room: float) -> None:
    """Set a Matplotlib text to the paragraphs, wrapped into lines at most `room` pixels wide."""
    lines: list[str] = []
    for paragraph in filter(None, paragraphs):
        first, *rest = (
            part for piece in paragraph for part in _split_to_fit_width(text, piece, room)
        )
        lines.append(first)
        for piece in rest:
            if _text_width_in_pixels(text, f"{lines[-1]} {piece}") <= room:
                lines[-1] += f" {piece}"
            else:
                lines.append(piece)
    set_multiline_text(text, lines)


def _split_to_fit_width(text: Text, piece: str, room: float) -> list[str]:
    """Split a phrase into parts at most `room` pixels wide: at spaces, then by halving words."""
    if len(piece) < 2 or _text_width_in_pixels(text, piece) <= room:
        return [piece]
    parts, middle = inline_math.split_words_outside_math(piece), len(piece) // 2
    if parts == [piece]:
        # A word that contains a formula is never halved, because half a formula cannot be typeset.
        if inline_math.extract_marked_formulas(piece):
            return parts
        parts = [piece[:middle], piece[middle:]]
    return [small for part in parts for small in _split_to_fit_width(text, part, room)]


def _text_width_in_pixels(text: Text, line: str) -> float:
    """Return the length of `line` in pixels in the font of `text`, whose content is overwritten."""
    set_multiline_text(text, [line])
    box = text.get_window_extent()
    return box.height if text.get_rotation() == 90 else box.width


def set_first_wording_that_fits(text: Text, wordings: Sequence[Sequence[str]], room: float) -> None:
    """Set a Matplotlib text to the first wording whose lines all fit in `room` pixels.

    Each wording is a list of lines. If none fits, the last is used.
    """
    fitting = (
        lines
        for lines in wordings
        if all(_text_width_in_pixels(text, line) <= room for line in lines)
    )
    set_multiline_text(text, list(next(fitting, wordings[-1])))


def use_decimal_ticks_on_log_axis(axis: Axis) -> None:
    """Give a logarithmic axis ticks such as 0.2 and 0.5 if it spans less than two decades."""
    low, high = axis.get_view_interval()
    if high < 100 * low and low >= 0.001:
        steps = (1, 2, 5) if high > 6 * low else range(1, 10)
        axis.set_major_locator(LogLocator(subs=list(steps)))
        axis.set_major_formatter(StrMethodFormatter("{x:,.6g}"))
        axis.set_minor_formatter(NullFormatter())


def thin_out_ticks(axis: Axis) -> None:
    """Keep every n-th tick, for the smallest n at which no tick labels overlap.

    The tick at 0 is always kept or, if there is none, the first tick.
    """
    ticks = _visible_ticks(axis)
    if not _any_labels_overlap([box for _, box in ticks], axis):
        return
    start = next((i for i, (value, _) in enumerate(ticks) if value == 0), 0)
    for stride in range(2, len(ticks) + 1):
        kept = ticks[start % stride :: stride]
        if not _any_labels_overlap([box for _, box in kept], axis):
            axis.set_major_locator(FixedLocator([value for value, _ in kept]))
            return


def wrap_or_rotate_tick_labels(axis: Axis, words: list[str]) -> None:
    """Set text tick labels, and avoid overlaps by wrapping them or else rotating them.

    Unlike numbers, text labels cannot be dropped, because a reader could not infer them.
    """
    for texts in (words, ["\n".join(split_into_two_lines(each)) for each in words]):
        set_text_tick_labels(axis, axis.get_majorticklocs(), texts)
        if not _any_labels_overlap([box for _, box in _visible_ticks(axis)], axis):
            return
    set_text_tick_labels(axis, axis.get_majorticklocs(), words)
    axis.set_tick_params(labelrotation=90)


def _visible_ticks(axis: Axis) -> list[tuple[float, Bbox]]:
    """Return the value and label bounding box of each labelled major tick in the axis range."""
    low, high = sorted(axis.get_view_interval())
    labelled = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
    return [
        (value, label.get_window_extent())
        for value, label in labelled
        if low <= value <= high and label.get_text()
    ]


def _any_labels_overlap(boxes: list[Bbox], axis: Axis) -> bool:
    figure: Any = axis.figure
    gap = figure.dpi / 72 * (1.5 if isinstance(axis, XAxis) else 0.25)
    return any(a.padded(gap).overlaps(b.padded(gap)) for a, b in pairwise(boxes))


def find_layout_problem(figure: Figure) -> str | None:
    """Return a description of the figure's layout problem, or None if everything fits.

    The problems are panels that are too small, and text that is cut off or overlaps other text.
    """
    for axes in figure.axes:
        width, height = (side / figure.dpi for side in axes.bbox.size)
        if width < MIN_PANEL_WIDTH_INCHES or height < MIN_PANEL_HEIGHT_INCHES:
            return "the panels have no room"
    boxes = [each.get_window_extent() for each in figure.legends]
    boxes += [text.get_window_extent() for text in figure.texts if text.get_text()]
    boxes += [box for axes in figure.axes for box in _text_bounding_boxes(axes)]
    if any(figure.bbox.padded(1).count_contains(box.corners()) < 4 for box in boxes):
        return "some text would be cut off"
    if any(a.padded(-0.5).overlaps(b) for a, b in combinations(boxes, 2)):
        return "some texts would overlap"
    return None


def _text_bounding_boxes(axes: Axes) -> list[Bbox]:
    # `get_tightbbox` is called for its side effect: it moves the title and the axis labels to their
    # final positions.
    axes.get_tightbbox()
    texts = [axes.title, axes.xaxis.label, axes.yaxis.label]
    ticks = [box for axis in (axes.xaxis, axes.yaxis) for _, box in _visible_ticks(axis)]
    return [text.get_window_extent() for text in texts if text.get_text()] + ticks
