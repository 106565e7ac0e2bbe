"""Counting of real ballots into wins matrices, place counts and Bradley-Terry weighted wins."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.profiles import StackedBallots
from mlsets.voting.votes.tallies import (
    Votes,
    VotesWithTies,
    build_votes,
    pair_weight_for_ballot_length,
)

# Up to this many ordered pairs, counting with NumPy takes less time than loading the compiled
# counting loop would.
MAX_PAIRS_COUNTED_WITH_NUMPY = 20_000_000
# On a ballot that ranks l alternatives, the variance of the net wins is proportional to l^3 - l. A
# single comparison has l = 2, which gives 6. `_untied_to_tied_variance_ratio` adds this
# constant to its numerator and denominator, so that it never divides by 0.
NET_WINS_VARIANCE_OF_ONE_COMPARISON = 6


def tally_all_ballots(ballots: Ballots) -> Votes:
    """Return the wins matrix and place counts of all the ballots, as a batch of one trial."""
    wins, places = _tally_wins_and_place_counts(ballots, None, ballots.counts)
    every = np.arange(len(ballots.counts))[None]
    stack = partial(stack_ballots_at_indices, ballots, every, ballots.counts)
    return _votes_with_place_counts(
        build_votes(wins, stack=stack), places, ballots, None, ballots.counts
    )


def _votes_with_place_counts(
    votes: Votes,
    places: IntArray,
    ballots: Ballots,
    chosen: IntArray | None,
    ballot_weights: IntArray,
) -> Votes:
    """Return the votes with counts of how many ballots rank each alternative 1st, 2nd, and so on.

    For full rankings, the counts are stored in `Votes.places`. For complete ballots whose only ties
    are for last place, `Votes._listed_places` computes the counts on demand, leaving out the tied
    alternatives. For other ballots, the votes are returned unchanged.
    """
    if ballots.are_full_rankings:
        return replace(votes, places=places)
    if ballots.incomplete_vote_count or ballots.without_tied_last.has_ties:
        return votes
    return replace(
        votes,
        _listed_places=lambda: _tally_wins_and_place_counts(
            ballots.without_tied_last, chosen, ballot_weights
        )[1],
    )


def stack_ballots_at_indices(
    ballots: Ballots, chosen: IntArray, counts: IntArray | int
) -> StackedBallots | None:
    """Return a `StackedBallots` in which trial t has the ballots whose indices are chosen[t].

    Return None if any vote omits an alternative.
    """
    if ballots.incomplete_vote_count:
        return None
    m = len(ballots.names)
    # Every ballot that a voter cast lists all m alternatives, but `chosen` may also include shorter
    # ballots that no voter cast (their count is 0). Replace each shorter ballot with a full-length
    # ballot, keeping the count of 0, so that all ballots fit in one array of width m.
    full = np.where(ballots.lengths[chosen] == m, chosen, ballots.lengths.argmax())
    entries = ballots.starts[full][..., None] + np.arange(m)
    is_listed, ahead = ballots.explicitly_ranked_mask[entries], None
    if ballots.without_tied_last.has_ties:
        ahead = np.where(is_listed, ballots.ahead[entries], np.arange(m))
    return StackedBallots.from_arrays(
        np.where(is_listed, ballots.members[entries], m), ahead, counts
    )


def ballot_indices_of_voters(ballots: Ballots, voters: IntArray) -> IntArray:
    """Return the index of each voter's ballot.

    Voters are numbered consecutively: the first counts[0] cast ballot 0, and so on.
    """
    return np.searchsorted(ballots.counts.cumsum(), voters, side="right")


def tally_ballots_of_given_voters(ballots: Ballots, voters: IntArray) -> Votes:
    """Return the `Votes` of a batch in which trial t consists of the voters numbered voters[t]."""
    chosen = ballot_indices_of_voters(ballots, voters)
    once = np.ones_like(ballots.counts)
    wins, places = _tally_wins_and_place_counts(ballots, chosen, once)
    weight: float | FloatArray = ballots.effective_comparisons_per_pair.max(initial=0)
    if (ballots.effective_comparisons_per_pair != weight).any():
        weight = _tally_wins_and_place_counts(
            ballots, chosen, ballots.effective_comparisons_per_pair
        )[0] / wins.clip(1)
    votes = _votes_with_place_counts(
        build_votes(wins, weight=weight), places, ballots, chosen, once
    )
    if not ballots.has_ties:
        return votes
    points = _wins_with_ties_as_halves(
        ballots, chosen, pair_weight_for_ballot_length(ballots.lengths)
    )
    scale = _untied_to_tied_variance_ratio(
        *(variance[chosen].sum(axis=1) for variance in _net_wins_variances_per_ballot(ballots))
    )
    return VotesWithTies(**vars(votes), points=points * scale[:, None, None])


def wins_matrix(ballots: Ballots) -> IntArray:
    """Return the m-by-m matrix of how many votes rank a above b."""
    every = np.arange(len(ballots.counts))[None]
    return _tally_wins_and_place_counts(ballots, every, ballots.counts)[0][0]


def tally_weighted_wins_matrix(ballots: Ballots) -> FloatArray:
    """Return the m-by-m matrix of pairwise wins, with wins on longer ballots weighted less.

    A win on a ballot of length l has weight 3 / (l + 1). A tie is half a win for each side.
    """
    return _wins_with_ties_as_halves(
        ballots, None, ballots.counts * pair_weight_for_ballot_length(ballots.lengths)
    )[0]


def tie_variance_correction_factor(ballots: Ballots) -> float:
    """Return the factor that corrects a wins matrix for counting each tie as half a win.

    Half wins vary less than whole wins, so a Bradley-Terry fit to the uncorrected matrix would be
    too uncertain. The factor is the variance of net wins without ties divided by their variance
    with ties, so it is 1 if there are no ties.
    """
    if not ballots.has_ties:
        return 1.0
    return float(
        _untied_to_tied_variance_ratio(
            *(ballots.counts @ variance for variance in _net_wins_variances_per_ballot(ballots))
        )
    )


def tie_corrected_weighted_wins(
    wins: IntArray, ties: IntArray, n: int, length: int, cubes: int
) -> FloatArray:
    """Return the wins matrices to fit Bradley-Terry to, when all ballots have one pattern of ties.

    Each trial has n ballots of the same `length`, whose tied groups have the same sizes g. `cubes`
    is sum g^3, and ties[t, a, b] is how many ballots tie a with b. A tie counts as half a win. The
    wins are scaled by `pair_weight_for_ballot_length`, and corrected for the lower variance of half
    wins.
    """
    without_ties, with_ties = _net_wins_variances_untied_and_tied(length, cubes)
    return (
        (wins + ties / 2)
        * pair_weight_for_ballot_length(length)
        * _untied_to_tied_variance_ratio(n * without_ties, n * with_ties)
    )


def _net_wins_variances_per_ballot(ballots: Ballots) -> tuple[FloatArray, FloatArray]:
    """Return how much each ballot adds to the variance of net wins, if voters rank at random.

    Net wins are wins minus losses, here scaled by `pair_weight_for_ballot_length`. The first array
    treats each ballot as untied, and the second keeps its ties. Both omit the same constant factor.
    """
    cubes = np.bincount(
        ballots.ballot_index_per_listed_alternative,
        ballots.tie_group_sizes**2,
        len(ballots.lengths),
    )
    return _net_wins_variances_untied_and_tied(ballots.lengths, cubes)


def _net_wins_variances_untied_and_tied(lengths: Any, cubes: Any) -> tuple[FloatArray, FloatArray]:
    """Return the variance of wins minus losses on a random ballot, without ties and with them.

    For a ballot of length l with tied groups of sizes g, the two variances are proportional to
    w^2 (l^3 - l) and w^2 (l^3 - sum g^3), where w = `pair_weight_for_ballot_length(l)` scales each
    win. `cubes` is sum g^3.
    """
    squared_weight = pair_weight_for_ballot_length(lengths) ** 2
    return squared_weight * (lengths**3 - lengths), squared_weight * (lengths**3 - cubes)


def _untied_to_tied_variance_ratio(without_ties: FloatArray, with_ties: FloatArray) -> FloatArray:
    """Return the variance of net wins without ties, divided by the variance with ties.

    The variance of one untied comparison is added to both, which keeps the ratio finite.
    """
    return (NET_WINS_VARIANCE_OF_ONE_COMPARISON + without_ties) / (
        NET_WINS_VARIANCE_OF_ONE_COMPARISON + with_ties
    )


def _wins_with_ties_as_halves(
    ballots: Ballots, chosen: IntArray | None, ballot_weights: FloatArray
) -> FloatArray:
    """Return each trial's wins matrix, with each tie counted as half a win for both sides."""
    wins = _tally_wins_and_place_counts(ballots, chosen, ballot_weights)[0]
    if not ballots.has_ties:
        return wins
    m = len(ballots.names)
    on_incomplete = _tally_wins_and_place_counts(
        ballots.copy_for_counting_cooccurrences, chosen, ballot_weights
    )[0]
    complete = np.where(ballots.lengths == m, ballot_weights, 0)
    on_complete = complete.sum() if chosen is None else complete[chosen].sum(axis=1)[:, None, None]
    met = on_incomplete + on_incomplete.swapaxes(1, 2) + on_complete * (1 - np.eye(m))
    # Rounding errors could make the number of ties slightly negative.
    ties = (met - wins - wins.swapaxes(1, 2)).clip(0)
    return wins + ties / 2


def _tally_wins_and_place_counts(
    ballots: Ballots, chosen: IntArray | None, ballot_weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the arrays `(wins, places)` counted from the ballots, both of shape (trials, m, m).

    wins[t, a, b] counts the ballots that rank a above b, and places[t, a, i] the ballots that put a
    in position i. Trial t consists of the ballots with the indices chosen[t], or there is one trial
    with all ballots if `chosen` is None. Ballot j counts ballot_weights[j] times.
    """
    m, members = len(ballots.names), ballots.members
    shape = (1 if chosen is None else len(chosen), m, m)
    wins, places = np.zeros(shape, ballot_weights.dtype), np.zeros(shape, ballot_weights.dtype)
    if chosen is None and ballots.ahead.sum() <= MAX_PAIRS_COUNTED_WITH_NUMPY:
        ballot_weights = ballot_weights[ballots.ballot_index_per_listed_alternative]
        np.add.at(places.ravel(), members * m + ballots.ahead, ballot_weights)
        for better, worse in ballots.strictly_ordered_pairs():
            np.add.at(wins.ravel(), members[better] * m + members[worse], ballot_weights[worse])
        return wins, places

    from mlsets.solvers.counting_kernels import add_ballots_to_wins_and_places

    by_trial = [np.arange(len(ballot_weights))] if chosen is None else list(chosen)
    for t, row in enumerate(by_trial):
        add_ballots_to_wins_and_places(
            ballots.starts, members, ballots.ahead, row, ballot_weights[row], wins[t], places[t]
        )
    return wins, places
