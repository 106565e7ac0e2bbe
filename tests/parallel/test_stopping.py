"""Runs end cleanly at the worst moments. Each test forces its moment, so none relies on luck."""

import os
import signal
import time
from pathlib import Path

import pytest
from conftest import assert_stops, cli, process, wait_until, write_config

from mlsets.parallel import process_pool

PLUGIN = """
import os, pathlib, signal, sys, threading, time, mlsets
PARENT = os.getpid()
{loading}

@mlsets.rule
def mine(votes):
    if os.getpid() != PARENT:
        {in_worker}
    return votes.net
"""
HANG = "pathlib.Path(f'{os.getpid()}.pid').touch(); time.sleep(1000)"
STOPS = [signal.SIGINT, signal.SIGTERM]


def with_plugin(loading="", in_worker="pass"):
    Path("mine.py").write_text(PLUGIN.format(loading=loading, in_worker=in_worker))
    return write_config(rules="mine"), "--plugin", "mine.py", "--jobs", 2


def pids():
    return [int(path.stem) for path in Path().glob("*.pid")]


@pytest.mark.slow
def test_a_signal_while_batches_wait_and_the_queue_has_room(start):
    # loky's thread unpacks results. This one stops the run from there, and holds the thread
    # up while the workers empty their queue.
    loading = """
from mlsets.experiments.engine import scheduler

def interrupt(batch):
    os.kill(os.getpid(), signal.SIGINT)
    time.sleep(0.5)
    return batch

class Result:
    def __init__(self, batch):
        self.batch = batch

    def __reduce__(self):
        return interrupt, (self.batch,)

def timed_batch(task, start, count, *_):
    batch = scheduler.BatchResult(task.run_and_score_trials(start, count), {}, 0.0, {})
    return Result(batch) if os.getpid() != PARENT else batch

assert scheduler._run_batch and scheduler.MAX_QUEUED_BATCHES_PER_WORKER
scheduler._run_batch = timed_batch
scheduler.MAX_QUEUED_BATCHES_PER_WORKER = 500
"""
    assert_stops(start(*with_plugin(loading)), signal.SIGINT)


@pytest.mark.slow
@pytest.mark.parametrize("number", STOPS)
def test_a_signal_while_workers_start(start, number, monkeypatch):
    Path("sitecustomize.py").write_text(
        "import os, pathlib, sys, time\n"
        f"if any('popen_loky' in word for word in sys.orig_argv): {HANG}"
    )
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()), prepend=os.pathsep)
    run = start(*with_plugin())
    wait_until(lambda: len(pids()) == 2)
    os.killpg(run.pid, number)
    assert_stops(run, number)


@pytest.mark.parametrize("number", STOPS)
def test_a_signal_waits_until_a_batch_is_sent(number):
    events = []
    before = signal.signal(number, lambda *_: events.append("signal"))
    try:
        with process_pool._deferring_stop_signals():
            os.kill(os.getpid(), number)
            time.sleep(0.1)
            events.append("sent")
    finally:
        signal.signal(number, before)
    assert events == ["sent", "signal"]


@pytest.mark.slow
def test_workers_leave_signals_to_the_run(start):
    signalled = "os.kill(os.getpid(), signal.SIGINT); os.kill(os.getpid(), signal.SIGTERM)"
    run = start(*with_plugin(in_worker=f"{signalled}; {HANG}"))
    wait_until(lambda: pids() or run.poll() is not None)
    run.send_signal(signal.SIGINT)
    assert_stops(run, signal.SIGINT)


@pytest.mark.slow
def test_workers_do_not_outlive_a_killed_run(start):
    run = start(*with_plugin(in_worker=HANG))
    wait_until(pids)
    run.kill()
    run.communicate(timeout=120)  # Returns once every worker has let go of stderr.
    assert run.returncode == -signal.SIGKILL


INTERRUPTED = "try:\n    signal.raise_signal(signal.SIGINT)\nexcept KeyboardInterrupt:\n    "
# Fails the test if only the last resort ends the run.
PATIENT = (
    "import mlsets.cli.signal_handling\n"
    "mlsets.cli.signal_handling.SHUTDOWN_TIMEOUT_SECONDS = 1000\n"
)


@pytest.mark.slow
@pytest.mark.parametrize(
    "loading",
    [
        PATIENT + "class A:\n    def __del__(self): signal.raise_signal(signal.SIGINT)\nA()",
        PATIENT + INTERRUPTED + "pass",
        PATIENT + INTERRUPTED + "raise ImportError",
        PATIENT.replace("1000", "0.3") + INTERRUPTED + "time.sleep(1000)",
    ],
    ids=["in a finalizer", "swallowed", "turned into another error", "stuck"],
)
def test_an_interruption_that_goes_astray(start, loading):
    assert_stops(start(*with_plugin(loading)), signal.SIGINT)


def test_a_second_signal_does_not_cut_saving_short(start):
    saving = "signal.raise_signal(signal.SIGTERM); open('saved', 'w').close(); raise"
    assert_stops(start(*with_plugin(INTERRUPTED + saving)), signal.SIGINT)
    assert Path("saved").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("loading", "in_worker", "phrase"),
    [
        ("", "os.kill(os.getpid(), signal.SIGKILL)", "a worker process died"),
        ("", "1 / 0", "mine.py, line 9: the rule mine failed: ZeroDivisionError"),
        ("LOCK = threading.Lock()", "LOCK", "cannot pickle '_thread.lock'"),
        ("here = sys.modules['here'] = type(sys)('here')", "here", "No module named 'here'"),
    ],
)
def test_a_plugin_that_fails_only_in_a_worker(loading, in_worker, phrase):
    flags = ["run", *with_plugin(loading, in_worker), "--quiet"]
    failed = process(*flags)
    assert failed.returncode == 2
    [message] = failed.stderr.splitlines()
    assert phrase in message
    assert cli(*flags, "--resume", "--jobs", 1).exit_code == 0
