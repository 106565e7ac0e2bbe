"""The two promises, held against what commit 45fe9e3 stored and printed."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import cli, refused
from frozen import assert_as_released

import mlsets

RELEASE = Path(__file__).parent / "format1"
RUNS = sorted(path.stem for path in RELEASE.glob("inputs/*.yaml"))
MORE = 260


@pytest.fixture(autouse=True)
def _as_the_user_left_it(_own_folder):
    shutil.copytree(RELEASE / "inputs", ".", dirs_exist_ok=True)
    shutil.copytree(RELEASE / "saved", "results")


def run(name, *flags):
    result = cli("run", f"{name}.yaml", "--plugin", "own.py", "--jobs", 1, *flags)
    assert result.exit_code == 0, result.output


def assert_is(path, folder):
    assert_as_released(path, RELEASE / folder / Path(path).name)


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_a_saved_run_is_resumed_and_extended(name):
    run(name, "--resume")
    if name != "unfinished":
        assert_is(f"results/{name}.csv", "saved")
    run(name, "--resume", "--iterations", MORE)
    assert_is(f"results/{name}.csv", "unbroken")


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_a_seed_gives_the_same_trials(name):
    run(name, "--out", "fresh", "--iterations", MORE)
    assert_is(f"fresh/{name}.csv", "unbroken")


def test_the_checkpoint_stops_inside_a_setting():
    totals = json.loads(Path("results/unfinished.checkpoint.json").read_text())["totals"]
    assert [done["trials"] for done in totals] == [150, 150, 1]


@pytest.mark.slow
def test_a_run_with_a_function_plugin_is_extended():
    subprocess.run([sys.executable, "functions.py", "results", str(MORE)], check=True)
    assert_is("results/experiment.csv", "unbroken")


def test_a_run_is_not_resumed_without_its_plugin():
    refused(cli("run", "plugin.yaml", "--resume"), "plugin")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["finished", "dataset", "plugin"])
def test_saved_results_open_whole(name):
    path = f"results/{name}.csv"
    rows = mlsets.read_results(path)
    assert len(rows) == len(Path(path).read_text().splitlines()) - 1
    assert mlsets.check(path, RELEASE / f"unbroken/{name}.csv").passed
    assert cli("plot", path).exit_code == 0
    config = json.loads(Path(f"results/{name}.run.json").read_text())["config"]
    mlsets.run(config, plugins=["own.py"], jobs=1, out="again")
    assert_as_released("again/experiment.csv", path)


@pytest.mark.slow
def test_a_program_prints_what_it_did():
    printed = subprocess.check_output([sys.executable, "program.py"], text=True)
    assert printed == (RELEASE / "program.txt").read_text()
