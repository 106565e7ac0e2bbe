"""A user's program over the names, arguments, flags and fields that version 0.5 added."""

from pathlib import Path

import own
from click.testing import CliRunner

import mlsets
from mlsets.cli import main

BASE = {"model": "mallows", "m": [4, 8], "n": [3, 9, "3m"], "p": 0.6, "objective": 1, "k": "m/4"}
BASE |= {"rules": ["borda", "win_rate"], "iterations": 60}


def command(line):
    done = CliRunner().invoke(main, line.split(), catch_exceptions=False)
    print(f"$ mlsets {line} -> {done.exit_code}")
    return done.stdout


def experiments():
    for name in ("study", "no_p", "files"):
        for row in mlsets.run(f"{name}.yaml", load_plugins=True, jobs=1)[:4]:
            print(row.model, row.dataset, row.p, row.rule, row.k, row.parameters, end=" ")
            print(row.follows_m, row.objective_best, row.objective_worst, end=" ")
            print(row.objective_unit, row.accuracy, row.se, row.diff)
    for trial in mlsets.trials("no_p.yaml", iterations=1, load_plugins=True):
        print(trial.setting, trial.votes.net.tolist(), trial.votes.rankings, trial.scores)


def plugins():
    @mlsets.rule(pure=True)
    def most_wins(votes):
        return votes.wins.sum(axis=1)

    config = BASE | {"model": "league", "p": None, "n": 3, "rules": "most_wins"}
    print([row.accuracy for row in mlsets.run(config, plugins=[most_wins, own.league], jobs=1)])


def tables():
    rows = mlsets.run(BASE, out="build")
    label = {"m:8": "Large", "error": "$e$"}
    options = {"x": "n", "lines": "m", "where": {"rule": "borda"}, "format": "csv"}
    print(mlsets.table(rows, y="error", digits=2, math=True, label=label, **options))
    print(mlsets.table(rows, reach=0.7, **options))
    print(command("table build/experiment.csv --x m --y loss --digits 1 --format csv"))
    print(command("table build/experiment.csv --reach 0.7 --lines m --format csv"))


def figures():
    rows = mlsets.run(BASE)
    figure = mlsets.plot(rows, x="n", y="error", lines="m", xscale="log", title="$e$", math=True)
    print([(axes.get_title(), axes.get_xscale()) for axes in figure.axes])
    print(command("plot build/experiment.csv --x n --y error --lines m --xscale linear --math"))


def study():
    command("run study.yaml --load-plugins --jobs 1 --out paper")
    print(command("plot study.yaml --out paper"))
    print(command("table study.yaml --load-plugins --out paper"))
    print(command("check study.yaml --load-plugins --against paper --exact --jobs 1"))
    print(mlsets.check("study.yaml", against="paper", load_plugins=True, jobs=1).verdict)
    print(sorted(path.name for path in Path("paper").glob("[!.]*")))


def selections():
    for rule in ("win_rate", "rank_centrality"):
        found = mlsets.select("teas.txt", 2, rule=rule)
        print(found.rule, found.selected, round(found.probability, 4))


experiments()
plugins()
tables()
figures()
study()
selections()
