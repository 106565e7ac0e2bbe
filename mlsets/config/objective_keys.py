"""This module parses the config key `objective`, and checks it against the rest of the config."""

from collections.abc import Sequence
from functools import partial

from mlsets import catalog
from mlsets.catalog import Objective
from mlsets.catalog.objectives import parse_objective
from mlsets.config import sweeps
from mlsets.config.plugin_and_output_keys import LOAD_PLUGIN_HINT
from mlsets.config.raw_config_parsing import ConfigFieldsByKey, RawConfigField
from mlsets.config.validated_config import Config


def parse_objectives(
    fields: ConfigFieldsByKey, plugins: Sequence[Objective]
) -> tuple[Objective, ...]:
    """Return an `Objective` for each value of the config key `objective`, or () if it is absent."""
    if "objective" not in fields:
        return ()
    field = fields["objective"]
    read = partial(parse_objective, choices=(*catalog.OBJECTIVES, *plugins), hint=LOAD_PLUGIN_HINT)
    listed = sweeps.expand_ranges(
        RawConfigField(field.key, tuple(sweeps.split_at_commas(field))), read
    )
    return sweeps.parse_distinct_values(field, listed, read)


def check_objective_compatibility(config: Config, fields: ConfigFieldsByKey) -> None:
    """Raise InputError if one of the config's objectives conflicts with another config key.

    The objective may forbid k = m, may not support `estimator: posterior`, or may add a results
    column `counted` when a plugin already has a parameter of that name.
    """
    for objective in config.objectives:
        for m in sorted(config.values_of_key("m")) if not objective.allows_k_equal_to_m else ():
            if max(config.values_of_key_at_m("k", m), default=0) > objective.largest_nontrivial_k(
                m
            ):
                raise fields["k"].key.make_input_error(
                    f"{objective.name} takes k up to {objective.largest_nontrivial_k(m)} at m = "
                    f"{m}, because "
                    "picking all alternatives always gets the full score. Lower k."
                )
        if config.estimator == "posterior" and (
            problem := _why_posterior_estimator_unusable(objective, config)
        ):
            raise fields["estimator"].key.make_input_error(f"{problem}. Use hits.")
        if objective.skips_trials and "counted" in config.parameters:
            raise fields["counted"].key.make_input_error(
                f"under {objective.name} the results already have a column `counted`, the number "
                "of trials scored. Rename the parameter."
            )


def _why_posterior_estimator_unusable(objective: Objective, config: Config) -> str | None:
    """Return why this objective does not support `estimator: posterior`, or None if it does."""
    if not objective.expected:
        return f"the posterior estimator has no formula for {objective}"
    m = max(config.values_of_key("m"))
    if m > objective.max_exact_m:
        limit = f"up to m = {objective.max_exact_m}, and m is {m}"
        return f"the posterior estimator works {limit}"
    return None
