"""Bradley-Terry for a batch, against one fit at a time."""

import numpy as np
import pytest
from helpers import keys

from mlsets.solvers.bradley_terry import batch_fits, strengths


def batches():
    rng = np.random.default_rng(1)
    for m in (2, 3, 10, batch_fits.MAX_M_FOR_BATCHING + 1):
        dense = rng.integers(8, size=(m, m))
        sparse = dense * (rng.random((m, m)) < 0.2) / 2
        chain, one_sided = 20 * np.eye(m, k=1), 500 * np.triu(np.ones((m, m)))
        yield np.array([dense, sparse, chain, one_sided, 0 * dense]) * (1 - np.eye(m))


@pytest.mark.parametrize("wins", list(batches()), ids=lambda wins: f"m={wins.shape[1]}")
def test_a_batch_gives_the_draws_of_single_fits(wins):
    together = batch_fits.posterior_means_and_draws(wins, keys(len(wins)), 200)
    for own, key, (mean, draws) in zip(wins, keys(len(wins)), together, strict=True):
        fit = strengths.fit(own)
        assert mean == pytest.approx(fit.mean, abs=1e-6)
        assert draws == pytest.approx(fit.draw(200, np.random.PCG64(key)), abs=1e-6)


@pytest.mark.parametrize("wins", list(batches()), ids=lambda wins: f"m={wins.shape[1]}")
def test_a_trial_does_not_depend_on_its_batch(wins):
    together = list(batch_fits.posterior_means_and_draws(wins, keys(len(wins)), 50))
    for t, key in enumerate(keys(len(wins))):
        [(mean, draws)] = batch_fits.posterior_means_and_draws(wins[t : t + 1], key[None], 50)
        assert (mean == together[t][0]).all()
        assert (draws == together[t][1]).all()
