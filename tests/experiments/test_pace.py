"""What takes the time is named. No test here depends on how quick the machine is."""

import signal
import time
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest
from conftest import SMALL, write_config

import mlsets
from mlsets.catalog import Rule
from mlsets.catalog.rule_with_parameters import make_rule_variant
from mlsets.errors import SlowRunWarning
from mlsets.experiments.engine import speed_warnings, stopwatch
from mlsets.parallel import worker_messages
from mlsets.text.rule_names import RuleSpec

# Stands still in a trial that is not among the first, until the warning has been seen. It
# shortens the wait for that, in the process where it runs.
STUCK_LATER = """
import time, mlsets

@mlsets.rule
def quick(votes):
    return votes.net

@mlsets.rule
def stuck(votes, rng):
    if rng.random() < 0.002:
        from mlsets.experiments.engine import stopwatch
        stopwatch.SLOW_TRIAL_WARNING_SECONDS = 0.5
        time.sleep(1000)
    return votes.net
"""


def first_warning(run):
    line = run.stderr.readline()
    run.send_signal(signal.SIGINT)
    assert run.communicate(timeout=120)[1].startswith("\nStopped.")
    return line


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_plugin_that_is_stuck_is_named_while_it_runs(start, jobs):
    Path("mine.py").write_text(STUCK_LATER)
    run = start(write_config(rules="quick, stuck, borda"), "--plugin", "mine.py", "--jobs", jobs)
    assert first_warning(run).startswith(
        "Warning: small.yaml, at m=5, n=6, p=0.6, objective 1: a trial is taking over "
        f"{0.5 if jobs == 1 else 5} s, mostly in the rule stuck."
    )


def test_an_import_does_not_count_as_a_slow_trial(monkeypatch):
    monkeypatch.setattr(stopwatch, "SLOW_TRIAL_POLL_INTERVAL_SECONDS", 0.01)
    monkeypatch.setattr(stopwatch, "SLOW_TRIAL_WARNING_SECONDS", 0.3)
    monkeypatch.syspath_prepend(Path.cwd())
    Path("slow_to_load.py").write_text("import time\ntime.sleep(1)")
    heard = []
    with worker_messages.open_channel(heard.append) as channel, stopwatch.time_trial_batch(channel):
        with stopwatch.time_simulation_step("loading"):
            import slow_to_load  # noqa: F401
        with stopwatch.time_simulation_step("working"):
            while not heard:
                time.sleep(0.01)
    assert heard[0] == "working"


def warnings_after(rounds, monkeypatch):
    """What a run says after rounds of (seconds, trials), with 100,000 trials left."""
    clock = SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(speed_warnings, "time", clock)
    followed, now = (
        speed_warnings.SpeedMonitor(
            "a.yaml", {"minimax": make_rule_variant(RuleSpec("minimax"), Rule("minimax"))}
        ),
        0,
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        for seconds, trials in rounds:
            now += seconds
            clock.monotonic = lambda now=now: now
            followed.update_run_time_estimate(
                trials, {"the rule borda": 1, "the rule minimax": 9}, 100_000
            )
    return [str(warning.message) for warning in caught]


def test_a_run_of_hours_is_foretold_once(monkeypatch):
    assert warnings_after([(3, 10)] * 8, monkeypatch) == [
        "a.yaml: at this pace the run needs 8.3 hours more, and 90% of the time goes to the rule "
        "minimax. If it does what the built-in rule maximin does, that rule is much faster."
    ]


def test_a_slow_start_foretells_nothing(monkeypatch):
    assert warnings_after([(20, 2), (6, 200), *[(1, 5000)] * 9], monkeypatch) == []


def test_the_forecast_names_the_rule_that_took_longest(monkeypatch):
    monkeypatch.setattr(speed_warnings, "SPEED_WINDOW_SECONDS", 0)
    monkeypatch.setattr(speed_warnings, "SLOW_WINDOWS_BEFORE_WARNING", 1)

    @mlsets.rule
    def sleepy(votes):
        time.sleep(0.2)
        return votes.net

    mlsets.run(SMALL | {"rules": "borda"})  # So that no part has to be compiled.
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(SlowRunWarning, match="rule sleepy"),
    ):
        mlsets.run(SMALL | {"rules": "borda, sleepy"}, plugins=sleepy, iterations=10**6, jobs=1)
