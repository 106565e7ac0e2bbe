"""This module collects the inputs that a run saves in NAME.run.json, so that changes show later.

The inputs are the config, the library versions, and hashes of the plugins and vote files.
"""

import hashlib
import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from mlsets.config import plugin_and_output_keys
from mlsets.config.raw_config_parsing import RawConfig
from mlsets.config.validated_config import Config
from mlsets.experiments.storage import fixes_that_change_results
from mlsets.experiments.storage.run_records import (
    SINGLE_VOTE_FILE_HASH_JSON_KEY,
    RunRecord,
    json_digest,
)
from mlsets.file_io import StrPath
from mlsets.plugins.decorators import Plugin
from mlsets.plugins.helper_module_imports import HelperImporter
from mlsets.plugins.object_hashing import hash_reachable_values


class RunInputs:
    """A run's config, with hashes of its plugins and vote files as they were when the run began.

    Attributes:
        values: For each plugin, a hash of each value that it reads, such as a global variable.
        helpers: The modules that the plugin files import from their own folders, by name.
        command: The flags and plugin files with which the run was started.
    """

    def __init__(
        self,
        config: Config,
        plugins: tuple[Plugin, ...],
        helpers: HelperImporter,
        typed: RawConfig,
        given_files: Sequence[StrPath],
    ) -> None:
        self.config, self.plugins = config, plugins
        self.values = {str(plugin): _hashes_of_values_read_by_plugin(plugin) for plugin in plugins}
        names = sorted({name for plugin in plugins for name in plugin.helpers})
        self.helpers = {name: helpers.found[name] for name in names}
        self.command = self._run_flags_and_plugin_files(typed, given_files)

    def _run_flags_and_plugin_files(
        self, typed: RawConfig, given_files: Sequence[StrPath]
    ) -> RunRecord:
        """Return a dict of the run's command-line flags and plugin files, for NAME.run.json.

        `warn_if_saved_results_stale` later reads this dict to find changed files, and to suggest a
        command that repeats the run. Paths are relative to the config's folder.
        """
        sources = {each.origin.path: each.digest for each in self.plugins if each.origin}
        sources |= {str(each.path): each.digest for each in self.helpers.values() if each.source}
        command: RunRecord = {"overridden": dict(self.config.overridden)}
        if self.plugins:
            command |= {
                "given": [relative_path(file, typed.folder) for file in given_files],
                "listed": plugin_files_listed_in_config(typed),
                "sources": {
                    relative_path(path, typed.folder): sha for path, sha in sources.items()
                },
                "has_functions": any(plugin.origin is None for plugin in self.plugins),
            }
        return {name: value for name, value in command.items() if value}

    @cached_property
    def run_record_without_scores(self) -> RunRecord:
        """Return the new run's inputs as a dict in the format of NAME.run.json, without scores.

        The inputs are the config, the library versions, and hashes of the plugins and vote files.
        Comparing them with a saved run's inputs shows which saved trials can be reused.
        """
        config = self.config
        fixes = fixes_that_change_results.bug_fixes_affecting_rules(
            config.settings(), config.rules, self.plugins
        )
        votes = vote_file_hashes_for_run_record(config)
        inputs = {f"the code of {plugin}": plugin.digest for plugin in self.plugins}
        inputs |= {
            f"the version of {name}": version for name, version in config.library_versions.items()
        }
        inputs |= votes["inputs"] | {each.mark: each.now for each in fixes}
        description = {"config": config.as_dict()} | votes | {"inputs": inputs}
        if self.plugins:
            description["plugins"] = {
                str(each): self._plugin_code_hash_and_parameters(each) for each in self.plugins
            }
            description["helpers"] = {name: each.digest for name, each in self.helpers.items()}
        return description | ({"command": self.command} if self.command else {})

    def _plugin_code_hash_and_parameters(self, plugin: Plugin) -> RunRecord:
        """Return a dict with a plugin's code hash and parameter names, for NAME.run.json."""
        arguments = self.config.arguments.get(str(plugin), ())
        gets_the_setting = str(plugin) in self.config.given_the_setting
        return ({"gets_the_setting": True} if gets_the_setting else {}) | {
            "code": plugin.origin.digest if plugin.origin else plugin.digest,
            "arguments": sorted(self.config.parameters.intersection(arguments)),
        }

    @cached_property
    def run_record_with_plugin_data_hashes(self) -> RunRecord:
        """Return `run_record_without_scores` plus hashes of the variables that plugins read.

        This dict is what NAME.run.json stores about the run's inputs. Read this property only after
        some trials have run, so that variables that the trials change, such as caches, can be
        recognised and left out.
        """
        # Keep the hashes of only those plugin variables that are unchanged since the run began. A
        # variable that the plugin itself changes, such as a cache, must not prevent resuming.
        unchanged = {}
        for plugin in self.plugins:
            before, now = self.values[str(plugin)], _hashes_of_values_read_by_plugin(plugin)
            unchanged[str(plugin)] = {name: v for name, v in now.items() if before.get(name) == v}
        return self.run_record_without_scores | ({"plugin_values": unchanged} if unchanged else {})


def _hashes_of_values_read_by_plugin(plugin: Plugin) -> dict[str, str]:
    """Return a hash of each value that a plugin reads, such as a global variable, by name.

    For an objective with its own scale, the declared `best` and `worst` are hashed too.
    """
    scale = plugin.scale
    ends = {"the best": scale.best, "the worst": scale.worst} if scale else {}
    return hash_reachable_values(plugin.function) | hash_reachable_values(ends)


def vote_file_hashes_for_run_record(config: Config) -> RunRecord:
    """Return hashes of the config's vote files, as a dict to merge into NAME.run.json.

    Each file gets one hash of its votes and another that covers the names of its alternatives.
    """
    files, names = {}, {}
    for name, data in config.datasets.items():
        files[name] = {"digest": data.digest, "implied": data.implied}
        listed = hashlib.sha256(data.ballots.explicitly_ranked_mask.tobytes()).hexdigest()
        names[name] = json_digest([data.ballots.names, listed])
    if len(files) == 1:
        return {
            "inputs": {SINGLE_VOTE_FILE_HASH_JSON_KEY: files.popitem()[1]["digest"]},
            "alternatives": names,
        }
    return {"inputs": {}} | ({"files": files, "alternatives": names} if files else {})


def plugin_files_listed_in_config(typed: RawConfig) -> list[str]:
    return [
        relative_path(file, typed.folder)
        for file in plugin_and_output_keys.listed_python_files(typed)
    ]


def relative_path(path: StrPath, folder: Path) -> str:
    """Return `path` relative to `folder`, so that saved runs have no machine-specific paths."""
    return os.path.relpath(os.path.realpath(path), os.path.realpath(folder))
