"""Notice a plugin that has a state, such as a counter or a random generator other than `rng`.

Every batch gets a copy of a plugin, and a resumed run loads it anew. Either would start such a
state again, and so repeat trials. The test is to ask a copy twice about the same trials, and to
watch all that it can reach during the second asking. A cache, or a generator that is seeded from
`rng`, then stays as it is, while a counter moves on. A state that cannot be seen shows only in
the answers.

Plugins may also pass a value to each other through a global variable. A batch calls the model for
all its trials before it calls any rule, so the rule would read the last trial's value. The test for
that is to run the same trials both as a batch and one at a time.
"""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
from joblib import delayed

from mlsets.arrays import Floats, Ints
from mlsets.errors import InputError
from mlsets.experiments.engine import stopwatch
from mlsets.experiments.engine.pace import warn
from mlsets.experiments.engine.trials import Task
from mlsets.parallel.workers import Workers, run_here
from mlsets.plugins import snapshots
from mlsets.plugins.declaring import Plugin
from mlsets.plugins.fingerprints import is_own_function, reachable, words_in
from mlsets.voting.objectives import Facts
from mlsets.voting.votes.tallies import LightVotes, Votes, has_short_ballots

Answer = TypeVar("Answer")
# By plugin, as in `the rule veto`: the value that moves, if that is the only sign of its state.
Stateful = dict[str, str | None]

# The first trials are examined in groups of these sizes, until that has taken this long.
FIRST_GROUPS, FIRST_SECONDS = (1, 2, 4, 8, 16), 0.1
# With several plugins, at least this many trials are examined, so that some come in batches.
LEAST_TRIALS_TOGETHER = 7
# After that, workers examine one trial in this many. They do so in groups, as copying has a cost.
SPOT_CHECK, SPOT_GROUP = 64, 8

_SEEDING = {"seed", "manual_seed", "default_rng", "Random", "RandomState", "random_state"}


class NotRepeatable(Exception):
    """A plugin's answers depend on more than its arguments. The arguments are cause and mend."""


@dataclass
class _Findings:
    """What some trials showed of the plugins."""

    stateful: Stateful = field(default_factory=dict)
    # For each plugin, a digest of its answers to each group of trials.
    answers: dict[str, list[str]] = field(default_factory=dict)
    # For a plugin model, the wins of each trial before the alternatives were renamed.
    elections: list[bytes] = field(default_factory=list)
    has_short_ballots: bool = False  # From a plugin model.
    seconds: float = 0  # Of the second askings, as the first may have had to load something.


def examine(source: str, workers: Workers, was_resumed: bool, channel: str, task: Task) -> None:
    """Raise `NotRepeatable` if the first trials show a state, or other answers on a worker."""
    call = delayed(_first_trials)(task, bool(workers.remote) or was_resumed, channel)
    # A plugin on a cluster may need what only the workers have, unless it brings helpers along.
    is_run_here = not workers.is_cluster or any(plugin.helpers for plugin in task.plugins)
    [first] = (run_here if is_run_here else workers.run)([call])
    _warn_of_the_model(task, first, source)
    require_none(first.stateful)
    if is_run_here and workers.remote:
        [remote] = workers.remote([call])
        require_none(remote.stateful)
        for name, answers in first.answers.items():
            if any(a != b for a, b in zip(answers, remote.answers[name], strict=False)):
                raise NotRepeatable(
                    f"{name} gives other answers on a worker than here",
                    "A worker imports each module afresh, so pass a module what it needs as "
                    "arguments, and set nothing in it from outside.",
                )


def require_none(stateful: Stateful) -> None:
    """Raise `NotRepeatable` if any plugin has a state."""
    if not stateful:
        return
    mend = "Draw every random number from the parameter rng instead."
    if moving := next(filter(None, stateful.values()), None):
        mend += f" If `{moving}` changes no answer, add (pure=True) to the plugin's decorator."
    names, verb = " and ".join(sorted(stateful)), "has" if len(stateful) == 1 else "have"
    raise NotRepeatable(
        f"{names} {verb} random numbers or other state that the seed does not govern", mend
    )


def scores_and_stateful(
    task: Task, start: int, count: int, spot_checks: bool
) -> tuple[Floats, Stateful]:
    """The scores of a batch, and the plugins that showed a state in it.

    A plugin may use its state too seldom for the first trials to show it. Only its generators are
    watched in every batch, as digesting a large cache or table would take longer than the batch.
    """
    if not task.watched:
        return task.scores(start, count), {}
    generators = snapshots.generators_of(task.plugins)
    before = snapshots.states_of(generators)
    scores, findings = task.scores(start, count), _Findings()
    group = min(count, SPOT_GROUP)
    period = group * SPOT_CHECK
    again = spot_checks * group * ((start + count) // period - start // period)
    if snapshots.states_of(generators) != before:
        again = count
    if again and (copies := snapshots.copies_of(task.plugins)):
        # The global generators are left out here, as other batches may be drawing from them.
        _examine(replace(task, plugins=copies), start, again, findings, shared=())
    return scores, findings.stateful


def _first_trials(task: Task, may_use_up: bool, channel: str) -> _Findings:
    """What the first trials show, on copies, so that the run finds the plugins as they were.

    Plugins that cannot be copied are asked themselves if `may_use_up`, and otherwise not at all.
    """
    findings, start = _Findings(), 0
    asked = snapshots.copies_of(task.plugins) or (task.plugins if may_use_up else ())
    with stopwatch.running(channel):
        for size in FIRST_GROUPS if asked else ():
            needs_more = len(asked) > 1 and start < LEAST_TRIALS_TOGETHER
            is_late = findings.seconds > FIRST_SECONDS or start + size > task.config.iterations
            if findings.stateful or (is_late and not needs_more):
                break
            _examine(
                replace(task, plugins=asked), start, size, findings, snapshots.GLOBAL_GENERATORS
            )
            start += size
    return findings


def _examine(task: Task, start: int, count: int, found: _Findings, shared: Sequence[Any]) -> None:
    """Add what these trials show to the findings, watching the `shared` generators too."""
    truth, vote_keys, question = task.trials(start, count)
    draw_votes = partial(task.votes, truth, vote_keys, start)
    if model := task.plugin("model", task.point.model):
        votes = _ask_twice(model, draw_votes, partial(_unrenamed, truth), found, shared)
        found.elections += [each.tobytes() for each in _unrenamed(truth, votes)]
        found.has_short_ballots |= not isinstance(votes, LightVotes) and has_short_ballots(votes)
    else:
        votes = draw_votes()
    objective, picks = task.plugin("objective", task.point.objective.name), []
    for rule in task.config.rules:
        pick = partial(task.picks, rule, votes, question)
        if plugin := task.plugin_of(rule):
            picks.append(_ask_twice(plugin, pick, np.asarray, found, shared))
        elif objective:
            picks.append(pick())
    if objective:
        score = partial(task.scores_of, picks, Facts(truth, votes, question))
        _ask_twice(objective, score, np.asarray, found, shared)
    if len(task.plugins) > 1 and count > 1 and not (found.stateful or task.one_at_a_time):
        generators = [*shared, *snapshots.generators_of(task.plugins)]
        states = snapshots.states_of(generators)
        try:
            _compare_with_single_trials(task, start, count, found)
        finally:
            snapshots.restore(generators, states)


def _compare_with_single_trials(task: Task, start: int, count: int, found: _Findings) -> None:
    """Refuse the run if a plugin answers differently in a batch than in one trial at a time."""
    if not task.plugin("objective", task.point.objective.name):
        task = task.with_only(list(filter(task.plugin_of, task.config.rules)))
    together = _answers(task, start, count)
    alone = [_answers(task, trial, 1) for trial in range(start, start + count)]
    for name, answers in together.items():
        if np.array_equal(answers, np.concatenate([each[name] for each in alone]), equal_nan=True):
            continue
        if not np.array_equal(answers, _answers(task, start, count)[name], equal_nan=True):
            found.stateful[name] = None
            return
        bare_name = name.partition("(")[0]
        others = " or ".join(str(plugin) for plugin in task.plugins if str(plugin) != bare_name)
        raise InputError(
            f"{name} gives other answers when trials run in a batch than when they run one at a "
            f"time. It probably reads a variable that {others} sets. mlsets calls each plugin for "
            "many trials in a row, so that variable holds another trial's value. Compute the "
            "value from the plugin's own arguments instead."
        )


def _answers(task: Task, start: int, count: int) -> dict[str, np.ndarray]:
    """Each plugin's answers in these trials, by its name. The first axis is the trial."""
    facts, picks = task.facts_and_picks(start, count)
    answers: dict[str, np.ndarray] = {}
    if model := task.plugin("model", task.point.model):
        answers[str(model)] = _unrenamed(facts.truth, facts.votes)
    for rule, pick in zip(task.config.rules, picks, strict=True):
        if task.plugin_of(rule):
            answers[f"the rule {rule}"] = pick
    if objective := task.plugin("objective", task.point.objective.name):
        answers[str(objective)] = task.scores_of(picks, facts)
    return answers


def _unrenamed(truth: Ints, votes: Votes) -> Ints:
    """By trial, the wins of the alternatives in their true order: over each other, or in all."""
    trial = np.arange(len(truth))[:, None]
    if isinstance(votes, LightVotes):
        return np.dstack([votes.won[trial, truth], votes.lost[trial, truth]])
    return votes.wins[trial[:, None], truth[:, :, None], truth[:, None, :]]


def _ask_twice(
    plugin: Plugin,
    ask: Callable[[], Answer],
    as_array: Callable[[Answer], np.ndarray],
    found: _Findings,
    shared: Sequence[Any],
) -> Answer:
    """Return the first answer, add to the findings, and put the generators back as they were."""
    generators = [*shared, *snapshots.generators_of([plugin])]
    at_first = snapshots.states_of(generators)
    try:
        first, began = ask(), time.monotonic()
        states, before = snapshots.states_of(generators), snapshots.values_of(plugin)
        try:
            differs = not np.array_equal(as_array(first), as_array(ask()), equal_nan=True)
        except InputError:  # It failed where it had just succeeded.
            differs = True
        after = snapshots.values_of(plugin)
        if differs or at_first != states != snapshots.states_of(generators):
            found.stateful[str(plugin)] = None
        elif after != before:
            moved = (name for name in before | after if before.get(name) != after.get(name))
            found.stateful[str(plugin)] = next(moved)
        found.seconds += time.monotonic() - began
    finally:
        snapshots.restore(generators, at_first)
    digest = hashlib.sha256(as_array(first).tobytes()).hexdigest()
    found.answers.setdefault(str(plugin), []).append(digest)
    return first


def _warn_of_the_model(task: Task, found: _Findings, source: str) -> None:
    """Give the warnings that depend on what votes a plugin model turns out to make."""
    model = task.plugin("model", task.point.model)
    # Never varying is not enough, as a model may well be meant to give fixed votes.
    if model and len(found.elections) > len(set(found.elections)) == 1 and _may_seed(model):
        warn(
            f"{source}: {model} gives the same votes in each of its first trials. If it seeds a "
            "generator of its own, draw from its parameter rng instead."
        )
    for rule in task.config.bound.values() if found.has_short_ballots else ():
        if caution := rule.caution_for_unseen():
            warn(caution)


def _may_seed(plugin: Plugin) -> bool:
    functions = filter(is_own_function, reachable(plugin.function))
    return any(_SEEDING & words_in(function) for function in functions)
