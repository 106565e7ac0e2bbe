"""Picks from draws of the true order, and forecasts of the draws to come."""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import brute
import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from mlsets.catalog import objective_named
from mlsets.solvers.bradley_terry import blas, picks_from_draws
from mlsets.solvers.bradley_terry.most_informative_comparisons import (
    GreedyComparisonChooser,
    simulate_strengths_after_comparisons,
)
from mlsets.solvers.ranking_with_tolerance import dense_ranks_with_tolerance


def pick_from(draws, k, objective, thin=()):
    """Among four whose strengths are in the order 0, 1, 2, 3."""
    orders = np.repeat([list(map(int, order)) for order in draws], list(draws.values()), axis=0)
    is_thin, by_strength = np.isin(range(4), thin), np.arange(4)
    picks = picks_from_draws.highest_expected_score_picks(
        orders, -by_strength, by_strength, objective_named(objective), np.array([k]), is_thin
    )
    return "".join(map(str, picks[0, :k]))


@pytest.mark.parametrize("objective", [1, 2, 3])
def test_success_is_as_the_paper_defines_it(objective):
    orders = np.array(list(permutations(range(4))))
    expected = [brute.meets([2, 0], order, objective) for order in orders]
    assert (
        picks_from_draws.score_pick_in_each_order(
            orders, np.array([2, 0]), objective_named(objective)
        ).tolist()
        == expected
    )


@pytest.mark.parametrize(
    ("draws", "k", "objective", "expected"),
    [
        ({"0123": 86, "1023": 129}, 1, 1, "0"),  # Just under three standard errors.
        ({"0123": 85, "1023": 130}, 1, 1, "1"),
        ({"0123": 30, "3102": 40, "1302": 40}, 2, 2, "13"),
        ({"0123": 30, "3102": 40, "1302": 40}, 2, 3, "01"),
        ({"0123": 30, "3102": 90}, 2, 2, "13"),
        ({"0123": 30, "3102": 90}, 2, 3, "31"),
        ({"0123": 30, "1023": 90}, 2, 3, "10"),
    ],
)
def test_strength_gives_way_only_to_a_clear_lead(draws, k, objective, expected):
    assert pick_from(draws, k, objective) == expected


def test_a_thin_record_stands_no_higher_than_its_strength():
    draws = {"0123": 5, "3102": 90, "1203": 60}
    assert pick_from(draws, 2, 2, thin=[3]) == "12"
    assert pick_from(draws, 2, 2, thin=[1]) == "13"
    assert pick_from({"0123": 5, "1302": 90}, 2, 2, thin=[1]) == "13"
    assert pick_from({"0123": 5, "1302": 90}, 2, 3, thin=[1]) == "01"


@pytest.mark.parametrize(
    ("guess", "objective", "expected"),
    [
        ([1, 0, 2, 3], 1, []),
        ([2, 1, 0, 3], 1, [[0, 2]]),
        ([1, 0, 2, 3], 2, []),
        ([3, 0, 1, 2], 2, [[1, 3]]),
        ([1, 0, 2, 3], 3, [[0, 1]]),
        ([0, 2, 1, 3], 3, [[1, 2]]),
    ],
)
def test_a_miss_is_put_down_to_the_two_that_were_mixed_up(guess, objective, expected):
    found = picks_from_draws.missed_and_wrongly_picked_pairs(
        np.array([range(4)]), np.array([guess]), 2, objective_named(objective)
    )
    assert found.tolist() == expected


def test_future_estimates_err_as_the_normal_posterior_says():
    """Where little is in doubt, each comparison brings the information P(win) P(loss)."""
    mean, covariance = np.array([1.2, 0.4, -0.5]), 0.02 * np.eye(3)
    truths = np.random.default_rng(1).multivariate_normal(mean, covariance, 20_000)
    pairs, times = np.array([[0, 1], [1, 2], [0, 1]]), np.array([150, 400, 150])
    precision = np.linalg.inv(covariance)
    for (a, b), count in zip(pairs, times, strict=True):
        v = np.eye(3)[a] - np.eye(3)[b]
        precision += count * np.outer(v, v) / (2 + 2 * np.cosh(mean[a] - mean[b]))
    errors = (
        simulate_strengths_after_comparisons(truths, covariance, pairs, times, np.random.PCG64(1))
        - truths
    )
    assert errors.mean(axis=0) == pytest.approx(0, abs=0.003)
    assert np.cov(errors.T) == pytest.approx(np.linalg.inv(precision), abs=3e-4)


def test_future_estimates_allow_for_what_a_line_cannot_follow():
    """Even if wins are far from linear in the gap, an estimate is right on average."""
    covariance = 9 * np.eye(2)
    truths = np.random.default_rng(1).multivariate_normal([0, 0], covariance, 20_000)
    pairs, times = np.array([[0, 1]]), np.array([20])
    estimates = simulate_strengths_after_comparisons(
        truths, covariance, pairs, times, np.random.PCG64(1)
    )
    slope, _ = np.polyfit(estimates @ [1, -1], truths @ [1, -1], 1)
    assert slope == pytest.approx(1, abs=0.02)


def test_a_pair_asked_three_times_at_once_counts_as_three():
    designs = [
        GreedyComparisonChooser(np.zeros(2), np.eye(2), np.ones(2), np.zeros(2, int))
        for _ in range(2)
    ]
    designs[0].choose_pairs(3)
    designs[1].choose_pairs(1, times=3)
    assert designs[0].covariance == pytest.approx(designs[1].covariance)


def test_rounding_is_judged_by_the_size_of_the_values():
    assert dense_ranks_with_tolerance(np.array([[-1e6, -1e6 + 1e-8, 0, 1e-8]])).tolist() == [
        [0, 0, 1, 2]
    ]


@pytest.mark.parametrize(
    ("m", "threads"), [(blas.MIN_M_FOR_MULTITHREADING - 1, 1), (blas.MIN_M_FOR_MULTITHREADING, 2)]
)
def test_only_small_products_are_kept_to_one_thread(m, threads):
    with threadpool_limits(2, "blas"), blas.limit_blas_threads(m):
        pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    assert {pool["num_threads"] for pool in pools} == {threads}


def test_only_the_main_thread_changes_the_number_of_threads():
    def inside():
        with blas.limit_blas_threads(2):
            return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    with threadpool_limits(2, "blas"), ThreadPoolExecutor() as other:
        assert other.submit(inside).result() == {2}
