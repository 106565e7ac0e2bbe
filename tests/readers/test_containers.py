"""Workbooks, JSON and Parquet."""

import json
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pandas
import pyarrow.parquet
import pytest
import xlwt
from conftest import cli, refused
from containers import CONTAINERS, NET, ORDERS, RANKS, frame, read, written, xlsx
from corpus import records
from helpers import net_wins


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
