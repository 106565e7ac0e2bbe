"""A config's figures and tables: tried out before its trials, and made from its saved results."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from mlsets.config import dataset_keys, output_keys, study_keys
from mlsets.config.fields import Typed, typed
from mlsets.config.output_keys import Output
from mlsets.errors import InputError, at
from mlsets.experiments.storage.staleness import warn_if_stale
from mlsets.results.rows import Row
from mlsets.results.saved.csv_file import read_results
from mlsets.results.saved.keeping import refuse_to_replace
from mlsets.results.views.figure_request import request_of
from mlsets.results.views.tables import table


def check(outputs: Sequence[Output], rows: list[Row]) -> None:
    """Refuse the first of the outputs that cannot be made from rows with these settings."""
    for output in outputs:
        with _blaming(output):
            if output.kind == "tables":
                table(rows, **output.arguments)
            elif output.arguments.keys() & {"style", "math"}:
                from mlsets.plotting.figures import checked  # Only these two need Matplotlib.

                checked(rows, **output.arguments)
            else:
                request_of(rows, **output.arguments)


def check_names(outputs: Mapping[str, Sequence[Output]]) -> None:
    """Refuse two files of one name, given the outputs of each config by the name of its results."""
    # Some file systems do not tell letter cases apart.
    taken = {f"{name}.csv".lower(): f"the results of {name}" for name in outputs}
    for output in (output for listed in outputs.values() for output in listed):
        if output.file.lower() in taken:
            raise output.error(f"this would replace {taken[output.file.lower()]}. Rename it.")
        place = output.places["name"]
        taken[output.file.lower()] = f"that of {place.source}" + (
            f", line {place.line}" if place.line else ""
        )


def input_files(configs: Iterable[Typed]) -> list[Path]:
    """The files that these configs read: themselves, their votes, truths and plugins."""
    files = []
    for config in configs:
        files += [Path(config.source), *study_keys.listed_files(config)]
        files += dataset_keys.files_named(config.fields, config.folder)
    return [file for file in files if os.path.isfile(file)]


def refuse_to_replace_input(path: Path, inputs: Iterable[Path]) -> None:
    """Refuse to write to one of these files, under whatever name or link."""
    for file in inputs if path.exists() else ():
        if path.samefile(file):
            problem = f"writing this would replace {file}, which a config reads"
            raise at(path, None, f"{problem}. Choose another name, or another folder with --out.")


def made(kind: str, configs: Sequence[Path], folder: Path, flags: dict[str, Any]) -> Iterator[Path]:
    """Make the configs' `figures` or `tables` in the folder of their results, and yield each file.

    The flags replace the arguments of each. No file is written unless all can be tried out.
    """
    outputs: dict[str, list[Output]] = {}
    rows: dict[str, list[Row]] = {}
    for config in dict.fromkeys(configs):
        if config.stem in outputs:
            raise at(config, None, f"another config is also called {config.stem}. Rename one.")
        outputs[config.stem], rows[config.stem] = _outputs_and_rows(kind, config, folder, flags)
    check_names(outputs)
    inputs = input_files(map(typed, configs))
    for name, listed in outputs.items():
        with warnings.catch_warnings(action="ignore"):  # They come again below.
            check(listed, rows[name])
        for output in listed:
            refuse_to_replace(folder / output.file)
            refuse_to_replace_input(folder / output.file, inputs)
    for name, listed in outputs.items():
        for output in listed:
            with _blaming(output):
                _write(output, rows[name], folder / output.file)
            yield folder / output.file


def _outputs_and_rows(
    kind: str, path: Path, folder: Path, flags: dict[str, Any]
) -> tuple[list[Output], list[Row]]:
    """What a config lists under this key, and its saved results. None of its plugins is loaded."""
    config, csv = typed(path), folder / f"{path.stem}.csv"
    saved = read_results(csv) if csv.exists() else []
    # The key may be a plugin's parameter, which the results then have.
    is_a_parameter = any(kind in (row.parameters or ()) for row in saved[:1])
    outputs = [output_keys.default(kind, path.stem, config.source)]
    if kind in config.fields and (config.fields[kind].mappings or not is_a_parameter):
        outputs = output_keys.read(config, kind)
    if not saved:
        problem = f"there are no results in {csv}. Use `mlsets run` first, or name their folder"
        raise at(path, None, f"{problem} with --out.")
    warn_if_stale(config, csv)
    return [_with_flags(output, flags) for output in outputs], saved


def _with_flags(output: Output, flags: dict[str, Any]) -> Output:
    """The output with these arguments in place of its own. Conditions and labels are added."""
    arguments = output.arguments | flags
    for key in {"where", "label"} & flags.keys():
        arguments[key] = output.arguments.get(key, {}) | flags[key]
    format = arguments.pop("format", output.format)
    places = {key: place for key, place in output.places.items() if key not in flags}
    return replace(output, format=format, arguments=arguments, places=places)


def _write(output: Output, rows: list[Row], path: Path) -> None:
    if output.kind == "tables":
        table(rows, path, **output.arguments)
    else:
        from mlsets.plotting.figures import plot

        plot(rows, path, **output.arguments)


@contextmanager
def _blaming(output: Output) -> Iterator[None]:
    """Give an error the line of the argument that caused it."""
    try:
        yield
    except InputError as error:
        problem = str(error).removeprefix("results: ").removeprefix("options: ")
        raise output.error(problem, error.argument) from None
