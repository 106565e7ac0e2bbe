"""Every tie is broken uniformly over all the optima."""

from collections import Counter
from itertools import permutations

import brute
import numpy as np
import pytest
from helpers import follows, picks, question

from mlsets.solvers.searches import scored_tuples_search

TRIALS = 12_000


def majority(m, *edges):
    wins = np.zeros((m, m), int)
    for a, b in edges:
        wins[a, b] += 1
    return wins


# In each, the optima are spread unevenly over first places and over sets, so that a
# choice made uniformly step by step would fail.
PROFILES = {
    "chain and loner": majority(4, (0, 1), (1, 2)),
    "cycle and tail": majority(5, (0, 1), (1, 2), (2, 0), (2, 3)),
    "two forks": majority(5, (0, 1), (0, 2), (3, 2), (3, 4)),
    "no votes": majority(4),
}
each_profile = pytest.mark.parametrize("wins", PROFILES.values(), ids=PROFILES)


def uniform(found, optima, objective=3):
    counts = Counter(brute.answer(pick, objective) for pick in found)
    return set(counts) == optima and (len(optima) == 1 or follows(counts, dict.fromkeys(optima, 1)))


@each_profile
def test_kemeny(wins):
    assert uniform(picks("kemeny", wins, 3, len(wins), trials=TRIALS), brute.kemeny(wins))


@pytest.mark.slow
@each_profile
@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_scored_tuples(wins, k):
    optima = brute.scored_tuples(wins, k)
    assert uniform(picks("scored_tuples", wins, 3, k, trials=TRIALS), optima)
    tags = question(2000, len(wins), 3, [k]).tie_keys
    assert uniform(
        [scored_tuples_search.try_search_best_tuple(wins - wins.T, k, row) for row in tags], optima
    )


@each_profile
@pytest.mark.parametrize("objective", [1, 2, 3])
@pytest.mark.parametrize("k", [1, 2, 3, 4])
def test_optimal(wins, objective, k):
    found = picks("optimal", wins, objective, k, trials=TRIALS)
    assert uniform(found, brute.optimal(wins, 0.6, objective, k), objective)


@pytest.mark.parametrize("objective", [1, 2, 3])
def test_rounding_does_not_decide_between_symmetric_alternatives(objective):
    m = 11
    wins = sum(
        weight * np.roll(np.eye(m, dtype=int), step, 1) for step, weight in [(1, 7), (3, 2), (5, 3)]
    )
    assert uniform(picks("optimal", wins, objective, 1, 0.537, 2000), {(a,) for a in range(m)})


@pytest.mark.slow
@pytest.mark.parametrize(
    "rule", ["borda", "copeland", "maximin", "plurality", "k_approval", "optimal_mh"]
)
def test_scoring_rules(rule):
    found = picks(rule, majority(4), 3, 3, trials=3000, places=np.ones((4, 4), int))
    assert uniform(found, set(permutations(range(4), 3)))


def test_only_tied_alternatives_trade_places():
    found = picks("borda", majority(4, (2, 0)), 3, 4, trials=1000)
    assert uniform(found, {(2, 1, 3, 0), (2, 3, 1, 0)})
