"""The two promises, held against what commit 863677a stored and printed."""

import filecmp
import json
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from conftest import cli, refused

RELEASE = Path(__file__).parent / "version3"
MORE = 70


@pytest.fixture(autouse=True)
def _as_the_user_left_it(_own_folder):
    shutil.copytree(RELEASE / "inputs", ".", dirs_exist_ok=True)
    shutil.copytree(RELEASE / "saved", "results")


def assert_is(folder, name, result):
    assert result.exit_code == 0, result.output
    expected = RELEASE / folder / f"{name}.csv"
    assert Path(f"results/{name}.csv").read_bytes() == expected.read_bytes()


@pytest.mark.parametrize("name", ["stated", "steps"])
def test_a_saved_run_is_resumed_and_extended(name):
    for flags, folder in (([], "saved"), (["--iterations", MORE], "unbroken")):
        assert_is(folder, name, cli("run", f"{name}.yaml", "--jobs", 1, "--resume", *flags))


@pytest.mark.slow
@pytest.mark.needs_pref_voting
def test_the_other_rules_of_pref_voting_keep_their_picks():
    assert_is("unbroken", "library", cli("run", "library.yaml", "--jobs", 1, "--iterations", MORE))


def as_if_saved_with_this_pref_voting(name):
    path = Path(f"results/{name}.run.json")
    record = json.loads(path.read_text())
    record["inputs"]["the version of pref_voting"] = version("pref_voting")
    path.write_text(json.dumps(record))


@pytest.mark.needs_pref_voting
def test_a_run_that_a_corrected_rule_took_part_in_is_not_extended():
    as_if_saved_with_this_pref_voting("asked_again")
    flags = ["run", "asked_again.yaml", "--jobs", 1]
    refused(cli(*flags, "--resume"), "still counted the winners", "--force")
    assert cli(*flags, "--force").exit_code == cli(*flags, "--resume").exit_code == 0


@pytest.mark.slow
@pytest.mark.needs_pref_voting
def test_a_run_in_which_it_made_only_one_pick_is_extended():
    as_if_saved_with_this_pref_voting("random_rules")
    flags = ["--jobs", 1, "--resume", "--iterations", MORE]
    assert_is("unbroken", "random_rules", cli("run", "random_rules.yaml", *flags))


@pytest.mark.parametrize("iterations", [400, 600])
def test_trials_that_may_have_been_repeated_are_run_again(iterations):
    flags = ["run", "own_generator.yaml", "--plugin", "own.py", "--iterations", iterations]
    with pytest.warns(UserWarning, match="the saved trials are run again"):
        resumed = cli(*flags, "--resume")
    with pytest.warns(UserWarning):
        cli(*flags, "--out", "afresh", "--jobs", 1)
    assert filecmp.cmp("results/own_generator.csv", "afresh/own_generator.csv", shallow=False)
    if iterations == 600:
        assert_is("unbroken", "own_generator", resumed)


@pytest.mark.slow
@pytest.mark.needs_pref_voting
def test_a_program_prints_what_it_did():
    printed = subprocess.check_output([sys.executable, "program.py"], text=True)
    assert printed == (RELEASE / "program.txt").read_text()
