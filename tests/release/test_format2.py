"""Saved runs with other noise, a plugin's parameters and the rules of pref_voting."""

import json
import shutil
from pathlib import Path

import pytest
from conftest import cli

import mlsets

RELEASE = Path(__file__).parent / "format2"
MORE = 30


@pytest.fixture(autouse=True)
def _as_the_user_left_it(_own_folder):
    shutil.copytree(RELEASE / "inputs", ".", dirs_exist_ok=True)


def assert_gives_the_unbroken_run(name, *flags):
    flags = "--plugin", "own.py", "--jobs", 1, "--iterations", MORE, *flags
    result = cli("run", f"{name}.yaml", *flags)
    assert result.exit_code == 0, result.output
    expected = RELEASE / f"unbroken/{name}.csv"
    assert Path(f"results/{name}.csv").read_bytes() == expected.read_bytes()


# A run with the rules of pref_voting is resumed only under the same version of that library.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "name"), [("saved", "noise"), ("saved", "parameters"), ("unfinished", "noise")]
)
def test_a_saved_run_is_resumed_and_extended(folder, name):
    shutil.copytree(RELEASE / folder, "results")
    assert_gives_the_unbroken_run(name, "--resume")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["noise", "parameters", pytest.param("library", marks=pytest.mark.needs_pref_voting)]
)
def test_the_config_in_a_record_gives_the_same_trials(name):
    record = json.loads((RELEASE / f"saved/{name}.run.json").read_text())
    Path(f"{name}.yaml").write_text(json.dumps(record["config"]))
    assert_gives_the_unbroken_run(name)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["noise", "parameters", "library"])
def test_saved_results_open_whole(name):
    path = RELEASE / f"saved/{name}.csv"
    lines = path.read_text().splitlines()
    assert lines[1].endswith(",2")
    assert len(mlsets.read_results(path)) == len(lines) - 1
    assert mlsets.check(path, RELEASE / f"unbroken/{name}.csv").passed
    assert cli("plot", path, "--out", ".").exit_code == 0
