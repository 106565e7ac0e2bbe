"""`--reference`, which shows published values beside the results."""

from pathlib import Path

import pytest
from conftest import ROOT, cli, refused, write_config

import mlsets

MERRILL = ROOT / "results/beyond/merrill.csv"
PLAIN = "label,rule,m,value\nMérrill,borda,3,0.908\nMérrill,borda,10,0.84\n"


def table(text, encoding="utf-8", **options):
    Path("ref.csv").write_bytes(text.encode(encoding))
    return mlsets.table(MERRILL, reference="ref.csv", **options)


def marks(axes):
    found = [line for line in axes.lines if line.get_marker() in ("x", "+")]
    return [(line.get_marker(), line.get_color(), line.get_xydata().tolist()) for line in found]


def test_values_follow_their_rule_in_a_table_and_take_its_colour_in_a_figure():
    lines = table(PLAIN + "Chance,,,0.1\n").splitlines()
    assert lines[2].startswith("| Borda | 0.9")
    assert lines[3] == "| Borda: Mérrill | 0.908 |  |  |  | 0.84 |"
    assert lines[8] == "| Chance | 0.1 | 0.1 | 0.1 | 0.1 | 0.1 |"
    figure = mlsets.plot(MERRILL, reference="ref.csv")
    [axes], [legend] = figure.axes, figure.legends
    [borda] = [line for line in axes.lines if line.get_label() == "Borda"]
    own, general = marks(axes)
    assert own == ("x", borda.get_color(), [[3, 0.908], [10, 0.84]])
    assert general[2] == [[m, 0.1] for m in (3, 4, 5, 7, 10)]
    assert [text.get_text() for text in legend.get_texts()][-2:] == ["Mérrill", "Chance"]


def test_values_go_to_their_own_panels_and_where_hides_them():
    table(PLAIN)
    figure = mlsets.plot(MERRILL, reference="ref.csv", x="k", where={"m": [3, 4]})
    assert [len(marks(axes)) for axes in figure.axes] == [1, 0]
    assert "Mérrill" not in table(PLAIN, where={"rule": "coombs"})
    assert "| 3: Mérrill | 0.908 |" in table(PLAIN, x="rule", lines="m")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN.replace("\n", "\r\n"), "utf-8-sig"),
        (PLAIN.replace(",", "\t"), "utf-16"),
        (PLAIN.replace(",", ";").replace(".", ","), "utf-8"),
        ("Table 1,,,\n\n" + PLAIN, "utf-8"),
        ("sep=;\n" + PLAIN.replace(",", ";"), "utf-8"),
        (PLAIN.replace("\n", ",,\n\n").replace(",", ", "), "utf-8"),
        (PLAIN.replace("0.908", "90.8%").replace("0.84", '"0,84"').rstrip(), "utf-8"),
        ("Value,M,Rule,Label\n0.908,3.0,Borda,Mérrill\n0.84,10,extended scoring,Mérrill", "utf-8"),
    ],
)
def test_the_file_is_read_as_people_save_it(text, encoding):
    assert table(text, encoding) == table(PLAIN)


def test_a_label_stays_text():
    text = 'label,value\n"=A_1 & $b$, <c>",0.5\n'
    assert r"| =A\_1 \& \$b\$, \<c\> |" in table(text)
    assert r"=A\_1 \& \$b\$, \textless{}c" in table(text, format="latex")
    assert '"\'=A_1 & $b$, <c>",0.5,,' in table(text, format="csv")
    mlsets.plot(MERRILL, "a.png", reference="ref.csv")
    table("label,value\n$\\frac$,0.5\n")
    refused(cli("plot", MERRILL, "--reference", "ref.csv", "--math", "--out", "."), "frac")


@pytest.mark.parametrize(
    ("text", "phrases"),
    [
        (PLAIN + "A,borda,6,0.5\n", ["line 4", "no row has m = 6"]),
        (PLAIN + "A,bordas,3,0.5\n", ["line 4", "no row has rule = bordas"]),
        (PLAIN + "A,borda,3,90.8\n", ["line 4", "Did you mean 90.8%?"]),
        (PLAIN + "A,borda,3,high\n", ["line 4", "must be a number"]),
        (PLAIN + "A,borda,3,nan\n", ["line 4", "must be a number"]),
        (PLAIN + "A,borda,3\n", ["line 4", "has no value"]),
        (PLAIN + ",borda,3,0.5\n", ["line 4", "label is empty"]),
        (PLAIN + "A,borda,3,0,5\n", ["line 4", "has no column"]),
        (PLAIN + "Mérrill,borda,,0.5\n", ["line 4", "line 2", "two values"]),
        ("label,rules,value\nA,borda,0.5\n", ["line 1", "Did you mean rule?"]),
        ("label,m,m,value\nA,3,3,0.5\n", ["line 1", "twice"]),
        ("A,borda,3,0.5\n", ["line 1", "lacks label and value"]),
        ("label,value\n", ["no values"]),
        ("label,value\n" + "".join(f"{i},0.5\n" for i in range(9)), ["more than 8 labels"]),
        ("label,value\n" + "A,0.5\n" * 2001, ["line 2002", "2,000"]),
    ],
    ids=lambda value: "" if isinstance(value, str) else value[-1],
)
def test_a_mistaken_file_is_refused(text, phrases):
    Path("ref.csv").write_text(text, encoding="utf-8")
    refused(cli("table", MERRILL, "--reference", "ref.csv"), "ref.csv", *phrases)


def test_values_are_in_the_unit_of_y():
    config = {"model": "mallows", "m": [4, 60], "n": 3, "p": 0.6, "objective": "kendall", "k": "m"}
    rows = mlsets.run(config | {"rules": "borda"}, iterations=5)

    def with_row(row):
        Path("ref.csv").write_text(f"label;m;k;value\n{row}\n")
        return mlsets.table(rows, reference="ref.csv", y="loss")

    assert "| Theory |  | 1200 |" in with_row("Theory;60;m;1200")
    for row, message in {
        "Theory;4;;1200": "between 0 and 6",
        "Theory;60;;1,200": "may mean 1.200 or 1200",
        "Theory;4;60;1": "line 2: no row of the results has m = 4 and k = 60",
    }.items():
        with pytest.raises(mlsets.InputError, match=message):
            with_row(row)


def test_a_table_of_differences_takes_no_reference():
    with pytest.raises(mlsets.InputError, match="only differences are shown"):
        table(PLAIN, diff=True)
    assert marks(mlsets.plot(MERRILL, reference="ref.csv", diff=True).axes[0])


def test_a_config_finds_the_file_in_its_folder_and_nothing_overwrites_it():
    Path("study").mkdir()
    Path("study/ref.csv").write_text("label,value\nChance,0.2\n")
    config = write_config("study/a.yaml", tables=[{"name": "t", "reference": "ref.csv"}])
    assert cli("run", config).exit_code == cli("table", config).exit_code == 0
    assert "| Chance | 0.2 |" in Path("results/t.md").read_text()
    flags = ("--reference", "study/ref.csv", "--out", "study/ref.csv")
    refused(cli("table", "results/a.csv", *flags), "would replace")
    same_name = write_config("study/ref.yaml", figures=[{"name": "f", "reference": "ref.csv"}])
    refused(cli("run", same_name, "--out", "study", "--force"), "would replace")
    assert Path("study/ref.csv").read_text() == "label,value\nChance,0.2\n"
