import gc
import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

# The tests share the cores among themselves. And the many commands that they start should not
# each compile the package's source anew.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

import pytest
import yaml
from click.testing import CliRunner
from hypothesis import settings
from joblib import cpu_count

from mlsets.cli import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=120
)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "mlsets"]
# The same, but saving after every round, so that no test waits seconds for a checkpoint.
# As in the real command, the runner is imported only inside `exit_on_signal`. An earlier import
# would change the order of the exit handlers, and a stopped run would then not free its semaphores.
_SAVE_OFTEN = """
import contextlib, sys
from mlsets.cli import main
from mlsets.cli.signal_handling import exit_on_signal

@contextlib.contextmanager
def saving_often(farewell):
    with exit_on_signal(farewell):
        from mlsets.experiments import runner
        runner.CHECKPOINT_INTERVAL_SECONDS = 0
        yield

sys.modules["mlsets.cli.run"].exit_on_signal = saving_often
main(prog_name="mlsets")
"""
SAVING_OFTEN = [sys.executable, "-c", _SAVE_OFTEN]
SMALL = {
    "model": "noisy_orders",
    "m": 5,
    "n": 6,
    "p": 0.6,
    "objective": 1,
    "rules": ["optimal", "borda", "kemeny", "k_approval"],
    "iterations": 200,
}


def pytest_xdist_auto_num_workers():
    return cpu_count() + 1  # Many tests wait for a process, which would leave a core idle.


def pytest_runtest_setup(item):
    # Before Python 3.14 the library is a development dependency, so its absence must fail a test.
    is_optional = sys.version_info >= (3, 14)
    if (
        item.get_closest_marker("needs_pref_voting")
        and is_optional
        and not find_spec("pref_voting")
    ):
        pytest.skip("pref_voting cannot be installed on Python 3.14 or later")


def pytest_collection_finish():
    gc.freeze()  # All that is imported by now would be walked by every later collection.


def write_config(name="small.yaml", **changes):
    Path(name).write_text(yaml.safe_dump(SMALL | changes, sort_keys=False))
    return name


def cli(*args, stdin=None):
    """The command line, in this process. A traceback fails the test."""
    return CliRunner().invoke(main, list(map(str, args)), input=stdin, catch_exceptions=False)


def process(*args, **options):
    """The command line, in a process of its own."""
    return subprocess.run(
        [*COMMAND, *map(str, args)], capture_output=True, text=True, timeout=300, **options
    )


def wait_until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.02)
    pytest.fail("gave up waiting")


def refused(result, *phrases):
    assert result.exit_code == 2, result.output
    for phrase in phrases:
        assert phrase in result.stderr


def assert_stops(run, number):
    """A run from `start` ends on a signal, with its workers, and says only how to go on."""
    _, errors = run.communicate(timeout=120)
    again = shlex.join(["mlsets", *run.args[len(COMMAND) :], "--resume"])
    assert errors == f"\nStopped. To continue from the saved progress:\n  {again}\n", errors
    assert run.returncode == 128 + number


@pytest.fixture
def start():
    """Starts endless runs, each in a process group of its own, as a shell would."""
    started = []

    def begin(*args):
        command = [*SAVING_OFTEN, "run", *map(str, args), "--iterations", "1e9", "--quiet"]
        started.append(
            subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
        )
        return started[-1]

    yield begin
    for run in started:
        if not run.stderr.closed:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
            run.communicate()


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _no_progress(monkeypatch):
    """What a command prints must not depend on how busy the machine is."""
    monkeypatch.setattr("mlsets.progress.INITIAL_DELAY_SECONDS", 3600)


@pytest.fixture
def fewer_draws(monkeypatch):
    monkeypatch.setattr("mlsets.inference.bradley_terry_posterior.MAX_POSTERIOR_DRAWS", 4000)
