"""The model, the rule and the search behind a pick, and its ties."""

from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from cases import PAIRS, RANKINGS, analysis_of
from helpers import warned, written

import mlsets
from mlsets.selection.shortlist_computation import VoteAnalysis

pytestmark = pytest.mark.usefixtures("fewer_draws")


def test_only_an_optimal_set_is_put_in_the_order_of_p_best():
    votes = Counter({tuple("abcd"): 3, tuple("bcda"): 2})
    options = {"objective": 2, "p": 0.7}
    assert mlsets.select(votes, 2, rule="borda", **options).selected == ["b", "a"]
    assert mlsets.select(votes, 2, **options).selected == ["a", "b"]
    likelier_b = Counter({tuple("bacd"): 3, tuple("abcd"): 1})
    assert mlsets.select(likelier_b, 2, names=list("abcd"), **options).selected == ["b", "a"]


@pytest.mark.parametrize(("m", "sizes"), [(22, 22), (23, 3)])
def test_scored_tuples_among_many_are_not_searched_again_for_the_picture(m, sizes, monkeypatch):
    monkeypatch.setattr(
        VoteAnalysis, "_run_rule_for_each_k", lambda _, ks: [np.arange(m)] * len(ks)
    )
    analysis = analysis_of([list(range(m))], 3, objective=3, rule="scored_tuples")
    assert list(map(len, analysis.picks_for_each_k())) == list(range(1, sizes + 1))


def test_the_default_search_for_a_tuple_says_that_it_was_completed():
    analysis = analysis_of([list(range(30))[::-1]], 3, objective=3, names=range(30))
    assert (analysis.pick.tolist(), analysis.pick_search_completed) == ([29, 28, 27], True)


def test_a_rule_is_asked_with_the_p_that_was_given():
    analysis = analysis_of(RANKINGS, 1, p=0.6, rule="optimal_mh")
    question = analysis._build_rule_inputs([1])
    assert (question.p, analysis.voter_accuracy_estimate.source) == (0.6, "given")


def test_another_order_is_another_pick_only_for_objective_3():
    swapped = np.array([1, 0])
    assert (
        analysis_of(RANKINGS, 2, objective=2, p=0.6).alternatives_differing_from_pick(swapped) == []
    )
    assert analysis_of(RANKINGS, 2, objective=3, p=0.6).alternatives_differing_from_pick(
        swapped
    ) == [
        1,
        0,
    ]


def test_votes_that_cancel_out_stay_with_the_paper():
    assert mlsets.select([list("abc"), list("cba")], 1).model == "mallows"
    assert mlsets.select([list("ab"), list("ab"), list("ba")], 1, p=0.6).model == "mallows"


@pytest.mark.parametrize(
    ("options", "argument"), [({"p": 0.6}, "p"), ({"rule": "optimal"}, "rule='optimal'")]
)
def test_the_argument_that_belongs_to_the_paper_is_named(options, argument):
    with pytest.raises(mlsets.InputError, match=f"^{argument} belongs"):
        mlsets.select(PAIRS, 1, model="bradley_terry", **options)


@pytest.mark.parametrize("rule", ["borda", "optimal", "kemeny", "scored_tuples"])
@pytest.mark.parametrize(
    ("k", "objective", "tied"),
    [(1, 1, "ab"), (2, 2, ""), (2, 3, "ab"), (3, 2, ""), (3, 3, "ab"), (4, 2, "de")],
)
def test_a_tie_counts_only_where_it_bears_on_the_pick(rule, k, objective, tied):
    votes = [list("abcde"), list("baced")]
    assert mlsets.select(votes, k, objective=objective, rule=rule, p=0.7).tied == list(tied)


def test_an_estimate_reports_no_tie():
    assert mlsets.select([list("ab"), list("ba")], 1, rule="optimal_mh", p=0.7).tied == []


def test_a_search_that_is_cut_short_is_refused_only_if_its_rule_was_named(monkeypatch):
    monkeypatch.setattr("mlsets.solvers.searches.scored_tuples_search.MAX_TUPLE_SEARCH_STEPS", 0)
    monkeypatch.setattr("mlsets.inference.parallel_chains.sweeps_per_chain", lambda m: 40)
    monkeypatch.setattr("mlsets.inference.parallel_chains.has_mixed", lambda trace: False)
    votes, options = [list(range(23))], {"objective": 3, "p": 0.6}
    assert warned(mlsets.select(votes, 2, plot="p.svg", **options), "a better one may exist")
    assert "chains not mixed" in Path("p.svg").read_text()
    with pytest.raises(mlsets.InputError, match="too many sets"):
        mlsets.select(votes, 2, rule="scored_tuples", **options)


def test_a_tuple_keeps_its_order_whatever_p_best_says():
    wins = [[0, 3, 4], [3, 0, 4], [0, 0, 0]]
    found = [
        mlsets.select(wins, 2, layout="wins", objective=3, p=0.7, seed=seed) for seed in range(8)
    ]
    assert {tuple(each.selected) for each in found} == {("0", "1"), ("1", "0")}


def test_the_nudge_against_a_pick_never_outweighs_a_vote():
    wins = np.zeros((6, 6), int)
    wins[range(5), range(1, 6)] = 1
    assert mlsets.select(wins, 3, layout="wins", objective=2, p=0.7, rule="kemeny").tied == []


def test_named_voters_who_are_left_with_nothing_count_for_nothing():
    rows = ["v,x,y", "v,y,x", ",a,b", ",a,c", ",b,c"]
    assert mlsets.select(written("voter,winner,loser", rows), 1, exclude="x").votes == 3
