"""This module reads the config keys of `model: dataset`: files of real votes and true orders."""

import hashlib
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from mlsets.catalog import LAYOUTS
from mlsets.config import sweeps
from mlsets.config.experiment import READING_KEYS
from mlsets.config.fields import Field, Fields, too_deep
from mlsets.errors import InputError, Unclear, at, printable, quote, suggest
from mlsets.files import StrPath, read_text
from mlsets.readers import read
from mlsets.readers.cells import clean, number
from mlsets.readers.grid import MAX_BYTES
from mlsets.readers.reading import FLAGS, REPEATED, Reading
from mlsets.text import delimited, values
from mlsets.text.values import Value
from mlsets.voting.point import Dataset
from mlsets.voting.votes.ballots import Ballots
from mlsets.voting.votes.unranked import UNRANKED, require_a_comparison, treating_unranked

KEYS = ("votes", "truth", *READING_KEYS)
MAX_FILES = 2_000
FLAGS_ARE_KEYS = "In a config, a flag is a key: `layout: ranks`, `transpose: true`."


def resolve(fields: Fields, folder: Path) -> tuple[dict[str, Dataset], dict[str, Any]]:
    """Load the config's vote files and their true orders.

    Return the datasets by file name, and the config keys that would read the same files in the same
    way, for the run record. Relative paths start at `folder`.
    """
    reading = {key: _reading_value(key, fields[key]) for key in READING_KEYS if key in fields}
    listed = sweeps.several(fields["votes"], fields["votes"].values, lambda value: value)
    paths = _paths_by_name(listed, folder)
    truths = _truths_by_name(fields["truth"], dict(zip(paths, listed, strict=True)))
    datasets = {}
    for (name, path), votes in zip(paths.items(), listed, strict=True):
        ballots = _ballots_in(path, reading, votes)
        m = len(ballots.names)
        if m < 2:
            raise votes.error(f"{path} has one alternative, which leaves nothing to measure.")
        if "m" in fields and values.as_decimal(sweeps.single(fields["m"]), "10") != m:
            raise fields["m"].key.error(f"{path} has {m} alternatives. Delete m.")
        whose = f" of {name}" if len(paths) > 1 else ""
        truth = _truth(truths[name], ballots.names, folder, whose)
        true_order = np.array([ballots.names.index(each) for each in truth])
        implied = {"m": m} if "p" in fields else {"m": m, "p": _likeliest_p(ballots)}
        datasets[name] = Dataset(name, ballots, true_order, _digest(ballots), implied)
    return datasets, _as_keys(datasets, paths) | reading


def _as_keys(datasets: dict[str, Dataset], paths: dict[str, Path]) -> dict[str, Any]:
    """Return the config keys `votes` and `truth` that describe these datasets in a run record.

    For a single file, the m and p that follow from the file are included as keys too.
    """
    truths = {name: data.true_names for name, data in datasets.items()}
    if len(datasets) > 1:
        return {"votes": list(map(str, paths.values())), "truth": truths}
    [(name, data)] = datasets.items()
    implied = {key: [value] for key, value in data.implied.items()}
    return implied | {"votes": str(paths[name]), "truth": truths[name]}


def files_named(fields: Fields, folder: Path) -> list[Path]:
    """Return the file paths under the config keys `votes` and `truth`, even if they are missing."""
    given = [fields[key] for key in ("votes", "truth") if key in fields]
    given += [own for field in given for mapping in field.mappings for own in mapping.values()]
    return [folder / os.path.expanduser(value.text) for field in given for value in field.values]


def name_of(path: StrPath) -> str:
    """Return the name that a vote file has in the results: its file name without the folder."""
    return printable(Path(path).name)


def _paths_by_name(listed: Sequence[Value], folder: Path) -> dict[str, Path]:
    """Return the path of each vote file by file name. Raise InputError if two names are equal."""
    if len(listed) > MAX_FILES:
        raise listed[MAX_FILES].error(f"votes has more than the limit of {MAX_FILES:,} files.")
    paths = {}
    for value in listed:
        path = folder / Path(value.text).expanduser()
        if name_of(path) in paths:
            raise value.error(
                f"two files are called {quote(path.name)}, and the results have only their names. "
                "Keep one, or rename one."
            )
        paths[name_of(path)] = path
    return paths


def _truths_by_name(field: Field, files: dict[str, Value]) -> dict[str, Field]:
    """Return the config field that gives each vote file's true order, keyed by file name.

    The key `truth` has either one value for all files, or a mapping from file names or paths.
    """
    if not field.mappings:
        return dict.fromkeys(files, field)
    if field.is_list:
        raise field.key.error(
            "truth is one value for all files, or a mapping such as `a.soc: ...`."
        )
    names = {value.text: name for name, value in files.items()} | {name: name for name in files}
    [mapping] = field.mappings
    if field.key.line is None and names.keys().isdisjoint(mapping):
        # In a config from Python, a `truth` dict whose keys are not file names is read like any
        # other iterable: its keys are the alternatives, best first.
        alternatives = tuple(replace(field.key, text=name) for name in mapping)
        return dict.fromkeys(files, Field(field.key, alternatives, is_list=True))
    truths: dict[str, Field] = {}
    for written, own in mapping.items():
        if written not in names:
            hint = suggest(written, files)
            raise own.key.error(f"{quote(written)} is not among the files of votes. {hint}")
        if own.mappings:
            raise own.key.error(too_deep(own.key))
        as_truth = tuple(replace(value, key="truth") for value in own.values)
        own = replace(own, key=replace(own.key, key="truth"), values=as_truth)
        if truths.setdefault(names[written], own) is not own:
            raise own.key.error(f"{names[written]} has two truths. Keep one.")
    if missing := [name for name in files if name not in truths]:
        raise field.key.error(f"truth leaves out {missing[0]}. Give one for every file.")
    return truths


def _ballots_in(path: Path, reading: dict[str, Any], votes: Value) -> Ballots:
    """Read and return the ballots in a vote file, using the config's reading options.

    Errors and warnings about the file are reported at the config's `votes` line.
    """
    flags = {key: value for key, value in reading.items() if key in FLAGS}
    try:
        ballots = read(path.absolute(), Reading.given(**flags))
        ballots = treating_unranked(ballots, reading.get("unranked", "ignore"))
        require_a_comparison(ballots)
    except Unclear as error:
        raise votes.error(f"{error}\n{FLAGS_ARE_KEYS}") from None
    except InputError as error:
        raise votes.error(str(error)) from None
    for caution in ballots.warnings:
        how = f" {FLAGS_ARE_KEYS}" if " --" in caution else ""
        warnings.warn(str(votes.error(f"{caution}{how}")), stacklevel=2)
    return ballots


def _digest(ballots: Ballots) -> str:
    arrays = (ballots.starts, ballots.members, ballots.ahead, ballots.counts)
    return hashlib.sha256(b"".join(array.astype("<i8").tobytes() for array in arrays)).hexdigest()


def _reading_value(key: str, field: Field) -> Any:
    """Parse a reading option, such as `layout`, into the form that a run record stores."""
    if key in REPEATED:
        return tuple(value.text for value in field.values)
    if key in ("columns", "verdicts"):
        return ",".join(value.text for value in field.values)
    value = sweeps.single(field)
    if key == "transpose":
        answer = values.name(value, "answer", ("true", "false", "yes", "no"))
        return True if answer in ("true", "yes") else None
    choices = {"layout": LAYOUTS, "unranked": UNRANKED}
    return values.name(value, key, choices[key]) if key in choices else value.text


def _likeliest_p(ballots: Ballots) -> float:
    """Estimate the noise level p from the ballots, clipped to lie strictly between 0.5 and 1."""
    from mlsets.inference.noise_level import estimate_p
    from mlsets.voting.votes.counting import count_all

    p = estimate_p(ballots, count_all(ballots), np.uint64(0)).p
    # Round the estimate of p, so that floating-point differences between machines cannot change the
    # setting and with it the random numbers.
    return min(max(round(p, 4), 0.5001), 0.9999)


def _truth(field: Field, names: tuple[str, ...], folder: Path, whose: str) -> tuple[str, ...]:
    """Return the names of the alternatives in their true order, best first.

    The config field contains a list of names, the path of a file of names and ranks, or the word
    `as_listed` for the vote file's own order. `whose` is a suffix such as " of a.soc" for error
    messages, or is empty if there is only one vote file.
    """
    listed = field.values
    if not field.is_list:
        if listed[0].text == "as_listed":
            return names
        listed = _ranked_in(folder / Path(listed[0].text).expanduser())
    known = {clean(name): name for name in names}

    def exact_name(value: Value) -> str:
        if clean(value.text) not in known:
            raise value.error(
                f"{quote(value.text)} is not among the alternatives{whose}. "
                f"{suggest(value.text, names)}"
            )
        return known[clean(value.text)]

    truth = sweeps.several(field, listed, exact_name)
    if missing := set(names) - set(truth):
        raise field.key.error(
            f"truth leaves out {quote(min(missing))}{whose}. List every alternative, best first."
        )
    return truth


def _ranked_in(path: Path) -> tuple[Value, ...]:
    """Read a file of `name,rank` rows, and return the names sorted by rank, best first."""
    lines = delimited.numbered_rows(*delimited.find_delimiter(read_text(path, MAX_BYTES)), path)
    rows = [(line, list(map(clean, row))) for line, row in islice(lines, 10_000)]
    ranked: dict[float, Value] = {}
    for line, row in rows:
        rank = number(row[1]) if len(row) > 1 else None
        # Rows without a rank before the first ranked row are a title or a header, so skip them.
        if rank is None and not ranked:
            continue
        if rank is None or rank not in range(1, len(rows) + 1) or rank in ranked:
            raise at(
                path, line, "each row needs a name and then a rank of its own, where 1 is best."
            )
        ranked[rank] = Value("truth", row[0], str(path), line)
    if not ranked:
        raise at(path, None, "each row needs a name and then its rank, as in `Ant,1`.")
    return tuple(ranked[rank] for rank in sorted(ranked))
