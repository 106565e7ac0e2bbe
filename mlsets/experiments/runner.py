"""Run configs from start to finish: check, simulate, save."""

import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from tqdm import tqdm

from mlsets.config import load_config
from mlsets.config.experiment import Config
from mlsets.errors import InputError, at
from mlsets.experiments.engine.rows import result_rows
from mlsets.experiments.engine.totals import RunTotals
from mlsets.experiments.storage.inputs import Inputs
from mlsets.experiments.storage.store import Store
from mlsets.files import StrPath
from mlsets.parallel import workers
from mlsets.plugins.declaring import Plugin
from mlsets.plugins.helpers import Helpers
from mlsets.plugins.loading import collect
from mlsets.results.rows import Row, on_the_uncounted
from mlsets.solvers.compiling.waits import explaining_waits
from mlsets.surroundings import usable_streams

SAVE_SECONDS = 2.0

ConfigSource = StrPath | Mapping[str, object]


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to run configs. The fields are the arguments of `run`."""

    out: StrPath | None = None
    jobs: int | None = None
    iterations: int | str | None = None
    seed: int | str | None = None
    plugins: Iterable[Plugin | StrPath] = ()
    resume: bool = False
    force: bool = False
    scheduler: str | None = None
    progress: bool = False

    @property
    def overrides(self) -> dict[str, object]:
        """The keys that replace a config's own, unless they are None."""
        return {"iterations": self.iterations, "seed": self.seed}

    @cached_property
    def plugin_list(self) -> list[Plugin | StrPath]:
        """The plugins, of which one may have been given without a list around it."""
        given = self.plugins
        return [given] if isinstance(given, str | Path | Plugin) else list(given)


@dataclass
class Run:
    """A checked config, with the plugins that it names and the totals that it has so far."""

    source: str  # What messages call the config.
    config: Config
    helpers: Helpers
    plugins: tuple[Plugin, ...]
    store: Store | None
    totals: RunTotals = field(default_factory=dict)


def run(
    config: ConfigSource,
    *,
    out: StrPath | None = None,
    jobs: int | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    plugins: Iterable[Plugin | StrPath] = (),
    resume: bool = False,
    force: bool = False,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Row]:
    """Run an experiment, and return a row for each point, rule and k.

    Args:
        config: A YAML file, or a mapping with the same keys.
        out: A folder for `<config name>.csv`, or `experiment.csv` for a mapping. By
            default nothing is written.
        jobs: How many cores to use; by default all.
        iterations: Replaces the config's number of trials.
        seed: Replaces the config's seed.
        plugins: Functions marked with `rule`, `model` or `objective`, or files that define some.
        resume: Go on from what is saved in `out`, also if the config has gained rules or values.
        force: Start afresh, even if that replaces costlier work in `out`. With `resume`, drop only
            the saved results that the config no longer has.
        scheduler: The address of a Dask scheduler to run on.
        progress: Show a progress bar on stderr.

    Returns:
        The rows of the results CSV, in its order.

    Raises:
        InputError: on bad input, or input past a limit.

    Example:
        >>> import mlsets
        >>> config = dict(model="mallows", m=5, n=9, p=0.6, objective=1, k=2, rules="borda")
        >>> [row] = mlsets.run(config, iterations=2000)
        >>> round(row.accuracy, 2)
        0.89
    """
    options = Options(
        out=out,
        jobs=jobs,
        iterations=iterations,
        seed=seed,
        plugins=plugins,
        resume=resume,
        force=force,
        scheduler=scheduler,
        progress=progress,
    )
    with prepared([config], options) as runs:
        [(_, rows)] = completed(runs, options)
    return rows


@contextmanager
def prepared(sources: Sequence[ConfigSource], options: Options) -> Iterator[list[Run]]:
    """The runs of these configs, all checked and with their files claimed, before any trial."""
    if options.resume and options.out is None:
        raise InputError("resume needs out, the folder that the run was saved in.")
    with usable_streams(), Helpers() as helpers, ExitStack() as claims:
        available = collect(options.plugin_list, helpers)
        runs = [_prepare(source, options, helpers, available) for source in sources]
        _check_names(runs)
        for each in runs:
            if each.store:
                claims.enter_context(each.store.claimed())
                each.totals = each.store.starting_point(options.resume, options.force)
        yield runs


def completed(runs: list[Run], options: Options) -> Iterator[tuple[Run, list[Row]]]:
    """Yield each of the prepared runs with its rows, as it ends."""
    if options.scheduler is None:
        pool = workers.local(
            options.jobs,
            python_code=any(each.plugins for each in runs),
            may_hang=any(each.config.libraries for each in runs),
        )
    else:
        from mlsets.parallel.cluster import connect

        pool = connect(options.scheduler, options.jobs)
    with pool as team, explaining_waits(options.progress):
        for each in runs:
            yield each, _complete(each, team, options.progress)


def name_of(source: ConfigSource) -> str:
    """What a config's files are called, without their endings."""
    return "experiment" if isinstance(source, Mapping) else Path(source).stem


def _prepare(
    source: ConfigSource, options: Options, helpers: Helpers, plugins: tuple[Plugin, ...]
) -> Run:
    """The run of one config, with those of the plugins that it names."""
    config = load_config(source, options.overrides, [plugin.entry for plugin in plugins])
    objectives = tuple(each.name for each in config.objectives)
    named = {"model": config.values("model"), "rule": config.rules, "objective": objectives}
    used = tuple(plugin for plugin in plugins if plugin.name in named[plugin.kind])
    store = None
    if options.out is not None:
        store = Store(Path(options.out), name_of(source), Inputs(config, used, helpers))
    label = "config" if isinstance(source, Mapping) else str(source)
    return Run(label, config, helpers, used, store)


def _check_names(runs: list[Run]) -> None:
    """Refuse two configs that would write the same files."""
    writers: dict[str, Run] = {}
    for each in runs:
        if not each.store:
            continue
        # Some file systems do not tell letter cases apart.
        first = writers.setdefault(each.store.name.lower(), each)
        if first is not each:
            problem = f"{first.source} also writes {each.store.csv}. Rename one of them."
            raise at(each.source, None, problem)


def _complete(run: Run, team: workers.Workers, progress: bool) -> list[Row]:
    """Run the trials that are missing, saving on the way, and return the rows."""
    # Imported late, so that bad input is refused without waiting for Numba to load.
    from mlsets.experiments.engine.scheduler import Scheduler
    from mlsets.experiments.engine.trials import Task

    store, points = run.store, run.config.points()
    if store and store.account and progress:
        print(store.account, file=sys.stderr)
    tasks = [Task(run.config, point, run.helpers, run.plugins) for point in points]
    scheduler = Scheduler(run.source, tasks, run.totals)
    trials = len(points) * run.config.iterations
    has_unsaved, last_save = False, time.monotonic()
    bar = tqdm(
        desc=Path(run.source).name,
        total=trials,
        initial=trials - scheduler.trials_left,
        unit=" trials",
        disable=not progress,
        mininterval=0.1 if sys.stderr.isatty() else 10,  # Keeps an overnight log short.
    )
    try:
        for _ in scheduler.rounds(team, bool(store and store.may_hold_repeated_trials)):
            bar.update(trials - scheduler.trials_left - bar.n)
            has_unsaved = True
            if store and time.monotonic() - last_save > SAVE_SECONDS:
                store.save(run.totals)
                has_unsaved, last_save = False, time.monotonic()
    except BaseException:
        if store and has_unsaved:
            with suppress(InputError):  # The first failure is the one to report.
                store.save(run.totals)
        raise
    finally:
        bar.close()
    rows = [row for point in points for row in result_rows(run.config, point, run.totals[point.id])]
    if store:
        store.finish(run.totals, rows)
    if note := on_the_uncounted(rows):
        warnings.warn(f"{run.source}: {note}", stacklevel=2)
    return rows
