"""This module parses the config key `model`, and checks the keys that only some models accept."""

from collections.abc import Sequence

from mlsets import catalog
from mlsets.catalog import OPTIONAL_KEYS, ConfigKey, Model
from mlsets.config import sweeps
from mlsets.config.experiment import Config
from mlsets.config.fields import FieldsByKey
from mlsets.config.study_keys import LOAD_PLUGIN_HINT
from mlsets.text import values


def parse_models(fields: FieldsByKey, plugins: Sequence[Model]) -> list[Model]:
    """Return the noise models that the config key `model` lists, or [] if that key is missing."""
    if "model" not in fields:
        return []
    field, known = fields["model"], catalog.index_by_name((*catalog.MODELS, *plugins))
    named = sweeps.parse_distinct_values(
        field,
        sweeps.split_at_commas(field),
        lambda value: known[values.parse_choice(value, "model", known, LOAD_PLUGIN_HINT)],
    )
    if len(named) > 1 and known["dataset"] in named:
        raise field.key.error("dataset cannot be listed with other models. Give it its own config.")
    return list(named)


def check_models_accept_keys(fields: FieldsByKey, models: list[Model]) -> None:
    """Raise InputError if the config has a key that a model rejects, or lacks a key it needs."""
    given = [key for key in OPTIONAL_KEYS if key.name in fields]
    for model in models:
        for key in given:
            if problem := _why_model_rejects_key(key, model):
                raise fields[key.name].key.error(problem)
        for name in model.required_keys:
            if name not in fields:
                raise fields["model"].key.error(
                    f"{model.name} needs the {name} of its votes. Add a line such as `{name}: 3`."
                )


def _why_model_rejects_key(key: ConfigKey, model: Model) -> str | None:
    """Return an error message if the model does not accept this config key, or else None."""
    if not model.is_plugin:
        fix = f"Give {key.replaced_key} instead." if key.replaced_key else "Delete it."
        problem = f"{key.name} is for {key.supported_models_phrase}, not for {model.name}. {fix}"
        return None if key.applies_to(model) else problem
    if any(parameter.key == key.name for parameter in model.parameters):
        return None
    users = (
        key.supported_models_phrase if key.name == "replace" else "the built-in noise on rankings"
    )
    return (
        f"{key.name} is for {users}, and {model.name} has no parameter "
        "of that name. Add one to the function, or delete the key."
    )


def check_conflicting_keys(config: Config, fields: FieldsByKey, models: list[Model]) -> None:
    """Raise InputError if config keys contradict each other, such as `top` above `length`."""
    for key in OPTIONAL_KEYS:
        if key.replaced_key and key.name in fields:
            _check_noise_level_given_once(key, config, fields)
    for m in config.values("m"):
        top, length = config.values_at_m("top", m), config.values_at_m("length", m)
        if top and length and max(top) > min(length):
            raise fields["top"].key.error(
                f"top is {max(top)}, above length = {min(length)}: a voter cannot report more "
                "alternatives than they saw. Lower it, or raise length."
            )
    if any(config.values("balanced")) and not config.values("length"):
        raise fields["balanced"].key.error(
            "balanced is for voters who see only some alternatives. Add a line such as `length: 3`."
        )
    if config.estimator == "posterior" and 1 in config.values("p"):
        raise fields["estimator"].key.error(
            "the posterior estimator needs p below 1, and p is 1. Use hits."
        )
    if config.estimator == "posterior" and (unlike := _departures_from_paper_model(config, models)):
        raise fields["estimator"].key.error(
            "the posterior estimator is only valid for the paper's models, not "
            f"{unlike[0]}. Use hits."
        )


def _check_noise_level_given_once(key: ConfigKey, config: Config, fields: FieldsByKey) -> None:
    """Raise InputError if the noise level is given twice, as by both `p` and `phi`.

    Also raise InputError if two values of a key such as `phi` convert to the same p.
    """
    name, listed = key.replaced_key, config.values(key.name)
    first, *others = [
        each for each in fields if each in (name, *catalog.keys_that_can_replace(name))
    ]
    if others:
        raise fields[others[0]].key.error(f"{first} and {others[0]} both set the noise. Keep one.")
    for m in config.values("m"):
        if len({key.implied_values(value, m)[name] for value in listed}) < len(listed):
            raise fields[first].key.error(f"two values of {first} give the same {name}. Keep one.")


def _departures_from_paper_model(config: Config, models: list[Model]) -> list[str]:
    """Return the names of the config's models and keys whose votes lack the Mallows likelihood.

    Examples are the model `thurstone`, and the key `spammers` with a value above 0. The posterior
    estimator assumes that likelihood, so it is valid only if the list is empty.
    """
    unlike = [model.name for model in models if not model.has_mallows_likelihood]
    for key in OPTIONAL_KEYS:
        has_an_effect = any(value != key.neutral_value for value in config.values(key.name))
        if has_an_effect and not key.keeps_mallows_likelihood:
            unlike.append(key.name)
    return unlike
