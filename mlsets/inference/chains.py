"""Posterior probabilities by MCMC, with their error and a test of mixing."""

from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from mlsets.arrays import Floats, Ints
from mlsets.catalog import Objective
from mlsets.solvers.bradley_terry import shortlists
from mlsets.solvers.powers import powers
from mlsets.solvers.sampling import draws, metropolis

CHAINS = 4
# Student's t for 95% and the 2 * CHAINS half-chains that errors are taken from.
T95 = 2.365
MAX_R_HAT = 1.1
# Half-chains that agree on a probability to within this have mixed well enough.
CLOSE = 0.01


def affordable_sweeps(m: int) -> int:
    """A sweep costs m^2, and a chain gets about a second."""
    return 10 * int(np.clip(8_000_000 // m**2, 4, 500))


class Chain:
    """A ranking that wanders through the posterior."""

    def __init__(self, margin: Ints, key: np.uint64, start_at_random: bool) -> None:
        self.margin, self.sweeps = margin, 0
        shuffle, self.key = draws.stream(np.array([key]), 0, 2).T
        self.turns = np.argsort(draws.stream(shuffle, 0, len(margin))[0])
        self.order = self.turns.copy()
        if not start_at_random:
            self.order = self.turns[np.argsort(-margin.sum(axis=1)[self.turns], kind="stable")]
        # What the order costs beyond the minority side of every pair.
        self.cost = int(np.tril(margin[np.ix_(self.order, self.order)]).clip(0).sum())

    def run(self, log_gamma: float, sweeps: int) -> tuple[Floats, Ints, Ints]:
        """By sweep: each alternative's chance of being best, the order, the cost."""
        best = np.empty((sweeps, len(self.order)))
        orders, costs = np.empty(best.shape, np.int64), np.empty(sweeps, np.int64)
        power = powers(self.margin, log_gamma)
        for i, key in enumerate(draws.stream(self.key, self.sweeps, sweeps)[0]):
            self.cost += metropolis.walk(
                self.margin, power, self.turns, key, 1, self.order, best[i]
            )
            orders[i], costs[i] = self.order, self.cost
        self.sweeps += sweeps
        return best, orders, costs


@dataclass(frozen=True)
class Traces:
    """What `Chain.run` gives, by half-chain and sweep."""

    best: Floats
    orders: Ints
    costs: Ints

    def successes(self, pick: Ints, objective: Objective) -> Floats:
        if objective.depth(len(pick)) == 1:
            return self.best[:, :, pick].sum(axis=2)
        return shortlists.successes(self.orders, pick, objective).astype(float)


def run_chains(margin: Ints, log_gamma: float, key: np.uint64) -> Traces:
    """Run the chains, all but one from a random order, and drop the first fifth of each."""
    sweeps = affordable_sweeps(len(margin))

    def run(index: int, chain_key: np.uint64) -> tuple[Floats, Ints, Ints]:
        chain = Chain(margin, chain_key, start_at_random=index > 0)
        # Cooling gradually keeps a random start from freezing in the first dip it meets.
        for heat in np.geomspace(0.05, 1, 4):
            chain.run(log_gamma * heat, sweeps // 20)
        return chain.run(log_gamma, sweeps - sweeps // 5)

    keys = draws.stream(np.array([key]), 0, CHAINS)[0]
    runs = Parallel(-1, backend="threading")(delayed(run)(*item) for item in enumerate(keys))
    best, orders, costs = (np.stack(part) for part in zip(*runs, strict=True))
    best = best / best.sum(axis=2).mean()  # So that the estimates add up to 1.
    halves = (2 * CHAINS, costs.shape[1] // 2)
    return Traces(best.reshape(*halves, -1), orders.reshape(*halves, -1), costs.reshape(halves))


def estimate(trace: Floats) -> tuple[Floats, Floats]:
    """The mean of a trace and the half-width of its 95% interval."""
    means = trace.mean(axis=1)
    return means.mean(axis=0), T95 * means.std(axis=0, ddof=1) / len(means) ** 0.5


def has_mixed(trace: np.ndarray) -> bool:
    """Gelman and Rubin's R-hat, over half-chains, for each quantity in the trace."""
    means, within = trace.mean(axis=1), trace.var(axis=1, ddof=1).mean(axis=0)
    settled = within + means.var(axis=0, ddof=1) <= MAX_R_HAT**2 * within
    return bool((settled | (np.ptp(means, axis=0) < CLOSE)).all())
