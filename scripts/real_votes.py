"""How often is `select` right on people's votes, and as often as it says?

Usage: python scripts/real_votes.py FOLDER

FOLDER holds, at any depth, the files that docs/findings/human-votes.md lists. Prints that page's
table and draws its picture. Needs choix, from the extra `bench`.
"""

import sys
import tempfile
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import choix
import numpy as np
from joblib import Parallel, delayed
from matplotlib.figure import Figure
from studies import Task, line, rows, tasks

import mlsets
from mlsets.plotting import style
from mlsets.plotting.saving import save_figure
from mlsets.readers.options import ReadingOptions
from mlsets.readers.vote_files import read_file

PICTURE = Path(__file__).parents[1] / "docs/images/calibration.png"
# Samples for each question. The paper's model takes seconds beyond 22 alternatives.
SAMPLES, SLOW_SAMPLES = 30, 6
BANDS = [0, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97, 1.01]
MODELS = {
    "bradley_terry": ("Bradley-Terry", "#D55E00"),
    "mallows": ("The paper's model", "#0072B2"),
}

COMPARISONS, VOTERS = (
    "comparisons / the crowd's answer",
    "6 or 15 whole voters / the crowd's answer",
)
PARTIAL, TRUTH = (
    "partial rankings / the crowd's answer",
    "comparisons and partial rankings / the truth",
)
FULL = "full rankings / the truth"


def full_rankings(folder: Path) -> Iterator[Task]:
    """Dots and Puzzle, whose true order is that of their ids, and the potatoes."""
    ranks = rows(next(folder.rglob("potato_true_ranking.csv")))[1:]
    potatoes = [name for name, _ in sorted(ranks, key=lambda row: int(row[1]))]
    files = [f"0002{i}-0000000{j}.soc" for i in (4, 5) for j in range(1, 5)]
    for name in [*files, "potato_visual.csv", "potato_weighing.csv"]:
        ballots = read_file(
            min(folder.rglob(name), key=lambda path: len(str(path))), ReadingOptions()
        )
        orders = np.array(ballots.names)[ballots.members].reshape(len(ballots.counts), -1)
        votes = list(map(tuple, np.repeat(orders, ballots.counts, axis=0).tolist()))
        yield Task(
            "full", name, votes, None, {}, potatoes if "potato" in name else list(ballots.names)
        )


def questions(folder: Path) -> Iterator[tuple[str, Task, int, set[str]]]:
    """The line of the table, the task, how many votes or voters to draw, and the right top k."""
    for task in tasks(folder):
        m = len(task.names)
        sizes = (6 * m, 20 * m) if task.comparisons else (m, 3 * m)
        for top in task.answers.values():
            yield from ((COMPARISONS if task.comparisons else PARTIAL, task, n, top) for n in sizes)
            if task.voters:
                yield from ((VOTERS, task, n, top) for n in (6, 15))
        if task.truth:
            yield from ((TRUTH, task, sizes[1], set(task.truth[:k])) for k in (1, 3))
    for task in full_rankings(folder):
        n, k = (10, 2) if len(task.truth) == 4 else (3, 5)
        yield from ((FULL, task, n, set(task.truth[:size])) for size in (1, k))


def choix_top(votes: list[tuple[str, ...]], names: list[str], k: int, rng) -> set[str]:
    """With the small regularisation that keeps it finite, and ties broken at random."""
    names = rng.permutation(names).tolist()
    data = [[names.index(name) for name in vote] for vote in votes]
    strength = choix.ilsr_rankings(len(names), data, alpha=0.01, max_iter=10_000)
    return {names[a] for a in np.argsort(-strength.round(9), kind="stable")[:k]}


def outcomes(number: int, kind: str, task: Task, n: int, top: set[str]) -> list[list[float]]:
    """For each sample: stated and right under each model, then whether choix is right."""
    rng, names, k, found = np.random.default_rng(number), task.names, len(top), []
    by_voter: dict[str, list[tuple[str, ...]]] = {}
    for voter, vote in zip(task.voters or [], task.votes, strict=False):
        by_voter.setdefault(voter, []).append(vote)
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(SAMPLES if len(names) <= 22 else SLOW_SAMPLES):
            if kind == VOTERS:
                panel = [by_voter[voter] for voter in rng.choice(list(by_voter), n)]
                votes = [vote for own in panel for vote in own]
                lines = (f"v{i},{a},{b}\n" for i, own in enumerate(panel) for a, b in own)
                given, options = Path(folder, "votes.csv"), {}
                given.write_text("voter,winner,loser\n" + "".join(lines), encoding="utf-8")
            else:
                given = votes = [task.votes[i] for i in rng.integers(len(task.votes), size=n)]
                options = {"names": names}
            row = []
            for model in MODELS:
                pick = mlsets.select(
                    given, k, objective=min(k, 2), model=model, seed=seed, **options
                )
                row += [pick.probability, set(pick.selected) == top]
            found.append([*row, choix_top(votes, names, k, rng) == top])
    return found


def summary(stated: np.ndarray, right: np.ndarray) -> list[str]:
    sure = stated > 0.9
    high = (
        f"{stated[sure].mean():.3f}, {right[sure].mean():.3f} ({sure.sum()})" if sure.any() else ""
    )
    return [f"{right.mean():.3f}", f"{((stated - right) ** 2).mean():.3f}", high]


def draw(found: dict[str, np.ndarray]) -> None:
    with style.style_context():
        figure = Figure(figsize=(10.5, 3.9), layout="constrained")
        for axes, kind in zip(
            figure.subplots(1, 3, sharey=True), (COMPARISONS, TRUTH, FULL), strict=True
        ):
            axes.plot([0, 1], [0, 1], color="#999999", lw=1, ls=":")
            for i, (label, colour) in enumerate(MODELS.values()):
                pairs = found[kind][:, 2 * i : 2 * i + 2]
                band = np.digitize(pairs[:, 0], BANDS)
                groups = [pairs[band == b] for b in np.unique(band) if (band == b).sum() >= 10]
                stated, right = np.array([group.mean(axis=0) for group in groups]).T
                error = 1.96 * np.sqrt(right * (1 - right) / list(map(len, groups)))
                axes.errorbar(
                    stated, right, error, color=colour, marker="o", ms=4, lw=1, label=label
                )
            title = kind.capitalize().replace(" / ", ",\nagainst ")
            axes.set(title=title, xlabel="Stated probability", xlim=(0, 1.02), ylim=(0, 1.02))
        figure.axes[0].set_ylabel("Share of picks that were right")
        figure.axes[0].legend(loc="upper left")
        save_figure(figure, PICTURE)


def main(folder: Path) -> None:
    asked = list(questions(folder))
    results = Parallel(-1)(delayed(outcomes)(i, *question) for i, question in enumerate(asked))

    def pooled(kind: str, study: str | None = None) -> np.ndarray:
        own = (
            r
            for r, q in zip(results, asked, strict=True)
            if q[0] == kind and study in (None, q[1].study)
        )
        return np.vstack(list(own))

    found = {kind: pooled(kind) for kind in (COMPARISONS, VOTERS, PARTIAL, TRUTH, FULL)}
    line(
        "votes / judged against",
        "picks",
        "method",
        "right",
        "Brier score",
        "above 0.9: stated, right (picks)",
    )
    line(*["---"] * 6)
    for kind, table in found.items():
        line(kind, len(table), "Bradley-Terry", *summary(*table[:, :2].T))
        line("", "", "Mallows", *summary(*table[:, 2:4].T))
        line("", "", "choix", f"{table[:, 4].mean():.3f}", "", "")
    print("\nComparisons by study. Right under Bradley-Terry, Mallows and choix:")
    for study in dict.fromkeys(task.study for kind, task, *_ in asked if kind == COMPARISONS):
        table = pooled(COMPARISONS, study)
        print(study, len(table), table[:, [1, 3, 4]].mean(axis=0).round(3))
    methods = {1: "Bradley-Terry", 3: "Mallows", 4: "choix"}
    for kind in (COMPARISONS, FULL):
        print(f"\nPaired differences in the share of right picks, on {kind}:")
        for (i, one), (j, other) in combinations(methods.items(), 2):
            difference = found[kind][:, i] - found[kind][:, j]
            half_width = 1.96 * difference.std() / len(difference) ** 0.5
            print(f"{one} minus {other}: {difference.mean():+.3f} +/- {half_width:.3f}")
    draw(found)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
