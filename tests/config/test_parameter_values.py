"""A value means what its user typed, from the config to the results and back."""

import re
from pathlib import Path

import pandas
import polars
import pytest
from conftest import cli, refused
from hypothesis import given
from hypothesis import strategies as st

import mlsets
from mlsets.results.saved.parsers import format_plugin_parameter_value, parse_plugin_parameter_value

BASE = "model: mallows\nm: 4\nn: 9\np: 0.7\nobjective: 1\nk: 1\niterations: 200\n"
PLUGIN = """
import numpy as np, mlsets

@mlsets.rule
def mine(votes, flip=False):
    return -votes.net if flip else votes.net

@mlsets.rule
def positional(votes, points="1,0,0,0"):
    return votes.places @ np.array(points.split(","), float)
"""
TEXTS = ["1-2", "007", "2024-01", "3,2,1,0", "[0,1)", "true", "1e3", "50%", "'a", "-1", "=1", "7"]


def run(lines, *flags, plugin=PLUGIN):
    Path("mine.py").write_text(plugin)
    Path("c.yaml").write_text(BASE + lines)
    return cli("run", "c.yaml", "--plugin", "mine.py", "--jobs", 1, *flags)


def rows_of(lines, *flags, **options):
    result = run(lines, *flags, **options)
    assert result.exit_code == 0, result.output
    return mlsets.read_results("results/c.csv")


def taking(parameter):
    """A plugin that notes what it gets."""
    return (
        f"import mlsets\n@mlsets.rule\ndef mine(votes, {parameter}):\n"
        "    print(repr(w), file=open('got.txt', 'a'))\n    return votes.net\n"
    )


@pytest.mark.parametrize("word", ["no", "off", "No", "OFF", "n", "false", "'no'", "0"])
def test_yaml_s_words_switch_off(word):
    borda, mine = rows_of(f"rules: [borda, mine]\nflip: {word}")
    assert mine.accuracy == borda.accuracy > 0.7


@pytest.mark.parametrize("word", ["yes", "On", "true", "1"])
def test_yaml_s_words_switch_on(word):
    [mine] = rows_of(f"rules: mine\nflip: {word}")
    assert mine.accuracy < 0.05


@pytest.mark.parametrize("word", ["flase", "none", "2", "0.5"])
def test_a_switch_takes_nothing_else(word):
    refused(run(f"rules: mine\nflip: {word}"), "line 9: flip is a switch", word)


def test_points_in_a_text_give_borda_and_then_plurality():
    rows = rows_of('rules: [positional, borda, plurality]\npoints: ["3,2,1,0", "1,0,0,0"]')
    assert [row.parameters["points"] for row in rows[::3]] == ["3,2,1,0", "1,0,0,0"]
    assert rows[0].accuracy == rows[1].accuracy != rows[2].accuracy
    assert rows[3].accuracy == rows[5].accuracy != rows[4].accuracy


@pytest.mark.parametrize(
    ("parameter", "typed", "expected"),
    [
        ("w='a'", '["1-2", "007", "2024-01", "7"]', ["1-2", "007", "2024-01", "7"]),
        ("w='auto'", "[1-2, 007, no, 0.5, 3..4]", ["1-2", "007", "no", 0.5, 3, 4]),
        ("w: str = ''", "[7, true, 1..2, 1.50]", ["7", "true", "1..2", "1.50"]),
        ("w: 'str | None' = None", "7", ["7"]),
        ("w", '["007", 7, "1-2", 3-4, "5..6", !!str 8]', ["007", 7, "1-2", 3, 4, 5, 6, "8"]),
        ("w=0.5", '["0.25", "3", "4..5"]', [0.25, 3, 4, 5]),
        ("w=1", '"7"', [7]),
        ("w: float = None", '"0.5"', [0.5]),
        ("w: bool = None", "[off, 'yes']", [False, True]),
        ("w: bool | str = False", "[auto, false]", ["auto", False]),
    ],
)
def test_the_type_follows_from_the_quotes_and_the_parameter(parameter, typed, expected):
    rows = rows_of(f"rules: mine\nw: {typed}", "--iterations", 2, plugin=taking(parameter))
    assert set(Path("got.txt").read_text().splitlines()) == set(map(repr, expected))
    assert [repr(row.parameters["w"]) for row in rows] == list(map(repr, expected))


@pytest.mark.parametrize(
    ("parameter", "typed", "phrase"),
    [
        ("w=1", "10.000", "may mean 10 or 10000"),
        ("w=0.5", '"half"', "must be a number"),
        ("w", "0,5", "Did you mean 0.5?"),
        ("w='a'", '"a  b"', "single spaces"),
        ("w='a'", '""', "a text of 1 to 100"),
    ],
)
def test_what_could_not_be_kept_as_typed_is_refused(parameter, typed, phrase):
    refused(run(f"rules: mine\nw: {typed}", plugin=taking(parameter)), "line 9", phrase)


def test_a_no_for_a_parameter_of_no_known_type_gets_a_warning():
    with pytest.warns(
        UserWarning, match="line 9: w gets the text 'no', which Python treats as true"
    ):
        run("rules: mine\nw: no", plugin=taking("w"))


def test_text_stays_text_through_resume_check_frames_and_where():
    lines, plugin = f"rules: mine\nw: {TEXTS}", taking("w='a'")
    rows_of(lines, "--iterations", 3, plugin=plugin)
    rows = rows_of(lines, "--iterations", 5, "--resume", plugin=plugin)
    assert [row.parameters["w"] for row in rows] == TEXTS
    assert mlsets.check("c.yaml", plugins=["mine.py"], iterations=5, jobs=1, exact=True)
    csv = "results/c.csv"
    for frame in (pandas.DataFrame(rows), pandas.read_csv(csv), polars.read_csv(csv)):
        assert mlsets.check(frame, rows, exact=True)
    for i, text in enumerate(TEXTS):
        table = cli("table", csv, "--x", "k", "--where", f"w={text}")
        assert table.stdout == mlsets.table([rows[i]], x="k"), text
    several = cli("table", csv, "--x", "k", "--where", "w=007,3,2,1,0,[0,1)")
    assert several.stdout == mlsets.table([rows[1], rows[3], rows[4]], x="k")


def test_where_takes_yaml_s_words_for_a_switch():
    rows = rows_of("rules: mine\nflip: [yes, no]")
    assert cli("table", "results/c.csv", "--where", "flip=no").stdout == mlsets.table(rows[1:])


@given(st.text("'\"=-+@;,.%01eEtrua ", min_size=1, max_size=5).map(lambda t: " ".join(t.split())))
def test_every_text_comes_back_from_its_cell(text):
    assert not text or parse_plugin_parameter_value(format_plugin_parameter_value(text)) == text


def with_line(line):
    key = line.partition(":")[0]
    text = re.sub(f"(?m)^{key}:.*\n", "", BASE) + f"rules: borda\n{line}\n"
    Path("c.yaml").write_text(text)
    return cli("run", "c.yaml", "--iterations", 1, "--jobs", 1)


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("n: 10..10.000 step 10", "may mean 10 or 10000"),
        ("n: 1.000..5000 step 1.000", "may mean 1 or 1000"),
        ("spammers: 0...1 step .05", "may end at 1 or at 0.1"),
    ],
)
def test_a_range_with_two_meanings_is_refused(line, phrase):
    refused(with_line(line), phrase)


@pytest.mark.parametrize(
    "line",
    [
        "p: 0.6..0.5 step 0.05",
        "p: 0.7..0.6 step -0.05",
        "p: 0.55..0.6",
        "p: 0.2..0.1 step 0.05",
        "p: 55",
        "p: 0,55",
        "n: 9..3",
        "n: 2.5..7",
        "n: 2..8 by 2",
        "n: 1,000",
        "spammers: 0..0.5",
        "spammers: 20%",
    ],
)
def test_every_hint_is_itself_accepted(line):
    result = with_line(line)
    assert result.exit_code == 2
    hint = re.search(r"(?:Did you mean|Write it like) (.*)[.?]$", result.stderr)
    if hint is None:  # No range over these values would do.
        assert "lowest value first" in result.stderr and "0.2.." in line
    else:
        assert with_line(f"{line.partition(':')[0]}: {hint[1]}").exit_code == 0
