"""Scores that hardly vary keep their digits, and short runs get intervals that fit them."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from conftest import SMALL
from helpers import rows_for
from scipy import stats

import mlsets
from mlsets.config import load_config
from mlsets.experiments.engine.score_totals import ScoreTotals, add_trial_scores_to_totals
from mlsets.experiments.engine.trials import SimulationTask
from mlsets.results.statistics.intervals import assumed_max_distance_from_mean_score
from mlsets.results.views.accuracy_and_loss_metrics import PerformanceMetric

RANKING = {"model": "mallows", "n": 1, "objective": "kendall", "k": "m", "rules": ["borda"]}
CONFIG = load_config(SMALL | {"objective": "kendall", "k": 2, "rules": ["borda", "copeland"]})


def rows_of(scores):
    return rows_for(CONFIG, *CONFIG.settings(), scores[:, :, None])


def scores_of(config, trials):
    config = load_config(config)
    return SimulationTask(config, *config.settings()).run_and_score_trials(0, trials)[:, :, 0]


@pytest.mark.slow
@pytest.mark.parametrize(("m", "phi", "trials"), [(5000, 0.002, 1000), (100_000, 0.000002, 150)])
def test_a_few_wrong_pairs_among_millions_are_counted(m, phi, trials):
    config = RANKING | {"m": m, "phi": phi, "iterations": trials}
    pairs = m * (m - 1) / 2
    wrong = np.round((1 - scores_of(config, trials)[:, 0]) * pairs)
    mlsets.run(config, out=".")
    [row] = mlsets.read_results("experiment.csv")
    loss = PerformanceMetric("loss").estimate_from_row(row)
    assert loss.value == pytest.approx(wrong.mean(), rel=1e-4)
    assert row.se * pairs == pytest.approx(wrong.std() / trials**0.5, rel=1e-4)
    assert loss.low < (m - 1) * phi < loss.high < loss.value + 8 * stats.sem(wrong)

    for times in (10, 2000):
        worse = mlsets.run(config | {"phi": min(0.9, times * phi), "iterations": 100})[0]
        assert mlsets.check([replace(worse, p=row.p, phi=phi)], [row]).verdict == "moved"
    perfect = replace(row, accuracy=1.0, se=0.0)
    assert not mlsets.check([row], [perfect], exact=True)


@pytest.mark.parametrize("centre", [1 - 1e-9, 0.5, 1e-3])
def test_the_sums_keep_a_tiny_variance_wherever_the_batches_are_cut(centre):
    rng = np.random.default_rng(1)
    scores = centre + 1e-11 * rng.normal(size=(5000, 2, 1)) - [[0], [1e-4]]
    scores[rng.random(5000) < 0.3] = scores[:3] = np.nan
    counted = scores[~np.isnan(scores[:, 0, 0]), :, 0]
    whole = add_trial_scores_to_totals([ScoreTotals.empty([1])] * 2, [scores], 0)
    in_parts = add_trial_scores_to_totals(
        add_trial_scores_to_totals([ScoreTotals.empty([1])] * 2, [scores[:2]], 0),
        np.split(scores[2:], 3),
        0,
    )
    assert whole[1].shifted.tolist() == in_parts[1].shifted.tolist()
    differences = counted[:, 1] - counted[:, 0]
    for sample, values in (
        (whole[1].score_moments(0), counted[:, 1]),
        (whole[1].baseline_difference_moments(0), differences),
    ):
        assert sample.mean == pytest.approx(math.fsum(values) / len(values), rel=1e-15, abs=0)
        assert sample.variance == pytest.approx(values.var(), rel=1e-6, abs=0)


def test_an_exact_check_passes_under_another_maths_library(monkeypatch):
    """Such a library changes the last bit or two of each posterior probability."""
    config = SMALL | {"m": 7, "n": [10, 30], "p": 0.7, "estimator": "posterior", "iterations": 500}
    here, scores, rng = (
        mlsets.run(config, jobs=1),
        SimulationTask.run_and_score_trials,
        np.random.default_rng(1),
    )

    def with_other_last_bits(*args):
        exact = scores(*args)
        return exact * (1 - 2.0**-52 * rng.integers(3, size=(len(exact), 1, exact.shape[2])))

    monkeypatch.setattr(SimulationTask, "run_and_score_trials", with_other_last_bits)
    there = mlsets.run(config, jobs=1)
    assert [row.se for row in here] != [row.se for row in there]
    assert mlsets.check(there, here, exact=True)
    assert not mlsets.check(mlsets.run(config, seed=2), here, exact=True)


@pytest.mark.parametrize("rival", ["copeland", "rank_centrality"])
def test_short_runs_get_intervals_within_twice_students(rival):
    scores = scores_of(RANKING | {"m": 100, "n": 5, "p": 0.53, "rules": ["borda", rival]}, 60)
    ratios = []
    for n in range(10, 61):
        row, values = rows_of(scores[:n])[1], (scores[:n, 1], scores[:n, 1] - scores[:n, 0])
        students = 2 * stats.t.ppf(0.975, n - 1) * stats.sem(values, axis=1)
        ratios.append([row.ci_high - row.ci_low, row.diff_high - row.diff_low] / students)
    assert np.min(ratios) > 1 and np.max(ratios) < 2
    assert np.abs(np.diff(ratios, axis=0)).max() < 0.1


@pytest.mark.parametrize("trials", [20, 100, 10_000])
def test_the_horizon_has_no_jump_as_more_trials_carry_the_mean(trials):
    samples = [1 - 1e-6 * (np.arange(trials) < carrying) for carrying in range(10, min(trials, 40))]
    horizons = [
        assumed_max_distance_from_mean_score(each.mean(), each.var(), trials) for each in samples
    ]
    assert all(1 < before / after < 1.7 for before, after in pairwise(horizons))


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"m": 40, "k": 40, "n": 5},
        {"objective": "recall", "k": 3},
        # These two rules differ in about one trial of ten, by widely varying amounts.
        {"objective": 1, "k": 1, "estimator": "posterior", "rules": ["optimal", "borda"]},
    ],
    ids=str,
)
def test_the_intervals_of_short_runs_cover(changes):
    config = RANKING | {"m": 8, "n": 10, "p": 0.55, "rules": ["borda", "copeland"]} | changes
    pool, rng = scores_of(config, 10_000), np.random.default_rng(1)
    mean, difference = pool[:, 1].mean(), (pool[:, 1] - pool[:, 0]).mean()
    for n in (5, 10, 25):
        rows = [rows_of(pool[rng.integers(len(pool), size=n)])[1] for _ in range(400)]
        least = stats.binom.ppf(1e-4, 400, 0.95)
        assert sum(row.ci_low <= mean <= row.ci_high for row in rows) >= least
        assert sum(row.diff_low <= difference <= row.diff_high for row in rows) >= least
