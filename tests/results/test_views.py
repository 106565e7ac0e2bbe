"""Tables by any key: lines, labels, digits, joined runs, and how many votes are needed."""

import csv
import re
from dataclasses import replace
from pathlib import Path

import pytest
from conftest import SMALL, cli, refused

import mlsets
from mlsets.results.views.arranging import load_and_arrange_results

BORDA = SMALL | {"rules": "borda", "k": 1, "iterations": 30}
NO_P = {key: value for key, value in BORDA.items() if key != "p"}


def cells(results, **arguments):
    return list(csv.reader(mlsets.table(results, format="csv", **arguments).splitlines()))


@pytest.fixture(scope="module")
def rows():
    return mlsets.run(SMALL | {"n": [10, 3], "k": [1, 2], "rules": "kemeny, borda"}, jobs=1)


def test_any_key_makes_the_rows_and_the_rule_may_run_across(rows):
    names = [line[:2] for line in cells(rows, lines="n")]
    assert names == [
        ["rule", "n"],
        *([rule, n] for rule in ("Kemeny", "Borda") for n in ("3", "10")),
    ]
    header, first, *_ = cells(rows, lines="n", x="rule", where={"k": 2}, digits=3)
    assert header[:2] + header[4:5] == ["n", "Kemeny", "Borda"]
    assert [float(first[1]), float(first[4])] == [rows[5].accuracy, rows[7].accuracy]
    with pytest.raises(mlsets.InputError, match="It is already used for the lines"):
        mlsets.table(rows, lines="n", x="n")


def test_a_count_that_follows_m_is_no_dimension():
    rows = mlsets.run(BORDA | {"m": [4, 8, 12], "n": "2m", "k": "m/4"}, jobs=1)
    view = load_and_arrange_results(rows)
    assert (view.x_key, len(view.rows_by_panel)) == ("m", 1)
    assert mlsets.table(rows).endswith("n = 2m, p = 0.6, k = m/4.\n")
    assert load_and_arrange_results(rows, where={"k": "m/4"}).rows == view.rows
    assert [row.m for row in load_and_arrange_results(rows, where={"k": 2}).rows] == [8]


def test_several_such_counts_are_one_and_a_figure_has_their_numbers():
    rows = mlsets.run(BORDA | {"m": [4, 6], "n": ["10m", "2m", "m/2"]}, jobs=1)
    assert cells(rows, x="n")[0][2::3] == ["n = m/2", "n = 2m", "n = 10m"]
    view = load_and_arrange_results(rows, x="n", lines="m", numbers_across=True)
    curves = view.group_rows_by_plotted_line(*view.rows_by_panel)
    assert {m: [row.n for row in curves[m]] for m in curves} == {4: [2, 8, 40], 6: [3, 12, 60]}


def test_a_p_that_follows_from_another_key_makes_no_panels():
    by_m = NO_P | {"m": [4, 6, 8]}
    runs = [mlsets.run(by_m | noise, jobs=1) for noise in ({"norm_phi": 0.5}, {"p": 0.6})]
    view = load_and_arrange_results(runs)
    captions = [
        view.labels.setting_phrases_for_caption(rows[0], view.keys_varying_by_panel)
        for rows in view.rows_by_panel
    ]
    assert (view.x_key, captions) == ("m", [["p = 0.6"], ["norm phi = 0.5"]])


def test_the_same_p_under_two_names_is_one_setting():
    runs = [mlsets.run(BORDA | {"p": 0.8}), mlsets.run(NO_P | {"phi": 0.25, "rules": "kemeny"})]
    assert [line[0] for line in cells(runs)] == ["rule", "Borda", "Kemeny"]


def test_what_differs_only_between_the_lines_is_named_with_them():
    runs = [mlsets.run(NO_P | {"phi": 0.5}), mlsets.run(BORDA | {"model": "thurstone"})]
    view = load_and_arrange_results(runs, lines="model")
    assert len(view.rows_by_panel) == 1
    legend = ["noisy orders, phi = 0.5", "Thurstone, p = 0.6"]
    assert list(map(view.legend_label_for_line, view.line_identifiers_in_legend_order())) == legend
    assert cells(runs, lines="model")[0][:3] == ["model", "phi", "p"]


def test_files_of_votes_are_not_split_by_their_m_and_p():
    Path("hard.txt").write_text("a > b > c\nb > a > c\na > c > b\n")
    Path("easy.txt").write_text("a > b > c > d\na > b > c > d\na > b > d > c\n")
    real = {"model": "dataset", "truth": "as_listed", "n": 3, "k": 1, "objective": 1}
    runs = [mlsets.run(real | {"votes": f, "rules": "borda"}) for f in ("hard.txt", "easy.txt")]
    assert cells(runs)[0][1::3] == ["hard.txt", "easy.txt"]
    for arguments in ({}, {"x": "p"}, {"x": "m"}, {"lines": "dataset"}):
        view = load_and_arrange_results(runs, **arguments)
        assert (len(view.rows_by_panel), view.extra_line_label_keys) == (1, [])


def test_labels_name_rules_keys_values_and_the_measure(rows):
    label = {"borda": "a=b", "N": "Jury", "k:2": "A pair", "n:3": "few", "error": "Misses"}
    text = mlsets.table(rows, label=label, y="error")
    assert text.startswith("| Jury | rule | k = 1 | A pair |")
    assert "| few | a=b |" in text
    assert "\nMisses, with 95%" in text
    for name, message in {"jury": "no rule or key", "jury:1": "no key", "n:4": "no row"}.items():
        with pytest.raises(mlsets.InputError, match=message):
            mlsets.table(rows, label={name: "x"})


@pytest.mark.parametrize(
    ("kind", "as_text", "as_math"),
    [
        ("latex", r"\$x\_1\$ \& \textbackslash{}\$5", r"$x_1$ \& \$5"),
        ("markdown", r"\$x\_1\$ \& \\\$5", r"$x_1$ \& \$5"),
        ("csv", r"$x_1$ & \$5", "$x_1$ & $5"),
    ],
)
def test_dollars_are_mathematics_only_if_asked_and_only_in_labels(rows, kind, as_text, as_math):
    rows = [replace(row, parameters={"fee": f"${row.n}$_"}) for row in rows]
    label = {"borda": r"$x_1$ & \$5"}
    plain, math = (mlsets.table(rows, format=kind, label=label, math=m) for m in (False, True))
    assert as_text in plain
    with_packages = plain.replace("{booktabs}", "{booktabs,amsmath,amssymb}")
    assert math == with_packages.replace(as_text, as_math)


def test_in_latex_a_long_label_of_x_stands_once_over_its_columns(rows):
    lines = mlsets.table(rows, format="latex", label={"k": "Seats & more"}).splitlines()
    assert lines[4:7] == [
        r"& & \multicolumn{2}{c}{Seats \& more} \\",
        r"\cmidrule(l){3-4}",
        r"n & rule & 1 & 2 \\",
    ]


def test_digits_give_one_form_throughout(rows):
    def numbers(rows, **arguments):
        lines = mlsets.table(rows, **arguments).splitlines()[2:-2]
        return [cell for line in lines for cell in line.strip("| ").split(" | ")[2:]]

    assert all(re.fullmatch(r"[-+]?\d+ ± \d", cell) for cell in numbers(rows, digits=0, diff=True))
    skewed = [replace(rows[0], accuracy=0.99, ci_low=0.9, ci_high=1.0), *rows[1:]]
    assert all(re.fullmatch(r"[01]\.\d ± 0\.\d", cell) for cell in numbers(skewed, digits=1))
    assert numbers(rows, digits=0)[0][1:] == " ± 1"
    in_brackets = r"0\.\d\d \[0\.\d\d, [01]\.\d\d\]"
    assert all(re.fullmatch(in_brackets, cell) for cell in numbers(skewed, digits=2))


def curve(row, accuracies):
    """At n = 10, 20 and so on, with arms of 0.03."""
    return [
        replace(row, n=10 * i, accuracy=q, ci_low=round(q - 0.03, 2), ci_high=round(q + 0.03, 2))
        for i, q in enumerate(accuracies, 1)
    ]


@pytest.mark.parametrize(
    ("accuracies", "text", "numbers"),
    [
        ([0.5, 0.68, 0.7, 0.8], "30 (20 to 40)", ["30", "20", "40"]),
        ([0.8, 0.6, 0.8, 0.9], "30 (30 to 30)", ["30", "30", "30"]),
        ([0.8, 0.9], "10 (10 to 10)", ["10", "10", "10"]),
        ([0.5, 0.71], "20 (20 or more)", ["20", "20", "none"]),
        ([0.5, 0.69], "not reached by 20 (20 or more)", ["none", "20", "none"]),
        ([0.8, 0.6], "not reached by 20", ["none"] * 3),
    ],
)
def test_the_votes_needed_are_those_from_which_on_the_goal_holds(rows, accuracies, text, numbers):
    rows = curve(rows[0], accuracies)[::-1]
    assert f"| Kemeny | {text} |\n" in mlsets.table(rows, reach=0.7)
    assert f"Kemeny & {text} \\\\\n" in mlsets.table(rows, reach=0.7, format="latex")
    assert cells(rows, reach=0.7)[1][1:] == cells(rows, reach=0.3, y="error")[1][1:] == numbers


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--reach 0.9 --diff", "neither --diff nor --digits"),
        ("--reach 0.9 --x m", "m is not a numeric sweep"),
        ("--reach 90%", "Did you mean 0.9?"),
        ("--digits 11", "between 0 and 10"),
    ],
)
def test_what_has_no_answer_is_refused(flags, message):
    mlsets.run(BORDA | {"n": [3, 5]}, out=".", jobs=1)
    refused(cli("table", "experiment.csv", *flags.split()), message)
