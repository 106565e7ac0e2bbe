"""The data structure for real votes, which are rankings that may omit or tie alternatives."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.catalog import Incompatibility
from mlsets.errors import (
    InputError,
    count_with_noun,
    input_error_with_location,
    join_first_few_names,
    quote,
)
from mlsets.voting.votes.presentation_order import ComparisonsInPresentedOrder
from mlsets.voting.votes.tallies import untied_pair_evidence_weight

MAX_ALTERNATIVES = 3_000
MAX_VOTES = 1_000_000_000
# Limits on the number of listed alternatives, and on the number of untied pairs, each summed over
# all distinct ballots. For example, the ballot a > b = c lists 3 alternatives and has 2 untied
# pairs, however many voters cast it.
MAX_TOTAL_BALLOT_LENGTH = 20_000_000
MAX_TOTAL_ORDERED_PAIRS = 2_000_000_000

TOO_MANY_ALTERNATIVES_MESSAGE = (
    f"more than the limit of {MAX_ALTERNATIVES:,} alternatives. Is a column of ids among them?"
)
TOTAL_BALLOT_LENGTH_LIMIT_MESSAGE = (
    f"the ballots list more than the limit of {MAX_TOTAL_BALLOT_LENGTH:,} entries."
)
TOO_MANY_ORDERED_PAIRS_MESSAGE = (
    f"the ballots order more than the limit of {MAX_TOTAL_ORDERED_PAIRS:,} pairs."
)


class BallotKind(IntEnum):
    """The type of a ballot, which determines what it means for an alternative to be omitted."""

    COMPARISON = 0  # A vote on one pair. It says nothing about the other alternatives.
    # A ballot made from ratings, scores or the finishing places in a race. An omitted alternative
    # probably did not take part.
    RESULTS = 1
    LIST = 2  # A ranked list. An omitted alternative was either not shown or not liked.
    FAVOURITES = 3  # A list of favourites. An omitted alternative was probably not liked.


class NoVotesError(InputError):
    """The error raised when the input is well formed but contains no votes."""


@dataclass(frozen=True, eq=False)
class BallotsByVoter:
    """A table of which named voter cast which ballots.

    In row i, voter number voters[i] cast ballot number ballots[i], and did so counts[i] times.
    names[v] is the name of voter v in the input. Anonymous votes are not included.
    """

    voters: IntArray
    ballots: IntArray
    counts: IntArray
    names: Sequence[str]

    def filter_by_mask(self, kept: np.ndarray) -> "BallotsByVoter":
        """Return a copy with only the (voter, ballot, count) rows where the mask `kept` is True."""
        return replace(
            self, voters=self.voters[kept], ballots=self.ballots[kept], counts=self.counts[kept]
        )

    def times_each_ballot_was_cast(self, ballots: int) -> IntArray:
        """Return how often these voters cast each ballot, given the number of distinct ballots."""
        return np.bincount(self.ballots, self.counts, ballots).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Ballots:
    """A collection of real votes, stored in flat arrays like a compressed sparse row matrix.

    An "entry" is one alternative on one ballot.

    Attributes:
        source: Where the votes came from, for error messages.
        layout: The name of the table layout that the votes were read in.
        names: The names of the alternatives.
        starts: The entries of ballot i are those from starts[i] up to starts[i + 1], best first.
        members: members[e] is the alternative of entry e.
        ahead: ahead[e] is how many entries of the same ballot rank strictly above entry e, so tied
            entries have the same value.
        counts: counts[i] is how many times ballot i was cast.
        kinds: kinds[i] is the `BallotKind` of ballot i.
        notes: Sentences for the report on how the input was read, and on what was skipped.
        warnings: Warnings about the input, for the report.
        panel: Who cast which ballot. It is None unless the input names its voters and at least one
            of them voted more than once.
        unanswered: The alternatives named on rows of a comparison sheet that have no answer yet.
        flags: The command-line flags that would read the input in the same way again.
        sides: Which alternative was shown first, for each input table that records this.
        from_python_lists: True if the votes came as Python lists, in which a list of two
            alternatives could be either a comparison or a ranking.
        listed: The length of each ballot before its unranked alternatives were appended as tied for
            last, or None if none were appended.
    """

    source: str
    layout: str
    names: tuple[str, ...]
    starts: IntArray
    members: IntArray
    ahead: IntArray
    counts: IntArray
    kinds: IntArray
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    panel: BallotsByVoter | None = None
    unanswered: tuple[str, ...] = ()
    flags: str = ""
    sides: tuple[ComparisonsInPresentedOrder, ...] = ()
    from_python_lists: bool = False
    listed: IntArray | None = None

    @staticmethod
    def create_empty() -> "Ballots":
        """Return an empty collection, with no alternatives and no votes."""
        empty = np.zeros(0, np.int64)
        starts = np.zeros(1, np.int64)
        return Ballots("no votes", "pairs", (), starts, empty, empty, empty, empty)

    @property
    def lengths(self) -> IntArray:
        return np.diff(self.starts)

    @property
    def positions_within_ballots(self) -> IntArray:
        """Return each listed alternative's index within its ballot, for all ballots end to end.

        For ballots of lengths 3 and 2, the result is [0, 1, 2, 0, 1].
        """
        return np.arange(len(self.members)) - np.repeat(self.starts[:-1], self.lengths)

    @property
    def ballot_index_per_listed_alternative(self) -> IntArray:
        """Return the index of the ballot that lists each alternative, for all ballots end to end.

        For ballots of lengths 3 and 2, the result is [0, 0, 0, 1, 1].
        """
        return np.repeat(np.arange(len(self.counts)), self.lengths)

    @property
    def tie_group_sizes(self) -> IntArray:
        """Return the size of each listed alternative's tied group, for all ballots end to end.

        An untied alternative has size 1, so the ballot a > b = c gives [1, 2, 2].
        """
        sizes = np.diff(
            np.flatnonzero(self.ahead == self.positions_within_ballots), append=len(self.ahead)
        )
        return np.repeat(sizes, sizes)

    @property
    def net_wins_within_ballots(self) -> IntArray:
        """Return each listed alternative's net wins on its ballot, for all ballots end to end.

        That is the number ranked below it minus the number above, so a > b > c gives [2, 0, -2].
        """
        return (
            self.lengths[self.ballot_index_per_listed_alternative]
            - 2 * self.ahead
            - self.tie_group_sizes
        )

    @cached_property
    def effective_comparisons_per_pair(self) -> FloatArray:
        """Return, for each ballot, how many independent comparisons one of its pairs is worth.

        The pairwise wins on one ballot are correlated, so each counts for less than a separate
        comparison. See `untied_pair_evidence_weight` for the formula.
        """
        owners, lengths, tied = (
            self.ballot_index_per_listed_alternative,
            self.lengths,
            self.tie_group_sizes,
        )
        squares, cubes = (np.bincount(owners, tied**power, len(lengths)) for power in (1, 2))
        return untied_pair_evidence_weight(lengths, squares, cubes)

    @property
    def votes_per_alternative(self) -> IntArray:
        """Return, for each alternative, the number of votes that include it."""
        return np.bincount(
            self.members, self.counts[self.ballot_index_per_listed_alternative], len(self.names)
        ).astype(np.int64)

    @cached_property  # Cached because every batch of trials on a dataset reads it.
    def has_ties(self) -> bool:
        return bool((self.ahead != self.positions_within_ballots).any())

    @cached_property
    def copy_for_counting_cooccurrences(self) -> "Ballots":
        """Return a copy whose wins matrix counts the incomplete ballots that list both a and b.

        That count is wins[a, b] + wins[b, a], because the copy breaks all ties on incomplete
        ballots. Complete ballots are turned into one large tie, so they add no wins. Callers add
        the number of complete ballots themselves, since those contain every pair.
        """
        incomplete = self.lengths < len(self.names)
        return replace(
            self,
            ahead=np.where(
                incomplete[self.ballot_index_per_listed_alternative],
                self.positions_within_ballots,
                0,
            ),
        )

    @cached_property
    def explicitly_ranked_mask(self) -> np.ndarray:
        """Return a mask over the concatenated ballots that is False for alternatives tied for last.

        It is also False for alternatives that the voter omitted and that mlsets appended as last.
        Tying alternatives for last and omitting them express the same vote, and PrefLib's files use
        the two interchangeably.
        """
        is_tied_last = (self.tie_group_sizes > 1) & (
            self.ahead + self.tie_group_sizes
            == self.lengths[self.ballot_index_per_listed_alternative]
        )
        if self.listed is None:
            return ~is_tied_last
        return ~is_tied_last & (
            self.positions_within_ballots < self.listed[self.ballot_index_per_listed_alternative]
        )

    @cached_property
    def without_tied_last(self) -> "Ballots":
        """Return a copy in which each ballot omits the alternatives that are tied for last.

        This also removes any alternatives that mlsets appended to a ballot for `--unranked last`.
        """
        kept = self.explicitly_ranked_mask
        starts = np.append(0, kept.cumsum())[self.starts]
        return replace(self, starts=starts, members=self.members[kept], ahead=self.ahead[kept])

    def with_ballot_kind(self, kind: BallotKind) -> "Ballots":
        """Return a copy in which every ballot has the given `BallotKind`."""
        return replace(self, kinds=np.full(len(self.counts), kind))

    def with_ballot_multiplicities(self, counts: IntArray) -> "Ballots":
        """Return a copy in which ballot i was cast counts[i] times, which may be 0.

        The copy has no information about which voter cast which ballot.
        """
        return replace(self, counts=counts, panel=None)

    def strictly_ordered_pairs(self) -> Iterator[tuple[IntArray, IntArray]]:
        """Yield, in chunks, every pair of alternatives that a ballot ranks one above the other.

        A chunk is two arrays `(better, worse)` of indices into `members`, the flat array of all
        ballots' alternatives. Within one chunk, no index occurs twice in `worse`.
        """
        first, worse = (
            self.starts[self.ballot_index_per_listed_alternative],
            np.arange(len(self.members)),
        )
        for place in range(self.ahead.max(initial=0)):
            worse = worse[self.ahead[worse] > place]
            yield first[worse] + place, worse

    @property
    def are_all_of_comparison_kind(self) -> bool:
        """Return True if every ballot is marked as a pairwise comparison."""
        return bool((self.kinds == BallotKind.COMPARISON).all())

    @property
    def are_pairwise_comparisons(self) -> bool:
        """Return True if every vote compares one pair and says nothing about other alternatives.

        Votes passed from Python as lists also qualify if every list has exactly two alternatives.
        """
        return self.are_all_of_comparison_kind or (
            self.from_python_lists and bool((self.lengths == 2).all())
        )

    @property
    def incomplete_vote_count(self) -> int:
        """Return the number of votes that omit at least one alternative."""
        return int(self.counts[self.lengths < len(self.names)].sum())

    @cached_property
    def are_full_rankings(self) -> bool:
        return not self.incomplete_vote_count and not self.has_ties

    def find_rule_incompatibility(
        self, rule: str, needs: str, as_last: str
    ) -> Incompatibility | None:
        """Return why a rule cannot run on these ballots, or None if it can.

        `needs` is the input that the rule requires: pairwise "margins", counts of ballot "places",
        or whole "ballots". `as_last` is text such as "--unranked last", which is suggested to the
        user as a way to complete ballots that omit alternatives.
        """
        if needs == "margins":
            return None
        wanted = "full rankings" if needs == "places" else "ballots that place every alternative"
        instead = ("extended_scoring",) if needs == "places" else ("schulze", "maximin")
        if self.incomplete_vote_count:
            problem = (
                f"{rule} needs {wanted}, and {self.incomplete_vote_count:,} of these leave some "
                "out."
            )
            fix = (
                ""
                if self.are_pairwise_comparisons
                else f"Give {as_last} if omitted alternatives should count as last"
            )
            return Incompatibility(problem, instead, fix)
        if needs == "places" and self.without_tied_last.has_ties:
            return Incompatibility(
                f"{rule} needs {wanted}, and these have ties above the last place.", instead
            )
        return None

    def without_alternatives(self, names: Sequence[str]) -> "Ballots":
        """Return a copy without the named alternatives, and without comparisons involving them."""
        is_kept = np.array([name not in names for name in self.names])
        if is_kept.all():
            return self
        left = [name for name in self.names if name not in names]
        kept, renumbered = is_kept[self.members], is_kept.cumsum() - 1
        entries = (
            self.ballot_index_per_listed_alternative[kept],
            renumbered[self.members[kept]],
            self.ahead[kept],
        )
        least = np.where(
            self.are_pairwise_comparisons | (self.kinds == BallotKind.COMPARISON), 2, 1
        )
        return self._with_votes_replaced_by(
            build_ballots(
                self.source, "", left, *entries, self.counts, self.kinds, self.panel, least
            )
        )

    def without_voter(self, voter: int) -> "Ballots":
        """Return a copy without one voter's votes, keeping the same alternatives."""
        assert self.panel
        own = self.panel.voters == voter
        counts = self.counts - self.panel.filter_by_mask(own).times_each_ballot_was_cast(
            len(self.counts)
        )
        entries, panel = (
            (self.ballot_index_per_listed_alternative, self.members, self.ahead),
            self.panel.filter_by_mask(~own),
        )
        others = self._with_votes_replaced_by(
            build_ballots(self.source, "", self.names, *entries, counts, self.kinds, panel, least=0)
        )
        return others if self.listed is None else replace(others, listed=self.listed[counts > 0])

    def _with_votes_replaced_by(self, other: "Ballots") -> "Ballots":
        """Return a copy with the alternatives and votes of `other`.

        The source, notes, warnings and other details of how the input was read stay unchanged.
        """
        votes = ("names", "starts", "members", "ahead", "counts", "kinds", "panel", "listed")
        return replace(self, **{field: getattr(other, field) for field in votes})

    def without_abstention_markers(self, markers: Sequence[str]) -> "Ballots":
        """Return a copy without `markers`: names such as "undervote" that mean "no choice".

        A message that lists the dropped names is appended to the copy's `warnings` attribute.
        """
        if not markers:
            return self
        times = dict(zip(self.names, self.votes_per_alternative.tolist(), strict=True))
        found = join_first_few_names(
            [f"{quote(name)} (on {count_with_noun(times[name], 'vote')})" for name in markers]
        )
        warning = (
            f"Dropped, because it seems to mean no choice: {found}. If one is a name, give it to "
            "--keep."
        )
        return replace(self.without_alternatives(markers), warnings=(*self.warnings, warning))


def build_ballots(
    source: str,
    layout: str,
    names: Sequence[str],
    owners: IntArray,
    members: IntArray,
    keys: np.ndarray,
    counts: IntArray,
    kinds: BallotKind | IntArray,
    panel: BallotsByVoter | None = None,
    least: int | IntArray = 1,
) -> Ballots:
    """Build `Ballots` from flat arrays with one element for each alternative on each ballot.

    Element e puts the alternative members[e] on ballot owners[e]. The elements must be sorted by
    ballot, and then by increasing keys[e], which is best first. Equal keys mean a tie. A ballot is
    dropped if its count is 0, or if it lists fewer than `least` alternatives. Raise InputError if
    no ballot remains, or if a size limit is exceeded.
    """
    lengths = np.bincount(owners, minlength=len(counts))
    kept = (counts > 0) & (lengths >= least)
    if not kept.any() or not names:
        raise NoVotesError(f"{source}: there are no votes in it.")
    entries = kept[owners]
    starts, keys = np.append(0, lengths[kept].cumsum()), keys[entries]
    ahead = _count_alternatives_ranked_above(starts, keys)
    _check_size_limits(source, len(names), counts, ahead)
    if panel:
        panel = panel.filter_by_mask(kept[panel.ballots])
        panel = replace(panel, ballots=(kept.cumsum() - 1)[panel.ballots])
    members = members[entries].astype(np.int64)
    counts, kinds = counts[kept], np.broadcast_to(kinds, kept.shape)[kept]
    return Ballots(source, layout, tuple(names), starts, members, ahead, counts, kinds, panel=panel)


def _count_alternatives_ranked_above(starts: IntArray, keys: np.ndarray) -> IntArray:
    """Return how many alternatives rank strictly above each alternative on each ballot.

    keys[starts[i] : starts[i + 1]] are the sort keys of ballot i, in increasing order, and a
    smaller key is better. For example, the keys [1, 1, 5] give [0, 0, 2].
    """
    positions = np.arange(len(keys))
    ballot_start = np.repeat(starts[:-1], np.diff(starts))
    begins_a_group = (positions == ballot_start) | (keys != np.roll(keys, 1))
    return np.maximum.accumulate(np.where(begins_a_group, positions, 0)) - ballot_start


def _check_size_limits(source: str, m: int, counts: IntArray, ahead: IntArray) -> None:
    """Raise InputError if the ballots exceed a size limit.

    The limits are on the number of alternatives, the number of votes, the total length of the
    ballots, and the total number of pairs that the ballots order.
    """
    if m > MAX_ALTERNATIVES:
        raise input_error_with_location(source, None, TOO_MANY_ALTERNATIVES_MESSAGE)
    if counts.sum() > MAX_VOTES:
        raise input_error_with_location(
            source, None, f"more than the limit of {MAX_VOTES:,} votes."
        )
    if len(ahead) > MAX_TOTAL_BALLOT_LENGTH:
        raise input_error_with_location(source, None, TOTAL_BALLOT_LENGTH_LIMIT_MESSAGE)
    if ahead.sum() > MAX_TOTAL_ORDERED_PAIRS:
        raise input_error_with_location(source, None, TOO_MANY_ORDERED_PAIRS_MESSAGE)
