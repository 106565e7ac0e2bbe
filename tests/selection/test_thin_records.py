"""Doubt wins no place for an alternative with few votes, and the report says what it cost."""

from itertools import permutations

import numpy as np
import pytest
from helpers import warned

import mlsets
from mlsets.catalog import objective_named
from mlsets.solvers.bradley_terry import picks_from_draws

WRITE_IN = [list("CAD")] * 500 + [list("ACB")] * 300 + [list("DCA")] * 150 + [list("BAC")] * 100
WRITE_IN += [["C", "Scribble"]]


def record(name, rival, won, lost):
    return [(name, rival)] * won + [(rival, name)] * lost


def league(won, lost):
    """A leads B, and B leads C, beyond doubt. The guest has met only C."""
    votes = record("A", "B", 1650, 1350) + record("B", "C", 1650, 1350)
    return votes + record("A", "C", 1800, 1200) + record("Guest", "C", won, lost)


def outsider(won, lost):
    """B is stronger than C, but is known to be behind A, whom C has never met."""
    return record("A", "B", 560, 440) + record("B", "D", 600, 400) + record("C", "D", won, lost)


def test_a_write_in_is_passed_over():
    found = mlsets.select(WRITE_IN, 2)
    assert (found.selected, found.passed_over) == (["C", "A"], ["Scribble"])
    [line] = found.warnings
    held = next(a.prob_best for a in found.alternatives if a.name == "Scribble")
    assert held > 0.05
    assert all(part in line for part in ("Scribble (1 vote)", f"{held:.3f}", "mlsets ask"))
    assert mlsets.ask(WRITE_IN, 2, 1).selected == ["C", "A"]


@pytest.mark.parametrize(("won", "lost"), [(1, 1), (10, 10), (40, 40)])
def test_few_votes_are_few_beside_the_others(won, lost):
    found = mlsets.select(league(won, lost), 2)
    assert (found.selected, found.passed_over) == (["A", "B"], ["Guest"])


def test_strength_still_wins_a_place():
    found = mlsets.select(league(19, 1), 2)
    assert (found.selected, found.passed_over) == (["Guest", "A"], [])
    assert warned(found, "very few votes for Guest")


def test_one_with_no_vote_is_passed_over():
    found = mlsets.select(league(0, 0) + record("C", "D", 900, 100), 2, names=[*"ABCD", "New"])
    assert (found.selected, found.passed_over) == (["A", "B"], ["New"])


def test_many_thin_records_explain_a_low_probability():
    guests = [vote for i in range(20) for vote in record(f"Guest {i}", "B", 1, 1)]
    found = mlsets.select(record("A", "B", 700, 300) + record("B", "C", 900, 100) + guests, 1)
    held = sum(a.prob_best for a in found.alternatives if a.name.startswith("Guest"))
    assert (found.selected, found.passed_over) == (["A"], [])
    assert warned(found, f"{held:.3f} that the best is one of the alternatives with few votes")


def test_doubt_still_counts_among_the_well_known():
    found = mlsets.select(outsider(135, 95), 2)
    strength = {a.name: a.strength for a in found.alternatives}
    assert strength["B"] > strength["C"]
    assert (found.selected, found.passed_over) == (["A", "C"], [])


@pytest.mark.parametrize("objective", [1, 2, 3])
def test_no_thin_one_stands_higher_than_its_strength(objective):
    rng, lifted = np.random.default_rng(1), 0
    mean, ks = -np.arange(5.0), np.arange(1, 5)
    for _ in range(50):
        orders = rng.permutation(list(permutations(range(5))))[rng.geometric(0.3, 400) % 120]
        thin = rng.random(5) < 0.5
        free, held = (
            picks_from_draws.highest_expected_score_picks(
                orders, mean, np.arange(5), objective_named(objective), ks, marked
            )
            for marked in (None, thin)
        )
        for k in ks:
            place = k - 1 if objective == 2 else np.arange(k)
            pick, unheld = held[k - 1, :k], free[k - 1, :k]
            assert len(set(pick)) == k
            assert not (thin[pick] & (pick > place)).any()
            lifted += (thin[unheld] & (unheld > place)).any()
    assert lifted > 50


@pytest.mark.parametrize(
    ("votes", "options", "reason"),
    [
        (outsider(135, 95), {"objective": 2}, "the objective is the whole top 2"),
        (league(100, 500), {}, None),
        (outsider(135, 95), {"model": "bradley_terry", "rule": "borda"}, "the rule borda"),
        (outsider(125, 105), {}, "too small to outweigh the estimated strengths"),
    ],
)
def test_a_likelier_row_outside_the_pick_is_explained(votes, options, reason):
    found = mlsets.select(votes, 2, **options)
    lines = [line for line in str(found).splitlines() if line.startswith("P(best) is higher")]
    if reason is None:
        assert lines == []
    else:
        assert "for C than for B" in lines[0]
        assert reason in lines[0]
