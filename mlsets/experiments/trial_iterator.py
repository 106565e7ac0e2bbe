"""This module provides `mlsets.trials`, which yields an experiment's trials one at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from mlsets.array_types import FloatArray, IntArray
from mlsets.errors import prefixing_error_messages
from mlsets.experiments import runner
from mlsets.experiments.runner import ConfigPathOrMapping, PreparedRun, RunOptions
from mlsets.file_io import StrPath
from mlsets.plugins.decorators import Plugin
from mlsets.voting.experiment_setting import Setting
from mlsets.voting.votes.tallies import (
    Votes,
    extract_pick_for_trial_and_k,
    extract_trial_votes,
    true_strengths_of_trial,
)


@dataclass(frozen=True, eq=False)
class Trial:
    """One simulated election, with each rule's pick and the score of that pick.

    `mlsets.trials` yields these objects. Alternatives are numbered from 0.

    Attributes
    ----------
    setting : dict
        The config's values for this trial, by config key, as in `setting["n"]`.
    number : int
        The trial's number within its setting, counted from 0.
    truth : numpy.ndarray
        The true order of the alternatives, best first.
    votes : Votes
        The votes, as a plugin rule would receive them.
    picks : dict
        `picks[rule][k]` is an array of the k alternatives that the rule picked, best first. The
        pick of the rule `optimal` is in no particular order if the objective ignores order.
    scores : dict
        `scores[rule][k]` is the objective's score for that pick, or None if the objective left
        the trial out.
    strengths : numpy.ndarray or None
        `strengths[a]` is the true strength of alternative a. It is None if the model has no
        strengths, as under Mallows noise.

    Examples
    --------
    >>> import mlsets
    >>> config = dict(model="mallows", m=4, n=5, p=0.6, objective=1, k=2, rules="borda")
    >>> trial = next(mlsets.trials(config))
    >>> trial.number, trial.setting["n"]
    (0, 5)
    >>> trial.scores["borda"][2] == float(trial.truth[0] in trial.picks["borda"][2])
    True
    """

    setting: dict[str, Any]
    number: int
    truth: IntArray
    votes: Votes
    picks: dict[str, dict[int, IntArray]]
    scores: dict[str, dict[int, float | None]]
    strengths: FloatArray | None = None


def trials(
    config: ConfigPathOrMapping,
    *,
    iterations: int | None = None,
    seed: int | None = None,
    plugins: Iterable[Plugin | StrPath] = (),
    load_plugins: bool = False,
) -> Iterator[Trial]:
    """Yield the individual trials that `mlsets.run` would average, one setting after another.

    Trials are simulated on demand, on one core, and nothing is written.

    Parameters
    ----------
    config : str, path or mapping
        A YAML file, or a mapping with the same keys.
    iterations : int, optional
        The number of trials for each setting. Overrides the config's value.
    seed : int, optional
        The random seed. Overrides the config's value.
    plugins : list of plugins or paths, optional
        Functions decorated with `mlsets.rule`, `mlsets.model` or `mlsets.objective`, or Python
        files that define such functions.
    load_plugins : bool, default False
        Allow mlsets to execute the Python files that the config lists under `plugins`.

    Returns
    -------
    iterator of Trial
        The trials. For each setting, rule and k, the mean of their scores is the accuracy that
        `mlsets.run` reports.

    Raises
    ------
    InputError
        If the input is invalid. The config is checked during the call, before any trial is run.

    Examples
    --------
    Find the first trial in which Borda misses the best alternative:

    >>> import mlsets
    >>> config = dict(model="mallows", m=4, n=5, p=0.6, objective=1, k=1, rules="borda")
    >>> miss = next(each for each in mlsets.trials(config) if not each.scores["borda"][1])
    >>> int(miss.picks["borda"][1][0]) == int(miss.truth[0])
    False
    """
    options = RunOptions(
        iterations=iterations, seed=seed, plugins=plugins, load_plugins=load_plugins
    )
    steps = _check_config_then_yield_trials(config, options)
    next(steps)
    return cast(Iterator[Trial], steps)


def _check_config_then_yield_trials(
    config: ConfigPathOrMapping, options: RunOptions
) -> Iterator[Trial | None]:
    """Check the config and yield None, then yield each of the config's trials.

    The initial None lets the caller trigger the check without running a trial.
    """
    with runner.validate_configs_and_lock_outputs([config], options) as [run]:
        yield None
        for setting in run.config.settings():
            # `reads` lists the kinds of vote data that each trial must provide. Adding "plugin"
            # makes every attribute of the votes available, as it does for a plugin. That is needed
            # because the code that receives these trials may read any attribute.
            yield from _simulate_trials_at_setting(
                run, replace(setting, reads=setting.reads | {"plugin"})
            )


def _simulate_trials_at_setting(run: PreparedRun, setting: Setting) -> Iterator[Trial]:
    """Simulate and yield the trials of one setting, in order."""
    # This import loads Numba, which is slow. Importing late lets a bad config be rejected at once.
    from mlsets.experiments.engine.trials import SimulationTask

    task = SimulationTask(
        run.config, setting, run.helpers, run.plugins, one_at_a_time=len(run.plugins) > 1
    )
    rules = run.config.rules
    start = 0
    while start < run.config.iterations:
        # Batches start with one trial and double, so that a caller gets the first trials quickly.
        count = min(start + 1, task.max_trials_within_memory_limit, run.config.iterations - start)
        with prefixing_error_messages(f"{run.config_label}, at {setting}"):
            facts, picks = task.simulate_votes_and_apply_rules(start, count)
            scores = task.score_picks(picks, facts)
        for t in range(count):
            yield Trial(
                setting=dict(setting.values),
                number=start + t,
                truth=facts.truth[t].copy(),
                votes=extract_trial_votes(facts.votes, t),
                picks={rule: _picks_by_k(picks[i], t, setting) for i, rule in enumerate(rules)},
                scores={
                    rule: _objective_scores_by_k(scores[t, i], setting)
                    for i, rule in enumerate(rules)
                },
                strengths=true_strengths_of_trial(facts.votes, t),
            )
        start += count


def _picks_by_k(picks: IntArray, t: int, setting: Setting) -> dict[int, IntArray]:
    return {k: extract_pick_for_trial_and_k(picks, t, j, k) for j, k in enumerate(setting.ks)}


def _objective_scores_by_k(scores: np.ndarray, setting: Setting) -> dict[int, float | None]:
    return {k: None if np.isnan(x) else x for k, x in zip(setting.ks, scores.tolist(), strict=True)}
