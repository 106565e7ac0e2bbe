"""`posterior` for more alternatives than the exact method supports."""

import numpy as np
import pytest

import mlsets
from mlsets import catalog


def test_the_sampled_posterior_agrees_with_the_exact_one(monkeypatch):
    votes = mlsets.sample("noisy_comparisons", m=8, n=1, p=0.7, seed=1)
    exact = mlsets.posterior(votes, p=0.7)
    monkeypatch.setattr(catalog, "MAX_M_FOR_SUBSET_DP", 7)
    sampled = mlsets.posterior(votes, p=0.7, seed=1)
    assert (exact.exact, exact.mixed, sampled.exact, sampled.mixed) == (True, True, False, True)
    assert sampled.best == pytest.approx(exact.best, abs=0.02)
    assert sampled.top(3) == pytest.approx(exact.top(3), abs=0.02)
    assert sampled.pairwise == pytest.approx(exact.pairwise, abs=0.02)
    for objective in (1, 2, 3, "best_rank", "recall", "kendall"):
        assert sampled.expected([1, 0], objective) == pytest.approx(
            exact.expected([1, 0], objective), abs=0.02
        )


def test_the_posterior_at_m_40_against_the_law_around_one_vote():
    found = mlsets.posterior(mlsets.Votes.from_rankings([list(range(40))]), p=0.6, seed=1)
    weights = (0.4 / 0.6) ** np.arange(40)
    assert found.best == pytest.approx(weights / weights.sum(), abs=0.01)
    assert found.top(5).sum() == pytest.approx(5)
    assert repr(found).startswith("Posterior(p=0.6, exact=False, mixed=True, best=[0.33")


def test_short_chains_on_precise_bundles_are_reported_as_not_mixed():
    votes = mlsets.sample("partial_orders", m=100, n=100, length=6, p=0.99, seed=1)
    assert not mlsets.posterior(votes, p=0.99, steps=2000, seed=1).mixed


def test_the_seed_decides_the_estimates():
    votes = mlsets.sample("mallows", m=25, n=2, p=0.6, seed=1)
    first, again, other = (
        mlsets.posterior(votes, p=0.6, steps=500, seed=seed).best.tolist() for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("m", "steps", "message"),
    [(2001, None, "the limit is 2,000"), (30, 0, "steps must be"), (30, 10**9, "steps must be")],
)
def test_input_past_a_limit_is_refused(m, steps, message):
    with pytest.raises(mlsets.InputError, match=message):
        mlsets.posterior(mlsets.Votes.from_rankings([[0, 1]], m=m), p=0.6, steps=steps)
