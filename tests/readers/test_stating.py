"""Any table can be stated with flags, and a report gives the flags that repeat its reading."""

import json
import re
import shlex
from contextlib import suppress
from pathlib import Path

import corpus
import pandas
import pytest
from conftest import cli, refused, write_config
from helpers import net_wins, read, reading_of, save
from hypothesis import given
from hypothesis import strategies as st

import mlsets
from mlsets import readers
from mlsets.readers.cell_text import clean_cell
from mlsets.readers.options import ComparisonOutcomeCodes, ReadingOptions, WhereCondition

# Ant beats Bee, Cat loses to Ant, and Bee ties with Cat.
GAMES = {"Ant": 2, "Bee": -1, "Cat": -1}
# Ant > Bee > Cat twice, and Cat > Ant > Bee once.
NET = {"Ant": 4, "Bee": -2, "Cat": -2}


@pytest.mark.slow
@pytest.mark.parametrize("start", range(20_000, 20_600, 100))
def test_a_drawn_table_comes_back_from_stated_flags_and_from_reported_ones(start):
    for seed in range(start, start + 100):
        case = corpus.draw(seed)
        found = [readers.read_ballots(case.votes, ReadingOptions.from_user_input(**case.stated))]
        assert corpus.as_counter(found[0]) == case.truth, seed
        with suppress(mlsets.InputError):
            found.append(
                readers.read_ballots(case.votes, ReadingOptions.from_user_input(**case.given))
            )
        for ballots in found:
            again = readers.read_ballots(case.votes, reading_of(ballots.flags))
            assert corpus.fingerprint(again) == corpus.fingerprint(ballots), seed
            assert (again.flags, bool(again.panel)) == (ballots.flags, bool(ballots.panel)), seed


WORDS = st.text("ab1,|\\= '\"-!", min_size=1, max_size=5).map(clean_cell).filter(bool)


@given(st.lists(WORDS, min_size=4, max_size=4, unique=True), st.booleans())
def test_a_reading_converts_to_flags_and_back(words, equal):
    reading = ReadingOptions.from_user_input(
        layout="pairs", columns="1-3", header="2-3", blank=words, keep=words
    )
    codes = ComparisonOutcomeCodes((words[0],), (words[1], words[2]), (words[3],))
    reading = ReadingOptions(
        **vars(reading) | {"verdicts": codes, "where": (WhereCondition("a", words[0], equal),)}
    )
    assert reading_of(reading.to_command_line()) == reading


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("p,q,r/ Ant,Bee,1/ Cat,Ant,0/ Bee,Cat,0.5", "--verdicts 1,0,0.5"),
        ("p,q,r/ Ant,Bee,1.0/ Cat,Ant,-1.0/ Bee,Cat,0.0", "--verdicts 1,-1,0 --columns 1-3"),
        ("p,q,r/ Ant,Bee,TRUE/ Cat,Ant,False/ Bee,Cat,tie", "--verdicts true,false"),
        ("p,q,r/ Ant,Bee,2/ Cat,Ant,5/ Bee,Cat,3", "--verdicts '1|2,4|5,3'"),
        ("p;q;r/ Ant;Bee;1/ Cat;Ant;0/ Bee;Cat;0,5", r"--verdicts '1,0,0\,5' --columns p,q,r"),
        ("p,q,r/ Ant,Bee,q/ Cat,Ant,p/ Bee,Cat,=", "--verdicts q,p --columns p,q,r"),
        ("p,q,r,s/ Ant,Bee,71,74/ Cat,Ant,80,69/ Bee,Cat,7,7", "--verdicts ranks --columns 1-4"),
        ("p,q,r,s/ Ant,Bee,3,2/ Cat,Ant,0,1/ Bee,Cat,4,4", "--verdicts wins --columns 1-4"),
        ("p,q,r/ Ant,Bee,+14/ Cat,Ant,-0.5/ Bee,Cat,0", "--verdicts margin --columns 1-3"),
        ("p,q,r/ Ant,Bee,2/ Cat,Ant,\N{MINUS SIGN}1/ Bee,Cat,-0/ Dog,Ant,", "--verdicts margin"),
        ("p,q,r/ Ant,Bee,0/ Ant,Cat,0/ Bee,Cat,1", "--verdicts tied --columns 1-3"),
        ("y,winner,loser/ 1,Ant,Bee/ 2,Cat,Ant/ 1.0,Ant,Cat", "--where y=1"),
        ("y,winner,loser/ a,Ant,Bee/ b,Cat,Ant/ c,Ant,Cat", "--where y=a --where y=c"),
        ("y,winner,loser/ a,Ant,Bee/ b,Cat,Ant/ ,Ant,Cat", "--where 'y!=b'"),
        ("x,y,winner,loser/ a,true,Ant,Bee/ a,no,Cat,Ant/ b,true,Cat,Ant/ a,True,Ant,Cat",
         "--where x=a --where 2=TRUE"),
        ("winner,loser/ Ant,Bee/ Ant,Cat/ Cat,BYE", "--blank BYE"),
        ("winner,loser,weight/ Ant,Bee,71.5/ Ant,Cat,80", "--counts none"),
        ("Cat,Dog/ 1,2,3/ / winner,loser/ Cat,Ant/ u,v/ Ant,Bee/ Ant,Cat",
         "--header 6 --columns 1,2"),
        ("Ant,Bee/ Dog,Eel/ Eel,Dog/ Ant,Cat",
         "--header 0 --layout pairs --exclude Dog --exclude Eel"),
        ("winner~loser/ Ant~Bee/ Ant~Cat", "--delimiter '~'"),
        ('winner   loser/   "Ant" Bee  / Ant     Cat', ""),
    ],
)  # fmt: skip
def test_comparisons_can_be_stated(text, flags):
    assert net_wins(ballots := read(text, flags)) == GAMES
    assert net_wins(read(text, ballots.flags)) == GAMES


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Ant,Bee,Cat/ 1,2,3/ 2,3,1/ 1,2,3/ DNF,dsq,1", "--blank DNF --blank DSQ"),
        ("Ant,Bee,Cat/ 9,5,5/ 9,4,4/ -1,8,-1", "--layout ratings --blank -1"),
        ("1st,2nd,3rd,4th/ Ant,?!,Bee,Cat/ Cat,Ant,Bee,?!/ Ant,Bee,Cat,", "--blank '?!'"),
        ("ranking/ Ant > x > Bee = Cat/ Ant > Bee = Cat", "--blank x"),
        ("u,Ant,9/ u,Bee,2/ u,Cat,2/ w,Ant,7/ w,Bee,1/ w,Cat,1",
         "--layout long_ratings --columns 1-3"),
        ("a,b,c/ u,Ant,9/ u,Bee,2/ u,Cat,2/ w,Ant,7/ w,Bee,1/ w,Cat,1",
         "--layout long_ratings --voter a --columns b,c"),
        ("Ant Bee Cat/ Cat Ant Bee/ Ant Bee Cat/ Ant", "--delimiter space"),
        ("ranking/ Ant;Bee;Cat/ Cat;Ant;Bee/ Ant;Bee;Cat", "--layout lists --columns ranking"),
        ("name,kind,t,u/ Ant,a,9,9/ Dog,b,10,10/ Bee,a,5,5/ Cat,a,5,5",
         "--layout ratings --transpose --where kind=a"),
        ("Voters,2,1/ 1st,Ant,Cat/ 2nd,Bee,Ant/ 3rd,Cat,Bee", "--transpose"),
        ('Ant,Bee,Cat/ "1,200",900,900/ "1,050",80,80', "--layout ratings --decimal point"),
        ("Ant;Bee;Cat/ 900;1,200;1,200/ 80;1,050;1,050", "--layout ratings --decimal comma"),
        ("level,Ant,Bee,Cat/ easy,9,5,5/ average,7,1,1", "--layout ratings --keep average"),
    ],
)  # fmt: skip
def test_rankings_can_be_stated(text, flags):
    assert net_wins(ballots := read(text, flags)) == NET
    assert net_wins(read(text, ballots.flags)) == NET


def test_codes_come_before_names_only_if_no_verdict_needs_a_name():
    assert net_wins(read("p,q,r/ 2,1,1/ 3,2,2", "--verdicts 1,2")) == {"1": -1, "2": 2, "3": -1}
    both = "left,right,winner/ Ant,left,left/ Ant,Bee,left/ Ant,Bee,Bee"
    assert net_wins(read(both, "--verdicts left,right")) == {"Ant": -1, "left": 1, "Bee": 0}


def test_the_flags_for_lists_include_the_delimiter():
    text = "ranking,why/ Ant > Bee,/ Ant,/ Ant,/ Ant,/ Ant,/ Bee,"
    ballots = read(text, "--columns 1")
    assert "--delimiter ," in ballots.flags
    assert read(text, ballots.flags).names == ballots.names == ("Ant", "Bee")


def test_with_no_header_alternatives_are_numbered():
    assert net_wins(read("9,5/ 8,1", "--layout ratings --header 0")) == {"1": 2, "2": -2}
    assert net_wins(read("0,7/ 3,0", "--layout wins --header 0")) == {"1": 4, "2": -4}


def test_rows_that_are_wanted_may_lie_beyond_the_sample():
    text = "year,winner,loser" + "/ 1,Cat,Ant" * 5000 + "/ 2,Ant,Bee/ 2,Ant,Cat"
    assert net_wins(read(text, "--where year=2")) == GAMES


def test_a_voter_can_be_any_column_or_none():
    rows = "".join(f"/ q{v},{'Ant,Bee' if v < 12 else 'Bee,Ant'}" for v in range(20)) * 10
    prompts, judges = save(f"prompt,winner,loser{rows}"), save(f"judge,winner,loser{rows}", "j.csv")
    chances = [
        mlsets.select(file, 1, model="bradley_terry", voter=voter).probability
        for file, voter in [(prompts, None), (judges, "none"), (prompts, "prompt"), (judges, None)]
    ]
    assert chances[0] == chances[1] > 0.98 > 0.8 > chances[2] == chances[3]


def test_nested_fields_are_columns():
    games = [("Ant", "Bee", [2, 1]), ("Cat", "Ant", [0, 3]), ("Bee", "Cat", [1, 1])]
    records = [{"teams": [a, b], "n.b": {"end": {"ft": ft}}} for a, b, ft in games]
    Path("v.json").write_text(json.dumps(records))
    pandas.DataFrame(records).to_parquet("v.parquet")
    columns = ["teams.1", "teams.2", "n.b.end.ft.1", "n.b.end.ft.2"]
    for votes in ("v.json", "v.parquet", records, pandas.DataFrame(records)):
        assert (
            net_wins(
                readers.read_ballots(
                    votes, ReadingOptions.from_user_input(layout="pairs", columns=columns)
                )
            )
            == GAMES
        )


@pytest.mark.parametrize(
    ("flags", "phrase"),
    [
        ("--verdicts 1", "--verdicts takes FIRST,SECOND"),
        ("--verdicts 1,1.0", "'1' cannot mean two outcomes"),
        ("--verdicts 1,0 --columns 2-4", "line 4: the winner '0.5' is not"),
        ("--verdicts scores --columns 2-4", "takes 4 --columns"),
        ("--verdicts 1,0 --layout orders --columns 2-3", "--verdicts is for --layout pairs"),
        ("--where year", "COLUMN=VALUE"),
        ("--where yeer=2019", "no column is called 'yeer'. Did you mean year?"),
        ("--where year=2019 --where year=2091", "no row has '2091' in column year"),
        ("--where year=2020 --where p=Ant", "no row has year=2020 and p=Ant"),
        ("--header first", "--header takes a line"),
        ("--header 9", "line 9: --header: this line is empty or missing"),
        ("--header 0 --columns p,q", "There is no header"),
        ("--voter p --columns p,q", "--voter names a column that contains the votes"),
        ("--voter 1-2", "--voter takes one column"),
        ("--delimiter ab", "--delimiter is one character"),
        ("--decimal x", "--decimal is point or comma"),
        ("--layout long_ranks --columns 1,2", "needs --columns VOTER,ALTERNATIVE,NUMBER"),
    ],
)
def test_a_mistake_in_the_flags_is_named(flags, phrase):
    save("year,p,q,r/ 2019,Ant,Bee,1/ 2019,Cat,Ant,0/ 2020,Bee,Cat,0.5")
    refused(cli("select", "v.csv", "-k", 1, *shlex.split(flags)), phrase)


def test_the_error_for_a_word_among_numbers_gives_the_flags():
    save("race,driver,position/ a,Ant,1/ a,Bee,DNF/ a,Cat,2/ b,Ant,1/ b,Bee,2/ b,Cat,Not run")
    refused(cli("select", "v.csv", "-k", 1), "line 3", "--blank DNF --blank 'Not run'")


SEASON = "note/ yr,s,p,q,r/ 1,a,Ant,Bee,y/ 1,a,Cat,Ant,n/ 1,b,Bee,Cat,off/ 2,b,Cat,Ant,y"
FLAGS = "--columns p,q,r --verdicts y,n --where yr=1 --voter s --blank off --header 2"
KEYS = {"columns": "p,q,r", "verdicts": ["y", "n"], "voter": "s", "blank": "off", "header": 2}


def test_the_flags_work_in_select_and_ask_and_are_reported():
    command = ["select", save(SEASON), "-k", 1]
    answer = json.loads(cli(*command, "--json", *FLAGS.split()).stdout)
    assert {a["name"]: a["net_wins"] for a in answer["alternatives"]} == GAMES
    report = cli(*command, *FLAGS.split()).stdout
    assert re.findall("To repeat this reading: (.*)", report) == [answer["flags"]]
    assert cli(*command, *shlex.split(answer["flags"])).stdout == report
    asked = cli("ask", "v.csv", "-k", 1, "-n", 2, "--json", *FLAGS.split())
    assert json.loads(asked.stdout)["flags"] == answer["flags"]
    assert answer["flags"] in asked.stderr


@pytest.mark.parametrize("where", ["yr=1", ["yr=1"], {"yr": 1}])
def test_the_flags_work_in_python_and_in_a_config(where):
    selection = mlsets.select(save(SEASON), 1, where=where, **KEYS)
    assert {a.name: a.net_wins for a in selection.alternatives} == GAMES
    assert mlsets.ask("v.csv", 1, 2, where=where, **KEYS).votes == 2
    config = {"model": "dataset", "votes": "v.csv", "truth": list(GAMES), "n": 40, "objective": 1}
    config |= {"k": 1, "rules": "borda", "iterations": 50, "where": where} | KEYS
    assert [row.accuracy for row in mlsets.run(config, out="out")] == [1]
    saved = json.loads(Path("out/experiment.run.json").read_text())["config"]
    assert cli("run", write_config(**saved), "--out", "again").exit_code == 0
    assert mlsets.read_results("again/small.csv")[0].accuracy == 1


def test_python_rows_can_be_stated_too():
    rows = [("Ant", "Bee", 1), ("Cat", "Ant", 0), ("Bee", "Cat", 0.5)]
    assert (
        net_wins(readers.read_ballots(rows, ReadingOptions.from_user_input(verdicts=(1, 0, 0.5))))
        == GAMES
    )


def test_among_several_files_the_flags_go_to_those_with_their_columns():
    files = [save(SEASON), save("left,right,winner/ Bee,Cat,tie", "sheet.csv")]
    ballots = readers.read_ballots(files, reading_of(FLAGS))
    assert (net_wins(ballots), ballots.counts.sum()) == (GAMES, 3)
    assert "sheet.csv: Read without the flags" in " ".join(ballots.warnings)
    assert readers.read_ballots(files, reading_of(ballots.flags)).counts.sum() == 3
    coded = [save("p,q,r/ Ant,Bee,1/ Cat,Ant,0"), save("left,right,winner/ Bee,Cat,left", "s.csv")]
    assert readers.read_ballots(coded, reading_of("--verdicts 1,0")).counts.sum() == 3
    years = [save("y,winner,loser/ 1,Ant,Bee/ 2,Bee,Ant", name) for name in ("a.csv", "b.csv")]
    assert net_wins(readers.read_ballots(years, reading_of("--where y=1"))) == {"Ant": 2, "Bee": -2}
    refused(cli("select", *years, "-k", 1, "--where", "x=1"), "no column is called 'x'")


@pytest.mark.parametrize("loss", ["(1)", "1-"])
def test_a_margin_that_is_no_number_is_never_skipped(loss):
    Path("v.csv").write_text(f"p,q,r\nAnt,Bee,2\nCat,Ant,{loss}\nBee,Cat,0\n")
    command = ["select", "v.csv", "-k", 1, "--columns", "p,q,r", "--verdicts", "margin"]
    refused(cli(*command), f"line 3: '{loss}' under 'r' is not a number")
    assert cli(*command, "--blank", loss).exit_code == 0
