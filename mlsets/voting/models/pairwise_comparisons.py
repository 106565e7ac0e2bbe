"""The built-in noise models in which each pair of alternatives is compared n times."""

import numpy as np

from mlsets.array_types import IntArray, RandomKeyArray
from mlsets.solvers.sampling import random_streams
from mlsets.solvers.sampling.bradley_terry_comparisons import draw_wins_of_the_stronger
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.models import true_strengths
from mlsets.voting.votes.tallies import Votes, build_votes

# The numbers that decide which pairs are observed start this far into a trial's random stream, so
# that the key `observed` does not change the outcomes of the remaining pairs.
OBSERVED_RANDOM_STREAM_OFFSET = 2**62


def noisy_comparisons(setting: Setting, truth: IntArray, keys: RandomKeyArray) -> Votes:
    """Draw n comparisons of each pair: the noisy comparisons model of the paper's Section 2.1.

    The truly better alternative of each pair wins Binomial(n, p) of them.
    """
    # SciPy is imported here so that runs of other models start faster.
    from scipy.special import betaincc

    n, p, is_observed = setting.n, setting.p, _draw_observed_pairs(setting, keys)
    # Binomial(n, p) is sampled by inverting a table of its CDF. The table covers only the mean plus
    # or minus 5 sqrt(n), because each tail beyond that has probability below e^-50.
    fewest, most = max(0, int(n * p - 5 * n**0.5)), min(n, int(n * p + 5 * n**0.5) + 1)
    counts = np.arange(fewest, most)
    # This is the binomial CDF. SciPy's `bdtr` would be inaccurate for large n.
    cumulative = betaincc(counts + 1, n - counts, p)
    right = fewest + np.searchsorted(
        cumulative, random_streams.random_uniforms_from_each_stream(keys, is_observed.shape[1])
    )
    return _tally_pairs(truth, right, n, is_observed)


def bradley_terry(setting: Setting, truth: IntArray, keys: RandomKeyArray) -> Votes:
    """Draw n comparisons of each pair, in which a beats b with probability 1 / (1 + e^(x_b - x_a)).

    Here x_a is the true strength of a.
    """
    if setting.p == 1:
        return noisy_comparisons(setting, truth, keys)
    strengths = true_strengths.strengths_by_true_place(setting, keys)
    is_observed = _draw_observed_pairs(setting, keys)
    right = draw_wins_of_the_stronger(keys, strengths, setting.n, is_observed)
    votes = _tally_pairs(truth, right, setting.n, is_observed)
    return true_strengths.with_true_strengths(votes, setting, truth, keys)


def _draw_observed_pairs(setting: Setting, keys: RandomKeyArray) -> np.ndarray:
    """Return a mask, in shape (trials, pairs), of the pairs that are compared at all."""
    pairs, probability = setting.m * (setting.m - 1) // 2, setting.get("observed", 1)
    if probability == 1:
        return np.ones((len(keys), pairs), bool)
    start = OBSERVED_RANDOM_STREAM_OFFSET
    return random_streams.random_uniforms_from_each_stream(keys, pairs, start) < probability


def _tally_pairs(truth: IntArray, right: IntArray, n: int, is_observed: np.ndarray) -> Votes:
    """Return the votes in which the better side of each observed pair wins `right` of n times.

    `right` and `is_observed` have the shape (trials, pairs), with the pairs of true places in the
    order of `numpy.triu_indices`.
    """
    (trials, m), wrong = truth.shape, n - right
    if not is_observed.all():
        right, wrong = right * is_observed, wrong * is_observed
    better, worse = (truth[:, places] for places in np.triu_indices(m, 1))
    wins, trial = np.zeros((trials, m, m), np.int64), np.arange(trials)[:, None]
    wins[trial, better, worse], wins[trial, worse, better] = right, wrong
    return build_votes(wins)
