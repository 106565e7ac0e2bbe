"""Run configs from start to finish: check, simulate, save."""

import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from tqdm import tqdm

from mlsets.config import load_config, output_keys, study_keys
from mlsets.config.experiment import Config
from mlsets.config.fields import Typed, typed
from mlsets.config.output_keys import Output
from mlsets.errors import InputError, NeedsPermission, at, listing, printable
from mlsets.experiments import outputs
from mlsets.experiments.engine.rows import check_optional_fields, placeholder_rows, rows_of_run
from mlsets.experiments.engine.totals import RunTotals
from mlsets.experiments.storage.inputs import Inputs
from mlsets.experiments.storage.store import Store
from mlsets.files import StrPath
from mlsets.parallel import workers
from mlsets.plugins.declaring import Plugin
from mlsets.plugins.helpers import Helpers
from mlsets.plugins.inline import with_names_for_functions
from mlsets.plugins.loading import Loader, without_clashes
from mlsets.plugins.snapshots import with_unnamed_globals
from mlsets.results.rows import Row, on_the_uncounted
from mlsets.solvers.bradley_terry.blas import threads_for
from mlsets.solvers.compiling.notice import announcing_compilation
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
    load_plugins: bool = False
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

    typed: Typed
    name: str  # That of its files.
    config: Config
    outputs: list[Output]  # Its figures and tables.
    helpers: Helpers
    plugins: tuple[Plugin, ...]
    store: Store | None
    totals: RunTotals = field(default_factory=dict)

    @property
    def source(self) -> str:
        """What messages call the config."""
        return self.typed.source


def run(
    config: ConfigSource,
    *,
    out: StrPath | None = None,
    jobs: int | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    plugins: Iterable[Plugin | StrPath] = (),
    load_plugins: bool = False,
    resume: bool = False,
    force: bool = False,
    scheduler: str | None = None,
    progress: bool = False,
) -> list[Row]:
    """Run an experiment, and return a row for each point, rule and k.

    Args:
        config: A YAML file, or a mapping with the same keys. In a mapping, a function may stand in
            place of the name of a rule, a model or an objective.
        out: A folder for `<config name>.csv`, or `experiment.csv` for a mapping. By
            default nothing is written.
        jobs: How many cores to use; by default all.
        iterations: Replaces the config's number of trials.
        seed: Replaces the config's seed.
        plugins: Functions marked with `rule`, `model` or `objective`, or files that define some.
        load_plugins: Allow the files that the config lists under `plugins` to run.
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
        load_plugins=load_plugins,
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
        loader = Loader(options.plugin_list, helpers)
        runs = [_prepare(source, options, loader) for source in sources]
        _check_names(runs)
        outputs.check_names({each.name: each.outputs for each in runs})
        _check_inputs_are_kept(runs)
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
    with pool as team, announcing_compilation(options.progress):
        for each in runs:
            # The workers fill the cores, so more threads for the fits would only wait for them.
            fits = any(rule.entry.name == "bradley_terry" for rule in each.config.bound.values())
            with threads_for(max(each.config.values("m"))) if fits else nullcontext():
                rows = _complete(each, team, options.progress)
            yield each, rows


def name_of(source: ConfigSource) -> str:
    """What a config's files are called, without their endings."""
    return "experiment" if isinstance(source, Mapping) else Path(source).stem


def _prepare(source: ConfigSource, options: Options, loader: Loader) -> Run:
    """The run of one config, with those of the plugins that it names."""
    source, inline = (
        with_names_for_functions(source) if isinstance(source, Mapping) else (source, [])
    )
    as_typed, name = typed(source), name_of(source)
    plugins = without_clashes([*_plugins_for(as_typed, loader, options.load_plugins), *inline])
    entries = [plugin.entry for plugin in plugins]
    config = load_config(as_typed, options.overrides, entries)
    objectives = tuple(each.name for each in config.objectives)
    rules = tuple(rule.entry.name for rule in config.bound.values())
    named = {"model": config.values("model"), "rule": rules, "objective": objectives}
    used = tuple(
        with_unnamed_globals(plugin) for plugin in plugins if plugin.name in named[plugin.kind]
    )
    check_optional_fields(config, used, as_typed.fields)
    listed = [key for key in study_keys.among(as_typed, entries) if key in output_keys.KINDS]
    wanted = [each for key in listed for each in output_keys.read(as_typed, key)]
    if wanted:
        outputs.check(wanted, placeholder_rows(config, used))
    store = None
    if options.out is not None:
        files = [each for each in options.plugin_list if not isinstance(each, Plugin)]
        inputs = Inputs(config, used, loader.helpers, as_typed, files)
        store = Store(Path(options.out), name, inputs)
    return Run(as_typed, name, config, wanted, loader.helpers, used, store)


def _plugins_for(config: Typed, loader: Loader, may_load: bool) -> tuple[Plugin, ...]:
    """The plugins that were given, and those that the config lists, if they are allowed."""
    files = study_keys.plugin_files(config, [plugin.entry for plugin in loader.given])
    barred = [printable(str(file)) for file in files if not loader.is_allowed(file)]
    if barred and not may_load:
        problem = f"this config needs {listing(barred)}, and a config never runs code by itself."
        raise NeedsPermission(str(config.fields["plugins"].key.error(problem)))
    return loader.with_those_in(files)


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


def _check_inputs_are_kept(runs: list[Run]) -> None:
    """Refuse a run whose results, figures or tables would replace a file that any config reads."""
    inputs = outputs.input_files(each.typed for each in runs)
    for each in runs:
        if store := each.store:
            listed = [store.folder / output.file for output in each.outputs]
            for path in (store.csv, store.record, store.checkpoint, *listed):
                outputs.refuse_to_replace_input(path, inputs)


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
    rows = rows_of_run(run.config, run.totals, run.plugins)
    if store:
        store.finish(run.totals, rows)
    if note := on_the_uncounted(rows):
        warnings.warn(f"{run.source}: {note}", stacklevel=2)
    return rows
