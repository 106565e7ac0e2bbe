"""This module provides `mlsets.check`, which compares new results with saved baseline results."""

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from mlsets.errors import InputError, input_error_with_location
from mlsets.experiments import runner
from mlsets.experiments.runner import ConfigPathOrMapping, RunOptions, results_file_stem
from mlsets.file_io import DEFAULT_RESULTS_FOLDER, StrPath, is_config_path_or_mapping
from mlsets.plugins.decorators import Plugin
from mlsets.results.rows import Row
from mlsets.results.saved.csv_file import ResultsSource, load_and_join_results, read_results
from mlsets.results.statistics.check_command_report import Report, merge_reports
from mlsets.results.statistics.compare import compare_results


def check(
    new: ResultsSource | ConfigPathOrMapping | Sequence[ConfigPathOrMapping],
    baseline: ResultsSource | None = None,
    *,
    alpha: float = 0.001,
    exact: bool = False,
    against: StrPath | None = None,
    plugins: Iterable[Plugin | StrPath] = (),
    load_plugins: bool = False,
    jobs: int | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    progress: bool = False,
) -> Report:
    """Test whether new results agree with saved baseline results, as a regression check.

    If `new` is a config, it is run first. Two correct runs fail the test with probability at most
    `alpha`, whatever their seeds and numbers of iterations. The check always fails if only one side
    has a result for some setting, rule and k. Nothing is written.

    Parameters
    ----------
    new : config, list of configs, or results
        A config to run, as a YAML file or a mapping, or a list of configs. Or existing results:
        the path of a CSV, a list of `Row` objects, or a pandas or Polars data frame.
    baseline : str, path, list of Row or data frame, optional
        The results to compare with. Required if `new` is results. For a config, the default is
        the CSV that `mlsets.run` would write into the folder `against`.
    alpha : float, default 0.001
        The false-alarm rate, for all the rows of one baseline together.
    exact : bool, default False
        Fail on any difference, however small. With the same seed and iterations, every
        difference is a change of behaviour.
    against : str or path, optional
        The folder that contains the configs' saved CSVs. The default is `results`.
    plugins : list of plugins or paths, optional
        The plugins that the config needs, as for `mlsets.run`.
    load_plugins : bool, default False
        Allow mlsets to execute the Python files that the config lists under `plugins`.
    jobs : int, optional
        The number of cores to use. By default all cores are used.
    iterations : int, optional
        The number of trials for each setting. Overrides the config's value.
    seed : int, optional
        The random seed. Overrides the config's value.
    progress : bool, default False
        Show a progress bar on stderr.

    Returns
    -------
    Report
        The outcome of the comparison. The object is true if the check passed.

    Raises
    ------
    InputError
        If a config or a baseline cannot be read. Both are read before any trial is run.

    Examples
    --------
    The same seed gives identical results, and another seed agrees within sampling error:

    >>> import mlsets
    >>> config = dict(model="mallows", m=4, n=3, p=0.6, objective=1, rules="borda")
    >>> saved = mlsets.run(config)
    >>> mlsets.check(config, saved, exact=True).verdict
    'identical'
    >>> mlsets.check(mlsets.run(config, seed=2), saved).passed
    True
    """
    if not 0 < alpha < 1:
        raise InputError(f"alpha must be between 0 and 1, got {alpha}. The default is 0.001.")
    if baseline is not None and against is not None:
        raise InputError("give the saved results or --against, their folder, but not both.")
    given: list[Any] = list(new) if isinstance(new, list | tuple) else [new]
    run_options: dict[str, Any] = {"jobs": jobs, "iterations": iterations, "seed": seed}
    if baseline is not None and not (given and all(map(is_config_path_or_mapping, given))):
        if plugins or load_plugins or any(value is not None for value in run_options.values()):
            problem = "--plugin, --jobs, --iterations and --seed are for running a config again"
            raise InputError(f"{problem}, and these are results. Drop them, or name the config.")
        return compare_results(cast(ResultsSource, new), baseline, alpha, exact)
    _validate_configs_to_rerun(given, has_baseline=baseline is not None)
    options = RunOptions(
        plugins=plugins, load_plugins=load_plugins, progress=progress, **run_options
    )
    reports = _run_and_compare_with_saved_results(
        given, baseline, Path(against or DEFAULT_RESULTS_FOLDER), options, alpha, exact
    )
    return merge_reports(reports) if isinstance(new, list | tuple) else reports[0]


def _validate_configs_to_rerun(given: list[Any], has_baseline: bool) -> None:
    """Raise InputError unless `given` is a non-empty list of configs to run and compare.

    Passing saved results, such as a CSV, in place of a config is an error. So is passing several
    configs when `has_baseline` says that the user gave one set of results to compare with.
    """
    if has_baseline and len(given) > 1:
        raise InputError(
            "several configs cannot share one file of saved results. Give --against, a folder."
        )
    if not given:
        raise InputError("there is no config to check.")
    for each in given:
        is_file = isinstance(each, str | os.PathLike)
        if not is_config_path_or_mapping(each) and (
            not is_file or Path(each).suffix.lower() == ".csv"
        ):
            problem = (
                "there are no saved results to compare these with. Name two CSVs to compare, or "
                "configs to run again."
            )
            raise input_error_with_location(each if is_file else "results", None, problem)


def _run_and_compare_with_saved_results(
    configs: list[ConfigPathOrMapping],
    baseline: ResultsSource | None,
    folder: Path,
    options: RunOptions,
    alpha: float,
    exact: bool,
) -> list[Report]:
    """Run each config, and return a report for each that compares it with its baseline results."""
    with runner.validate_configs_and_lock_outputs(configs, options) as runs:
        if baseline is None:
            saved = [_read_baseline_rows(config, folder, options) for config in configs]
        else:
            saved = [load_and_join_results(baseline)[1]]
        return [
            replace(compare_results(rows, before, alpha, exact), config=run.config_label)
            for (run, rows), before in zip(runner.execute_runs(runs, options), saved, strict=True)
        ]


def _read_baseline_rows(
    config: ConfigPathOrMapping, folder: Path, options: RunOptions
) -> list[Row]:
    """Read and return a config's baseline results from its CSV in `folder`.

    If the file is missing or unreadable, raise InputError with the command that creates it.
    """
    path = folder / f"{results_file_stem(config)}.csv"
    try:
        return read_results(path)
    except InputError as error:
        problem = (
            str(error) if path.exists() else f"{path}: there are no saved results to check against."
        )
        command = _command_to_create_baseline(config, folder, options, force=path.exists())
        raise InputError(f"{problem}\nTo create them:\n  {command}") from None


def _command_to_create_baseline(
    config: ConfigPathOrMapping, folder: Path, options: RunOptions, force: bool
) -> str:
    """Return the shell command that would create a config's baseline results.

    If the config or a plugin is a Python object, return the text of a call to `mlsets.run`.
    """
    files = [each for each in options.plugin_list if isinstance(each, str | os.PathLike)]
    if isinstance(config, Mapping) or len(files) < len(options.plugin_list):
        return f"mlsets.run(config, out={str(folder)!r}{', force=True' if force else ''}, ...)"
    words = ["mlsets", "run", str(config)]
    for file in files:
        words += ["--plugin", str(file)]
    words += ["--load-plugins"] if options.load_plugins else []
    for key, value in options.config_overrides.items():
        words += [] if value is None else [f"--{key}", str(value)]
    words += [] if folder == DEFAULT_RESULTS_FOLDER else ["--out", str(folder)]
    return shlex.join([*words, "--force"] if force else words)
