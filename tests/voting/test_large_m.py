"""What serves a large m, against what serves a small one."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from conftest import SMALL
from helpers import keys, question
from scipy.stats import kendalltau

import mlsets
from mlsets.config import load_config
from mlsets.experiments.engine.trials import SimulationTask
from mlsets.solvers import objective_scoring_kernels, sorting
from mlsets.solvers.sampling import alternatives_seen_by_voters, mallows, random_streams
from mlsets.voting import rules
from mlsets.voting.models import noisy_ballot_simulation, simulated

LIGHT = ["borda", "win_rate"]
BY_PLACES = [*LIGHT, "plurality", "k_approval"]
LARGE = SMALL | {"m": 5000, "n": "m", "length": 4, "k": "m/10", "rules": LIGHT, "iterations": 2}


@mlsets.model
def pairs_or_orders(m, n, rng, short=False):
    return np.array([rng.permutation(m)[: 2 if short else m] for _ in range(n)], np.uint8)


@pytest.mark.parametrize(
    "changes",
    [
        {"rules": BY_PLACES},
        {"rules": BY_PLACES, "top": 7, "spammers": 0.3, "model": "thurstone"},
        {"rules": BY_PLACES, "top": 39, "length": 40, "balanced": True},
        {"length": 5, "top": 2, "n": 30},
        {"length": 3, "n": 50, "balanced": True, "model": "plackett_luce"},
        {"rules": BY_PLACES, "model": "pairs_or_orders", "p": None},
        {"model": "pairs_or_orders", "p": None, "short": True},
    ],
    ids=str,
)
def test_without_the_matrix_the_picks_are_the_same(changes, monkeypatch):
    monkeypatch.setattr(simulated, "TOTAL_BALLOT_LENGTH_PER_CHUNK", 500)
    given = SMALL | {"m": 40, "k": [2, 9, 39], "rules": LIGHT} | changes
    config = load_config(given, None, [pairs_or_orders.catalog_entry])
    [light] = config.settings()
    assert light.skips_wins_matrix
    ours, plain = (
        SimulationTask(config, point, None, (pairs_or_orders,)).simulate_votes_and_apply_rules(
            3, 10
        )
        for point in (light, replace(light, reads=frozenset({"matrix"})))
    )
    assert "wins" not in vars(ours[0].votes)
    assert list(map(np.ndarray.tolist, ours[1])) == list(map(np.ndarray.tolist, plain[1]))
    assert (ours[0].votes.wins == plain[0].votes.wins).all()


@pytest.mark.parametrize("p", [0.5, 0.501, 0.6, 0.999])
@pytest.mark.parametrize("length", [2, 64, 700])
def test_long_mallows_ballots_are_the_same_draws(p, length):
    ours, plain = np.empty((2, 3, 4, length), np.int64)
    mallows.sample_rank_vectors_fenwick(keys(3), 5, np.log((1 - p) / p), ours)
    mallows.sample_rank_vectors(keys(3), 5, np.log((1 - p) / p), plain)
    assert (ours == plain).all()


@pytest.mark.parametrize(("m", "length"), [(2, 2), (128, 128), (129, 70), (1000, 300)])
def test_long_subsets_are_the_same_draws(m, length):
    ours, plain = np.empty((2, 3, 4, length), np.int64)
    alternatives_seen_by_voters.sample_large_alternative_subsets(keys(3), 5, m, ours)
    alternatives_seen_by_voters.sample_small_alternative_subsets(keys(3), 5, m, plain)
    for v, row in enumerate(plain[0], 5):
        left = list(range(m))
        us = random_streams.random_uniforms_from_each_stream(keys(3), length, v * length)[0]
        assert row.tolist() == sorted(left.pop(int(u * len(left))) for u in us)
    assert (np.sort(ours) == plain).all()


def test_long_rows_of_utilities_get_the_same_places(monkeypatch):
    utility = np.random.default_rng(1).integers(0, 20, (2, 3, 50)).astype(float)
    plain = noisy_ballot_simulation._ballot_places_from_utilities(utility)
    monkeypatch.setattr(noisy_ballot_simulation, "MAX_BALLOT_LENGTH_FOR_QUADRATIC_SORT", 10)
    assert (noisy_ballot_simulation._ballot_places_from_utilities(utility) == plain).all()


@pytest.mark.parametrize("m", [64, 65, 1000])
def test_the_sorts_are_stable_ones(m):
    random = random_streams.random_bits_from_each_stream(keys(3), 0, m)
    random[:, ::5] = random[:, :1]
    assert (sorting.argsort_random_keys(random) == np.argsort(random, kind="stable")).all()
    asked = question(3, m, 1, [1])
    lots = -random_streams.random_uniforms_from_each_stream(asked.tie_keys.ravel(), 1).reshape(3, m)
    assert (asked.tie_breaking_order == np.argsort(lots, kind="stable")).all()
    scores = np.random.default_rng(m).integers(-9, 30, (3, 2, m))
    assert (
        rules.rank_by_score(scores, asked) == rules.rank_by_score(scores.astype(float), asked)
    ).all()


@pytest.mark.parametrize("rows", [1, 4])
@pytest.mark.parametrize("m", [5, 32, 33, 300])
def test_wrong_pairs_of_many_are_those_of_few(m, rows):
    rng, ks = np.random.default_rng(m), np.array([1, 2, m - 1, m])
    picks = rng.permuted(np.tile(np.arange(m), (3, rows, 1)), axis=2)
    place = rng.permuted(np.tile(np.arange(m), (3, 1)), axis=1)
    plain = objective_scoring_kernels.count_wrong_pairs(picks, place, ks)
    assert (objective_scoring_kernels.count_wrong_pairs_fenwick(picks, place, ks) == plain).all()


@pytest.mark.parametrize(
    "changes",
    [
        {"length": 6, "n": "m", "balanced": True},
        {"n": 3, "rules": BY_PLACES, "p": 0.5001},
        {"n": 3, "model": "thurstone", "length": "m/2", "p": 0.5001},
    ],
    ids=str,
)
def test_the_largest_m_takes_little_memory_and_has_the_score_of_scipy(changes):
    config = SMALL | {"m": 100_000, "objective": "kendall", "k": "m", "rules": LIGHT} | changes
    tracemalloc.start()
    [trial] = mlsets.trials(config, iterations=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 150e6
    tau = kendalltau(np.argsort(trial.picks["borda"][100_000]), np.argsort(trial.truth)).statistic
    assert 0.5 < trial.scores["borda"][100_000] == pytest.approx((1 + tau) / 2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"rules": "copeland"},
            "up to m = 2,000, and m is 5,000. Use extended_scoring or win_rate",
        ),
        ({"rules": "rank_centrality"}, "needs the wins matrix"),
        ({"rules": "bradley_terry", "length": None}, "needs the wins matrix"),
        ({"objective": "condorcet_winner"}, "the objective condorcet_winner needs the wins matrix"),
        ({"model": "noisy_comparisons", "length": None}, "noisy_comparisons needs the wins matrix"),
        ({"k": None}, "up to 2,000 values of k"),
        ({"length": None, "n": 10**6}, "n can be at most 20,000"),
        ({"m": 100_001}, "between 2 and 100,000"),
    ],
)
def test_what_needs_the_matrix_keeps_its_limit(changes, message):
    with pytest.raises(mlsets.InputError, match=message):
        load_config(LARGE | changes)


@mlsets.rule
def from_rankings(votes):
    return np.bincount(votes.rankings.ravel(), np.tile([3, 1, -1, -3], len(votes.rankings)), 5000)


@mlsets.rule
def from_the_matrix(votes):
    return replace(votes, net=None).margin.sum(axis=1) * votes.weight.max()


def test_a_plugin_gets_what_it_reads_and_the_matrix_up_to_its_limit():
    def run(rule, **changes):
        config = LARGE | {"rules": ["borda", rule.name], "objective": "recall"} | changes
        borda, own = mlsets.run(config, plugins=[rule], jobs=1)
        assert 0 < borda.accuracy == own.accuracy

    run(from_rankings)
    run(from_the_matrix, m=200)
    with pytest.raises(mlsets.InputError, match=r"only up to m = 2,000. Read net or rankings"):
        run(from_the_matrix)


def test_a_plugin_model_may_have_as_many_voters_as_its_short_ballots_allow():
    @mlsets.model
    def against_the_best(m, n, rng):
        return np.column_stack([np.zeros(n, int), rng.integers(1, m, n)])

    config = LARGE | {"model": "against_the_best", "m": 50_000, "length": None, "p": None, "k": 1}
    assert mlsets.run(config, plugins=[against_the_best], jobs=1)[0].accuracy == 1


def test_a_single_trial_has_its_tables_when_asked():
    trial = next(mlsets.trials(LARGE | {"m": 100, "objective": "kendall"}))
    votes = pickle.loads(pickle.dumps(trial.votes))
    assert (votes.net == votes.margin.sum(axis=1)).all()
    assert (votes.wins.sum(), votes.places) == (600, None)
