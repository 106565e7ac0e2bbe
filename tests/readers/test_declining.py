"""A guess that does not explain the table is not followed, and flags never make things worse."""

from pathlib import Path

import corpus
import pytest
from conftest import SMALL, cli, refused
from helpers import net_wins, read, reading_of, save

import mlsets
from mlsets import readers
from mlsets.errors import AmbiguousTableError
from mlsets.readers.options import ReadingOptions

RANKS = "no,ward,Ant,Bee,Cat/ b1,,1,2,3/ b2,,1,3,2/ b3,,2,1,3"
PODIUM = "gold,silver,bronze/ #2,#1,#3/ #3,#2,#1/ #2,#3,#1"


def offers(text, flags=""):
    with pytest.raises(AmbiguousTableError) as caught:
        read(text, flags)
    return [line.split("  ")[0].removesuffix(" --header 1") for line in caught.value.suggestions]


def test_whole_numbers_with_a_decimal_comma_are_one_name():
    ballots = read("winner;loser/ 410;522,0/ 410;637,0/ 522;637,0")
    assert net_wins(ballots) == {"410": 2, "522": 0, "637": -2}
    assert set(read("winner;loser/ 1,000;1/ 1;2,0").names) == {"1,000", "1", "2,0"}


@pytest.mark.parametrize("flags", ["", "--layout ranks"])
def test_an_empty_column_beside_complete_rankings_is_left_out(flags):
    ballots = read(RANKS, flags)
    assert ballots.names == ("Ant", "Bee", "Cat")
    assert "Empty columns left out: 'ward'" in ballots.notes[-1]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (RANKS, "--columns 2-5"),
        (RANKS, "--keep ward"),
        (RANKS + "/ b4,,1,2,", ""),
        ("Ant,ward,Bee,Cat/ 1,,2,3/ 1,,3,2/ 2,,1,3", ""),
        (RANKS + "/ b,,1,2,3" * 3000 + "/ b,1,2,3,4", ""),
    ],
    ids=["chosen", "kept", "short ballots", "in the middle", "ranked far below"],
)
def test_otherwise_it_is_an_alternative(text, flags):
    assert "ward" in read(text, flags).names


@pytest.mark.parametrize("flags", ["", "--columns gold,silver,bronze"])
def test_numbered_names_under_a_podium_are_asked_about(flags):
    assert "--layout orders --columns gold,silver,bronze" in offers(PODIUM, flags)
    assert read(PODIUM.replace("gold,silver,bronze", "Ant,Bee,Cat")).layout == "ranks"
    assert read(PODIUM.replace("#", ""), flags).layout == "ranks"


@pytest.mark.parametrize("title", ["{}({})", "{1}th choice: {0}"])
def test_a_grid_of_marks_is_not_offered_as_ratings(title):
    header = ",".join(title.format(name, rank) for rank in (1, 2) for name in ("Ant", "Bee"))
    assert offers(f"no,{header}/ x,1,0,0,1/ y,0,1,1,0/ z,1,0,0,1") == []
    assert offers("no,Ant,Bee,Cat,Dog/ x,1,0,0,1/ y,0,1,1,0/ z,1,0,0,1")


@pytest.mark.parametrize(
    "text",
    [
        "runner_1,place_1,runner_2,place_2,runner_3,place_3/ A,3,B,2,C,1/ B,1,C,3,A,2/ C,2,A,1,B,3",
        "inner,place_1,middle,place_2,outer,place_3/ A,3,B,7,C,1/ B,1,C,3,A,9/ C,7,A,1,B,3",
    ],
)
def test_places_are_not_taken_for_names_while_the_names_are_left_out(text):
    with pytest.raises(mlsets.InputError) as caught:
        read(text)
    assert "--layout orders --columns place" not in str(caught.value)


def test_ids_beside_their_names_are_still_read():
    text = "place_1,place_2,place_3,top,next,then/ 7,8,9,A,B,C/ 8,7,9,B,A,C/ 7,9,8,A,C,B"
    assert net_wins(read(text)) == {"7": 4, "8": 0, "9": -4}


def test_ranks_beside_as_many_columns_of_names_are_only_offered():
    text = "inner,middle,outer,Red,Green,Blue/ A,B,C,1,2,3/ B,C,A,1,3,2/ C,A,B,2,1,3"
    assert "--layout ranks --columns Red,Green,Blue" in offers(text)


@pytest.mark.parametrize(
    ("between", "stated"),
    [(" ", "space"), ("  ", "' '"), ("/", "/"), (" then ", "then"), ("\t", "tab"), (" - ", "-")],
)
def test_lists_with_another_separator(between, stated):
    lines = [between.join(names.split()) for names in ("ab cd ef", "ab ef cd", "cd ab ef")]
    Path("v.csv").write_text("id,order\n" + "".join(f"x{i},{x}\n" for i, x in enumerate(lines)))
    refused(cli("select", "v.csv", "-k1", "--layout=lists", "--columns=order"), "--separator")
    for flags in ("--layout lists --columns order", ""):
        ballots = readers.read_ballots("v.csv", reading_of(f"{flags} --separator {stated}"))
        assert net_wins(ballots) == {"ab": 4, "cd": 0, "ef": -4}
        assert readers.read_ballots("v.csv", reading_of(ballots.flags)).flags == ballots.flags


def test_the_separator_is_not_taken_for_the_delimiter():
    for sign, stated in ((" ", "space"), (",", ",")):
        text = "/ ".join(sign.join(order) for order in ("abc", "acb", "bac"))
        assert net_wins(read(text, f"--separator {stated}")) == {"a": 4, "b": 0, "c": -4}


def test_a_separator_that_is_not_there():
    save("order/ a;b/ b;a")
    flags = ["select", "v.csv", "-k1", "--columns=order", "--separator"]
    refused(cli(*flags, "/"), "no ballot compares anything")
    refused(cli(*flags, ""), "--separator takes")
    refused(cli(*flags, ";", "--layout=orders"), "--separator is for --layout lists")


def test_one_name_in_each_cell_is_a_favourite_and_nothing_else():
    save("id,best/ 1,New York/ 2,New Delhi/ 3,York/ 4,New York/ 5,Rome/ 6,Oslo")
    stated = {"layout": "lists", "columns": "best"}
    assert mlsets.select("v.csv", 1, **stated).selected == ["New York"]
    with pytest.raises(mlsets.InputError, match=r"none compares anything.*unranked='last'"):
        mlsets.select("v.csv", 1, unranked="ignore", **stated)
    config = {"model": "dataset", "votes": "v.csv", "truth": "as_listed", "n": 3, "objective": 1}
    with pytest.raises(mlsets.InputError, match="none compares anything"):
        mlsets.run(config | stated | {"rules": "borda"})
    with pytest.raises(mlsets.InputError, match="no ballot compares anything"):
        read("id,order/ 1,BAC/ 2,ABC/ 3,CAB", "--layout lists --columns order")


def test_separator_is_a_key_of_a_config_and_still_a_plugins_parameter():
    save("id,order/ 1,a b c/ 2,a c b")
    config = {"model": "dataset", "votes": "v.csv", "truth": ["a", "b", "c"], "separator": "space"}
    assert mlsets.run(config | {"n": 3, "objective": 1, "rules": "borda"})[0].accuracy == 1

    @mlsets.model
    def split(m, n, p, rng, separator):
        return [[*range(separator, m), *range(separator)]] * n

    config = SMALL | {"model": "split", "separator": [0, 2], "rules": "borda", "k": 1}
    rows = mlsets.run(config, plugins=split, jobs=1)
    assert [(row.parameters["separator"], row.accuracy) for row in rows] == [(0, 1), (2, 0)]


@pytest.mark.parametrize("flags", ["", "--columns Order", "--columns 2"])
def test_stating_lists_keeps_the_delimiter(flags):
    text = 'Student,Order/ s0,"Ant\nBee\nCat"/ s1,"Ant\nCat\nBee"/ s2,"Bee\nAnt\nCat"'
    assert net_wins(read(text, f"--layout lists {flags}")) == {"Ant": 4, "Bee": 0, "Cat": -4}


@pytest.mark.slow
@pytest.mark.parametrize("start", range(0, 600, 300))
def test_a_part_of_the_flags_reads_as_none_does(start):
    tried = 0
    for seed in range(start, start + 300):
        votes = corpus.draw(seed).votes
        try:
            plain = readers.read_ballots(votes, ReadingOptions())
        except mlsets.InputError:
            continue
        flags = reading_of(plain.flags)
        for part in [["layout"], ["columns"], ["layout", "columns"]]:
            ballots, tried = (
                readers.read_ballots(votes, flags.reset_all_except(*part)),
                tried + 1,
            )
            if corpus.fingerprint(ballots) != corpus.fingerprint(plain):
                # Ranks under `Choice 1` and `Choice 2`, which were meant so by an earlier release.
                assert "Without flags this reads as orders. Is ranks meant?" in ballots.warnings
    assert tried > 200


@pytest.mark.parametrize("first", ["id", "Participant", "Dish"])
@pytest.mark.parametrize(
    "rows", ["/ ham,1,3,0/ egg,0,1,2/ pie,3,0,1", "/ 317,9,7.5,7/ 101,8,6,7/ 205,3,9,4"]
)
def test_an_offer_comes_with_its_transposed_twin(first, rows):
    found = offers(f"{first},Ann,Bob,Cy{rows}")
    assert any(offer.endswith("--columns Ann,Bob,Cy") for offer in found)
    assert any(offer.endswith(f"--transpose --columns {first},Ann,Bob,Cy") for offer in found)


def test_but_not_if_the_first_column_plainly_names_voters():
    assert "--transpose" not in str(offers("judge,Ant,Bee,Cat/ Ann,9,7.5,7/ Bob,8,6,7"))
