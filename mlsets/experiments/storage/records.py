"""A run's record as a file: JSON with checksums, so that damage is noticed."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mlsets.config.experiment import Config
from mlsets.errors import at
from mlsets.experiments.engine.totals import Totals
from mlsets.files import read_bytes
from mlsets.results.saved.csv_file import MAX_BYTES, too_new

# The format number of a record. A CSV has a number of its own.
FORMAT = 1

Record = dict[str, Any]


class Damaged(Exception):
    """A record cannot be trusted. The message says why."""


def to_json(parts: Record, totals: Sequence[Totals]) -> bytes:
    """The file for a record with these parts, each on a line of its own."""
    done = [each.as_dict() for each in totals]
    checksums = {"config_checksum": _checksum(parts["config"]), "checksum": _checksum(done)}
    record = {"format": FORMAT, **parts, **checksums, "totals": done}
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    return f"{{\n{lines}\n}}\n".encode()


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
    optional: Record = {"helpers": {}, "plugin_values": {}}  # Only a run with plugins has them.
    for part in ("config", "inputs", *optional):
        if not isinstance((optional | record).get(part), dict):
            raise Damaged(f"its part {part} is missing")
    if not all(isinstance(each, dict) for each in record.get("plugin_values", {}).values()):
        raise Damaged("its part plugin_values is garbled")
    if record.get("checksum") != _checksum(record.get("totals")):
        raise Damaged("the checksum of its totals is wrong")
    # A record from version 0.4 or earlier has none for its config.
    if record.get("config_checksum") not in (None, _checksum(record["config"])):
        raise Damaged("the checksum of its config is wrong")
    return record


def totals_in(record: Record, config: Config) -> list[Totals]:
    """The record's totals, if they have the shape that the config gives."""
    totals, grid = [Totals.from_dict(done) for done in record["totals"]], config.points()
    shapes = [(len(config.rules), len(point.ks)) for point in grid]
    if [each.sums.shape[1:] for each in totals] != shapes[: len(totals)]:
        raise Damaged("its totals do not fit its config")
    return totals


def are_of_the_same_run(new: Path, old: Path) -> bool:
    """Whether two records differ only in their versions."""
    try:
        one, other = (json.loads(read_bytes(path, MAX_BYTES)) for path in (new, old))
        return bool(one == other | {"versions": one["versions"]})
    except (ValueError, TypeError, RecursionError):  # There is none, or it is damaged.
        return False


def _checksum(part: object) -> str:
    return hashlib.sha256(json.dumps(part).encode()).hexdigest()
