"""What `plan` learns from the votes of a pilot study: the spread, and the form of a ballot."""

from dataclasses import dataclass, field

import numpy as np

from mlsets.array_types import IntArray
from mlsets.inference.overdispersion import MIN_OVERDISPERSION_TO_REPORT, fit_with_overdispersion
from mlsets.inference.strength_spread import SpreadEstimate, estimate_spread
from mlsets.inference.voter_agreement_significance import agree_beyond_chance
from mlsets.selection.shortlist_report import describe_reading
from mlsets.solvers.bradley_terry import blas
from mlsets.voting.votes.ballots import Ballots


@dataclass(frozen=True)
class Pilot:
    """A summary of the crowd to simulate.

    Attributes:
        m: The number of alternatives.
        length: The number of alternatives that a typical voter sees, or None for all of them.
        top: The number of favourites that a typical voter lists, or None for a whole ranking.
        spread: The spread of the strengths, or None if the votes agree no more than by chance.
    """

    m: int
    length: int | None
    top: int | None
    spread: SpreadEstimate | None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def summarise_pilot(ballots: Ballots) -> Pilot:
    """Fit the Bradley-Terry spread as `select` does, and find the form of the median ballot."""
    m, votes = len(ballots.names), int(ballots.counts.sum())
    notes = describe_reading(ballots.source, ballots.layout, m, votes, ballots.notes, ballots.flags)
    if not (ballots.net_wins_within_ballots.any() and agree_beyond_chance(ballots)):
        return Pilot(m, None, None, None, notes, list(ballots.warnings))
    with blas.limit_blas_threads(m):
        fit, overdispersion = fit_with_overdispersion(ballots)
    # A ballot that names a single alternative compares nothing, so it is not a typical ballot.
    counts = np.where(ballots.lengths > 1, ballots.counts, 0)
    length = _median_over_votes(ballots.lengths, counts)
    listed = length if ballots.listed is None else _median_over_votes(ballots.listed, counts)
    return Pilot(
        m,
        length if length < m else None,
        listed if listed < length - 1 else None,
        estimate_spread(fit),
        notes,
        [*ballots.warnings, *_differences_from_simulated_voters(ballots, overdispersion)],
    )


def _median_over_votes(values: IntArray, counts: IntArray) -> int:
    """Return the lower median of a list in which values[i] occurs counts[i] times."""
    cumulative = np.bincount(values, counts).cumsum()
    return int(np.searchsorted(cumulative, cumulative[-1] / 2))


def _differences_from_simulated_voters(ballots: Ballots, overdispersion: float) -> list[str]:
    """Return a warning for each way in which the pilot's votes differ from simulated votes."""
    warnings = []
    if overdispersion >= MIN_OVERDISPERSION_TO_REPORT:
        warnings.append(
            f"In the pilot, each voter's votes are correlated, so {overdispersion:.1f} of them "
            "count as one independent vote. The forecast assumes a new voter for every ballot."
        )
    if ballots.has_ties and ballots.listed is None:
        warnings.append("The pilot's votes have ties, but the simulated voters rank without ties.")
    return warnings
