"""Whole runs, through the Python API."""

import json
import math
from collections import Counter
from dataclasses import replace
from itertools import permutations, product
from pathlib import Path

import brute
import numpy as np
import pytest
from conftest import SMALL
from scipy.stats import binomtest

import mlsets
from mlsets import catalog
from mlsets.experiments.engine import trials

ALL = [
    "optimal",
    "borda",
    "scored_tuples",
    "kemeny",
    "copeland",
    "maximin",
    "plurality",
    "k_approval",
]


def run(**changes):
    return mlsets.run(SMALL | changes)


def accuracy(rows):
    return {(row.rule, row.k): row.accuracy for row in rows}


@pytest.mark.parametrize(
    ("changes", "counts"),
    [
        ({"objective": 1}, [836, 831, 838, 813, 813, 807, 767, 787]),
        ({"objective": 2}, [494, 478, 497, 485, 468, 420, 375, 459]),
        ({"objective": 3}, [323, 292, 324, 319, 295, 252, 221, 258]),
        ({"model": "noisy_comparisons", "rules": ALL[:6]}, [747, 728, 700, 696, 672, 701]),
        (
            {"model": "partial_orders", "length": 3, "rules": [*ALL[:6], "optimal_mh"]},
            [627, 617, 603, 587, 595, 591, 626],
        ),
    ],
)
def test_pinned_counts(changes, counts):
    """Saved runs are resumed and extended, so a seed must give these trials for ever."""
    rows = run(**{"rules": ALL, "k": 2, "iterations": 1000, "seed": 7} | changes)
    assert [round(row.accuracy * 1000) for row in rows] == counts


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["hits", "posterior"])
def test_accuracy_against_enumerating_every_profile(estimator):
    """Three voters and three alternatives, with the truth fixed and ties averaged."""
    orders, gamma, exact = list(permutations(range(3))), 0.3 / 0.7, Counter()
    single = {
        o: np.array([[o.index(a) < o.index(b) for b in range(3)] for a in range(3)], int)
        for o in orders
    }
    weight = {order: gamma ** brute.distance((0, 1, 2), single[order]) for order in orders}
    for profile, objective in product(product(orders, repeat=3), (1, 2, 3)):
        wins = sum(single[order] for order in profile)
        chance = math.prod(weight[order] / sum(weight.values()) for order in profile)
        for rule, answers in [
            ("optimal", brute.optimal(wins, 0.7, objective, 2)),
            ("kemeny", [order[:2] for order in brute.kemeny(wins)]),
            ("scored_tuples", brute.scored_tuples(wins, 2)),
        ]:
            exact[rule, objective] += chance * np.mean(
                [brute.meets(a, (0, 1, 2), objective) for a in answers]
            )
    rules = ["optimal", "kemeny", "scored_tuples"]
    for row in run(
        m=3,
        n=3,
        p=0.7,
        k=2,
        objective=[1, 2, 3],
        rules=rules,
        iterations=50_000,
        estimator=estimator,
    ):
        assert abs(row.accuracy - exact[row.rule, row.objective]) < 4 * row.se


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["hits", "posterior"])
def test_bytes_do_not_depend_on_jobs_or_batches(estimator, monkeypatch):
    config = SMALL | {"rules": ALL, "objective": [1, 3], "iterations": 700, "estimator": estimator}
    for jobs, cells in [(1, 200_000), (2, 200_000), (3, 300)]:
        monkeypatch.setattr(trials, "MAX_BATCH_ARRAY_ELEMENTS", cells)
        mlsets.run(config, out=str(jobs), jobs=jobs)
    for name in ("experiment.csv", "experiment.run.json"):
        assert len({Path(folder, name).read_bytes() for folder in "123"}) == 1


@pytest.mark.parametrize("objective", [1, 2, 3])
def test_a_curve_does_not_depend_on_the_other_rules_or_k(objective):
    whole = accuracy(run(rules=ALL, objective=objective))
    assert accuracy(run(rules=ALL[::-1], objective=objective)) == whole
    for rule in ALL:
        assert accuracy(run(rules=[rule], objective=objective, k=[2, 4])).items() <= whole.items()


def test_a_point_does_not_depend_on_the_rest_of_the_grid():
    grid = run(m=[4, 5], n=[6, 3], p=[0.7, 0.6], objective=[3, 1])
    assert len(grid) == 4 * 4 * (4 + 3 + 5 + 4)
    assert [row for row in grid if (row.m, row.n, row.p, row.objective) == (5, 6, 0.6, 1)] == run()


def test_aliases_give_the_same_numbers():
    for entry in catalog.RULES:
        for alias in entry.aliases:
            rows = run(model="mallows", rules=alias)
            assert {row.rule for row in rows} == {alias}
            assert [replace(r, rule=entry.name, baseline=entry.name) for r in rows] == run(
                rules=entry.name
            )


def test_the_seed_matters_and_has_a_fixed_default():
    assert run() == run(seed=1) != run(seed=2)
    assert mlsets.run(SMALL, seed=2, iterations=50) == run(seed=2, iterations=50)


def test_intervals_are_wilsons():
    for row in run(p=[0.55, 0.9], objective=[1, 3], rules=["borda", "plurality"], iterations=60):
        wilson = binomtest(round(row.accuracy * 60), 60).proportion_ci(method="wilson")
        assert (row.ci_low, row.ci_high) == pytest.approx(tuple(wilson), abs=1e-9)


@pytest.mark.parametrize("model", ["noisy_orders", "noisy_comparisons"])
@pytest.mark.parametrize(("n", "p"), [(10, 0.999999), (100_000, 0.55), (100_000, 0.999999)])
def test_extreme_settings_are_certain(model, n, p):
    rows = run(
        model=model,
        n=n,
        p=p,
        objective=[1, 2, 3],
        rules=ALL[:5],
        iterations=6,
        estimator="posterior",
    )
    assert [row.accuracy for row in rows] == pytest.approx([1] * len(rows))


def test_the_record_reproduces_the_run():
    rows = mlsets.run(SMALL | {"title": "T"}, out=".", seed=5)
    record = json.loads(Path("experiment.run.json").read_text())
    assert record["format"] == 1
    assert record["versions"]["mlsets"] == mlsets.__version__
    assert mlsets.run(record["config"]) == rows == mlsets.read_results("experiment.csv")


def test_the_public_names_exist():
    assert all(getattr(mlsets, name).__doc__ for name in mlsets.__all__)
    assert not hasattr(mlsets, "nothing")


def test_numpys_numbers_count_as_numbers():
    given = {"jobs": np.int64(2), "seed": np.uint8(3), "iterations": np.int32(20)}
    assert mlsets.run(SMALL, **given) == mlsets.run(SMALL, seed=3, iterations=20, jobs=np.int8(-1))
    with pytest.raises(mlsets.InputError, match="jobs must be between"):
        mlsets.run(SMALL, jobs=1.5)
