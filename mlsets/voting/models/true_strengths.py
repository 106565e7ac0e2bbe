"""The true strengths of the alternatives, in the noise models whose voters compare strengths.

Strengths are evenly spaced if the setting has `p`, and are drawn at random if it has `spread`.
`mlsets.sample` can also fix them. They always fall along the true order.
"""

from functools import partial

import numpy as np

from mlsets import catalog
from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.solvers.sampling import random_streams
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.votes.tallies import Votes, attach_true_strengths, log_gamma_from_p

# Random strengths are drawn this far into a trial's random stream, apart from the voters' numbers.
STRENGTH_RANDOM_STREAM_OFFSET = 2**61


def logistic_gap(p: float) -> float:
    """Return the gap in strength at which the stronger side wins with probability p.

    This holds under Plackett-Luce and Bradley-Terry, where that probability is 1 / (1 + e^-gap).
    """
    return -log_gamma_from_p(p)


def normal_gap(p: float) -> float:
    """Return the gap at which the stronger side wins with probability p, under Thurstone noise.

    The difference of two standard normal errors has the standard deviation sqrt(2).
    """
    # SciPy is imported here so that runs of other models start faster.
    from scipy.special import ndtri

    return np.sqrt(2) * ndtri(p)


def strengths_by_true_place(setting: Setting, keys: RandomKeyArray) -> FloatArray:
    """Return an array whose entry [t, i] is the strength of the i-th best alternative in trial t.

    If all trials have the same strengths, the array has only one row.
    """
    if setting.fixed_strengths is not None:
        return setting.fixed_strengths[None]
    if (spread := setting.get("spread")) is None:
        gap = catalog.import_mlsets_function(catalog.model_named(setting.model).strength_gap)
        return -np.arange(setting.m)[None] * gap(setting.p)
    from scipy.special import ndtri

    uniforms = random_streams.random_uniforms_from_each_stream(
        keys, setting.m, STRENGTH_RANDOM_STREAM_OFFSET
    )
    return -spread * ndtri(np.sort(uniforms))


def with_true_strengths(
    votes: Votes, setting: Setting, truth: IntArray, keys: RandomKeyArray
) -> Votes:
    """Return a batch's votes, from which an objective can now get each trial's true strengths.

    The votes stay without strengths under Mallows noise, and at p = 1, where the gaps are infinite.
    """
    if not catalog.model_named(setting.model).strength_gap or setting.p == 1:
        return votes
    return attach_true_strengths(votes, partial(_strengths_of_trial, setting, truth, keys))


def _strengths_of_trial(
    setting: Setting, truth: IntArray, keys: RandomKeyArray, t: int
) -> FloatArray:
    """Return each alternative's strength in trial t, by redrawing it from the trial's key."""
    return strengths_by_true_place(setting, keys[t : t + 1])[0, np.argsort(truth[t])]
