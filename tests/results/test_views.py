"""Figures and tables group rows by keys, of which the rule is one."""

import pytest
from conftest import SMALL

import mlsets
from mlsets.plotting.own_figure import figure_of
from mlsets.plotting.request import Request
from mlsets.results.views import tables
from mlsets.results.views.view import view_of


@pytest.fixture
def rows():
    return mlsets.run(SMALL | {"n": [10, 3], "k": [1, 2], "rules": "kemeny, borda"}, jobs=1)


def test_another_key_makes_the_lines_and_the_rule_then_makes_panels(rows):
    view = view_of(rows, None, None, None, diff=False, lines="n")
    figure = figure_of(Request(view, False, False, None, None, None, {}))
    drawn = {
        (axes.get_title(), line.get_label()): line.get_ydata().tolist()
        for axes in figure.axes
        for line in axes.lines
        if not line.get_label().startswith("_")
    }
    assert len(drawn) == 4
    assert drawn["rule = kemeny", "10"] == [row.accuracy for row in rows[:2]]
    assert drawn["rule = kemeny", "3"] == [row.accuracy for row in rows[4:6]]


def test_the_same_in_a_table(rows):
    table = tables._table_of(view_of(rows, None, None, None, diff=False, lines="n"), diff=False)
    assert table.names == ["rule", "n"]
    assert [[line.names for line in block] for block in table.blocks] == [
        [["Borda", "10"], ["Borda", "3"]],
        [["Kemeny", "10"], ["Kemeny", "3"]],
    ]
