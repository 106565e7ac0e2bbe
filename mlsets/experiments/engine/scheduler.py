"""Take a run through the points of its grid, on the workers that its plugins allow."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from joblib import delayed

from mlsets import catalog
from mlsets.experiments.engine import state as own_state
from mlsets.experiments.engine import stopwatch
from mlsets.experiments.engine.pace import Pace, warn
from mlsets.experiments.engine.rounds import simulate
from mlsets.experiments.engine.totals import Totals
from mlsets.experiments.engine.trials import Task
from mlsets.experiments.engine.underway import Run, naming
from mlsets.parallel import messages
from mlsets.parallel.workers import ONE_THREAD, Workers, run_here


class _NotRepeatable(Exception):
    """A plugin's answers depend on more than its arguments. The arguments are cause and mend."""


def advance(run: Run, team: Workers) -> Iterator[None]:
    """Bring `run.totals` up to the config's iterations, pausing after each round.

    If a plugin has a state of its own, the trials are right only when one copy of it runs them all,
    from the first. So the run then starts again in one thread of this process.
    """
    if not run.trials_left and not (run.store and run.store.may_hold_repeated_trials):
        return
    pace = Pace(run.source, [plugin.name for plugin in run.plugins])
    try:
        yield from _through_grid(run, team, pace, watched=bool(run.plugins))
    except _NotRepeatable as found:
        cause, mend = found.args
        again = "it runs on one core of this machine, and can never go on from saved trials"
        if run.was_resumed:
            again = "the saved trials are run again, and all on one core of this machine"
        warn(f"{run.source}: {cause}. To keep the numbers right, {again}. {mend}")
        if run.was_resumed or team.elsewhere:
            run.totals.clear()
        yield from _through_grid(run, ONE_THREAD, pace, watched=False)


def _through_grid(run: Run, team: Workers, pace: Pace, watched: bool) -> Iterator[None]:
    """Run what is missing of each point. If `watched`, the plugins are examined on the way."""
    for i, point in enumerate(run.config.points()):
        if i == len(run.totals):
            run.totals.append(Totals(0, np.zeros((4, len(run.config.rules), len(point.ks)))))
        task = Task(run.config, point, run.helpers, run.plugins, watched)
        with (
            naming(f"{run.source}, at {point}"),
            messages.listening(partial(pace.slow_trial, point)) as channel,
        ):
            if watched:
                _examine_plugins(task, run, team, channel)
            for done in simulate(task, run.totals[i], team, channel):
                run.totals[i] = done.totals
                _require_no_state(done.stateful)
                pace.add_round(done.trials, done.seconds_by_part, run.trials_left)
                yield


def _examine_plugins(task: Task, run: Run, team: Workers, channel: str) -> None:
    """Ask the plugins twice about the first trials, here and on a worker, and compare."""
    could_repeat = team.elsewhere is not None or run.was_resumed
    call = delayed(_timed_examination)(task, could_repeat, channel)
    # A plugin on a cluster may need what only the workers have, unless it brings helpers along.
    is_run_here = not team.is_cluster or any(plugin.helpers for plugin in task.plugins)
    first = (run_here if is_run_here else team.run)([call])[0]
    _warn_of_the_model(task, first, run.source)
    _require_no_state(first.stateful)
    if is_run_here and team.elsewhere:
        [on_a_worker] = team.elsewhere([call])
        _require_no_state(on_a_worker.stateful)
        if unlike := first.disagreeing_with(on_a_worker):
            raise _NotRepeatable(
                f"{unlike} gives other answers on a worker than here",
                "A worker imports each module afresh, so pass a module what it needs as "
                "arguments, and set nothing in it from outside.",
            )


def _warn_of_the_model(task: Task, findings: own_state.Findings, source: str) -> None:
    """Give the warnings that depend on what votes a plugin model turns out to make."""
    model = task.plugin("model", task.point.model)
    if model and own_state.repeats_one_election(model, findings):
        warn(
            f"{source}: {model} gives the same votes in each of its first trials. If it seeds a "
            "generator of its own, draw from its parameter rng instead."
        )
    for rule in task.config.rules if findings.has_short_ballots else ():
        library = catalog.library_of(rule)
        if library and (caution := library.adapter.unseen_caution(rule)):
            warn(caution)


def _timed_examination(task: Task, may_use_up: bool, channel: str) -> own_state.Findings:
    with stopwatch.running(channel):
        return own_state.examine_first_trials(task, may_use_up)


def _require_no_state(stateful: list[str]) -> None:
    if stateful:
        verb = "has" if len(stateful) == 1 else "have"
        raise _NotRepeatable(
            f"{' and '.join(stateful)} {verb} random numbers or other state that the seed does "
            "not govern",
            "Draw every random number from the parameter rng instead.",
        )
