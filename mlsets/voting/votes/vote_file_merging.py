"""Merging of the votes from several files.

Alternatives with the same name are the same alternative. Voters in different files always count as
different people.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mlsets.voting.votes.ballots import Ballots, BallotsByVoter, build_ballots


def merge_ballots(parts: Sequence[Ballots]) -> Ballots:
    """Return the ballots of several files merged into one `Ballots`."""
    if len(parts) == 1:
        return parts[0]
    names = list(dict.fromkeys(name for part in parts for name in part.names))
    index = {name: i for i, name in enumerate(names)}
    members = [np.array([index[name] for name in part.names])[part.members] for part in parts]
    lengths = np.concatenate([part.lengths for part in parts])
    joined = build_ballots(
        source=", ".join(part.source for part in parts),
        layout=" + ".join(dict.fromkeys(part.layout for part in parts)),
        names=names,
        owners=np.repeat(np.arange(len(lengths)), lengths),
        members=np.concatenate(members),
        keys=np.concatenate([part.ahead for part in parts]),
        counts=np.concatenate([part.counts for part in parts]),
        kinds=np.concatenate([part.kinds for part in parts]),
        panel=_merge_ballots_by_voter(parts),
    )
    return replace(
        joined,
        notes=tuple(f"{part.source}: {line}" for part in parts for line in part.notes),
        warnings=tuple(f"{part.source}: {line}" for part in parts for line in part.warnings),
        unanswered=tuple(dict.fromkeys(name for part in parts for name in part.unanswered)),
        sides=tuple(sides for part in parts for sides in part.sides),
    )


def _merge_ballots_by_voter(parts: Sequence[Ballots]) -> BallotsByVoter | None:
    """Merge several files' tables of which voter cast which ballot, or return None if none has one.

    The voters and ballots are renumbered, so that each file's voters remain different people.
    """
    voters, ballots, counts = [], [], []
    names: list[str] = []
    ballots_before = 0
    for part in parts:
        if part.panel:
            voters.append(part.panel.voters + len(names))
            ballots.append(part.panel.ballots + ballots_before)
            counts.append(part.panel.counts)
            names += part.panel.names
        ballots_before += len(part.counts)
    if not voters:
        return None
    return BallotsByVoter(
        np.concatenate(voters), np.concatenate(ballots), np.concatenate(counts), names
    )
