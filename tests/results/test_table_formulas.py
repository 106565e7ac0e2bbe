"""A formula in a table's label comes out as typed, or is refused with its mistake."""

import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from conftest import ROOT, SMALL, cli, refused, write_config

import mlsets

VALID = [
    r"$5\% \# \& \_ \$$",
    r"$\{a$",
    r"$x_1^2 + y^{a^b}_{c_d} + z_i z_j$",
    r"$x_\mathrm{max}^2$",
    r"$\text{win\_rate \(x_1\)} \textstyle{x_1}$",
    r"$\mathbb{E} \leqslant \tfrac{1}{2}$",
    r"$\left\{ x \right.^2 \leftarrow \rightarrow$",
    r"$\begin{smallmatrix} a & b \\ c & d \end {smallmatrix}$",
    r"$\sum_{\substack{a \\ b}}$",
    r"$\|x\|_2 + |y|$",
]
INVALID = {
    "$5%$": r"write \%",
    r"$\text{5%}$": r"write \%",
    "$#1$": r"write \#",
    "$a & b$": r"write \&",
    r"$\text{a & b}$": r"write \&",
    r"$a \\ b$": "would end the line",
    "$x_{1$": "Its { is not closed",
    "$x}$": "Its } closes nothing",
    "$}x{$": "Its } closes nothing",
    r"$\left( x$": r"Add \right",
    r"${\left( x} \right)$": r"Add \right",
    r"$x \right)$": r"Its \right closes nothing",
    r"$\begin{matrix} x \end{cases}$": r"Add \end{matrix}",
    "$x^$": "no superscript",
    "${x_}$": "no subscript",
    "$x_^2$": "no subscript",
    "$top_k_set$": "double subscript",
    "$x_{a}^2_3$": "double subscript",
    "$x^2^3$": "double superscript",
    r"$\text{win_rate}$": r"write \_",
    r"$\mbox{a^2}$": "is not allowed in text mode",
}


@pytest.fixture(scope="module")
def rows():
    return mlsets.run(SMALL | {"k": [1, 2], "rules": "borda", "iterations": 20}, jobs=1)


def table(rows, format, **label):
    return mlsets.table(rows, format=format, label=label, math=True)


@pytest.mark.parametrize("formula", VALID)
def test_a_valid_formula_is_copied(rows, formula):
    assert f"\n{formula} & " in table(rows, "latex", borda=formula)


@pytest.mark.parametrize("format", ["latex", "markdown"])
@pytest.mark.parametrize("formula", INVALID)
def test_an_invalid_formula_is_refused(rows, formula, format):
    with pytest.raises(mlsets.InputError) as error:
        table(rows, format, borda=formula)
    assert f"'{formula}' is not valid LaTeX" in str(error.value)
    assert INVALID[formula] in str(error.value)


@pytest.mark.parametrize(
    "label", [{"rule": "$5%$"}, {"k": "$5%$"}, {"k": "A long one, $5%$"}, {"k:2": "$5%$"}], ids=str
)
def test_headings_are_checked_too(rows, label):
    with pytest.raises(mlsets.InputError, match="not valid LaTeX"):
        table(rows, "latex", **label)


def test_a_formula_is_not_checked_where_nothing_reads_it(rows):
    assert "\n$5%$," in table(rows, "csv", borda="$5%$")
    assert table(rows, "latex", accuracy="$5%$").startswith("% $5%$, with 95% intervals")
    with pytest.raises(mlsets.InputError, match="not valid LaTeX"):
        table(rows, "markdown", accuracy="$5%$")


def test_the_whole_caption_stays_in_its_comment(rows):
    rows = [replace(row, dataset="two\nlines") for row in rows]
    assert "two lines" in table(rows, "latex").splitlines()[0]


def test_a_config_is_refused_before_its_trials_in_the_words_of_the_docs():
    tables = [{"name": "main", "format": "latex", "math": True, "label": {"borda": "$5%$"}}]
    result = cli("run", write_config(tables=tables))
    shown = (ROOT / "docs/guides/study.md").read_text(encoding="utf-8").split("```text\n")[-1]
    label_line = Path("small.yaml").read_text().splitlines().index("  label:") + 1
    refused(result, f"small.yaml, line {label_line}: ", shown.splitlines()[0])
    assert not Path("results/small.csv").exists()


@pytest.mark.parametrize(
    ("label", "packages"),
    [
        ("No formula", "{booktabs}."),
        ("$x$", "{booktabs,amsmath,amssymb}."),
        (
            "$\N{GREEK SMALL LETTER BETA}$",
            "{booktabs,amsmath,unicode-math}, and XeLaTeX or LuaLaTeX.",
        ),
    ],
)
def test_the_comment_names_the_packages(rows, label, packages):
    assert table(rows, "latex", borda=label).splitlines()[1] == rf"% Needs \usepackage{packages}"


def test_markdown_keeps_single_and_double_bars_apart(rows):
    formula = r"$\|x\| + |y|$"
    text = table(rows, "markdown", borda=formula, accuracy=formula)
    assert r"| $\Vert{}x\Vert{} + \|y\|$ |" in text
    assert f"\n{formula}, with 95%" in text  # The caption is not a cell, so it needs no escapes.


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, with booktabs")
def test_the_valid_formulas_compile_with_the_packages_that_the_comment_names(rows):
    tables = [table(rows, "latex", borda=formula, k=formula) for formula in VALID]
    packages = tables[0].splitlines()[1].removeprefix("% Needs ").removesuffix(".")
    lines = [r"\documentclass{article}", packages, r"\begin{document}", *tables, r"\end{document}"]
    Path("paper.tex").write_text("\n".join(lines))
    done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper"], capture_output=True)
    assert done.returncode == 0, done.stdout.decode(errors="replace")
