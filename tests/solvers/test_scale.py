"""Large m: the Metropolis-Hastings estimate, and the limits of the exact methods."""

import tracemalloc

import numpy as np
import pytest
from conftest import SMALL, cli, refused, write_config
from helpers import picks

import mlsets


def test_a_longer_chain_comes_closer_to_the_optimum():
    config = SMALL | {"rules": ["optimal", "optimal_mh"], "estimator": "posterior", "k": 1}
    short, long = (mlsets.run(config | {"mh_steps": steps})[1] for steps in (5, 5000))
    assert short.diff < -0.001 < long.diff <= 0
    assert (short.mh_steps, long.mh_steps, mlsets.run(config)[1].mh_steps) == (5, 5000, 1000)
    assert not mlsets.check([short], [long], alpha=1e-9)


@pytest.mark.slow
def test_scoring_rules_at_m_1000_in_bounded_memory():
    rules = ["borda", "copeland", "maximin", "plurality", "k_approval"]
    tracemalloc.start()
    rows = mlsets.run(
        SMALL | {"m": 1000, "n": 100, "p": 0.9, "rules": rules, "iterations": 12}, jobs=1
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [row.accuracy for row in rows if row.k == 1] == [1] * 5
    assert len(rows) == 5 * 999
    assert peak < 100e6  # The wins of twelve trials alone would take 96 MB.


def test_scored_tuples_and_kemeny_at_m_100():
    config = {"m": 100, "n": 100, "p": 0.75, "objective": 3, "k": 5, "iterations": 20}
    assert [
        row.accuracy for row in mlsets.run(SMALL | config | {"rules": ["scored_tuples", "kemeny"]})
    ] == [1, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "phrases"),
    [
        ({"m": 23, "rules": "optimal"}, ["line 6", "up to m = 22", "optimal_mh"]),
        ({"m": [5, 23], "rules": "optimal", "objective": 3}, ["up to m = 22", "optimal_mh"]),
        ({"m": 23, "rules": "borda", "estimator": "posterior"}, ["up to m = 22", "Use hits"]),
        ({"m": 171, "rules": "kemeny"}, ["up to m = 170", "extended_scoring"]),
        ({"m": 200, "rules": "scored_tuples"}, ["up to k = 170"]),
        ({"m": 60, "rules": "kemeny"}, ["m=60", "1,048,576 search states", "scored_tuples"]),
        ({"m": 100, "k": 30, "rules": "scored_tuples"}, ["too many sets", "extended_scoring"]),
    ],
)
def test_limits_name_the_alternative(changes, phrases, monkeypatch):
    monkeypatch.setattr(
        "mlsets.solvers.searches.scored_tuples_search.MAX_TUPLE_SEARCH_STEPS", 10**7
    )
    config = write_config(model="noisy_comparisons", p=0.501, **changes)
    refused(cli("run", config), "small.yaml", *phrases)


@pytest.mark.slow
@pytest.mark.parametrize(("m", "n", "k"), [(30, 100, 5), (30, 100, 29), (8, 100_000, 7)])
def test_the_chain_orders_alternatives_whose_chances_underflow(m, n, k):
    wins = n * np.triu(np.ones((m, m), int), 1)
    assert (picks("optimal_mh", wins, 1, k, p=0.9998) == np.arange(k)).all()
    found = mlsets.select([list(range(m))] * n, k, rule="optimal_mh")
    assert found.selected == list(map(str, range(k)))
