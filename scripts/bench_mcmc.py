"""The rule optimal_mh against a plain Gibbs sampler in Numba. Part of `make bench`, on one core.

Both sides run the same Markov chain for the same number of sweeps, and both average each step's
probabilities, so their estimates are equally accurate. The benchmark checks that they are.
"""

import math
import sys
from typing import Any

import numba
import numpy as np
from measuring import report_ratio, seconds
from optimum_bounds import ChainFromTruth

import mlsets
from mlsets import catalog

TURNS = 9
SWEEPS = catalog.DEFAULT_MCMC_STEPS_PER_ALTERNATIVE
MAX_DIFFERENCE_IN_RECALL = 0.005


@numba.njit
def plain_gibbs(margin: np.ndarray, log_gamma: float, k: int) -> np.ndarray:
    """Return scores in proportion to each alternative's probability of being in the top k."""
    m = len(margin)
    order, others = np.argsort(-margin.sum(axis=1)), np.empty(m, np.int64)
    in_top, weight = np.zeros(m), np.empty(m)
    for sweep in range(SWEEPS):
        for a in range(m):
            count, highest, weight[0] = 0, 0.0, 0.0
            for b in order:
                if b != a:
                    others[count] = b
                    weight[count + 1] = weight[count] + log_gamma * margin[a, b]
                    count += 1
                    highest = max(highest, weight[count])
            total = 0.0
            for i in range(m):
                total += math.exp(weight[i] - highest)
                weight[i] = total
            if sweep >= SWEEPS // 10:
                in_top[a] += weight[k - 1] / total
            place = np.searchsorted(weight, np.random.random() * total)
            for i in range(m - 1):
                order[i + (i >= place)] = others[i]
            order[place] = a
    return in_top


def against_plain_gibbs(what: str, setting: dict[str, Any], least: float) -> None:
    m, p = setting["m"], setting["p"]
    k, recall = m // 10, catalog.objective_named("recall")
    elections = [mlsets.sample(**setting, seed=seed) for seed in range(TURNS)]
    picks: list[np.ndarray] = []

    def plain(votes: mlsets.Votes) -> None:
        picks.append(np.argsort(-plain_gibbs(np.array(votes.margin), math.log(1 / p - 1), k))[:k])

    def ours(votes: mlsets.Votes) -> None:
        picks.append(mlsets.pick(votes, k, rule="optimal_mh", objective="recall", p=p, seed=1))

    plain(elections[0]), ours(elections[0])  # Compiles both.
    turns, differences = [], []
    for seed, votes in enumerate(elections):
        judge = ChainFromTruth(votes.margin, np.arange(m), p, 5 * SWEEPS, seed)
        turns.append((seconds(plain, votes), seconds(ours, votes)))
        differences.append(np.diff([judge.expected_score(pick, recall) for pick in picks[-2:]]))
    if abs(np.mean(differences)) > MAX_DIFFERENCE_IN_RECALL:
        sys.exit(f"The two samplers differ in accuracy on {what}.")
    report_ratio(f"MCMC on {what}, against plain Gibbs", turns, "ms", least=least)


def measure() -> None:
    rankings = {"model": "noisy_orders", "m": 100, "n": 5, "p": 0.56}
    comparisons = {"model": "noisy_comparisons", "m": 100, "n": 1, "p": 0.65}
    bundles = {"model": "partial_orders", "length": 6, "p": 0.8}
    against_plain_gibbs("rankings of 100", rankings, least=2)
    against_plain_gibbs("comparisons of 100", comparisons, least=2)
    against_plain_gibbs("bundles of 100", bundles | {"m": 100, "n": 100}, least=2)
    against_plain_gibbs("bundles of 1,000", bundles | {"m": 1000, "n": 1000}, least=10)
