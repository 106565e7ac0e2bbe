"""The noise models. Each draws votes around truth[t], a trial's true order, from keys[t]."""

from collections.abc import Callable

import numpy as np
from scipy.special import betaincc

from mlsets.arrays import Ints, Keys
from mlsets.solvers import draws, mallows
from mlsets.voting.counting import count_voters
from mlsets.voting.setting import Setting
from mlsets.voting.votes import TiedVotes, Votes, log_gamma_of, pair_weight, tally

Model = Callable[[Setting, Ints, Keys], Votes]


def _zeros(truth: Ints) -> Ints:
    return np.zeros((*truth.shape, truth.shape[1]), np.int64)


def noisy_orders(setting: Setting, truth: Ints, keys: Keys) -> Votes:
    """Section 2.2: a ranking has probability proportional to gamma^(Kendall distance)."""
    wins, places = _zeros(truth), _zeros(truth)
    mallows.full_orders(keys, truth, setting.n, log_gamma_of(setting.p), wins, places)
    return tally(wins, places, pair_weight(setting.m))


def noisy_comparisons(setting: Setting, truth: Ints, keys: Keys) -> Votes:
    """Section 2.1: the better of each pair wins Binomial(n, p) of its n comparisons."""
    n, p = setting.n, setting.p
    better, worse = (truth[:, places] for places in np.triu_indices(setting.m, 1))
    # Beyond 5 sqrt(n) from the mean lies less than e^-50, which no draw can reach.
    fewest, most = max(0, int(n * p - 5 * n**0.5)), min(n, int(n * p + 5 * n**0.5) + 1)
    counts = np.arange(fewest, most)
    cumulative = betaincc(counts + 1, n - counts, p)  # Unlike bdtr, accurate at any n.
    right = fewest + np.searchsorted(cumulative, draws.uniforms(keys, better.shape[1]))
    wins, trial = _zeros(truth), np.arange(len(truth))[:, None]
    wins[trial, better, worse], wins[trial, worse, better] = right, n - right
    return tally(wins)


def partial_orders(setting: Setting, truth: Ints, keys: Keys) -> Votes:
    """Section 2.3: each voter gives a noisy order of `length` random alternatives."""
    wins, length = _zeros(truth), setting.length or setting.m
    mallows.partial_orders(
        draws.stream(keys, 0, 2), truth, setting.n, length, log_gamma_of(setting.p), wins
    )
    return tally(wins, weight=pair_weight(length))


def dataset(setting: Setting, truth: Ints, keys: Keys) -> Votes:
    """n real votes drawn with replacement, the alternatives renamed to fit the truth."""
    data = setting.data
    assert data is not None
    voters = draws.uniforms(keys, setting.n) * data.ballots.counts.sum()
    votes = count_voters(data.ballots, voters.astype(np.int64))
    # old[t, a] is the file's alternative that is called a in trial t.
    old, trial = data.truth[np.argsort(truth)], np.arange(len(truth))[:, None]
    places = None if votes.places is None else votes.places[trial, old]
    pairs = trial[:, None], old[:, :, None], old[:, None, :]
    weight = np.broadcast_to(votes.weight, votes.wins.shape)
    renamed = tally(votes.wins[pairs], places, weight[pairs])
    if isinstance(votes, TiedVotes):
        return TiedVotes(**vars(renamed), points=votes.points[pairs])
    return renamed


MODELS: dict[str, Model] = {
    "noisy_orders": noisy_orders,
    "noisy_comparisons": noisy_comparisons,
    "partial_orders": partial_orders,
    "dataset": dataset,
}
