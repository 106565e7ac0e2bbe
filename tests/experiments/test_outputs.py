"""The figures and tables that a config lists."""

import re
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from conftest import SMALL, cli, refused

import mlsets

START = """\
model: noisy_orders
m: [4, 8]
n: [3, 9]
p: 0.6
objective: recall
k: m/4
rules: [borda, kemeny]
iterations: 40
"""
LISTS = """\
figures:
  - {name: loss, x: n, lines: m, where: {rule: borda}, y: loss, format: svg, size: [4, 3]}
tables:
  - name: paper.tex
    x: m
    label: &names {m: Class size, m:8: Large}
  - {name: need, reach: 0.5, label: *names, where: m=8}
"""


def write(text, name="study.yaml"):
    Path(name).write_text(text)
    return name


def run(*more):
    assert cli("run", "study.yaml", "-qj1", *more).exit_code == 0


def test_the_files_are_those_of_the_same_arguments():
    write(START + LISTS)
    run("--out", "paper")
    assert cli("plot", "study.yaml", "--out", "paper").output == "Wrote paper/loss.svg\n"
    written = cli("table", "study.yaml", "--out", "paper").output
    assert written == "Wrote paper/paper.tex\nWrote paper/need.md\n"
    csv, label = "paper/study.csv", {"m": "Class size", "m:8": "Large"}
    mlsets.plot(csv, "a.svg", x="n", lines="m", where={"rule": "borda"}, y="loss", size="4x3")
    assert Path("a.svg").read_bytes() == Path("paper/loss.svg").read_bytes()
    tex = mlsets.table(csv, format="latex", x="m", label=label)
    assert Path("paper/paper.tex").read_text() == tex
    need = mlsets.table(csv, reach=0.5, label=label, where={"m": 8})
    assert Path("paper/need.md").read_text() == need


def test_without_the_keys_there_is_the_default_one_and_flags_replace_arguments():
    write(START)
    refused(cli("plot", "study.yaml"), "no results in results/study.csv", "mlsets run")
    run()
    assert cli("plot", "study.yaml").output == "Wrote results/study.png\n"
    cli("table", "study.yaml")
    assert Path("results/study.md").read_text() == mlsets.table("results/study.csv")
    write(START + "tables: [{name: t, x: n, where: {m: 4}}]")
    cli("table", "study.yaml", "--format", "csv", "--digits", 0, "--where", "rule=borda")
    wanted = {"x": "n", "where": {"m": 4, "rule": "borda"}, "digits": 0, "format": "csv"}
    assert Path("results/t.csv").read_text() == mlsets.table("results/study.csv", **wanted)


def test_changing_them_reruns_nothing_and_changes_no_saved_byte(monkeypatch):
    write(START)
    run()
    saved = {path: path.read_bytes() for path in Path("results").iterdir()}
    write(START + LISTS)
    monkeypatch.delattr(
        "mlsets.experiments.engine.trials.SimulationTask.simulate_votes_and_apply_rules"
    )
    run("--resume")
    assert {path: path.read_bytes() for path in Path("results").iterdir()} == saved


@pytest.mark.parametrize(
    ("kind", "argument", "message"),
    [
        ("figures", "xx: n", "unknown key 'xx' under figures. Did you mean x?"),
        ("figures", "digits: 3", "unknown key 'digits'"),
        ("figures", "x: lenght", "cannot put 'lenght' on the x axis"),
        ("figures", "x: [m, n]", "takes one value"),
        ("figures", "x: {a: b}", "not a mapping"),
        ("figures", "x:", "x has no value"),
        ("figures", "y: los", "Did you mean loss?"),
        ("figures", "lines: top", "cannot make a line for each 'top'"),
        ("figures", "where: {rule: copeland}", "no row has rule = copeland"),
        ("figures", "where: {m: {a: b}}", "nested too deeply"),
        ("figures", "where: m", "cannot read 'm'"),
        ("figures", "label: {bordo: B}", "Did you mean borda?"),
        ("figures", "label: {m:5: B}", "no row has m = 5"),
        ("figures", "log: maybe", "log must be true or false"),
        ("figures", "size: 3", "takes a width and a height"),
        ("figures", "xscale: cubic", "no scale is called"),
        ("figures", "style: nope", "neither a file nor a known style"),
        ("figures", "format: jpg", "unknown format 'jpg'"),
        ("figures", "title: $\\nope$\n    math: true", "Unknown symbol: \\nope"),
        ("figures", "label: {m: $m}\n    math: true", "is unmatched"),
        ("tables", "digits: many", "digits must be a number"),
        ("tables", "reach: 90", "must be between 0 and 1"),
        ("tables", "log: true", "unknown key 'log'"),
    ],
)
def test_a_mistake_is_found_with_its_line_before_any_trial(kind, argument, message):
    write(f"{START}{kind}:\n  - name: fine\n  - name: second\n    {argument}\n")
    refused(cli("run", "study.yaml"), "study.yaml, line 12: ", message)
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("item", "message"),
    [
        ("main", "items each have a name"),
        ("{x: n}", "has no name"),
        ("{name: ../up}", "plain file name"),
        ("{name: a/b}", "plain file name"),
        ("{name: .hidden}", "plain file name"),
        ("{name: a.tex, format: csv}", "Keep one"),
        ("{name: Study, format: csv}", "would replace the results of study"),
        ("{name: other.csv}", "would replace the results of other"),
        ("{name: FINE}", "would replace the file named in study.yaml, line 10"),
    ],
)
def test_a_name_is_plain_and_replaces_nothing(item, message):
    write(f"{START}tables:\n  - name: fine\n  - {item}\n")
    refused(cli("run", "study.yaml", write(START, "other.yaml")), "line 11: ", message)


def test_nor_the_results_of_a_config_that_is_not_named():
    cli("run", write(START, "other.yaml"), "-j1")
    write(START + "tables: [{name: first}, {name: other.csv}]")
    run()
    saved = {path: path.read_bytes() for path in Path("results").iterdir()}
    refused(cli("table", "study.yaml"), "other.csv: this file contains results")
    refused(cli("table", "other.yaml", "--format", "csv"), "would replace the results")
    refused(cli("table", "other.yaml", "results/study.csv"), "not both")
    assert {path: path.read_bytes() for path in Path("results").iterdir()} == saved


def test_a_config_from_python_is_checked_too():
    mlsets.trials(SMALL | {"figures": [{"name": "a", "where": {"k": [1, 2]}, "size": (4, 3)}]})
    with pytest.raises(mlsets.InputError, match=r"config: a\.png: no row has k = 7"):
        mlsets.trials(SMALL | {"figures": [{"name": "a", "where": {"k": 7}}]})


def test_a_style_is_looked_for_beside_the_config():
    Path("paper").mkdir()
    Path("paper/ours.mplstyle").write_text("lines.color: nope")
    write(START + "figures: [{name: a, style: ours.mplstyle}]", "paper/study.yaml")
    refused(cli("run", "paper/study.yaml"), "line 9: a.png: paper/ours.mplstyle: Matplotlib")


@pytest.mark.parametrize(
    ("before", "after", "changed"),
    [
        ("n: [3, 9]", "n: 3..9 step 6", None),
        ("[borda, kemeny]", "Extended scoring, kemeny", None),
        ("noisy_orders", "mallows", None),
        ("m/4", "m / 4", None),
        ("p: 0.6", "p: 0.60", None),
        ("p: 0.6", "p: 0.7", "p"),
        ("k: m/4\n", "", "k"),
        ("kemeny]", "kemeny, copeland]\ntop: 2", "rules, top"),
    ],
)
def test_results_that_are_not_the_configs_any_more_get_a_warning(before, after, changed):
    write(START)
    run()
    write(START.replace(before, after))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        cli("table", "study.yaml")
    found = [", ".join(re.findall(r"(\w+) was ", str(each.message))) for each in caught]
    assert found == ([changed] if changed else [])


def test_checking_figures_loads_no_matplotlib():
    write(START + LISTS)
    code = "import sys, mlsets; mlsets.trials('study.yaml'); sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
