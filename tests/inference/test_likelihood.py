"""Estimating p, and saying when the votes cannot tell."""

import math
from itertools import permutations

import brute
import numpy as np
import pytest
from helpers import ballot_lists, rankings
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, chi2

import mlsets
from mlsets.inference import noise_level
from mlsets.inference.voter_agreement_significance import agree_beyond_chance
from mlsets.readers.options import ReadingOptions
from mlsets.readers.python_objects import ballots_from_objects
from mlsets.solvers.subsets import posterior
from mlsets.voting.votes.real_ballot_tallying import tally_all_ballots
from mlsets.voting.votes.tallies import log_gamma_from_p


def estimate(votes, seed=1):
    ballots = ballots_from_objects(votes, ReadingOptions(layout="orders"), None)
    return noise_level.estimate_p(ballots, tally_all_ballots(ballots), np.uint64(seed))


def marginal_likelihood(ballots, m, p):
    """A ballot's chance is that of all the Mallows orders of its alternatives that refine it."""
    gamma, total = (1 - p) / p, 0
    for truth in permutations(range(m)):
        chance = 1
        for ballot in ballots:
            level = {a: i for i, group in enumerate(ballot) for a in group}
            above = [[truth.index(a) < truth.index(b) for b in range(m)] for a in range(m)]
            weights = {
                order: gamma ** brute.distance(order, above) for order in permutations(level)
            }
            fitting = [
                order for order in weights if [level[a] for a in order] == sorted(level.values())
            ]
            chance *= sum(map(weights.get, fitting)) / sum(weights.values())
        total += chance
    return math.log(total)


@given(ballot_lists(), st.sampled_from([0.51, 0.7, 0.95]))
def test_the_likelihood_against_brute_force(ballots, p):
    read = ballots_from_objects(ballots, ReadingOptions(layout="orders"), range(4))
    votes, log_gamma = tally_all_ballots(read), log_gamma_from_p(p)
    minority = np.minimum(votes.wins[0], votes.wins[0].T).sum() / 2
    fast = (
        noise_level.log_mallows_normaliser(
            noise_level.mallows_normaliser_exponents(read), log_gamma
        )
        + minority * log_gamma
    )
    assert fast + posterior.log_partition_function(votes.margin[0], log_gamma) == pytest.approx(
        marginal_likelihood(ballots, 4, p), abs=1e-9
    )


def test_p_maximises_the_likelihood():
    ballots = [
        [[0], [1], [2]],
        [[1], [0, 2]],
        [[0], [2]],
        [[0, 1], [2]],
        [[2], [1]],
        [[0], [1], [2]],
    ]
    grid = np.arange(0.501, 0.99, 0.001)
    best = max(grid, key=lambda p: marginal_likelihood(ballots, 3, p))
    assert estimate(ballots).p == pytest.approx(best, abs=0.001)


@pytest.mark.parametrize(("m", "n", "p"), [(4, 4000, 0.7), (12, 3000, 0.52), (40, 300, 0.55)])
def test_p_is_recovered(m, n, p):
    found = mlsets.select(rankings(m, n, p), 1)
    assert found.p - 0.5 == pytest.approx(p - 0.5, rel=0.1)
    assert found.p_source == "estimated"
    assert not [warning for warning in found.warnings if "about p" in warning]


@pytest.mark.slow
def test_unanimous_split_and_scant_votes():
    few, many = (mlsets.select([list("abc")] * n, 1) for n in (2, 100_000))
    assert few.selected == many.selected == ["a"]
    assert 0.9 < few.probability < 0.999 < many.probability <= 1
    assert "never contradict" in few.warnings[0]

    split = mlsets.select([list("abc"), list("cba")] * 5, 1)
    assert (split.p, split.probability, split.tied) == (
        pytest.approx(0.5, abs=1e-5),
        pytest.approx(1 / 3),
        list("abc"),
    )
    assert "no more than chance" in split.warnings[0]

    for votes in ([list("abc")], [["a"], ["a", "b"]]):
        found = mlsets.select(votes, 1, rule="optimal")
        assert (found.selected, found.p_source) == (["a"], "assumed")
    assert mlsets.select([["only"]] * 3, 1, objective=3).probability == 1


@pytest.mark.slow
@pytest.mark.parametrize(("n", "length"), [(10, 30), (60, 4), (150, 2)])
def test_pure_noise_beyond_the_tables_is_warned_of(n, length, monkeypatch):
    monkeypatch.setattr(noise_level, "sweeps_per_chain", lambda m: 1000)
    rng = np.random.default_rng(1)
    noise = [[rng.permutation(30)[:length].tolist() for _ in range(n)] for _ in range(30)]
    # The test's level is 2.5%, at which four misses of thirty have a chance under 1%.
    assert sum(estimate(votes).warning is None for votes in noise) < 4


@pytest.mark.parametrize(("count", "length"), [(12, 2), (2, 30)])
def test_votes_that_do_not_overlap_say_nothing_of_p(count, length):
    votes = np.arange(count * length).reshape(count, length).tolist()
    assert {(found.p, found.source) for found in (estimate(votes, s) for s in range(3))} == {
        (0.75, "assumed")
    }


def test_small_separate_groups_give_an_exact_p_however_many_they_are():
    group = [(0, 1), (0, 1), (0, 1), (0, 1), (1, 0), (1, 2), (1, 2), (0, 2)]
    votes = [(a + 3 * i, b + 3 * i) for i in range(12) for a, b in group]
    assert estimate(votes, 1) == estimate(votes, 2)
    assert estimate(votes).p == pytest.approx(estimate(group).p, abs=1e-4)


@pytest.mark.parametrize(("lead", "weak"), [(24, True), (26, False)])
def test_p_is_called_weak_unless_the_votes_differ_from_noise_at_the_5_percent_level(lead, weak):
    votes = [(0, 1)] * (60 + lead // 2) + [(1, 0)] * (60 - lead // 2)
    found = estimate(votes)
    gain = marginal_likelihood([[[a], [b]] for a, b in votes], 2, found.p) - math.log(2 / 2**120)
    assert (2 * gain < chi2.isf(0.05, 1)) == weak
    assert ("say little about p" in (found.warning or "")) == weak


@pytest.mark.parametrize(("gap", "weak"), [(0.09, False), (0.11, True)])
def test_p_is_called_weak_if_two_chains_disagree(gap, weak, monkeypatch):
    found = [-2, -2 + gap]
    monkeypatch.setattr(noise_level, "_find_zero_of_likelihood_slope", lambda *_: found.pop())
    assert ("say little about p" in (estimate(rankings(30, 20, 0.6)).warning or "")) == weak


@pytest.mark.slow
def test_the_test_of_agreement_has_its_level():
    rng = np.random.default_rng(1)
    noise = ([rng.permutation(25)[:5].tolist() for _ in range(40)] for _ in range(1000))
    alarms = sum(
        agree_beyond_chance(ballots_from_objects(votes, ReadingOptions(layout="orders"), None))
        for votes in noise
    )
    assert binom.ppf(1e-3, 1000, 0.025) <= alarms <= binom.isf(1e-3, 1000, 0.025)


def test_votes_that_overlap_and_still_fit_every_p_alike():
    votes = [[[0], [1]], [[0, 1], [2]]]
    assert marginal_likelihood(votes, 3, 0.6) == pytest.approx(marginal_likelihood(votes, 3, 0.9))
    assert estimate(votes).source == "assumed"
