"""The rule `optimal_mh`, which estimates the optimal pick from a Markov chain over true orders."""

from collections.abc import Iterator

import numpy as np

from mlsets import catalog
from mlsets.array_types import IntArray
from mlsets.solvers.sampling import metropolis, random_streams
from mlsets.solvers.sampling.picks_from_chain import SampledPosterior
from mlsets.voting.votes.tallies import PickSpecification, Votes, log_gamma_from_p


def optimal_picks_by_metropolis(
    votes: Votes, question: PickSpecification, steps: int, p: float | None = None
) -> IntArray:
    """Return the picks that seem best for the objective, after `steps` steps of the Markov chain.

    As in Section 6 of the paper, a Metropolis-Hastings chain samples true orders from the Mallows
    posterior. One chain serves all the pick sizes of a trial. The voters' accuracy is assumed to be
    `p`, or by default `question.p`.
    """
    choose = catalog.import_mlsets_function(question.objective.estimated_optimum)
    posteriors = sample_posteriors(votes, question, steps, p or question.p)
    return np.array([choose(posterior, question.ks) for posterior in posteriors])


def sample_posteriors(
    votes: Votes, question: PickSpecification, steps: int, p: float
) -> Iterator[SampledPosterior]:
    """Run one chain for each trial, starting from the order of net wins, and yield its results."""
    log_gamma, only_best = log_gamma_from_p(p), question.objective.depends_only_on_best
    is_long = steps >= metropolis.MIN_SWEEPS_FOR_SPARSE * votes.net.shape[1]
    chain_keys = random_streams.random_bits_from_each_stream(question.keys, 0, 2)
    for margin, tie_order, tie_keys, keys in zip(
        votes.margin, question.tie_breaking_order, question.tie_keys, chain_keys, strict=True
    ):
        chain = metropolis.RankingChain(margin, turns=tie_order, allow_sparse=is_long)
        estimates = metropolis.estimate_with_one_chain(
            chain, log_gamma, steps, keys, only_best=only_best
        )
        yield SampledPosterior(margin, log_gamma, tie_order, tie_keys, estimates, chain.order)
