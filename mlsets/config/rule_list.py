"""This module parses the config keys `rules` and `baseline`.

An item of `rules` is a name, or a mapping such as `{ridge: {lam: [0.1, 1]}}`. A mapping gives one
variant of the rule for each combination of parameter values.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from mlsets import catalog
from mlsets.catalog import Parameter, Rule, RuleVariant, rule_with_parameters
from mlsets.config import sweeps
from mlsets.config.parameter_values import parse_parameter_values
from mlsets.config.plugin_and_output_keys import LOAD_PLUGIN_HINT
from mlsets.config.raw_config_parsing import ConfigFieldsByKey, RawConfigField
from mlsets.errors import InputError, did_you_mean_hint, quote
from mlsets.text.rule_names import RuleSpec, split_outside_parentheses
from mlsets.text.scalar_parsing import RawValue, Scalar

MAX_RULES = 1_000


class RuleWithConfigLine(NamedTuple):
    """A rule that a config lists, with its location in the config for error messages."""

    rule: RuleVariant
    place: RawValue


class RawRuleItem(NamedTuple):
    """One unparsed item of the `rules` list: a rule's name and the values of its parameters."""

    name: RawValue
    parameters: list[RawConfigField]


def parse_rules(
    fields: ConfigFieldsByKey, plugins: Sequence[Rule], top_level: Mapping[str, Any] | None = None
) -> list[RuleWithConfigLine]:
    """Return the rules under the config key `rules`, expanding lists of parameter values.

    For example, `{ridge: {lam: [0.1, 1]}}` gives two rules. Raise InputError if a rule is unknown
    or listed twice, or if there are too many rules.
    """
    if "rules" not in fields:
        return []
    known = catalog.index_by_name_and_alias((*catalog.RULES, *plugins))
    found: dict[str, RuleWithConfigLine] = {}
    for item in split_rule_list_into_items(fields["rules"]):
        for rule in expand_rule_variants(item, known, top_level):
            new = RuleWithConfigLine(rule, item.name)
            first = found.setdefault(catalog.canonical_rule_name(rule.name), new)
            if first is not new and first.rule.name == rule.name:
                raise item.name.make_input_error(f"rules lists {quote(rule.name)} twice. Keep one.")
            if first is not new:
                same = f"{first.rule.name} and {rule.name} are the same rule"
                raise item.name.make_input_error(f"{same}. Keep one.")
        if len(found) > MAX_RULES:
            raise item.name.make_input_error(
                f"rules has more than the limit of {MAX_RULES:,} rules."
            )
    if not found:
        raise fields["rules"].key.make_input_error(
            "rules is an empty list. Give at least one value."
        )
    return list(found.values())


def split_rule_list_into_items(field: RawConfigField) -> Iterator[RawRuleItem]:
    """Yield the name and unparsed parameters of each rule under the key `rules` or `baseline`."""
    pending: RawValue | None = None
    for part in field.items or [field]:
        for mapping in part.mappings:
            if not mapping:
                raise part.key.make_input_error(
                    f"{part.key.key} has an empty mapping. Name a rule in it."
                )
            yield from map(_rule_item_from_mapping, mapping.values())
        for value in part.values:
            # Inside [...], YAML splits `ridge(a=1, b=2)` at the comma. Rejoin the pieces until the
            # parentheses are balanced.
            pending = replace(pending, text=f"{pending.text},{value.text}") if pending else value
            if pending.quoted or pending.text.count("(") <= pending.text.count(")"):
                yield from _rule_items_from_text(pending)
                pending = None
    if pending:
        yield from _rule_items_from_text(pending)


def _rule_items_from_text(value: RawValue) -> Iterator[RawRuleItem]:
    """Yield the name and parameters of each rule in a text such as `borda, ridge(lam=0.3)`."""
    for text in split_outside_parentheses(value.text, ","):
        name, arguments = rule_with_parameters.split_rule_name_and_arguments(
            replace(value, text=text.strip())
        )
        yield RawRuleItem(
            name, [RawConfigField(replace(each, text=each.key), (each,)) for each in arguments]
        )


def _rule_item_from_mapping(field: RawConfigField) -> RawRuleItem:
    """Return the name and parameters of a rule that is written as `{ridge: {lam: 0.3}}`."""
    if field.is_list or any(value.text for value in field.values):
        example = f"{{{field.key.key}: {{PARAMETER: VALUE}}}}"
        raise field.key.make_input_error(
            f"give the parameters of a rule by name, as in `{example}`."
        )
    return RawRuleItem(field.key, [each for mapping in field.mappings for each in mapping.values()])


def expand_rule_variants(
    item: RawRuleItem, known: Mapping[str, Rule], top_level: Mapping[str, Any] | None = None
) -> list[RuleVariant]:
    """Return one `RuleVariant` for each combination of the parameter values in a `rules` item.

    For example, `{ridge: {lam: [0.1, 1]}}` gives `ridge(lam=0.1)` and `ridge(lam=1)`. With several
    parameters, the last one varies fastest.
    """
    name = catalog.normalise_to_snake_case(item.name.text)
    if name not in known:
        rule = _find_third_party_library_rule(item.name, known)
        for field in item.parameters:
            rule.entry.look_up_parameter(field.key)
        return [rule]
    swept: dict[str, tuple[Scalar, ...]] = {}
    for field in item.parameters:
        parameter = known[name].look_up_parameter(field.key)
        if parameter.key in swept:
            raise field.key.make_input_error(f"{quote(parameter.key)} is given twice. Keep one.")
        swept[parameter.key] = _parse_rule_parameter_values(parameter, field)
    if math.prod(map(len, swept.values())) > MAX_RULES:
        raise item.name.make_input_error(
            f"{name} has more than the limit of {MAX_RULES:,} variants."
        )
    combinations = (sorted(zip(swept, each, strict=True)) for each in product(*swept.values()))
    return [
        rule_with_parameters.make_rule_variant(RuleSpec(name, tuple(c)), known[name], top_level)
        for c in combinations
    ]


def _parse_rule_parameter_values(parameter: Parameter, field: RawConfigField) -> tuple[Scalar, ...]:
    """Parse and return the values that a config gives a rule's parameter, expanding ranges."""
    if parameter.parse is None:
        return parse_parameter_values(parameter, field)
    return sweeps.parse_distinct_values(
        field, sweeps.expand_ranges(field, parameter.parse), parameter.parse
    )


def _find_third_party_library_rule(value: RawValue, known: Mapping[str, Rule]) -> RuleVariant:
    """Return the third-party library's rule of this name, such as `pref_voting.dodgson`.

    If there is no such rule, raise an "unknown rule" InputError with suggestions.
    """
    name = catalog.normalise_to_snake_case(value.text)
    try:
        if rule := rule_with_parameters.find_third_party_library_rule(name):
            return rule
    except InputError as error:
        raise value.make_input_error(str(error)) from None
    unknown = f"unknown rule {quote(value.text)}."
    if similar := catalog.equivalent_built_in_rule(name):
        raise value.make_input_error(f"{unknown} Did you mean {similar}? {LOAD_PLUGIN_HINT}")
    more = [
        f"For {each.rule_count_phrase} more, see `mlsets list {each.name}`."
        for each in catalog.VOTING_RULE_LIBRARIES
    ]
    raise value.make_input_error(
        " ".join([unknown, did_you_mean_hint(name, known), *more, LOAD_PLUGIN_HINT])
    )


def baseline_rule_name(field: RawConfigField | None, rules: list[RuleWithConfigLine]) -> str:
    """Return the name of the baseline: the rule with which all other rules' scores are compared.

    It is the rule under the config key `baseline`, or by default the first rule. The name is spelt
    as it is under the key `rules`, even if `baseline` uses an alias.
    """
    names = {catalog.canonical_rule_name(rule.name): rule.name for rule, _ in rules}
    if field is None:
        return rules[0].rule.name
    item, *others = [*split_rule_list_into_items(field)] or [
        RawRuleItem(sweeps.require_single_value(field), [])
    ]
    if others:
        raise field.key.make_input_error(
            f"baseline takes one value, not a list of {len(others) + 1}."
        )
    wanted = [catalog.normalise_to_snake_case(item.name.text)]
    entries = catalog.index_by_name_and_alias(rule.entry for rule, _ in rules)
    if wanted[0] in entries:
        wanted = [rule.name for rule in expand_rule_variants(item, entries)]
    if len(wanted) > 1:
        raise field.key.make_input_error(f"baseline takes one value, not a list of {len(wanted)}.")
    if catalog.canonical_rule_name(wanted[0]) not in names:
        spelling = quote(wanted[0] if item.parameters else item.name.text)
        hint = did_you_mean_hint(wanted[0], names.values())
        raise item.name.make_input_error(f"the baseline {spelling} is not among the rules. {hint}")
    return names[catalog.canonical_rule_name(wanted[0])]
