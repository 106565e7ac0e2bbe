"""The two promises, held against what commit 9e0cec7 stored, printed and read."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import corpus
import pytest
from conftest import cli

from mlsets import readers
from mlsets.readers.reading import Reading

RELEASE = Path(__file__).parent / "version2"
READ_RIGHTLY = json.loads((Path(__file__).parent / "corpus.json").read_text())
MORE = 70
# A JSON list of pairs under ["this", "that"], which cannot be told from a first vote on two new
# names. It is now a vote, with a warning: see docs/upgrading.md.
KNOWN_CHANGES = {"1440"}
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


def test_a_program_prints_what_it_did():
    printed = subprocess.check_output([sys.executable, "program.py"], text=True)
    recorded = (RELEASE / "program.txt").read_text()
    assert printed == recorded.replace(STRANGER_PICKED, STRANGER_PASSED_OVER)


@pytest.mark.parametrize("start", range(0, 2000, 500))
def test_a_table_that_a_release_read_rightly_keeps_its_ballots(start):
    """Where the two releases ordered them differently, the later one's order stands."""
    first, second, changed = READ_RIGHTLY["45fe9e3"], READ_RIGHTLY["9e0cec7"], set()
    for seed in filter((first | second).get, map(str, range(start, start + 500))):
        case = corpus.draw(int(seed))
        ballots = readers.read(case.votes, Reading.given(**case.given))
        same = corpus.fingerprint(ballots) == second.get(seed)
        if not (same if seed in second else corpus.as_counter(ballots) == case.truth):
            changed.add(seed)
    assert changed <= KNOWN_CHANGES
