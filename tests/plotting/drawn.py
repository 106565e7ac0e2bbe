"""Reading back what a figure has drawn."""

import matplotlib
import pytest


def curves(axes):
    """The line that stands for each rule, by its label."""
    return {line.get_label(): line for line in axes.lines if not line.get_label().startswith("_")}


def bars(axes, label):
    """The low and the high end of each of a rule's bars, which are drawn just before its points."""
    return axes.lines[axes.lines.index(curves(axes)[label]) - 1].get_ydata().reshape(-1, 3)[:, :2]


def as_read(line):
    """The line's points as a reader takes them from the axes, however they came to be there."""
    return line.axes.transData.inverted().transform(
        line.get_transform().transform(line.get_xydata())
    )


def legend_of(owner):
    [legend] = getattr(owner, "legends", None) or [owner.get_legend()]
    return [text.get_text() for text in legend.get_texts()]


def texts_of(figure):
    """Every text that is drawn, found by watching the drawing."""
    drawn, draw = [], matplotlib.text.Text.draw
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(matplotlib.text.Text, "draw", lambda *a: (drawn.append(a[0]), draw(*a)))
        figure.canvas.draw()
    return [text for text in dict.fromkeys(drawn) if text.get_visible() and text.get_text()]
