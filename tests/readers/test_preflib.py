"""PrefLib files, with preflibtools as a second opinion."""

from pathlib import Path

import numpy as np
import pytest
from conftest import cli, refused
from helpers import ballot_lists, net_wins
from hypothesis import HealthCheck, given, settings
from preflibtools.instances import CategoricalInstance, OrdinalInstance
from preflibtools.properties import pairwise_scores

from mlsets import InputError
from mlsets.readers.options import ReadingOptions
from mlsets.readers.vote_files import read_file
from mlsets.voting.votes.real_ballot_tallying import tally_all_ballots
from mlsets.voting.votes.unranked_alternatives import apply_unranked_option

TOI = """\
# FILE NAME: v.toi
# DATA TYPE: toi
# NUMBER ALTERNATIVES: 3
# NUMBER VOTERS: 15
# NUMBER UNIQUE ORDERS: 3
# ALTERNATIVE NAME 1: Ant
# ALTERNATIVE NAME 2: Bee
# ALTERNATIVE NAME 3: Cat
12: 1,{2,3}
3: 3,2
0: 2,1
"""
LEGACY = "3\n1,Ant \n2,Bee \n3,Cat \n15,15,2\n12,1,{2,3}\n3,3,2\n"
NET = {"Ant": 24, "Bee": -15, "Cat": -9}


def read(text, name="v.toi"):
    Path(name).write_text(text, encoding="utf-8")
    return read_file(name, ReadingOptions())


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(ballot_lists())
def test_against_preflibtools(ballots):
    written = OrdinalInstance()
    written.append_order_list(
        [tuple(tuple(a + 1 for a in group) for group in ballot) for ballot in ballots]
    )
    written.write(name := f"v.{written.data_type}")
    theirs, ours = OrdinalInstance(name), read_file(name, ReadingOptions())
    ids = list(theirs.alternatives_name)
    scores = pairwise_scores(theirs)
    assert list(ours.names) == list(theirs.alternatives_name.values())
    assert ours.counts.sum() == theirs.num_voters
    assert tally_all_ballots(ours).wins[0].tolist() == [
        [scores[a].get(b, 0) for b in ids] for a in ids
    ]


def test_categories():
    header = TOI[: TOI.index("12:")].replace("toi", "cat").replace("ORDERS", "PREFERENCES")
    text = (
        header
        + "# NUMBER CATEGORIES: 2\n# CATEGORY NAME 1: Yes\n# CATEGORY NAME 2: No\n12: 1,{2,3}\n"
        "2: {},{1,2,3}\n1: {2,3},1\n"
    )
    assert net_wins(read(text, "v.cat")) == {"Ant": 22, "Bee": -11, "Cat": -11}
    assert read_file("v.cat", ReadingOptions()).counts.tolist() == list(
        CategoricalInstance("v.cat").multiplicity.values()
    )


@pytest.mark.parametrize(
    "text",
    [
        TOI,
        "\ufeff" + TOI.replace("\n", "\r\n"),
        TOI.replace(",", " , ").replace("3 , 2\n", "3 , {} , 2 ,\n\n"),
        TOI.replace("NAME 3", "NAME 0").replace("{2,3}", "{2,0}").replace("3,2", "0,2"),
        LEGACY,
        LEGACY.replace("3,3,2", "3,3,2,"),
    ],
)
@pytest.mark.parametrize("name", ["v.toi", "v.txt"])
def test_forms(text, name):
    assert net_wins(read(text, name)) == NET


def test_odd_names():
    odd = 'A: #1, "the\x85best"'
    assert (
        read(TOI.replace("Ant", odd)).names[0] == read(LEGACY.replace("Ant", odd)).names[0] == odd
    )
    assert read(TOI.replace("Cat", "Bee")).names == ("Ant", "Bee (id 2)", "Bee (id 3)")


def test_a_misnumbered_legacy_header():
    ballots = read("4\n1,Ant\n2,Bee\n2,Cat\n4,Dog\n1,1,1\n1,3,2\n")
    assert net_wins(ballots) == {"Ant": 0, "Bee": -1, "Cat": 1, "Dog": 0}
    assert "see line 4" in ballots.warnings[0]


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (TOI.replace("3,2", "3,9"), "line 10: the id 9 is not among"),
        (TOI.replace("3,2", "3,3"), "line 10: '3' appears twice"),
        (LEGACY.replace("{2,3}", "{2,1}"), "line 6: '1' appears twice"),
        (TOI.replace("3: 3", "-3: 3"), "line 10: the count -3 is negative"),
        (TOI.replace("{2,3}", "{2,3"), "line 9: '12: 1,{2,3' is not a vote"),
        (
            TOI[: TOI.index("3: 3")],
            "line 9: the header states 15 voters, and the lines add up to 12. "
            "The file is truncated",
        ),
        (TOI.replace("TYPE: toi", "TYPE: toc"), "line 10: this vote ranks 2 of 3"),
        (TOI.replace("NAME 3", "NAME 2"), "line 8: the id 2 is declared twice"),
        (
            TOI.replace("TIVES: 3", "TIVES: 999999999"),
            "line 3: 999,999,999 alternatives are more than",
        ),
        (TOI.replace("TYPE: toi", "TYPE: wmd"), "line 2: a .wmd file contains a graph"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_fault_is_named_with_its_line(text, phrase):
    Path("v.toi").write_text(text)
    refused(cli("select", "v.toi", "-k", 1), "v.toi", phrase)


@pytest.mark.parametrize("text", [TOI.removesuffix("0: 2,1\n"), LEGACY])
def test_a_cut_anywhere_is_refused_or_warned_of(text):
    for end in range(len(text) - 1):
        try:
            assert "truncated" in read(text[:end]).warnings[0]
        except InputError as error:
            assert str(error).startswith("v.toi")


def test_unranked_last():
    ballots = apply_unranked_option(read(TOI), "last")
    assert np.array_equal(tally_all_ballots(ballots).wins[0], [[0, 12, 12], [3, 0, 0], [3, 3, 0]])
