"""Warnings about patterns that the Mallows and Bradley-Terry models ignore, but that affect a pick.

The patterns are a dominant voter, position bias, and a Condorcet winner that is not picked.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mlsets import catalog
from mlsets.errors import InputError, join_first_few_names, quote
from mlsets.inference.bradley_terry_posterior import has_very_few_votes
from mlsets.inference.position_bias import first_position_z_score
from mlsets.selection.shortlist_computation import VoteAnalysis
from mlsets.voting.votes.presentation_order import merge_comparisons_across_tables

# A voter who cast more than this fraction of all votes is checked for having swayed the pick.
DOMINANT_VOTER_MIN_VOTE_SHARE = 1 / 3
# Critical values for one-sided z-tests, at significance levels of about 0.05, 0.01 and 0.0014.
Z_ONE_SIDED_5_PERCENT, Z_ONE_SIDED_1_PERCENT, Z_THREE_SIGMA = 1.645, 2.33, 3.0
# A bias towards the alternative shown first (or second) is reported only if the alternative in that
# position wins at least this fraction of the comparisons.
MIN_WIN_RATE_FOR_POSITION_BIAS = 0.55
MIN_APPEARANCE_RATE_ON_FAVOURED_SIDE = 2 / 3


def model_violation_warnings(analysis: VoteAnalysis) -> Iterator[str]:
    yield from _dominant_voter_warnings(analysis)
    yield from _position_bias_warnings(analysis)
    yield from _unpicked_condorcet_winner_warnings(analysis)


def _dominant_voter_warnings(analysis: VoteAnalysis) -> Iterator[str]:
    ballots, panel = analysis.ballots, analysis.ballots.panel
    if panel is None or not len(panel.voters):
        return
    votes_by_voter = np.bincount(panel.voters, panel.counts)
    voter, share = int(votes_by_voter.argmax()), votes_by_voter.max() / ballots.counts.sum()
    if (
        not DOMINANT_VOTER_MIN_VOTE_SHARE < share < 1
        or (votes_by_voter == votes_by_voter.max()).sum() > 1
    ):
        return
    # Recompute the pick without the voter who cast the most votes. If that exceeds a size limit of
    # the rule, give no warning about this voter.
    with suppress(InputError):
        rest = VoteAnalysis(ballots.without_voter(voter), analysis.k, analysis.request)
        if set(analysis.alternatives_differing_from_pick(rest.pick)) - set(
            rest.find_alternatives_tied_for_pick()
        ):
            names = ", ".join(ballots.names[a] for a in rest.pick)
            yield (
                f"One voter, {quote(panel.names[voter])}, cast {share:.0%} of the votes. "
                f"The others would pick {names}."
            )


def _position_bias_warnings(analysis: VoteAnalysis) -> Iterator[str]:
    names = analysis.ballots.names
    if not analysis.ballots.sides:
        return
    sides = merge_comparisons_across_tables(analysis.ballots.sides, names)
    wins = np.array([sides.counts[sides.score == score].sum() for score in (1, 0)])
    side = int(wins.argmax())
    if (
        np.ptp(wins) <= Z_THREE_SIGMA * wins.sum() ** 0.5
        or wins[side] < MIN_WIN_RATE_FOR_POSITION_BIAS * wins.sum()
    ):
        return
    counts_by_side = np.array([np.bincount(own, sides.counts, len(names)) for own in sides.pairs.T])
    shares = counts_by_side[side] / counts_by_side.sum(axis=0).clip(1)
    helped = [
        f"{names[a]} ({shares[a]:.0%})"
        for a in analysis.pick
        if shares[a] >= MIN_APPEARANCE_RATE_ON_FAVOURED_SIDE
    ]
    if not helped:
        return
    # Position bias means that voters favour an alternative for being listed first (or second) in a
    # pair. But the alternative listed first also wins more often if the file tends to list the
    # stronger alternative first. So warn only if the advantage of the position is still significant
    # after allowing for the alternatives' fitted strengths.
    z_first_side = first_position_z_score(sides, analysis.strength_posterior.fit.mean)
    if (z_first_side if side == 0 else -z_first_side) > Z_ONE_SIDED_1_PERCENT:
        word = ("first", "second")[side]
        yield (
            f"The {word} side won {wins[side] / wins.sum():.0%} of the decided comparisons, and "
            f"{join_first_few_names(helped)} mostly appeared {word}. The model ignores position "
            "bias, "
            "so the pick may look better than it is."
        )


def _unpicked_condorcet_winner_warnings(analysis: VoteAnalysis) -> Iterator[str]:
    """Yield a warning if an unpicked alternative beat every other by a significant margin.

    One exception is made: against an opponent with too few votes for any margin to be significant,
    a margin of 0 or more suffices.
    """
    wins, margin = analysis.votes.wins[0], analysis.votes.margin[0]
    clear = margin > Z_ONE_SIDED_5_PERCENT * np.sqrt(wins + wins.T)
    beaten = clear | (has_very_few_votes(analysis.ballots.votes_per_alternative) & (margin >= 0))
    np.fill_diagonal(beaten, True)
    reason = "the pick is based on all comparisons"
    if catalog.rule_named(analysis.rule).needs == "ballots":
        reason = f"{analysis.rule} uses positions on the ballots"
    for a in np.flatnonzero(beaten.all(axis=1) & clear[:, analysis.pick].any(axis=1)):
        if a not in analysis.pick:
            b = analysis.pick[clear[a, analysis.pick].argmax()]
            winner, loser = analysis.ballots.names[a], analysis.ballots.names[b]
            yield (
                f"{winner} beat every other alternative head to head ({loser} by {wins[a, b]} to "
                f"{wins[b, a]}), but is not picked, because {reason}."
            )
