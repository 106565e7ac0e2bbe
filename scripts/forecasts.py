"""Test the forecasts of `mlsets plan` on human votes, and print a Markdown table.

Usage: python scripts/forecasts.py FOLDER

FOLDER has the studies that studies.py describes. For each task, a small pilot is drawn from its
votes, and the fitted spread is used to forecast the win rate's recall of the top fifth. The
forecast is compared with the recall on larger samples of the task's real votes, judged against the
order that all its votes give. All samples are drawn with replacement, so a task's votes act as an
endless crowd.
"""

import sys
from pathlib import Path

import numpy as np
from studies import Task, line, tasks

import mlsets

PILOTS, RESAMPLES, TRIALS = 10, 200, 1000
# How often each alternative is seen, on average, in a pilot and in the studies to forecast.
PILOT_VIEWS, STUDY_VIEWS = 10, (10, 40)
MIN_ALTERNATIVES = 10


def ballots_for_views(task: Task, views: int) -> int:
    return round(views * len(task.names) / np.mean([len(vote) for vote in task.votes]))


def draw_votes(task: Task, views: int, rng: np.random.Generator) -> list[tuple[str, ...]]:
    chosen = rng.choice(len(task.votes), ballots_for_views(task, views))
    return [task.votes[i] for i in chosen]


def real_recall(task: Task, views: int, top: set[str], rng: np.random.Generator) -> float:
    """Return the win rate's mean recall of `top`, over random samples of the task's votes."""
    names, found = task.names, []
    number = {name: a for a, name in enumerate(names)}
    for _ in range(RESAMPLES):
        rankings = [[number[name] for name in vote] for vote in draw_votes(task, views, rng)]
        votes = mlsets.Votes.from_rankings(rankings, m=len(names))
        pick = mlsets.pick(votes, len(top), rule="win_rate", seed=rng)
        found.append(len(top & {names[a] for a in pick}) / len(top))
    return float(np.mean(found))


def forecast_recalls(task: Task, views: int, k: int, spreads: list[float]) -> list[float]:
    """Return the recall that each spread forecasts. As in the samples, bundles are not balanced."""
    config = {"model": "plackett_luce", "m": len(task.names), "k": k, "spread": spreads}
    config |= {"length": int(np.median([len(vote) for vote in task.votes]))}
    config |= {"n": ballots_for_views(task, views), "objective": "recall", "rules": "win_rate"}
    return [row.accuracy for row in mlsets.run(config, iterations=TRIALS)]


def compare(task: Task, views: int) -> list[tuple[float, float]]:
    """Return (forecast, real recall) for each pilot of the task."""
    rng, k = np.random.default_rng(1), len(task.names) // 5
    crowd = mlsets.select(task.votes, k, model="bradley_terry", unranked="ignore").alternatives
    top = {each.name for each in sorted(crowd, key=lambda each: -each.strength)[:k]}
    pilots = [draw_votes(task, PILOT_VIEWS, rng) for _ in range(PILOTS)]
    spreads = [
        mlsets.select(pilot, k, model="bradley_terry", unranked="ignore").spread for pilot in pilots
    ]
    real = real_recall(task, views, top, rng)
    return [(forecast, real) for forecast in forecast_recalls(task, views, k, spreads)]


def main(folder: Path) -> None:
    usable = [task for task in tasks(folder) if len(task.names) >= MIN_ALTERNATIVES]
    line("ballots per alternative", "tasks", "forecast", "real", "mean error", "absolute error")
    line(*["---:"] * 6)
    for views in STUDY_VIEWS:
        forecasts, reals = 100 * np.array([compare(task, views) for task in usable]).transpose(
            2, 0, 1
        )
        gaps = forecasts - reals
        error = 1.96 * gaps.mean(axis=1).std(ddof=1) / len(usable) ** 0.5
        line(
            views,
            len(usable),
            f"{forecasts.mean():.1f}%",
            f"{reals.mean():.1f}%",
            f"{gaps.mean():+.1f} ± {error:.1f}",
            f"mean {np.abs(gaps).mean():.1f}, 90th percentile {np.quantile(np.abs(gaps), 0.9):.0f}",
        )


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
