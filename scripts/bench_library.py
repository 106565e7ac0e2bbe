"""The speed of single calls of the library, at m = 10 and n = 10. Part of `make bench`."""

from collections.abc import Callable

import numpy as np
from measuring import report_ratio, seconds
from pref_voting import voting_methods
from pref_voting.profiles import Profile
from prefsampling.ordinal import mallows

import mlsets

M = N = 10
P, CALLS, TURNS = 0.55, 300, 9


def compare(
    what: str, theirs: Callable[[int], object], ours: Callable[[int], object], least: float
):
    """Each function is called with the numbers from 0 to CALLS, in turns."""

    def per_call(function: Callable[[int], object]) -> float:
        return seconds(lambda: [function(i) for i in range(CALLS)]) / CALLS

    turns = [(per_call(theirs), per_call(ours)) for _ in range(TURNS + 1)]
    report_ratio(what, turns[1:], "us", least=least)  # The first turn only warms up.


def measure() -> None:
    def sample(seed: int) -> mlsets.Votes:
        return mlsets.sample("mallows", m=M, n=N, p=P, seed=seed)

    def their_sample(seed: int) -> list[list[int]]:
        return mallows(N, M, phi=(1 - P) / P, seed=seed)

    compare("sample, against prefsampling", their_sample, sample, 10)
    compare(
        "sample with its rankings, against prefsampling",
        their_sample,
        lambda i: sample(i).rankings,
        10,
    )

    votes = [sample(seed) for seed in range(CALLS)]
    rankings = [np.array(each.rankings) for each in votes]
    for rule in ("borda", "copeland"):
        method = getattr(voting_methods, rule)
        compare(
            f"pick with {rule}, against pref_voting with its Profile",
            lambda i, method=method: method(Profile(rankings[i])),
            lambda i, rule=rule: mlsets.pick(votes[i], 1, rule=rule, seed=i),
            1,
        )
