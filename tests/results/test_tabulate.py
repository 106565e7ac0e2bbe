"""Tables for a paper."""

import csv
import io
from dataclasses import replace
from pathlib import Path

import pytest
from conftest import ROOT, cli, refused, write_config

import mlsets
from mlsets.results.statistics.estimates import Estimate

FIG1, RIVALS = ROOT / "results/fig1.csv", ROOT / "results/beyond/rivals.csv"
AWKWARD = r"=[a|b] *c* 5% & $x_1$ \n <i> -- #{~^}"


@pytest.mark.parametrize(
    ("estimate", "text"),
    [
        ((0.43612, 0.42641, 0.44583), "0.436 ± 0.010"),
        ((0.8157, 0.808, 0.8232), "0.816 ± 0.008"),
        ((0.5, 0.431, 0.569), "0.50 ± 0.07"),
        ((0.17962, 0.17821, 0.18103), "0.1796 ± 0.0014"),
        ((0, 0, 0.000384), "0.0000 [0.0000, 0.0004]"),
        ((-15.06, -16.13, -13.99), "-15.1 ± 1.1"),
        ((-31, -54, -8), "-31 ± 23"),
        ((0, 0, 0), "0"),
    ],
)
def test_the_digits_follow_the_interval(estimate, text):
    assert Estimate(*estimate).format_compact() == text


@pytest.mark.parametrize("diff", [False, True])
def test_the_numbers_are_the_saved_ones(diff):
    header, *lines = csv.reader(io.StringIO(mlsets.table(FIG1, format="csv", diff=diff)))
    assert header[:4] == ["rule", "k = 1", "k = 1 low", "k = 1 high"]
    assert [line[0] for line in lines[:3]] == ["Optimal", "Borda", "Kemeny"]
    numbers = [float(cell) for line in lines for cell in line[1:]]
    columns = ("diff", "diff_low", "diff_high") if diff else ("accuracy", "ci_low", "ci_high")
    for i, row in enumerate(mlsets.read_results(FIG1)):
        saved = [getattr(row, column) * (100 if diff else 1) for column in columns]
        assert numbers[3 * i : 3 * i + 3] == pytest.approx(saved, abs=(saved[2] - saved[1]) / 6)


def test_other_swept_keys_stand_in_front():
    flags = ["--x", "p", "--where", "k=1", "--where", "spammers=0.3", "--diff"]
    lines = cli("table", RIVALS, *flags).stdout.splitlines()
    assert lines[0] == "| model | rule | p = 0.51 | p = 0.53 | p = 0.55 | p = 0.6 |"
    assert lines[-4].startswith("| Thurstone | Ranked pairs | -0.3 ± 0.6 |")
    assert lines[-4].endswith("| +2.7 ± 0.9 |")
    assert lines[-1].startswith("Difference from Borda in percentage points")
    assert len(lines) == 2 + 3 * 6 + 2


def test_a_missing_point_is_an_empty_cell_and_baselines_are_named():
    rows = [row for row in mlsets.read_results(FIG1) if row.k < 3 and row.rule == "borda"]
    other = replace(rows[0], n=3, baseline="kemeny")
    assert mlsets.table([rows, [other]], diff=True).splitlines()[:4] == [
        "| n | baseline | rule | k = 1 | k = 2 |",
        "| --- | --- | --- | ---: | ---: |",
        "| 3 | Kemeny | Borda | -1.4 ± 0.6 |  |",
        "| 10 | Optimal | Borda | -1.4 ± 0.6 | -1.0 ± 0.6 |",
    ]


def test_latex():
    text = mlsets.table(FIG1, format="latex", where={"k": [1, 9], "rule": "borda"})
    assert text.splitlines()[2:] == [
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"rule & k = 1 & k = 9 \\",
        r"\midrule",
        r"Borda & $0.422 \pm 0.010$ & $0.9993\;[0.9986, 0.9997]$ \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


@pytest.mark.parametrize(
    ("kind", "written"),
    [
        ("markdown", r"| =\[a\|b\] \*c\* 5% \& \$x\_1\$ \\n \<i\> -- #{\~^} |"),
        (
            "latex",
            r"={[}a\textbar{}b] {*}c{*} 5\% \& \$x\_1\$ \textbackslash{}n \textless{}i"
            r"\textgreater{} -{}- \#\{\textasciitilde{}\textasciicircum{}\} &",
        ),
        ("csv", f"'{AWKWARD},"),
    ],
)
def test_users_text_stays_text(kind, written):
    printed = cli("table", FIG1, "--format", kind, "--label", f"borda={AWKWARD}").stdout
    assert f"\n{written}" in printed
    assert printed == mlsets.table(FIG1, format=kind, label={"borda": AWKWARD})


def test_a_file_gets_the_format_of_its_ending_and_never_replaces_the_results():
    assert cli("table", FIG1, "--out", "paper/a.tex").stdout == "Wrote paper/a.tex\n"
    assert Path("paper/a.tex").read_text(encoding="utf-8") == mlsets.table(FIG1, format="latex")
    Path("a.csv").write_bytes(FIG1.read_bytes())
    refused(cli("table", "a.csv", "--out", "./a.csv"), "this file contains results")
    with pytest.raises(mlsets.InputError, match="Did you mean latex"):
        mlsets.table(FIG1, format="latx")


def test_the_summary_of_a_run_has_the_tables_numbers():
    summary = cli("run", write_config(k=2)).stdout.splitlines()[3].split()
    table = mlsets.table("results/small.csv", format="csv").splitlines()[1:]
    assert summary[1:] == [line.split(",")[1] for line in table]
