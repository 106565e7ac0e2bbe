"""What a plugin rule sees of the ballots."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, SMALL

import mlsets
from mlsets.voting.models import noisy_ballot_simulation, simulated
from mlsets.voting.votes import profiles

EXAMPLE = ROOT / "configs/examples/my_rules.py"
REAL = {"model": "dataset", "votes": "v.toi", "truth": "as_listed", "n": 6, "objective": 1}
VOTES = """\
# NUMBER ALTERNATIVES: 4
# ALTERNATIVE NAME 1: a
# ALTERNATIVE NAME 2: b
# ALTERNATIVE NAME 3: c
# ALTERNATIVE NAME 4: d
"""


@mlsets.model
def threes(m, n, p, rng):
    return [rng.permutation(m)[:3] for _ in range(n)]


def seen_by_a_rule(config):
    seen = []

    @mlsets.rule(pure=True)
    def spy(votes):
        seen.append(votes)
        return votes.net

    mlsets.run(config | {"rules": "spy"}, plugins=[spy, threes], iterations=12, jobs=1)
    assert len(seen) == 12
    return seen


@pytest.mark.parametrize(
    "config",
    [
        SMALL,
        SMALL | {"model": "partial_orders", "length": 3},
        SMALL | {"model": "thurstone", "spammers": 0.4, "length": 4, "top": 2},
        SMALL | {"model": "threes"},
        REAL,
        REAL | {"unranked": "last"},
    ],
)
def test_the_ballots_are_the_votes_that_were_tallied(config):
    Path("v.toi").write_text(VOTES + "3: 1,2,3,4\n2: 2,{1,3}\n1: {3,4},1\n2: 4,1\n")
    for votes in seen_by_a_rule(config):
        above, below = votes.ranks[:, :, None], votes.ranks[:, None, :]
        assert (((above >= 0) & (above < below)).sum(axis=0) == votes.wins).all()
        assert len(votes.rankings) == 6
        for ranking, ranks in zip(votes.rankings, votes.ranks, strict=True):
            listed = ranking[ranking >= 0]
            assert (ranking[len(listed) :] == -1).all()
            assert (np.diff(ranks[listed]) >= 0).all()
            assert set(np.delete(ranks, listed)) <= {-1, len(listed)}


@pytest.mark.parametrize(
    ("vote", "ranks_listed", "ranks"),
    [
        ("2,1", [0, 1], [-1, -1, 0, 1]),
        ("2,{1,3}", [0], [-1, 0, 1, 1]),
        ("{3,4},1", [0, 0, 2], [-1, 0, 0, 2]),
    ],
)
def test_short_ballots_and_ties(vote, ranks_listed, ranks):
    Path("v.toi").write_text(f"{VOTES}1: {vote}\n")
    for votes in seen_by_a_rule(REAL | {"p": 0.6}):
        listed = [a for a in votes.rankings[0] if a >= 0]
        assert votes.ranks[0, listed].tolist() == ranks_listed
        assert sorted(votes.ranks[0]) == ranks


def test_the_order_within_a_tie_does_not_give_the_truth_away():
    @mlsets.rule
    def first_listed(votes):
        return np.arange(4) == votes.rankings[0, 0]

    Path("v.toi").write_text(VOTES + "1: {1,2,3},4\n")
    config = REAL | {"rules": "first_listed", "k": 1, "p": 0.6, "iterations": 1500}
    [row] = mlsets.run(config, plugins=[first_listed], jobs=1)
    assert abs(row.accuracy - 1 / 3) < 4 * row.se


def test_comparisons_have_no_ballots():
    config = SMALL | {"model": "noisy_comparisons"}
    assert {(votes.rankings, votes.ranks) for votes in seen_by_a_rule(config)} == {(None, None)}
    with pytest.raises(mlsets.InputError, match=r"votes\.rankings .* are None"):
        mlsets.run(config | {"rules": "veto_by_turns"}, plugins=[EXAMPLE], jobs=1)


def test_ballots_are_not_made_unless_asked_for(monkeypatch):
    monkeypatch.setattr(noisy_ballot_simulation, "draw_ballots_in_chunks", None)
    monkeypatch.setattr(simulated, "Profile", None)
    votes = seen_by_a_rule(SMALL)[0]
    with pytest.raises(TypeError):
        assert votes.rankings


def test_a_rule_cannot_change_the_ballots_of_another():
    @mlsets.rule
    def vandal(votes):
        votes.rankings[:] = 0
        return votes.net

    config = SMALL | {"model": "threes", "rules": ["veto_by_turns", "vandal"]}
    options = {"plugins": [EXAMPLE, threes, vandal], "jobs": 1}
    first = mlsets.run(config, **options)[:4]
    second = mlsets.run(config | {"rules": ["vandal", "veto_by_turns"]}, **options)[4:]
    assert [row.accuracy for row in first] == [row.accuracy for row in second]


def test_too_many_ballots_are_refused(monkeypatch):
    monkeypatch.setattr(profiles, "MAX_PROFILE_ARRAY_ELEMENTS", 29)
    with pytest.raises(mlsets.InputError, match="6 voters on 5 alternatives"):
        mlsets.run(SMALL | {"rules": "veto_by_turns"}, plugins=[EXAMPLE], jobs=1)


@pytest.mark.parametrize("ballot", [{}, {"top": 2}], ids=str)
def test_the_example_strikes_out_what_a_lone_voter_ranks_lowest(ballot):
    example = runpy.run_path(str(EXAMPLE))["veto_by_turns"]
    for votes in seen_by_a_rule(SMALL | ballot | {"n": 1}):
        [reported] = votes.rankings.tolist()
        order = np.argsort(-example(votes, np.random.default_rng(0)))
        assert order[: len(reported)].tolist() == reported
