"""Estimate p by its marginal likelihood, with the true order summed out.

With [i] = 1 + gamma + ... + gamma^(i-1) and N(l) = [1][2]...[l], a vote that ranks l
alternatives in tied groups of sizes g has likelihood gamma^d * prod N(g) / N(l), where
d counts its strict pairs that disagree with the true order.
"""

import math
from collections.abc import Callable

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import minimize_scalar
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mlsets import catalog
from mlsets.arrays import Ints
from mlsets.inference.agreement import agree_beyond_chance
from mlsets.inference.chains import Chain, affordable_sweeps
from mlsets.inference.probabilities import GUESSED_P, Estimate
from mlsets.solvers.sampling import draws
from mlsets.solvers.subsets import posterior
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.tallies import Votes, log_gamma_of

LOWEST_P = 0.500001
# The gain in log likelihood that tells votes from noise at the 5% level.
SIGNIFICANT = 1.92
# An exact search starts from this many values of x. One by chains comes down in strides, and
# then halves the last of them.
GRID = 8
STRIDE = 1.2
HALVINGS = 7

_GUESS = Estimate(
    GUESSED_P,
    "assumed",
    "These votes overlap too little to say anything about p, so the probabilities rest on a "
    "guess. Give --p.",
)
_WEAK = (
    "The votes say little about p, and the probabilities depend on it. Try other values with --p."
)
_UNANIMOUS = "The votes never contradict each other, so they set no upper limit to p"
_AT_CHANCE = (
    "The votes agree no more than chance would, so p is next to 0.5 and any pick is "
    "close to a guess."
)


def exponents(ballots: Ballots) -> Ints:
    """For i from 1, the power of [i] in the likelihood of all the ballots."""
    weights, positions = np.repeat(ballots.counts, ballots.lengths), ballots.positions
    in_group, in_ballot = (
        np.bincount(at, weights, len(ballots.names))
        for at in (positions - ballots.ahead, positions)
    )
    return (in_group - in_ballot).astype(np.int64)


def log_normaliser(powers: Ints, log_gamma: float) -> float:
    """log of the product of all the [i]."""
    i = np.arange(1, len(powers) + 1)
    return float(powers @ np.log(np.expm1(i * log_gamma) / math.expm1(log_gamma)))


def estimate_p(ballots: Ballots, votes: Votes, key: np.uint64) -> Estimate:
    steps = _steps(ballots)
    if steps == 0 or not _votes_overlap(ballots):
        return _GUESS
    # Unanimous votes would drive p to 1. Stop where half a slip is expected among the steps.
    highest = 1 - 0.5 / (steps + 1)
    # The search runs over x = log(-log gamma), which is even-handed toward both ends.
    low, high = (math.log(-log_gamma_of(p)) for p in (LOWEST_P, highest))
    best = _likeliest_x(ballots, votes, key, low, high)
    if best is None:
        return _GUESS
    x, is_weak = best
    if x > high - 0.01:
        return Estimate(highest, warning=f"{_UNANIMOUS}; it is held at {highest:.6g}.")
    if x < low + 0.01:
        return Estimate(LOWEST_P, warning=_AT_CHANCE, at_chance=True)
    return Estimate(1 / (1 + math.exp(-math.exp(x))), warning=_WEAK if is_weak else None)


def _steps(ballots: Ballots) -> int:
    """How many steps there are from one place down to the next, on all the votes."""
    is_step = (ballots.ahead == ballots.positions) & (ballots.ahead > 0)
    return int(ballots.counts[ballots.owners][is_step].sum())


def _likeliest_x(
    ballots: Ballots, votes: Votes, key: np.uint64, low: float, high: float
) -> tuple[float, bool] | None:
    """With whether the votes say little about it. None if every x fits alike."""
    wins, margin, powers = votes.wins[0], votes.margin[0], exponents(ballots)
    minority = int(np.minimum(wins, wins.T).sum()) // 2

    def closed_form(log_gamma: float) -> float:
        """The log likelihood, but for log Z(A)."""
        return log_normaliser(powers, log_gamma) + minority * log_gamma

    groups = _separate_groups(margin)
    if sum(2 ** len(group) for group in groups) <= 2**catalog.MAX_TABLE_M:
        return _by_tables(groups, closed_form, low, high)
    x, chains_differ = _by_chains(margin, closed_form, key, low, high)
    return x, chains_differ or not agree_beyond_chance(ballots)


def _votes_overlap(ballots: Ballots) -> bool:
    """Is any alternative on two votes that order something? If not, every p fits alike."""
    orders_something = np.bincount(ballots.owners, ballots.ahead, len(ballots.counts)) > 0
    votes = np.where(orders_something, ballots.counts, 0)
    return bool(np.bincount(ballots.members, votes[ballots.owners]).max() > 1)


def _separate_groups(margin: Ints) -> list[Ints]:
    """The margins within each group that has none against the rest.

    Z(A) is the product of the groups' own Z, times a number that does not depend on p.
    """
    if len(margin) <= catalog.MAX_TABLE_M:
        return [margin]
    count, group = connected_components(csr_array(margin != 0), directed=False)
    return [margin[np.ix_(group == g, group == g)] for g in range(count)]


def _by_tables(
    parts: list[Ints], closed_form: Callable[[float], float], low: float, high: float
) -> tuple[float, bool] | None:
    """The best x, and whether pure noise would fit about as well. None if all x fit alike."""

    def likelihood(x: float) -> float:
        log_gamma = -math.exp(x)
        return closed_form(log_gamma) + sum(posterior.log_total(part, log_gamma) for part in parts)

    grid = np.linspace(low, high, GRID)
    values = np.array([likelihood(x) for x in grid])
    rounding = 1e-9 + 1e-13 * np.abs(values).max()
    if np.ptp(values) < rounding:
        return None
    top = int(values.argmax())
    bounds = grid[max(top - 1, 0)], grid[min(top + 1, GRID - 1)]
    found = minimize_scalar(lambda x: -likelihood(x), bounds=bounds, options={"xatol": 1e-4})
    for end in (0, -1):
        if values[end] >= -found.fun - rounding:
            return float(grid[end]), True
    return float(found.x), -found.fun - values[0] < SIGNIFICANT


def _by_chains(
    margin: Ints, closed_form: Callable[[float], float], key: np.uint64, low: float, high: float
) -> tuple[float, bool]:
    """The mean x of two independent searches, and whether they are far apart."""
    chains = [
        Chain(margin, own, start_at_random=False) for own in draws.stream(np.array([key]), 0, 2)[0]
    ]
    one, other = Parallel(-1, backend="threading")(
        delayed(_zero_of_slope)(chain, closed_form, low, high) for chain in chains
    )
    return math.log((math.exp(one) + math.exp(other)) / 2), abs(one - other) > 0.1


def _zero_of_slope(
    chain: Chain, closed_form: Callable[[float], float], low: float, high: float
) -> float:
    """Where the likelihood is level. The slope of log Z(A) is the posterior mean cost."""
    sweeps = affordable_sweeps(len(chain.order)) // 10

    def rises(x: float) -> bool:
        log_gamma = -math.exp(x)
        rise = closed_form(log_gamma * 0.999) - closed_form(log_gamma * 1.001)
        slope = rise / (-0.002 * log_gamma)
        _, _, costs = chain.run(log_gamma, sweeps)
        return bool(slope + costs[sweeps // 4 :].mean() < 0)

    # Come down from above: near p = 1/2 the slope is lost in the chain's noise.
    while high - STRIDE > low and not rises(high - STRIDE):
        high -= STRIDE
    low = max(low, high - STRIDE)
    for _ in range(HALVINGS):
        x = (low + high) / 2
        low, high = (x, high) if rises(x) else (low, x)
    return (low + high) / 2
