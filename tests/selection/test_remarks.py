"""When each remark under a pick appears, and when it does not."""

from dataclasses import replace

import numpy as np
import pytest
from cases import KNOWN, RANKINGS, analysis_of, chances_of
from helpers import warned, written

import mlsets
from mlsets.catalog import objective_named
from mlsets.selection import caveats

pytestmark = pytest.mark.usefixtures("fewer_draws")


@pytest.mark.parametrize(
    ("objective", "best", "success", "sure"),
    [
        (1, [0.6, 0.4, 0, 0], 0.5, ""),
        (1, [0.6, 0.4, 0, 0], 1, "02 03"),
        (2, [0.6, 0.4, 0, 0], 1, "02 03 12 13"),
        (3, [0.6, 0.4, 0, 0], 1, "01 02 03 12 13"),
        (2, [1, 0, 0, 0], 0.5, "00 01 02 03"),
    ],
)
def test_the_orders_that_a_report_all_but_asserts(objective, best, success, sure):
    analysis = analysis_of(RANKINGS, 2, objective, rule="borda")
    found = caveats._near_certain_pairwise_order(analysis, chances_of(best, success))
    assert " ".join(f"{a}{b}" for a, b in np.argwhere(found)) == sure


def test_certainty_against_one_who_won_the_head_to_head_is_pointed_out():
    analysis = analysis_of([("a", "b"), ("b", "a"), ("b", "a")], 1, p=0.6)
    [warning] = caveats._overconfidence_warnings(analysis, chances_of([1, 0]))
    assert "a is above b, but their head-to-head of 1 to 2" in warning


def test_each_group_that_never_met_the_others_is_named_by_a_member():
    found = mlsets.select([("a", "b"), ("b", "c"), ("x", "y")], 1)
    assert warned(found, "(3 including a, 2 including x)")


def test_a_shortfall_is_of_objective_1_and_names_a_rule_that_can_run():
    def hints(objective, **options):
        analysis = analysis_of([("a", "b"), ("b", "a"), ("b", "a")], 1, objective, **options)
        assert analysis.pick.tolist() == [1]
        chances = chances_of([0.9, 0.1], exact=False)
        found = caveats._suboptimal_pick_warnings(analysis, chances)
        return [hint.split()[-1] for hint in found]

    assert hints(1, p=0.6) == ["optimal_mh."]
    assert hints(2, p=0.6) == []


@pytest.mark.parametrize(
    ("best", "expected"),
    [
        (
            [0.6, 0, 0, 0.1, 0.2, 0.1],
            "is 0.300 that the best is one of the alternatives with few votes: y",
        ),
        ([0.6, 0, 0, 0.1, 0.1, 0.2], None),
    ],
)
def test_thin_records_that_hold_a_quarter_between_them_are_named(best, expected):
    analysis = analysis_of([*KNOWN, ("c", "x"), ("c", "y")], 1, names=list("abcxyz"))
    found = caveats._unpicked_with_few_votes_warnings(
        analysis, chances_of(best), analysis.ballots.votes_per_alternative
    )
    assert [expected in line for line in found] == ([True] if expected else [])


@pytest.mark.parametrize(
    ("k", "options", "expected"),
    [
        (2, {}, True),
        (1, {"objective": 2}, True),
        (2, {"objective": 2}, False),
        (2, {"model": "bradley_terry", "rule": "borda"}, False),
    ],
)
def test_that_is_said_only_where_the_pick_goes_by_p_best(k, options, expected, monkeypatch):
    monkeypatch.setattr(caveats, "_unpicked_with_few_votes_warnings", lambda *_: ["Scattered."])
    assert bool(warned(mlsets.select(KNOWN, k, **options), "Scattered.")) is expected


@pytest.mark.parametrize(
    ("k", "objective", "phrase"),
    [
        (2, 1, "this list includes the best is"),
        (2, 2, "of the true top 2"),
        (1, 2, "this list includes the best is"),
    ],
)
def test_what_those_passed_over_hold(k, objective, phrase):
    analysis = analysis_of([*KNOWN, ("c", "x"), ("c", "y")], k, objective)
    analysis.unpicked_due_to_few_votes = [3, 4]
    within = np.array([[0.5, 0.2, 0, 0.1, 0.2], [0.8, 0.5, 0, 0.3, 0.4]])
    chances = replace(chances_of(within[0]), within=within)
    line = caveats._unpicked_due_to_few_votes_warning(
        analysis, chances, analysis.ballots.votes_per_alternative
    )
    assert "y (1 vote), x (1 vote)" in line
    assert phrase in line
    assert ("0.70 " if "top" in phrase else "0.300.") in line


def test_a_pick_on_few_votes_is_told_from_one_on_none():
    assert warned(mlsets.select([*KNOWN, ("x", "a")], 4), "very few votes for x (1 vote).")
    assert not warned(mlsets.select(KNOWN, 4, names=list("abcx")), "very few votes")


def test_voters_are_mentioned_only_if_their_votes_hang_together():
    rows = [(f"v{v}", *pair) for v in range(8) for pair in [("ab", "ba")[v % 2]] * 6]
    mixed = [(f"v{v}", *pair) for v in range(8) for pair in ("ab", "ba")]

    def report(votes, model):
        return str(mlsets.select(written("voter,winner,loser", votes), 1, model=model))

    assert "are correlated" in report(rows, "bradley_terry")
    assert "are correlated" not in report(rows, "mallows") + report(mixed, "bradley_terry")


def test_only_a_thin_record_outside_the_pick_is_passed_over_and_only_by_strengths():
    votes = [*KNOWN, ("c", "x")]
    assert mlsets.select(votes, 2).passed_over == ["x"]
    assert warned(mlsets.select(votes, 2), "Not picked, because of few votes")
    assert mlsets.select(votes, 4).passed_over == []
    assert mlsets.select(votes, 2, model="bradley_terry", rule="borda").passed_over == []
    known_only = analysis_of(KNOWN, 1).strength_posterior
    assert (
        known_only.alternatives_skipped_for_few_votes(np.array([2]), objective_named(1)).tolist()
        == []
    )


def test_one_thin_record_is_not_called_scattered():
    analysis = analysis_of([*KNOWN, ("c", "x")], 1)
    chances, appearances = chances_of([0.6, 0, 0, 0.4]), analysis.ballots.votes_per_alternative
    assert list(caveats._unpicked_with_few_votes_warnings(analysis, chances, appearances)) == []


def test_names_that_are_only_on_unanswered_rows_are_mentioned():
    found = mlsets.select(written("left,right,winner", ["a,b,left", "a,c,left", "x,a,"]), 1)
    assert warned(found, "Left out, because they appear only on unanswered rows: x.")


def test_one_alternative_gets_no_warning_about_p():
    assert not warned(mlsets.select([["a"]], 1), "about p")
