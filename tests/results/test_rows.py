"""Results files: after a spreadsheet, cut short, or from another version."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import pandas
import polars
import pytest
from conftest import ROOT, SMALL, cli, refused
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mlsets
from mlsets.results.saved.csv_file import to_csv

TEXT = (ROOT / "results/fig4.csv").read_text()
ROWS = mlsets.read_results(ROOT / "results/fig4.csv")
CELLS = list(csv.reader(TEXT.splitlines()))


def joined(cells, delimiter=","):
    return "".join(delimiter.join(row) + "\n" for row in cells)


def read(text, encoding="utf-8"):
    Path("r.csv").write_bytes(text.encode(encoding))
    return mlsets.read_results("r.csv")


FORMS = {
    "semicolons and decimal commas": joined(CELLS, ";").replace(".", ","),
    "thousands": joined(CELLS, ";").replace(".", ",").replace(";10000;", ";10.000;"),
    "quoted decimal commas": re.sub(r"(-?\d+)\.([\de-]+)", r'"\1,\2"', TEXT),
    "tabs": joined(CELLS, "\t"),
    "spaces": joined(CELLS, ", "),
    "sep line": "sep=;\n" + joined(CELLS, ";"),
    "rows reversed": joined([CELLS[0], *CELLS[:0:-1]]),
    "columns reversed": joined(row[::-1] for row in CELLS),
    "capitals, blank rows, a note": joined(
        [[c.upper() for c in CELLS[0]] + ["note"], [""] * 9, *CELLS[1:2]]
    ).replace("1\n", "1,ok\n")
    + joined([*row, ""] for row in CELLS[2:]),
    "no last line end": TEXT.rstrip(),
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_after_a_spreadsheet(text, encoding):
    assert set(read(text.replace("\n", "\r\n"), encoding)) == set(ROWS)


@pytest.mark.slow
def test_the_commands_read_such_a_file():
    read(
        joined([row[::-1] for row in [CELLS[0], *CELLS[:0:-1]]], ";").replace(".", ","), "utf-8-sig"
    )
    assert cli("check", "r.csv", ROOT / "results/fig4.csv").exit_code == 0
    assert cli("plot", "r.csv", ROOT / "results/fig4.csv", "--out", ".").exit_code == 0
    assert Path("r.png").read_bytes() == Path("fig4.png").read_bytes()


def test_the_first_eleven_columns_are_enough():
    assert mlsets.check(read(joined(row[:11] for row in CELLS)), ROWS)
    assert cli("plot", "r.csv").exit_code == 0
    refused(cli("plot", "r.csv", "--diff"), "needs the columns diff")


def test_a_cut_anywhere_is_refused():
    text = to_csv(ROWS[:4]).decode()
    for end in range(len(text) - 1):
        with pytest.raises(mlsets.InputError, match=r"^r\.csv"):
            read(text[:end])


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (TEXT[:-30], "line 46: this row is truncated"),
        (TEXT.replace(",45,1\n", ",45,6\n"), "line 2: this is format 6, from a newer mlsets"),
        (TEXT.replace("10000", "many", 1), "line 2: iterations must be a whole number"),
        (TEXT.replace(CELLS[1][8], "nan", 1), "line 2: accuracy must be a number from 0 to 1"),
        (TEXT.replace(CELLS[1][8], "0,29", 1), "line 2: this row has too many cells"),
        (TEXT.replace("accuracy", "acc"), "line 1: the header lacks accuracy"),
        (TEXT + TEXT.splitlines()[1], "line 47: optimal at k=1 appears twice"),
        (TEXT + "Total" + "," * 22 + "45\n", "line 47: this row has format 45, unlike those above"),
        ("winner,loser\na,b\n", "not a results file"),
    ],
    ids=lambda value: value[-20:],
)
def test_damage_is_named(text, phrase):
    Path("r.csv").write_text(text)
    refused(cli("plot", "r.csv"), "r.csv", phrase)
    refused(cli("check", "r.csv", ROOT / "results/fig4.csv"), "r.csv", phrase)


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text("=+-@';,\" a\\$é", max_size=8).map(lambda text: " ".join(text.split())))
def test_a_title_comes_back_whole_and_is_never_a_formula(title):
    rows = [replace(ROWS[0], title=title)]
    text = to_csv(rows).decode()
    assert read(text) == rows
    for delimiter in ",;":
        cells = [
            cell.lstrip()
            for row in csv.reader(text.splitlines(), delimiter=delimiter)
            for cell in row
        ]
        assert not [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]


@pytest.mark.slow
@pytest.mark.parametrize("library", [pandas, polars])
def test_a_data_frame_stands_for_its_rows(library):
    config = SMALL | {"rules": ["borda", "optimal_mh"], "title": "'=1"}
    rows = mlsets.run(config, out=".")
    drawn = mlsets.plot(rows, "rows.svg", diff=True)
    mlsets.plot(library.DataFrame(rows), "frame.svg", diff=True)
    assert drawn.get_suptitle().startswith("'=1")
    assert Path("frame.svg").read_bytes() == Path("rows.svg").read_bytes()
    for frame in (library.DataFrame(rows), library.read_csv("experiment.csv")):
        assert mlsets.check(frame, rows).compared == len(rows)
        assert mlsets.check(rows[:3], frame.head(3)).passed


@pytest.mark.parametrize(
    ("given", "phrase"),
    [
        (pandas.DataFrame(ROWS).drop(columns="k"), "lacks k"),
        (pandas.DataFrame(ROWS).assign(accuracy=2), "row 1: accuracy must be a number"),
        ([1, 2], "row 1: .* not '1'"),
        (None, "a CSV file, rows or a data frame"),
    ],
    ids=["column", "cell", "numbers", "none"],
)
def test_what_is_not_rows(given, phrase):
    with pytest.raises(mlsets.InputError, match=phrase):
        mlsets.plot(given)


def test_columns_that_a_user_added_to_format_1_stay_theirs():
    added = [["top", "spammers", "parameters"], *[["yes", "none", "as before"]] * len(ROWS)]
    assert read(joined(row + more for row, more in zip(CELLS, added, strict=True))) == ROWS


@pytest.mark.parametrize(
    ("saved", "name"), [("\uff42orda", "borda"), ("me\u0301dian", "m\xe9dian")]
)
def test_a_name_is_the_same_in_any_unicode_form(saved, name):
    Path("r.csv").write_text(TEXT.replace(",weighted_outdegree,", f",{saved},"), encoding="utf-8")
    assert name in {row.rule for row in mlsets.read_results("r.csv")}
