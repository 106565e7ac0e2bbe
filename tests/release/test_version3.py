"""The two promises, held against what commit 863677a stored and printed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import cli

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


@pytest.mark.parametrize("name", ["library", "random_rules"])
def test_the_rules_of_pref_voting_keep_their_picks(name):
    assert_is("unbroken", name, cli("run", f"{name}.yaml", "--jobs", 1, "--iterations", MORE))


def test_a_program_prints_what_it_did():
    printed = subprocess.check_output([sys.executable, "program.py"], text=True)
    assert printed == (RELEASE / "program.txt").read_text()
