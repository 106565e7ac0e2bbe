"""This module handles the config keys `plugins`, `figures` and `tables`.

These keys list the Python files that an experiment loads and the files that it produces. Unlike the
other keys, they do not describe what to simulate.
"""

import os
from collections.abc import Iterable
from pathlib import Path

from mlsets.catalog import CatalogEntry
from mlsets.config import sweeps
from mlsets.config.raw_config_parsing import RawConfig, RawConfigField
from mlsets.errors import escape_control_characters
from mlsets.text.scalar_parsing import RawValue

PLUGIN_AND_OUTPUT_KEYS = ("plugins", "figures", "tables")
# This hint is appended to the error message for an unknown rule, model or objective.
LOAD_PLUGIN_HINT = "If it is your own, list its file under `plugins:`, or give it with --plugin."


def plugin_and_output_keys_in_use(config: RawConfig, plugins: Iterable[CatalogEntry]) -> list[str]:
    """Return which of the config keys `plugins`, `figures` and `tables` are used to list files.

    A key is left out if the config lacks it, or if a plugin has a parameter of the same name,
    because the key then sets that parameter. The key is returned even so if its value cannot be
    meant for a parameter: a mapping or, for `plugins`, the paths of existing Python files.
    """
    parameters = {parameter.key for plugin in plugins for parameter in plugin.parameters}
    given = [key for key in PLUGIN_AND_OUTPUT_KEYS if key in config.fields]
    return [
        key
        for key in given
        if key not in parameters
        or config.fields[key].mappings
        or (key == "plugins" and _are_all_existing_python_files(config.fields[key], config.folder))
    ]


def _are_all_existing_python_files(field: RawConfigField, folder: Path) -> bool:
    """Return whether every value of a config key is the path of an existing Python file."""
    paths = [_path_from_config_value(value, folder) for value in field.values]
    return all(path.suffix == ".py" and os.path.isfile(path) for path in paths)


def _path_from_config_value(value: RawValue, folder: Path) -> Path:
    return folder / os.path.expanduser(value.text)


def listed_python_files(config: RawConfig) -> list[Path]:
    """Return the `.py` paths under the config key `plugins`, whether or not the files exist."""
    values = config.fields["plugins"].values if "plugins" in config.fields else ()
    return [
        path
        for value in values
        if (path := _path_from_config_value(value, config.folder)).suffix == ".py"
    ]


def existing_plugin_files(config: RawConfig, plugins: Iterable[CatalogEntry]) -> list[Path]:
    """Return the files under the config key `plugins`, or raise InputError if one is missing.

    The argument `plugins` describes the plugins that are already loaded. If one of them has a
    parameter that is also named "plugins", the config key may set that parameter instead, and then
    no files are returned.
    """
    if (
        "plugins" not in plugin_and_output_keys_in_use(config, plugins)
        or not config.fields["plugins"].values
    ):
        return []

    def existing(value: RawValue) -> Path:
        path = _path_from_config_value(value, config.folder)
        if not os.path.isfile(path):
            raise value.make_input_error(
                f"there is no file {escape_control_characters(str(path))}. List the plugins' files "
                "as in `plugins: [my_rules.py]`, with paths that start at the config's folder."
            )
        return path

    return list(
        sweeps.parse_distinct_values(
            config.fields["plugins"], config.fields["plugins"].values, existing
        )
    )
