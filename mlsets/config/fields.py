"""The keys of a config with their values as typed, each knowing its line.

The YAML is only parsed, never constructed. No tag can run code, no alias can blow up,
and YAML 1.1 does not get to read `010` as eight or `no` as false.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice, takewhile

import yaml

from mlsets.catalog import normalise
from mlsets.errors import InputError, at, quote
from mlsets.files import StrPath, read_text
from mlsets.text.values import Value

MAX_BYTES = 100_000
MAX_VALUES = 5_000
MAX_ALIASES = 100

_PLAIN_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "seq", "map")),
}


@dataclass(frozen=True)
class Field:
    """A key and its values: one, or those of a list."""

    key: Value
    values: tuple[Value, ...]
    is_list: bool = False


Fields = dict[str, Field]


def _add(fields: dict[str, Field], field: Field) -> None:
    name = field.key.key
    if name in fields:
        line = fields[name].key.line
        first = f", first on line {line}" if line else ""
        raise field.key.error(f"{quote(name)} is given twice{first}. Keep one.")
    fields[name] = field


def from_mapping(mapping: Mapping[str, object], source: str) -> dict[str, Field]:
    """The fields of a Python mapping. None leaves a key out."""
    fields: dict[str, Field] = {}
    for name, given in mapping.items():
        key = Value(normalise(str(name)), str(name), source)
        if isinstance(given, Mapping) and key.key == "where":  # As `select` takes it.
            given = [f"{column}={value}" for column, value in given.items()]
        if isinstance(given, Iterable) and not isinstance(given, str):
            items = list(islice(given, MAX_VALUES + 1))
            if len(items) > MAX_VALUES:
                raise key.error(f"{key.key} has more than the limit of {MAX_VALUES:,} values.")
            _add(fields, Field(key, tuple(_from_python(key, item) for item in items), True))
        elif given is not None:
            _add(fields, Field(key, (_from_python(key, given),)))
    return fields


def _from_python(key: Value, given: object) -> Value:
    return replace(key, text=str(given), quoted=isinstance(given, str))


def from_file(path: StrPath) -> dict[str, Field]:
    """The fields of a YAML file."""
    text = read_text(path, MAX_BYTES).replace("\xa0", " ")  # As pasted from a web page.
    try:
        return _Parser(text, str(path)).fields()
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, str(path)) from None


def _syntax_error(error: yaml.YAMLError, text: str, source: str) -> InputError:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        line = text[: getattr(error, "position", 0)].count("\n") + 1
        return at(source, line, "there is a control character here. Delete it.")
    mark = error.problem_mark
    if "\\t" in str(error.problem):
        return at(source, mark.line + 1, "YAML does not allow a tab here. Use spaces.")
    # An unclosed bracket or quote is noticed later than where it is to be mended.
    if error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
        mark = error.context_mark
    return at(
        source,
        mark.line + 1,
        f"this is not valid YAML ({error.problem}). Write `key: value` with a space after "
        "the colon, close each bracket, and put text with special signs in single quotes.",
    )


class _Parser:
    """Reads the one shape a config has: keys, each with a scalar or a list of scalars."""

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.events = self.checked(yaml.parse(text, Loader=yaml.SafeLoader))
        self.anchors: dict[str | None, Field] = {}

    def error(self, event: yaml.Event, problem: str) -> InputError:
        return at(self.source, _line_of(event), problem)

    def checked(self, events: Iterator[yaml.Event]) -> Iterator[yaml.Event]:
        aliases = 0
        for count, event in enumerate(events):
            aliases += isinstance(event, yaml.AliasEvent)
            if aliases > MAX_ALIASES:
                raise self.error(
                    event, f"more than {MAX_ALIASES} YAML aliases. Write the values out."
                )
            if count > MAX_VALUES:
                raise self.error(
                    event, f"more than {MAX_VALUES:,} values. Use a range such as 1..50."
                )
            if (tag := getattr(event, "tag", None)) not in _PLAIN_TAGS:
                raise self.error(event, f"the YAML tag {quote(tag)} is not allowed. Delete it.")
            if not isinstance(
                event, yaml.StreamStartEvent | yaml.DocumentStartEvent | yaml.DocumentEndEvent
            ):
                yield event

    def fields(self) -> dict[str, Field]:
        event = next(self.events)
        if isinstance(event, yaml.StreamEndEvent):
            raise at(
                self.source,
                None,
                "the file is empty but for comments. `mlsets init` writes examples.",
            )
        if not isinstance(event, yaml.MappingStartEvent):
            raise self.error(
                event,
                "a config is lines of `key: value`, such as `m: 10`, with a space after the colon.",
            )
        fields: dict[str, Field] = {}
        for event in self.until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a plain word, such as `m`.")
            key = Value(normalise(event.value), event.value, self.source, _line_of(event))
            _add(fields, self.field(key, next(self.events), nested=False))
        for event in self.events:
            if getattr(event, "value", None) != "" and not isinstance(event, yaml.StreamEndEvent):
                raise self.error(
                    event, "a second YAML document begins here. Give it a file of its own."
                )
        return fields

    def until(self, end: type) -> Iterator[yaml.Event]:
        return takewhile(lambda event: not isinstance(event, end), self.events)

    def field(self, key: Value, event: yaml.Event, nested: bool) -> Field:
        """The value that begins with this event. In a list, it is `nested`."""
        if isinstance(event, yaml.AliasEvent):
            return self.aliased(key, event, nested)
        if isinstance(event, yaml.ScalarEvent):
            line = _line_of(event) if event.value else key.line
            quoted = event.style is not None or event.tag == "tag:yaml.org,2002:str"
            text = "" if event.value in ("~", "null") and not quoted else event.value
            if event.style in ("|", ">"):  # A block of text ends in a line break of its own.
                text = text.strip()
            field = Field(key, (replace(key, text=text, line=line, quoted=quoted),))
        elif isinstance(event, yaml.SequenceStartEvent) and not nested:
            items: list[Value] = []
            for item in self.until(yaml.SequenceEndEvent):
                items += self.field(key, item, nested=True).values
            field = Field(key, tuple(items), is_list=True)
        else:
            raise self.too_deep(key, event)
        self.anchors[event.anchor] = field
        return field

    def aliased(self, key: Value, event: yaml.AliasEvent, nested: bool) -> Field:
        if event.anchor not in self.anchors:
            problem = f"the alias {quote(event.anchor)} has no anchor above it."
            raise self.error(event, f"{problem} Write the value out.")
        named = self.anchors[event.anchor]
        if nested and named.is_list:
            raise self.too_deep(key, event)
        values = tuple(replace(v, key=key.key, line=_line_of(event)) for v in named.values)
        return Field(key, values, named.is_list)

    def too_deep(self, key: Value, event: yaml.Event) -> InputError:
        problem = f"{quote(key.text)} is nested too deeply."
        return self.error(event, f"{problem} A key takes a value or a flat list.")


def _line_of(event: yaml.Event) -> int | None:
    return event.start_mark.line + 1 if event.start_mark else None
