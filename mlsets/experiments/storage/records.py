"""This module reads and writes run records, the JSON files from which a run can be resumed.

A run record (NAME.run.json) contains the config, hashes of the other inputs, and the summed scores.
The sums are in the order of the config's settings and rules. Checksums reveal damage.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np

from mlsets.catalog import MAY_FOLLOW_M, POINT_KEYS, RESERVED
from mlsets.config.dataset_keys import name_of
from mlsets.config.experiment import SHARED_NAMES, Config, combinations
from mlsets.errors import InputError, at
from mlsets.experiments.engine.totals import RunTotals, Totals
from mlsets.files import read_bytes
from mlsets.results.saved.csv_file import MAX_BYTES, too_new
from mlsets.text.of_m import of_m

# The newest run record format that this version can read. Format 2 lets the rules of a setting have
# different numbers of trials. Only a checkpoint can need that, so every other record is written as
# format 1. The results CSV has its own format number.
FORMAT = 2
# If a run has a single vote file, the run record stores the hash of its votes under this name in
# `inputs`. The hashes of several vote files are stored under `files` instead.
ONE_FILE = "the file of votes"
_OPTIONAL_PARTS = ("plugins", "plugin_values", "helpers", "alternatives", "command")

Record = dict[str, Any]


class Damaged(Exception):
    """The error raised for a corrupt run record or checkpoint. Its message says what is wrong."""


@contextmanager
def noticing_damage(cause: str) -> Iterator[None]:
    """Raise Damaged(cause) if the block fails on a missing or malformed part of a run record.

    Errors such as KeyError and TypeError are converted. InputError passes through unchanged.
    """
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        raise Damaged(cause) from None


def digest(value: object) -> str:
    """Return the SHA-256 hash of a JSON-serialisable value, ignoring the order of dict keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def to_json(config: Config, parts: Record, totals: RunTotals) -> bytes:
    """Serialise a run record's parts and score totals as JSON, with one top-level key per line."""
    done = []
    for point in config.points():
        of_point, empty = totals.get(point.id, {}), Totals.empty(point.ks, fractional=False)
        done.append(_as_saved([of_point.get(rule, empty) for rule in config.rules]))
    while done and done[-1]["trials"] == 0:
        done.pop()
    record = {
        "format": 2 if any(isinstance(each["trials"], list) for each in done) else 1,
        **parts,
        "config_checksum": _checksum(parts["config"]),
        "checksum": _checksum(done),
        "totals": done,
    }
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    return f"{{\n{lines}\n}}\n".encode()


def _as_saved(of_rules: list[Totals]) -> dict[str, Any]:
    """Convert the score totals of all rules at one setting to the dict that a run record stores."""
    sums = np.stack([each.sums for each in of_rules], axis=1).tolist()
    trials, left_out = [each.trials for each in of_rules], [each.left_out for each in of_rules]
    saved: Record = {"trials": trials, "sums": sums, "left_out": left_out}
    if len(set(trials)) == 1:
        saved = {"trials": trials[0], "sums": sums}
        saved |= {"left_out": left_out[0]} if left_out[0] else {}
    shifted = [None if each.shifted is None else each.shifted.tolist() for each in of_rules]
    return saved | ({"shifted": shifted} if any(shifted) else {})


def _from_saved(saved: dict[str, Any], rules: list[str]) -> dict[str, Totals]:
    """Convert one setting's entry in a run record to `Totals` by rule, omitting unstarted rules."""
    trials, left_out = saved["trials"], saved.get("left_out", ())
    if not isinstance(trials, list):
        trials, left_out = [trials] * len(rules), [left_out] * len(rules)
    shifted = [each and np.array(each) for each in saved.get("shifted", [None] * len(rules))]
    sums = np.array(saved["sums"]).swapaxes(0, 1)
    totals = map(Totals, trials, sums, map(tuple, left_out), shifted)
    return {rule: each for rule, each in zip(rules, totals, strict=True) if each.trials}


def read(path: Path) -> Record:
    """Read and return a run record, or raise Damaged if a part is missing or a checksum is wrong.

    Raise InputError if the record is in a newer format than this version can read.
    """
    data = read_bytes(path, MAX_BYTES)
    try:
        record = json.loads(data)
    except (ValueError, RecursionError):
        raise Damaged("it is cut short, or is not JSON") from None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise Damaged("it is not the record of a run")
    if record["format"] > FORMAT:
        raise at(path, None, too_new(record["format"], FORMAT))
    optional: Record = {part: {} for part in _OPTIONAL_PARTS}
    for part in ("config", "inputs", *optional):
        if not isinstance((optional | record).get(part), dict):
            raise Damaged(f"its part {part} is missing")
    if record.get("checksum") != _checksum(record.get("totals")):
        raise Damaged("the checksum of its totals is wrong")
    # Run records from version 0.4 or earlier have no config checksum, so accept a missing one.
    if record.get("config_checksum") not in (None, _checksum(record["config"])):
        raise Damaged("the checksum of its config is wrong")
    return record


def listed(saved_config: Record, key: str) -> list[Any]:
    """Return a key's values in a run record's config as a list, even if there is one or none."""
    given = saved_config.get(key, [])
    return given if isinstance(given, list) else [given]


def as_given(saved_config: Record, key: str) -> list[Any]:
    """Return a key's values in a run record's config, parsing expressions in m such as "m/4"."""
    values = listed(saved_config, key)
    return [of_m(str(value)) or value for value in values] if key in MAY_FOLLOW_M else values


def parameters_in(saved_config: Record) -> list[str]:
    """Return the keys in a run record's config that are plugin parameters, not built-in keys."""
    built_in = {key.name for key in POINT_KEYS if key.stands_for not in saved_config}
    built_in -= set(SHARED_NAMES) - set(takewhile(lambda key: key != "iterations", saved_config))
    lists = [key for key, value in saved_config.items() if isinstance(value, list)]
    return [key for key in lists if key not in built_in | RESERVED["parameter"]]


def files_in(record: Record) -> dict[str, Record]:
    """Return a description of each vote file in a run record, keyed by the file's name.

    Each description has `digest` (a hash of the votes), `alternatives` (a hash of their names),
    `truth` (the true order) and `implied` (the m and p that follow from the file).
    """
    config = record["config"]
    if "votes" not in config:
        return {}
    if isinstance(config["votes"], list):
        files = {name: record["files"][name] | {"truth": v} for name, v in config["truth"].items()}
    else:
        # With a single vote file, the m and p that follow from the file are stored as ordinary
        # config keys, so `implied` is empty.
        only = {"digest": record["inputs"].get(ONE_FILE), "truth": config["truth"], "implied": {}}
        files = {name_of(config["votes"]): only}
    alternatives = record.get("alternatives", {})
    return {name: file | {"alternatives": alternatives.get(name)} for name, file in files.items()}


def points_in(record: Record) -> list[tuple[dict[str, Any], dict[str, Totals]]]:
    """Return a pair for each setting in a run record: its values, and its score totals by rule."""
    config, parameters = record["config"], parameters_in(record["config"])
    files = files_in(record)
    given = config | ({"dataset": list(files)} if files else {})
    built_in = [key.name for key in POINT_KEYS if key.name in given.keys() - parameters]
    swept = {key: as_given(given, key) for key in built_in + parameters}
    points = combinations(swept, parameters, {name: files[name]["implied"] for name in files})
    totals = [_from_saved(each, config["rules"]) for each in record.get("totals", ())]
    return list(zip(points, totals + [{}] * (len(points) - len(totals)), strict=True))


def are_of_the_same_run(new: Path, old: Path) -> bool:
    """Return whether two run record files are equal apart from the software versions they list."""
    try:
        one, other = (json.loads(read_bytes(path, MAX_BYTES)) for path in (new, old))
        return bool(one == other | {"versions": one["versions"]})
    except (ValueError, TypeError, RecursionError):
        # A run record is missing or damaged, so the two cannot describe the same run.
        return False


def _checksum(part: object) -> str:
    return hashlib.sha256(json.dumps(part).encode()).hexdigest()
