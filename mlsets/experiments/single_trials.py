"""`trials`: the trials of a run, one at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from mlsets.arrays import Ints
from mlsets.errors import naming
from mlsets.experiments import runner
from mlsets.experiments.runner import ConfigSource, Options, Run
from mlsets.files import StrPath
from mlsets.plugins.declaring import Plugin
from mlsets.voting.point import Point
from mlsets.voting.votes.tallies import Votes, one_trial, pick_of


@dataclass(frozen=True, eq=False)
class Trial:
    """One simulated election, and what each rule made of it. Alternatives are numbered from 0.

    Attributes:
        setting: The values of the keys that the results would have, as in `setting["n"]`.
        number: Which trial of that setting it is, from 0.
        truth: The true order, best first.
        votes: The votes, as a plugin rule gets them.
        picks: picks[rule][k] is that rule's pick of k, best first.
        scores: scores[rule][k] is its score, or None if the trial is not counted.
    """

    setting: dict[str, Any]
    number: int
    truth: Ints
    votes: Votes
    picks: dict[str, dict[int, Ints]]
    scores: dict[str, dict[int, float | None]]


def trials(
    config: ConfigSource,
    *,
    iterations: int | None = None,
    seed: int | None = None,
    plugins: Iterable[Plugin | StrPath] = (),
    load_plugins: bool = False,
) -> Iterator[Trial]:
    """Yield the trials that `run` would average, setting by setting.

    They are made as they are asked for, on one core, and nothing is written.

    Args:
        config: A YAML file, or a mapping with the same keys.
        iterations: Replaces the config's number of trials.
        seed: Replaces the config's seed.
        plugins: As for `run`.
        load_plugins: As for `run`.

    Returns:
        An iterator over `Trial`s. The mean of their scores is the accuracy that `run` gives.

    Raises:
        InputError: on bad input. The config is checked at once, before any trial is asked for.

    Example:
        >>> import mlsets
        >>> config = dict(model="mallows", m=4, n=5, p=0.6, objective=1, k=1, rules="borda")
        >>> miss = next(each for each in mlsets.trials(config) if not each.scores["borda"][1])
        >>> int(miss.picks["borda"][1][0]) == int(miss.truth[0])
        False
    """
    options = Options(iterations=iterations, seed=seed, plugins=plugins, load_plugins=load_plugins)
    steps = _check_and_then_yield(config, options)
    next(steps)
    return cast(Iterator[Trial], steps)


def _check_and_then_yield(config: ConfigSource, options: Options) -> Iterator[Trial | None]:
    """Yield None once the config is checked, and then its trials."""
    with runner.prepared([config], options) as [run]:
        yield None
        for point in run.config.points():
            # Whoever gets the trials may read any tally, as a plugin may.
            yield from _of_point(run, replace(point, reads=point.reads | {"plugin"}))


def _of_point(run: Run, point: Point) -> Iterator[Trial]:
    from mlsets.experiments.engine.trials import Task  # Late, so that a bad config needs no Numba.

    task = Task(run.config, point, run.helpers, run.plugins, one_at_a_time=len(run.plugins) > 1)
    rules = run.config.rules
    start = 0
    while start < run.config.iterations:
        # Batches start small, so that someone who wants only the first trials need not wait.
        count = min(start + 1, task.largest_batch, run.config.iterations - start)
        with naming(f"{run.source}, at {point}"):
            facts, picks = task.facts_and_picks(start, count)
            scores = task.scores_of(picks, facts)
        for t in range(count):
            yield Trial(
                setting=dict(point.values),
                number=start + t,
                truth=facts.truth[t].copy(),
                votes=one_trial(facts.votes, t),
                picks={rule: _picks_by_k(picks[i], t, point) for i, rule in enumerate(rules)},
                scores={rule: _scores_by_k(scores[t, i], point) for i, rule in enumerate(rules)},
            )
        start += count


def _picks_by_k(picks: Ints, t: int, point: Point) -> dict[int, Ints]:
    return {k: pick_of(picks, t, j, k) for j, k in enumerate(point.ks)}


def _scores_by_k(scores: np.ndarray, point: Point) -> dict[int, float | None]:
    return {k: None if np.isnan(x) else x for k, x in zip(point.ks, scores.tolist(), strict=True)}
