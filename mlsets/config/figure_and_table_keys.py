"""This module parses the config keys `figures` and `tables`, which list the files to produce."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mlsets.config import sweeps
from mlsets.config.raw_config_parsing import (
    ConfigFieldsByKey,
    RawConfig,
    RawConfigField,
    too_deeply_nested_message,
)
from mlsets.errors import InputError, did_you_mean_hint, quote
from mlsets.file_io import FIGURE_FORMATS
from mlsets.results.views import filtering, labels
from mlsets.results.views.table_formats import FILE_SUFFIX_BY_FORMAT
from mlsets.text import scalar_parsing
from mlsets.text.scalar_parsing import MAX_CHARACTERS_IN_STRING_VALUE, RawValue

MAX_FIGURES_OR_TABLES = 100


@dataclass(frozen=True)
class FigureOrTableSpec:
    """The specification of one figure or table that a config lists.

    Attributes:
        kind: The config key that lists it: "figures" or "tables".
        name: The file name without its extension.
        format: The file format, such as "pdf" or "latex".
        arguments: The keyword arguments for `plot` or `table`, except the results and the path.
        places: The location in the config of the name and of each argument, for error messages.
    """

    kind: str
    name: str
    format: str
    arguments: dict[str, Any]
    places: dict[str, RawValue]

    @property
    def file_name(self) -> str:
        return self.name + FIGURE_AND_TABLE_SCHEMAS[self.kind].endings[self.format]

    def error_at_config_line(self, problem: str, argument: str | None = None) -> InputError:
        """Return an InputError that reports `problem` with this figure or table at a config line.

        The line is the one that sets the option `argument`, such as "size". If the config does not
        set that option, it is the line with the figure's or table's `name`.
        """
        return self.places.get(argument or "name", self.places["name"]).make_input_error(
            f"{self.file_name}: {problem}"
        )


def _parse_text(field: RawConfigField) -> str:
    value = sweeps.require_single_value(field)
    if not value.text and not value.quoted:
        raise value.make_input_error(f"{value.key} has no value. Give one, or delete the key.")
    return value.text


def _parse_lowercase_text(field: RawConfigField) -> str:
    return _parse_text(field).lower()


def _parse_boolean(field: RawConfigField) -> bool:
    return scalar_parsing.parse_boolean(sweeps.require_single_value(field))


def _parse_text_list(field: RawConfigField) -> list[str]:
    if field.mappings:
        raise field.key.make_input_error(too_deeply_nested_message(field.key))
    return [value.text for value in field.values]


def _parse_figure_size(field: RawConfigField) -> str:
    """Return a figure size as one string, so that the list `[6, 4]` becomes "6x4"."""
    return "x".join(_parse_text_list(field))


def _parse_like_cli_flag(
    read: Callable[[list[str]], dict[str, Any]], field: RawConfigField
) -> dict[str, Any]:
    """Parse a config key's values with `read`, the parser of the matching command-line flag.

    For example, `where: k=3` in a config is parsed exactly as `--where k=3` is.
    """
    try:
        return read([value.text for value in field.values])
    except InputError as error:
        raise field.key.make_input_error(str(error).removeprefix("--")) from None


def _parse_where_filter(field: RawConfigField) -> dict[str, Any]:
    """Parse a figure's or table's `where` filter, given as `k=3` strings or as a mapping."""
    listed = {
        name: _parse_text_list(each) for mapping in field.mappings for name, each in mapping.items()
    }
    return _parse_like_cli_flag(filtering.parse_where_flags, field) | listed


def _parse_label_overrides(field: RawConfigField) -> dict[str, Any]:
    """Parse a figure's or table's `label` key into a dict from names to the labels to show.

    The key may have strings such as `borda=Ours`, or a mapping such as `{borda: Ours}`.
    """
    listed = {
        name: _parse_text(each) for mapping in field.mappings for name, each in mapping.items()
    }
    return _parse_like_cli_flag(labels.parse_label_flags, field) | listed


class FigureOrTableSchema(NamedTuple):
    """The arguments and file formats that one kind of output, figures or tables, accepts.

    Attributes:
        readers: For each argument's name, the function that parses its config field.
        endings: The file extension of each format. The first format is the default.
    """

    readers: dict[str, Callable[[RawConfigField], Any]]
    endings: dict[str, str]


_FIGURE_AND_TABLE_OPTION_PARSERS: dict[str, Callable[[RawConfigField], Any]] = {
    **dict.fromkeys(("x", "y", "lines", "reach", "versus", "reference"), _parse_text),
    **dict.fromkeys(("diff", "math"), _parse_boolean),
    "bars": _parse_lowercase_text,
    "where": _parse_where_filter,
    "label": _parse_label_overrides,
}
FIGURE_AND_TABLE_SCHEMAS = {
    "figures": FigureOrTableSchema(
        _FIGURE_AND_TABLE_OPTION_PARSERS
        | {
            "log": _parse_boolean,
            "xscale": _parse_lowercase_text,
            "size": _parse_figure_size,
            "title": _parse_text,
            "style": _parse_text,
        },
        {format: f".{format}" for format in FIGURE_FORMATS},
    ),
    "tables": FigureOrTableSchema(
        _FIGURE_AND_TABLE_OPTION_PARSERS | {"digits": _parse_text, "bold": _parse_boolean},
        FILE_SUFFIX_BY_FORMAT,
    ),
}


def default_figure_or_table_spec(kind: str, name: str, source: str) -> FigureOrTableSpec:
    """Return the spec of a figure or table with default options, for a config that lists none.

    `kind` is "figures" or "tables", and `name` is the file name without its extension.
    """
    return FigureOrTableSpec(
        kind,
        name,
        next(iter(FIGURE_AND_TABLE_SCHEMAS[kind].endings)),
        {},
        {"name": RawValue("", "", source)},
    )


def parse_figure_or_table_specs(config: RawConfig, kind: str) -> list[FigureOrTableSpec]:
    """Parse the figures (if `kind` is "figures") or tables (if "tables") that a config lists.

    Only each item's keys and the syntax of their values are checked here. Checks that need the
    experiment's results are made later.
    """
    field = config.fields[kind]
    if field.values or not field.mappings:
        raise (field.values or [field.key])[0].make_input_error(
            f"{kind} is a list whose items each have a name, as in `- {{name: main, x: n}}`."
        )
    if len(field.mappings) > MAX_FIGURES_OR_TABLES:
        raise field.key.make_input_error(
            f"{kind} has more than the limit of {MAX_FIGURES_OR_TABLES} items."
        )
    return [
        _parse_figure_or_table_spec(kind, item, field.key, config.folder) for item in field.mappings
    ]


def reference_file_paths(config: RawConfig) -> list[Path]:
    """Return the paths of the reference files that a config's figures and tables read."""
    lists = [config.fields[kind] for kind in FIGURE_AND_TABLE_SCHEMAS if kind in config.fields]
    options = [field for each in lists for item in each.mappings for field in item.values()]
    named = [field for field in options if field.key.key == "reference"]
    return [config.folder / value.text for field in named for value in field.values]


def _parse_figure_or_table_spec(
    kind: str, item: ConfigFieldsByKey, place: RawValue, folder: Path
) -> FigureOrTableSpec:
    """Parse one item of a config's `figures` or `tables` list into a `FigureOrTableSpec`."""
    readers = FIGURE_AND_TABLE_SCHEMAS[kind].readers
    fields: ConfigFieldsByKey = {}
    known = ["name", "format", *readers]
    for field in item.values():
        key = field.key.key
        if key not in known:
            hint = did_you_mean_hint(key, known)
            raise field.key.make_input_error(
                f"unknown key {quote(field.key.text)} under {kind}. {hint}"
            )
        if fields.setdefault(key, field) is not field:
            raise field.key.make_input_error(f"{quote(key)} is given twice. Keep one.")
    if "name" not in fields:
        first = next((field.key for field in item.values()), place)
        raise first.make_input_error(
            f"this item of {kind} has no name. Add one, such as `name: main`."
        )
    arguments = {key: readers[key](field) for key, field in fields.items() if key in readers}
    if "style" in arguments and os.path.exists(folder / arguments["style"]):
        arguments["style"] = str(folder / arguments["style"])
    if "reference" in arguments:
        arguments["reference"] = str(folder / arguments["reference"])
    places = {key: field.key for key, field in fields.items()}
    return FigureOrTableSpec(
        kind,
        *_parse_file_name_and_format(fields, FIGURE_AND_TABLE_SCHEMAS[kind].endings),
        arguments,
        places,
    )


def _parse_file_name_and_format(
    fields: ConfigFieldsByKey, endings: dict[str, str]
) -> tuple[str, str]:
    """Return a figure's or table's file name without its extension, and its file format.

    The format comes from the item's `format` key, or else from the extension in its `name` key.
    Without either, it is the first format in `endings`.
    """
    name, place = _parse_text(fields["name"]), fields["name"].key
    if (
        not re.fullmatch(rf"\w[\w .,+=()-]{{0,{MAX_CHARACTERS_IN_STRING_VALUE - 1}}}", name)
        or name[-1] in " ."
    ):
        raise place.make_input_error(
            f"name must be a plain file name of up to {MAX_CHARACTERS_IN_STRING_VALUE} letters, "
            "digits and "
            f"characters such as - and _, not {quote(name)}. Set the folder with --out."
        )
    stem, ending = os.path.splitext(name)
    by_ending = {each: format for format, each in endings.items()}
    implied = by_ending.get(ending.lower())
    if "format" not in fields:
        return (stem, implied) if implied else (name, next(iter(endings)))
    given = scalar_parsing.parse_one_of_allowed_names(
        sweeps.require_single_value(fields["format"]), "format", endings
    )
    if implied not in (None, given):
        raise place.make_input_error(
            f"the name ends in {ending}, and the format is {given}. Keep one."
        )
    return stem if implied else name, given
