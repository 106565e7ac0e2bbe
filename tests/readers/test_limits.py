"""Files that are too large, or that unpack to too much."""

import zipfile
from pathlib import Path

import openpyxl
from conftest import cli, refused
from containers import CONTAINERS, NET, RANKS, read, written, xlsx
from helpers import net_wins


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
    for module in ("compression", "parquet"):
        monkeypatch.setattr(f"mlsets.readers.containers.{module}.MAX_INPUT_BYTES", 20_000)
    for container in ("gzip", "xlsx", "parquet"):
        name = CONTAINERS[container]([["winner", "loser"], *[["a" * 99, "b"]] * 999])
        assert Path(name).stat().st_size < 20_000
        refused(cli("select", name, "-k", 1), "unpacks to more than")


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
    monkeypatch.setattr("mlsets.readers.cell_grid.MAX_ROWS", 2)
    for container in ("csv", "parquet", "json"):
        refused(cli("select", CONTAINERS[container](RANKS), "-k", 1), "more than the limit")
