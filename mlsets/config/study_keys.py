"""The keys around an experiment, which change no trial: `plugins`, `figures` and `tables`."""

import os
from collections.abc import Iterable
from pathlib import Path

from mlsets.catalog import Entry
from mlsets.config import sweeps
from mlsets.config.fields import Field, Typed
from mlsets.errors import printable
from mlsets.text.values import Value

KEYS = ("plugins", "figures", "tables")
# Ends the error for an unknown rule, model or objective.
IF_YOUR_OWN = "If it is your own, list its file under `plugins:`, or give it with --plugin."


def among(config: Typed, plugins: Iterable[Entry]) -> list[str]:
    """Those of the three keys that the config has.

    A plugin's parameter may have such a name. The key is then that parameter's, unless it holds
    what no parameter could: mappings, or the names of Python files that are there.
    """
    parameters = {parameter.key for plugin in plugins for parameter in plugin.parameters}
    given = [key for key in KEYS if key in config.fields]
    return [
        key
        for key in given
        if key not in parameters
        or config.fields[key].mappings
        or (key == "plugins" and _lists_code(config.fields[key], config.folder))
    ]


def _lists_code(field: Field, folder: Path) -> bool:
    paths = [_path_of(value, folder) for value in field.values]
    return all(path.suffix == ".py" and os.path.isfile(path) for path in paths)


def _path_of(value: Value, folder: Path) -> Path:
    return folder / os.path.expanduser(value.text)


def listed_files(config: Typed) -> list[Path]:
    """The Python files under `plugins`, whether they exist or not."""
    values = config.fields["plugins"].values if "plugins" in config.fields else ()
    return [path for value in values if (path := _path_of(value, config.folder)).suffix == ".py"]


def plugin_files(config: Typed, plugins: Iterable[Entry]) -> list[Path]:
    """The files under `plugins`, given the entries of the plugins that are loaded already."""
    if "plugins" not in among(config, plugins) or not config.fields["plugins"].values:
        return []

    def existing(value: Value) -> Path:
        path = _path_of(value, config.folder)
        if not os.path.isfile(path):
            raise value.error(
                f"there is no file {printable(str(path))}. List the plugins' files as in "
                "`plugins: [my_rules.py]`, with paths that start at the config's folder."
            )
        return path

    return list(sweeps.several(config.fields["plugins"], config.fields["plugins"].values, existing))
