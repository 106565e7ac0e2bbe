"""Real votes: rankings that may leave alternatives out, or tie them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mlsets.arrays import Floats, Ints
from mlsets.errors import InputError, at, listing, plural, quote

MAX_ALTERNATIVES = 3_000
MAX_VOTES = 1_000_000_000
# Over the distinct ballots: the alternatives they list, and the pairs they order.
MAX_ENTRIES = 20_000_000
MAX_PAIRS = 2_000_000_000

TOO_MANY_ALTERNATIVES = (
    f"more than the limit of {MAX_ALTERNATIVES:,} alternatives. Is a column of ids among them?"
)
TOO_MANY_ENTRIES = f"the ballots list more than the limit of {MAX_ENTRIES:,} entries."
TOO_MANY_PAIRS = f"the ballots order more than the limit of {MAX_PAIRS:,} pairs."

UNRANKED = ("ignore", "last")


class NoVotes(InputError):
    """The input is in order, but holds no vote."""


@dataclass(frozen=True, eq=False)
class Panel:
    """Who voted: voters[i], counted from 0, cast ballots[i], counts[i] times."""

    UNNAMED = -1  # Each such vote is from a voter of its own.

    voters: Ints
    ballots: Ints
    counts: Ints


@dataclass(frozen=True, eq=False)
class Ballots:
    """Ballot i was cast counts[i] times, and lists members[starts[i]:starts[i + 1]].

    They stand best first. ahead[e] is how many on the ballot are strictly better than
    entry e, so tied entries share it.
    """

    source: str
    layout: str
    names: tuple[str, ...]
    starts: Ints
    members: Ints
    ahead: Ints
    counts: Ints
    notes: tuple[str, ...] = ()  # How the input was read, and what was skipped.
    warnings: tuple[str, ...] = ()
    panel: Panel | None = None  # Only if the input names voters, and some voted twice.
    unanswered: tuple[str, ...] = ()  # The names on rows of a sheet that are still blank.
    flags: str = ""  # The flags that repeat the reading.
    pairwise: bool = False  # Whether some votes were given as comparisons.
    untyped: bool = False  # Whether they came as Python lists, where a pair is also a ranking.

    @staticmethod
    def none() -> "Ballots":
        empty = np.zeros(0, np.int64)
        starts = np.zeros(1, np.int64)
        return Ballots("no votes", "pairs", (), starts, empty, empty, empty, pairwise=True)

    @property
    def lengths(self) -> Ints:
        return np.diff(self.starts)

    @property
    def positions(self) -> Ints:
        """Where each entry stands on its ballot, counted from 0."""
        return np.arange(len(self.members)) - np.repeat(self.starts[:-1], self.lengths)

    @property
    def owners(self) -> Ints:
        """The ballot of each entry."""
        return np.repeat(np.arange(len(self.counts)), self.lengths)

    @property
    def tied(self) -> Ints:
        """The size of each entry's group of tied ones, itself included."""
        sizes = np.diff(np.flatnonzero(self.ahead == self.positions), append=len(self.ahead))
        return np.repeat(sizes, sizes)

    @property
    def own_net(self) -> Ints:
        """Each entry's wins less its losses, on its own ballot."""
        return self.lengths[self.owners] - 2 * self.ahead - self.tied

    @cached_property
    def weights(self) -> Floats:
        """How much each pair on a ballot counts, as the pairs of one ballot are not independent.

        For l alternatives in tied groups of sizes g, it is 3 (l^2 - sum g^2) / (l^3 - sum g^3).
        That is 1 for a comparison, and gives net wins their true variance under pure noise.
        """
        owners, lengths, tied = self.owners, self.lengths, self.tied
        squares, cubes = (np.bincount(owners, tied**power, len(lengths)) for power in (1, 2))
        orders_nothing = lengths**3 == cubes
        return np.where(
            orders_nothing, 1, 3 * (lengths**2 - squares) / (lengths**3 - cubes).clip(1)
        )

    @property
    def appearances(self) -> Ints:
        """How many votes each alternative is on."""
        return np.bincount(self.members, self.counts[self.owners], len(self.names)).astype(np.int64)

    def strict_pairs(self) -> Iterator[tuple[Ints, Ints]]:
        """Every entry with every entry that it is better than, many such pairs at a time."""
        first, worse = self.starts[self.owners], np.arange(len(self.members))
        for place in range(self.ahead.max(initial=0)):
            worse = worse[self.ahead[worse] > place]
            yield first[worse] + place, worse

    @property
    def comparisons(self) -> bool:
        """Whether these are comparisons, which say nothing of the alternatives they leave out."""
        return self.pairwise or (self.untyped and bool((self.lengths == 2).all()))

    @property
    def incomplete(self) -> int:
        """How many votes leave an alternative out."""
        return int(self.counts[self.lengths < len(self.names)].sum())

    @cached_property  # Every batch of a dataset run asks.
    def full_rankings(self) -> bool:
        return not self.incomplete and bool((self.ahead == self.positions).all())

    def without(self, names: Sequence[str]) -> "Ballots":
        """With these alternatives taken off every ballot. A comparison of one goes with it."""
        stays = np.array([name not in names for name in self.names])
        if stays.all():
            return self
        on, left = stays[self.members], [name for name in self.names if name not in names]
        entries = self.owners[on], (stays.cumsum() - 1)[self.members[on]], self.ahead[on]
        rest = assemble(
            self.source, self.layout, left, *entries, self.counts, self.panel, 1 + self.comparisons
        )
        votes = ("names", "starts", "members", "ahead", "counts", "panel")
        return replace(self, **{field: getattr(rest, field) for field in votes})

    def without_markers(self, markers: Sequence[str]) -> "Ballots":
        if not markers:
            return self
        times = dict(zip(self.names, self.appearances.tolist(), strict=True))
        found = listing([f"{quote(name)} (on {plural(times[name], 'vote')})" for name in markers])
        warning = f"Dropped as a mark for no choice: {found}. If one is a name, give it to --keep."
        return replace(self.without(markers), warnings=(*self.warnings, warning))

    def treating_unranked(self, unranked: str) -> "Ballots":
        """As they are for `ignore`; for `last`, with those left out tied at the bottom."""
        if unranked not in UNRANKED:
            raise InputError(f"unranked must be ignore or last, got {quote(unranked)}.")
        if unranked == "ignore" or not self.incomplete:
            return self
        if self.pairwise:
            raise at(
                self.source,
                None,
                "a comparison says nothing of the other alternatives. Use --unranked ignore.",
            )
        size, m = len(self.counts), len(self.names)
        if size * m > MAX_ENTRIES or m * len(self.members) > MAX_PAIRS:
            raise at(
                self.source,
                None,
                "completing these ballots passes the size limit. Use --unranked ignore.",
            )
        ahead = np.repeat(self.lengths, m).reshape(size, m)
        ahead[self.owners, self.members] = self.ahead
        members = np.argsort(ahead, kind="stable")
        return replace(
            self,
            starts=np.arange(size + 1) * m,
            members=members.ravel(),
            ahead=np.sort(ahead).ravel(),
            flags=f"{self.flags} --unranked last".strip(),
        )


def assemble(
    source: str,
    layout: str,
    names: Sequence[str],
    owners: Ints,
    members: Ints,
    keys: np.ndarray,
    counts: Ints,
    panel: Panel | None = None,
    least: int = 1,
) -> Ballots:
    """From entries that stand ballot by ballot, by rising key; equal keys are tied.

    A ballot is dropped if nobody cast it, or if it has fewer than `least` entries.
    """
    lengths = np.bincount(owners, minlength=len(counts))
    kept = (counts > 0) & (lengths >= least)
    if not kept.any() or not names:
        raise NoVotes(f"{source}: there are no votes in it.")
    entries = kept[owners]
    starts, keys = np.append(0, lengths[kept].cumsum()), keys[entries]
    first = np.repeat(starts[:-1], lengths[kept])
    positions = np.arange(len(keys))
    opens = (positions == first) | (keys != np.roll(keys, 1))
    ahead = np.maximum.accumulate(positions * opens) - first
    for too_much, problem in (
        (len(names) > MAX_ALTERNATIVES, TOO_MANY_ALTERNATIVES),
        (counts.sum() > MAX_VOTES, f"more than the limit of {MAX_VOTES:,} votes."),
        (len(ahead) > MAX_ENTRIES, TOO_MANY_ENTRIES),
        (ahead.sum() > MAX_PAIRS, TOO_MANY_PAIRS),
    ):
        if too_much:
            raise at(source, None, problem)
    if panel:
        rows = kept[panel.ballots]
        panel = Panel(
            panel.voters[rows], (kept.cumsum() - 1)[panel.ballots[rows]], panel.counts[rows]
        )
    members = members[entries].astype(np.int64)
    return Ballots(source, layout, tuple(names), starts, members, ahead, counts[kept], panel=panel)


def join(parts: Sequence[Ballots]) -> Ballots:
    """The votes of all the parts. Alternatives are matched by name; voters never are."""
    if len(parts) == 1:
        return parts[0]
    index = {
        name: i for i, name in enumerate(dict.fromkeys(n for part in parts for n in part.names))
    }
    pieces, ballots, voters = [], 0, 0
    for part in parts:
        size, members = (
            len(part.counts),
            np.array([index[name] for name in part.names])[part.members],
        )
        panel = part.panel or Panel(np.full(size, Panel.UNNAMED), np.arange(size), part.counts)
        own = np.where(panel.voters == Panel.UNNAMED, Panel.UNNAMED, panel.voters + voters)
        pieces.append(
            (
                part.owners + ballots,
                members,
                part.ahead,
                part.counts,
                own,
                panel.ballots + ballots,
                panel.counts,
            )
        )
        ballots, voters = ballots + size, voters + panel.voters.max() + 1
    owners, members, ahead, counts, *who = map(np.concatenate, zip(*pieces, strict=True))
    source = ", ".join(part.source for part in parts)
    layout = " + ".join(dict.fromkeys(part.layout for part in parts))
    joined = assemble(
        source, layout, list(index), owners, members, ahead, counts, Panel(*who) if voters else None
    )
    notes, warnings = (
        tuple(f"{part.source}: {line}" for part in parts for line in getattr(part, kind))
        for kind in ("notes", "warnings")
    )
    unanswered = tuple(dict.fromkeys(name for part in parts for name in part.unanswered))
    pairwise = any(part.pairwise for part in parts)
    return replace(joined, notes=notes, warnings=warnings, unanswered=unanswered, pairwise=pairwise)
