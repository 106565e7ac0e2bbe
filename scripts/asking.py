"""Does `ask` reach the right answer with fewer comparisons, and do its forecasts come true?

Usage: python scripts/asking.py FOLDER

FOLDER holds the studies that docs/findings/human-votes.md lists. Those in which every pair was
compared are replayed: a question gets the answer of a random person who was asked it. Prints the
tables of docs/findings/human-votes.md and draws its picture.
"""

import sys
from collections import defaultdict
from collections.abc import Callable
from math import comb
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from matplotlib.figure import Figure
from studies import Task, line, tasks

import mlsets
from mlsets.plotting import style
from mlsets.plotting.saving import save_figure

PICTURE = Path(__file__).parents[1] / "docs/images/asking.png"
ROUNDS, RUNS, SIMULATED_RUNS = 8, 16, 60
RANDOM_ROUNDS = (1, 2, 4, 8, 16, 24)
# (m, spread of the strengths, k)
SIMULATED = [(m, spread, k) for m, spread in ((12, 1.0), (30, 1.0), (12, 0.2)) for k in (1, 3)]

Voter = Callable[[str, str], tuple[str, str]]


def one_run(names: list[str], top: set[str], voter: Voter, rng) -> dict[str, list]:
    """Rounds of 2m comparisons, asked or random."""
    k, n, found = len(top), 2 * len(names), defaultdict(list)

    def judge(votes: list, seed: int) -> tuple[float, bool]:
        pick = mlsets.select(votes, k, objective=min(k, 2), names=names, seed=seed)
        return pick.probability, set(pick.selected) == top

    votes: list = []
    for seed in rng.integers(2**32, size=ROUNDS):
        batch = mlsets.ask(votes, k, n, objective=min(k, 2), names=names, seed=seed)
        votes += [voter(*pair) for pair in batch.pairs]
        found["asked"].append(judge(votes, seed))
        found["forecast"].append((batch.expected, batch.expected_4n))
    votes = [
        voter(*rng.choice(names, 2, replace=False).tolist()) for _ in range(n * RANDOM_ROUNDS[-1])
    ]
    found["random"] = [judge(votes[: n * size], seed)[1] for size in RANDOM_ROUNDS]
    return found


def replayed(number: int, task: Task, top: set[str]) -> list[dict[str, list]]:
    rng, answers = np.random.default_rng([0, number]), defaultdict(list)
    for vote in task.votes:
        answers[frozenset(vote)].append(vote)

    def voter(a: str, b: str) -> tuple[str, str]:
        given = answers[frozenset((a, b))]
        return given[rng.integers(len(given))]

    return [one_run(task.names, top, voter, rng) for _ in range(RUNS)]


def simulated(number: int, m: int, spread: float, k: int) -> list[dict[str, list]]:
    rng, names, runs = np.random.default_rng([1, number]), list(map(str, range(m))), []
    x = np.empty(m)

    def voter(a: str, b: str) -> tuple[str, str]:
        return (a, b) if rng.logistic() < x[int(a)] - x[int(b)] else (b, a)

    for _ in range(SIMULATED_RUNS):
        x[:] = rng.normal(0, spread, m)
        runs.append(one_run(names, {names[a] for a in np.argsort(-x)[:k]}, voter, rng))
    return runs


def arrays(runs: list[dict[str, list]]) -> list[np.ndarray]:
    return [np.array([run[key] for run in runs], float) for key in ("asked", "random", "forecast")]


def accuracy_line(label: str, runs: list[dict[str, list]]) -> None:
    asked, random, _ = arrays(runs)
    lead = asked[:, -1, 1] - random[:, -1]
    shares = (asked[:, -1, 1], random[:, RANDOM_ROUNDS.index(ROUNDS)], random[:, -1])
    error = 1.96 * lead.std() / len(runs) ** 0.5
    line(
        label,
        len(runs),
        *(f"{share.mean():.3f}" for share in shares),
        f"{lead.mean():+.3f} ± {error:.3f}",
    )


def forecast_line(label: str, runs: list[dict[str, list]]) -> None:
    asked, _, forecast = arrays(runs)
    stops = [run[(run[:, 0] >= 0.95).argmax()] for run in asked if run[:, 0].max() >= 0.95]
    pairs = [
        (forecast[:, 0, 0], asked[:, 0, 1]),
        (forecast[:, 1:, 0], asked[:, 1:, 1]),
        (forecast[:, 1:-3, 1], asked[:, 4:, 1]),
        np.transpose(stops),
    ]
    line(label, *(f"{said.mean():.3f}, {right.mean():.3f}" for said, right in pairs), len(stops))


def draw(groups: dict[str, list[dict[str, list]]]) -> None:
    with style.style_context():
        figure = Figure(figsize=(9, 3.8), layout="constrained")
        for axes, (title, runs) in zip(
            figure.subplots(1, 2, sharey=True), groups.items(), strict=True
        ):
            asked, random, _ = arrays(runs)
            for label, colour, rounds, right in [
                ("Chosen by mlsets ask", "#D55E00", range(1, ROUNDS + 1), asked[:, :, 1]),
                ("Random pairs", "#555555", RANDOM_ROUNDS, random),
            ]:
                error = 1.96 * right.std(axis=0) / len(runs) ** 0.5
                axes.errorbar(
                    2 * np.array(rounds),
                    right.mean(axis=0),
                    error,
                    color=colour,
                    marker="o",
                    ms=4,
                    lw=1,
                    label=label,
                )
            axes.set(
                title=f"{title.capitalize()}, {len(runs)} runs",
                xlabel="Comparisons for each alternative",
                xlim=(0, None),
            )
        figure.axes[0].set(ylabel="Share of picks that were right", ylim=(0, 1))
        figure.axes[0].legend(loc="lower right")
        save_figure(figure, PICTURE)


def main(folder: Path) -> None:
    whole = [
        (task, top)
        for task in tasks(folder)
        if task.comparisons and len(set(map(frozenset, task.votes))) == comb(len(task.names), 2)
        for top in task.answers.values()
    ]
    real = Parallel(-1)(delayed(replayed)(i, *question) for i, question in enumerate(whole))
    made = Parallel(-1)(delayed(simulated)(i, *case) for i, case in enumerate(SIMULATED))
    groups = {
        "real voters": [run for runs in real for run in runs],
        "simulated voters": [run for runs in made for run in runs],
    }
    parts = defaultdict(list)
    for (task, _), runs in zip(whole, real, strict=True):
        parts[task.study] += runs
    for (m, spread, _), runs in zip(SIMULATED, made, strict=True):
        parts[f"simulated, m = {m}, s = {spread:g}"] += runs

    line("voters", "runs", "16m chosen", "16m random", "48m random", "16m chosen minus 48m random")
    line(*["---"] * 6)
    for label, runs in (groups | parts).items():
        accuracy_line(label, runs)
    print()
    line(
        "voters",
        "first forecast",
        "later forecasts",
        "forecasts for 4N",
        "stopping at 0.95",
        "runs that stopped",
    )
    line(*["---"] * 6)
    for label, runs in groups.items():
        forecast_line(label, runs)
    for (task, top), runs in zip(whole, real, strict=True):
        asked, random, _ = arrays(runs)
        if asked[:, -1, 1].mean() < random[:, -1].mean() - 0.2:
            print(
                f"Behind: {task.name}, k = {len(top)}:",
                f"{asked[:, -1, 1].mean():.2f} against {random[:, -1].mean():.2f}",
            )
    draw(groups)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
