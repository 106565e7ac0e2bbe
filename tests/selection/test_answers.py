"""Answers that a sensible person accepts: the default model, the report and its warnings."""

import json
import subprocess
import sys
from itertools import permutations
from pathlib import Path

import brute
import numpy as np
import pytest
from conftest import ROOT, cli, refused
from helpers import rankings, sample, warned, win_matrices, written
from hypothesis import assume, given

import mlsets
from mlsets import catalog
from mlsets.solvers.searches import scored_tuples_search

EXAMPLE = ROOT / "configs/examples/designs.csv"
ELECTION = [list("ABC")] * 400 + [list("BAC")] * 300 + [list("CAB")] * 150 + [list("BCA")] * 100
PAIRS = [("a", "b"), ("b", "c"), ("a", "c")]


@pytest.mark.parametrize(
    ("votes", "options", "model", "rule", "reason"),
    [
        (ELECTION, {}, "mallows", "optimal", "every vote is a full ranking"),
        (PAIRS, {}, "bradley_terry", "bradley_terry", "not every vote is a full ranking"),
        ([["a", ["b", "c"]]], {}, "bradley_terry", "bradley_terry", "not every vote"),
        (PAIRS, {"p": 0.6}, "mallows", "optimal", "p was given"),
        (PAIRS, {"rule": "borda"}, "mallows", "borda", "the rule borda"),
        (PAIRS, {"model": "Mallows"}, "mallows", "optimal", "asked for"),
        (ELECTION, {"rule": "bradley_terry"}, "bradley_terry", "bradley_terry", "the rule"),
        (
            ELECTION,
            {"model": "Bradley-Terry", "rule": "kemeny"},
            "bradley_terry",
            "kemeny",
            "asked",
        ),
        (PAIRS, {"rule": "bradley_terry", "p": 0.6}, "mallows", "bradley_terry", "p was given"),
    ],
)
def test_the_default_model(votes, options, model, rule, reason):
    found = mlsets.select(votes, 1, **options)
    assert (found.model, found.rule) == (model, rule)
    assert reason in found.model_reason
    assert f"Model: {model}" in str(found)
    assert str(found).count("these voters' consensus") == 1
    assert (found.alternatives[0].strength is None) == (model == "mallows")


def test_flags_of_the_other_model_are_refused():
    for flags in (["--p", 0.6], ["--rule", "optimal"]):
        refused(
            cli("select", EXAMPLE, "-k", 1, "--model", "bradley_terry", *flags), "paper's model"
        )
    refused(cli("select", EXAMPLE, "-k", 1, "--model", "bradley"), "Did you mean bradley_terry?")


@pytest.mark.slow
@given(win_matrices(5))
def test_top_k_and_rank_intervals_against_brute_force(wins):
    assume(wins.any())
    found = mlsets.select(wins, 2, layout="wins", p=0.61)
    law, top = brute.posterior(wins, 0.61), {}
    for each in found.alternatives:
        within = [
            float(sum(chance for order, chance in law.items() if int(each.name) in order[:rank]))
            for rank in range(len(wins) + 1)
        ]
        top[each.name] = within[2]
        assert each.prob_top_k == pytest.approx(within[2])
        assert within[each.rank_low - 1] <= 0.025 < within[each.rank_low]
        assert within[each.rank_high - 1] < 0.975 <= within[each.rank_high]
        assert each.votes == wins[int(each.name)].sum() + wins[:, int(each.name)].sum()
    assert found.expected_in_top_k == pytest.approx(sum(top[name] for name in found.selected))


def test_the_chains_give_the_same_top_k(monkeypatch):
    votes = rankings(10, 9, 0.56)
    exact = mlsets.select(votes, 3, p=0.56)
    monkeypatch.setattr(catalog, "MAX_M_FOR_SUBSET_DP", 0)
    found = {a.name: a.prob_top_k for a in mlsets.select(votes, 3, p=0.56).alternatives}
    assert found == pytest.approx({a.name: a.prob_top_k for a in exact.alternatives}, abs=0.02)


def test_a_good_record_beats_being_shown_often():
    others = [f"x{i}" for i in range(6)]
    votes = [(a, b) for a, b in permutations(others, 2)] * 10
    for name, won, lost in (("rare", 9, 1), ("common", 40, 20)):
        votes += [(name, b) for b in others] * won + [(b, name) for b in others] * lost
    found = mlsets.select(votes, 1)
    assert (found.selected, found.warnings) == (["rare"], [])
    assert found.probability > 0.95


@pytest.mark.parametrize("objective", [1, 2, 3])
@pytest.mark.parametrize("k", [2, 3])
def test_a_write_in_that_comes_last_is_not_picked(objective, k):
    found = mlsets.select(ELECTION + [list("ABCW")] * 5, k, objective=objective)
    assert (found.selected, found.warnings) == (list("ABC")[:k], [])


def test_a_pick_on_one_vote_is_pointed_out():
    found = mlsets.select([*ELECTION, list("ZA")], 3, objective=3)
    assert "Z" in found.selected
    assert warned(found, "very few votes for Z (1 vote)")
    assert not warned(mlsets.select(ELECTION + [list("ZA")] * 30, 3), "very few")


def test_a_few_wins_among_many_draws_are_no_great_record():
    votes = [["A", "D"]] * 5 + [[["A", "D"]]] * 95 + [["C", "D"]] * 30 + [["D", "C"]] * 10
    assert mlsets.select(votes, 1).selected == ["C"]


def test_long_ballots_do_not_outweigh_short_ones():
    """With ties dropped, the few strict pairs of a short list counted for too little or much."""
    votes = [["A", list("BCDE")]] * 29 + [list("BACDE")] * 10 + [list("BCDAE")] * 9
    found = mlsets.select(votes, 1)
    assert found.selected == [max(found.alternatives, key=lambda a: a.net_wins).name]


@pytest.mark.parametrize("model", catalog.SELECT_COMMAND_NOISE_MODELS)
def test_two_that_only_drew_have_met(model):
    votes = [["a", "b"], ["b", "c"], [["c", "d"]], ["d", "e"], [["e", "f"]]] * 5
    assert not warned(mlsets.select(votes, 1, model=model), "ever compared")
    assert warned(mlsets.select(votes, 1, model=model, names="abcdefg"), "Never compared")


def test_ask_does_not_spend_questions_on_joining_those_that_drew():
    votes = [["a", "b"], ["b", "a"]] * 5 + [["a", "c"], ["b", "c"], [["c", "d"]]] * 60
    assert {frozenset(pair) for pair in mlsets.ask(votes, 1, 3).pairs} == {frozenset("ab")}


def test_votes_that_the_papers_model_puts_down_to_chance_still_count():
    votes = [list("CAD")] * 3 + [list("DAC")]
    found = mlsets.select(votes, 1)
    assert (found.selected, found.model) == (["C"], "bradley_terry")
    assert found.probability > 0.5
    assert warned(found, "no more than chance")
    for options in ({"model": "mallows"}, {"rule": "optimal"}):
        assert mlsets.select(votes, 1, **options).probability == pytest.approx(1 / 3, abs=1e-4)


def test_a_prompt_that_is_judged_again_and_again_counts_once():
    rng = np.random.default_rng(1)
    rows = [(f"q{i}", *rng.permutation(list("abc"))[:2]) for i in range(60)]
    once = mlsets.select(written("prompt,winner,loser", rows), 1).probability
    file = written("prompt,winner,loser", rows * 6)
    assert mlsets.select(file, 1, voter="prompt").probability == pytest.approx(once, abs=0.05)
    assert mlsets.select(file, 1).probability > once + 0.1


@pytest.mark.slow
@pytest.mark.parametrize("objective", [1, 2, 3])
def test_the_order_of_the_rows_does_not_change_the_pick(objective, monkeypatch):
    """With so few draws, their noise would decide many of these picks."""
    monkeypatch.setattr("mlsets.inference.bradley_terry_posterior.MAX_POSTERIOR_DRAWS", 1000)
    rng = np.random.default_rng(1)
    for _ in range(40):
        votes = [rng.choice(6, 2, False, np.arange(1, 7) ** 2 / 91) for _ in range(60)]
        picks = [
            mlsets.select(rng.permutation(votes), 3, objective=objective).selected for _ in range(3)
        ]
        assert picks[0] == picks[1] == picks[2]


def test_near_certainty_on_a_close_vote_is_pointed_out():
    close = [list("abcd")] * 226 + [list("bacd")] * 214 + [list("abdc")] * 5
    found = mlsets.select(close, 1)
    assert found.probability > 0.99
    assert warned(found, "231 to 214 is within chance. Try --model bradley_terry.")
    assert mlsets.select(close, 1, model="bradley_terry").probability < 0.9
    assert not mlsets.select(close + [list("abcd")] * 60, 1).warnings


def test_ordinary_votes_get_no_warning():
    for model in catalog.SELECT_COMMAND_NOISE_MODELS:
        assert not mlsets.select(EXAMPLE, 2, model=model).warnings


def score(margin, pick):
    return margin[pick].sum() + np.triu(margin[np.ix_(pick, pick)]).sum()


@given(win_matrices())
def test_no_single_move_betters_an_improved_tuple(wins):
    margin, k = wins - wins.T, min(3, len(wins))
    pick = scored_tuples_search.improve_by_local_search(margin, np.arange(k))
    for a, b, place in np.ndindex(k, len(wins), k):
        if b not in (rest := np.delete(pick, a)):
            assert score(margin, np.insert(rest, place, b)) <= score(margin, pick)


@pytest.mark.slow
@pytest.mark.parametrize(("m", "k"), [(100, 40), (180, 171)])
def test_a_user_who_named_no_rule_gets_a_tuple(m, k, monkeypatch):
    monkeypatch.setattr(scored_tuples_search, "MAX_TUPLE_SEARCH_STEPS", 10**7)
    monkeypatch.setattr("mlsets.solvers.searches.kemeny.MAX_SEARCH_STATES", 2**12)
    monkeypatch.setattr("mlsets.inference.parallel_chains.sweeps_per_chain", lambda m: 40)
    wins = sample("noisy_comparisons", m, 3, 0.51, 1).wins[0]
    found = mlsets.select(wins, k, layout="wins", objective=3, p=0.51)
    assert (len(set(found.selected)), found.proved) == (k, False)
    assert warned(found, "a better one may exist")
    margin, by_net = wins - wins.T, np.argsort((wins.T - wins).sum(axis=1))[:k]
    assert score(margin, list(map(int, found.selected))) > score(margin, by_net)


@pytest.mark.slow
def test_comparisons_need_no_compiler_and_the_picture_has_the_intervals():
    Path("v.csv").write_text("winner,loser\na,b\nb,c\na,c\n")
    words = [
        "-X",
        "importtime",
        "-m",
        "mlsets",
        "select",
        "v.csv",
        "-k2",
        "--json",
        "--plot",
        "v.svg",
    ]
    done = subprocess.run([sys.executable, *words], capture_output=True, text=True, check=True)
    assert "numpy" in done.stderr
    assert "numba" not in done.stderr
    assert json.loads(done.stdout)["alternatives"][0]["rank_low"] == 1
    assert "Rank, 95% interval" in Path("v.svg").read_text()
