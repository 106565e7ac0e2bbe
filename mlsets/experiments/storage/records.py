"""A run's record as a file: JSON with checksums, so that damage is noticed.

Its totals are in the order of its config's points and rules.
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

# In format 2 the rules of a point may have had different numbers of trials. Only a checkpoint needs
# that, and any other record has format 1. A CSV has a number of its own.
FORMAT = 2
# Its digest is under this name among the `inputs`. Several are in the part `files`.
ONE_FILE = "the file of votes"
_OPTIONAL_PARTS = ("plugins", "plugin_values", "helpers", "alternatives", "command")

Record = dict[str, Any]


class Damaged(Exception):
    """A record cannot be trusted. The message says why."""


@contextmanager
def noticing_damage(cause: str) -> Iterator[None]:
    """Raise `Damaged` if the block trips over a part that is missing or of the wrong type."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        raise Damaged(cause) from None


def digest(value: object) -> str:
    """A digest of a value that JSON can hold, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def to_json(config: Config, parts: Record, totals: RunTotals) -> bytes:
    """The file for a record with these parts and totals. Each part is on a line of its own."""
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
    sums = np.stack([each.sums for each in of_rules], axis=1).tolist()
    trials, left_out = [each.trials for each in of_rules], [each.left_out for each in of_rules]
    saved: Record = {"trials": trials, "sums": sums, "left_out": left_out}
    if len(set(trials)) == 1:
        saved = {"trials": trials[0], "sums": sums}
        saved |= {"left_out": left_out[0]} if left_out[0] else {}
    shifted = [None if each.shifted is None else each.shifted.tolist() for each in of_rules]
    return saved | ({"shifted": shifted} if any(shifted) else {})


def _from_saved(saved: dict[str, Any], rules: list[str]) -> dict[str, Totals]:
    trials, left_out = saved["trials"], saved.get("left_out", ())
    if not isinstance(trials, list):
        trials, left_out = [trials] * len(rules), [left_out] * len(rules)
    shifted = [each and np.array(each) for each in saved.get("shifted", [None] * len(rules))]
    sums = np.array(saved["sums"]).swapaxes(0, 1)
    totals = map(Totals, trials, sums, map(tuple, left_out), shifted)
    return {rule: each for rule, each in zip(rules, totals, strict=True) if each.trials}


def read(path: Path) -> Record:
    """The record in a file, if its checksums are right and it has all its parts."""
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
    # A record from version 0.4 or earlier has none for its config.
    if record.get("config_checksum") not in (None, _checksum(record["config"])):
        raise Damaged("the checksum of its config is wrong")
    return record


def listed(saved_config: Record, key: str) -> list[Any]:
    """The values of a key in a record's config, which may have one without a list around it."""
    given = saved_config.get(key, [])
    return given if isinstance(given, list) else [given]


def as_given(saved_config: Record, key: str) -> list[Any]:
    """The same, with the text of each count that follows m read back."""
    values = listed(saved_config, key)
    return [of_m(str(value)) or value for value in values] if key in MAY_FOLLOW_M else values


def parameters_in(saved_config: Record) -> list[str]:
    """The keys of a record's config that were parameters of plugins."""
    built_in = {key.name for key in POINT_KEYS if key.stands_for not in saved_config}
    built_in -= set(SHARED_NAMES) - set(takewhile(lambda key: key != "iterations", saved_config))
    lists = [key for key, value in saved_config.items() if isinstance(value, list)]
    return [key for key in lists if key not in built_in | RESERVED["parameter"]]


def files_in(record: Record) -> dict[str, Record]:
    """For each file of votes by name: its `digest`, `alternatives`, `truth` and `implied` keys."""
    config = record["config"]
    if "votes" not in config:
        return {}
    if isinstance(config["votes"], list):
        files = {name: record["files"][name] | {"truth": v} for name, v in config["truth"].items()}
    else:  # Its m and p are among the keys.
        only = {"digest": record["inputs"].get(ONE_FILE), "truth": config["truth"], "implied": {}}
        files = {name_of(config["votes"]): only}
    alternatives = record.get("alternatives", {})
    return {name: file | {"alternatives": alternatives.get(name)} for name, file in files.items()}


def points_in(record: Record) -> list[tuple[dict[str, Any], dict[str, Totals]]]:
    """The values of each point of the record's config, and the totals that it has by rule."""
    config, parameters = record["config"], parameters_in(record["config"])
    files = files_in(record)
    given = config | ({"dataset": list(files)} if files else {})
    built_in = [key.name for key in POINT_KEYS if key.name in given.keys() - parameters]
    swept = {key: as_given(given, key) for key in built_in + parameters}
    points = combinations(swept, parameters, {name: files[name]["implied"] for name in files})
    totals = [_from_saved(each, config["rules"]) for each in record.get("totals", ())]
    return list(zip(points, totals + [{}] * (len(points) - len(totals)), strict=True))


def are_of_the_same_run(new: Path, old: Path) -> bool:
    """Whether two records differ only in their versions."""
    try:
        one, other = (json.loads(read_bytes(path, MAX_BYTES)) for path in (new, old))
        return bool(one == other | {"versions": one["versions"]})
    except (ValueError, TypeError, RecursionError):  # There is none, or it is damaged.
        return False


def _checksum(part: object) -> str:
    return hashlib.sha256(json.dumps(part).encode()).hexdigest()
