"""This module loads the files of real votes and the true orders that a config names.

Such a config has `model: dataset`, and names them under the keys `votes` and `truth`.
"""

import hashlib
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from mlsets.catalog import VOTE_TABLE_LAYOUTS
from mlsets.config import sweeps
from mlsets.config.raw_config_parsing import (
    ConfigFieldsByKey,
    RawConfigField,
    too_deeply_nested_message,
)
from mlsets.config.validated_config import VOTE_FILE_OPTION_KEYS
from mlsets.errors import (
    AmbiguousTableError,
    InputError,
    did_you_mean_hint,
    escape_control_characters,
    input_error_with_location,
    quote,
)
from mlsets.file_io import StrPath, read_text
from mlsets.readers import read_ballots
from mlsets.readers.cell_grid import MAX_INPUT_BYTES
from mlsets.readers.cell_text import clean_cell, parse_cell_number
from mlsets.readers.options import OPTION_PARSERS, REPEATABLE_FLAGS, ReadingOptions
from mlsets.text import delimited, scalar_parsing
from mlsets.text.scalar_parsing import RawValue
from mlsets.voting.experiment_setting import RealVotesDataset
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.unranked_alternatives import (
    UNRANKED_OPTIONS,
    apply_unranked_option,
    require_multi_alternative_ballot,
)

DATASET_KEYS = ("votes", "truth", *VOTE_FILE_OPTION_KEYS)
MAX_VOTE_FILES = 2_000
FLAGS_ARE_CONFIG_KEYS_HINT = "In a config, a flag is a key: `layout: ranks`, `transpose: true`."


def load_datasets(
    fields: ConfigFieldsByKey, folder: Path
) -> tuple[dict[str, RealVotesDataset], dict[str, Any]]:
    """Load the config's vote files and their true orders. Relative paths start at `folder`.

    Return two dicts. The first contains the datasets by file name. The second contains the config
    values (`votes`, `truth`, `layout` and so on) that would read the same files in the same way,
    for saving in the run's `.run.json` file.
    """
    reading = {
        key: _parse_vote_file_option(key, fields[key])
        for key in VOTE_FILE_OPTION_KEYS
        if key in fields
    }
    listed = sweeps.parse_distinct_values(
        fields["votes"], fields["votes"].values, lambda value: value
    )
    paths = _vote_paths_by_name(listed, folder)
    truths = _true_order_field_by_vote_file(fields["truth"], dict(zip(paths, listed, strict=True)))
    datasets = {}
    for (name, path), votes in zip(paths.items(), listed, strict=True):
        ballots = _read_ballots(path, reading, votes)
        m = len(ballots.names)
        if m < 2:
            raise votes.make_input_error(
                f"{path} has one alternative, which leaves nothing to measure."
            )
        if (
            "m" in fields
            and scalar_parsing.parse_decimal(sweeps.require_single_value(fields["m"]), "10") != m
        ):
            raise fields["m"].key.make_input_error(f"{path} has {m} alternatives. Delete m.")
        whose = f" of {name}" if len(paths) > 1 else ""
        truth = _parse_true_order(truths[name], ballots.names, folder, whose)
        true_order = np.array([ballots.names.index(each) for each in truth])
        implied = {"m": m} if "p" in fields else {"m": m, "p": _estimate_rounded_p(ballots)}
        datasets[name] = RealVotesDataset(
            name, ballots, true_order, _ballots_digest(ballots), implied
        )
    return datasets, _dataset_config_values_to_save(datasets, paths) | reading


def _dataset_config_values_to_save(
    datasets: dict[str, RealVotesDataset], paths: dict[str, Path]
) -> dict[str, Any]:
    """Return the values of the config keys `votes` and `truth` to save beside the results.

    They go into the run's `.run.json` file. With a single vote file, also return its number of
    alternatives m and, if the voters' accuracy p was estimated from the votes, that p.
    """
    truths = {name: data.names_in_true_order for name, data in datasets.items()}
    if len(datasets) > 1:
        return {"votes": list(map(str, paths.values())), "truth": truths}
    [(name, data)] = datasets.items()
    implied = {key: [value] for key, value in data.implied.items()}
    return implied | {"votes": str(paths[name]), "truth": truths[name]}


def vote_and_true_order_file_paths(fields: ConfigFieldsByKey, folder: Path) -> list[Path]:
    """Return the paths under the config keys `votes` and `truth`, whether or not they exist."""
    given = [fields[key] for key in ("votes", "truth") if key in fields]
    given += [own for field in given for mapping in field.mappings for own in mapping.values()]
    return [folder / os.path.expanduser(value.text) for field in given for value in field.values]


def dataset_name(path: StrPath) -> str:
    """Return the name that a vote file has in the results: its file name without the folder."""
    return escape_control_characters(Path(path).name)


def _vote_paths_by_name(listed: Sequence[RawValue], folder: Path) -> dict[str, Path]:
    """Return the path of each vote file by file name. Raise InputError if two names are equal."""
    if len(listed) > MAX_VOTE_FILES:
        raise listed[MAX_VOTE_FILES].make_input_error(
            f"votes has more than the limit of {MAX_VOTE_FILES:,} files."
        )
    paths = {}
    for value in listed:
        path = folder / Path(value.text).expanduser()
        if dataset_name(path) in paths:
            raise value.make_input_error(
                f"two files are called {quote(path.name)}, and the results identify files by name "
                "only. Keep one, or rename one."
            )
        paths[dataset_name(path)] = path
    return paths


def _true_order_field_by_vote_file(
    field: RawConfigField, files: dict[str, RawValue]
) -> dict[str, RawConfigField]:
    """Return, for each vote file's name, the part of the config that gives its true order.

    The config key `truth` has either one value for all files, or a mapping with a value for each
    file, as in `truth: {a.soc: [Ant, Bee], b.soc: as_listed}`. A file may be given by name or path.
    """
    if not field.mappings:
        return dict.fromkeys(files, field)
    if field.is_list:
        raise field.key.make_input_error(
            "truth is one value for all files, or a mapping such as `a.soc: ...`."
        )
    names = {value.text: name for name, value in files.items()} | {name: name for name in files}
    [mapping] = field.mappings
    if field.key.line is None and names.keys().isdisjoint(mapping):
        # A `truth` dict normally has file names as its keys. But in a config written in Python, the
        # keys may be alternatives instead, as in {"Ant": ..., "Bee": ...}. The order of the keys is
        # then the true order, best first, and the values are ignored.
        alternatives = tuple(replace(field.key, text=name) for name in mapping)
        return dict.fromkeys(files, RawConfigField(field.key, alternatives, is_list=True))
    truths: dict[str, RawConfigField] = {}
    for written, own in mapping.items():
        if written not in names:
            hint = did_you_mean_hint(written, files)
            raise own.key.make_input_error(
                f"{quote(written)} is not among the files of votes. {hint}"
            )
        if own.mappings:
            raise own.key.make_input_error(too_deeply_nested_message(own.key))
        as_truth = tuple(replace(value, key="truth") for value in own.values)
        own = replace(own, key=replace(own.key, key="truth"), values=as_truth)
        if truths.setdefault(names[written], own) is not own:
            raise own.key.make_input_error(f"{names[written]} has two true orders. Keep one.")
    if missing := [name for name in files if name not in truths]:
        raise field.key.make_input_error(f"truth leaves out {missing[0]}. Give one for every file.")
    return truths


def _read_ballots(path: Path, reading: dict[str, Any], votes: RawValue) -> Ballots:
    """Read and return the ballots in a vote file, using config options such as `layout`.

    Errors are raised, and warnings are emitted, with the line number of the config key `votes`.
    """
    flags = {key: value for key, value in reading.items() if key in OPTION_PARSERS}
    try:
        ballots = read_ballots(path.absolute(), ReadingOptions.from_user_input(**flags))
        ballots = apply_unranked_option(ballots, reading.get("unranked", "ignore"))
        require_multi_alternative_ballot(ballots)
    except AmbiguousTableError as error:
        raise votes.make_input_error(f"{error}\n{FLAGS_ARE_CONFIG_KEYS_HINT}") from None
    except InputError as error:
        raise votes.make_input_error(str(error)) from None
    for warning in ballots.warnings:
        how = f" {FLAGS_ARE_CONFIG_KEYS_HINT}" if " --" in warning else ""
        warnings.warn(str(votes.make_input_error(f"{warning}{how}")), stacklevel=2)
    return ballots


def _ballots_digest(ballots: Ballots) -> str:
    arrays = (ballots.starts, ballots.members, ballots.ahead, ballots.counts)
    return hashlib.sha256(b"".join(array.astype("<i8").tobytes() for array in arrays)).hexdigest()


def _parse_vote_file_option(key: str, field: RawConfigField) -> Any:
    """Parse a config key that says how to read vote files, such as `layout` or `transpose`.

    Return a plain value that can be saved in the run's `.run.json` file.
    """
    if key in REPEATABLE_FLAGS:
        return tuple(value.text for value in field.values)
    if key in ("columns", "verdicts"):
        return ",".join(value.text for value in field.values)
    value = sweeps.require_single_value(field)
    if key == "transpose":
        answer = scalar_parsing.parse_one_of_allowed_names(
            value, "answer", ("true", "false", "yes", "no")
        )
        return True if answer in ("true", "yes") else None
    choices = {"layout": VOTE_TABLE_LAYOUTS, "unranked": UNRANKED_OPTIONS}
    return (
        scalar_parsing.parse_one_of_allowed_names(value, key, choices[key])
        if key in choices
        else value.text
    )


def _estimate_rounded_p(ballots: Ballots) -> float:
    """Estimate the voters' accuracy p to 4 decimals, clipped to lie strictly between 0.5 and 1."""
    from mlsets.inference.noise_level import estimate_p
    from mlsets.voting.votes.real_ballot_tallying import tally_all_ballots

    p = estimate_p(ballots, tally_all_ballots(ballots), np.uint64(0)).p
    # The trials' random seeds depend on p. Round p, so that floating-point differences between
    # machines cannot change those seeds.
    return min(max(round(p, 4), 0.5001), 0.9999)


def _parse_true_order(
    field: RawConfigField, names: tuple[str, ...], folder: Path, whose: str
) -> tuple[str, ...]:
    """Parse a value of the config key `truth` into the alternatives' names, best first.

    The value (`field`) is a list of names, the path of a file of names and ranks, or the word
    `as_listed` for the order in which the vote file lists them. `whose` names the vote file in
    error messages, as in " of a.soc". It is empty if there is only one vote file.
    """
    listed = field.values
    if not field.is_list:
        if listed[0].text == "as_listed":
            return names
        listed = _read_true_order_file(folder / Path(listed[0].text).expanduser())
    known = {clean_cell(name): name for name in names}

    def exact_name(value: RawValue) -> str:
        if clean_cell(value.text) not in known:
            raise value.make_input_error(
                f"{quote(value.text)} is not among the alternatives{whose}. "
                f"{did_you_mean_hint(value.text, names)}"
            )
        return known[clean_cell(value.text)]

    truth = sweeps.parse_distinct_values(field, listed, exact_name)
    if missing := set(names) - set(truth):
        raise field.key.make_input_error(
            f"truth leaves out {quote(min(missing))}{whose}. List every alternative, best first."
        )
    return truth


def _read_true_order_file(path: Path) -> tuple[RawValue, ...]:
    """Read a file of `name,rank` rows, and return the names sorted by rank, best first."""
    lines = delimited.rows_with_line_numbers(
        *delimited.find_delimiter(read_text(path, MAX_INPUT_BYTES)), path
    )
    rows = [(line, list(map(clean_cell, row))) for line, row in islice(lines, 10_000)]
    ranked: dict[float, RawValue] = {}
    for line, row in rows:
        rank = parse_cell_number(row[1]) if len(row) > 1 else None
        # Until the first row with a rank is found, skip rows that have no rank. Such rows are a
        # caption or a header, such as `name,rank`.
        if rank is None and not ranked:
            continue
        if rank is None or rank not in range(1, len(rows) + 1) or rank in ranked:
            raise input_error_with_location(
                path, line, "each row needs a name and then a unique rank, where 1 is best."
            )
        ranked[rank] = RawValue("truth", row[0], str(path), line)
    if not ranked:
        raise input_error_with_location(
            path, None, "each row needs a name and then its rank, as in `Ant,1`."
        )
    return tuple(ranked[rank] for rank in sorted(ranked))
