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

from mlsets.catalog import (
    KEYS_ALLOWING_M_EXPRESSIONS,
    NAMES_FORBIDDEN_TO_PLUGINS,
    SWEEPABLE_CONFIG_KEYS,
)
from mlsets.config.dataset_keys import dataset_name
from mlsets.config.validated_config import KEYS_PLUGINS_MAY_SHADOW, Config, expand_sweeps
from mlsets.errors import InputError, input_error_with_location
from mlsets.experiments.engine.score_totals import ScoreTotals, ScoreTotalsBySettingAndRule
from mlsets.file_io import read_bytes
from mlsets.results.saved.csv_file import MAX_RESULTS_FILE_BYTES, newer_file_format_error_message
from mlsets.text.counts_relative_to_m import parse_count_relative_to_m

# The newest format of NAME.run.json and NAME.checkpoint.json that this code can read. Format 2 lets
# different rules have different numbers of finished trials. Only a checkpoint can need that, and
# files that do not need it are written as format 1. The results CSV has its own format number.
RUN_RECORD_FORMAT_VERSION = 2
# If a run has a single vote file, NAME.run.json stores the hash of its votes under this key of the
# `inputs` section. With several vote files, the hashes are in the `files` section instead.
SINGLE_VOTE_FILE_HASH_JSON_KEY = "the file of votes"
_OPTIONAL_RUN_RECORD_KEYS = ("plugins", "plugin_values", "helpers", "alternatives", "command")

RunRecord = dict[str, Any]


class DamagedRunRecordError(Exception):
    """The error raised for a corrupt NAME.run.json or NAME.checkpoint.json file.

    Its message says what is wrong.
    """


@contextmanager
def reraise_as_damaged_run_record(cause: str) -> Iterator[None]:
    """Convert errors from reading malformed saved-run data to `DamagedRunRecordError(cause)`.

    This context manager converts errors such as KeyError and TypeError. InputError passes through
    unchanged.
    """
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        raise DamagedRunRecordError(cause) from None


def json_digest(value: object) -> str:
    """Return the SHA-256 hash of a JSON-serialisable value, ignoring the order of dict keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def run_record_to_json(
    config: Config, parts: RunRecord, totals: ScoreTotalsBySettingAndRule
) -> bytes:
    """Return the bytes of a NAME.run.json or checkpoint file, with one top-level key per line.

    `parts` contains the run's inputs, and `totals` the summed scores of each setting and rule.
    """
    done = []
    for setting in config.settings():
        of_setting, empty = (
            totals.get(setting.id, {}),
            ScoreTotals.empty(setting.ks, fractional=False),
        )
        done.append(_serialise_score_totals([of_setting.get(rule, empty) for rule in config.rules]))
    while done and done[-1]["trials"] == 0:
        done.pop()
    record = {
        "format": 2 if any(isinstance(each["trials"], list) for each in done) else 1,
        **parts,
        "config_checksum": _json_checksum(parts["config"]),
        "checksum": _json_checksum(done),
        "totals": done,
    }
    lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in record.items())
    return f"{{\n{lines}\n}}\n".encode()


def _serialise_score_totals(of_rules: list[ScoreTotals]) -> dict[str, Any]:
    """Convert all rules' summed scores at one setting to a dict that can be saved as JSON."""
    sums = np.stack([each.sums for each in of_rules], axis=1).tolist()
    trials, left_out = [each.trials for each in of_rules], [each.left_out for each in of_rules]
    saved: RunRecord = {"trials": trials, "sums": sums, "left_out": left_out}
    if len(set(trials)) == 1:
        saved = {"trials": trials[0], "sums": sums}
        saved |= {"left_out": left_out[0]} if left_out[0] else {}
    shifted = [None if each.shifted is None else each.shifted.tolist() for each in of_rules]
    return saved | ({"shifted": shifted} if any(shifted) else {})


def _deserialise_score_totals(saved: dict[str, Any], rules: list[str]) -> dict[str, ScoreTotals]:
    """Convert one setting's summed scores from their JSON form to `ScoreTotals` by rule name.

    Rules that have no saved trials are omitted.
    """
    trials, left_out = saved["trials"], saved.get("left_out", ())
    if not isinstance(trials, list):
        trials, left_out = [trials] * len(rules), [left_out] * len(rules)
    shifted = [each and np.array(each) for each in saved.get("shifted", [None] * len(rules))]
    sums = np.array(saved["sums"]).swapaxes(0, 1)
    totals = map(ScoreTotals, trials, sums, map(tuple, left_out), shifted)
    return {rule: each for rule, each in zip(rules, totals, strict=True) if each.trials}


def read_run_record(path: Path) -> RunRecord:
    """Read a NAME.run.json or NAME.checkpoint.json file, and return its contents as a dict.

    Raise `DamagedRunRecordError` if a section is missing or a checksum is wrong. Raise InputError
    if the file is in a newer format than this version can read.
    """
    data = read_bytes(path, MAX_RESULTS_FILE_BYTES)
    try:
        record = json.loads(data)
    except (ValueError, RecursionError):
        raise DamagedRunRecordError("it is truncated, or is not JSON") from None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise DamagedRunRecordError("it is not a run record")
    if record["format"] > RUN_RECORD_FORMAT_VERSION:
        raise input_error_with_location(
            path, None, newer_file_format_error_message(record["format"], RUN_RECORD_FORMAT_VERSION)
        )
    optional: RunRecord = {part: {} for part in _OPTIONAL_RUN_RECORD_KEYS}
    for part in ("config", "inputs", *optional):
        if not isinstance((optional | record).get(part), dict):
            raise DamagedRunRecordError(f"its part {part} is missing")
    if record.get("checksum") != _json_checksum(record.get("totals")):
        raise DamagedRunRecordError("the checksum of its totals is wrong")
    # Run records from version 0.4 or earlier have no config checksum, so accept a missing one.
    if record.get("config_checksum") not in (None, _json_checksum(record["config"])):
        raise DamagedRunRecordError("the checksum of its config is wrong")
    return record


def saved_config_values_as_list(saved_config: RunRecord, key: str) -> list[Any]:
    """Return a config key's values in a saved run's config, always as a list.

    A single value gives a list of one item, and a missing key gives an empty list.
    """
    given = saved_config.get(key, [])
    return given if isinstance(given, list) else [given]


def parse_saved_config_values(saved_config: RunRecord, key: str) -> list[Any]:
    """Return a key's values in a saved run's config, with text such as "m/4" parsed to objects.

    The expressions in m are not evaluated, and all other values are returned unchanged.
    """
    values = saved_config_values_as_list(saved_config, key)
    return (
        [parse_count_relative_to_m(str(value)) or value for value in values]
        if key in KEYS_ALLOWING_M_EXPRESSIONS
        else values
    )


def plugin_parameter_config_keys(saved_config: RunRecord) -> list[str]:
    """Return the keys of a saved run's config that are plugin parameters, not built-in keys."""
    built_in = {key.name for key in SWEEPABLE_CONFIG_KEYS if key.replaced_key not in saved_config}
    built_in -= set(KEYS_PLUGINS_MAY_SHADOW) - set(
        takewhile(lambda key: key != "iterations", saved_config)
    )
    lists = [key for key, value in saved_config.items() if isinstance(value, list)]
    return [key for key in lists if key not in built_in | NAMES_FORBIDDEN_TO_PLUGINS["parameter"]]


def vote_files_in_run_record(record: RunRecord) -> dict[str, RunRecord]:
    """Return a dict of facts about each vote file that a saved run used, by file name.

    Each dict has `digest` (a hash of the votes), `alternatives` (a hash of the alternatives'
    names), `truth` (the true order) and `implied` (the m and p that follow from the file).
    """
    config = record["config"]
    if "votes" not in config:
        return {}
    if isinstance(config["votes"], list):
        files = {name: record["files"][name] | {"truth": v} for name, v in config["truth"].items()}
    else:
        # `implied` normally contains the values of m and p that are derived from a vote file. A run
        # with a single vote file saves m and p in record["config"] instead, so here `implied` is
        # empty.
        only = {
            "digest": record["inputs"].get(SINGLE_VOTE_FILE_HASH_JSON_KEY),
            "truth": config["truth"],
            "implied": {},
        }
        files = {dataset_name(config["votes"]): only}
    alternatives = record.get("alternatives", {})
    return {name: file | {"alternatives": alternatives.get(name)} for name, file in files.items()}


def saved_settings_with_score_totals(
    record: RunRecord,
) -> list[tuple[dict[str, Any], dict[str, ScoreTotals]]]:
    """Return (config values, summed scores by rule) for each setting of a saved run."""
    config, parameters = record["config"], plugin_parameter_config_keys(record["config"])
    files = vote_files_in_run_record(record)
    given = config | ({"dataset": list(files)} if files else {})
    built_in = [key.name for key in SWEEPABLE_CONFIG_KEYS if key.name in given.keys() - parameters]
    swept = {key: parse_saved_config_values(given, key) for key in built_in + parameters}
    settings = expand_sweeps(swept, parameters, {name: files[name]["implied"] for name in files})
    totals = [_deserialise_score_totals(each, config["rules"]) for each in record.get("totals", ())]
    return list(zip(settings, totals + [{}] * (len(settings) - len(totals)), strict=True))


def run_records_equal_ignoring_versions(new: Path, old: Path) -> bool:
    """Return whether two saved-run JSON files differ at most in their software versions."""
    try:
        one, other = (json.loads(read_bytes(path, MAX_RESULTS_FILE_BYTES)) for path in (new, old))
        return bool(one == other | {"versions": one["versions"]})
    except (ValueError, TypeError, RecursionError):
        # The file `new` or the file `old` is missing or is not a valid run record, so report that
        # the two files differ.
        return False


def _json_checksum(part: object) -> str:
    return hashlib.sha256(json.dumps(part).encode()).hexdigest()
