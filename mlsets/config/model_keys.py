"""The key `model`, and the further keys that only some models take."""

from collections.abc import Sequence
from typing import Any

from mlsets import catalog
from mlsets.catalog import FURTHER_KEYS, IN_PLACE_OF_P, Key, Model
from mlsets.config import sweeps
from mlsets.config.experiment import Config
from mlsets.config.fields import Fields
from mlsets.text import values


def named_models(fields: Fields, plugins: Sequence[Model]) -> list[Model]:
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


def further_values(fields: Fields, models: list[Model]) -> dict[str, tuple[Any, ...]]:
    """The values of the further keys that are given. Every model must take each of those."""
    given = [key for key in FURTHER_KEYS if key.name in fields]
    for model in models:
        for key in given:
            if problem := _why_not_taken(key, model):
                raise fields[key.name].key.error(problem)
        for name in model.requires:
            if name not in fields:
                raise fields["model"].key.error(
                    f"{model.name} needs the {name} of its votes. Add a line such as `{name}: 3`."
                )
    return {key.name: sweeps.values_of_key(key, fields) for key in given}


def _why_not_taken(key: Key, model: Model) -> str | None:
    """Why a model cannot be given this key; or None if it can."""
    if not model.is_plugin:
        mend = "Give p instead." if key.gives_p else "Delete it."
        problem = f"{key.name} is for {key.meant_for}, not for {model.name}. {mend}"
        return None if key.applies_to(model) else problem
    if any(parameter.key == key.name for parameter in model.parameters):
        return None
    return (
        f"{key.name} is for the built-in noise on rankings, and {model.name} has no parameter "
        "of that name. Add one to the function, or delete the key."
    )


def check_combinations(config: Config, fields: Fields, models: list[Model]) -> None:
    """Refuse keys that have no meaning together."""
    _check_noise(config, fields)
    top, length = config.further.get("top"), config.further.get("length")
    if top and length and max(top) > min(length):
        raise fields["top"].key.error(
            f"top is {max(top)}, above length = {min(length)}: a voter reports "
            "no more than they saw. Lower it, or raise length."
        )
    if config.estimator == "posterior" and (unlike := _unlike_the_paper(config, models)):
        raise fields["estimator"].key.error(
            "the posterior estimator is only valid for the paper's models, not "
            f"{unlike[0]}. Use hits."
        )


def _check_noise(config: Config, fields: Fields) -> None:
    """Refuse noise that is given twice: under two names, or by two values that make one p."""
    first, *others = [key for key in fields if key in ("p", *IN_PLACE_OF_P)] or ["p"]
    if others:
        raise fields[others[0]].key.error(f"{first} and {others[0]} both set the noise. Keep one.")
    if first in IN_PLACE_OF_P:
        listed = config.further[first]
        for m in config.m:
            if len({IN_PLACE_OF_P[first](value, m) for value in listed}) < len(listed):
                raise fields[first].key.error(f"two values of {first} give the same p. Keep one.")


def _unlike_the_paper(config: Config, models: list[Model]) -> list[str]:
    """The names of the models and keys under which the likelihood is not the paper's."""
    unlike = [model.name for model in models if not model.of_the_paper]
    for key in FURTHER_KEYS:
        has_an_effect = any(value != key.neutral for value in config.further.get(key.name, ()))
        if has_an_effect and not key.of_the_paper:
            unlike.append(key.name)
    return unlike
