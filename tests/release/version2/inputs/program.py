"""A user's program over the names, arguments, flags and fields that version 0.2 added."""

import dataclasses
import json
from collections import Counter
from pathlib import Path

import pandas
from click.testing import CliRunner

import mlsets
from mlsets.cli import main

SELECTION = "selected probability model rule proved expected_in_top_k layout votes"
ALTERNATIVE = "name net_wins prob_best votes prob_top_k rank_low rank_high strength"
BATCH = (
    "pairs selected probability expected expected_4n too_close probability_one_more objective "
    "seed alternatives votes"
)


def show(label, record, fields):
    record = record if isinstance(record, dict) else dataclasses.asdict(record)
    values = [record[field] for field in fields.split()]
    print(label, json.dumps([round(v, 4) + 0 if isinstance(v, float) else v for v in values]))


def show_selection(label, selection):
    found = selection if isinstance(selection, dict) else dataclasses.asdict(selection)
    show(label, found, SELECTION)
    for alternative in found["alternatives"][:3]:
        show(" ", alternative, ALTERNATIVE)
    print("  reason:", type(found["model_reason"]).__name__)


def command(line):
    done = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    print(f"$ mlsets {line} -> {done.exit_code}")
    return done.stdout


def selections():
    counted = Counter({("a", "b"): 7, ("b", "c"): 4, ("c", "a"): 2})
    for votes, options in [
        ("duels.csv", {}),
        ("duels.csv", {"model": "mallows", "objective": 2}),
        (["duels.csv", Path("sheet.csv")], {"rule": "bradley_terry", "exclude": "Eel"}),
        ("tasks.csv", {"layout": "ratings", "transpose": True, "model": "bradley_terry"}),
        ("ballots.csv", {"counts": 1, "keep": ["None"], "exclude": ["Dog"]}),
        ("times.csv", {"layout": "long_costs", "columns": ["race", "runner", 3]}),
        ("book.xlsx", {"sheet": 2}),
        (pandas.read_csv("duels.csv"), {"seed": 3}),
        (counted, {}),
    ]:
        show_selection("select", mlsets.select(votes, 2, **options))


def batches():
    for votes, options in [
        (None, {"names": ["a", "b", "c", "d"]}),
        ("duels.csv", {"objective": 2, "seed": 2, "names": "names.txt"}),
        ("ballots.csv", {"counts": "cast", "unranked": "ignore", "keep": "None"}),
    ]:
        show("ask", batch := mlsets.ask(votes=votes, k=2, n=4, **options), BATCH)
    fields = {field: getattr(batch, field) for field in BATCH.split()}
    print("built", "Probability" in str(mlsets.Batch(**fields, notes=[], warnings=[])))


def commands():
    for line in [
        "select duels.csv sheet.csv -k 1 --model bradley_terry --exclude Dog --exclude Eel",
        "select tasks.csv -k 2 --layout costs --transpose --columns 1,3-5",
        "select ballots.csv -k 1 --layout orders --columns 2-5 --counts cast --keep None",
        "select book.xlsx -k 1 --sheet Second",
    ]:
        show_selection("json", json.loads(command(f"{line} --json")))
    show("json", json.loads(command("ask duels.csv sheet.csv -k 2 -n 5 --seed 4 --json")), BATCH)
    print(command("ask --names names.txt --k 1 --n 3 --objective 1"), end="")
    command("ask times.csv -k 1 -n 3 --layout long_costs --out next.csv")
    print(Path("next.csv").read_text(), end="")


selections()
batches()
commands()
