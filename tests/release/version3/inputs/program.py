"""A user's program over the names, arguments, flags and fields that version 0.3 added."""

import json
from pathlib import Path

import own
from click.testing import CliRunner

import mlsets
from mlsets.cli import main

BASE = {"m": 5, "n": 6, "p": 0.6, "objective": 1, "k": 2, "iterations": 60}
STATED = "--layout pairs --columns clip,rival,liked --verdicts 1,0,0.5 --header 2 --delimiter ;"


def command(line):
    done = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    print(f"$ mlsets {line} -> {done.exit_code}")
    return done.stdout


def show_rows(rows):
    for row in rows:
        print(row.model, row.rule, row.length, row.spammers, row.top, row.parameters, row.accuracy)


def experiments():
    noise = {"model": ["plackett_luce", "thurstone"], "spammers": [0, 0.3], "length": 4, "top": 2}
    rows = mlsets.run(BASE | noise | {"rules": ["borda", "copeland"]}, out="build")
    show_rows(rows)
    figure = mlsets.plot(rows, x="spammers", where={"model": "thurstone", "rule": ["borda"]})
    print("panels", len(figure.axes))
    command("plot build/experiment.csv --x model --where spammers=0.3 --diff --format svg")
    print("drawn", Path("build/experiment.svg").exists())

    swept = {"model": "blurred", "scale": [1, 2.5], "rules": ["mean_rank", "plurality"]}
    show_rows(mlsets.run(BASE | swept, plugins=[own.blurred, own.mean_rank], jobs=1))
    # On one core, a model with a generator of its own gave right numbers.
    show_rows(mlsets.run("own_generator.yaml", plugins=["own.py"], jobs=1))
    print("listed", "pref_voting.beat_path" in command("list pref_voting").split())


def show_selection(found):
    fields = ("selected", "layout", "votes", "unranked", "flags", "passed_over")
    print(json.dumps([found[field] for field in fields]), round(found["probability"], 4))


def selections():
    stated = {"layout": "pairs", "columns": "clip,rival,liked", "header": 2, "delimiter": ";"}
    stated |= {"verdicts": (1, 0, 0.5), "blank": "BYE"}
    for votes, options in [
        ("clips.csv", stated | {"where": {"year": 2030}, "voter": "judge"}),
        ("clips.csv", stated | {"where": ["year!=2030"], "voter": "none", "counts": "none"}),
        ("costs.csv", {"layout": "costs", "decimal": "point"}),
        ("costs.csv", {"layout": "costs", "decimal": "comma"}),
    ]:
        show_selection(vars(mlsets.select(votes, 1, **options)))
    batch = mlsets.ask("clips.csv", 1, 3, **stated)
    print(batch.pairs, batch.flags, batch.unranked)
    line = f"select clips.csv -k 2 {STATED} --where year=2030 --blank BYE --voter judge --json"
    show_selection(json.loads(command(line)))


experiments()
selections()
