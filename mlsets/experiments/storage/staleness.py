"""This module warns when saved results no longer match their config. It runs no plugins."""

import hashlib
import os
import shlex
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from mlsets.catalog import library_of_rule
from mlsets.config import load_config
from mlsets.config.plugin_placeholders import placeholder_plugins
from mlsets.config.raw_config_parsing import RawConfig
from mlsets.config.validated_config import Config
from mlsets.errors import InputError
from mlsets.experiments.storage import old_run_records, run_records
from mlsets.experiments.storage.changes_since_saved_run import describe_changes_since_saved_run
from mlsets.experiments.storage.run_inputs import (
    plugin_files_listed_in_config,
    vote_file_hashes_for_run_record,
)
from mlsets.experiments.storage.run_records import RunRecord
from mlsets.experiments.storage.saved_trial_reuse import why_saved_run_not_resumable
from mlsets.file_io import DEFAULT_RESULTS_FOLDER
from mlsets.text.rule_names import parse_rule_spec


def warn_if_saved_results_stale(typed: RawConfig, csv: Path) -> None:
    """Emit a Python warning if the config, vote files or plugin files changed since the run.

    The run is the one that wrote the results file `csv`. The warning includes the command that
    updates the results.
    """
    if not csv.with_suffix(".run.json").exists():
        return
    try:
        with run_records.reraise_as_damaged_run_record("its run record is garbled"):
            warning = _stale_results_warning(typed, csv)
    except (InputError, run_records.DamagedRunRecordError) as error:
        warning = f"cannot tell whether {csv} is up to date: {error}"
    if warning:
        warnings.warn(warning, stacklevel=2)


def _stale_results_warning(typed: RawConfig, csv: Path) -> str | None:
    """Return a message that says why saved results are out of date, or None if they are not."""
    record = run_records.read_run_record(csv.with_suffix(".run.json"))
    saved, command = record["config"], record.get("command", {})
    parameters = {key: list(saved[key]) for key in run_records.plugin_parameter_config_keys(saved)}
    for key, value in (
        each for rule in saved["rules"] for each in parse_rule_spec(rule).parameters
    ):
        parameters.setdefault(key, []).append(value)
    plugins = placeholder_plugins(
        typed, old_run_records.plugin_code_hashes_in_run_record(record), parameters
    )
    # Suppress warnings about the config, because `mlsets run` has already shown them.
    with warnings.catch_warnings(action="ignore"):
        config = load_config(typed, plugins=plugins, to_run=False)
    # If the saved run overrode a config key with a flag such as --iterations, apply the same
    # override, unless the key's value in the config has been edited since.
    own = command.get("overridden", {})
    flags = {key: saved[key] for key in own if getattr(config, key) == own[key]}
    config = replace(config, **flags)

    now = {"config": config.as_dict()} | vote_file_hashes_for_run_record(config)
    before: RunRecord = {"alternatives": now.get("alternatives", {})} | record | {"plugins": {}}
    causes = [
        *describe_changes_since_saved_run(before, now),
        *_describe_plugin_file_changes(record, typed),
    ]
    if not causes:
        return None
    words = ["mlsets", "run", typed.source, *_plugin_flags_for_rerun(command, typed)]
    words += [word for key, value in flags.items() for word in (f"--{key}", str(value))]
    words += [] if csv.parent == DEFAULT_RESULTS_FOLDER else ["--out", str(csv.parent)]
    can_resume = _can_resume_saved_run(config, csv)
    words += ["--resume", "--force"] if can_resume else ["--force"]
    effect = "keeps what is still valid and replaces the rest" if can_resume else "replaces it"
    advice = f"The following command {effect}:\n  {shlex.join(words)}"
    needs_files = any(not library_of_rule(plugin.name) for plugin in plugins)
    if command.get("has_functions"):
        arguments = "resume=True, force=True" if can_resume else "force=True"
        advice = f"Call mlsets.run again with its plugins and {arguments}. That {effect}."
    elif needs_files and not {"--plugin", "--load-plugins"} & {*words}:
        advice += " --plugin YOUR_PLUGINS.py"
    return f"{csv} is out of date, as {'; '.join(causes)}. {advice}"


def _describe_plugin_file_changes(record: RunRecord, typed: RawConfig) -> Iterator[str]:
    """Yield a phrase, such as "rules.py has changed", for each change to a run's plugin files."""
    command, listed = record.get("command", {}), plugin_files_listed_in_config(typed)
    saved = set(old_run_records.plugin_code_hashes_in_run_record(record).values())
    for path, digest in command.get("sources", {}).items():
        if _file_digest(typed.folder / path) not in (digest, None):
            yield f"{path} has changed"
    # NAME.run.json files from older mlsets versions have the hashes of plugin files but not their
    # paths, so the message cannot say which plugin file has changed.
    if "plugins" not in record:
        digests = {_file_digest(typed.folder / path) for path in listed} - {None}
        if saved and digests and saved.isdisjoint(digests):
            yield "a plugin file has changed"
    elif set(listed) != set(command.get("listed", ())):
        yield "plugins lists other files"


def _file_digest(path: Path) -> str | None:
    """Return the SHA-256 hash of a file's contents, or None if the file does not exist."""
    return hashlib.sha256(path.read_bytes()).hexdigest() if os.path.isfile(path) else None


def _plugin_flags_for_rerun(command: RunRecord, typed: RawConfig) -> Iterator[str]:
    """Yield the `--plugin` and `--load-plugins` arguments that are needed to repeat a saved run."""
    for path in command.get("given", ()):
        yield from ("--plugin", os.path.normpath(typed.folder / path))
    if plugin_files_listed_in_config(typed):
        yield "--load-plugins"


def _can_resume_saved_run(config: Config, csv: Path) -> bool:
    checkpoint = csv.with_suffix(".checkpoint.json")
    record = run_records.read_run_record(
        checkpoint if checkpoint.exists() else csv.with_suffix(".run.json")
    )
    return why_saved_run_not_resumable(record, config) is None
