"""The keys of a config that are parameters of its plugins."""

import math
from functools import partial

from mlsets.catalog import FURTHER_KEYS, RESERVED, Model, Parameter
from mlsets.config import sweeps
from mlsets.config.experiment import KEYS
from mlsets.config.fields import Fields
from mlsets.errors import printable, quote
from mlsets.text import values
from mlsets.text.values import MAX_WORD, Scalar, Value

# A plugin model may have these as parameters, and gets the values of those built-in keys.
_SHARED_WITH_MODELS = {key.name for key in FURTHER_KEYS} & RESERVED["parameter"]


def own_parameters(models: list[Model]) -> dict[str, Parameter]:
    """The parameters that are keys of the plugins' own. They win over newer built-in keys."""
    own: dict[str, Parameter] = {}
    for parameter in (parameter for model in models for parameter in model.parameters):
        if parameter.key not in RESERVED["parameter"]:
            own.setdefault(parameter.key, parameter)
    return own


def own_values(fields: Fields, models: list[Model]) -> dict[str, tuple[Scalar, ...]]:
    """The values of those keys, as far as they are given. Every model must take each of them."""
    given = {key: each for key, each in own_parameters(models).items() if key in fields}
    for model in models:
        _check_parameters(model, list(given), fields)
    return {
        key: sweeps.several(fields[key], sweeps.with_ranges(fields[key]), partial(_value, each))
        for key, each in given.items()
    }


def _check_parameters(model: Model, given: list[str], fields: Fields) -> None:
    """Refuse a key that the model lacks, and a parameter that it needs and does not get."""
    for key in given:
        if key not in [parameter.key for parameter in model.parameters]:
            raise fields[key].key.error(
                f"{model.name} has no parameter {key}. Give that model its own config."
            )
    for parameter in model.parameters:
        if parameter.required and parameter.key not in fields:
            raise fields["model"].key.error(
                f"{model.name} needs its parameter {parameter.key}. "
                f"Add a line `{parameter.key}: VALUE`."
            )


def refuse_reserved(fields: Fields, models: list[Model]) -> None:
    """Refuse a parameter with a reserved name, if the model needs it or the config sets it."""
    for model in models:
        for parameter in model.parameters:
            key = parameter.key
            is_wanted = parameter.required or (key in fields and key not in KEYS)
            if is_wanted and key in RESERVED["parameter"] - _SHARED_WITH_MODELS:
                raise fields["model"].key.error(
                    f"{model.name} cannot be given its parameter {key}, as that name means "
                    "something else in a config or its results. Rename the parameter."
                )


def _value(parameter: Parameter, value: Value) -> Scalar:
    """A number, true or false, or a short text."""
    text = " ".join(value.text.split())
    read = values.scalar(text)
    should_be_a_number = parameter.numeric or values.looks_like_a_number(text) or not text
    if isinstance(read, str) and should_be_a_number:
        return float(values.as_decimal(value, "0.5"))  # This raises the error that says why not.
    if isinstance(read, float) and math.isinf(read):
        raise value.error(f"{value.key} is too large, got {text}.")
    if len(text) > MAX_WORD or printable(text) != text:
        raise value.error(
            f"{value.key} must be a number or up to {MAX_WORD} printable characters, "
            f"got {quote(text)}."
        )
    return read
