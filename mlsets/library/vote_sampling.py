"""The public function `sample`, which draws the votes of one simulated election."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mlsets import catalog
from mlsets.array_types import FloatArray
from mlsets.catalog import SPREAD_CONFIG_KEY
from mlsets.config import load_config
from mlsets.config.raw_config_parsing import RawConfig, fields_from_mapping
from mlsets.config.validated_config import BUILT_IN_CONFIG_KEYS
from mlsets.errors import InputError, quote
from mlsets.experiments.engine.trials import SimulationTask
from mlsets.library.arguments import (
    Seed,
    cache_if_hashable,
    random_keys_from_seed,
    rewording_errors_for_python_api,
)
from mlsets.plugins.functions_in_configs import replace_functions_with_names
from mlsets.voting.votes.tallies import (
    Votes,
    extract_only_trial_with_strengths,
)

# If n * m is at most this, `sample` stores the individual ballots. A larger election stores only
# vote counts, and regenerates the same ballots from its random seed if they are needed.
MAX_N_TIMES_M_TO_STORE_BALLOTS = 100_000
# Beside a much larger strength, a voter's random error would be lost to rounding.
MAX_ABSOLUTE_STRENGTH = 1_000_000_000
# The config keys that have no effect on the votes, and that `sample` therefore rejects.
_CONFIG_KEYS_NOT_AFFECTING_VOTES = set(BUILT_IN_CONFIG_KEYS) - {
    "m",
    "n",
    "p",
    *(key.name for key in catalog.MODEL_SPECIFIC_CONFIG_KEYS),
}


def sample(
    model: str | Callable[..., Any], *, m: int, n: int, seed: Seed = None, **keys: Any
) -> Votes:
    """Draw the votes of one election whose true order is 0, 1, ..., m - 1.

    Parameters
    ----------
    model : str or callable
        The name of a simulated model from `mlsets list`, such as `"mallows"`, or a function that
        could be a plugin model.
    m : int
        The number of alternatives.
    n : int
        The number of voters. For `noisy_comparisons` and `bradley_terry`, it is the number of
        comparisons of each pair.
    seed : int or numpy.random.Generator, optional
        The source of randomness. By default every call returns new votes. Inside a plugin, the
        default is derived from the trial, so that the run stays reproducible.
    **keys
        The model's other config keys, each with one value, such as `p`, `spread`, `length` or
        `observed`. The models `plackett_luce`, `thurstone` and `bradley_terry` also accept
        `strengths` in place of `p`: an array of the m true strengths, with the highest first.

    Returns
    -------
    Votes
        The simulated votes. Alternative 0 is truly the best.

    Raises
    ------
    InputError
        If a config with the same keys would be invalid, or if a key has several values or no effect
        on the votes.

    Examples
    --------
    >>> import mlsets
    >>> votes = mlsets.sample("mallows", m=4, n=3, p=0.9, seed=1)
    >>> votes.rankings.shape
    (3, 4)
    >>> mlsets.sample("bradley_terry", m=3, n=5, strengths=[20, 0, 0], seed=1).wins[0]
    array([0, 5, 5])
    """
    # A plugin model may have its own parameter `strengths`, which is an ordinary config key.
    if isinstance(model, str) and "strengths" in keys:
        task = _build_task_with_fixed_strengths(model, m=m, n=n, **keys)
    else:
        task = _build_vote_simulation_task(model, m=m, n=n, **keys)
    truth, random_keys = np.arange(task.setting.m)[None], random_keys_from_seed(seed, 1, "sample")
    batch = task.noise_model_function(0)(task.setting, truth, random_keys)
    # If a plugin model returns these votes, its experiment can then report the true strengths.
    return extract_only_trial_with_strengths(batch)


def _build_task_with_fixed_strengths(model: str, strengths: Any, **keys: Any) -> SimulationTask:
    """Return a `SimulationTask` in which every trial has these true strengths."""
    entry, spread = catalog.model_named(catalog.normalise_to_snake_case(model)), SPREAD_CONFIG_KEY
    if not (entry.is_plugin or spread.applies_to(entry)):
        raise InputError(
            f"sample: strengths is for {spread.supported_models_phrase}, not for {entry.name}."
        )
    if others := keys.keys() & {"p", spread.name}:
        raise InputError(f"sample: {min(others)} and strengths both set the noise. Keep one.")
    # A config needs a noise level to be valid. The strengths take priority over this one.
    task = _build_vote_simulation_task(model, spread=1, **keys)
    checked = _validate_strengths(strengths, task.setting.m)
    return replace(task, setting=replace(task.setting, fixed_strengths=checked))


def _validate_strengths(strengths: Any, m: int) -> FloatArray:
    """Return the strengths as a new array. Raise InputError unless they are m falling numbers."""
    try:
        array = np.array(strengths, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"sample: strengths must be numbers, not {quote(strengths)}.") from None
    if array.shape != (m,):
        raise InputError(
            f"sample: strengths must have one number for each of the m = {m} alternatives, but its "
            f"shape is {array.shape}."
        )
    if not (np.abs(array) <= MAX_ABSOLUTE_STRENGTH).all():
        raise InputError(
            f"sample: strengths must be between -{MAX_ABSOLUTE_STRENGTH:,} and "
            f"{MAX_ABSOLUTE_STRENGTH:,}, and not NaN. They are on a logarithmic scale."
        )
    if rises := np.flatnonzero(np.diff(array) > 0).tolist():
        raise InputError(
            f"sample: strengths must have the highest first, but strengths[{rises[0] + 1}] is "
            f"above strengths[{rises[0]}]. Sort them, as in `sorted(strengths, reverse=True)`."
        )
    return array


@cache_if_hashable
@rewording_errors_for_python_api()
def _build_vote_simulation_task(model: Any, /, **keys: Any) -> SimulationTask:
    """Return a `SimulationTask` that draws votes from this noise model with these m, n, p, etc.

    The arguments are validated by building a minimal config from them.
    """
    if isinstance(model, str) and catalog.normalise_to_snake_case(model) == "dataset":
        raise InputError("sample: the model must be a simulated one, not dataset.")
    if extra := _CONFIG_KEYS_NOT_AFFECTING_VOTES.intersection(
        map(catalog.normalise_to_snake_case, keys)
    ):
        raise InputError(f"sample: {min(extra)} has no effect on the votes. Leave it out.")
    given = {"model": model, "objective": 1, "k": 1, "rules": "borda", **keys}
    mapping, plugins = replace_functions_with_names(given)
    typed = RawConfig(fields_from_mapping(mapping, "sample"), "sample", Path())
    config = load_config(typed, plugins=[plugin.catalog_entry for plugin in plugins])
    if swept := [key for key, values in config.swept.items() if len(values) > 1]:
        raise InputError(f"sample: {swept[0]} takes one value, not a list.")
    [setting] = config.settings()
    if setting.n * setting.m <= MAX_N_TIMES_M_TO_STORE_BALLOTS:
        setting = replace(setting, reads=setting.reads | {"ballots"})
    return SimulationTask(config, setting, plugins=tuple(plugins))
