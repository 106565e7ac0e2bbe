"""Tables of votes, as people save them."""

from pathlib import Path

import pytest
from conftest import cli, refused
from helpers import net_wins
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mlsets import InputError
from mlsets.catalog import VOTE_TABLE_LAYOUTS
from mlsets.readers.options import ReadingOptions
from mlsets.readers.vote_files import read_file

# The net wins of Ant > Bee > Cat twice and Cat > Ant > Bee once.
NET = {"Ant": 4, "Bee": -2, "Cat": -2}
PAIRS = "winner,loser,count\nAnt,Bee,3\nAnt,Cat,2\nBee,Cat,2\nCat,Ant,1\nCat,Bee,1\n"
RANKS = "voter,Ant,Bee,Cat\nv1,1,2,3\nv2,2,3,1\nv3,1,2,3\n"
ORDERS = "first,second,third\nAnt,Bee,Cat\nCat,Ant,Bee\nAnt,Bee,Cat\n"
BARE = "Ant,Bee,Cat\nCat,Ant,Bee\nAnt,Bee,Cat\n"


def read(text, encoding="utf-8", **options):
    Path("v.csv").write_bytes(text.encode(encoding))
    return read_file("v.csv", ReadingOptions.from_user_input(**options))


SAVED = {
    "clean": lambda text: text,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", " , ").replace("\n", " \n"),
    "quotes": lambda text: "".join(f'"{line}"\n'.replace(",", '", "') for line in text.split()),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "empty last column": lambda text: text.replace("\n", ",\n"),
    "title": lambda text: "Our poll\n\n" + text,
    "title with a comma": lambda text: "Our poll, May\n" + text,
    "title like a list": lambda text: "Polls > May; 2\n" + text,
    "padded title": lambda text: "Our poll,,\n" + text,
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "no last line end": str.rstrip,
}


@pytest.mark.parametrize(
    "text", [PAIRS, RANKS, ORDERS, BARE], ids=["pairs", "ranks", "orders", "bare"]
)
@pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)
def test_as_saved(text, save):
    assert net_wins(read(save(text))) == NET


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(encoding):
    ballots = read(RANKS.replace("Bee", "Bée"), encoding)
    assert ballots.names == ("Ant", "Bée", "Cat")
    assert bool(ballots.warnings) == (encoding == "cp1252")


def test_a_named_encoding():
    Path("v.csv").write_bytes(RANKS.replace("Bee", "Пчела").encode("cp1251"))
    assert read_file("v.csv", ReadingOptions(encoding="cp1251")).names[1] == "Пчела"
    refused(cli("select", "v.csv", "-k", 1, "--encoding", "klingon"), "unknown encoding")


@pytest.mark.parametrize(
    "text",
    [
        "ID,Timestamp,Loser,WINNER,Votes\n1,9:00,Bee,Ant,4\n2,9:01,Ant,Cat,0\n"
        "3,9:02,Cat,Ant,0\n4,9:03,Cat,Bee,2\n",
        "match,winner_id,winner_name,loser_id,loser_name,n\n7,1,Ant,2,Bee,4\n8,2,Bee,3,Cat,2\n",
        "left,right,winner,count\nAnt,Bee,left,2\nCat,Ant,Right,2\nBee,Cat,tie,5\n",
        "model_a,model_b,winner,count\nAnt,Bee,model_a,2\nCat,Ant,B,2\nBee,Cat,tie (bothbad),5\n",
        "date,home_team,away_team,winner,began,count\nMay,Ant,Bee,Ant,Bee,2\n"
        "June,Cat,Ant,Ant,Ant,2\nJuly,Cat,Bee,,,1\n",
        "this,that,winner,count\nAnt,Bee,Ant,2\nCat,Ant,Ant,2\nCat,Bee,draw,1\n",
        "model_x,model_y,winner,left,right,count\n1,2,left,Ant,Bee,2\n3,1,right,Cat,Ant,2\n",
        "Ant,Bee,Cat,#\n1,2,3,2\n2,3,1,1\n",
        "#,Ant,Bee,Cat\n1,1,2,3\n2,2,3,1\n3,1,2,3\n",
        ",Ant,Bee,Cat\n0,1.0,2.0,3.0\n1,2.0,3.0,1.0\n2,1.0,2.0,3.0\n",
        "Ant,Bee,Cat\n1,2,2\n1,,2\n1,2,NA\n,1,\n,,\n1,1,1\n",
        "Ant;Bee;Cat\n1;2,5;2,5\n1;2,5;2,5\n1;2;3\n3;2;1\n",
        "Timestamp,Age,Order them [Ant],Order them [Bee],Order them [Cat],Why?\n"
        '9:00,31,1st,2nd,3rd,"so,\nso"\n9:01,45,2nd,3rd,1st,\n9:02,28,1st,2nd,3rd,\n',
        "Id,Rank them,,,Rate them,,\n,Ant,Bee,Cat,Ant,Bee,Cat\n1,1,2,3,5,5,4\n2,2,3,1,4,2,2\n"
        "3,1,2,3,5,3,3\n",
        "ResponseId,Q1_1,Q1_2,Q1_3\nResponse ID,Order - Ant,Order - Bee,Order - Cat\n"
        '"{""ImportId"":""r""}",a,b,c\nR1,1,2,3\nR2,2,3,1\nR3,1,2,3\n',
        "Choice 3,Choice 1,Choice 2,count\nCat,Ant,Bee,2\nBee,Cat,Ant,1\n",
        "Email,Pick [1st choice],Pick [2nd choice],Pick [3rd choice]\na,Ant,Bee,Cat\n"
        "b,Cat,Ant,Bee\nc,Ant,Bee,Cat\nd,Ant\n",
        "voter,1,2,3\nv1,Ant,Bee,Cat\nv2,Cat,Ant,Bee\nv3,Ant,Bee,Cat\n",
        "Bee\nAnt,Bee\nAnt,Bee,Cat\nCat,Bee\nAnt,Cat\n",
    ],
)
def test_other_plain_tables(text):
    assert net_wins(read(text)) == NET


@pytest.mark.parametrize("rows", [497, 498, 499, 500, 2500])
def test_counts_and_lines_hold_across_chunks(rows):
    text = 'winner,loser,note\nAnt,Bee,"two\nlines"\n' + "Ant,Bee,\n" * rows
    assert read(text).counts.tolist() == [rows + 1]
    with pytest.raises(InputError, match=f"line {rows + 4}: one side"):
        read(text + "Cat,,\n")
    with pytest.raises(InputError, match=f"line {rows + 4}: a quote opens here"):
        read(text + '"' + "Ant,Bee,\n" * 20_000)


def test_what_is_skipped_is_said():
    ballots = read("A poll\nvoter,Ant,Bee,Cat\nv1,,,\nv2,1,2,3\nv3,,,\n")
    assert ballots.counts.sum() == 1
    assert ballots.notes[1:] == (
        "Columns not used: 'voter'.",
        "Skipped the text above line 2, as a title.",
        "Skipped 2 rows with no vote, from line 3 on.",
    )


def test_names_that_look_like_something_else():
    assert net_wins(read(RANKS.replace("Bee", "Tea Time"))) == {"Ant": 4, "Tea Time": -2, "Cat": -2}
    assert read("0,1,2,#\n1,2,3,2\n2,3,1,1\n").names == ("0", "1", "2")
    assert read("winner,loser\n007,7\nNA,1e3\n").names == ("007", "7", "NA", "1e3")
    assert net_wins(read("left,right,winner\nleft,Tie,Tie\nleft,Ant,left\n")) == {
        "left": 0,
        "Tie": 1,
        "Ant": -1,
    }
    assert "'Ant' and 'ant.' count as different" in read("winner,loser\nAnt,ant.\n").warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "net"),
    [
        ("Ant,Bee,Cat\n5,3,3\n4,2,2\n", {"layout": "ratings"}, NET),
        ("Ant,Bee,Cat\n3,1,1\n3,1,1\n", {"layout": "ranks"}, {"Ant": -4, "Bee": 2, "Cat": 2}),
        ("Ant,Bee,Cat\n0,1,2\n1,2,0\n0,1,2\n", {"layout": "ranks"}, NET),
        (
            RANKS.replace("voter,Ant", "voter,Ant score"),
            {"layout": "ratings", "columns": "3,4"},
            {"Bee": -1, "Cat": 1},
        ),
        ("age,Ant,Bee,Cat\n31,1,2,3\n45,2,3,1\n28,1,2,3\n", {"columns": "ant, Bee,4"}, NET),
        (
            "Q,,,R,,\nAnt,Bee,Cat,X,Y,Z\n1,2,3,1,2,3\n2,3,1,3,1,2\n1,2,3,2,1,3\n",
            {"columns": "1-3"},
            NET,
        ),
        ("u,v\nBee,Ant\nCat,Ant\n", {"columns": ["v", "u"]}, {"Ant": 2, "Bee": -1, "Cat": -1}),
        ("Ant,Bee\nAnt,Cat\n", {"layout": "pairs"}, {"Ant": 2, "Bee": -1, "Cat": -1}),
        ("Ant,Bee,left\nCat,Ant,Ant\n", {"layout": "pairs"}, {"Ant": 2, "Bee": -1, "Cat": -1}),
        ("1,2,3\n3,1,2\n1,2,3\n", {"layout": "orders"}, {"1": 4, "2": -2, "3": -2}),
        (
            "rank1,rank2,rank3\n1,2,3\n3,1,2\n1,2,3\n",
            {"layout": "orders"},
            {"1": 4, "2": -2, "3": -2},
        ),
        (
            "id,worst,mid,best\n1,Cat,Bee,Ant\n2,Bee,Ant,Cat\n3,Cat,Bee,Ant\n",
            {"columns": [4, 3, 2]},
            NET,
        ),
        ("v1,Ant,Bee,Cat\nv2,Cat,Ant,Bee\nv3,Ant,Bee,Cat\n", {"columns": "2-4"}, NET),
    ],
)
def test_an_ambiguous_table_is_refused_until_a_flag_settles_it(text, options, net):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        read(text)
    assert net_wins(read(text, **options)) == net


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("id,winner,loser\na,Ant,Bee\nTotal,12,8\n", "line 3: this row contains the total"),
        (PAIRS + "Ant,Bee,-1\n", "line 7: the count -1 is negative"),
        (PAIRS + "Ant,Bee,0.5\n", "line 7: a count is a whole number"),
        (PAIRS + "Ant,Bee,1.000\n", "line 7: the count 1.000 may have a thousands"),
        (PAIRS + "Ant,Bee,999999999\n", "line 7: more than the limit of 1,000,000,000 votes"),
        (PAIRS + "Ant,Be", "line 7: this row is truncated"),
        (PAIRS + "Ant,,1\n", "line 7: one side of this comparison is missing"),
        (PAIRS + '"Ant,Bee,1\nAnt,Bee,1\n', "line 7: a quote opens here"),
        (PAIRS + "Ant,Bee, Jr,1\n", "line 7: this row has 4 cells"),
        ("winner,loser\nAnt,Bee\nAnt,Be", "line 3: the file seems truncated in the name 'Bee'"),
        (ORDERS + "Ant,Bee", "line 5: the last row seems truncated"),
        (RANKS + "v4,1,2", "line 5: this row is truncated"),
        (RANKS + "v4,1,two,3\n" + "v,1,2,3\n" * 9, "line 5: 'two' under 'Bee' is not a number"),
        (
            RANKS + "v4,1,-0.5,2\n" + "v,1,2,3\n" * 9,
            "line 5: '-0.5' under 'Bee' is not a valid rank",
        ),
        (RANKS + "v,1,2,3\n" * 9 + "Mean,1.1,2.1,2.8\n", "line 14: this row contains the mean"),
        (RANKS + "v,1,2,3\n" * 9 + "All,13,25,34\n", "line 14: '13' under 'Ant' is too large"),
        (RANKS.replace("Cat", "Ant"), "line 1: column 4 needs a name of its own"),
        ("left,right,winner\nAnt,Bee,Cat\n", "line 2: the winner 'Cat' is not 'Ant', 'Bee'"),
        ("a,b,winner\nb,a,a\n", "line 2: the winner 'a' may be a name or a side"),
        ("winner,loser,count,weight\nAnt,Bee,1,2\n", "both look like counts"),
        ("winner,loser\n", "line 1: there is a header and no votes"),
        ("just some words\n", "the layout of this table could not be detected"),
        ("PK\x03\x04", "workbook or archive is damaged"),
        (
            "winner,loser\n" + "".join(f"a,{i}\n" for i in range(3000)),
            "line 3001: more than the limit of 3,000",
        ),
    ],
    ids=lambda value: value[-24:],
)
def test_a_fault_is_named_with_its_line(text, phrase):
    Path("v.csv").write_text(text)
    refused(cli("select", "v.csv", "-k", 1), "v.csv", phrase)


@pytest.mark.parametrize(
    ("columns", "phrase"),
    [
        ("Ant,Bea", "Did you mean Bee?"),
        ("2-9", "from 1 to 4"),
        ("0,1", "from 1 to 4"),
        ("2,2", "each of them once"),
    ],
)
def test_columns_that_are_not_there(columns, phrase):
    Path("v.csv").write_text(RANKS)
    refused(cli("select", "v.csv", "-k", 1, "--columns", columns), phrase)


CELLS = [
    "",
    "1",
    "2",
    "3",
    "0",
    "Ant",
    "Bee",
    "winner",
    "loser",
    "left",
    "right",
    "count",
    "#",
    "id",
    "first",
    "second",
    "Q [x]",
    "Ant>Bee",
    "[1]",
    "2-1",
    "voter",
    "rank",
    "tie",
    "skipped",
    '"',
]


@pytest.mark.slow
@settings(max_examples=1500, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.lists(st.sampled_from(CELLS), max_size=5).map(",".join), max_size=6).map("\n".join),
    st.sampled_from([None, None, None, *VOTE_TABLE_LAYOUTS]),
    st.sampled_from([None, None, "1", "1,2", "1-3", "1-4", "Ant,Bee"]),
)
def test_any_table_gives_votes_or_a_message(text, layout, columns):
    try:
        assert sum(net_wins(read(text, layout=layout, columns=columns)).values()) == 0
    except InputError as error:
        assert str(error).startswith("v.csv")
