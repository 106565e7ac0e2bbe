"""What becomes of the alternatives that a ballot leaves out."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from cases import KNOWN, PAIRS, RANKINGS
from conftest import cli
from helpers import ballot_lists, net_wins, warned, written
from hypothesis import given
from scipy.stats import chi2, chisquare

import mlsets
from mlsets import readers
from mlsets.readers.options import ReadingOptions
from mlsets.selection import favourites_only_ballots
from mlsets.voting.votes.unranked_alternatives import apply_unranked_option

# W is first on the one ballot that has it.
ELECTION = [["A"]] * 30 + [["A", "B"]] * 30 + [["B", "A", "C"]] * 25 + [["C", "B"]] * 9
ELECTION += [["W", "A", "B"]]
WIDE = [[vote.index(name) + 1 if name in vote else "" for name in "ABCW"] for vote in ELECTION]
LONG = [(f"x{i}", a, rank) for i, vote in enumerate(ELECTION) for rank, a in enumerate(vote, 1)]
NUMBERED = [(f"x{i}", *row) for i, row in enumerate(WIDE)]


def election():
    return written("1st,2nd,3rd", [[*vote, "", ""][:3] for vote in ELECTION], "election.csv")


@pytest.mark.parametrize("options", [{}, {"model": "bradley_terry"}, {"rule": "bradley_terry"}])
def test_an_election_is_read_as_one(options):
    found = mlsets.select(ELECTION, 2, **options)
    assert (found.selected, found.unranked, found.warnings) == (["A", "B"], "last", [])
    assert "lists of favourites" in str(found)
    assert "--unranked ignore" in str(found)
    assert found.alternatives == mlsets.select(ELECTION, 2, unranked="last").alternatives


@pytest.mark.parametrize(
    "options", [{"unranked": "ignore"}, {"model": "mallows"}, {"p": 0.7}, {"rule": "borda"}]
)
def test_what_is_asked_for_stands(options):
    found = mlsets.select(ELECTION, 2, **options)
    assert found.unranked == "ignore"
    assert {a.name: a.net_wins for a in found.alternatives}["W"] == 2


@pytest.mark.parametrize("flags", [[], ["--unranked", "ignore"], ["--unranked", "last"]])
def test_the_flags_of_the_report_repeat_it(flags):
    first = json.loads(cli("select", election(), "-k1", "--json", *flags).stdout)
    again = json.loads(
        cli("select", election(), "-k1", "--json", *shlex.split(first["flags"])).stdout
    )
    assert again["alternatives"] == first["alternatives"]


@pytest.mark.parametrize(
    ("header", "rows", "options", "unranked"),
    [
        ("voter,A,B,C,W", NUMBERED, {"layout": "ranks"}, "last"),
        ("ballot_id,choice,rank", LONG, {"layout": "long_ranks"}, "last"),
        ("voter,A,B,C,W", NUMBERED, {"layout": "ratings"}, "ignore"),
        ("voter,A,B,C,W", NUMBERED, {"layout": "costs"}, "ignore"),
        ("voter,item,score", LONG, {"layout": "long_ratings"}, "ignore"),
        ("voter,item,seconds", LONG, {"layout": "long_costs"}, "ignore"),
        ("day,horse,place", LONG, {"layout": "long_ranks", "columns": "1-3"}, "ignore"),
        ("race,A,B,C,W", NUMBERED, {"layout": "ranks", "columns": "2-5"}, "ignore"),
        ("A,B,C,W", [*WIDE, (1, 2, "DNF", 3)], {"layout": "ranks", "blank": "DNF"}, "ignore"),
    ],
)
def test_ratings_scores_and_races_are_not_favourites(header, rows, options, unranked):
    found = mlsets.select(written(header, rows), 2, **options)
    assert found.unranked == unranked
    assert not warned(found, "favourites")


@pytest.mark.parametrize(
    ("singles", "others", "unranked"),
    [(1, 10, "ignore"), (2, 10, "last"), (2, 198, "last"), (2, 199, "ignore")],
)
def test_a_stray_ballot_of_one_name_proves_nothing(singles, others, unranked):
    assert mlsets.select([["a"]] * singles + [list("bcd")] * others, 1).unranked == unranked


def test_lists_that_an_exclusion_cuts_to_one_name_prove_nothing():
    votes = [list("ab"), list("ac"), list("bcd"), list("dab")] * 5
    assert mlsets.select(votes, 1, exclude="a").unranked == "ignore"


@pytest.mark.slow
def test_other_lists_of_favourites_get_a_warning_and_random_subsets_none():
    favourites = [list("ABC")] * 4 + [list("BAC")] * 3 + [list("ACB")] * 3 + [list("DAB")]
    assert warned(mlsets.select(favourites, 1), "--unranked last, which picks A.")
    assert mlsets.select(favourites, 1, unranked="last").selected == ["A"]
    rng = np.random.default_rng(1)
    for _ in range(10):
        shown = [rng.permutation(12)[:4].tolist() for _ in range(60)]
        assert not warned(mlsets.select(shown, 4, objective=3), "favourites")


def test_favourites_past_the_limit_are_answered_with_a_warning(monkeypatch):
    monkeypatch.setattr("mlsets.voting.votes.unranked_alternatives.MAX_TOTAL_BALLOT_LENGTH", 10)
    found = mlsets.select(ELECTION, 1)
    assert found.unranked == "ignore"
    assert warned(found, "too large to count")


def test_an_election_stays_one_through_a_round_of_asking():
    before = mlsets.select(election(), 1)
    batch = mlsets.ask(election(), 1, 3)
    assert (batch.unranked, batch.probability) == ("last", before.probability)
    assert "--unranked ignore" in str(batch)

    Path("sheet.csv").write_text("left,right,winner\nA,B,left\nNew,C,right\n")
    after = mlsets.select([election(), "sheet.csv"], 1)
    gained = {"A": 1, "B": -1, "C": 1, "W": 0}
    expected = {a.name: a.net_wins + gained[a.name] for a in before.alternatives} | {"New": -1}
    assert {a.name: a.net_wins for a in after.alternatives} == expected


@given(ballot_lists())
def test_completing_against_brute_force(ballots):
    def read(ballots):
        return readers.read_ballots(ballots, ReadingOptions(layout="orders"), range(4))

    left_out = [[a for a in range(4) if not any(a in tie for tie in vote)] for vote in ballots]
    completed = read([[*vote, rest] for vote, rest in zip(ballots, left_out, strict=True)])
    found = apply_unranked_option(read(ballots), "last")
    assert net_wins(found) == net_wins(completed)
    assert found.members.tolist() == completed.members.tolist()
    assert found.ahead.tolist() == completed.ahead.tolist()


FAVOURITES = [["a"], ["b"], ["a", "c"], ["a", "b", "c"]]


@pytest.mark.parametrize(
    ("options", "meaning", "remarks_on_lists"),
    [
        ({}, "tied last", 1),
        ({"unranked": "last"}, "tied last", 0),
        ({"unranked": "ignore"}, "not compared", 0),
        ({"model": "mallows"}, "not compared", 0),
        ({"rule": "borda"}, "not compared", 0),
    ],
)
def test_what_is_said_of_lists_of_favourites(options, meaning, remarks_on_lists):
    found = mlsets.select(FAVOURITES, 1, **options)
    assert f"Incomplete ballots: 3. What they leave out counts as {meaning}" in found.notes[0]
    assert len(found.notes) == 1 + remarks_on_lists
    assert not warned(found, "too large to count")


def test_other_lists_and_comparisons_get_no_such_remarks():
    assert mlsets.select(PAIRS, 1).notes == []
    assert mlsets.select([*RANKINGS, list("abc")], 1, unranked="ignore").flags == ""


@pytest.mark.parametrize("times", [(9, 3, 2, 2), (4, 4, 4, 3)])
def test_lists_may_be_of_favourites_by_pearsons_test(times, monkeypatch):
    """To list three of four is to leave one out, so this is a plain test of those counts."""
    votes = [[b for b in range(4) if b != a] for a in range(4) for _ in range(times[a])]
    ballots, p = readers.read_ballots(votes, ReadingOptions()), chisquare(times).pvalue
    for level, expected in ((1.001 * p, True), (0.999 * p, False)):
        monkeypatch.setattr(favourites_only_ballots, "FAVOURITES_TEST_SIGNIFICANCE_LEVEL", level)
        assert favourites_only_ballots._ballots_may_list_favourites(ballots) is expected


def test_one_list_of_one_is_a_reason_to_try_the_unranked_last():
    votes = [["a", "b", "c"], ["b", "c", "d"], ["b", "d", "a"], ["c"]]
    assert favourites_only_ballots._ballots_may_list_favourites(
        readers.read_ballots(votes, ReadingOptions())
    )
    assert not favourites_only_ballots._ballots_may_list_favourites(
        readers.read_ballots(RANKINGS, ReadingOptions())
    )
    rare_winner = [["a", "b", "c"]] * 4 + [["b", "c", "d"], ["b", "d", "c"]] * 20
    assert warned(mlsets.select(rare_winner, 1, p=0.6, rule="maximin"), "--unranked last")
    assert not warned(mlsets.select(rare_winner, 1, unranked="last"), "--unranked last")


def test_short_lists_and_ratings_are_not_taken_for_favourites():
    assert len(mlsets.select([*RANKINGS, list("abc")], 1, unranked="last").notes) == 1
    ratings = written("a,b,c", ["5,,", "4,,", "3,2,1"])
    assert not favourites_only_ballots._ballots_may_list_favourites(
        readers.read_ballots(ratings, ReadingOptions(layout="ratings"))
    )
    assert not favourites_only_ballots._ballots_may_list_favourites(
        readers.read_ballots(KNOWN, ReadingOptions())
    )


def test_the_test_for_favourites_allows_for_the_length_of_the_lists(monkeypatch):
    """Drawing l of m without replacement cuts the variance by (m - l) / (m - 1)."""
    votes = [[0, 1, 2]] * 6 + [[3, 4, 5]] * 2
    statistic = chisquare([6, 6, 6, 2, 2, 2]).statistic * (6 - 1) / (6 - 3)
    ballots = readers.read_ballots(votes, ReadingOptions())
    for factor, expected in ((1.001, True), (0.999, False)):
        monkeypatch.setattr(
            favourites_only_ballots,
            "FAVOURITES_TEST_SIGNIFICANCE_LEVEL",
            factor * chi2.sf(statistic, 5),
        )
        assert favourites_only_ballots._ballots_may_list_favourites(ballots) is expected
