"""The two promises, held against what commit b64e4d9 stored and printed."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import cli, refused
from frozen import assert_as_released

import mlsets

RELEASE = Path(__file__).parent / "version4"
RUNS = ["classic", "condorcet", "expected", "graded", "own_objective"]
MORE = 90
FLAGS = ["--plugin", "own.py", "--jobs", 1]


@pytest.fixture(autouse=True)
def _as_the_user_left_it(_own_folder):
    shutil.copytree(RELEASE / "inputs", ".", dirs_exist_ok=True)


def assert_gives(folder, name, *flags):
    result = cli("run", f"{name}.yaml", *FLAGS, *flags)
    assert result.exit_code == 0, result.output
    assert_as_released(f"results/{name}.csv", RELEASE / folder / f"{name}.csv")


@pytest.mark.parametrize(
    ("folder", "name"), [*(("saved", name) for name in RUNS), ("unfinished", "condorcet")]
)
def test_a_saved_run_is_resumed_and_extended(folder, name):
    shutil.copytree(RELEASE / folder, "results")
    assert_gives("saved", name, "--resume")
    assert_gives("unbroken", name, "--resume", "--iterations", MORE)


@pytest.mark.parametrize("name", RUNS)
def test_a_saved_baseline_passes_an_exact_check_of_the_config_in_its_record(name):
    record = json.loads((RELEASE / f"saved/{name}.run.json").read_text())
    Path(f"{name}.yaml").write_text(json.dumps(record["config"]))
    result = cli("check", f"{name}.yaml", "--against", RELEASE / "saved", "--exact", *FLAGS)
    assert result.exit_code == 0, result.output


@pytest.mark.slow
@pytest.mark.parametrize("name", ["graded", "expected", "condorcet", "own_objective"])
def test_results_of_format_3_open_whole(name):
    path = RELEASE / f"saved/{name}.csv"
    lines = path.read_text().splitlines()
    assert lines[1].endswith(",3")
    assert len(mlsets.read_results(path)) == len(lines) - 1
    assert mlsets.check(path, RELEASE / f"unbroken/{name}.csv").passed
    assert cli("table", path, "--diff").exit_code == 0
    assert cli("plot", path, "--out", ".").exit_code == 0


def test_a_run_of_coombs_and_bucklin_on_short_ballots_is_not_extended():
    shutil.copytree(RELEASE / "saved", "results")
    flags = ["run", "short_ballots.yaml", "--jobs", 1]
    refused(cli(*flags, "--resume"), "bucklin gave places to alternatives that a ballot omits")
    assert cli(*flags, "--force").exit_code == cli(*flags, "--resume").exit_code == 0
    report = mlsets.check("results/short_ballots.csv", RELEASE / "saved/short_ballots.csv")
    changed = {new.rule for new, _ in report.different}
    assert "bucklin" in changed and not changed & {"borda", "instant_runoff"}


def test_a_plugin_with_the_name_of_a_corrected_rule_needs_no_mark():
    @mlsets.rule
    def bucklin(votes):
        return votes.net

    mlsets.run("short_ballots.yaml", plugins=[bucklin], jobs=1, out=".")
    inputs = json.loads(Path("short_ballots.run.json").read_text())["inputs"]
    assert list(inputs) == ["the code of the rule bucklin", "exhausted ballots under coombs"]


@pytest.mark.slow
def test_a_program_prints_what_it_did():
    printed = subprocess.check_output([sys.executable, "program.py"], text=True)
    # The promise allows new wording, and one caption has been reworded.
    assert printed == (RELEASE / "program.txt").read_text().replace("Lead over", "Difference from")
