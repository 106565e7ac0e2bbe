"""The search for the number of ballots that reaches a goal, made of ordinary experiments.

Short runs first double the number of ballots until the goal is reached. One longer run then sweeps
the range that they found, and is read as `mlsets table --reach` would read it.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from mlsets import progress
from mlsets.experiments.runner import run
from mlsets.results.rows import Row
from mlsets.results.views.arranging import load_and_arrange_results
from mlsets.results.views.votes_to_reach_accuracy import (
    SmallestXReachingTarget,
    find_smallest_x_reaching_target,
)

CONFIG_NAME = "plan.yaml"
# The numbers of ballots to try are 1 to 9, and these numbers times a power of ten.
_ROUND_NUMBERS = (*range(10, 16), *range(16, 30, 2), 30, 33, 36, *range(40, 100, 5))
# This many steps through the round numbers roughly double the number of ballots.
STEPS_PER_DOUBLING = 8
# The final run goes this many steps beyond the rough results, and is widened by as many if needed.
MARGIN_STEPS = 2
# A goal is out of reach if each alternative would have to be on more ballots than the first limit,
# or if all the ballots together would list more alternatives than the second.
MAX_BALLOTS_PER_ALTERNATIVE, MAX_ENTRIES_PER_TRIAL = 5_000, 2_000_000
# The numbers of trials in a short run and in the final run, as (fewest, most).
SHORT_RUN_TRIALS, FINAL_RUN_TRIALS = (20, 200), (200, 20_000)
# A run gets fewer trials if it would otherwise simulate more ballot entries than this.
SHORT_RUN_ENTRIES, FINAL_RUN_ENTRIES = 20_000_000, 2_000_000_000
# The final run aims for a standard error of this fraction of 1 - goal. The error of a pick falls
# roughly as 1 / sqrt(n), so the number of ballots then has twice this relative error.
TARGET_RELATIVE_ERROR = 0.02


@dataclass(frozen=True)
class BallotSearch:
    """A study whose number of ballots, n, is still to be found.

    Attributes:
        config: The study's config, without the keys `n`, `spread` and `iterations`.
        goal: The mean score to reach.
    """

    config: dict[str, Any]
    goal: float
    jobs: int | None = None

    @property
    def ballot_length(self) -> int:
        return self.config.get("length", self.config["m"])

    @property
    def candidates(self) -> list[int]:
        """Return all the numbers of ballots that may be tried, in increasing order."""
        entries = min(MAX_BALLOTS_PER_ALTERNATIVE * self.config["m"], MAX_ENTRIES_PER_TRIAL)
        numbers = [*range(1, 10), *(n * 10**power for power in range(6) for n in _ROUND_NUMBERS)]
        return [n for n in numbers if n * self.ballot_length <= entries]

    def find_roughly(self, spread: float) -> Row | None:
        """Return the result of the first short run that reaches the goal, or None if none does."""
        for n in self.candidates[::-STEPS_PER_DOUBLING][::-1]:
            progress.set_progress_stage(f"Trying {n:,} ballots at a spread of {spread}")
            fewest, most = SHORT_RUN_TRIALS
            trials = max(fewest, min(most, SHORT_RUN_ENTRIES // (n * self.ballot_length)))
            [row] = run(self.config | {"spread": spread, "n": n}, iterations=trials, jobs=self.jobs)
            if row.accuracy >= self.goal:
                return row
        return None

    def find_precisely(
        self, rough: dict[float, Row | None], folder: Path, show_progress: bool
    ) -> dict[float, SmallestXReachingTarget]:
        """Sweep n around the rough results for each spread, and save that run in `folder`.

        If sampling noise misled a short run, the sweep is widened and the run is resumed.
        """
        candidates, reached = self.candidates, [row for row in rough.values() if row]
        steps = [bisect_left(candidates, self._extrapolate_to_goal(row)) for row in reached]
        first, last = min(steps) - MARGIN_STEPS, max(steps) + MARGIN_STEPS
        trials = self._final_trials(reached, len(rough) * sum(candidates[max(first, 0) : last + 1]))
        while True:
            ns = candidates[max(first, 0) : last + 1]
            path = self._write_config(folder, list(rough), ns, trials)
            rows = run(path, out=folder, resume=True, jobs=self.jobs, progress=show_progress)
            found = self._smallest_n_by_spread(rows)
            estimates = [found[spread].estimated_x for spread, row in rough.items() if row]
            if ns[0] in estimates and ns[0] > candidates[0]:
                first -= MARGIN_STEPS
            elif None in estimates and ns[-1] < candidates[-1]:
                last += MARGIN_STEPS
            else:
                return found

    def _extrapolate_to_goal(self, row: Row) -> float:
        """Guess the n that just reaches the goal, given a result with up to twice as many ballots.

        The guess assumes that the error, 1 minus the mean score, is proportional to 1 / sqrt(n).
        """
        return row.n * max(0.5, ((1 - row.accuracy) / (1 - self.goal)) ** 2)

    def _final_trials(self, rough: list[Row], ballots_per_trial: int) -> int:
        """Return the number of trials for each setting of the final run, as a multiple of 100."""
        variance = max((row.se or 0) ** 2 * row.iterations for row in rough)
        wanted = variance / (TARGET_RELATIVE_ERROR * (1 - self.goal)) ** 2
        affordable = FINAL_RUN_ENTRIES / (ballots_per_trial * self.ballot_length)
        fewest, most = FINAL_RUN_TRIALS
        return 100 * math.ceil(max(fewest, min(most, wanted, affordable)) / 100)

    def _write_config(self, folder: Path, spreads: list[float], ns: list[int], trials: int) -> Path:
        shown = {"name": "plan", "x": "n", "lines": "spread", "reach": self.goal}
        config = self.config | {"spread": sorted(spreads), "n": ns, "iterations": trials}
        config |= {"figures": [shown | {"label": {"n": "Ballots"}}], "tables": [dict(shown)]}
        text = yaml.safe_dump(config, sort_keys=False, default_flow_style=None, width=100)
        (folder / CONFIG_NAME).write_text(f"# Written by `mlsets plan`.\n{text}", encoding="utf-8")
        return folder / CONFIG_NAME

    def _smallest_n_by_spread(self, rows: list[Row]) -> dict[float, SmallestXReachingTarget]:
        view = load_and_arrange_results(rows, x="n", lines="spread")
        return {
            spread: find_smallest_x_reaching_target(curve, view, self.goal)
            for spread, curve in view.group_rows_by_plotted_line(view.rows).items()
        }
