"""A user's program over the names, arguments, flags and fields that version 0.4 added."""

import json
from pathlib import Path

import own
from click.testing import CliRunner
from matplotlib.figure import Figure

import mlsets
from mlsets.cli import main

BASE = {"model": "mallows", "m": 5, "n": 6, "p": 0.6, "objective": 1, "k": [1, 2]}
BASE |= {"rules": ["borda", "schulze"], "iterations": 60}


def command(line):
    done = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    print(f"$ mlsets {line} -> {done.exit_code}")
    return done.stdout


def experiments():
    for name in ("graded", "condorcet", "own_objective"):
        for row in mlsets.run(f"{name}.yaml", plugins=[own.closeness, own.positional], jobs=1)[:4]:
            print(row.objective, row.rule, row.k, row.phi, row.norm_phi, row.parameters, end=" ")
            print(row.counted, row.accuracy, row.se, row.diff)


def single_trials():
    config = BASE | {"objective": "closeness", "only_clear": True}
    for trial in mlsets.trials(config, iterations=3, seed=4, plugins=[own.closeness]):
        print(isinstance(trial, mlsets.Trial), trial.number, trial.setting["n"], trial.truth)
        print(trial.picks, trial.scores, trial.votes.net.tolist())


def tables():
    rows = mlsets.run(BASE | {"n": [3, 6]}, out="build")
    print(mlsets.table(rows, x="n", where={"k": 1}, label={"borda": "Ours"}))
    print(mlsets.table([rows[:4], rows[4:]], "build/leads.tex", diff=True))
    print(mlsets.table("build/experiment.csv", format="csv"))
    print(command("table build/experiment.csv --x n --where k=2 --label borda=B --format latex"))
    print(command("table build/experiment.csv --diff --out build/leads.md"))


def figures():
    rows, more = mlsets.run(BASE), mlsets.run(BASE | {"p": 0.7}, out="more")
    options = {"size": (5, 3), "title": "Mine", "label": {"borda": "Ours"}, "style": "grayscale"}
    figure = mlsets.plot([rows, more], "build/both.pdf", **options)
    print(figure.get_size_inches().tolist(), figure.get_suptitle())
    print([axes.get_title() for axes in figure.axes])
    print([text.get_text() for text in figure.legends[0].get_texts()])
    figure = Figure()
    left, right = figure.subplots(1, 2)
    print(mlsets.plot(rows, ax=left, log=True) is figure, left.get_yscale())
    print(mlsets.plot(rows, ax=right, diff=True, title="Gaps").axes == [left, right])
    flags = "--size 6x4 --title Both --label borda=Ours --style ggplot --format svg --out build"
    print(command(f"plot build/experiment.csv more/experiment.csv --join all {flags}"))


def checks():
    Path("mine.json").write_text(json.dumps(BASE))
    saved = mlsets.run("mine.json", out="build")
    for report in (
        mlsets.check("mine.json", against="build", exact=True, jobs=1),
        mlsets.check(["mine.json"], against="build", seed=2, iterations=80),
        mlsets.check(BASE | {"rules": "borda"}, saved, plugins=[], progress=False),
    ):
        print(report.verdict, report.passed, report.exact, report.config, len(report.parts))
        print(len(report.different), sorted(report.as_dict()))
    print(command("check mine.json --against build --exact --jobs 1"))
    print(command("check mine.json --against build --exact --seed 2 --iterations 80 --json"))


def selections():
    stated = {"layout": "lists", "columns": "order", "separator": "/"}
    for rule in ("schulze", "ranked_pairs", "instant_runoff", "coombs", "bucklin"):
        found = mlsets.select("lists.csv", 2, rule=rule, **stated)
        print(found.rule, found.selected, round(found.probability, 4), found.flags)
    line = "select lists.csv -k 1 --layout lists --columns order --separator / --rule nanson --json"
    print(json.loads(command(line))["selected"])


experiments()
single_trials()
tables()
figures()
checks()
selections()
