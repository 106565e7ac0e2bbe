"""This module detects plugins that keep state between calls, such as a counter or a generator.

Every batch of trials gets its own copy of a plugin, and a resumed run loads the plugin again. Both
would reset any state, such as a random generator other than the `rng` argument, and so repeat
earlier trials. The test calls a copy of the plugin twice on the same trials, and checks whether any
value that the plugin can reach changes during the second call. A cache, or a generator seeded from
`rng`, stays the same, whereas a counter advances. State that cannot be inspected is detected only
if the two calls return different results.

Plugins may also pass a value to each other through a global variable. A batch calls the model for
all its trials before it calls any rule, so the rule would read the last trial's value. The test for
this runs the same trials both as a batch and one at a time, and compares the results.
"""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from joblib import delayed

from mlsets.array_types import FloatArray, IntArray
from mlsets.errors import InputError
from mlsets.experiments.engine import stopwatch
from mlsets.experiments.engine.speed_warnings import warn_above_progress_bar
from mlsets.experiments.engine.trials import SimulationTask
from mlsets.parallel.workers import Workers, run_in_this_process
from mlsets.plugins import state_snapshots
from mlsets.plugins.decorators import Plugin
from mlsets.plugins.object_hashing import (
    identifiers_used_by_function,
    is_user_function,
    objects_reachable_from_function,
)
from mlsets.voting.objectives import PickScoringInputs
from mlsets.voting.votes.tallies import Votes, VotesWithLazyMatrices, any_trial_lacks_full_rankings

PluginReturnValue = TypeVar("PluginReturnValue")
# The keys are labels, such as "the rule veto", of plugins that keep state between calls. Each value
# names the plugin's variable that changed, or is None if the state showed only in the plugin's
# results or random generators.
StatefulPlugins = dict[str, str | None]

# To detect state kept between calls, each plugin is called twice on a batch of 1 trial, then of 2
# trials, and so on. No further batch is started after `MAX_INITIAL_TEST_SECONDS`.
INITIAL_TEST_GROUP_SIZES, MAX_INITIAL_TEST_SECONDS = (1, 2, 4, 8, 16), 0.1
# When testing whether several plugins share a global variable, run at least this many trials,
# however long they take. Sharing shows only in a batch of more than one trial.
MIN_TRIALS_TO_DETECT_SHARED_GLOBALS = 7
# During a run, workers repeat some trials as a spot check on whether a plugin keeps state between
# calls. On average, one trial in `TRIALS_PER_RECHECKED_TRIAL` is repeated. Each check must first
# copy the plugins, so to share that cost it repeats up to `SPOT_CHECK_GROUP_SIZE` trials together.
TRIALS_PER_RECHECKED_TRIAL, SPOT_CHECK_GROUP_SIZE = 64, 8

_RNG_SEEDING_NAMES = {"seed", "manual_seed", "default_rng", "Random", "RandomState", "random_state"}


class NonReproduciblePluginError(Exception):
    """The error raised when a plugin's results depend on more than its arguments.

    Its two `args` are sentences for the user: the cause, and how to fix it.
    """


@dataclass
class _StatefulnessTestResults:
    """The evidence collected while testing whether plugins keep state between calls.

    Attributes:
        stateful: The plugins that were found to keep state.
        answers: For each plugin, a hash of its output on each tested batch of trials.
        elections: The wins matrix of each trial that a plugin noise model generated, as bytes,
            with the alternatives sorted into the true order.
        has_short_ballots: Whether a plugin model returned a ballot that omits alternatives.
        seconds: The time spent on testing. Each plugin is called twice per batch, and the first
            call is not timed, because it may have to import or compile code.
    """

    stateful: StatefulPlugins = field(default_factory=dict)
    answers: dict[str, list[str]] = field(default_factory=dict)
    elections: list[bytes] = field(default_factory=list)
    has_short_ballots: bool = False
    seconds: float = 0


def check_plugins_are_stateless(
    source: str, workers: Workers, was_resumed: bool, channel: str, task: SimulationTask
) -> None:
    """Run the task's first trials, and raise NonReproduciblePluginError if a plugin keeps state.

    NonReproduciblePluginError is also raised if a plugin's results on a worker differ from its
    results in this process.
    """
    call = delayed(_test_statefulness_on_first_trials)(
        task, bool(workers.remote) or was_resumed, channel
    )
    # The test for plugins that keep state normally runs in this process first. On a cluster it runs
    # only on a worker, because plugins may need packages or files that only the workers have. The
    # exception is a plugin that imports modules from its own folder: even on a cluster, the test
    # then runs in this process first, and afterwards on a worker.
    is_run_here = not workers.is_cluster or any(plugin.helpers for plugin in task.plugins)
    [first] = (run_in_this_process if is_run_here else workers.run)([call])
    _warn_about_suspicious_model_votes(task, first, source)
    raise_if_any_plugin_stateful(first.stateful)
    if is_run_here and workers.remote:
        [remote] = workers.remote([call])
        raise_if_any_plugin_stateful(remote.stateful)
        for name, answers in first.answers.items():
            if any(a != b for a, b in zip(answers, remote.answers[name], strict=False)):
                raise NonReproduciblePluginError(
                    f"{name} gives different results on a worker than in this process",
                    "A worker imports each module afresh, so pass a module what it needs as "
                    "arguments, and set nothing in it from outside.",
                )


def raise_if_any_plugin_stateful(stateful: StatefulPlugins) -> None:
    """Raise NonReproduciblePluginError if any plugin was found to keep state between calls.

    The message names the plugins, and tells the user how to make them reproducible.
    """
    if not stateful:
        return
    fix = "Draw every random number from the parameter rng instead."
    if variable := next(filter(None, stateful.values()), None):
        fix += (
            f" If `{variable}` never affects a result, add (pure=True) to the plugin's decorator."
        )
    names, verb = " and ".join(sorted(stateful)), "has" if len(stateful) == 1 else "have"
    raise NonReproduciblePluginError(
        f"{names} {verb} random numbers or other state that the seed does not control", fix
    )


def run_batch_and_find_stateful_plugins(
    task: SimulationTask, start: int, count: int, spot_checks: bool
) -> tuple[FloatArray, StatefulPlugins]:
    """Run a batch of trials, and return its scores and any plugins found to be stateful.

    A stateful plugin remembers something between calls, such as a counter. The statefulness test
    calls each plugin twice on the same trials, and looks for changed results or variables. It is
    run on a setting's first trials, but a plugin may use its state too rarely to be caught there.

    So the whole batch is tested if a plugin's own random generator advanced during the batch.
    Other variables are not compared in every batch, because hashing a large cache or table would
    take longer than the batch. With `spot_checks`, one trial in `TRIALS_PER_RECHECKED_TRIAL` is
    also tested.
    """
    if not task.watched:
        return task.run_and_score_trials(start, count), {}
    generators = state_snapshots.rngs_reachable_from_plugins(task.plugins)
    before = state_snapshots.save_rng_states(generators)
    scores, findings = task.run_and_score_trials(start, count), _StatefulnessTestResults()
    group = min(count, SPOT_CHECK_GROUP_SIZE)
    period = group * TRIALS_PER_RECHECKED_TRIAL
    again = spot_checks * group * ((start + count) // period - start // period)
    if state_snapshots.save_rng_states(generators) != before:
        again = count
    if again and (copies := state_snapshots.copy_plugins(task.plugins)):
        # `shared=()` stops the test from checking whether a plugin draws from the global generators
        # of `random` and `np.random`. Trials in other threads may be drawing from those generators,
        # so a change in their state would prove nothing.
        _test_statefulness_on_trials(
            replace(task, plugins=copies), start, again, findings, shared=()
        )
    return scores, findings.stateful


def _test_statefulness_on_first_trials(
    task: SimulationTask, may_use_originals: bool, channel: str
) -> _StatefulnessTestResults:
    """Test on a setting's first trials whether plugins keep state, such as a call counter.

    Return the findings as `_StatefulnessTestResults`. The test uses copies, so that it does not
    advance the state of the plugins that the run uses. Plugins that cannot be copied are tested
    directly if `may_use_originals` is true, and otherwise are not tested.
    """
    findings, start = _StatefulnessTestResults(), 0
    plugins = state_snapshots.copy_plugins(task.plugins) or (
        task.plugins if may_use_originals else ()
    )
    with stopwatch.time_trial_batch(channel):
        for size in INITIAL_TEST_GROUP_SIZES if plugins else ():
            needs_more = len(plugins) > 1 and start < MIN_TRIALS_TO_DETECT_SHARED_GLOBALS
            is_late = (
                findings.seconds > MAX_INITIAL_TEST_SECONDS or start + size > task.config.iterations
            )
            if findings.stateful or (is_late and not needs_more):
                break
            _test_statefulness_on_trials(
                replace(task, plugins=plugins),
                start,
                size,
                findings,
                state_snapshots.GLOBAL_RNG_MODULES,
            )
            start += size
    return findings


def _test_statefulness_on_trials(
    task: SimulationTask,
    start: int,
    count: int,
    found: _StatefulnessTestResults,
    shared: Sequence[Any],
) -> None:
    """Test whether each plugin keeps state between calls, on `count` trials from `start`.

    The findings, such as the names of the stateful plugins, are added to `found` in place.
    `shared` lists global random generators to watch in addition to the plugins' own.
    """
    truth, vote_keys, question = task.draw_trial_inputs(start, count)
    draw_votes = partial(task.draw_votes, truth, vote_keys, start)
    if model := task.find_plugin("model", task.setting.model):
        votes = _call_plugin_twice_to_detect_state(
            model, draw_votes, partial(_wins_matrices_in_true_order, truth), found, shared
        )
        found.elections += [each.tobytes() for each in _wins_matrices_in_true_order(truth, votes)]
        found.has_short_ballots |= not isinstance(
            votes, VotesWithLazyMatrices
        ) and any_trial_lacks_full_rankings(votes)
    else:
        votes = draw_votes()
    objective, picks = task.find_plugin("objective", task.setting.objective.name), []
    for rule in task.config.rules:
        pick = partial(task.apply_rule, rule, votes, question)
        if plugin := task.plugin_for_rule(rule):
            picks.append(
                _call_plugin_twice_to_detect_state(plugin, pick, np.asarray, found, shared)
            )
        elif objective:
            picks.append(pick())
    if objective:
        score = partial(task.score_picks, picks, PickScoringInputs(truth, votes, question))
        _call_plugin_twice_to_detect_state(objective, score, np.asarray, found, shared)
    if len(task.plugins) > 1 and count > 1 and not (found.stateful or task.one_at_a_time):
        generators = [*shared, *state_snapshots.rngs_reachable_from_plugins(task.plugins)]
        states = state_snapshots.save_rng_states(generators)
        try:
            _check_batching_keeps_plugin_output(task, start, count, found)
        finally:
            state_snapshots.restore_rng_states(generators, states)


def _check_batching_keeps_plugin_output(
    task: SimulationTask, start: int, count: int, found: _StatefulnessTestResults
) -> None:
    """Raise InputError if a plugin's output depends on whether trials run together or one by one.

    Such a difference suggests that plugins share a global variable. But if the output also differs
    between two runs of the same batch, the plugin keeps state between calls. It is then added to
    `found.stateful`, and no error is raised.
    """
    if not task.find_plugin("objective", task.setting.objective.name):
        task = task.restricted_to_rules(list(filter(task.plugin_for_rule, task.config.rules)))
    together = _run_and_collect_plugin_outputs(task, start, count)
    alone = [
        _run_and_collect_plugin_outputs(task, trial, 1) for trial in range(start, start + count)
    ]
    for name, answers in together.items():
        if np.array_equal(answers, np.concatenate([each[name] for each in alone]), equal_nan=True):
            continue
        if not np.array_equal(
            answers, _run_and_collect_plugin_outputs(task, start, count)[name], equal_nan=True
        ):
            found.stateful[name] = None
            return
        bare_name = name.partition("(")[0]
        others = " or ".join(str(plugin) for plugin in task.plugins if str(plugin) != bare_name)
        raise InputError(
            f"{name} gives different results when trials run in a batch than when they run one at "
            f"a time. It probably reads a variable that {others} sets. mlsets calls each plugin "
            "for many trials in a row, so that variable holds another trial's value. Compute the "
            "value from the plugin's own arguments instead."
        )


def _run_and_collect_plugin_outputs(
    task: SimulationTask, start: int, count: int
) -> dict[str, np.ndarray]:
    """Run the trials, and return each plugin's results as an array, keyed by the plugin's name.

    The first axis of each array is the trial.
    """
    facts, picks = task.simulate_votes_and_apply_rules(start, count)
    answers: dict[str, np.ndarray] = {}
    if model := task.find_plugin("model", task.setting.model):
        answers[str(model)] = _wins_matrices_in_true_order(facts.truth, facts.votes)
    for rule, pick in zip(task.config.rules, picks, strict=True):
        if task.plugin_for_rule(rule):
            answers[f"the rule {rule}"] = pick
    if objective := task.find_plugin("objective", task.setting.objective.name):
        answers[str(objective)] = task.score_picks(picks, facts)
    return answers


def _wins_matrices_in_true_order(truth: IntArray, votes: Votes) -> IntArray:
    """Return each trial's wins matrix, with the alternatives reordered into the true order.

    Entry [t, a, b] counts the wins in trial t of the alternative of true rank a over that of true
    rank b. If the votes have not computed their wins matrices, return each alternative's total wins
    and losses instead, with shape (trials, m, 2).
    """
    trial = np.arange(len(truth))[:, None]
    if isinstance(votes, VotesWithLazyMatrices):
        return np.dstack([votes.won[trial, truth], votes.lost[trial, truth]])
    return votes.wins[trial[:, None], truth[:, :, None], truth[:, None, :]]


def _call_plugin_twice_to_detect_state(
    plugin: Plugin,
    ask: Callable[[], PluginReturnValue],
    as_array: Callable[[PluginReturnValue], np.ndarray],
    found: _StatefulnessTestResults,
    shared: Sequence[Any],
) -> PluginReturnValue:
    """Call a plugin twice on the same trials, and return the result of the first call.

    `found` collects the test's findings. The plugin is added to `found.stateful` if the two results
    differ, if its random generators advance in both calls, or if the second call changes one of its
    variables. A hash of the first result and the duration of the second call are also recorded.
    The random generators are restored afterwards.
    """
    generators = [*shared, *state_snapshots.rngs_reachable_from_plugins([plugin])]
    initial_states = state_snapshots.save_rng_states(generators)
    try:
        first, began = ask(), time.monotonic()
        states, before = (
            state_snapshots.save_rng_states(generators),
            state_snapshots.hash_plugin_variables(plugin),
        )
        try:
            differs = not np.array_equal(as_array(first), as_array(ask()), equal_nan=True)
        except InputError:
            # The plugin succeeded on these trials the first time, so failing the second time shows
            # that it keeps state between calls.
            differs = True
        after = state_snapshots.hash_plugin_variables(plugin)
        if differs or initial_states != states != state_snapshots.save_rng_states(generators):
            found.stateful[str(plugin)] = None
        elif after != before:
            changed = (name for name in before | after if before.get(name) != after.get(name))
            found.stateful[str(plugin)] = next(changed)
        found.seconds += time.monotonic() - began
    finally:
        state_snapshots.restore_rng_states(generators, initial_states)
    digest = hashlib.sha256(as_array(first).tobytes()).hexdigest()
    found.answers.setdefault(str(plugin), []).append(digest)
    return first


def _warn_about_suspicious_model_votes(
    task: SimulationTask, found: _StatefulnessTestResults, source: str
) -> None:
    """Emit Python warnings about the votes that a user's noise model returned in test trials.

    One warning says that the model seems to reuse a fixed seed, as all trials got the same votes.
    The other says that some ballots omit alternatives, and is emitted only for voting rules that
    may handle such ballots incorrectly.
    """
    model = task.find_plugin("model", task.setting.model)
    # A model may be meant to return the same votes in every trial, so warn only if its code also
    # appears to seed a random generator.
    if (
        model
        and len(found.elections) > len(set(found.elections)) == 1
        and _appears_to_seed_rng(model)
    ):
        warn_above_progress_bar(
            f"{source}: {model} gives the same votes in each of its first trials. If it seeds a "
            "generator of its own, draw from its parameter rng instead."
        )
    for rule in task.config.bound.values() if found.has_short_ballots else ():
        if warning := rule.warning_for_partial_ballots():
            warn_above_progress_bar(warning)


def _appears_to_seed_rng(plugin: Plugin) -> bool:
    """Return whether the plugin's code uses a name, such as `seed`, that suggests seeding."""
    functions = filter(is_user_function, objects_reachable_from_function(plugin.function))
    return any(
        _RNG_SEEDING_NAMES & identifiers_used_by_function(function) for function in functions
    )
