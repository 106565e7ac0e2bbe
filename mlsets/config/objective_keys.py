"""This module parses the config key `objective`, and checks that the other keys are compatible."""

from collections.abc import Sequence
from functools import partial

from mlsets import catalog
from mlsets.catalog import Objective
from mlsets.catalog.objectives import read_objective
from mlsets.config import sweeps
from mlsets.config.experiment import Config
from mlsets.config.fields import Field, Fields
from mlsets.config.study_keys import IF_YOUR_OWN


def named_objectives(fields: Fields, plugins: Sequence[Objective]) -> tuple[Objective, ...]:
    """Return the catalog entries of the config's objectives, or () if the key is missing."""
    if "objective" not in fields:
        return ()
    field = fields["objective"]
    read = partial(read_objective, choices=(*catalog.OBJECTIVES, *plugins), hint=IF_YOUR_OWN)
    listed = sweeps.with_ranges(Field(field.key, tuple(sweeps.with_commas(field))), read)
    return sweeps.several(field, listed, read)


def check_suitable(config: Config, fields: Fields) -> None:
    """Raise InputError if k, the estimator or a plugin's parameter conflicts with an objective."""
    for objective in config.objectives:
        for m in sorted(config.values("m")) if not objective.scores_all_m else ():
            if max(config.counts("k", m), default=0) > objective.largest_k(m):
                raise fields["k"].key.error(
                    f"{objective.name} takes k up to {objective.largest_k(m)} at m = {m}, as a "
                    "pick of all cannot miss. Lower k."
                )
        if config.estimator == "posterior" and (problem := _lack_of_expected(objective, config)):
            raise fields["estimator"].key.error(f"{problem}. Use hits.")
        if objective.skips_trials and "counted" in config.parameters:
            raise fields["counted"].key.error(
                f"under {objective.name} the results have a column counted, for the trials that "
                "count. Rename the parameter."
            )


def _lack_of_expected(objective: Objective, config: Config) -> str | None:
    """Return why the posterior estimator cannot be used with this objective, or None if it can."""
    if not objective.expected:
        return f"the posterior estimator has no formula for {objective}"
    m = max(config.values("m"))
    if m > objective.exact_m:
        limit = f"up to m = {objective.exact_m}, and m is {m}"
        return f"the posterior estimator works {limit}"
    return None
