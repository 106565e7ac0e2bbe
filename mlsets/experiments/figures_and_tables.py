"""This module checks the figures and tables that a config lists, and makes them from results."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from mlsets.config import dataset_keys, figure_and_table_keys, plugin_and_output_keys
from mlsets.config.figure_and_table_keys import FigureOrTableSpec
from mlsets.config.raw_config_parsing import RawConfig, parse_raw_config
from mlsets.errors import InputError, input_error_with_location
from mlsets.experiments.storage.staleness import warn_if_saved_results_stale
from mlsets.results.rows import Row
from mlsets.results.saved.csv_file import read_results
from mlsets.results.saved.overwrite_guard import (
    refuse_to_overwrite_input_file,
    refuse_to_overwrite_results,
)
from mlsets.results.views.plot_arguments import parse_plot_arguments
from mlsets.results.views.tables import table


def validate_figure_and_table_specs(outputs: Sequence[FigureOrTableSpec], rows: list[Row]) -> None:
    """Raise InputError if any of these figures or tables cannot be made from the result rows.

    No file is written, so the rows may be placeholders for a run that has not started.
    """
    for output in outputs:
        with _add_config_line_to_errors(output):
            if output.kind == "tables":
                table(rows, **output.arguments)
            elif output.arguments.keys() & {"style", "math"}:
                # Matplotlib is slow to load, so import it only for figures that set `style` or
                # `math`. All other figure options can be validated without it.
                from mlsets.plotting.figures import validate_plot_arguments

                validate_plot_arguments(rows, **output.arguments)
            else:
                parse_plot_arguments(rows, **output.arguments)


def check_output_file_names_distinct(outputs: Mapping[str, Sequence[FigureOrTableSpec]]) -> None:
    """Raise InputError if a figure or table has the same file name as another, or as a results CSV.

    `outputs` maps each config's name to its figures and tables.
    """
    # Compare file names in lower case, because some file systems ignore case.
    taken = {f"{name}.csv".lower(): f"the results of {name}" for name in outputs}
    for output in (output for listed in outputs.values() for output in listed):
        if output.file_name.lower() in taken:
            raise output.error_at_config_line(
                f"this would replace {taken[output.file_name.lower()]}. Rename it."
            )
        place = output.places["name"]
        taken[output.file_name.lower()] = f"the file named in {place.source}" + (
            f", line {place.line}" if place.line else ""
        )


def input_files_of_configs(configs: Iterable[RawConfig]) -> list[Path]:
    """Return the existing input files of these configs: YAML, votes, plugins and references."""
    files = []
    for config in configs:
        files += [Path(config.source), *plugin_and_output_keys.listed_python_files(config)]
        files += dataset_keys.vote_and_true_order_file_paths(config.fields, config.folder)
        files += figure_and_table_keys.reference_file_paths(config)
    return [file for file in files if os.path.isfile(file)]


def write_figures_or_tables(
    kind: str, configs: Sequence[Path], folder: Path, flags: dict[str, Any]
) -> Iterator[Path]:
    """Write the configs' figures or tables from their saved results, and yield each file's path.

    `kind` is "figures" or "tables". The results are read from `folder`, and the files are written
    there. `flags` are command-line options, which override the options that the config gives each
    figure or table. All figures or tables are validated before any file is written.
    """
    outputs: dict[str, list[FigureOrTableSpec]] = {}
    rows: dict[str, list[Row]] = {}
    for config in dict.fromkeys(configs):
        if config.stem in outputs:
            raise input_error_with_location(
                config, None, f"another config is also called {config.stem}. Rename one."
            )
        outputs[config.stem], rows[config.stem] = _load_output_specs_and_results(
            kind, config, folder, flags
        )
    check_output_file_names_distinct(outputs)
    inputs = input_files_of_configs(map(parse_raw_config, configs))
    for name, listed in outputs.items():
        # Suppress warnings while validating the figures and tables, because writing them issues the
        # same warnings again.
        with warnings.catch_warnings(action="ignore"):
            validate_figure_and_table_specs(listed, rows[name])
        for output in listed:
            refuse_to_overwrite_results(folder / output.file_name)
            refuse_to_overwrite_input_file(folder / output.file_name, inputs)
    for name, listed in outputs.items():
        for output in listed:
            with _add_config_line_to_errors(output):
                _write_figure_or_table(output, rows[name], folder / output.file_name)
            yield folder / output.file_name


def _load_output_specs_and_results(
    kind: str, path: Path, folder: Path, flags: dict[str, Any]
) -> tuple[list[FigureOrTableSpec], list[Row]]:
    """Return the figures or tables that a config lists, and the config's saved result rows.

    The config's plugins are not loaded. If the config lists no figures (or no tables, depending on
    `kind`), a single default figure or table is returned.
    """
    config, csv = parse_raw_config(path), folder / f"{path.stem}.csv"
    saved = read_results(csv) if csv.exists() else []
    # The config key `figures` (or `tables`) normally lists outputs, but a plugin may have a
    # parameter of that name. If so, the saved results have a column of that name.
    is_a_parameter = any(kind in (row.parameters or ()) for row in saved[:1])
    outputs = [figure_and_table_keys.default_figure_or_table_spec(kind, path.stem, config.source)]
    if kind in config.fields and (config.fields[kind].mappings or not is_a_parameter):
        outputs = figure_and_table_keys.parse_figure_or_table_specs(config, kind)
    if not saved:
        problem = f"there are no results in {csv}. Use `mlsets run` first, or name their folder"
        raise input_error_with_location(path, None, f"{problem} with --out.")
    warn_if_saved_results_stale(config, csv)
    return [_apply_cli_overrides(output, flags) for output in outputs], saved


def _apply_cli_overrides(output: FigureOrTableSpec, flags: dict[str, Any]) -> FigureOrTableSpec:
    """Return a figure's or table's specification with command-line options applied to it.

    Each option in `flags` replaces the config's argument of the same name, except that the dicts
    `where` and `label` are merged with the config's dicts. The original is not modified.
    """
    arguments = output.arguments | flags
    for key in {"where", "label"} & flags.keys():
        arguments[key] = output.arguments.get(key, {}) | flags[key]
    format = arguments.pop("format", output.format)
    places = {key: place for key, place in output.places.items() if key not in flags}
    return replace(output, format=format, arguments=arguments, places=places)


def _write_figure_or_table(output: FigureOrTableSpec, rows: list[Row], path: Path) -> None:
    if output.kind == "tables":
        table(rows, path, **output.arguments)
    else:
        from mlsets.plotting.figures import plot

        plot(rows, path, **output.arguments)


@contextmanager
def _add_config_line_to_errors(output: FigureOrTableSpec) -> Iterator[None]:
    """Re-raise an InputError about a figure or table with the config line that caused it."""
    try:
        yield
    except InputError as error:
        problem = str(error).removeprefix("results: ").removeprefix("options: ")
        raise output.error_at_config_line(problem, error.argument) from None
