"""Balanced bundles, and voters who never err."""

from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pytest
from conftest import ROOT, SMALL
from helpers import follows, keys

import mlsets
from mlsets.config import load_config
from mlsets.solvers.sampling import alternatives_seen_by_voters

GRADING = SMALL | {"model": "partial_orders", "length": 3, "balanced": True, "rules": "borda"}
# From a separate implementation, at m = 1000: the mean and its standard error for each rule.
KNOWN = {
    (2, True): {"borda": (0.73449, 0.000582), "win_rate": (0.734971, 0.000593)},
    (3, True): {"borda": (0.830635, 0.000417), "win_rate": (0.830451, 0.000401)},
    (4, True): {"borda": (0.876402, 0.000302), "win_rate": (0.876581, 0.000312)},
    (6, True): {"borda": (0.920949, 0.000196), "win_rate": (0.920924, 0.000199)},
    (8, True): {"borda": (0.941931, 0.00014), "win_rate": (0.941921, 0.000138)},
    (12, True): {"borda": (0.962326, 0.000107), "win_rate": (0.96231, 0.000107)},
    (6, False): {"borda": (0.876752, 0.0003), "win_rate": (0.913574, 0.00026)},
}


@pytest.mark.parametrize(("length", "balanced"), KNOWN)
def test_the_known_values_are_met_and_are_the_saved_ones(length, balanced):
    config = GRADING | {"m": 1000, "n": "m", "p": 1, "objective": "kendall", "k": "m"}
    config |= {"length": length, "balanced": balanced, "rules": ["borda", "win_rate"]}
    saved = mlsets.read_results(ROOT / "results/follow-ups/peer_grading.csv")
    for row in mlsets.run(config, iterations=500, jobs=1):
        mean, error = KNOWN[length, balanced][row.rule]
        assert abs(row.accuracy - mean) < 4 * np.hypot(error, row.se)
        assert row.accuracy in [each.accuracy for each in saved]


def dealt(trials, m, n, length, size):
    blocks = [range(first, min(first + size, n)) for first in range(0, n, size)]
    return np.concatenate(
        list(
            alternatives_seen_by_voters.sample_alternatives_seen_by_voters(
                keys(trials), m, length, blocks, True
            )
        ),
        axis=1,
    )


@pytest.mark.parametrize(
    ("m", "n", "length"),
    [(2, 3, 2), (7, 7, 3), (7, 10, 6), (10, 2, 3), (100, 301, 64), (90, 7, 70)],
)
def test_each_is_seen_equally_often_and_never_twice_by_one_voter(m, n, length):
    seen = dealt(20, m, n, length, size=n)
    assert (np.diff(seen) > 0).all()
    for trial in seen:
        counts = np.bincount(trial.ravel(), minlength=m)
        assert (counts.min(), counts.max()) == (n * length // m, -(-n * length // m))
    assert (dealt(20, m, n, length, size=2) == seen).all()


def test_the_bundles_are_those_of_shuffled_copies_with_no_paper_twice_in_one():
    law = Counter()
    for first in permutations(range(4)):
        for second in permutations(range(4)):
            cards = first + second
            hands = tuple(tuple(sorted(cards[i : i + 3])) for i in (0, 3))
            law[hands] += len(set(hands[1])) == 3
    drawn = Counter(tuple(map(tuple, trial)) for trial in dealt(20_000, 4, 2, 3, size=1).tolist())
    assert follows(drawn, +law)


def test_the_posterior_stays_exact():
    config = GRADING | {
        "n": 4,
        "p": 0.75,
        "objective": [1, "kendall"],
        "k": 2,
        "iterations": 20_000,
    }
    hits, expected = (mlsets.run(config | {"estimator": each}) for each in ("hits", "posterior"))
    for a, b in zip(hits, expected, strict=True):
        assert abs(a.accuracy - b.accuracy) < 4 * a.se


@pytest.mark.parametrize(
    "changes",
    [
        {"model": "noisy_orders"},
        {"model": "noisy_comparisons"},
        {"model": "plackett_luce", "length": 3},
        {"model": "thurstone", "top": 2},
    ],
    ids=str,
)
def test_at_p_1_no_vote_is_wrong(changes):
    for trial in mlsets.trials(SMALL | {"p": 1, "rules": "kemeny"} | changes, iterations=20):
        assert trial.votes.wins.sum() >= 18
        assert not any(trial.votes.wins[b, a] for a, b in combinations(trial.truth, 2))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"p": [0.9, 1], "rules": "optimal"},
            "optimal assumes .* at p = 1 they make none. Lower p",
        ),
        ({"p": 1, "rules": "optimal_mh"}, "optimal_mh assumes that voters can make mistakes"),
        ({"p": 1, "estimator": "posterior"}, "posterior estimator needs p below 1"),
        ({"p": "0.99999999999999999999"}, "p must be between"),
        ({"model": "mallows", "length": None}, "balanced is for voters who see only some"),
        ({"model": "noisy_comparisons", "length": None}, "not for noisy_comparisons"),
        ({"balanced": "very"}, "balanced must be true or false"),
        ({"replace": False}, "replace is for the model dataset"),
    ],
)
def test_what_cannot_work_is_refused_by_name(changes, message):
    with pytest.raises(mlsets.InputError, match=message):
        load_config(GRADING | changes)


def test_balanced_sweeps_and_false_is_as_if_it_were_left_out():
    config = GRADING | {"balanced": [True, False], "k": 1}
    rows = mlsets.run(config, out=".", jobs=1)
    assert mlsets.read_results("experiment.csv") == rows
    assert mlsets.check(rows[1:], mlsets.run(config | {"balanced": None}), exact=True)
    more = config | {"n": [6, 3], "iterations": 250}
    assert mlsets.run(more, out=".", resume=True, jobs=1) == mlsets.run(more, jobs=1)


@pytest.mark.slow
@pytest.mark.parametrize("key", ["balanced", "replace"])
def test_a_parameter_of_that_name_keeps_its_meaning_and_its_saved_trials(key):
    scope = {}
    exec(f"def mine(votes, w, {key}=0):\n    return (w + {key}) * votes.net", scope)
    plugins = [mlsets.rule(scope["mine"])]
    config = SMALL | {"rules": "mine", "k": 1, "w": [0, -2], key: [1, 3]}
    rows = mlsets.run(config, plugins=plugins, out=".", jobs=1)
    assert [row.accuracy > 0.3 for row in rows] == [True, True, False, True]
    more = config | {"iterations": 250}
    extended = mlsets.run(more, plugins=plugins, out=".", resume=True, jobs=1)
    assert extended == mlsets.run(more, plugins=plugins, jobs=1)
