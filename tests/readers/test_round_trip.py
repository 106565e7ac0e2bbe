"""Any ballots come back from every layout in every container."""

import json
from collections import Counter

import numpy as np
import pytest
from containers import CONTAINERS, read
from corpus import as_counter

NAMES = ["Ant", "Bée", "Cat, Jr", 'The "Dog"', "Eel 2"]


def random_ballots(rng, layout):
    """Each as groups of tied names. Every name is on the first, and on others."""
    ballots = [[[name] for name in NAMES]]
    for _ in range(rng.integers(6, 12)):
        names = rng.permutation(NAMES)[: rng.integers(2, 6)].tolist()
        ties = 0 if "orders" in layout else 0.3
        cuts = [i for i in range(1, len(names)) if i == 1 or rng.random() > ties]
        ballots.append([names[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)])
    if layout in ("pairs", "verdicts", "scores", "flags", "wins"):
        pairs = [rng.permutation(NAMES)[:2].tolist() for _ in range(30)]
        tied = layout not in ("pairs", "wins")
        return [[[a, b]] if tied and rng.random() < 0.2 else [[a], [b]] for a, b in pairs]
    return ballots


def table(ballots, layout):
    """The rows, and the options that they need."""
    ranks = [{name: i for i, group in enumerate(b, 1) for name in group} for b in ballots]
    voters = [f"voter {i}" for i in range(len(ballots))]
    lists = [[*vote, *[None] * (5 - len(vote))] for vote in ranks]
    # The two sides by name, then 1 if the first won, 0 for a tie and -1 otherwise.
    games = [(a, b, v[b] - v[a]) for v in ranks if len(v) == 2 for a, b in [sorted(v)]]
    beaten = Counter(map(tuple, ranks))

    def wide(value):
        return [["voter", *NAMES]] + [
            [voter, *(value(vote[name]) if name in vote else None for name in NAMES)]
            for voter, vote in zip(voters, ranks, strict=True)
        ]

    def long(column, value):
        pairs = zip(voters, ranks, strict=True)
        return [["voter", "item", column]] + [
            [v, name, value(r[name])] for v, r in pairs for name in r
        ]

    def turned(rows):
        return list(map(list, zip(*rows, strict=True)))

    return {
        "pairs": ([["winner", "loser"], *map(list, ranks)], {}),
        "verdicts": ([["a", "b", "winner"], *([a, b, ["tie", a, b][s]] for a, b, s in games)], {}),
        "scores": (
            [
                ["home", "away", "home_goals", "away_goals"],
                *([a, b, 3 + s, 3] for a, b, s in games),
            ],
            {},
        ),
        "flags": (
            [
                ["a", "b", "winner_a", "winner_b", "tie"],
                *([a, b, s > 0, s < 0, s == 0] for a, b, s in games),
            ],
            {},
        ),
        "wins": ([["team", *NAMES], *([a, *(beaten[a, b] for b in NAMES)] for a in NAMES)], {}),
        "orders": ([[f"choice {i}" for i in range(1, 6)], *lists], {}),
        "orders in columns": (
            turned([[v, *row] for v, row in zip(voters, lists, strict=True)]),
            {"layout": "orders", "transpose": True},
        ),
        "chains": (
            [
                ["voter", "vote"],
                *(
                    [v, " > ".join(map(" = ".join, b))]
                    for v, b in zip(voters, ballots, strict=True)
                ),
            ],
            {},
        ),
        "lists": (
            [
                ["voter", "ranking"],
                *([v, json.dumps(b)] for v, b in zip(voters, ballots, strict=True)),
            ],
            {},
        ),
        "ranks": (wide(int), {}),
        "ratings": (wide(lambda rank: 9.5 / rank), {"layout": "ratings"}),
        "costs": (wide(lambda rank: 30 * rank - 45), {"layout": "costs"}),
        "ranks in columns": (turned(wide(str)), {"layout": "ranks", "transpose": True}),
        "long ranks": (long("rank", int), {}),
        "long ratings": (long("score", lambda rank: 10 - rank), {}),
        "long costs": (long("seconds", lambda rank: 1.5 * rank), {"layout": "long_costs"}),
    }.get(layout)


LAYOUTS = [
    *("pairs", "verdicts", "scores", "flags", "wins", "orders", "orders in columns", "chains"),
    *("lists", "ranks", "ratings", "costs", "ranks in columns"),
    *("long ranks", "long ratings", "long costs"),
]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_ballots_come_back(layout, container):
    for seed in range(3):
        rng = np.random.default_rng(
            [seed, LAYOUTS.index(layout), list(CONTAINERS).index(container)]
        )
        ballots = random_ballots(rng, layout)
        rows, options = table(ballots, layout)
        expected = Counter(
            frozenset((name, sum(map(len, b[:i]))) for i, group in enumerate(b) for name in group)
            for b in ballots
        )
        assert as_counter(read(CONTAINERS[container](rows), **options)) == expected
