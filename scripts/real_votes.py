"""How do the rules do on people's votes, and are the stated probabilities calibrated?

Usage: python scripts/real_votes.py FOLDER

FOLDER holds, at any depth, the files that docs/real-votes.md lists. Prints its tables.
"""

import csv
import sys
from pathlib import Path
from typing import Any

import numpy as np

import mlsets
from mlsets.readers import read_votes

RULES = ["borda", "optimal", "kemeny", "copeland", "maximin", "k_approval", "plurality"]
TRIALS = 10_000
BANDS = [0, 0.7, 0.9, 0.99, 1.01]


def find(folder: Path, name: str) -> Path:
    found = sorted(folder.rglob(name), key=lambda path: len(str(path)))
    if not found:
        sys.exit(f"{folder} has no {name}.")
    return found[0]


def studies(
    folder: Path,
) -> dict[str, tuple[list[Path], list[str] | None, int, list[tuple[int, int]], int]]:
    """By name: files, true order (None: as listed), voters, (objective, k), samples a file."""
    with open(find(folder, "potato_true_ranking.csv"), encoding="utf-8") as file:
        ranks = sorted(csv.DictReader(file), key=lambda row: int(row["true_rank"]))
    potatoes = [find(folder, f"potato_{how}.csv") for how in ("visual", "weighing")]
    dots, puzzle = (
        [find(folder, f"{set_}-0000000{i}.soc") for i in range(1, 5)] for set_ in ("00024", "00025")
    )
    few, many = [(1, 1), (2, 2), (3, 4)], [(1, 1), (2, 5), (3, 5)]
    return {
        "Dots": (dots, None, 10, few, 500),
        "Puzzle": (puzzle, None, 10, few, 500),
        "Potatoes": (potatoes, [row["item"] for row in ranks], 3, many, 150),
    }


def line(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def compare(
    name: str, files: list[Path], truth: list[str] | None, n: int, objective: int, k: int
) -> None:
    config: dict[str, Any] = {
        "model": "dataset",
        "truth": truth or "as_listed",
        "n": n,
        "objective": objective,
        "k": k,
        "rules": RULES,
    }
    trials = TRIALS if truth is None else TRIALS // 10
    runs = [
        mlsets.run(config | {"votes": file}, iterations=trials, seed=i)
        for i, file in enumerate(files)
    ]
    accuracy = np.mean([[row.accuracy for row in rows] for rows in runs], axis=0)
    line(name, n, objective, k, *(f"{value:.3f}" for value in accuracy))


def outcomes(
    file: Path, truth: list[str] | None, n: int, objective: int, k: int, samples: int
) -> list[tuple[float, bool]]:
    """What `select` states for n resampled voters, p estimated from them; and if it is right."""
    ballots, rng = read_votes(file), np.random.default_rng(1)
    truth = truth or list(ballots.names)
    orders = np.array(ballots.names)[ballots.members].reshape(len(ballots.counts), -1)
    found = []
    for seed in range(samples):
        drawn = rng.choice(orders, n, p=ballots.counts / ballots.counts.sum())
        pick = mlsets.select(drawn.tolist(), k, objective=objective, seed=seed, layout="orders")
        right = (
            truth[0] in pick.selected,
            set(pick.selected) == set(truth[:k]),
            pick.selected == truth[:k],
        )
        found.append((pick.probability, right[objective - 1]))
    return found


def calibrate(name: str, found: np.ndarray, objective: int, k: int) -> None:
    def cell(rows: np.ndarray) -> str:
        return (
            f"{rows[:, 0].mean():.3f} / {rows[:, 1].mean():.3f} ({len(rows)})" if len(rows) else ""
        )

    band = np.digitize(found[:, 0], BANDS)
    line(name, objective, k, cell(found), *(cell(found[band == i]) for i in range(1, len(BANDS))))


def main(folder: Path) -> None:
    line("votes", "n", "objective", "k", *RULES)
    line(*["---"] * (4 + len(RULES)))
    for name, (files, truth, n, questions, _) in studies(folder).items():
        for question in questions:
            compare(name, files, truth, n, *question)
    print()
    line("votes", "objective", "k", "all", "below 0.7", "0.7 to 0.9", "0.9 to 0.99", "above 0.99")
    line(*["---"] * 8)
    for name, (files, truth, n, questions, samples) in studies(folder).items():
        for question in questions:
            found = [
                each for file in files for each in outcomes(file, truth, n, *question, samples)
            ]
            calibrate(name, np.array(found), *question)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
