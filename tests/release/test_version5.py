"""The two promises, held against what commit 7349a10 stored and printed."""

import json
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from conftest import cli, refused
from frozen import assert_as_released

import mlsets

RELEASE = Path(__file__).parent / "version5"
RUNS = sorted(path.stem for path in RELEASE.glob("inputs/*.yaml"))
MORE = 90
pytestmark = pytest.mark.filterwarnings("ignore:.*(only sets the parameter|too few digits)")
FLAGS = ["--load-plugins", "--jobs", 1]


@pytest.fixture(autouse=True)
def _as_the_user_left_it(_own_folder):
    shutil.copytree(RELEASE / "inputs", ".", dirs_exist_ok=True)


def assert_gives(folder, name, *flags):
    result = cli("run", f"{name}.yaml", *FLAGS, *flags)
    assert result.exit_code == 0, result.output
    assert_as_released(f"results/{name}.csv", RELEASE / folder / f"{name}.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "name"), [*(("saved", name) for name in RUNS), ("unfinished", "files")]
)
def test_a_saved_run_is_resumed_and_extended(folder, name):
    shutil.copytree(RELEASE / folder, "results")
    assert_gives("saved", name, "--resume")
    assert_gives("unbroken", name, "--resume", "--iterations", MORE)
    cli("run", f"{name}.yaml", *FLAGS, "--iterations", MORE, "--out", "fresh")
    assert Path(f"results/{name}.csv").read_bytes() == Path(f"fresh/{name}.csv").read_bytes()


@pytest.mark.parametrize("name", ["near_one", "few_errors"])
def test_trials_whose_sums_lost_digits_are_run_again(name):
    shutil.copytree(RELEASE / "saved", "results")
    with pytest.warns(UserWarning, match="too few digits"):
        assert_gives("saved", name, "--resume")


@pytest.mark.parametrize("name", ["one_file", "files"])
def test_a_header_that_was_corrected_since_is_noticed(name):
    shutil.copytree(RELEASE / "saved", "results")
    Path("pets.csv").write_text(Path("pets.csv").read_text().replace("Ant,Bee,Cat", "Cat,Bee,Ant"))
    refused(cli("run", f"{name}.yaml", "--resume"), "the file of votes", "has changed")


def test_a_rule_that_was_appended_since_costs_no_trial(monkeypatch):
    shutil.copytree(RELEASE / "saved", "results")
    code = Path("own.py").read_text()
    Path("own.py").write_text(code.replace("edge=0.2", "edge=0.3"))
    refused(cli("run", "no_p.yaml", "--resume", *FLAGS), "the code of the model league has changed")
    Path("own.py").write_text(f"{code}\n@mlsets.rule\ndef later(votes):\n    return votes.net\n")
    monkeypatch.delattr("mlsets.experiments.engine.trials.SimulationTask.run_and_score_trials")
    assert_gives("saved", "no_p", "--resume")


@pytest.mark.parametrize("name", RUNS)
def test_a_table_knows_whether_the_results_are_up_to_date(name):
    shutil.copytree(RELEASE / "saved", "results")
    with warnings.catch_warnings(action="error"):
        assert cli("table", f"{name}.yaml").exit_code == 0
    Path(f"{name}.yaml").write_text(Path(f"{name}.yaml").read_text() + "seed: 2\n")
    with pytest.warns(UserWarning, match="out of date, as seed was 1 and is now 2. The following"):
        cli("table", f"{name}.yaml")


def test_the_checkpoint_has_a_rule_that_is_behind():
    checkpoint = json.loads((RELEASE / "unfinished/files.checkpoint.json").read_text())
    assert (checkpoint["format"], checkpoint["totals"][0]["trials"]) == (2, [60, 1])


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_a_saved_baseline_passes_an_exact_check_of_the_config_in_its_record(name):
    record = json.loads((RELEASE / f"saved/{name}.run.json").read_text())
    Path(f"{name}.yaml").write_text(json.dumps(record["config"]))
    flags = ["--against", RELEASE / "saved", "--exact", "--plugin", "own.py", *FLAGS]
    result = cli("check", f"{name}.yaml", *flags)
    assert result.exit_code == 0, result.output


@pytest.mark.slow
@pytest.mark.parametrize("name", ["study", "no_p", "bundles", "files"])
def test_results_of_format_4_open_whole(name):
    path = RELEASE / f"saved/{name}.csv"
    lines = path.read_text().splitlines()
    assert lines[1].endswith(",4")
    assert len(mlsets.read_results(path)) == len(lines) - 1
    assert mlsets.check(path, RELEASE / f"unbroken/{name}.csv").passed
    assert cli("table", path, "--diff").exit_code == 0
    assert cli("plot", path, "--out", ".").exit_code == 0


@pytest.mark.slow
def test_a_program_prints_what_it_did():
    printed = subprocess.check_output([sys.executable, "program.py"], text=True)
    assert printed == (RELEASE / "program.txt").read_text()
