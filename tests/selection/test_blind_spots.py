"""Warnings where neither model sees what is going on, and none on clean votes."""

from itertools import combinations

import numpy as np
import pytest
from cases import analysis_of
from helpers import warned, written
from scipy.optimize import minimize
from scipy.special import expit

import mlsets
from mlsets import catalog
from mlsets.inference.position_bias import first_position_z_score
from mlsets.selection import model_violations
from mlsets.voting.votes.presentation_order import ComparisonsInPresentedOrder

PHRASES = ("One voter", "side won", "head to head")


def games(left, right, won, lost):
    return [(left, right, "left")] * won + [(left, right, "right")] * lost


def panel(loud):
    """Six voters prefer C. A seventh prefers B, and says so `loud` times over."""
    quiet = [(f"v{i}", a, b) for i in range(6) for a, b in combinations("CAB", 2)] * 2
    return written("voter,winner,loser", quiet + [("Loud", "B", "C"), ("Loud", "B", "A")] * loud)


@pytest.mark.parametrize("model", catalog.SELECT_COMMAND_NOISE_MODELS)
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


@pytest.mark.parametrize("model", catalog.SELECT_COMMAND_NOISE_MODELS)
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
    sides = ComparisonsInPresentedOrder("abcde", pairs, score, np.ones(3000, int))
    for x in (without.x, 0.95 * without.x):  # A prior shrinks them a little.
        assert first_position_z_score(sides, x) == pytest.approx(
            (2 * (without.fun - with_term.fun)) ** 0.5, rel=0.03
        )


CLOSE_WINS = games("A", "B", 60, 40) + games("A", "C", 60, 40) + games("B", "C", 99, 1)


def test_a_head_to_head_winner_who_is_not_picked():
    file = written("left,right,winner", CLOSE_WINS + games("C", "Rare", 1, 0))
    found = mlsets.select(file, 1)
    assert found.selected == ["B"]
    assert warned(
        found, "A beat every other alternative head to head (B by 60 to 40), but is not picked"
    )
    assert not warned(mlsets.select(file, 2), "head to head")


def test_a_head_to_head_lead_within_chance_is_no_news():
    rows = games("A", "B", 55, 45) + CLOSE_WINS[100:]
    assert not warned(mlsets.select(written("left,right,winner", rows), 1), "head to head")


@pytest.mark.slow
@pytest.mark.parametrize("stronger_first", [False, True])
def test_clean_votes_get_none_of_these(stronger_first, monkeypatch):
    """Where the stronger is always written first, one study in a hundred may get the warning."""
    monkeypatch.setattr("mlsets.inference.bradley_terry_posterior.MAX_POSTERIOR_DRAWS", 1000)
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


def with_sides(first_wins, second_wins):
    """Ant mostly stands first, and the first side has the same edge whoever stands there."""
    rows = [("Ant", "Bee", "left")] * 3 * first_wins + [("Ant", "Bee", "right")] * 3 * second_wins
    rows += [("Bee", "Ant", "left")] * first_wins + [("Bee", "Ant", "right")] * second_wins
    return mlsets.select(written("left,right,winner", rows), 1)


@pytest.mark.parametrize(
    ("first", "second", "expected"), [(60, 40, True), (15, 8, False), (1080, 920, False)]
)
def test_a_side_is_favoured_only_if_its_edge_is_both_clear_and_large(first, second, expected):
    assert bool(warned(with_sides(first, second), "The first side won")) is expected


@pytest.mark.parametrize(
    ("loud", "quiet", "expected"), [([12], 8, True), ([12, 12], 8, False), ([4], 0, False)]
)
def test_a_loud_voter_is_one_and_casts_over_a_third(loud, quiet, expected):
    rows = [(f"loud{v}", "a", "b") for v, count in enumerate(loud) for _ in range(count)]
    if len(loud) == 2:
        rows[12:] = [("loud1", "b", "a")] * 7 + [("loud1", "a", "b")] * 5
    rows += [(f"v{v}", "b", "a") for v in range(quiet or 6)]
    rows += [(f"w{v}", "a", "b") for v in range(0 if quiet else 4)]
    found = mlsets.select(written("voter,winner,loser", rows), 1, rule="borda")
    assert found.selected == ["a"]
    assert bool(warned(found, "One voter")) is expected


@pytest.mark.parametrize(
    ("against_c", "few", "expected"),
    [((30, 10), (1, 0), True), ((21, 19), (1, 0), False), ((30, 10), (0, 1), False)],
)
def test_a_head_to_head_winner_beats_the_known_clearly_and_loses_to_none(against_c, few, expected):
    wins = np.zeros((4, 4), int)
    wins[0, 1], wins[1, 0], wins[1, 2] = 30, 10, 200
    (wins[0, 2], wins[2, 0]), (wins[0, 3], wins[3, 0]) = against_c, few
    found = mlsets.select(wins, 1, layout="wins", rule="borda", p=0.6)
    assert found.selected == ["1"]
    assert bool(warned(found, "0 beat every other alternative")) is expected


def test_a_head_to_head_winner_has_clearly_beaten_one_who_is_picked():
    analysis = analysis_of([("a", "b")] * 30 + [("x", "b")], 1)
    analysis._ranking_and_search_completed = np.array([2]), True
    assert list(model_violations._unpicked_condorcet_winner_warnings(analysis)) == []
