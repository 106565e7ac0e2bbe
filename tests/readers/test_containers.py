"""Workbooks, JSON, Parquet and Python objects; and any ballots in every layout and container."""

import csv
import gzip
import json
import re
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
import pandas
import polars
import pyarrow.parquet
import pytest
import xlwt
from conftest import cli, refused
from corpus import as_counter, records
from helpers import net_wins

import mlsets
from mlsets import readers
from mlsets.readers.reading import Reading

NET = {"Ant": 4, "Bee": -2, "Cat": -2}
ORDERS = [["Ant", "Bee", "Cat"], ["Cat", "Ant", "Bee"], ["Ant", "Bee", "Cat"]]
RANKS = [["Ant", "Bee", "Cat"], [1, 2, 3], [2, 3, 1], [1, 2, 3]]


def read(votes, **options):
    return readers.read(votes, Reading.given(**options))


def frame(rows):
    return pandas.DataFrame(rows[1:], columns=rows[0])


def delimited(rows, name="v.csv", delimiter=","):
    with open(name, "w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return name


def xlsx(*sheets):
    book = openpyxl.Workbook()
    for i, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Poll {i + 1}")
        for row in rows:
            sheet.append(row)
    book.save("v.xlsx")
    return "v.xlsx"


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("votes")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell)
    book.save("v.xls")
    return "v.xls"


def written(name, data):
    Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return name


CONTAINERS = {
    "csv": delimited,
    "tsv": lambda rows: delimited(rows, "v.tsv", "\t"),
    "gzip": lambda rows: written("v.csv.gz", gzip.compress(Path(delimited(rows)).read_bytes())),
    "xlsx": xlsx,
    "xls": xls,
    "ods": lambda rows: frame(rows).to_excel("v.ods", index=False) or "v.ods",
    "json": lambda rows: written("v.json", json.dumps(records(rows), indent=1)),
    "jsonl": lambda rows: written("v.jsonl", "\n".join(map(json.dumps, records(rows)))),
    "parquet": lambda rows: frame(rows).to_parquet("v.parquet") or "v.parquet",
    "pandas": frame,
    "polars": lambda rows: polars.DataFrame(records(rows), infer_schema_length=None),
    "records": records,
}
NAMES = ["Ant", "Bée", "Cat, Jr", 'The "Dog"', "Eel 2"]


def random_ballots(rng, layout):
    """Each as groups of tied names. Every name is on the first, and on others."""
    ballots = [[[name] for name in NAMES]]
    for _ in range(rng.integers(6, 12)):
        names = rng.permutation(NAMES)[: rng.integers(2, 6)].tolist()
        ties = 0 if "orders" in layout else 0.3
        cuts = [i for i in range(1, len(names)) if i == 1 or rng.random() > ties]
        ballots.append([names[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)])
    if layout in ("pairs", "verdicts", "scores", "flags", "wins"):
        pairs = [rng.permutation(NAMES)[:2].tolist() for _ in range(30)]
        tied = layout not in ("pairs", "wins")
        return [[[a, b]] if tied and rng.random() < 0.2 else [[a], [b]] for a, b in pairs]
    return ballots


def table(ballots, layout):
    """The rows, and the options that they need."""
    ranks = [{name: i for i, group in enumerate(b, 1) for name in group} for b in ballots]
    voters = [f"voter {i}" for i in range(len(ballots))]
    lists = [[*vote, *[None] * (5 - len(vote))] for vote in ranks]
    # The two sides by name, then 1 if the first won, 0 for a tie and -1 otherwise.
    games = [(a, b, v[b] - v[a]) for v in ranks if len(v) == 2 for a, b in [sorted(v)]]
    beaten = Counter(map(tuple, ranks))

    def wide(value):
        return [["voter", *NAMES]] + [
            [voter, *(value(vote[name]) if name in vote else None for name in NAMES)]
            for voter, vote in zip(voters, ranks, strict=True)
        ]

    def long(column, value):
        pairs = zip(voters, ranks, strict=True)
        return [["voter", "item", column]] + [
            [v, name, value(r[name])] for v, r in pairs for name in r
        ]

    def turned(rows):
        return list(map(list, zip(*rows, strict=True)))

    return {
        "pairs": ([["winner", "loser"], *map(list, ranks)], {}),
        "verdicts": ([["a", "b", "winner"], *([a, b, ["tie", a, b][s]] for a, b, s in games)], {}),
        "scores": (
            [
                ["home", "away", "home_goals", "away_goals"],
                *([a, b, 3 + s, 3] for a, b, s in games),
            ],
            {},
        ),
        "flags": (
            [
                ["a", "b", "winner_a", "winner_b", "tie"],
                *([a, b, s > 0, s < 0, s == 0] for a, b, s in games),
            ],
            {},
        ),
        "wins": ([["team", *NAMES], *([a, *(beaten[a, b] for b in NAMES)] for a in NAMES)], {}),
        "orders": ([[f"choice {i}" for i in range(1, 6)], *lists], {}),
        "orders in columns": (
            turned([[v, *row] for v, row in zip(voters, lists, strict=True)]),
            {"layout": "orders", "transpose": True},
        ),
        "chains": (
            [
                ["voter", "vote"],
                *(
                    [v, " > ".join(map(" = ".join, b))]
                    for v, b in zip(voters, ballots, strict=True)
                ),
            ],
            {},
        ),
        "lists": (
            [
                ["voter", "ranking"],
                *([v, json.dumps(b)] for v, b in zip(voters, ballots, strict=True)),
            ],
            {},
        ),
        "ranks": (wide(int), {}),
        "ratings": (wide(lambda rank: 9.5 / rank), {"layout": "ratings"}),
        "costs": (wide(lambda rank: 30 * rank - 45), {"layout": "costs"}),
        "ranks in columns": (turned(wide(str)), {"layout": "ranks", "transpose": True}),
        "long ranks": (long("rank", int), {}),
        "long ratings": (long("score", lambda rank: 10 - rank), {}),
        "long costs": (long("seconds", lambda rank: 1.5 * rank), {"layout": "long_costs"}),
    }.get(layout)


LAYOUTS = [
    *("pairs", "verdicts", "scores", "flags", "wins", "orders", "orders in columns", "chains"),
    *("lists", "ranks", "ratings", "costs", "ranks in columns"),
    *("long ranks", "long ratings", "long costs"),
]


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_ballots_come_back(layout, container):
    for seed in range(3):
        rng = np.random.default_rng(
            [seed, LAYOUTS.index(layout), list(CONTAINERS).index(container)]
        )
        ballots = random_ballots(rng, layout)
        rows, options = table(ballots, layout)
        expected = Counter(
            frozenset((name, sum(map(len, b[:i]))) for i, group in enumerate(b) for name in group)
            for b in ballots
        )
        assert as_counter(read(CONTAINERS[container](rows), **options)) == expected


@pytest.mark.parametrize(
    "data",
    [
        ORDERS,
        RANKS,
        [["Ant", ["Bee", "Cat"]]] * 2,
        [" > ".join(order) for order in ORDERS],
        {"title": "A poll", "ballots": ORDERS},
        {"ann": ORDERS[0], "bob": ORDERS[1], "cy": ORDERS[2]},
        {"winner": ["Ant"] * 4, "loser": ["Bee", "Cat"] * 2},
        {"Ant": {"Bee": 2, "Cat": 2}, "Bee": {"Ant": 0}, "Cat": {"Bee": 0}},
        [{"voter": i, "ranking": order} for i, order in enumerate(ORDERS)],
        [{"id": i, "ranks": ranks} for i, ranks in enumerate(records(RANKS))],
        *(
            json.loads(frame(RANKS).to_json(orient=way))
            for way in ("columns", "split", "index", "table")
        ),
    ],
)
def test_shapes_of_json(data):
    assert net_wins(read(written("v.json", json.dumps(data)))) == NET


@pytest.mark.parametrize("library", [pandas, polars])
def test_a_frame_keeps_its_header_its_counts_and_its_gaps(library):
    pairs = library.DataFrame({"loser": ["Bee", "Cat"], "winner": ["Ant", "Ant"], "count": [2, 2]})
    assert net_wins(read(pairs)) == NET
    padded = library.DataFrame({"1st": [7, 8, 7], "2nd": [8, 7, 9], "3rd": [9, None, None]})
    assert net_wins(read(padded)) == {"7": 2, "8": 1, "9": -3}


def test_other_python_objects():
    wins = pandas.DataFrame([[0, 2, 2], [0, 0, 0], [0, 0, 0]], list(NET), list(NET))
    for votes, options in [
        (wins, {}),
        (wins, {"layout": "wins"}),
        (pandas.DataFrame([*ORDERS, ["Ant", None, None]]), {}),
        (Counter(map(tuple, ORDERS)), {}),
        ([*ORDERS, ["Ant", None, float("nan")], ["skipped", "skipped", "Bee"]], {}),
    ]:
        assert net_wins(read(votes, **options)) == NET
    assert mlsets.select(wins, 1, layout="wins", names="xyz").selected == ["x"]
    assert len(mlsets.select(frame(RANKS), 1, names=[*NET, "Dog"]).alternatives) == 4


def test_sheets_are_chosen_or_offered():
    assert "the only one with votes" in read(xlsx([["Notes"], ["hello"]], RANKS)).notes[0]
    xlsx(RANKS, [["winner", "loser"], ["x", "y"], ["x", None]], [["winner", "loser"], ["x", "y"]])
    refused(cli("select", "v.xlsx", "-k", 1), "--sheet 'Poll 3' --layout pairs", "x, y; 1 vote")
    refused(
        cli("select", "v.xlsx", "-k", 1, "--sheet", "Poll 2"), "sheet 'Poll 2', row 3: one side"
    )
    refused(cli("select", "v.xlsx", "-k", 1, "--sheet", "Pol 1"), "Did you mean Poll 1?")
    assert net_wins(read("v.xlsx", sheet="poll 1")) == net_wins(read("v.xlsx", sheet="2")) == NET


def test_a_formula_is_not_evaluated():
    ballots = read(xlsx([*RANKS, [1, "=1+1", None]]))
    assert net_wins(ballots) == NET
    assert "no saved value" in ballots.warnings[0]


def test_the_limits_hold_for_what_a_file_unpacks_to(monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "far"
    book.save("far.xlsx")
    refused(cli("select", "far.xlsx", "-k", 1), "1,048,576 rows of 16,384 columns")
    with zipfile.ZipFile("far.ods", "w") as archive:
        cell = '<table:table-cell table:number-columns-repeated="999" office:value-type="float"/>'
        archive.writestr(
            "content.xml", f'<table:table-row table:number-rows-repeated="99999">{cell}'
        )
    refused(cli("select", "far.ods", "-k", 1), "99,999 rows of 999 columns")
    for module in ("packed", "parquet"):
        monkeypatch.setattr(f"mlsets.readers.containers.{module}.MAX_BYTES", 20_000)
    for container in ("gzip", "xlsx", "parquet"):
        name = CONTAINERS[container]([["winner", "loser"], *[["a" * 99, "b"]] * 999])
        assert Path(name).stat().st_size < 20_000
        refused(cli("select", name, "-k", 1), "unpacks to more than")


@pytest.mark.parametrize("container", ["gzip", "xlsx", "xls", "ods", "parquet", "json", "jsonl"])
def test_a_file_cut_short_is_refused(container):
    path = Path(CONTAINERS[container](RANKS))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    refused(cli("select", path, "-k", 1), path.name)


def test_parquet_without_its_extra(monkeypatch):
    monkeypatch.setattr("mlsets.readers.containers.parquet.find_spec", lambda name: None)
    refused(cli("select", CONTAINERS["parquet"](RANKS), "-k", 1), "pip install '.[parquet]'")


def test_json_with_a_key_twice():
    refused(cli("select", written("v.json", '[{"a": 1, "a": 2}]'), "-k", 1), "the key 'a' twice")


RATINGS = pandas.DataFrame({"Ant": [9, 1, 8], "Bee": [5, 9, 4], "Cat": [5, 9, 4]})
FRAMES = {
    "pairs": (
        frame([["winner", "loser"], ["Bee", "Ant"], *[["Ant", "Bee"], ["Ant", "Cat"]] * 2]),
        {},
    ),
    "ranks": (frame([RANKS[0], [3, 2, 1], *RANKS[1:]]), {}),
    "lists": (pandas.DataFrame({"ranking": [["Bee"], *ORDERS]}), {}),
    "ratings": (RATINGS.iloc[[1, 0, 2]].reset_index(drop=True), {"layout": "ratings"}),
}


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table"])
@pytest.mark.parametrize("kind", FRAMES)
def test_what_pandas_writes_after_a_filter(kind, orient):
    table, options = FRAMES[kind]
    table = table.iloc[1:].iloc[::-1]
    for name in (written("v.json", table.to_json(orient=orient)), written("v.csv", table.to_csv())):
        assert net_wins(read(name, **options)) == NET


def test_an_object_of_objects_says_which_way_it_was_read():
    wins = pandas.DataFrame([[0, 2, 2], [0, 0, 0], [0, 0, 0]], list(NET), list(NET))
    for orient, options in (("index", {}), ("split", {}), ("columns", {"transpose": True})):
        assert net_wins(read(written("v.json", wins.to_json(orient=orient)), **options)) == NET
    notes = " ".join(read("v.json").notes)
    assert "'Bee' beat 'Ant' 2 times" in notes
    assert "outer key is read as a row" in notes


def test_numbers_in_json_keep_their_spelling():
    for text in ('[{"winner": 3.10, "loser": 3.1}]', '[{"ranking": [3.10, 3.1]}]'):
        assert read(written("v.json", text)).names == ("3.10", "3.1")
    assert read(written("v.json", '[{"winner": 3.0, "loser": 4}]')).names == ("3", "4")


def test_parquet_with_lists_in_two_groups_and_times_that_python_cannot_hold():
    times = pyarrow.array([1, 2, 3], pyarrow.timestamp("ns"))
    nested = pyarrow.StructArray.from_arrays([times], ["seen"])
    table = pyarrow.table({"ranking": ORDERS, "time": times, "about": nested})
    pyarrow.parquet.write_table(table, "v.parquet", row_group_size=2)
    program = "import sys; sys.modules['pandas'] = None; from mlsets.cli import main; main()"
    command = [sys.executable, "-c", program, "select", "v.parquet", "-k1", "--model=bradley_terry"]
    assert "Pick: Ant" in subprocess.check_output(command, text=True)


def test_an_error_in_a_workbook_is_announced():
    rows = [*RANKS, [1, "#DIV/0!", "#REF!"]]
    book = xlwt.Workbook()
    sheet = book.add_sheet("votes")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            write = sheet.row(i).set_cell_error if str(cell)[0] == "#" else sheet.row(i).write
            write(j, cell)
    book.save("v.xls")
    with zipfile.ZipFile(CONTAINERS["ods"](rows)) as old, zipfile.ZipFile("e.ods", "w") as new:
        error = rb'office:string-value="" xmlns:c="c" c:value-type="error"><text:p>#'
        for name in old.namelist():
            new.writestr(
                name, re.sub(rb'office:(string-)?value="#[^>]*><text:p>#', error, old.read(name))
            )
    for name in (xlsx(rows), "v.xls", "e.ods"):
        assert "an error (#DIV/0!, #REF!) in 2 cells" in read(name).warnings[0]


def test_frames_that_were_lists_of_rankings_still_are():
    dated = pandas.DataFrame([["Ant", "Bee"], ["Ant", "Cat"]] * 2, columns=["p", "q"])
    dated.index = pandas.date_range("2030-01-01", periods=4, name="day")
    assert net_wins(read(dated, layout="pairs")) == net_wins(read(dated)) == NET
    numbered = pandas.DataFrame([[0, 1, 2], [2, 0, 1], [0, 1, 2]], columns=["top", "mid", "low"])
    assert net_wins(read(numbered)) == {"0": 4, "1": -2, "2": -2}
    assert "layout='orders'" in read(numbered + 1).warnings[0]
    assert net_wins(read(numbered + 1, layout="orders")) == {"1": 4, "2": -2, "3": -2}
    placed = (numbered + 1).set_axis(["best", "next", "worst"], axis=1)
    assert net_wins(read(placed)) == {"1": 4, "2": -2, "3": -2}
    with pytest.raises(mlsets.InputError, match="--layout ratings"):
        read(RATINGS)


def test_far_cells_on_other_sheets_cost_nothing():
    book = openpyxl.load_workbook(xlsx(RANKS))
    for _ in range(20):
        book.create_sheet()["AL1000000"] = "far"
    book.save("v.xlsx")
    assert net_wins(read("v.xlsx")) == NET


def test_what_repeats_is_measured_before_it_is_unpacked():
    row = (
        '<table:table-row table:number-rows-repeated="{}"><table:table-cell office:value-type="s">'
    )
    for content in (row.format(10**6) + "x" * 999, row.format(1) + '<text:s text:c="999999999"/>'):
        with zipfile.ZipFile("v.ods", "w") as archive:
            archive.writestr("content.xml", content)
        refused(cli("select", "v.ods", "-k", 1), "unpacks to more than")
    with zipfile.ZipFile("v.xlsx", "w") as archive:
        archive.writestr("xl/sharedStrings.xml", "<si>" + "x" * 30_000)
        cells = (f'<c r="A{i}" t="s"><v>0</v></c>' for i in range(1, 20_000))
        archive.writestr("xl/worksheets/sheet1.xml", "".join(cells))
    refused(cli("select", "v.xlsx", "-k", 1), "unpacks to more than")


def test_too_many_rows_or_columns_are_refused(monkeypatch):
    text = "winner,loser\n" + "Ant,Bee\n" * 3000
    refused(cli("select", written("v.csv", text + "x," * 10**6), "-k", 1), "line 3002", "columns")
    refused(cli("select", written("v.csv", text + "\n" * 10**5 + "x,\n"), "-k", 1), "line 103002")
    monkeypatch.setattr("mlsets.readers.grid.MAX_ROWS", 2)
    for container in ("csv", "parquet", "json"):
        refused(cli("select", CONTAINERS[container](RANKS), "-k", 1), "more than the limit")
