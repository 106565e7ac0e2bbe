"""`mlsets check CONFIG`: run again, and compare with what was saved."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import pytest
from conftest import SMALL, cli, refused, write_config

import mlsets

RULE = """
import mlsets

@mlsets.rule
def mine(votes, rng):
    open("called", "w").close()
    return votes.net * (-1 if rng.random() < {blunders} else 1)
"""
FLAGS = ["small.yaml", "--plugin", "mine.py", "--jobs", 1]


def write_rule(blunders=0):
    Path("mine.py").write_text(RULE.format(blunders=blunders))


@pytest.fixture
def saved():
    write_rule()
    write_config(rules="borda, mine", iterations=2000)
    assert cli("run", *FLAGS).exit_code == 0


def files():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_an_unchanged_run_is_identical_and_nothing_is_written(saved):
    before = files()
    result = cli("check", *FLAGS, "--exact")
    assert result.stdout == "small.yaml: identical\nOK: all 8 points are identical\n"
    assert result.exit_code == 0
    assert files() == before


@pytest.mark.slow
def test_half_a_point_is_within_chance_and_fails_the_exact_check(saved):
    write_rule(blunders=0.007)
    loose, exact = cli("check", *FLAGS), cli("check", *FLAGS, "--exact")
    assert (loose.exit_code, exact.exit_code) == (0, 1)
    assert loose.stdout.startswith("small.yaml: different, but within chance\n  differs: mine k=")
    assert exact.stdout.count("differs: mine k=") == 4
    assert "borda" not in exact.stdout

    [found] = json.loads(cli("check", *FLAGS, "--json").stdout)["checks"]
    losses = [each["baseline"] - each["new"] for each in found["differences"]]
    assert losses == sorted(losses, reverse=True)
    assert 0 < losses[0] < 0.01


@pytest.mark.slow
def test_a_large_change_has_moved(saved):
    write_rule(blunders=0.3)
    result = cli("check", *FLAGS, "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["passed"], report["verdict"]) == (1, False, "moved")
    assert {(d["rule"], d["moved"]) for d in report["checks"][0]["differences"]} == {("mine", True)}
    assert cli("check", *FLAGS).stdout.startswith("small.yaml: moved\n  moved: mine k=")


def test_other_trials_are_within_chance(saved):
    result = cli("check", *FLAGS, "--seed", 2, "--iterations", 500)
    assert result.exit_code == 0
    assert "within chance (500 trials per setting, against 2000 saved)" in result.stdout
    assert "and 3 smaller differences" in result.stdout


def test_a_trial_gained_and_another_lost_is_a_difference():
    rows = mlsets.run(SMALL)
    changed = [*rows[:5], replace(rows[5], diff_high=rows[5].diff_high + 0.001), *rows[6:]]
    assert mlsets.check(changed, rows).passed
    assert mlsets.check(changed, rows, exact=True).different == ((changed[5], rows[5]),)
    assert mlsets.check(mlsets.run(SMALL | {"baseline": "borda"}), rows, exact=True).passed


@pytest.mark.slow
@pytest.mark.parametrize("damage", [None, "nonsense", "cut"])
def test_a_baseline_that_cannot_be_used_stops_everything_before_the_first_trial(saved, damage):
    write_config("other one.yaml")
    if damage:
        lines = Path("results/small.csv").read_text().splitlines(True)
        Path("results/other one.csv").write_text("".join(lines[:4]) if damage == "cut" else damage)
    Path("results").rename("kept")
    Path("called").unlink()
    flags = ["other one.yaml", "--against", "kept", "--seed", 5]
    result = cli("check", *FLAGS, *flags)
    refused(result, "other one.csv", "To create them:")
    assert not Path("called").exists()

    assert cli(*shlex.split(result.stderr.splitlines()[-1])[1:]).exit_code == 0
    assert cli("check", *flags, "--exact").exit_code == 0


def test_several_configs_pass_only_if_each_does():
    for name in ("a.yaml", "b.yaml"):
        cli("run", write_config(name))
    write_config("b.yaml", k=[1, 2])
    report = mlsets.check(["a.yaml", Path("b.yaml")])
    assert [part.verdict for part in report.parts] == ["identical", "moved"]
    assert (bool(report), report.compared, len(report.missing)) == (False, 24, 8)
    result = cli("check", "a.yaml", "b.yaml")
    assert (result.exit_code, result.stdout) == (1, f"{report}\n")


def test_python_takes_mappings_functions_and_a_baseline():
    @mlsets.rule
    def mine(votes):
        return votes.net

    config, options = SMALL | {"rules": "mine"}, {"plugins": [mine], "jobs": 1}
    with pytest.raises(mlsets.InputError, match=r"mlsets\.run\(config, out='there'"):
        mlsets.check(config, against="there", **options)
    rows = mlsets.run(config, out="there", **options)
    assert mlsets.check(config, against="there", exact=True, **options)
    assert mlsets.check(config, rows, exact=True, **options)
    assert not mlsets.check(config, rows, exact=True, seed=2, **options)


def test_two_csvs_take_exact_and_json():
    cli("run", write_config(), write_config("other.yaml", seed=2))
    pair = ["results/other.csv", "results/small.csv"]
    assert cli("check", *pair).stdout.startswith("OK: all 16 rows agree")
    assert cli("check", *pair, "--exact").exit_code == 1
    assert cli("check", pair[0], pair[0], "--exact").exit_code == 0
    assert cli("check", "small.yaml", pair[1], "--exact").exit_code == 0
    assert json.loads(cli("check", *pair, "--json").stdout)["verdict"] == "within chance"


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        (["a.csv"], "a.csv: there are no saved results to compare these with"),
        (["a.csv", "b.csv", "c.csv"], "there are no saved results to compare these with"),
        (["a.csv", "b.csv", "--seed", 2], "are for running a config again"),
        (["nowhere.yaml"], "nowhere.yaml: cannot be read"),
    ],
)
def test_mistakes(words, phrase):
    refused(cli("check", *words), phrase)


def test_a_run_that_repeats_leaves_its_record_alone():
    cli("run", write_config())
    record = Path("results/small.run.json")
    record.write_text(record.read_text().replace('"numba": "', '"numba": "older than '))
    before = files()
    cli("run", "small.yaml")
    assert files() == before
    cli("run", "small.yaml", "--seed", 2)
    assert "older than" not in record.read_text()
