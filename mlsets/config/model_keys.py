"""The key `model`, and the keys that a model takes besides m, n and p."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from mlsets import catalog
from mlsets.catalog import BALLOT_KEYS, MAX_M, Entry, Parameter
from mlsets.config import sweeps
from mlsets.config.experiment import KEYS, Config
from mlsets.config.fields import Fields
from mlsets.errors import printable, quote
from mlsets.results.rows import COLUMNS, FILE_COLUMNS
from mlsets.text import values
from mlsets.text.values import MAX_WORD, Scalar, Value

# Keys that came after plugins could have parameters. A plugin that has one of them keeps it.
LATER_KEYS = {"separator"}
# These mean something else in a config or its results, so no model can be given them.
TAKEN = {*KEYS, *COLUMNS, *FILE_COLUMNS} - {*BALLOT_KEYS, *LATER_KEYS}

_READERS: dict[str, Callable[[Value], Scalar]] = {
    "length": lambda value: values.whole(value, 2, MAX_M, 3),
    "spammers": values.share,
    "top": lambda value: values.whole(value, 1, MAX_M, 3),
}


def named_models(fields: Fields, plugins: Sequence[Entry]) -> list[Entry]:
    """The models that the config names, if any."""
    if "model" not in fields:
        return []
    field, known = fields["model"], catalog.by_name((*catalog.MODELS, *plugins))
    named = sweeps.several(
        field, sweeps.with_commas(field), lambda value: known[values.name(value, "model", known)]
    )
    if len(named) > 1 and known["dataset"] in named:
        raise field.key.error("dataset cannot be listed with other models. Give it its own config.")
    return list(named)


def own_parameters(named: list[Entry]) -> set[str]:
    """The keys that a config can give these models, besides m, n and p."""
    return {parameter.key for model in named for parameter in model.parameters} - TAKEN


def parameter_values(fields: Fields, named: list[Entry]) -> dict[str, Any]:
    """The values for `Config`. Every model must take every one of these keys."""
    own_keys = own_parameters(named)
    given = [key for key in fields if key in (*BALLOT_KEYS, *own_keys) or key not in KEYS]
    for model in named:
        _check_parameters(model, given, fields)
    found, own = {}, {}
    for parameter in named[0].parameters:
        if parameter.key in given:
            field = fields[parameter.key]
            read = _READERS.get(parameter.key, partial(_own_value, parameter))
            listed = sweeps.several(field, sweeps.with_ranges(field), read)
            if parameter.key in BALLOT_KEYS:
                found[parameter.key] = listed
            else:
                own[parameter.key] = listed
    return {**found, "own": own}


def _check_parameters(model: Entry, given: list[str], fields: Fields) -> None:
    taken = [parameter.key for parameter in model.parameters]
    for key in given:
        if key not in taken:
            raise fields[key].key.error(_why_not_taken(key, model))
    for parameter in model.parameters:
        key = parameter.key
        if key in TAKEN and (parameter.required or key in given):
            raise fields["model"].key.error(
                f"{model.name} cannot be given its parameter {key}, as that name means something "
                "else in a config or its results. Rename the parameter."
            )
        if parameter.required and key not in given:
            lack = f"its parameter {key}. Add a line `{key}: VALUE`."
            if model in catalog.MODELS:
                lack = f"the {key} of its votes. Add a line such as `{key}: 3`."
            raise fields["model"].key.error(f"{model.name} needs {lack}")


def _why_not_taken(key: str, model: Entry) -> str:
    if key not in BALLOT_KEYS:
        return f"{model.name} has no parameter {key}. Give that model its own config."
    if model not in catalog.MODELS:
        return (
            f"{key} is for the built-in noise on rankings, and {model.name} has no parameter "
            "of that name. Add one to the function, or delete the key."
        )
    return f"{key} is for voters whose rankings are simulated, not for {model.name}. Delete it."


def _own_value(parameter: Parameter, value: Value) -> Scalar:
    text = " ".join(value.text.split())
    read = values.scalar(text)
    should_be_a_number = parameter.numeric or values.looks_like_a_number(text) or not text
    if isinstance(read, str) and should_be_a_number:
        return float(values.as_decimal(value, "0.5"))  # It says what is wrong with the number.
    if isinstance(read, float) and math.isinf(read):
        raise value.error(f"{value.key} is too large, got {text}.")
    if len(text) > MAX_WORD or printable(text) != text:
        raise value.error(
            f"{value.key} must be a number or up to {MAX_WORD} printable characters, "
            f"got {quote(text)}."
        )
    return read


def check_combinations(config: Config, fields: Fields, named: list[Entry]) -> None:
    """Refuse what has no meaning together."""
    if config.top and config.length and max(config.top) > min(config.length):
        raise fields["top"].key.error(
            f"top is {max(config.top)}, above length = {min(config.length)}: a voter reports "
            "no more than they saw. Lower it, or raise length."
        )
    if config.estimator != "posterior":
        return
    unlike_the_paper = [model.name for model in named if not model.of_the_paper]
    if any(config.spammers or ()):
        unlike_the_paper.append("spammers")
    if unlike_the_paper:
        raise fields["estimator"].key.error(
            "the posterior estimator is only valid for the paper's models, not "
            f"{unlike_the_paper[0]}. Use hits."
        )
