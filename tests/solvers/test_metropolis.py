"""The Markov chain over rankings, against a plain sampler and against exact probabilities."""

import numpy as np
import pytest
from helpers import keys, sample

from mlsets.solvers.sampling import metropolis, random_streams, tuple_exchanges
from mlsets.solvers.subsets import marginals, posterior
from mlsets.voting.votes.tallies import log_gamma_from_p


def kemeny_cost(margin, order):
    return np.tril(margin[np.ix_(order, order)]).clip(0).sum()


def plain_sweeps(margin, log_gamma, turns, order, key, sweeps):
    """Return the order after each sweep, and the mean probability of each place, by brute force."""
    m, order = len(margin), list(order)
    uniforms = iter(random_streams.random_uniforms_from_each_stream(np.array([key]), sweeps * m)[0])
    orders, at_place = [], np.zeros((m, m))
    for _ in range(sweeps):
        for a in turns:
            order.remove(a)
            costs = np.array([kemeny_cost(margin, [*order[:i], a, *order[i:]]) for i in range(m)])
            weights = np.exp(log_gamma * (costs - costs.min()))
            at_place[a] += weights / weights.sum() / sweeps
            order.insert(np.searchsorted(weights.cumsum(), next(uniforms) * weights.sum()), a)
        orders.append(order.copy())
    return orders, at_place


@pytest.mark.slow
@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("p", [0.5, 0.6, 0.999])
@pytest.mark.parametrize(
    ("model", "m", "n", "length"),
    [
        ("noisy_orders", 2, 1, None),
        ("noisy_orders", 12, 30, None),
        ("noisy_comparisons", 20, 2, None),
        ("partial_orders", 66, 25, 4),  # More than 64 places, and some alternatives are unseen.
    ],
)
def test_the_chain_takes_the_steps_of_a_plain_sampler(model, m, n, length, p, sparse, monkeypatch):
    monkeypatch.setattr(metropolis, "MAX_M_ALWAYS_DENSE", 0)
    monkeypatch.setattr(metropolis, "MAX_SPARSE_FRACTION", 1)
    margin, [key] = sample(model, m, n, 0.7, 1, length).margin[0], keys(1)
    turns, start = (np.random.default_rng(seed).permutation(m) for seed in (1, 2))
    chain = metropolis.RankingChain(margin, turns, start, allow_sparse=sparse)
    chain.set_noise_level(log_gamma_from_p(p))
    found = chain.run(key, 3, with_places=True, kept_orders=3)
    orders, at_place = plain_sweeps(margin, log_gamma_from_p(p), turns, start, key, 3)
    assert found.orders.tolist() == orders
    assert found.at_place == pytest.approx(at_place, abs=1e-12)
    assert found.best == pytest.approx(at_place[:, 0], abs=1e-12)
    assert chain.order.tolist() == orders[-1]
    assert chain.cost_change == kemeny_cost(margin, orders[-1]) - kemeny_cost(margin, start)


def estimates(margin, p, steps, only_best=False):
    chain = metropolis.RankingChain(margin, np.arange(len(margin)))
    return metropolis.estimate_with_one_chain(
        chain, log_gamma_from_p(p), steps, keys(2), only_best=only_best
    )


@pytest.mark.parametrize(
    ("model", "m", "n", "p"),
    [
        ("noisy_orders", 2, 1, 0.7),
        ("noisy_orders", 10, 10, 0.55),
        ("noisy_comparisons", 12, 3, 0.7),
        ("noisy_orders", 6, 90_000, 0.5001),
    ],
)
def test_the_chain_converges_to_the_exact_posterior(model, m, n, p):
    margins, log_gamma = sample(model, m, n, p, 6).margin, log_gamma_from_p(p)
    found = [estimates(margin, p, 300_000) for margin in margins]
    assert np.array([each.best for each in found]) == pytest.approx(
        np.exp(posterior.log_probability_of_best(margins, log_gamma)), abs=0.01
    )
    assert np.array([each.at_place.cumsum(axis=1).T for each in found]) == pytest.approx(
        marginals.top_k_probabilities(margins, log_gamma), abs=0.01
    )


def test_the_chain_at_m_100_against_the_law_around_one_vote():
    for margin in sample("noisy_orders", 100, 1, 0.53, 2).margin:
        weight = (0.47 / 0.53) ** (margin < 0).sum(axis=1)
        assert estimates(margin, 0.53, 100_000, only_best=True).best == pytest.approx(
            weight / weight.sum(), abs=0.005
        )


def test_a_long_chain_keeps_a_bounded_number_of_evenly_spaced_orders(monkeypatch):
    margin = sample("noisy_comparisons", 10, 1, 0.6, 1).margin[0]
    every_order = estimates(margin, 0.6, 1000).orders
    monkeypatch.setattr(metropolis, "MAX_KEPT_ORDER_ENTRIES", 300)
    assert len(every_order) == 90
    assert estimates(margin, 0.6, 1000).orders.tolist() == every_order[2::3].tolist()
    assert estimates(margin, 0.6, 100_000).orders.shape == (30, 10)


def test_the_cost_changes_of_exchanges_against_trying_every_place():
    pick, outsiders = [4, 0, 7, 2], [1, 8, 5]
    for margin in sample("noisy_comparisons", 9, 3, 0.6, 20).margin:

        def change(a, b, margin=margin):
            rest = [x for x in pick if x != a]
            costs = [kemeny_cost(margin, [*rest[:i], b, *rest[i:], a]) for i in range(len(pick))]
            return min(costs) - kemeny_cost(margin, [*pick, b])

        found = tuple_exchanges._cost_changes_by_insertion(
            margin, np.array(pick), np.array(outsiders)
        )
        assert found.tolist() == [[change(a, b) for b in outsiders] for a in pick]
