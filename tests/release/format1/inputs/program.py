"""A user's program over every released name, argument, flag and field. It prints what it gets."""

import dataclasses
import json
import subprocess
import sys
from pathlib import Path

import mlsets

ROW = (
    "model m n p objective rule k iterations accuracy ci_low ci_high se estimator baseline diff "
    "diff_low diff_high length mh_steps dataset title"
)
SELECTION = (
    "selected probability error objective rule p p_source exact mixed seed tied source layout "
    "unranked votes"
)
ALTERNATIVE = "name net_wins prob_best error"


def show(label, record, fields):
    record = record if isinstance(record, dict) else dataclasses.asdict(record)
    values = [record[field] for field in fields.split()]
    print(label, [round(v, 5) if isinstance(v, float) else v for v in values])


def show_selection(label, selection):
    found = selection if isinstance(selection, dict) else dataclasses.asdict(selection)
    show(label, found, SELECTION)
    print("  lists:", [type(found[field]).__name__ for field in ("notes", "warnings")])
    for alternative in found["alternatives"][:4]:
        show(" ", alternative, ALTERNATIVE)


def command(line, stdin=None):
    words = [sys.executable, "-m", "mlsets", *line.split()]
    done = subprocess.run(words, capture_output=True, text=True, input=stdin)
    print(f"$ mlsets {line} -> {done.returncode}")
    return done.stdout


@mlsets.rule
def beaten(votes: mlsets.Votes, k, rng):
    return (votes.margin > 0).sum(axis=1) + votes.wins.sum(axis=1) / 99 + votes.places[:, k - 1]


@mlsets.model
def perfect(m, n, p, rng):
    return [list(range(m))] * n


def experiments():
    config = {"model": "mallows", "m": 4, "n": [3, 5], "p": 0.6, "objective": 1, "k": [1, 2]}
    config["rules"] = ["kemeny", "beaten"]
    options = {"jobs": 1, "iterations": 300, "plugins": [beaten, perfect], "scheduler": None}
    rows = mlsets.run(
        config, out="api", seed=3, resume=False, force=True, progress=False, **options
    )
    for row in rows + mlsets.run(config=config | {"model": "perfect", "n": 1}, **options):
        show("row", row, ROW)
    print("read", mlsets.read_results(path="api/experiment.csv") == rows)
    figure = mlsets.plot(results=rows, out="api/a.svg", x="n", where={"k": 1}, log=True, diff=True)
    print("plot", len(figure.axes), Path("api/a.svg").exists())
    moved = [dataclasses.replace(rows[0], accuracy=0.01), *rows[2:]]
    for new in (rows, moved):
        report = mlsets.check(new=new, baseline="api/experiment.csv", alpha=0.01)
        sizes = [len(part) for part in (report.moved, report.missing, report.extra)]
        print("check", report.passed, bool(report), report.compared, report.alpha, sizes)
    print("types", isinstance(report, mlsets.Report), isinstance(rows[0], mlsets.Row))
    try:
        mlsets.run(config | {"p": 55})
    except mlsets.InputError as error:
        print("refused", isinstance(error, ValueError))


def selections():
    rankings = [list("abcd"), list("bacd"), list("acdb")]
    long = [[(a * step) % 29 if a > 9 else a - 40 for a in range(29)] for step in (1, 1)]
    long += [[long[0][a ^ 1] for a in range(28)] + long[0][28:], long[0][::-1]]
    for votes, options in [
        (rankings, {}),
        (rankings, {"objective": "top_set", "seed": 4, "plot": "api/pick.png"}),
        (rankings, {"objective": 3, "rule": "kemeny"}),
        ([["a", ["b", "c"]], ["c"]], {"p": 0.7, "unranked": "last", "names": "abcd"}),
        ([("a", "b"), ("b", "c"), ("a", "c"), ("b", "a")], {"layout": "pairs", "rule": "optimal"}),
        ([[0, 2, 1], [5, 0, 3], [1, 1, 0]], {"layout": "wins", "names": list("xyz"), "p": 0.6}),
        ("ranks.csv", {"layout": "ratings", "columns": [2, "Bee", 4], "rule": "borda"}),
        (Path("orders.soc"), {"encoding": "latin-1"}),
        (long, {"objective": 3, "p": 0.6}),
    ]:
        show_selection("select", selection := mlsets.select(votes=votes, k=2, **options))
    print("types", isinstance(selection, mlsets.Selection), "Pick:" in str(selection))
    fields = {field: getattr(selection, field) for field in SELECTION.split()}
    best = mlsets.Alternative(name="a", net_wins=1, prob_best=0.5, error=0.0)
    built = mlsets.Selection(**fields, notes=[], warnings=[], alternatives=[best])
    print("built", "Pick:" in str(built), mlsets.Votes(wins=1, margin=2, net=3, places=None).net)


def commands():
    command("init made --force")
    print("kemeny" in command("list"), command("--version").startswith("mlsets "))
    command("run plugin.yaml --plugin own.py --out cli -j 1 --iterations 40 --seed 2 --force -q")
    command("run plugin.yaml --plugin own.py --out cli --jobs 1 --seed 2 --resume --quiet")
    print(Path("cli/plugin.csv").read_text().splitlines()[5])
    command("run made/fig4.yaml --scheduler nowhere")
    command("plot cli/plugin.csv --out cli --format pdf --log --diff -x k --where k=1,2")
    command("check cli/plugin.csv cli/plugin.csv --alpha 0.01")
    command("check cli/plugin.csv api/experiment.csv")
    for line in [
        "select - -k 2 --objective 3 --seed 5 --plot cli/pick.svg --json",
        "select pairs.csv --k 1 --p 0.65 --json",
        "select ranks.csv -k 2 --rule maximin --unranked last --layout ranks --columns 2-5 "
        "--encoding utf-8 --json",
    ]:
        show_selection("json", json.loads(command(line, Path("orders.soc").read_text())))


experiments()
selections()
commands()
