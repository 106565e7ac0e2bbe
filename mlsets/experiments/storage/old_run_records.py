"""This module upgrades NAME.run.json files from earlier versions, so that they can be resumed.

The sections that an old file lacks are reconstructed from the inputs of the run that resumes it.
"""

import hashlib
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mlsets import catalog
from mlsets.experiments.engine.score_totals import ScoreTotals, add_trial_scores_to_totals
from mlsets.experiments.storage import fixes_that_change_results, result_input_hashes, run_records
from mlsets.experiments.storage.run_inputs import RunInputs
from mlsets.experiments.storage.run_records import RunRecord
from mlsets.file_io import read_bytes
from mlsets.plugins.decorators import Plugin
from mlsets.plugins.loading import MAX_PLUGIN_FILE_BYTES
from mlsets.plugins.source_dependency_hashing import hash_plugin_source_dependencies
from mlsets.text.rule_names import parse_rule_spec
from mlsets.text.scalar_parsing import BOOLEAN_WORDS
from mlsets.voting.experiment_setting import RealVotesDataset, Setting

_PLUGIN_HASH_JSON_KEY_PREFIX = "the code of "


def upgrade_run_record(record: RunRecord, inputs: RunInputs, path: Path) -> RunRecord:
    """Return the contents of an old NAME.run.json file, converted to the current format.

    mlsets 0.6 added the JSON keys `plugins` (hashes of the plugins' code) and `alternatives`
    (hashes of the alternatives' names in each vote file). Both are filled in if missing.
    """
    config = dict(record["config"])
    for key in inputs.config.parameters.intersection(
        run_records.plugin_parameter_config_keys(config)
    ):
        config[key] = [
            _upgrade_boolean_plugin_parameter(value, inputs.config.swept[key])
            for value in config[key]
        ]
    record = record | {"config": config}
    if "plugins" not in record:
        record = _add_plugins_section(record, inputs)
    if "alternatives" not in record:
        record = record | {
            "alternatives": dict(_recover_alternative_name_hashes(record, inputs, path))
        }
    return record


def plugin_code_hashes_in_run_record(record: RunRecord) -> dict[str, str]:
    """Return the hash of each plugin's code in a saved run, by a label like "the rule veto".

    The hash covers the plugin's whole file, or only its function if that was passed from Python.
    """
    digests = record["inputs"].items()
    return {
        name.removeprefix(_PLUGIN_HASH_JSON_KEY_PREFIX): sha
        for name, sha in digests
        if name.startswith(_PLUGIN_HASH_JSON_KEY_PREFIX)
    }


def _add_plugins_section(record: RunRecord, inputs: RunInputs) -> RunRecord:
    """Return the contents of an old NAME.run.json file with the section `plugins` added.

    The section contains each plugin's code hash and the names of its parameters.
    """
    parameters = run_records.plugin_parameter_config_keys(record["config"])
    plugins = {
        name: {"code": sha, "arguments": []}
        for name, sha in plugin_code_hashes_in_run_record(record).items()
    }
    for plugin in (each for each in inputs.plugins if str(each) in plugins):
        # Record as this plugin's arguments only the config keys that it really receives. For
        # example, if a rule and the model both have a parameter `x`, the config key `x` goes to the
        # model and the rule keeps its default.
        of_others = inputs.config.parameters - {*inputs.config.arguments.get(str(plugin), ())}
        plugins[str(plugin)] = {
            "code": _upgrade_plugin_digest(plugin, plugins[str(plugin)]["code"]),
            "arguments": sorted((plugin.parameters.keys() & parameters) - of_others),
        }
    return record | {"plugins": plugins}


def _upgrade_boolean_plugin_parameter(value: Any, now: tuple[Any, ...]) -> Any:
    """Return a saved value of a plugin's parameter as the current version would read it.

    Until mlsets 0.4, `yes` in a config reached the plugin as a string, not as True. A saved string
    of that kind is converted to True if `now`, the parameter's values in the current config,
    includes True and not the string. Any other value is returned unchanged.
    """
    is_switch = any(each is True for each in now) and value not in now
    return True if is_switch and BOOLEAN_WORDS.get(str(value).lower()) else value


def _upgrade_plugin_digest(plugin: Plugin, saved_digest: Any) -> str:
    """Convert an old saved run's hash of a whole plugin file to a hash of one plugin's code.

    The conversion needs the file's old text. That text is found if the file is unchanged or has
    only been appended to, because its first lines then still hash to `saved_digest`. If the old
    text is not found, `saved_digest` is returned unchanged.
    """
    if plugin.origin:
        digest = hashlib.sha256()
        pieces = re.split(rb"([\r\n])", read_bytes(plugin.origin.path, MAX_PLUGIN_FILE_BYTES))
        for count, piece in enumerate(pieces, 1):
            digest.update(piece)
            if digest.hexdigest() == saved_digest:
                source = b"".join(pieces[:count])
                return hash_plugin_source_dependencies(source, plugin.origin.variables)
    return saved_digest


def _recover_alternative_name_hashes(
    record: RunRecord, inputs: RunInputs, path: Path
) -> Iterator[tuple[str, str]]:
    """Yield (file name, hash of the alternatives' names) for vote files unchanged since a run.

    An old NAME.run.json file lacks these hashes, so it cannot show directly whether the user has
    since reordered the alternatives' names in a vote file's header. Reordering would change the
    scores, so some saved trials are rerun and compared with their saved scores. If no trials can be
    rerun, a Python warning is emitted and the vote file is assumed to be unchanged.
    """
    for name, saved in run_records.vote_files_in_run_record(record).items():
        for data in inputs.config.datasets.values():
            if (saved["digest"], saved["truth"]) != (data.digest, data.names_in_true_order):
                continue
            repeats = list(_verify_saved_scores_by_rerunning(record, name, data, inputs))
            if not repeats:
                warnings.warn(
                    f"{path}: this older run record does not say which column of {name} is which "
                    "alternative. If you have changed the header, start afresh with --force.",
                    stacklevel=2,
                )
            if all(repeats):
                yield name, inputs.run_record_without_scores["alternatives"][data.name]
                break


def _verify_saved_scores_by_rerunning(
    record: RunRecord, name: str, data: RealVotesDataset, inputs: RunInputs
) -> Iterator[bool]:
    """Rerun some saved trials on a vote file, and yield whether each rerun gives the saved scores.

    There is at most one rerun for each built-in objective. It repeats all trials of one built-in
    rule at one setting, and compares the sums of the scores and of their squares.
    """
    # This import loads Numba, which is slow, so it is delayed until trials must be rerun.
    from mlsets.experiments.engine.trials import SimulationTask

    saved, saved_settings, done = (
        record["config"],
        run_records.saved_settings_with_score_totals(record),
        set(),
    )
    parameters = frozenset(run_records.plugin_parameter_config_keys(saved))
    for curve in sorted(
        result_input_hashes.rule_results_with_input_hashes(record),
        key=lambda c: c.rule != saved["baseline"],
    ):
        values, rule = saved_settings[curve.setting_index][0], curve.rule
        objective = catalog.objective_named(values["objective"])
        has_plugin = record["plugins"].keys() & {f"the rule {rule}", str(objective)}
        if values["dataset"] != name or objective in done or has_plugin or not curve.totals:
            continue
        setting = Setting(values, objective, curve.ks, parameters, data, inputs.config.reads)
        if catalog.library_of_rule(rule) or fixes_that_change_results.bug_fixes_affecting_rules(
            [setting], [rule], ()
        ):
            continue
        done.add(objective)
        bound = {rule: catalog.RuleVariant(parse_rule_spec(rule), catalog.rule_named(rule), saved)}
        config = replace(inputs.config, bound=bound, baseline=rule)
        task = SimulationTask(replace(config, seed=saved["seed"], estimator="hits"), setting)
        totals, end = [ScoreTotals.empty(curve.ks)], curve.totals.trials
        for start in range(0, end, task.max_trials_per_worker_call):
            totals = add_trial_scores_to_totals(
                totals,
                [
                    task.run_and_score_trials(
                        start, min(task.max_trials_per_worker_call, end - start)
                    )
                ],
                0,
            )
        yield np.array_equal(totals[0].sums[:2], curve.totals.sums[:2])
