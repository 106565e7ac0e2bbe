"""The table and the picture of a report, and the files that it may write."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from cases import PAIRS, RANKINGS
from helpers import sample

import mlsets
from mlsets.selection import comparison_sheet, export

pytestmark = pytest.mark.usefixtures("fewer_draws")


def test_an_empty_file_may_be_written_over_and_a_workbook_is_no_sheet():
    Path("empty.csv").touch()
    comparison_sheet.check_answer_sheet_output_path(Path("empty.csv"))
    with pytest.raises(mlsets.InputError, match=r"ends in \.csv"):
        comparison_sheet.check_answer_sheet_output_path(Path("new.xlsx"))
    found = mlsets.select(PAIRS, 1, out="empty.csv")
    header, first, *_ = Path("empty.csv").read_bytes().decode("ascii").splitlines()
    assert header == ",".join(export.CSV_HEADER)
    assert first.startswith(f"a,1,{found.probability:.6f},")


def test_the_table_is_by_strength_and_keeps_the_picks_that_are_far_down():
    found = mlsets.select(PAIRS, 1)
    first = replace(found.alternatives[0], error=0.0123)
    rows = [
        replace(first, name=f"n{i}", strength=i, rank_low=2, rank_high=2 + i) for i in range(40)
    ]
    report = str(replace(found, alternatives=rows, selected=["n0"]))
    table = report.split("alternative\n")[1].splitlines()
    assert [line.split()[-1] for line in table[:31]] == [f"n{i}" for i in (*range(39, 9, -1), 0)]
    assert (table[0].split()[1], table[30].split()[2]) == ("2-41", "2")
    assert "from random draws, P(best) to within 0.012;" in report
    assert "To repeat" not in report


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"rule": "optimal_mh"}, "its own MCMC estimate"),
        ({"objective": 2}, "too small"),
        ({"model": "mallows"}, "the rule bradley_terry does not use these probabilities"),
        ({"passed_over": ["a"]}, None),
    ],
)
def test_why_a_likelier_one_is_not_picked(changes, reason):
    report = str(replace(mlsets.select(PAIRS, 1), selected=["b"], **changes))
    assert reason in report if reason else "is higher for" not in report


@pytest.mark.parametrize("objective", [1, 2, 3])
@pytest.mark.parametrize(
    ("rule", "wins", "reason"),
    [
        ("borda", 5, "the rule borda ranks by net wins, where b has 5 and c has 4."),
        ("borda", 4, "where b has 4 and c has 4, so the seed decided."),
        ("copeland", 5, "the rule copeland does not use these probabilities."),
    ],
)
def test_a_rule_that_ignores_the_objective_gives_its_own_reason(objective, rule, wins, reason):
    """c is likelier than b to be the best, as b has lost to a and c has never lost."""
    votes = [("a", "b")] * 6 + [("b", "d")] * (wins + 3) + [("b", "e")] * 3 + [("c", "e")] * 4
    votes += [("a", "d")]
    found = mlsets.select(votes, 2, objective=objective, rule=rule, p=0.8)
    assert set(found.selected) == {"a", "b"}
    [line] = [line for line in str(found).splitlines() if line.startswith("P(best) is higher")]
    assert line.startswith("P(best) is higher for c than for b, but")
    assert line.endswith(reason)


def test_the_share_of_comparisons_under_bradley_terry_is_not_called_p():
    """This is the example in docs/reference/models.md: voters with p = 0.55 give a share of 67%."""
    rankings = np.argsort(-sample("plackett_luce", 10, 1, 0.55, 5000).net).tolist()
    found = mlsets.select(rankings, 1, model="bradley_terry")
    assert found.p == pytest.approx(0.668, abs=0.005)
    assert "the stronger side wins about 67% of all comparisons." in str(found)
    assert "p =" not in str(found)
    assert "stronger side" not in str(replace(found, p_source="assumed"))


def test_equally_unlikely_ones_are_listed_by_strength():
    votes = [("a", "b")] * 300 + [("b", "c")] * 300 + [("b", "d")] * 30 + [("d", "b")] * 10
    found = mlsets.select(votes + [("c", "e")] * 700, 1)
    assert [a.name for a in found.alternatives] == list("abdce")


def test_the_picture_says_what_it_shows(monkeypatch):
    from mlsets.plotting import select_command_figure

    drawn = []
    monkeypatch.setattr(
        select_command_figure, "save_selection_figure", lambda path, **parts: drawn.append(parts)
    )
    found = mlsets.select(RANKINGS, 2, objective=2, plot="p.png")
    mlsets.select(PAIRS, 1, names=[*"abc", *range(47)], plot="p.png")
    mlsets.select(PAIRS, 15, names=[*"abc", *range(47)], plot="p.png")
    exact, drawn_at_random, long = drawn
    assert exact["title"].endswith("exact probabilities")
    assert "shown" not in exact["title"]
    assert f"p = {found.p:.4g}" in exact["title"]
    assert "p =" not in drawn_at_random["title"]
    assert exact["picked"] == [True, True, False, False]
    assert exact["success_label"] == "Probability that the pick\nis the top k"
    assert exact["success"][0, [1, 3]] == pytest.approx([found.probability, 1])
    assert "25 of 50 alternatives shown" in drawn_at_random["title"]
    assert drawn_at_random["title"].endswith("with 95% bars")
    assert (drawn_at_random["success"].shape, long["success"].shape) == ((2, 22), (2, 30))
    with pytest.raises(mlsets.InputError, match=r"must end in \.png"):
        mlsets.select("no such file", 1, plot="p.jpg")


def test_a_table_is_checked_before_the_votes_are_read():
    with pytest.raises(mlsets.InputError, match=r"ends in \.csv"):
        mlsets.select("no such file", 1, out="table.xlsx")
