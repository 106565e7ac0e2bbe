"""A small poll, and ways to put any rows into each container."""

import csv
import gzip
import json
from pathlib import Path

import openpyxl
import pandas
import polars
import xlwt
from corpus import records

from mlsets import readers
from mlsets.readers.options import ReadingOptions

NET = {"Ant": 4, "Bee": -2, "Cat": -2}
ORDERS = [["Ant", "Bee", "Cat"], ["Cat", "Ant", "Bee"], ["Ant", "Bee", "Cat"]]
RANKS = [["Ant", "Bee", "Cat"], [1, 2, 3], [2, 3, 1], [1, 2, 3]]


def read(votes, **options):
    return readers.read_ballots(votes, ReadingOptions.from_user_input(**options))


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
