"""The last step of the workflow in docs/guides/study.md, run in a real git repository."""

import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
import yaml
from conftest import COMMAND, ROOT, cli

CONFIG = "configs/examples/study.yaml"
TABLE = Path("results/worst.tex")
# The user's own git settings could sign commits or ignore files.
ENVIRONMENT = os.environ | {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_SYSTEM": os.devnull}


def commit(*paths):
    author = ["-c", "user.name=Test", "-c", "user.email=test@example.com"]
    for arguments in (["init"], ["add", *paths], [*author, "commit", "-m", "Add the study"]):
        subprocess.run(["git", *arguments], check=True, capture_output=True, env=ENVIRONMENT)


def last_step():
    """Run the step with `bash -e`, as GitHub Actions does."""
    page = (ROOT / "docs/guides/study.md").read_text(encoding="utf-8")
    workflow = yaml.safe_load(re.findall("```yaml\n(.*?)```", page, re.S)[-1])
    step = workflow["jobs"]["study"]["steps"][-1]["run"]
    script = f'mlsets() {{ {shlex.join(COMMAND)} "$@"; }}\n{step}'
    return subprocess.run(["bash", "-ec", script], capture_output=True, text=True, env=ENVIRONMENT)


@pytest.fixture(autouse=True)
def _a_finished_study(_own_folder):
    shutil.copytree(ROOT / "configs/examples", "configs/examples")
    assert cli("run", CONFIG, "--load-plugins", "--iterations", 2, "-j1").exit_code == 0
    assert cli("table", CONFIG).exit_code == 0
    Path("results/.study.lock").touch()  # Only some versions of filelock leave it behind.


@pytest.mark.slow
@pytest.mark.parametrize("ignored", ["", ".*.lock"])
def test_it_passes_when_all_but_the_lock_file_is_committed(ignored):
    Path(".gitignore").write_text(ignored)
    commit("configs", *Path("results").glob("[!.]*"))
    done = last_step()
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("ignored", ["", "*.tex", "results/"])
def test_it_fails_for_a_table_that_was_never_committed(ignored):
    TABLE.unlink()
    commit("configs", "results")
    Path(".gitignore").write_text(ignored)
    done = last_step()
    assert done.returncode == 1
    assert re.search(f"^[?!]{{2}} {TABLE}$", done.stdout, re.M)


@pytest.mark.slow
def test_it_fails_for_a_table_that_is_out_of_date():
    TABLE.write_text(TABLE.read_text().replace("Median rank", "An earlier label"))
    commit("configs", "results")
    done = last_step()
    assert done.returncode == 1
    assert f" M {TABLE}" in done.stdout
