"""Configs as people write them."""

import codecs
import re
from pathlib import Path

import numpy as np
import pytest
from conftest import ROOT, SMALL, cli, refused
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import mlsets
from mlsets import InputError, catalog
from mlsets.config import load_config

CLEAN = """\
model: noisy_orders
m: 10
n: 10
p: 0.55
objective: 1
rules: [borda, k_approval]
k: [1, 2, 3]
iterations: 10000
"""


def load(text):
    Path("c.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_config("c.yaml")


def with_line(line):
    """The clean config with this line in place of the one for its key, or at the end."""
    key = re.match(r"\w*", line)[0]
    text, found = re.subn(f"(?im)^{key}: .*", lambda _: line, CLEAN)
    return text if found else f"{CLEAN}{line}\n"


@pytest.mark.parametrize(
    "line",
    [
        *(
            f"iterations: {x}"
            for x in ("1e4", "1E+4", "10_000", "10000.0", "'10000'", '"1e4"', "[10000]")
        ),
        *(f"model: {x}" for x in ("Noisy Orders", "noisy-orders", "MALLOWS")),
        *(f"p: {x}" for x in ("'0.55'", ".55", "5.5e-1", "[0.55]", "!!float 0.55")),
        *(f"objective: {x}" for x in ("top_alternative", "Top alternative", "'1'", "1.0")),
        *(f"k: {x}" for x in ("1..3", "1-3", "[3, 1..2]", "\n  - 1\n  - 2\n  - 3")),
        "rules: [Borda, k-approval]",
        "rules: borda, K Approval",
        "m: 010",
        "M: 10",
        "m:\xa010",
        "seed: 1",
        "---",
    ],
)
def test_other_spellings(line):
    assert load(with_line(line)) == load(CLEAN)


def test_one_value_for_a_list():
    assert load(with_line("rules: borda")) == load(with_line("rules: [borda]"))
    assert load(with_line("k: 3")).k == (3,)
    assert load(with_line("k: 1..5")).k == (1, 2, 3, 4, 5)


def test_aliases_json_and_numpy():
    assert load(CLEAN.replace("m: 10", "m: &ten 10").replace("n: 10", "n: *ten")) == load(CLEAN)
    assert load(str(SMALL).replace("'", '"')) == load_config(SMALL)
    from_numpy = load_config(SMALL | {"n": np.arange(2, 4), "p": np.float64(0.6), "k": None})
    assert from_numpy.values_of_key("n") == (2, 3)


def test_defaults():
    config = load_config(SMALL | {"iterations": None, "objective": [2, "top_tuple"]})
    assert (config.iterations, config.estimator, config.baseline) == (10_000, "hits", "optimal")
    assert [setting.ks for setting in config.settings()] == [(1, 2, 3, 4), (1, 2, 3, 4, 5)]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    text = f"# Größe\n{CLEAN}title: Café \u2013 5 €\n"
    assert load(text.replace("\n", newline).encode(encoding)) == load(text)
    assert load(text).title == "Café \u2013 5 €"


def test_a_guessed_code_page_is_announced_and_spares_the_rest():
    with pytest.warns(UserWarning, match="read as Windows-1252"):
        assert load(b"# \xe9\n" + f"{CLEAN}title: Größe".encode()).title == "Größe"


@pytest.mark.parametrize(
    ("line", "number", "phrase"),
    [
        ("iteration: 5", 9, "Did you mean iterations?"),
        ("rules: [borda, kemney]", 6, "Did you mean kemeny?"),
        ("rules:\n  - borda\n  - zzz", 8, "Choose from optimal"),
        ("rules: [borda, Borda]", 6, "twice"),
        ("rules: [borda, extended_scoring]", 6, "the same rule"),
        ("rules: []", 6, "empty list"),
        ("rules: [borda, kemeny", 6, "close each bracket"),
        (
            "model: noisy_comparisons",
            6,
            "k_approval needs full rankings, and noisy_comparisons has none",
        ),
        ("seed: [1, 2]", 9, "one value"),
        ("seed: 1\nseed: 2", 10, "given twice, first on line 9"),
        ("p: 0,55", 4, "Did you mean 0.55?"),
        ("p: [0,55]", 4, "with a point"),
        ("p: 55", 4, "Did you mean 0.55?"),
        ("p: 55%", 4, "Did you mean 0.55?"),
        *(
            (f"p: {p}", 4, "between 0.5 and 1")
            for p in ("0.499", "1.01", "0.3", "-1", "1e999", "0.99999999999999999999")
        ),
        *((f"p: {p}", 4, "must be a number") for p in (".nan", "NaN", ".inf")),
        ("p: [0.6, 0.60]", 4, "twice"),
        ("m: yes", 2, "must be a number, got 'yes'"),
        ("m:", 2, "has no value"),
        ("m: 1", 2, "between 2 and 100,000"),
        ("m: 2.5", 2, "whole number"),
        ("m: 1e9999", 2, "between 2 and 100,000"),
        ("m:10", 2, "a space after the colon"),
        ("m:\t10", 2, "tab"),
        ("rules:\n\t- borda", 7, "tab"),
        ("n: 10000001", 3, "between 1 and 10,000,000"),
        ("n: [1,000]", 3, "comma split a number"),
        ("n: 1..999999999", 3, "limit of 5,000 values"),
        ("n: 1..2001", 3, "2,001 settings"),
        ("iterations: 10,000", 8, "Did you mean 10000?"),
        ("iterations: 10.000", 8, "may mean 10 or 10000"),
        ("k: 11", 7, "above m = 10"),
        ("k: 5..1", 7, "Did you mean 1..5?"),
        ("k: 1, 2", 7, "in brackets"),
        ("objective: 4", 5, "unknown objective"),
        ("baseline: kemeny", 9, "not among the rules"),
        ("model: noisy_comparisons\nlength: 3", 2, "not for noisy_comparisons"),
        ("mh_steps: 10", 9, "is for optimal_mh"),
        ('title: "\\beta"', 9, "single quotes"),
        ("title: a: b", 9, "single quotes"),
        ("title: \x07", 9, "control character"),
        ("title: " + "x" * 201, 9, "longer than 200"),
        ("title: !!python/object/apply:os.getcwd []", 9, "tag"),
        ("k: " + "[" * 5000, 7, "nested too deeply"),
        ("k: {a: 1}", 7, "nested too deeply"),
        ("k: &a [1]\nseed: [*a, *a]", 8, "nested too deeply"),
        ("k: &a [*a]", 7, "no anchor"),
        ("k: [&a 1" + ", *a" * 101 + "]", 7, "100 YAML aliases"),
        ("k: [" + "1," * 6000 + "]", 7, "5,000 values"),
        ("---\nm: 4", 10, "second YAML document"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_is_named_with_its_line(line, number, phrase):
    Path("c.yaml").write_text(with_line(line))
    refused(cli("run", "c.yaml"), f"Error: c.yaml, line {number}: ", phrase)


@pytest.mark.parametrize(
    ("changes", "phrase"),
    [
        ({"model": "partial_orders", "rules": "borda"}, "needs the length"),
        ({"model": "partial_orders", "length": 6, "rules": "borda"}, "above m = 5"),
        ({"model": "partial_orders", "length": 3}, "k_approval needs full rankings"),
        ({"m": 2000, "n": 10**6, "rules": "copeland"}, "n can be at most 2,500"),
        ({"m": 2000, "n": 10**6, "rules": "borda"}, "n can be at most 50,000"),
        ({"m": 2000, "n": range(1, 200), "rules": "borda"}, "rows"),
        ({"rules": "optimal_mh", "mh_steps": 10**9}, "at most"),
        ({"m": True}, "must be a number"),
        ({"p": None}, "p is missing"),
    ],
)
def test_keys_that_do_not_fit_together(changes, phrase):
    with pytest.raises(InputError, match=phrase):
        load_config(SMALL | changes)


@pytest.mark.parametrize(
    ("data", "phrase"),
    [
        (b"", "empty"),
        (b"# only this\n", "only comments"),
        (b"- 1\n", "key: value"),
        (b"#" * 100_001, "limit of 100,000 bytes"),
        (b"PK\x03\x04", "workbook"),
        (b"\x89PNG\r\n\x1a\n\0 and so on, for a while", "binary"),
        (codecs.BOM_UTF16_LE + b"m\0:", "truncated"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_files_that_are_no_config(data, phrase):
    Path("c.yaml").write_bytes(data)
    refused(cli("run", "c.yaml"), "c.yaml", phrase)


def test_a_folder():
    refused(cli("run", "."), "this is a folder")


@pytest.mark.slow
@settings(max_examples=600, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 6),
    st.text("[]{}:,-&*!|>'\"%@#?\\ \t\n019.e_x\x85²", max_size=5),
)
def test_a_typo_gives_a_config_or_a_message(start, length, typed):
    try:
        assert load(CLEAN[:start] + typed + CLEAN[start + length :]).settings()
    except InputError as error:
        assert str(error).startswith("c.yaml")


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*/*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_config_runs(path):
    if path.stem == "human_voters":
        pytest.skip("Its files of votes are not ours to ship.")
    assert cli("run", path, "--iterations", 2, "--jobs", 1, "--load-plugins").exit_code == 0


@pytest.mark.parametrize("m", [30, 200, 400])
@pytest.mark.parametrize("objective", [1, 3, "recall", "kendall", [1, 2]], ids=str)
def test_a_hint_names_only_rules_that_are_then_accepted(m, objective):
    config, hinted = SMALL | {"m": m, "objective": objective}, set()
    for rule in catalog.RULES:
        try:
            load_config(config | {"rules": rule.name})
        except mlsets.InputError as error:
            hinted |= set(re.search("[Uu]se (.*)[.]$", str(error))[1].split(" or "))
    assert hinted
    load_config(config | {"rules": sorted(hinted)})
