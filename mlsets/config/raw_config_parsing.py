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

from mlsets.catalog import normalise_to_snake_case
from mlsets.errors import InputError, input_error_with_location, quote
from mlsets.file_io import StrPath, read_text
from mlsets.text.scalar_parsing import RawValue

MAX_CONFIG_BYTES = 100_000
MAX_CONFIG_VALUES = 5_000
MAX_YAML_ALIASES = 100
# Only these config keys may have a dict as their value, as in `rules: {optimal: {p: 0.7}}`. Dicts
# may be nested at most `MAX_NESTING_DEPTH` levels deep.
KEYS_ALLOWING_MAPPINGS, MAX_NESTING_DEPTH = ("figures", "tables", "truth", "rules", "baseline"), 2

_ALLOWED_YAML_TAGS = {
    None,
    "!",
    *(f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "seq", "map")),
}


@dataclass(frozen=True)
class RawConfigField:
    """One config key with its unparsed content: a value, a mapping, or a list of either.

    Attributes:
        key: The key's name and its location in the config.
        values: The scalar values, as text with their locations.
        is_list: Whether the content was written as a list.
        mappings: The nested mappings.
        items: For a list, each value or mapping as a separate field, in the list's order.
    """

    key: RawValue
    values: tuple[RawValue, ...]
    is_list: bool = False
    mappings: tuple["ConfigFieldsByKey", ...] = ()
    items: tuple["RawConfigField", ...] = ()


ConfigFieldsByKey = dict[str, RawConfigField]


@dataclass(frozen=True)
class RawConfig:
    """A config as the user wrote it, parsed into fields but not yet validated.

    Attributes:
        fields: The config's keys with their unparsed values.
        source: The config's name in messages: its path, or "config" for a Python mapping.
        folder: The folder from which relative paths in the config start.
    """

    fields: ConfigFieldsByKey
    source: str
    folder: Path


def parse_raw_config(config: StrPath | Mapping[str, object]) -> RawConfig:
    """Parse a config from a YAML file or a Python mapping, without validating its contents."""
    if isinstance(config, Mapping):
        return RawConfig(fields_from_mapping(config, "config"), "config", Path())
    return RawConfig(fields_from_yaml_file(config), str(config), Path(config).parent)


def _add_unique_field(fields: ConfigFieldsByKey, field: RawConfigField, depth: int) -> None:
    """Add one config key and its content to `fields`, or raise InputError if it is a duplicate.

    A top-level key is converted to snake case. A key inside a nested mapping keeps its spelling,
    because it may be the user's own text, such as a file name.
    """
    name = field.key.text if depth else field.key.key
    if name in fields:
        line = fields[name].key.line
        first = f", first on line {line}" if line else ""
        raise field.key.make_input_error(f"{quote(name)} is given twice{first}. Keep one.")
    fields[name] = field


def _combine_items_into_list_field(
    key: RawValue, items: Sequence[RawConfigField]
) -> RawConfigField:
    """Return one `RawConfigField` for a list-valued config key, built from the list's `items`."""
    values = tuple(value for item in items for value in item.values)
    mappings = tuple(each for item in items for each in item.mappings)
    return RawConfigField(key, values, True, mappings, tuple(items))


def _key_allows_nested_mapping(key: RawValue, depth: int) -> bool:
    return depth < MAX_NESTING_DEPTH if depth else key.key in KEYS_ALLOWING_MAPPINGS


def too_deeply_nested_message(key: RawValue) -> str:
    """Return the error message for a config key whose value is nested too deeply."""
    return f"{quote(key.text)} is nested too deeply. A key takes a value or a flat list."


def fields_from_mapping(
    mapping: Mapping[str, object], source: str, depth: int = 0
) -> ConfigFieldsByKey:
    """Convert a config written as a dict to `RawConfigField`s by key, skipping None values."""
    fields: ConfigFieldsByKey = {}
    for name, given in mapping.items():
        key = RawValue(normalise_to_snake_case(str(name)), str(name), source)
        # The row filter `where` may be a {column: value} dict, as in `mlsets.select`. Convert it to
        # the "column=value" strings that a YAML config would have.
        if isinstance(given, Mapping) and key.key == "where" and not depth:
            given = [f"{column}={value}" for column, value in given.items()]
        is_nested = isinstance(given, Mapping) and _key_allows_nested_mapping(key, depth)
        if isinstance(given, Iterable) and not isinstance(given, str) and not is_nested:
            items = list(islice(given, MAX_CONFIG_VALUES + 1))
            if len(items) > MAX_CONFIG_VALUES:
                raise key.make_input_error(
                    f"{key.key} has more than the limit of {MAX_CONFIG_VALUES:,} values."
                )
            _add_unique_field(
                fields,
                _combine_items_into_list_field(
                    key, [_field_from_python_value(key, item, depth) for item in items]
                ),
                depth,
            )
        elif given is not None:
            _add_unique_field(fields, _field_from_python_value(key, given, depth), depth)
    return fields


def _field_from_python_value(key: RawValue, given: object, depth: int) -> RawConfigField:
    """Wrap one Python value or nested mapping in a `RawConfigField`, with values as strings."""
    if isinstance(given, Mapping) and _key_allows_nested_mapping(key, depth):
        return RawConfigField(
            key, (), mappings=(fields_from_mapping(given, key.source, depth + 1),)
        )
    return RawConfigField(key, (replace(key, text=str(given), quoted=isinstance(given, str)),))


def fields_from_yaml_file(path: StrPath) -> dict[str, RawConfigField]:
    """Parse a YAML config into a `RawConfigField` for each key. Raise InputError on bad syntax."""
    # Replace non-breaking spaces, which are common in YAML that was pasted from a web page.
    text = read_text(path, MAX_CONFIG_BYTES).replace("\xa0", " ")
    try:
        return _YamlFieldParser(text, str(path)).parse_document()
    except yaml.YAMLError as error:
        raise _yaml_syntax_error(error, text, str(path)) from None


def _yaml_syntax_error(error: yaml.YAMLError, text: str, source: str) -> InputError:
    """Convert a PyYAML error to an InputError that gives the line and says how to fix it."""
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        line = text[: getattr(error, "position", 0)].count("\n") + 1
        return input_error_with_location(
            source, line, "there is a control character here. Delete it."
        )
    mark = error.problem_mark
    if "\\t" in str(error.problem):
        return input_error_with_location(
            source, mark.line + 1, "YAML does not allow a tab here. Use spaces."
        )
    # PyYAML notices an unclosed bracket or quote only further down, so report the line where the
    # bracket or quote was opened.
    if error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
        mark = error.context_mark
    return input_error_with_location(
        source,
        mark.line + 1,
        f"this is not valid YAML ({error.problem}). Write `key: value` with a space after "
        "the colon, close each bracket, and put text with special characters in single quotes.",
    )


class _YamlFieldParser:
    """A parser that turns PyYAML's stream of events into a `RawConfigField` for each config key.

    A key's value may be a scalar or a list of scalars. Only the keys in `KEYS_ALLOWING_MAPPINGS`
    may have mappings as values.
    """

    def __init__(self, text: str, source: str) -> None:
        self.source = source
        self.events = self.validated_events(yaml.parse(text, Loader=yaml.SafeLoader))
        self.anchors: dict[str | None, RawConfigField] = {}

    def error_at_event(self, event: yaml.Event, problem: str) -> InputError:
        return input_error_with_location(self.source, _yaml_event_line_number(event), problem)

    def validated_events(self, events: Iterator[yaml.Event]) -> Iterator[yaml.Event]:
        """Yield the YAML events, raising InputError on a custom tag or too many values or aliases.

        Events that only start the stream, or start or end a document, are skipped.
        """
        aliases = 0
        for count, event in enumerate(events):
            aliases += isinstance(event, yaml.AliasEvent)
            if aliases > MAX_YAML_ALIASES:
                raise self.error_at_event(
                    event, f"more than {MAX_YAML_ALIASES} YAML aliases. Write the values out."
                )
            if count > MAX_CONFIG_VALUES:
                raise self.error_at_event(
                    event, f"more than {MAX_CONFIG_VALUES:,} values. Use a range such as 1..50."
                )
            if (tag := getattr(event, "tag", None)) not in _ALLOWED_YAML_TAGS:
                raise self.error_at_event(
                    event, f"the YAML tag {quote(tag)} is not allowed. Delete it."
                )
            if not isinstance(
                event, yaml.StreamStartEvent | yaml.DocumentStartEvent | yaml.DocumentEndEvent
            ):
                yield event

    def parse_document(self) -> dict[str, RawConfigField]:
        """Parse the whole YAML document, and return a `RawConfigField` for each top-level key."""
        event = next(self.events)
        if isinstance(event, yaml.StreamEndEvent):
            raise input_error_with_location(
                self.source,
                None,
                "the file contains only comments. `mlsets init` writes examples.",
            )
        if not isinstance(event, yaml.MappingStartEvent):
            raise self.error_at_event(
                event,
                "a config is lines of `key: value`, such as `m: 10`, with a space after the colon.",
            )
        fields = self.parse_mapping(depth=0)
        for event in self.events:
            if getattr(event, "value", None) != "" and not isinstance(event, yaml.StreamEndEvent):
                raise self.error_at_event(
                    event, "a second YAML document begins here. Give it a file of its own."
                )
        return fields

    def events_until(self, end: type) -> Iterator[yaml.Event]:
        """Return an iterator over the YAML events that precede the next event of type `end`."""
        return takewhile(lambda event: not isinstance(event, end), self.events)

    def parse_mapping(self, depth: int) -> ConfigFieldsByKey:
        """Parse a YAML mapping, after its start event, into a `RawConfigField` for each key."""
        fields: ConfigFieldsByKey = {}
        for event in self.events_until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error_at_event(event, "a key must be a plain word, such as `m`.")
            key = RawValue(
                normalise_to_snake_case(event.value),
                event.value,
                self.source,
                _yaml_event_line_number(event),
            )
            _add_unique_field(fields, self.parse_field(key, next(self.events), depth), depth)
        return fields

    def parse_field(
        self, key: RawValue, event: yaml.Event, depth: int, in_a_list: bool = False
    ) -> RawConfigField:
        """Parse the value of `key`, which starts at the YAML `event`, into a `RawConfigField`.

        The value may be a scalar, a list, a mapping or an alias.
        """
        if isinstance(event, yaml.AliasEvent):
            return self.resolve_yaml_alias(key, event, depth, in_a_list)
        if isinstance(event, yaml.ScalarEvent):
            line = _yaml_event_line_number(event) if event.value else key.line
            quoted = event.style is not None or event.tag == "tag:yaml.org,2002:str"
            text = "" if event.value in ("~", "null") and not quoted else event.value
            # A YAML block scalar (`|` or `>`) ends with a line break that is not part of the value.
            if event.style in ("|", ">"):
                text = text.strip()
            field = RawConfigField(key, (replace(key, text=text, line=line, quoted=quoted),))
        elif isinstance(event, yaml.SequenceStartEvent) and not in_a_list:
            starts = self.events_until(yaml.SequenceEndEvent)
            field = _combine_items_into_list_field(
                key, [self.parse_field(key, start, depth, True) for start in starts]
            )
        elif isinstance(event, yaml.MappingStartEvent) and _key_allows_nested_mapping(key, depth):
            field = RawConfigField(key, (), mappings=(self.parse_mapping(depth + 1),))
        else:
            raise self.error_at_event(event, too_deeply_nested_message(key))
        self.anchors[event.anchor] = field
        return field

    def resolve_yaml_alias(
        self, key: RawValue, event: yaml.AliasEvent, depth: int, in_a_list: bool
    ) -> RawConfigField:
        """Return the `RawConfigField` for `key: *anchor`, with a copy of the anchored value."""
        if event.anchor not in self.anchors:
            problem = f"the alias {quote(event.anchor)} has no anchor above it."
            raise self.error_at_event(event, f"{problem} Write the value out.")
        named = self.anchors[event.anchor]
        if (in_a_list and named.is_list) or (
            named.mappings and not _key_allows_nested_mapping(key, depth)
        ):
            raise self.error_at_event(event, too_deeply_nested_message(key))
        values = tuple(
            replace(v, key=key.key, line=_yaml_event_line_number(event)) for v in named.values
        )
        return replace(named, key=key, values=values)


def _yaml_event_line_number(event: yaml.Event) -> int | None:
    return event.start_mark.line + 1 if event.start_mark else None
