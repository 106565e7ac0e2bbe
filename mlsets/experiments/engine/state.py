"""Notice a plugin that has a state of its own, such as a random generator other than `rng`.

Every batch gets a copy of a plugin, and a resumed run loads it anew. Either would start such a
state again and so repeat trials. The test is to ask twice: a plugin that depends only on its
arguments gives the same answers, and leaves every generator where the first asking did.
"""

import hashlib
import io
import pickle
import random
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from mlsets.arrays import Floats
from mlsets.errors import InputError
from mlsets.experiments.engine.trials import Task
from mlsets.plugins.declaring import Plugin
from mlsets.plugins.fingerprints import is_own_function, reachable, words_in
from mlsets.voting.objectives import Facts
from mlsets.voting.votes.tallies import NO_PLACES

Answer = TypeVar("Answer")

# The first trials are examined in groups of these sizes, until the plugins have taken this long.
FIRST_GROUPS, FIRST_SECONDS = (1, 2, 4, 8, 16), 0.1
# After that, workers examine one trial in this many. They do so in groups, as each look has a cost.
SPOT_CHECK, SPOT_GROUP = 64, 8

_GENERATORS = (np.random.BitGenerator, np.random.RandomState, random.Random)
_GLOBAL_GENERATORS = (random, np.random)
_SEEDING = {"seed", "manual_seed", "default_rng", "Random", "RandomState", "random_state"}


@dataclass
class Findings:
    """What some trials showed of the plugins, which go by names such as `the rule veto`."""

    stateful: list[str] = field(default_factory=list)
    # For each plugin, a digest of its answers to each group of trials.
    answers: dict[str, list[str]] = field(default_factory=dict)
    # For a plugin model, the wins of each trial before the alternatives were renamed.
    elections: list[bytes] = field(default_factory=list)
    has_short_ballots: bool = False  # From a plugin model.
    seconds: float = 0  # Of the second askings, as the first may have had to load something.

    def disagreeing_with(self, other: "Findings") -> str | None:
        """The first plugin that gave other answers to the same trials; or None."""
        for name, answers in self.answers.items():
            if any(a != b for a, b in zip(answers, other.answers[name], strict=False)):
                return name
        return None


def examine_first_trials(task: Task, may_use_up: bool) -> Findings:
    """What asking twice shows on the first trials of a point.

    A copy is asked, so that the run finds the plugins as they were. Plugins that cannot be copied
    are asked themselves if `may_use_up`, and otherwise not at all.
    """
    findings, start = Findings(), 0
    examined = _copy_of(task) or (task if may_use_up else None)
    for size in FIRST_GROUPS:
        is_late = findings.seconds > FIRST_SECONDS
        if not examined or findings.stateful or is_late or start + size > task.config.iterations:
            break
        _examine(examined, start, size, findings, _GLOBAL_GENERATORS)
        start += size
    return findings


def scores_and_stateful(
    task: Task, start: int, count: int, spot_checks: bool
) -> tuple[Floats, list[str]]:
    """The scores of a batch, and the plugins that showed a state in it.

    A plugin may use its state too seldom for the first trials to show it.
    """
    if not task.watched:
        return task.scores(start, count), []
    generators = _own_generators(task.plugins)
    before = _states(generators)
    scores = task.scores(start, count)
    again = _spot_checks_in(start, count) if spot_checks else 0
    if _states(generators) != before:
        again = count
    findings = Findings()
    if again and (copy := _copy_of(task)):
        # The global generators are left out here, as other batches may be drawing from them.
        _examine(copy, start, again, findings, shared=())
    return scores, findings.stateful


def _spot_checks_in(start: int, count: int) -> int:
    """How many trials of this batch to examine. Most batches get none, and some a whole group."""
    group = min(count, SPOT_GROUP)
    period = group * SPOT_CHECK
    return group * ((start + count) // period - start // period)


def repeats_one_election(model: Plugin, findings: Findings) -> bool:
    """Whether a model seems to seed a generator alike in every call.

    One that never varies is not enough, as a model may well be meant to give fixed votes.
    """
    if len(findings.elections) < 2 or len(set(findings.elections)) > 1:
        return False
    functions = filter(is_own_function, reachable(model.function))
    return any(_SEEDING & words_in(function) for function in functions)


def _copy_of(task: Task) -> Task | None:
    """The task with copies of its plugins, as a worker would get; or None if they cannot be had."""
    data, classes = io.BytesIO(), {}

    # Classes are shared, as cloudpickle would rebuild each one in place of the user's own.
    class Packer(cloudpickle.Pickler):
        def persistent_id(self, value: object) -> int | None:
            if not isinstance(value, type):
                return None
            classes[id(value)] = value
            return id(value)

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: int) -> type:
            return classes[number]

    try:
        Packer(data).dump(task.plugins)
        data.seek(0)
        return replace(task, plugins=Unpacker(data).load())
    except Exception:  # Pickling runs users' code, which may raise anything.
        return None


def _examine(task: Task, start: int, count: int, findings: Findings, shared: Sequence[Any]) -> None:
    """Add what these trials show to the findings, watching the `shared` generators too."""
    truth, vote_keys, question = task.trials(start, count)
    draw_votes = partial(task.votes, truth, vote_keys, start)
    if model := task.plugin("model", task.point.model):
        votes = _ask_twice(model, draw_votes, lambda votes: votes.wins, findings, shared)
        assert votes.places is not None
        findings.has_short_ballots |= bool((votes.places == NO_PLACES).any())
        for wins, order in zip(votes.wins, truth, strict=True):
            findings.elections.append(wins[np.ix_(order, order)].tobytes())
    else:
        votes = draw_votes()
    objective, picks = task.plugin("objective", task.point.objective.name), []
    for rule in task.config.rules:
        pick = partial(task.picks, rule, votes, question)
        if plugin := task.plugin("rule", rule):
            picks.append(_ask_twice(plugin, pick, np.asarray, findings, shared))
        elif objective:
            picks.append(pick())
    if objective:
        score = partial(task.scores_of, picks, Facts(truth, votes, question))
        _ask_twice(objective, score, np.asarray, findings, shared)


def _ask_twice(
    plugin: Plugin,
    ask: Callable[[], Answer],
    as_array: Callable[[Answer], np.ndarray],
    findings: Findings,
    shared: Sequence[Any],
) -> Answer:
    """Return the first answer, add to the findings, and put the generators back as they were."""
    generators = [*shared, *_own_generators([plugin])]
    before = _states(generators)
    try:
        first, after_first = ask(), _states(generators)
        began = time.monotonic()
        try:
            differs = not np.array_equal(as_array(first), as_array(ask()), equal_nan=True)
        except InputError:  # It failed where it had just succeeded.
            differs = True
        findings.seconds += time.monotonic() - began
        after_second = _states(generators)
    finally:
        _restore(generators, before)
    # A plugin that seeds a generator from `rng` moves it, but both times to the same state.
    drew = any(a != b != c for a, b, c in zip(before, after_first, after_second, strict=True))
    if differs or drew:
        findings.stateful.append(str(plugin))
    digest = hashlib.sha256(as_array(first).tobytes()).hexdigest()
    findings.answers.setdefault(str(plugin), []).append(digest)
    return first


def _own_generators(plugins: Iterable[Plugin]) -> list[Any]:
    values = [value for plugin in plugins for value in reachable(plugin.function)]
    generators = [value for value in values if isinstance(value, _GENERATORS)]
    return [each for each in generators if not isinstance(each, random.SystemRandom)]


def _states(generators: list[Any]) -> list[bytes]:
    """The state of each generator, or of each module that stands for its global one."""
    return [pickle.dumps(_state(generator)) for generator in generators]


def _state(generator: Any) -> object:
    if isinstance(generator, np.random.BitGenerator):
        return generator.state
    if hasattr(generator, "get_state"):
        return generator.get_state(legacy=False)
    return generator.getstate()


def _restore(generators: list[Any], states: list[bytes]) -> None:
    for generator, state in zip(generators, map(pickle.loads, states), strict=True):
        if isinstance(generator, np.random.BitGenerator):
            generator.state = state
        elif hasattr(generator, "set_state"):
            generator.set_state(state)
        else:
            generator.setstate(state)
