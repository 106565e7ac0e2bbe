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
from mlsets.readers.options import Options

RELEASE = Path(__file__).parent / "version2"
READ_RIGHTLY = json.loads((Path(__file__).parent / "corpus.json").read_text())
MORE = 70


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
    assert printed == (RELEASE / "program.txt").read_text()


def test_a_table_that_a_release_read_rightly_keeps_its_ballots():
    changed = []
    for seed, fingerprint in READ_RIGHTLY["9e0cec7"].items():
        case = corpus.draw(int(seed))
        ballots = readers.read(case.votes, Options.given(**case.given))
        if corpus.fingerprint(ballots) != fingerprint:
            changed.append(seed)
    assert changed == []
