"""The MCMC estimates, their errors, and each test of mixing."""

import numpy as np
import pytest
from helpers import rankings
from scipy.stats import t

import mlsets
from mlsets import catalog
from mlsets.catalog import objective_named
from mlsets.inference import mallows_posterior, parallel_chains


@pytest.mark.slow
@pytest.mark.parametrize("objective", [1, 2, 3])
def test_mcmc_agrees_with_the_exact_answer_within_its_error(objective, monkeypatch):
    votes, options = rankings(12, 15, 0.56), {"objective": objective, "rule": "borda"}
    exact = mlsets.select(votes, 3, **options)
    monkeypatch.setattr(catalog, "MAX_M_FOR_SUBSET_DP", 0)
    assert mlsets.select(votes, 3, **options).p == pytest.approx(exact.p, abs=0.002)
    runs = [mlsets.select(votes, 3, p=exact.p, seed=seed, **options) for seed in range(10)]
    assert all(run.mixed and not run.exact and 0 < run.error < 0.03 for run in runs)
    assert not exact.tied
    assert sum(abs(run.probability - exact.probability) <= run.error for run in runs) >= 7


def test_a_chain_that_has_not_mixed_is_reported():
    """Three blocks beat each other in a cycle, and no single move leaves a best order."""
    block, upper = np.arange(24) // 8, np.triu(np.ones((24, 24), int), 1)
    beats = ((block[:, None] + 1) % 3 == block) & (np.arange(24)[:, None] % 8 >= 4)
    wins = 50 * beats + 5000 * upper * (block[:, None] == block)
    found = mlsets.select(wins, 1, layout="wins", p=0.9)
    assert not found.mixed
    assert "have not mixed" in str(found)


def test_the_error_is_students_interval_over_the_half_chains():
    trace = np.random.default_rng(1).random((2 * parallel_chains.CHAIN_COUNT, 50))
    means = trace.mean(axis=1)
    _, high = t.interval(0.95, len(means) - 1, 0, means.std(ddof=1) / len(means) ** 0.5)
    assert parallel_chains.mean_and_confidence_half_width(trace)[1] == pytest.approx(high, rel=1e-3)


@pytest.mark.parametrize(
    ("spread", "unit", "mixed"),
    [(0.4, 1, True), (0.5, 1, False), (2, 1e-3, True), (2, 1e-2, False)],
)
def test_r_hat_may_be_1_1_or_else_the_half_chains_agree_to_a_hundredth(spread, unit, mixed):
    """R-hat is the root of 1 + spread^2 here."""
    offsets = np.tile([-1, 1], 4)[:, None] * spread * (7 / 8) ** 0.5
    assert parallel_chains.has_mixed(unit * (offsets + np.tile([-1, 1], 500))) == mixed


@pytest.mark.parametrize("apart", [None, "costs", "best", "orders"])
def test_any_quantity_that_has_not_mixed_is_noticed(apart, monkeypatch):
    traces = {
        "best": np.full((8, 10, 30), 1 / 30),
        "orders": np.tile(np.arange(30), (8, 10, 1)),
        "costs": np.zeros((8, 10)),
    }
    if apart:
        traces[apart][0] = 2
    monkeypatch.setattr(
        parallel_chains, "run_chains", lambda *_: parallel_chains.ChainTraces(**traces)
    )
    found = mallows_posterior.rank_and_success_probabilities(
        np.zeros((30, 30), int), 0.6, objective_named(2), [np.arange(2)], np.uint64(1)
    )
    assert found.mixed == (apart is None)


@pytest.mark.parametrize("objective", [2, 3])
def test_an_answer_that_the_chains_never_met_is_not_called_impossible(objective):
    found = mlsets.select(rankings(40, 3, 0.501), 20, objective=objective, rule="borda", p=0.501)
    assert (found.probability, found.error) == (0, 3 / 16_000)
    assert ": <0.001\n" in str(found)


def test_the_way_down_from_a_random_start_is_left_out():
    margin = 50 * np.sign(np.arange(60) - np.arange(60)[:, None])
    assert not parallel_chains.run_chains(margin, -1.0, np.uint64(1)).costs.any()


def test_chains_start_apart_and_are_cooled_gradually(monkeypatch):
    run, calls = parallel_chains.TracedChain.run, {}

    def watched(chain, log_gamma, *lengths):
        calls.setdefault(chain, [tuple(chain.order)]).append(log_gamma)
        return run(chain, log_gamma, *lengths)

    monkeypatch.setattr(parallel_chains.TracedChain, "run", watched)
    parallel_chains.run_chains(np.sign(np.arange(30) - np.arange(30)[:, None]), -1.0, np.uint64(1))
    assert len({start for start, *_ in calls.values()}) == parallel_chains.CHAIN_COUNT
    for _, first, *later in calls.values():
        assert -0.1 < first > later[0] > later[-1] == -1
