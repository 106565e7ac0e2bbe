"""This module runs configs from start to finish: it checks them, simulates and saves results.

`validate_configs_and_lock_outputs` checks the configs and locks their output files. `execute_runs`
then passes each config to a `TrialScheduler`, which sends batches of trials to the workers. A
`SimulationTask` runs each batch.
"""

import sys
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from tqdm import tqdm

from mlsets.config import figure_and_table_keys, load_config, plugin_and_output_keys
from mlsets.config.figure_and_table_keys import FigureOrTableSpec
from mlsets.config.raw_config_parsing import RawConfig, parse_raw_config
from mlsets.config.validated_config import Config
from mlsets.errors import (
    InputError,
    PluginsNotAllowedError,
    escape_control_characters,
    input_error_with_location,
    join_first_few_names,
)
from mlsets.experiments import figures_and_tables
from mlsets.experiments.engine.score_totals import ScoreTotalsBySettingAndRule
from mlsets.experiments.engine.totals_to_rows import (
    dummy_rows_for_checking_figures,
    reject_parameter_column_name_clash,
    result_rows_for_run,
)
from mlsets.experiments.storage.run_inputs import RunInputs
from mlsets.experiments.storage.run_output_files import ResultStore
from mlsets.file_io import StrPath
from mlsets.parallel import workers
from mlsets.plugins.decorators import Plugin
from mlsets.plugins.functions_in_configs import replace_functions_with_names
from mlsets.plugins.helper_module_imports import HelperImporter
from mlsets.plugins.loading import PluginLoader, unique_plugins
from mlsets.plugins.state_snapshots import attach_globals_for_pickling
from mlsets.process_environment import tolerating_closed_streams
from mlsets.results.rows import Row, all_trials_skipped_message
from mlsets.results.saved.overwrite_guard import refuse_to_overwrite_input_file
from mlsets.solvers.bradley_terry.blas import limit_blas_threads
from mlsets.solvers.compiling.compilation_notice import announcing_compilation

CHECKPOINT_INTERVAL_SECONDS = 2.0

ConfigPathOrMapping = StrPath | Mapping[str, object]


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The options that control how configs are run. Each field is an argument of `mlsets.run`."""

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
    def config_overrides(self) -> dict[str, object]:
        """Return `iterations` and `seed` as a dict of values that override the config's.

        A value of None keeps the config's own value.
        """
        return {"iterations": self.iterations, "seed": self.seed}

    @cached_property
    def plugin_list(self) -> list[Plugin | StrPath]:
        """Return the `plugins` option as a list, even if it is a single plugin or path."""
        given = self.plugins
        return [given] if isinstance(given, str | Path | Plugin) else list(given)


@dataclass
class PreparedRun:
    """An experiment that is ready to run: its checked config, plugins and score totals so far.

    Attributes:
        typed: The config as the user wrote it, with line numbers for error messages.
        name: The base name of the result files, such as `fig1` for `fig1.csv`.
        config: The checked config.
        outputs: The figures and tables that the config lists.
        helpers: The importer of the modules that plugin files import from their own folders.
        plugins: The plugins that the config uses.
        store: The run's files in the output folder, or None if nothing is to be saved.
        totals: The sums of the scores of the finished trials, by setting and rule.
    """

    typed: RawConfig
    name: str
    config: Config
    outputs: list[FigureOrTableSpec]
    helpers: HelperImporter
    plugins: tuple[Plugin, ...]
    store: ResultStore | None
    totals: ScoreTotalsBySettingAndRule = field(default_factory=dict)

    @property
    def config_label(self) -> str:
        """Return how messages refer to the config: its path, or "config" for a mapping."""
        return self.typed.source


def run(
    config: ConfigPathOrMapping,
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
    """Run an experiment, and return one row of results for each setting, rule and k.

    A setting is one combination of the config's values for the model, m, n, p, the objective and so
    on. Each setting is simulated `iterations` times, and all rules see the same trials.

    Parameters
    ----------
    config : str, path or mapping
        A YAML file, or a mapping with the same keys. In a mapping, a function may be given in
        place of the name of a rule, a model or an objective.
    out : str or path, optional
        The folder in which to save the results, as `<config name>.csv`, or as
        `experiment.csv` for a mapping. By default nothing is written.
    jobs : int, optional
        The number of cores to use. By default all cores are used.
    iterations : int, optional
        The number of trials for each setting. Overrides the config's value.
    seed : int, optional
        The random seed. Overrides the config's value.
    plugins : list of plugins or paths, optional
        Functions decorated with `mlsets.rule`, `mlsets.model` or `mlsets.objective`, or Python
        files that define such functions.
    load_plugins : bool, default False
        Allow mlsets to execute the Python files that the config lists under `plugins`.
    resume : bool, default False
        Reuse the trials that are saved in `out`, and run only the missing trials. The config may
        have gained rules, values or iterations since they were saved.
    force : bool, default False
        Start from the first trial, even if that overwrites an unfinished run or results with
        more iterations. Together with `resume`, discard only the saved results that no longer
        match the config.
    scheduler : str, optional
        The address of a Dask scheduler, to run the trials on its cluster.
    progress : bool, default False
        Show a progress bar on stderr.

    Returns
    -------
    list of Row
        The rows of the results CSV, in the same order as in the file.

    Raises
    ------
    InputError
        If the input is invalid or exceeds a limit.

    Examples
    --------
    Estimate how often Borda's top two contain the best of five alternatives:

    >>> import mlsets
    >>> config = dict(model="mallows", m=5, n=9, p=0.6, objective=1, k=2, rules="borda")
    >>> [row] = mlsets.run(config, iterations=2000)
    >>> round(row.accuracy, 2)
    0.89
    """
    options = RunOptions(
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
    with validate_configs_and_lock_outputs([config], options) as runs:
        [(_, rows)] = execute_runs(runs, options)
    return rows


@contextmanager
def validate_configs_and_lock_outputs(
    sources: Sequence[ConfigPathOrMapping], options: RunOptions
) -> Iterator[list[PreparedRun]]:
    """Check all the configs, lock their output files, and yield a list of their `PreparedRun`s.

    This context manager runs no trial, so a mistake in the last config is reported before the first
    config starts. The locks are released when the `with` block ends.
    """
    if options.resume and options.out is None:
        raise InputError("resume needs out, the folder that the run was saved in.")
    with tolerating_closed_streams(), HelperImporter() as helpers, ExitStack() as claims:
        loader = PluginLoader(options.plugin_list, helpers)
        runs = [_prepare_run(source, options, loader) for source in sources]
        _check_result_paths_are_distinct(runs)
        figures_and_tables.check_output_file_names_distinct(
            {each.name: each.outputs for each in runs}
        )
        _check_no_input_file_overwritten(runs)
        for each in runs:
            if each.store:
                claims.enter_context(each.store.hold_file_lock())
                each.totals = each.store.score_totals_to_resume_from(options.resume, options.force)
        yield runs


def execute_runs(
    runs: list[PreparedRun], options: RunOptions
) -> Iterator[tuple[PreparedRun, list[Row]]]:
    """Execute the prepared runs in order, and yield each finished run with its result rows."""
    if options.scheduler is None:
        pool = workers.open_local_worker_pool(
            options.jobs,
            python_code=any(each.plugins for each in runs),
            may_hang=any(each.config.library_versions for each in runs),
        )
    else:
        from mlsets.parallel.cluster import connect_to_dask_cluster

        pool = connect_to_dask_cluster(options.scheduler, options.jobs)
    with pool as active_workers, announcing_compilation(options.progress):
        for each in runs:
            # The workers already occupy every core, so limit the BLAS threads of Bradley-Terry
            # fits: extra threads would only compete with the workers.
            fits = any(rule.entry.name == "bradley_terry" for rule in each.config.bound.values())
            with limit_blas_threads(max(each.config.values_of_key("m"))) if fits else nullcontext():
                rows = _execute_run(each, active_workers, options.progress)
            yield each, rows


def results_file_stem(source: ConfigPathOrMapping) -> str:
    """Return the base name of a config's result files: `fig1` for `configs/fig1.yaml`.

    A config that is a Python mapping gets the name `experiment`.
    """
    return "experiment" if isinstance(source, Mapping) else Path(source).stem


def _prepare_run(
    source: ConfigPathOrMapping, options: RunOptions, loader: PluginLoader
) -> PreparedRun:
    """Load and check one config and its plugins, and return them as a `PreparedRun`."""
    source, inline = (
        replace_functions_with_names(source) if isinstance(source, Mapping) else (source, [])
    )
    raw_config, name = parse_raw_config(source), results_file_stem(source)
    plugins = unique_plugins(
        [*_load_config_plugins(raw_config, loader, options.load_plugins), *inline]
    )
    entries = [plugin.catalog_entry for plugin in plugins]
    config = load_config(raw_config, options.config_overrides, entries)
    objectives = tuple(each.name for each in config.objectives)
    rules = tuple(rule.entry.name for rule in config.bound.values())
    named = {"model": config.values_of_key("model"), "rule": rules, "objective": objectives}
    used = tuple(
        attach_globals_for_pickling(plugin)
        for plugin in plugins
        if plugin.name in named[plugin.kind]
    )
    reject_parameter_column_name_clash(config, used, raw_config.fields)
    kinds = [
        key
        for key in plugin_and_output_keys.plugin_and_output_keys_in_use(raw_config, entries)
        if key in figure_and_table_keys.FIGURE_AND_TABLE_SCHEMAS
    ]
    listed_outputs = [
        each
        for key in kinds
        for each in figure_and_table_keys.parse_figure_or_table_specs(raw_config, key)
    ]
    if listed_outputs:
        figures_and_tables.validate_figure_and_table_specs(
            listed_outputs, dummy_rows_for_checking_figures(config, used)
        )
    store = None
    if options.out is not None:
        files = [each for each in options.plugin_list if not isinstance(each, Plugin)]
        inputs = RunInputs(config, used, loader.helpers, raw_config, files)
        store = ResultStore(Path(options.out), name, inputs)
    return PreparedRun(raw_config, name, config, listed_outputs, loader.helpers, used, store)


def _load_config_plugins(
    config: RawConfig, loader: PluginLoader, may_load: bool
) -> tuple[Plugin, ...]:
    """Return the plugins given with `--plugin` or `plugins=`, plus those in the config's files.

    The config's files are the Python files that it lists under `plugins`. Unless `may_load` is
    true, raise PluginsNotAllowedError for a listed file that the user did not also give explicitly.
    """
    files = plugin_and_output_keys.existing_plugin_files(
        config, [plugin.catalog_entry for plugin in loader.given]
    )
    untrusted = [
        escape_control_characters(str(file)) for file in files if not loader.is_trusted_file(file)
    ]
    if untrusted and not may_load:
        problem = (
            f"this config needs {join_first_few_names(untrusted)}, and a config never runs code by "
            "itself."
        )
        raise PluginsNotAllowedError(str(config.fields["plugins"].key.make_input_error(problem)))
    return loader.load_passed_and_config_plugins(files)


def _check_result_paths_are_distinct(runs: list[PreparedRun]) -> None:
    """Raise InputError if two configs would write their results to the same file."""
    writers: dict[str, PreparedRun] = {}
    for each in runs:
        if not each.store:
            continue
        # Compare file names in lower case, because some file systems ignore case.
        first = writers.setdefault(each.store.name.lower(), each)
        if first is not each:
            problem = f"{first.config_label} also writes {each.store.csv}. Rename one of them."
            raise input_error_with_location(each.config_label, None, problem)


def _check_no_input_file_overwritten(runs: list[PreparedRun]) -> None:
    """Raise InputError if a result file, figure or table would overwrite any config's input."""
    inputs = figures_and_tables.input_files_of_configs(each.typed for each in runs)
    for each in runs:
        if store := each.store:
            listed = [store.folder / output.file_name for output in each.outputs]
            for path in (store.csv, store.record, store.checkpoint, *listed):
                refuse_to_overwrite_input_file(path, inputs)


def _execute_run(run: PreparedRun, pool: workers.Workers, progress: bool) -> list[Row]:
    """Run one experiment's missing trials, saving checkpoints, and return its result rows."""
    # These imports load Numba, which is slow. Importing late lets bad input be rejected at once.
    from mlsets.experiments.engine.scheduler import TrialScheduler
    from mlsets.experiments.engine.trials import SimulationTask

    store, settings = run.store, run.config.settings()
    if store and store.reuse_message and progress:
        print(store.reuse_message, file=sys.stderr, flush=True)
    tasks = [SimulationTask(run.config, setting, run.helpers, run.plugins) for setting in settings]
    scheduler = TrialScheduler(run.config_label, tasks, run.totals)
    trials = len(settings) * run.config.iterations
    has_unsaved, last_save = False, time.monotonic()
    bar = tqdm(
        desc=Path(run.config_label).name,
        total=trials,
        initial=trials - scheduler.trials_left,
        unit=" trials",
        disable=not progress,
        # When stderr goes to a log file, update the progress bar rarely to keep the log short.
        mininterval=0.1 if sys.stderr.isatty() else 10,
    )
    try:
        for _ in scheduler.run_missing_trials(pool, bool(store and store.may_hold_repeated_trials)):
            bar.update(trials - scheduler.trials_left - bar.n)
            has_unsaved = True
            if store and time.monotonic() - last_save > CHECKPOINT_INTERVAL_SECONDS:
                store.save_checkpoint(run.totals)
                has_unsaved, last_save = False, time.monotonic()
    except BaseException:
        if store and has_unsaved:
            # If saving the checkpoint fails too, report the error that stopped the run instead.
            with suppress(InputError):
                store.save_checkpoint(run.totals)
        raise
    finally:
        bar.close()
    rows = result_rows_for_run(run.config, run.totals, run.plugins)
    if store:
        store.save_final_results(run.totals, rows)
    if note := all_trials_skipped_message(rows):
        warnings.warn(f"{run.config_label}: {note}", stacklevel=2)
    return rows
