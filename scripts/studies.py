"""The studies of human votes that docs/findings/human-votes.md lists, read from a folder."""

import csv
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Task:
    """One file of votes. `answers` holds the whole crowd's top k, by k."""

    study: str
    name: str
    votes: list[tuple[str, ...]]
    voters: list[str] | None
    answers: dict[int, set[str]]
    truth: list[str] | None

    @property
    def names(self) -> list[str]:
        return sorted({name for vote in self.votes for name in vote})

    @property
    def comparisons(self) -> bool:
        return all(len(vote) == 2 for vote in self.votes)


def rows(path: Path) -> list[list[str]]:
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def tasks(folder: Path) -> list[Task]:
    """From answers.csv, STUDY/NAME.votes.csv and STUDY/NAME.truth.csv, at any depth."""
    index = next(folder.rglob("answers.csv"), None) or sys.exit(f"{folder} has no answers.csv.")
    found = []
    for path in sorted(index.parent.glob("*/*.votes.csv")):
        study, name = path.parent.name, path.name.removesuffix(".votes.csv")
        header, *body = rows(path)
        named = header[0] == "voter"
        truth = path.with_name(f"{name}.truth.csv")
        ranked = sorted(rows(truth)[1:], key=lambda row: int(row[1])) if truth.exists() else []
        answers = {
            int(k): set(top.split("|")) for *key, k, top in rows(index) if key == [study, name]
        }
        found.append(
            Task(
                study,
                name,
                [tuple(filter(None, row[named:])) for row in body],
                [row[0] for row in body] if named else None,
                answers,
                [row[0] for row in ranked] or None,
            )
        )
    return found


def line(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
