"""This module decides which top-level config keys set the parameters of the config's plugins."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from mlsets.catalog import (
    KEYS_PLUGIN_RULES_CANNOT_SHADOW,
    MODEL_SPECIFIC_CONFIG_KEYS,
    NAMES_FORBIDDEN_TO_PLUGINS,
    CatalogEntry,
    Model,
    Parameter,
    RuleVariant,
    config_keys_accepted_instead_of,
)
from mlsets.config.raw_config_parsing import ConfigFieldsByKey
from mlsets.config.validated_config import BUILT_IN_CONFIG_KEYS
from mlsets.errors import AdviceWarning
from mlsets.text.scalar_parsing import RawValue

# Built-in config keys, such as `length`, whose values are also passed to a plugin model that has a
# parameter of the same name.
_KEYS_PASSED_TO_PLUGIN_MODELS = {
    key.name for key in MODEL_SPECIFIC_CONFIG_KEYS
} & NAMES_FORBIDDEN_TO_PLUGINS["parameter"]


class CatalogEntryWithConfigLine(NamedTuple):
    """A model, rule or objective that a config uses, with its location there for error messages."""

    entry: CatalogEntry
    place: RawValue


def rule_entry_without_inline_params(rule: RuleVariant) -> CatalogEntry:
    """Return a copy of the rule's `Rule` object that lists only its parameters without a value.

    Top-level config keys may then set those parameters. For example, if the config's `rules` has
    the plugin `ridge(lam=0.3)`, the copy lists all parameters of `ridge` except `lam`. For a
    built-in rule, the copy lists no parameters.
    """
    inline = dict(rule.spec.parameters)
    left = [each for each in rule.entry.parameters if rule.is_plugin and each.key not in inline]
    return replace(rule.entry, parameters=tuple(left))


def remove_supplied_parameter(
    name: str,
    kind: type[CatalogEntry],
    named: list[CatalogEntryWithConfigLine],
    fields: ConfigFieldsByKey,
) -> tuple[list[CatalogEntryWithConfigLine], frozenset[str]]:
    """Remove a required parameter that mlsets itself supplies from the plugins of one kind.

    Any plugin can take `setting`, the current values of m, n, p and the other swept keys. An
    objective can take `strengths`. Return the updated copy of `named` (the config's models, rules
    and objectives), and the names of the plugins that had the parameter removed.

    A parameter is not removed if it has a default or if the config sets it, for compatibility with
    plugins that were written before mlsets gave the name this meaning.
    """
    others, receivers = [], set()
    for entry, place in named:
        is_supplied = isinstance(entry, kind) and name not in fields
        own = [p for p in entry.parameters if p.key == name and is_supplied]
        if own and own[0].required:
            receivers.add(str(entry))
            entry = replace(entry, parameters=tuple(p for p in entry.parameters if p not in own))
        elif own and own[0].kind == "unknown":
            # An author who wrote `setting=None` probably expected mlsets to pass the value.
            hint = f"{entry} keeps the default of its parameter {name}. To get the {name}"
            warnings.warn(
                str(place.make_input_error(f"{hint} from mlsets, remove the default.")),
                AdviceWarning,
                stacklevel=2,
            )
        others.append(CatalogEntryWithConfigLine(entry, place))
    return others, frozenset(receivers)


def settable_parameters_by_plugin(
    named: list[CatalogEntryWithConfigLine], fields: ConfigFieldsByKey
) -> dict[str, list[Parameter]]:
    """Return, for each plugin, the parameters that top-level config keys can set.

    The dict's keys are phrases such as "the rule my_rule". A parameter cannot be set if its name
    has another meaning in a config, as `seed` has, and it then keeps its default. Raise InputError
    if such a parameter has no default, or if the config has a key of that name that nothing else
    uses.
    """
    model_parameters = {
        p.key for entry, _ in named if isinstance(entry, Model) for p in entry.parameters
    }
    found: dict[str, list[Parameter]] = {}
    for entry, place in named:
        for parameter in entry.parameters:
            key = parameter.key
            if _is_settable_from_config(parameter, entry, model_parameters, fields):
                found.setdefault(str(entry), []).append(parameter)
            elif parameter.required or (
                key in fields and key not in (*BUILT_IN_CONFIG_KEYS, *model_parameters)
            ):
                raise place.make_input_error(
                    f"{entry.name} cannot be given its parameter {key}, as that name means "
                    "something else in a config or its results. Rename the parameter."
                )
            elif not isinstance(entry, Model):
                _warn_parameter_keeps_default(entry, key, fields)
    return found


def _warn_parameter_keeps_default(entry: CatalogEntry, key: str, fields: ConfigFieldsByKey) -> None:
    """Warn that a plugin's parameter is not set by the config key of the same name.

    That key already has another meaning, as `seed` has, so the parameter keeps its default. Warn
    only if the config sets the key, directly or indirectly (as `phi` sets `p`).
    """
    sources = [
        key,
        *config_keys_accepted_instead_of(key),
        *(["votes"] if key in ("m", "p") else []),
    ]
    source = next((each for each in sources if each in fields), None)
    if source is None:
        return
    reason = "because that config key means something else"
    if source != key:
        reason = f"and does not get the {key} that follows from {source}"
    warning = fields[source].key.make_input_error(
        f"{entry} keeps the default of its parameter {key}, {reason}. To set it, rename the "
        "parameter. To read the config's values, take a parameter `setting`."
    )
    warnings.warn(str(warning), stacklevel=2)


def warn_if_plugin_shadows_built_in_key(
    settable: Mapping[str, list[Parameter]], models: list[Model], fields: ConfigFieldsByKey
) -> None:
    """Warn if a config key sets only a plugin's parameter, though a built-in model also has it.

    For example, if a plugin has a parameter `balanced`, then `balanced: true` goes to that plugin,
    and no longer affects the built-in noise models.
    """
    for key in MODEL_SPECIFIC_CONFIG_KEYS:
        owners = [
            name
            for name, own in settable.items()
            if key.name in parameters_by_config_key({name: own})
        ]
        readers = [model for model in models if not model.is_plugin and key.applies_to(model)]
        # A config that gives p cannot mean a built-in key that takes the place of p.
        is_ambiguous = key.name in fields and not (key.makes_p_unused and "p" in fields)
        if is_ambiguous and owners and readers:
            warning = fields[key.name].key.make_input_error(
                f"{key.name} only sets the parameter of {owners[0]}. It is not the built-in key "
                f"{key.name}, so it has no effect on {readers[0]}. To use the built-in key, rename "
                "the parameter."
            )
            warnings.warn(str(warning), stacklevel=2)


def _is_settable_from_config(
    parameter: Parameter, entry: CatalogEntry, model_parameters: set[str], fields: ConfigFieldsByKey
) -> bool:
    """Return whether a plugin's parameter gets its value from the config key of the same name.

    A noise model's parameter does, unless its name is reserved, like `seed`. It does so even if
    mlsets has since added a built-in key of that name.

    A rule's or objective's parameter does only if the key had no other use when such parameters
    were introduced, so that older configs keep their results. The exception is a parameter without
    a default whose name a model's parameter also has: the key then sets both.
    """
    key = parameter.key
    if isinstance(entry, Model):
        return key not in NAMES_FORBIDDEN_TO_PLUGINS["parameter"] - _KEYS_PASSED_TO_PLUGIN_MODELS
    if key in NAMES_FORBIDDEN_TO_PLUGINS["parameter"]:
        return False
    if key in model_parameters:
        return parameter.required
    is_unused = any(
        each.name == key and each.replaced_key in fields for each in MODEL_SPECIFIC_CONFIG_KEYS
    )
    return key not in KEYS_PLUGIN_RULES_CANNOT_SHADOW or is_unused


def parameters_by_config_key(settable: Mapping[str, list[Parameter]]) -> dict[str, Parameter]:
    """Merge the plugins' parameters into one dict, keyed by the config key that sets each one.

    Built-in keys that are also passed to plugin models, such as `length`, are left out. If several
    plugins have a parameter of the same name, the first with a known type decides how the key's
    values are parsed.
    """
    parameters: dict[str, Parameter] = {}
    for of_one_plugin in settable.values():
        for parameter in of_one_plugin:
            is_open = parameter.key not in parameters or parameters[parameter.key].kind == "unknown"
            if is_open and parameter.key not in _KEYS_PASSED_TO_PLUGIN_MODELS:
                parameters[parameter.key] = parameter
    return parameters


def check_required_parameters(
    named: list[CatalogEntryWithConfigLine],
    parameters: Mapping[str, Parameter],
    fields: ConfigFieldsByKey,
) -> None:
    """Raise InputError if the config gives no value for a plugin's required parameter.

    Also raise InputError if a config key sets a parameter that only some of the models have.
    """
    models = [entry for entry, _ in named if isinstance(entry, Model)]
    for key in (key for key in parameters if key in fields):
        lacking = [model for model in models if key not in [p.key for p in model.parameters]]
        if 0 < len(lacking) < len(models):
            raise fields[key].key.make_input_error(
                f"{lacking[0].name} has no parameter {key}. Give that model its own config."
            )
    for entry, place in named:
        for parameter in entry.parameters:
            if parameter.required and parameter.key not in fields:
                raise place.make_input_error(
                    f"{entry.name} needs its parameter {parameter.key}. "
                    f"Add a line `{parameter.key}: VALUE`."
                )
