"""This module parses the config key `model`, and checks the keys that only some models accept."""

from collections.abc import Sequence

from mlsets import catalog
from mlsets.catalog import MODEL_SPECIFIC_CONFIG_KEYS, ConfigKey, Model
from mlsets.config import sweeps
from mlsets.config.plugin_and_output_keys import LOAD_PLUGIN_HINT
from mlsets.config.raw_config_parsing import ConfigFieldsByKey
from mlsets.config.validated_config import Config
from mlsets.text import scalar_parsing


def parse_models(fields: ConfigFieldsByKey, plugins: Sequence[Model]) -> list[Model]:
    """Return the noise models that the config key `model` lists, or [] if that key is missing."""
    if "model" not in fields:
        return []
    field, known = fields["model"], catalog.index_by_name_and_alias((*catalog.MODELS, *plugins))
    named = sweeps.parse_distinct_values(
        field,
        sweeps.split_at_commas(field),
        lambda value: known[
            scalar_parsing.parse_one_of_allowed_names(value, "model", known, LOAD_PLUGIN_HINT)
        ],
    )
    if len(named) > 1 and known["dataset"] in named:
        raise field.key.make_input_error(
            "dataset cannot be listed with other models. Give it its own config."
        )
    return list(named)


def check_models_accept_keys(fields: ConfigFieldsByKey, models: list[Model]) -> None:
    """Raise InputError if the config has a key that a model rejects, or lacks a key it needs."""
    given = [key for key in MODEL_SPECIFIC_CONFIG_KEYS if key.name in fields]
    for model in models:
        for key in given:
            if problem := _why_model_rejects_key(key, model):
                raise fields[key.name].key.make_input_error(problem)
        for name in model.required_keys:
            if name not in fields:
                raise fields["model"].key.make_input_error(
                    f"{model.name} needs the {name} of its votes. Add a line such as `{name}: 3`."
                )


def _why_model_rejects_key(key: ConfigKey, model: Model) -> str | None:
    """Return an error message if the model does not accept this config key, or else None."""
    if not model.is_plugin:
        instead = "p" if key.makes_p_unused else key.replaced_key
        fix = f"Give {instead} instead." if instead else "Delete it."
        problem = f"{key.name} is for {key.supported_models_phrase}, not for {model.name}. {fix}"
        return None if key.applies_to(model) else problem
    if any(parameter.key == key.name for parameter in model.parameters):
        return None
    is_for_rankings = key.applies_to(catalog.model_named("noisy_orders"))
    users = "the built-in noise on rankings" if is_for_rankings else key.supported_models_phrase
    return (
        f"{key.name} is for {users}, and {model.name} has no parameter "
        "of that name. Add one to the function, or delete the key."
    )


def check_no_conflicting_keys(
    config: Config, fields: ConfigFieldsByKey, models: list[Model]
) -> None:
    """Raise InputError if the values of two config keys contradict each other.

    For example, a voter cannot report 5 alternatives (`top: 5`) after seeing only 3 (`length: 3`).
    """
    for key in MODEL_SPECIFIC_CONFIG_KEYS:
        if key.replaced_key and key.name in fields:
            _check_noise_level_given_once(key, config, fields)
    for m in config.values_of_key("m"):
        top, length = config.values_of_key_at_m("top", m), config.values_of_key_at_m("length", m)
        if top and length and max(top) > min(length):
            raise fields["top"].key.make_input_error(
                f"top is {max(top)}, above length = {min(length)}: a voter cannot report more "
                "alternatives than they saw. Lower it, or raise length."
            )
    if any(config.values_of_key("balanced")) and not config.values_of_key("length"):
        raise fields["balanced"].key.make_input_error(
            "balanced is for voters who see only some alternatives. Add a line such as `length: 3`."
        )
    if config.estimator == "posterior" and 1 in config.values_of_key("p"):
        raise fields["estimator"].key.make_input_error(
            "the posterior estimator needs p below 1, and p is 1. Use hits."
        )
    if config.estimator == "posterior" and (
        unlike := _non_mallows_model_and_key_names(config, models)
    ):
        raise fields["estimator"].key.make_input_error(
            "the posterior estimator is only valid for the paper's models, not "
            f"{unlike[0]}. Use hits."
        )


def _check_noise_level_given_once(
    key: ConfigKey, config: Config, fields: ConfigFieldsByKey
) -> None:
    """Raise InputError if the noise level is given twice, as by both `p` and `phi`.

    Also raise InputError if two values of a key such as `phi` convert to the same p.
    """
    name, listed = key.replaced_key, config.values_of_key(key.name)
    first, *others = [
        each for each in fields if each in (name, *catalog.config_keys_accepted_instead_of(name))
    ]
    if others:
        raise fields[others[0]].key.make_input_error(
            f"{first} and {others[0]} both set the noise. Keep one."
        )
    for m in config.values_of_key("m"):
        if len({key.implied_values_of_other_keys(value, m)[name] for value in listed}) < len(
            listed
        ):
            raise fields[first].key.make_input_error(
                f"two values of {first} give the same {name}. Keep one."
            )


def _non_mallows_model_and_key_names(config: Config, models: list[Model]) -> list[str]:
    """Return the names of the noise models and config keys that make the votes non-Mallows.

    Examples are the model `thurstone`, and the key `spammers` with a value above 0. The option
    `estimator: posterior` assumes the Mallows likelihood, so it is valid only if the list is empty.
    """
    unlike = [model.name for model in models if not model.has_mallows_likelihood]
    for key in MODEL_SPECIFIC_CONFIG_KEYS:
        has_an_effect = any(value != key.neutral_value for value in config.values_of_key(key.name))
        if has_an_effect and not key.keeps_mallows_likelihood:
            unlike.append(key.name)
    return unlike
