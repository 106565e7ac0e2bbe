"""Intervals of part marks: as narrow as the sample supports, and no narrower."""

import math
from dataclasses import replace

import numpy as np
import pytest
from conftest import ROOT, SMALL
from helpers import rows_for
from scipy.stats import binom, binomtest

import mlsets
from mlsets.config import load_config
from mlsets.experiments.engine.trials import SimulationTask
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.statistics.intervals import (
    Z95,
    assumed_max_distance_from_mean_score,
    mean_confidence_interval,
)
from mlsets.results.views.accuracy_and_loss_metrics import PerformanceMetric

PAIR = SMALL | {"objective": "kendall", "k": 2, "rules": ["borda", "copeland"]}
CONFIG = load_config(PAIR)
[SETTING] = CONFIG.settings()
RUNS, POOL = 400, 200_000
OLD = ROOT / "tests/release/version4"


def rows_of(scores):
    """The rows of a run with these scores, by trial, for the baseline and one other rule."""
    return rows_for(CONFIG, SETTING, scores[:, :, None])


def runs_from(pool, trials, count=RUNS):
    """Runs that draw from a pool of trials, whose mean is thus their exact expectation."""
    rng = np.random.default_rng(trials)
    return [rows_of(pool[rng.integers(len(pool), size=trials)]) for _ in range(count)]


def coverage_and_width(pool, trials):
    """For the second rule's mean and its lead: runs that cover, and width over the normal one."""
    rows = [row for _, row in runs_from(pool, trials)]
    ends = np.array([[(r.ci_low, r.ci_high), (r.diff_low, r.diff_high)] for r in rows])
    values = np.column_stack([pool[:, 1], pool[:, 1] - pool[:, 0]])
    true, normal = values.mean(axis=0), 2 * Z95 * values.std(axis=0) / trials**0.5
    covering = ((ends[..., 0] <= true) & (true <= ends[..., 1])).sum(axis=0)
    return covering, np.median(np.ptp(ends, axis=2), axis=0) / normal


def made_up(kind):
    rng, shape = np.random.default_rng(1), (POOL, 2)
    tight = rng.normal(0.974, 0.003, shape)
    return {
        "tight": tight,
        "skewed": 1e-4 * rng.lognormal(0, 1, shape),
        "very skewed": np.minimum(1, 1e-6 * rng.lognormal(0, 2.5, shape)),
        "thirds": 1 - rng.binomial(3, 0.01, shape) / 3,
        "disasters": np.where(rng.random(shape) < 1 / 500, 0, tight),
    }[kind]


def simulated(**changes):
    config = load_config(PAIR | {"m": 8, "n": 10, "p": 0.55} | changes)
    return SimulationTask(config, *config.settings()).run_and_score_trials(0, 20_000)[:, :, 0]


def assert_covers(covering):
    assert covering.min() >= binom.ppf(1e-4, RUNS, 0.95)


def assert_few_false_alarms(pool, trials):
    """Against runs of the same length, and against far longer ones."""
    short = runs_from(pool, trials, 200)
    for baselines in (short[100:], runs_from(pool, 20_000, 100)):
        alarms = [
            not mlsets.check(*pair, alpha=0.05) for pair in zip(short, baselines, strict=False)
        ]
        assert sum(alarms) <= binom.isf(1e-3, 100, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "trials", "widest"),
    [
        ("tight", 50, 2),
        ("tight", 1000, 1.25),
        ("skewed", 10_000, 1.25),
        *((kind, n, math.inf) for kind in ("very skewed", "thirds") for n in (50, 200, 10_000)),
    ],
)
def test_made_up_scores(kind, trials, widest):
    pool = made_up(kind)
    covering, widths = coverage_and_width(pool, trials)
    assert_covers(covering)
    assert widths.max() <= widest
    assert_few_false_alarms(pool, trials)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"k": 8},
        {"objective": "recall", "k": 3},
        {"objective": "best_rank", "k": 1, "estimator": "posterior"},
        {"objective": 3, "k": 8, "estimator": "posterior"},
        {"objective": 1, "k": 7, "estimator": "posterior", "rules": ["optimal", "plurality"]},
    ],
    ids=str,
)
def test_the_scores_of_real_runs(changes):
    pool = simulated(**changes)
    for trials in (50, 200, 5000):
        covering, widths = coverage_and_width(pool, trials)
        assert_covers(covering)
    assert widths.max() <= 1.5
    assert_few_false_alarms(pool, 200)


def test_a_rare_disaster_is_allowed_for_only_once_it_is_seen():
    """The limit that docs/reference/statistics.md states. `check` has the longer run to go by."""
    pool = made_up("disasters")
    assert coverage_and_width(pool, 50)[0][0] < 0.2 * RUNS
    assert_covers(coverage_and_width(pool, 10_000)[0])
    assert_few_false_alarms(pool, 50)


def test_fifty_trials_of_a_long_ranking_show_a_fall():
    config = PAIR | {"m": 100, "n": 10, "p": 0.55, "k": 100, "rules": "borda", "iterations": 50}
    [row], [noisier] = mlsets.run(config), mlsets.run(config | {"p": 0.51})
    assert (row.accuracy, row.se) == pytest.approx((0.9738, 0.0004), abs=5e-5)
    assert 1 < (row.ci_high - row.ci_low) / (2 * Z95 * row.se) < 2
    assert mlsets.check([replace(noisier, p=0.55)], [row]).verdict == "moved"
    assert mlsets.check(mlsets.run(config, seed=2), [row]).verdict == "within chance"


@pytest.mark.parametrize("hits", [(0, 3), (30, 270), (150, 140), (299, 300)])
def test_hits_keep_wilsons_interval_and_their_differences_the_bounds(hits):
    scores = (np.arange(300)[:, None] < hits).astype(float)
    row, leads = rows_of(scores)[1], scores[:, 1] - scores[:, 0]
    wilson = binomtest(hits[1], 300).proportion_ci(method="wilson")
    assert (row.ci_low, row.ci_high) == pytest.approx(wilson)
    assert (row.diff_low, row.diff_high) == pytest.approx(
        mean_confidence_interval(leads.mean(), leads.var(), 300, lowest=-1)
    )


@pytest.mark.parametrize("score", [0.1, 0.7, 1 / 3, 0.999])
@pytest.mark.parametrize("trials", [50, 100_000])
def test_equal_scores_say_nothing_of_how_far_others_may_lie(score, trials):
    row = rows_of(np.full((trials, 2), score))[1]
    assert row.ci_high - row.ci_low == pytest.approx(Z95**2 / (trials + Z95**2), rel=1e-4)


def test_a_difference_is_narrow_only_if_both_rules_support_that():
    scores = np.column_stack([made_up("thirds")[:100, 0], made_up("tight")[:100, 0]])
    for pair in (scores, scores[:, ::-1]):
        row, leads = rows_of(pair)[1], pair[:, 1] - pair[:, 0]
        wide = mean_confidence_interval(leads.mean(), leads.var(), 100, lowest=-1)
        assert (row.diff_low, row.diff_high) == pytest.approx(wide)


@pytest.mark.parametrize("trials", range(60, 70))
def test_the_horizon_grows_below_twenty_five_effective_trials(trials):
    for carrying, factor in ((3, math.inf), (14, 8), (25, 1), (26, 1)):
        scores = 1 - 0.01 * (np.arange(trials) < carrying)
        horizon = factor * 4 * scores.std() * trials / carrying
        found = assumed_max_distance_from_mean_score(scores.mean(), scores.var(), trials)
        assert found > 1e30 if factor == math.inf else found == pytest.approx(horizon)


@pytest.mark.parametrize("column", ["ci_low", "diff_high"])
def test_an_exact_check_excuses_only_the_interval_that_an_earlier_version_gave(column):
    old = mlsets.read_results(OLD / "saved/expected.csv")
    new = mlsets.run(OLD / "inputs/expected.yaml")
    assert getattr(old[-1], column) != getattr(new[-1], column)
    assert mlsets.check(new, old, exact=True) and mlsets.check(old, new, exact=True)
    assert mlsets.check(new[-2:], old[-2:], exact=True)  # Without the baseline rule's rows.
    for rows in (old, new):
        changed = replace(rows[-1], **{column: getattr(rows[-1], column) + 1e-7})
        report = mlsets.check(new, [*rows[:-1], changed], exact=True)
        assert report.different == ((new[-1], changed),)


def test_the_same_trials_from_two_versions_can_be_joined():
    new = mlsets.run(OLD / "inputs/expected.yaml")
    assert mlsets.table([new, OLD / "saved/expected.csv"]) == mlsets.table(new)


@pytest.mark.parametrize(
    ("both", "only_the_baseline", "only_the_rule"),
    [(20, 20, 0), (36, 4, 4), (0, 40, 40), (20, 20, 300), (400, 100, 20)],
)
def test_the_interval_of_a_share_covers(both, only_the_baseline, only_the_rule):
    """The numbers are the hits that 1000 trials have on average."""
    counts = [both, only_the_baseline, only_the_rule]
    pool = np.repeat([[1.0, 1], [1, 0], [0, 1], [0, 0]], [*counts, 1000 - sum(counts)], axis=0)
    true = 100 * (pool[:, 1].sum() / pool[:, 0].sum() - 1)
    shares = np.array(
        [
            PerformanceMetric().percent_change(row, Estimate.from_paired_difference(row), baseline)
            for baseline, row in runs_from(pool, 1000)
        ]
    )
    assert_covers(np.sum((shares[:, 1] <= true) & (true <= shares[:, 2])))
    assert np.median(shares[:, 2] - shares[:, 1]) < 1.5 * 2 * Z95 * shares[:, 0].std()
