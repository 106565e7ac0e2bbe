"""This module warns when a trial is slow or a run will take hours, and names the slowest step."""

import sys
import time
import warnings
from collections import Counter
from collections.abc import Mapping

from tqdm import tqdm

from mlsets.catalog import RuleVariant
from mlsets.errors import SlowRunWarning
from mlsets.experiments.engine import stopwatch

LONG_RUN_WARNING_SECONDS = 3600
# A run's remaining time is re-estimated about every `SPEED_WINDOW_SECONDS`. The user is warned only
# after `SLOW_WINDOWS_BEFORE_WARNING` long estimates in a row, because the first estimates are
# inflated by starting workers and compiling.
SLOW_WINDOWS_BEFORE_WARNING, SPEED_WINDOW_SECONDS = 3, 2.0


class SpeedMonitor:
    """A monitor of one run's speed, which warns about slow trials and very long runs.

    Each kind of warning is issued at most once for each rule, model or objective.
    """

    def __init__(self, source: str, rules: Mapping[str, RuleVariant]) -> None:
        self.source, self.rules = source, rules
        self.warned: set[tuple[str, str]] = set()
        self.slow_windows = 0
        self._restart_speed_measurement()

    def _restart_speed_measurement(self) -> None:
        self.began, self.trials = time.monotonic(), 0
        self.parts: Counter[str] = Counter()

    def warn_slow_trial(self, setting: object, part: str) -> None:
        """Emit a SlowRunWarning that a trial of this setting is taking too long.

        `part` names the step that takes most of the time, such as "the rule kemeny".
        """
        wait = f"a trial is taking over {stopwatch.SLOW_TRIAL_WARNING_SECONDS:g} s"
        self._warn_once("slow", part, f"{self.source}, at {setting}: {wait}, mostly in {part}.")

    def update_run_time_estimate(
        self, trials: int, seconds: Mapping[str, float], trials_left: int
    ) -> None:
        """Add newly finished trials to the speed estimate, and warn if the run will be long.

        A SlowRunWarning is emitted once several estimates in a row put the remaining time above
        `LONG_RUN_WARNING_SECONDS`. `seconds` is the time that the new trials spent in the noise
        model, in each rule and in the objective.
        """
        self.trials += trials
        self.parts.update(seconds)
        elapsed = time.monotonic() - self.began
        if elapsed < SPEED_WINDOW_SECONDS:
            return
        seconds_left = elapsed / self.trials * trials_left
        self.slow_windows = self.slow_windows + 1 if seconds_left > LONG_RUN_WARNING_SECONDS else 0
        if self.slow_windows >= SLOW_WINDOWS_BEFORE_WARNING:
            [(part, longest)] = self.parts.most_common(1)
            self._warn_once(
                "long",
                part,
                f"{self.source}: at this pace the run needs {_format_duration(seconds_left)} more, "
                f"and {longest / self.parts.total():.0%} of the time goes to {part}.",
            )
        self._restart_speed_measurement()

    def _warn_once(self, kind: str, part: str, text: str) -> None:
        if (kind, part) in self.warned:
            return
        self.warned.add((kind, part))
        warn_above_progress_bar(f"{text} {self._speedup_advice(part)}", SlowRunWarning)

    def _speedup_advice(self, part: str) -> str:
        """Return a sentence that tells the user how to spend less time in a slow rule or model."""
        rule = self.rules.get(part.removeprefix("the rule "))
        advice = rule.faster_rule_hint if rule else None
        return advice or "To speed up the run, remove it or lower m, n or iterations."


def _format_duration(seconds: float) -> str:
    """Format a long duration as text, such as "3.5 hours" or "12 days"."""
    hours = seconds / 3600
    return f"{hours:.1f} hours" if hours < 48 else f"{hours / 24:,.0f} days"


def warn_above_progress_bar(text: str, category: type[Warning] = UserWarning) -> None:
    """Issue a warning during a run without garbling the progress bar."""
    with tqdm.external_write_mode(file=sys.stderr):
        warnings.warn(text, category, stacklevel=2)
