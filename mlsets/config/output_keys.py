"""This module parses the config keys `figures` and `tables`, which list the files to produce."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from mlsets.config import sweeps
from mlsets.config.fields import Field, Fields, Typed, too_deep
from mlsets.errors import InputError, quote, suggest
from mlsets.files import PICTURES
from mlsets.results.views import choosing, labels
from mlsets.results.views.table_forms import ENDINGS
from mlsets.text import values
from mlsets.text.values import MAX_WORD, Value

MAX_OUTPUTS = 100


@dataclass(frozen=True)
class Output:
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
    places: dict[str, Value]

    @property
    def file(self) -> str:
        return self.name + KINDS[self.kind].endings[self.format]

    def error(self, problem: str, argument: str | None = None) -> InputError:
        """Return an InputError at the config line of `argument`, or else of the output's name."""
        return self.places.get(argument or "name", self.places["name"]).error(
            f"{self.file}: {problem}"
        )


def _text(field: Field) -> str:
    value = sweeps.single(field)
    if not value.text and not value.quoted:
        raise value.error(f"{value.key} has no value. Give one, or delete the key.")
    return value.text


def _word(field: Field) -> str:
    return _text(field).lower()


def _switch(field: Field) -> bool:
    return values.switch(sweeps.single(field))


def _texts(field: Field) -> list[str]:
    if field.mappings:
        raise field.key.error(too_deep(field.key))
    return [value.text for value in field.values]


def _size(field: Field) -> str:
    """Return a figure size as one string, so that the list `[6, 4]` becomes "6x4"."""
    return "x".join(_texts(field))


def _as_flags(read: Callable[[list[str]], dict[str, Any]], field: Field) -> dict[str, Any]:
    """Parse config values such as `k=3` with the parser of the equivalent command-line flag."""
    try:
        return read([value.text for value in field.values])
    except InputError as error:
        raise field.key.error(str(error).removeprefix("--")) from None


def _where(field: Field) -> dict[str, Any]:
    """Parse a figure's or table's `where` filter, given as `k=3` strings or as a mapping."""
    listed = {name: _texts(each) for mapping in field.mappings for name, each in mapping.items()}
    return _as_flags(choosing.conditions, field) | listed


def _label(field: Field) -> dict[str, Any]:
    """Parse a figure's or table's `label` replacements, given as `a=b` strings or as a mapping."""
    listed = {name: _text(each) for mapping in field.mappings for name, each in mapping.items()}
    return _as_flags(labels.pairs, field) | listed


class Kind(NamedTuple):
    """The arguments and file formats that one kind of output, figures or tables, accepts.

    Attributes:
        readers: For each argument's name, the function that parses its config field.
        endings: The file extension of each format. The first format is the default.
    """

    readers: dict[str, Callable[[Field], Any]]
    endings: dict[str, str]


_OF_A_VIEW: dict[str, Callable[[Field], Any]] = {
    **dict.fromkeys(("x", "y", "lines"), _text),
    **dict.fromkeys(("diff", "math"), _switch),
    "where": _where,
    "label": _label,
}
KINDS = {
    "figures": Kind(
        _OF_A_VIEW
        | {"log": _switch, "xscale": _word, "size": _size, "title": _text, "style": _text},
        {format: f".{format}" for format in PICTURES},
    ),
    "tables": Kind(_OF_A_VIEW | {"digits": _text, "reach": _text}, ENDINGS),
}


def default(kind: str, name: str, source: str) -> Output:
    """Return the default figure or table, for a config that has no `figures` or `tables` key."""
    return Output(kind, name, next(iter(KINDS[kind].endings)), {}, {"name": Value("", "", source)})


def read(config: Typed, kind: str) -> list[Output]:
    """Parse and return the figures or tables that a config lists under the key `kind`.

    Only the form of each item is checked here. Checks that need the results come later.
    """
    field = config.fields[kind]
    if field.values or not field.mappings:
        raise (field.values or [field.key])[0].error(
            f"{kind} is a list whose items each have a name, as in `- {{name: main, x: n}}`."
        )
    if len(field.mappings) > MAX_OUTPUTS:
        raise field.key.error(f"{kind} has more than the limit of {MAX_OUTPUTS} items.")
    return [_output(kind, item, field.key, config.folder) for item in field.mappings]


def _output(kind: str, item: Fields, place: Value, folder: Path) -> Output:
    """Parse one item of a config's `figures` or `tables` list into an `Output`."""
    readers = KINDS[kind].readers
    fields: Fields = {}
    known = ["name", "format", *readers]
    for field in item.values():
        key = field.key.key
        if key not in known:
            hint = suggest(key, known)
            raise field.key.error(f"unknown key {quote(field.key.text)} under {kind}. {hint}")
        if fields.setdefault(key, field) is not field:
            raise field.key.error(f"{quote(key)} is given twice. Keep one.")
    if "name" not in fields:
        first = next((field.key for field in item.values()), place)
        raise first.error(f"this item of {kind} has no name. Add one, such as `name: main`.")
    arguments = {key: readers[key](field) for key, field in fields.items() if key in readers}
    if "style" in arguments and os.path.exists(folder / arguments["style"]):
        arguments["style"] = str(folder / arguments["style"])
    places = {key: field.key for key, field in fields.items()}
    return Output(kind, *_name_and_format(fields, KINDS[kind].endings), arguments, places)


def _name_and_format(fields: Fields, endings: dict[str, str]) -> tuple[str, str]:
    """Return an output's file name without its extension, and its file format.

    The format comes from the `format` key, from the name's extension, or else is the default.
    """
    name, place = _text(fields["name"]), fields["name"].key
    if not re.fullmatch(rf"\w[\w .,+=()-]{{0,{MAX_WORD - 1}}}", name) or name[-1] in " .":
        raise place.error(
            f"name must be a plain file name of up to {MAX_WORD} letters, digits and signs such as "
            f"- and _, not {quote(name)}. The folder is that of --out."
        )
    stem, ending = os.path.splitext(name)
    by_ending = {each: format for format, each in endings.items()}
    implied = by_ending.get(ending.lower())
    if "format" not in fields:
        return (stem, implied) if implied else (name, next(iter(endings)))
    given = values.name(sweeps.single(fields["format"]), "format", endings)
    if implied not in (None, given):
        raise place.error(f"the name ends in {ending}, and the format is {given}. Keep one.")
    return stem if implied else name, given
