"""Warnings where neither model sees what is going on, and none on clean votes."""

from itertools import combinations

import numpy as np
import pytest
from helpers import warned, written
from scipy.optimize import minimize
from scipy.special import expit

import mlsets
from mlsets import catalog
from mlsets.inference.side_effect import lead_of_the_first_side
from mlsets.voting.sides import Sides

PHRASES = ("One voter", "side won", "head to head")


def games(left, right, won, lost):
    return [(left, right, "left")] * won + [(left, right, "right")] * lost


def panel(loud):
    """Six voters prefer C. A seventh prefers B, and says so `loud` times over."""
    quiet = [(f"v{i}", a, b) for i in range(6) for a, b in combinations("CAB", 2)] * 2
    return written("voter,winner,loser", quiet + [("Loud", "B", "C"), ("Loud", "B", "A")] * loud)


@pytest.mark.parametrize("model", catalog.POSTERIORS)
def test_a_loud_voter(model):
    found = mlsets.select(panel(30), 1, model=model)
    assert found.selected == ["B"]
    assert warned(found, "One voter, 'Loud', cast 62% of the votes. The others would pick C.")


def test_a_loud_voter_who_changes_nothing():
    assert not mlsets.select(panel(10), 1).warnings
    assert not warned(mlsets.select(panel(30), 3), "One voter")


def test_the_voter_is_named_rightly_among_several_files():
    other = written("judge,winner,loser", [("x", "C", "A"), ("x", "A", "B")], "other.csv")
    assert warned(mlsets.select([other, panel(30)], 1), "'Loud'")


BIASED = games("A", "B", 28, 12) + games("A", "C", 28, 12)
BIASED += games("B", "C", 14, 6) + games("C", "B", 14, 6)


@pytest.mark.parametrize("model", catalog.POSTERIORS)
def test_a_favoured_side(model):
    found = mlsets.select(written("left,right,winner", BIASED), 1, model=model)
    assert warned(found, "The first side won 70% of the decided comparisons, and A (100%) mostly")
    mirrored = [(b, a, "left" if won == "right" else "right") for a, b, won in BIASED]
    found = mlsets.select(written("left,right,winner", mirrored), 1, model=model)
    assert warned(found, "The second side won 70%")


def test_sides_outlast_exclusions_and_joins():
    files = [
        written("left,right,winner", games("X", "A", 0, 90) + BIASED[:60], "one.csv"),
        written("left,right,winner", BIASED[60:][::-1], "two.csv"),
    ]
    assert warned(mlsets.select(files, 1, exclude="X"), "The first side won 70%")


def test_a_favoured_side_that_all_had_alike():
    rows = BIASED + games("B", "A", 22, 18) + games("C", "A", 22, 18)
    assert not mlsets.select(written("left,right,winner", rows), 1).warnings


def test_a_table_that_puts_the_winner_first_has_no_sides():
    rows = [(a, b, "left") if won == "left" else (b, a, "left") for a, b, won in BIASED]
    assert not mlsets.select(written("left,right,winner", rows), 1).warnings


def test_the_score_test_against_fitting_the_term():
    rng = np.random.default_rng(1)
    pairs = np.array([rng.choice(5, 2, replace=False, p=np.arange(1, 6) / 15) for _ in range(3000)])
    pairs[:2000].sort()
    first, second = pairs.T
    score = 1.0 * (rng.random(3000) < expit((second - first) / 3 + 0.2))

    def cost(x, b):
        return np.logaddexp(0, (1 - 2 * score) * (x[first] - x[second] + b)).sum()

    without = minimize(cost, np.zeros(5), args=(0,))
    with_term = minimize(lambda both: cost(both[:5], both[5]), np.zeros(6))
    sides = Sides("abcde", pairs, score, np.ones(3000, int))
    for x in (without.x, 0.95 * without.x):  # A prior shrinks them a little.
        assert lead_of_the_first_side(sides, x) == pytest.approx(
            (2 * (without.fun - with_term.fun)) ** 0.5, rel=0.03
        )


CLOSE_WINS = games("A", "B", 60, 40) + games("A", "C", 60, 40) + games("B", "C", 99, 1)


def test_a_head_to_head_winner_who_is_not_picked():
    file = written("left,right,winner", CLOSE_WINS + games("C", "Rare", 1, 0))
    found = mlsets.select(file, 1)
    assert found.selected == ["B"]
    assert warned(found, "A beat every rival head to head (B by 60 to 40), but is not picked")
    assert not warned(mlsets.select(file, 2), "head to head")


def test_a_head_to_head_lead_within_chance_is_no_news():
    rows = games("A", "B", 55, 45) + CLOSE_WINS[100:]
    assert not warned(mlsets.select(written("left,right,winner", rows), 1), "head to head")


@pytest.mark.parametrize("stronger_first", [False, True])
def test_clean_votes_get_none_of_these(stronger_first, monkeypatch):
    """Where the stronger is always written first, one study in a hundred may get the warning."""
    monkeypatch.setattr("mlsets.inference.under_bradley_terry.MOST_DRAWS", 1000)
    rng, alarms = np.random.default_rng(1), 0
    for _ in range(100):
        x, rows = np.sort(rng.normal(size=5))[::-1], []
        for i in range(300):
            a, b = rng.permutation(5)[:2]
            if stronger_first:
                a, b = sorted((a, b))
            won = "left" if rng.random() < expit(x[a] - x[b]) else "right"
            rows.append((f"v{i % 6}", f"n{a}", f"n{b}", won))
        found = mlsets.select(written("voter,left,right,winner", rows), 1)
        alarms += any(warned(found, phrase) for phrase in PHRASES)
    assert alarms <= (4 if stronger_first else 0)
