"""This module parses a config into keys and raw text values, with line numbers for errors.

The YAML is read as parser events, and no Python objects are constructed from it. So a tag cannot
run code, aliases cannot expand exponentially, and the YAML 1.1 rules that read `010` as eight and
`no` as false do not apply.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, takewhile
from pathlib import Path

import yaml

from mlsets.catalog import normalise
from mlsets.errors import InputError, at, quote
from mlsets.files import StrPath, read_text
from mlsets.text.values import Value

MAX_BYTES = 100_000
MAX_VALUES = 5_000
MAX_ALIASES = 100
# Only these config keys may contain mappings, which may be nested at most `MAX_DEPTH` levels deep.
NESTED, MAX_DEPTH = ("figures", "tables", "truth", "rules", "baseline"), 2

_PLAIN_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "seq", "map")),
}


@dataclass(frozen=True)
class Field:
    """One config key with its unparsed content: a value, a mapping, or a list of either.

    Attributes:
        key: The key's name and its location in the config.
        values: The scalar values, as text with their locations.
        is_list: Whether the content was written as a list.
        mappings: The nested mappings.
        items: For a list, each value or mapping as a separate field, in the list's order.
    """

    key: Value
    values: tuple[Value, ...]
    is_list: bool = False
    mappings: tuple["Fields", ...] = ()
    items: tuple["Field", ...] = ()


Fields = dict[str, Field]


@dataclass(frozen=True)
class Typed:
    """A config as the user wrote it, parsed into fields but not yet validated.

    Attributes:
        fields: The config's keys with their unparsed values.
        source: The config's name in messages: its path, or "config" for a Python mapping.
        folder: The folder from which relative paths in the config start.
    """

    fields: Fields
    source: str
    folder: Path


def typed(config: StrPath | Mapping[str, object]) -> Typed:
    """Parse a config from a YAML file or a Python mapping, without validating its contents."""
    if isinstance(config, Mapping):
        return Typed(from_mapping(config, "config"), "config", Path())
    return Typed(from_file(config), str(config), Path(config).parent)


def _add(fields: Fields, field: Field, depth: int) -> None:
    """Add a field to `fields`, or raise InputError if its key is already there.

    A top-level key is stored in normalised form. A nested key keeps its spelling, because it may be
    the user's own text, such as a file name.
    """
    name = field.key.text if depth else field.key.key
    if name in fields:
        line = fields[name].key.line
        first = f", first on line {line}" if line else ""
        raise field.key.error(f"{quote(name)} is given twice{first}. Keep one.")
    fields[name] = field


def _joined(key: Value, items: Sequence[Field]) -> Field:
    """Combine the fields of a list's items into one field for the whole list."""
    values = tuple(value for item in items for value in item.values)
    mappings = tuple(each for item in items for each in item.mappings)
    return Field(key, values, True, mappings, tuple(items))


def _may_be_a_mapping(key: Value, depth: int) -> bool:
    return depth < MAX_DEPTH if depth else key.key in NESTED


def too_deep(key: Value) -> str:
    """Return the error message for a config key whose value is nested too deeply."""
    return f"{quote(key.text)} is nested too deeply. A key takes a value or a flat list."


def from_mapping(mapping: Mapping[str, object], source: str, depth: int = 0) -> Fields:
    """Convert a Python mapping to config fields, skipping keys whose value is None."""
    fields: Fields = {}
    for name, given in mapping.items():
        key = Value(normalise(str(name)), str(name), source)
        # Accept `where` as a {column: value} dict, which is the form that `mlsets.select` takes.
        if isinstance(given, Mapping) and key.key == "where" and not depth:
            given = [f"{column}={value}" for column, value in given.items()]
        is_nested = isinstance(given, Mapping) and _may_be_a_mapping(key, depth)
        if isinstance(given, Iterable) and not isinstance(given, str) and not is_nested:
            items = list(islice(given, MAX_VALUES + 1))
            if len(items) > MAX_VALUES:
                raise key.error(f"{key.key} has more than the limit of {MAX_VALUES:,} values.")
            _add(fields, _joined(key, [_from_python(key, item, depth) for item in items]), depth)
        elif given is not None:
            _add(fields, _from_python(key, given, depth), depth)
    return fields


def _from_python(key: Value, given: object, depth: int) -> Field:
    """Convert one Python value or nested mapping to a config field. Values become text."""
    if isinstance(given, Mapping) and _may_be_a_mapping(key, depth):
        return Field(key, (), mappings=(from_mapping(given, key.source, depth + 1),))
    return Field(key, (replace(key, text=str(given), quoted=isinstance(given, str)),))


def from_file(path: StrPath) -> dict[str, Field]:
    """Parse a YAML file and return its config fields by key. Raise InputError on bad syntax."""
    # Replace non-breaking spaces, which are common in YAML that was pasted from a web page.
    text = read_text(path, MAX_BYTES).replace("\xa0", " ")
    try:
        return _Parser(text, str(path)).fields()
    except yaml.YAMLError as error:
        raise _syntax_error(error, text, str(path)) from None


def _syntax_error(error: yaml.YAMLError, text: str, source: str) -> InputError:
    """Convert a PyYAML error to an InputError that gives the line and says how to fix it."""
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        line = text[: getattr(error, "position", 0)].count("\n") + 1
        return at(source, line, "there is a control character here. Delete it.")
    mark = error.problem_mark
    if "\\t" in str(error.problem):
        return at(source, mark.line + 1, "YAML does not allow a tab here. Use spaces.")
    # PyYAML notices an unclosed bracket or quote only further down, so report the line where the
    # bracket or quote was opened.
    if error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
        mark = error.context_mark
    return at(
        source,
        mark.line + 1,
        f"this is not valid YAML ({error.problem}). Write `key: value` with a space after "
        "the colon, close each bracket, and put text with special signs in single quotes.",
    )


class _Parser:
    """A parser that builds config fields from PyYAML's stream of events.

    Each key may have a scalar or a list of scalars. Only the keys in `NESTED` may have mappings.
    """

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.events = self.checked(yaml.parse(text, Loader=yaml.SafeLoader))
        self.anchors: dict[str | None, Field] = {}

    def error(self, event: yaml.Event, problem: str) -> InputError:
        return at(self.source, _line_of(event), problem)

    def checked(self, events: Iterator[yaml.Event]) -> Iterator[yaml.Event]:
        """Yield the YAML events, raising InputError on a custom tag or too many values or aliases.

        Events that only start the stream, or start or end a document, are skipped.
        """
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
        """Parse the whole YAML document, and return its top-level fields by key."""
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
        fields = self.mapping(depth=0)
        for event in self.events:
            if getattr(event, "value", None) != "" and not isinstance(event, yaml.StreamEndEvent):
                raise self.error(
                    event, "a second YAML document begins here. Give it a file of its own."
                )
        return fields

    def until(self, end: type) -> Iterator[yaml.Event]:
        """Return an iterator over the YAML events that precede the next event of type `end`."""
        return takewhile(lambda event: not isinstance(event, end), self.events)

    def mapping(self, depth: int) -> Fields:
        """Parse the YAML mapping whose start event was just read, and return its fields by key."""
        fields: Fields = {}
        for event in self.until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a plain word, such as `m`.")
            key = Value(normalise(event.value), event.value, self.source, _line_of(event))
            _add(fields, self.field(key, next(self.events), depth), depth)
        return fields

    def field(self, key: Value, event: yaml.Event, depth: int, in_a_list: bool = False) -> Field:
        """Parse the YAML scalar, list, mapping or alias that starts with `event` into a field."""
        if isinstance(event, yaml.AliasEvent):
            return self.aliased(key, event, depth, in_a_list)
        if isinstance(event, yaml.ScalarEvent):
            line = _line_of(event) if event.value else key.line
            quoted = event.style is not None or event.tag == "tag:yaml.org,2002:str"
            text = "" if event.value in ("~", "null") and not quoted else event.value
            # A YAML block scalar (`|` or `>`) ends with a line break that is not part of the value.
            if event.style in ("|", ">"):
                text = text.strip()
            field = Field(key, (replace(key, text=text, line=line, quoted=quoted),))
        elif isinstance(event, yaml.SequenceStartEvent) and not in_a_list:
            starts = self.until(yaml.SequenceEndEvent)
            field = _joined(key, [self.field(key, start, depth, True) for start in starts])
        elif isinstance(event, yaml.MappingStartEvent) and _may_be_a_mapping(key, depth):
            field = Field(key, (), mappings=(self.mapping(depth + 1),))
        else:
            raise self.error(event, too_deep(key))
        self.anchors[event.anchor] = field
        return field

    def aliased(self, key: Value, event: yaml.AliasEvent, depth: int, in_a_list: bool) -> Field:
        """Return a copy of the field that a YAML alias refers to, placed under the alias's key."""
        if event.anchor not in self.anchors:
            problem = f"the alias {quote(event.anchor)} has no anchor above it."
            raise self.error(event, f"{problem} Write the value out.")
        named = self.anchors[event.anchor]
        if (in_a_list and named.is_list) or (named.mappings and not _may_be_a_mapping(key, depth)):
            raise self.error(event, too_deep(key))
        values = tuple(replace(v, key=key.key, line=_line_of(event)) for v in named.values)
        return replace(named, key=key, values=values)


def _line_of(event: yaml.Event) -> int | None:
    return event.start_mark.line + 1 if event.start_mark else None
