"""The samplers against their exact distributions."""

from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pytest
from helpers import follows, keys, sample
from scipy.stats import binom

from mlsets.solvers.sampling import random_streams

TRUTH = (2, 0, 3, 1)


def mallows_law(length, p):
    """Over all orders of any `length` alternatives."""
    return {
        order: ((1 - p) / p)
        ** sum(TRUTH.index(a) > TRUTH.index(b) for a, b in combinations(order, 2))
        for order in permutations(TRUTH, length)
    }


def single_votes(votes):
    """The order behind each trial's one vote."""
    shown = (votes.wins + votes.wins.swapaxes(1, 2)).any(axis=2)
    orders = np.argsort(-votes.net)
    return Counter(
        tuple(order[mask[order]].tolist()) for order, mask in zip(orders, shown, strict=True)
    )


@pytest.mark.parametrize("p", [0.500000001, 0.55, 0.75])
def test_noisy_orders(p):
    votes = sample("noisy_orders", 4, 1, p, 40_000, truth=TRUTH)
    assert follows(single_votes(votes), mallows_law(4, p))
    assert (votes.places.argmax(axis=2) == 3 - votes.wins.sum(axis=2)).all()


def test_the_test_of_fit_can_fail():
    assert not follows(
        single_votes(sample("noisy_orders", 4, 1, 0.56, 40_000, truth=TRUTH)), mallows_law(4, 0.55)
    )


@pytest.mark.parametrize("length", [2, 3, 4])
def test_partial_orders(length):
    votes = sample("partial_orders", 4, 1, 0.65, 40_000, length, TRUTH)
    assert follows(single_votes(votes), mallows_law(length, 0.65))


@pytest.mark.slow
@pytest.mark.parametrize("model", ["noisy_orders", "noisy_comparisons", "partial_orders"])
@pytest.mark.parametrize("n", [1, 10, 600])
def test_voters_are_independent(model, n):
    """With two alternatives every model is binomial. 600 voters take three blocks."""
    right = sample(model, 2, n, 0.6, 20_000, length=2).wins[:, 0, 1]
    low, high = map(int, binom.interval(0.99, n, 0.6))
    law = np.diff([0, *binom.cdf(range(low, high), n, 0.6), 1])
    assert follows(Counter(np.clip(right, low, high).tolist()), dict(enumerate(law, low)))


def test_pairs_are_compared_independently():
    wins = sample("noisy_comparisons", 3, 1, 0.7, 20_000, truth=(2, 0, 1)).wins
    counts = Counter(map(tuple, wins[:, [2, 2, 0], [0, 1, 1]].tolist()))
    assert follows(counts, {o: 0.7 ** sum(o) * 0.3 ** (3 - sum(o)) for o in np.ndindex(2, 2, 2)})


@pytest.mark.parametrize("model", ["noisy_orders", "noisy_comparisons"])
@pytest.mark.parametrize(("n", "p"), [(7, 0.999999), (100_000, 0.501)])
def test_every_pair_gets_n_votes(model, n, p):
    wins = sample(model, 5, n, p, 3).wins
    assert (wins + wins.swapaxes(1, 2) == n * (1 - np.eye(5))).all()
    assert wins[:, 0, 1] / n == pytest.approx(p, abs=0.01)


def test_comparisons_invert_the_binomial_law_at_the_largest_n():
    n, trials = 10_000_000, 20_000
    right = sample("noisy_comparisons", 2, n, 0.55, trials).wins[:, 0, 1]
    counts = np.arange(5_485_000, 5_515_000)
    law = binom.pmf(counts, n, 0.55).cumsum()
    assert (
        right
        == counts[
            np.searchsorted(
                law, random_streams.random_uniforms_from_each_stream(keys(trials), 1)[:, 0]
            )
        ]
    ).all()
