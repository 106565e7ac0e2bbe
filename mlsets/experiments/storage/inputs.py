"""This module describes a run's inputs for its run record: config, plugins, libraries and votes."""

import hashlib
import os
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from mlsets.config import study_keys
from mlsets.config.experiment import Config
from mlsets.config.fields import Typed
from mlsets.experiments.storage import corrections
from mlsets.experiments.storage.records import ONE_FILE, Record, digest
from mlsets.files import StrPath
from mlsets.plugins.declaring import Plugin
from mlsets.plugins.fingerprints import fingerprints
from mlsets.plugins.helpers import Helpers


class Inputs:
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
        helpers: Helpers,
        typed: Typed,
        given_files: Sequence[StrPath],
    ) -> None:
        self.config, self.plugins = config, plugins
        self.values = {str(plugin): _values_of(plugin) for plugin in plugins}
        names = sorted({name for plugin in plugins for name in plugin.helpers})
        self.helpers = {name: helpers.found[name] for name in names}
        self.command = self._command(typed, given_files)

    def _command(self, typed: Typed, given_files: Sequence[StrPath]) -> Record:
        """Return the part of the run record that lists the run's flags and plugin files.

        The check for outdated results uses it to find changed files and to suggest a command. Paths
        are relative to the config's folder.
        """
        sources = {each.origin.path: each.digest for each in self.plugins if each.origin}
        sources |= {str(each.path): each.digest for each in self.helpers.values() if each.source}
        command: Record = {"overridden": dict(self.config.overridden)}
        if self.plugins:
            command |= {
                "given": [relative(file, typed.folder) for file in given_files],
                "listed": listed_plugin_files(typed),
                "sources": {relative(path, typed.folder): sha for path, sha in sources.items()},
                "has_functions": any(plugin.origin is None for plugin in self.plugins),
            }
        return {name: value for name, value in command.items() if value}

    @cached_property
    def description(self) -> Record:
        """Return the new run's record without score totals, to compare with a saved run record.

        `identity.curves_in` accepts both this description and a saved record.
        """
        config = self.config
        fixes = corrections.affecting(config.points(), config.rules, self.plugins)
        votes = parts_for_votes(config)
        inputs = {f"the code of {plugin}": plugin.digest for plugin in self.plugins}
        inputs |= {f"the version of {name}": version for name, version in config.libraries.items()}
        inputs |= votes["inputs"] | {each.mark: each.now for each in fixes}
        description = {"config": config.as_dict()} | votes | {"inputs": inputs}
        if self.plugins:
            description["plugins"] = {str(each): self._code_of(each) for each in self.plugins}
            description["helpers"] = {name: each.digest for name, each in self.helpers.items()}
        return description | ({"command": self.command} if self.command else {})

    def _code_of(self, plugin: Plugin) -> Record:
        """Return a plugin's entry in the run record: its code's hash and its parameters' names."""
        arguments = self.config.arguments.get(str(plugin), ())
        gets_the_setting = str(plugin) in self.config.given_the_setting
        return ({"gets_the_setting": True} if gets_the_setting else {}) | {
            "code": plugin.origin.digest if plugin.origin else plugin.digest,
            "arguments": sorted(self.config.parameters.intersection(arguments)),
        }

    @cached_property
    def parts(self) -> Record:
        """Return the run record's contents, including hashes of the values that plugins read.

        The score totals are not included. Read this property only after some trials have run, so
        that values that the trials change can be recognised and left out.
        """
        # A value that a plugin changes as it runs, such as a cache, is not an input. So keep only
        # the values that are the same as when the run began.
        unchanged = {}
        for plugin in self.plugins:
            before, now = self.values[str(plugin)], _values_of(plugin)
            unchanged[str(plugin)] = {name: v for name, v in now.items() if before.get(name) == v}
        return self.description | ({"plugin_values": unchanged} if unchanged else {})


def _values_of(plugin: Plugin) -> dict[str, str]:
    """Return hashes of the values that a plugin reads, and of an objective's declared range."""
    scale = plugin.scale
    ends = {"the best": scale.best, "the worst": scale.worst} if scale else {}
    return fingerprints(plugin.function) | fingerprints(ends)


def parts_for_votes(config: Config) -> Record:
    """Return the entries of a run record that identify the config's vote files by their hashes."""
    files, names = {}, {}
    for name, data in config.datasets.items():
        files[name] = {"digest": data.digest, "implied": data.implied}
        listed = hashlib.sha256(data.ballots.is_listed.tobytes()).hexdigest()
        names[name] = digest([data.ballots.names, listed])
    if len(files) == 1:
        return {"inputs": {ONE_FILE: files.popitem()[1]["digest"]}, "alternatives": names}
    return {"inputs": {}} | ({"files": files, "alternatives": names} if files else {})


def listed_plugin_files(typed: Typed) -> list[str]:
    return [relative(file, typed.folder) for file in study_keys.listed_files(typed)]


def relative(path: StrPath, folder: Path) -> str:
    """Return `path` relative to `folder`, so that a run record has no machine-specific paths."""
    return os.path.relpath(os.path.realpath(path), os.path.realpath(folder))
