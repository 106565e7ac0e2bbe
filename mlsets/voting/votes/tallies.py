"""The two inputs of a voting rule: the tallied `Votes`, and a `PickSpecification`.

A `PickSpecification` specifies what to pick: how many alternatives, and for which objective.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from mlsets.array_types import FloatArray, IntArray, RandomKeyArray
from mlsets.catalog import MAX_M_FOR_WINS_MATRIX, Objective, import_mlsets_function
from mlsets.errors import InputError, count_with_noun
from mlsets.voting.votes.profiles import BALLOT_PADDING, Profile, StackedBallots

# `Votes.places[t]` counts how often each alternative is ranked 1st, 2nd, and so on in trial t. It
# is filled with this value if trial t's ballots are not full rankings, though other trials' may be.
NO_PLACE_COUNTS_SENTINEL = -1
# A function that returns the ballots of a given trial, or None if the trial has only a wins matrix.
ProfileGetter = Callable[[int], Profile | None]
# A function that returns each alternative's true strength in a given trial, or None if it has none.
StrengthsGetter = Callable[[int], FloatArray | None]


@dataclass(frozen=True, repr=False)
class Votes:
    """The votes of one election, on m alternatives that are numbered from 0.

    Create votes with `mlsets.sample`, `Votes.from_rankings` or `Votes.from_wins`, and not with the
    constructor. A plugin rule receives a `Votes` as its argument.

    Attributes
    ----------
    wins : ndarray of int, shape (m, m)
        `wins[a, b]` is the number of votes that rank a above b, which the paper calls `n_ab`.
    margin : ndarray of int, shape (m, m)
        `margin[a, b]` is `wins[a, b] - wins[b, a]`.
    net : ndarray of int, shape (m,)
        Each alternative's wins minus its losses, which is the sum of its row of `margin`.
    places : ndarray of int, shape (m, m), or None
        `places[a, i]` is the number of voters who put a at place i, counted from 0. It is None
        unless every vote ranks every alternative. With the config key `top`, it counts only the
        places that voters reported.
    weight : float or ndarray of float
        How much each vote in `wins` counts as evidence: one number, or an array to multiply `wins`
        by. The pairs on one ballot are correlated, so they count for less than separate comparisons
        do.
    rankings : ndarray of int, or None
        `rankings[v]` lists the alternatives that voter v reported, best first. Alternatives that
        are tied for last are omitted, and -1 pads a short row. It is None if the votes have no
        ballots, as with `noisy_comparisons` and `Votes.from_wins`.
    ranks : ndarray of int, shape (voters, m), or None
        `ranks[v, a]` is the number of alternatives that voter v put strictly above a, or -1 if v
        did not see a. It is None if the votes have no ballots.

    Examples
    --------
    >>> import mlsets
    >>> votes = mlsets.Votes.from_rankings([[0, 1, 2], [0, 2, 1], [1, 0, 2]])
    >>> votes.wins
    array([[0, 2, 3],
           [1, 0, 2],
           [0, 1, 0]])
    >>> votes.net
    array([ 4,  0, -4])
    """

    # Inside mlsets, a `Votes` usually contains a whole batch of trials. Each array then has an
    # extra leading axis, for the trials.
    wins: IntArray
    margin: IntArray
    net: IntArray
    places: IntArray | None
    weight: float | FloatArray = 1.0
    # Most rules need no ballots, so a trial's ballots are built only when they are requested.
    _profile_of: ProfileGetter | None = field(default=None, repr=False, compare=False)
    _trial: int = field(default=0, repr=False, compare=False)
    _stack: Callable[[], StackedBallots | None] | None = field(
        default=None, repr=False, compare=False
    )
    # If ballots from a vote file have ties, but only for last place, `places` is None.
    # `_listed_places` then returns how often each alternative is ranked 1st, 2nd, and so on, not
    # counting the ballots on which that alternative is tied for last.
    _listed_places: Callable[[], IntArray | None] | None = field(
        default=None, repr=False, compare=False
    )
    # Simulated votes carry the true strengths to the objective. `extract_trial_votes` leaves them
    # out, so that no plugin rule receives them.
    _strengths_of: StrengthsGetter | None = field(default=None, repr=False, compare=False)

    @staticmethod
    def from_rankings(rankings: Iterable[Any], m: int | None = None) -> "Votes":
        """Create votes from one ranking for each voter.

        Parameters
        ----------
        rankings : iterable of sequences of int
            Each ranking lists alternatives, best first, as integers from 0. Rankings may differ in
            length, and an omitted alternative counts as not seen by that voter. A set or a list
            inside a ranking is a tie. -1 may pad the end of a ranking.
        m : int, optional
            The number of alternatives. By default it is the highest number in the rankings plus 1.

        Returns
        -------
        Votes
            The counted votes, together with their ballots.

        Raises
        ------
        InputError
            If a ranking repeats an alternative or contains anything but integers from 0 to m - 1,
            or if there are fewer than two alternatives.

        Examples
        --------
        >>> import mlsets
        >>> mlsets.Votes.from_rankings([[0, 1, 2], [1, {0, 2}], [2, 0]]).net
        array([ 0,  2, -2])
        """
        return import_mlsets_function("voting.votes.from_python.votes_from_rankings")(rankings, m)

    @staticmethod
    def from_wins(matrix: Any) -> "Votes":
        """Create votes from a matrix of pairwise wins.

        Such votes have no ballots, so rules such as `plurality` cannot run on them.

        Parameters
        ----------
        matrix : array_like, shape (m, m)
            `matrix[a][b]` is how often a beat b. The diagonal must be 0.

        Returns
        -------
        Votes
            The votes, whose `places`, `rankings` and `ranks` are None.

        Raises
        ------
        InputError
            If the matrix is not square, has an entry that is not a valid count, or has a nonzero
            diagonal.

        Examples
        --------
        >>> import mlsets
        >>> mlsets.Votes.from_wins([[0, 3], [1, 0]]).net
        array([ 2, -2])
        """
        return import_mlsets_function("voting.votes.from_python.votes_from_wins")(matrix)

    def __repr__(self) -> str:
        """Return a summary with the number of alternatives, net wins and the first few ballots."""
        net = np.array2string(self.net, threshold=30, separator=", ", max_line_width=1000)
        lines = [f"Votes on {self.net.shape[-1]:,} alternatives", f"  wins minus losses: {net}"]
        # The ballots are built on demand, which raises InputError if they would take too much
        # memory. The summary is then shown without them.
        with suppress(InputError):
            profile = profile_of_trial(self, self._trial) if self.net.ndim == 1 else None
            if profile is not None:
                lines[0] += f", from {count_with_noun(len(profile.members), 'ballot')}"
                lines += [f"  {line}" for line in profile.format_first_ballots()]
        return "\n".join(lines)

    @cached_property
    def rankings(self) -> IntArray | None:
        profile = profile_of_trial(self, self._trial)
        return None if profile is None else profile.rankings.copy()

    @cached_property
    def ranks(self) -> IntArray | None:
        profile = profile_of_trial(self, self._trial)
        return None if profile is None else profile.ranks()


@dataclass(frozen=True, kw_only=True, repr=False)
class VotesWithTies(Votes):
    """Votes with an extra wins matrix that includes ties, for fitting Bradley-Terry.

    The ordinary `wins` matrix ignores tied pairs.

    Attributes:
        points: points[t, a, b] is the wins of a over b in trial t, with each tie as half a win.
            Wins on longer ballots are weighted less, because they are correlated.
    """

    points: FloatArray


class VotesWithLazyMatrices(Votes):
    """Votes that store only per-alternative totals, and count m-by-m matrices when first read.

    This saves time and memory when m is large and no rule needs the wins matrix.

    Attributes:
        won, lost: Each alternative's total pairwise wins and losses, which are the row sums and the
            column sums of `wins`.
        approvals: approvals[k][t, a] is how many voters in trial t rank a in their top k. It is
            filled only for a batch in which voters see every alternative.
    """

    won: IntArray
    lost: IntArray
    approvals: dict[int, IntArray]
    _count_all: Callable[[], Votes]

    @classmethod
    def from_net_wins(
        cls,
        net: IntArray,
        count_all: Callable[[], Votes],
        profiles: ProfileGetter | None,
        **more: Any,
    ) -> "VotesWithLazyMatrices":
        """Create votes from each alternative's wins minus losses, leaving the matrices uncounted.

        `count_all` returns ordinary `Votes`, and is called when a matrix such as `wins` is first
        read. The keyword arguments in `more` are set as attributes.
        """
        # Bypass the constructor of `Votes`, which requires the m-by-m matrices.
        votes = object.__new__(cls)
        vars(votes).update(net=net, _count_all=count_all, _profile_of=profiles, **more)
        return votes

    @cached_property
    def _votes_with_matrices(self) -> Votes:
        """Count the m-by-m matrices that were postponed, and return them as ordinary `Votes`.

        Raise InputError if m exceeds `MAX_M_FOR_WINS_MATRIX`.
        """
        if self.net.shape[-1] > MAX_M_FOR_WINS_MATRIX:
            raise InputError(
                f"wins, margin, places and weight are m-by-m matrices, which are available only up "
                f"to m = {MAX_M_FOR_WINS_MATRIX:,}. Read net or rankings instead."
            )
        return self._count_all()

    @cached_property
    def wins(self) -> IntArray:
        return self._votes_with_matrices.wins

    @cached_property
    def margin(self) -> IntArray:
        return self._votes_with_matrices.margin

    @cached_property
    def places(self) -> IntArray | None:
        return self._votes_with_matrices.places

    @cached_property
    def weight(self) -> float | FloatArray:
        return self._votes_with_matrices.weight


def total_wins_and_losses(votes: Votes) -> tuple[IntArray, IntArray]:
    """Return each alternative's total number of pairwise wins, and of pairwise losses."""
    if isinstance(votes, VotesWithLazyMatrices):
        return votes.won, votes.lost
    won = votes.wins.sum(axis=-1)
    return won, won - votes.net


def wins_weighted_by_ballot_length(votes: Votes) -> FloatArray:
    """Return the wins matrix to fit Bradley-Terry to, with wins on longer ballots weighted less.

    The pairs on one ballot are correlated, hence the weights. A tie is half a win for each side.
    """
    if isinstance(votes, VotesWithTies):
        return votes.points
    return np.multiply(votes.wins, votes.weight)


def has_ballots(votes: Votes) -> bool:
    return votes._profile_of is not None


def profile_of_trial(votes: Votes, t: int) -> Profile | None:
    """Return the ballots of trial t, or None if the votes consist of only a wins matrix."""
    return votes._profile_of(t) if votes._profile_of else None


def attach_true_strengths(votes: Votes, strengths_of: StrengthsGetter | None) -> Votes:
    """Store in newly drawn votes a function that gives the true strengths, and return the votes."""
    vars(votes)["_strengths_of"] = strengths_of
    return votes


def true_strengths_of_trial(votes: Votes, t: int) -> FloatArray | None:
    """Return each alternative's true strength in trial t, or None if the model has no strengths."""
    return votes._strengths_of(t) if votes._strengths_of else None


def stacked_ballots_of_all_trials(votes: Votes) -> StackedBallots | None:
    """Return the ballots of all trials, or None unless every voter saw every alternative."""
    return votes._stack() if votes._stack else None


def top_k_approval_counts(votes: Votes, ks: IntArray, rule: str) -> IntArray:
    """Return an array whose entry [t, j, a] is how many voters in trial t have a in their top k.

    Here k is ks[j]. Raise an InputError that names `rule` if the votes have no place counts.
    """
    # Imported here so that merely counting votes does not load Numba.
    from mlsets.solvers.counting_kernels import k_approval_scores

    if isinstance(votes, VotesWithLazyMatrices):
        return np.stack(
            [_approval_counts_from_profiles(votes, k, rule) for k in ks.tolist()], axis=1
        )
    places = votes._listed_places() if votes._listed_places else votes.places
    if places is None or any_trial_lacks_full_rankings(votes):
        raise _full_rankings_required_error(rule)
    return k_approval_scores(places, ks)


def _approval_counts_from_profiles(votes: VotesWithLazyMatrices, k: int, rule: str) -> IntArray:
    """Return how many voters rank each alternative in their top k, with shape (trials, m)."""
    if k in votes.approvals:
        return votes.approvals[k]
    counts = np.empty_like(votes.net)
    for t, row in enumerate(counts):
        profile = profile_of_trial(votes, t)
        if profile is None or not profile.is_complete_with_ties_only_for_last:
            raise _full_rankings_required_error(rule)
        top = profile.rankings[:, :k]
        row[:] = np.bincount(top[top != BALLOT_PADDING], minlength=len(row))
    return counts


def _full_rankings_required_error(rule: str) -> InputError:
    return InputError(f"{rule} needs full rankings, and these votes are not. Use extended_scoring.")


def any_trial_lacks_full_rankings(votes: Votes) -> bool:
    """Return True if `votes.places` marks some trial of the batch as not having full rankings.

    This happens with a user-written noise model, whose kind of votes may vary between trials.
    """
    return votes.places is not None and bool(
        (votes.places[:, 0, 0] == NO_PLACE_COUNTS_SENTINEL).any()
    )


def extract_trial_votes(votes: Votes, t: int) -> Votes:
    """Return trial t of a batch as the `Votes` of a single election, such as a plugin receives.

    The counts are copied, so that a rule cannot change what other rules see.
    """
    if isinstance(votes, VotesWithLazyMatrices):
        count_all = partial(_extract_trial_votes_with_matrices, votes, t)
        counts = {"won": votes.won[t].copy(), "lost": votes.lost[t].copy(), "_trial": t}
        return VotesWithLazyMatrices.from_net_wins(
            votes.net[t].copy(), count_all, votes._profile_of, **counts
        )
    places = None
    if votes.places is not None and votes.places[t, 0, 0] != NO_PLACE_COUNTS_SENTINEL:
        places = votes.places[t].copy()
    tallies = votes.wins[t].copy(), votes.margin[t].copy(), votes.net[t].copy()
    weight = np.broadcast_to(votes.weight, votes.wins.shape)[t]
    if isinstance(votes, VotesWithTies):
        return VotesWithTies(
            *tallies, places, weight, votes._profile_of, t, points=votes.points[t].copy()
        )
    return Votes(*tallies, places, weight, votes._profile_of, t)


def extract_only_trial_with_strengths(votes: Votes) -> Votes:
    """Return a batch of one trial as a single election that still carries the true strengths."""
    return attach_true_strengths(extract_trial_votes(votes, 0), votes._strengths_of)


def _extract_trial_votes_with_matrices(votes: VotesWithLazyMatrices, t: int) -> Votes:
    return extract_trial_votes(votes._votes_with_matrices, t)


def build_votes(
    wins: IntArray,
    places: IntArray | None = None,
    weight: float | FloatArray = 1.0,
    profiles: ProfileGetter | None = None,
    stack: Callable[[], StackedBallots | None] | None = None,
) -> Votes:
    """Build `Votes` from wins matrices, deriving the margins and net wins.

    Two optional functions supply the ballots if a rule needs them: `profiles(t)` returns the
    ballots of trial t, and `stack()` returns the ballots of all trials.
    """
    margin = np.ascontiguousarray(wins - wins.swapaxes(-1, -2))
    net = np.einsum("...b->...", margin)  # `einsum` adds up short rows faster than `sum` does.
    return Votes(wins, margin, net, places, weight, profiles, _stack=stack and cache(stack))


def pair_weight_for_ballot_length(length: Any) -> Any:
    """Return 3 / (length + 1), the weight as evidence of each pair on a ballot of that length.

    `length` may be an array. A single comparison, of length 2, has weight 1.
    """
    return 3 / (length + 1)


def untied_pair_evidence_weight(length: Any, squares: Any, cubes: Any) -> Any:
    """Return the weight as evidence of each untied pair on a ballot that may have ties.

    For a ballot of length l with tied groups of sizes g, `squares` is sum g^2 and `cubes` is sum
    g^3. The weight is 3 (l^2 - sum g^2) / (l^3 - sum g^3), which gives net wins their true variance
    when votes are pure noise. A ballot that orders no pair gets weight 1.
    """
    spread = length**3 - cubes
    return np.where(spread == 0, 1, 3 * (length**2 - squares) / np.maximum(spread, 1))


@dataclass(frozen=True)
class PickSpecification:
    """The task given to a rule for a batch of trials: how many to pick, and for which objective.

    A "random key" below is an integer that acts as a seed.

    Attributes:
        objective: The objective that the picks should meet.
        ks: The sizes k for which picks are wanted.
        p: The voters' accuracy, for rules that assume the Mallows model. It may be NaN otherwise.
        tie_keys: A random key for each trial and alternative. All tie-breaking derives from these.
        keys: A random key for each trial, for rules that need further random numbers.
        first: The number of the batch's first trial, for error messages.
    """

    objective: Objective
    ks: IntArray
    p: float
    tie_keys: RandomKeyArray
    keys: RandomKeyArray
    first: int = 0

    @cached_property
    def tie_breaking_order(self) -> IntArray:
        """Return each trial's alternatives in tie-breaking order, where earlier ones win ties."""
        # Imported here so that merely counting votes does not load Numba.
        from mlsets.solvers.sampling import random_streams

        return random_streams.tie_breaking_order(self.tie_keys)


def extract_pick_for_trial_and_k(picks: IntArray, t: int, j: int, k: int) -> IntArray:
    """Return a copy of picks[t, j, :k], the k alternatives that a rule picked in trial t.

    j is the index of k in the list of requested pick sizes. If the rule returned one ranking for
    all sizes, the second axis has length 1 and j is ignored.
    """
    return picks[t, min(j, picks.shape[1] - 1), :k].copy()


def log_gamma_from_p(p: float) -> float:
    """Return log(gamma) = log((1 - p) / p), computed so that it is accurate near p = 1/2."""
    return -math.log1p((2 * p - 1) / (1 - p))
