"""The two promises, held against what commit 9e0cec7 stored and printed."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import cli

RELEASE = Path(__file__).parent / "version2"
MORE = 70
# A wrong result: Fox has no vote, and was picked for the doubt about it.
STRANGER_PICKED = '["Ant", "Fox"], 0.6534, 0.66, 0.706, [], 0.7793,'
STRANGER_PASSED_OVER = '["Ant", "Bee"], 0.5794, 0.66, 0.706, [], 0.681,'


@pytest.fixture(autouse=True)
def _as_the_user_left_it(_own_folder):
    shutil.copytree(RELEASE / "inputs", ".", dirs_exist_ok=True)
    shutil.copytree(RELEASE / "saved", "results")


@pytest.mark.parametrize("name", ["simulated", "real"])
def test_a_saved_run_is_resumed_and_extended(name):
    for flags, folder in (([], "saved"), (["--iterations", MORE], "unbroken")):
        result = cli("run", f"{name}.yaml", "--jobs", 1, "--resume", *flags)
        assert result.exit_code == 0, result.output
        expected = RELEASE / folder / f"{name}.csv"
        assert Path(f"results/{name}.csv").read_bytes() == expected.read_bytes()


@pytest.mark.slow
def test_a_program_prints_what_it_did():
    printed = subprocess.check_output([sys.executable, "program.py"], text=True)
    recorded = (RELEASE / "program.txt").read_text()
    assert printed == recorded.replace(STRANGER_PICKED, STRANGER_PASSED_OVER)
