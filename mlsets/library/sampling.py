"""`sample`: the votes of one simulated election."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mlsets import catalog
from mlsets.config import load_config
from mlsets.config.experiment import KEYS
from mlsets.config.fields import Typed, from_mapping
from mlsets.errors import InputError
from mlsets.experiments.engine.trials import Task
from mlsets.library.arguments import Seed, random_keys, remembered, speaking_of_arguments
from mlsets.plugins.inline import with_names_for_functions
from mlsets.voting.votes.tallies import Votes, one_trial

# Up to this many entries, ballots are kept as they are drawn. More are drawn again when read.
FEW_ENTRIES = 100_000
# The keys of a config that say nothing about the votes.
_NOT_FOR_VOTES = set(KEYS) - {"m", "n", "p", *(key.name for key in catalog.OPTIONAL_KEYS)}


def sample(
    model: str | Callable[..., Any], *, m: int, n: int, seed: Seed = None, **keys: Any
) -> Votes:
    """Draw the votes of one election whose true order is 0, 1, ..., m - 1.

    Args:
        model: A simulated model from `mlsets list`, such as `"mallows"`; or a function that could
            be a plugin model.
        m: The number of alternatives.
        n: The number of voters, or of comparisons of each pair.
        seed: A whole number or a NumPy generator. By default every call gives new votes. Inside a
            plugin, those follow from the trial, so that the run still repeats.
        keys: The model's other config keys, each with one value, such as `p`, `phi`, `length`,
            `top` or `spammers`.

    Returns:
        The `Votes`. Alternative 0 is truly the best.

    Raises:
        InputError: if a config would be refused for the same keys.

    Example:
        >>> import mlsets
        >>> votes = mlsets.sample("mallows", m=4, n=3, p=0.9, seed=1)
        >>> votes.rankings.shape
        (3, 4)
    """
    task = _task(model, m=m, n=n, **keys)
    truth = np.arange(task.point.m)[None]
    return one_trial(task.model(0)(task.point, truth, random_keys(seed, 1, "sample")), 0)


@remembered
@speaking_of_arguments()
def _task(model: Any, /, **keys: Any) -> Task:
    """The task of the smallest config that has this model and these keys."""
    if isinstance(model, str) and catalog.normalise(model) == "dataset":
        raise InputError("sample: the model must be a simulated one, not dataset.")
    if extra := _NOT_FOR_VOTES.intersection(map(catalog.normalise, keys)):
        raise InputError(f"sample: {min(extra)} has no effect on the votes. Leave it out.")
    given = {"model": model, "objective": 1, "k": 1, "rules": "borda", **keys}
    mapping, plugins = with_names_for_functions(given)
    typed = Typed(from_mapping(mapping, "sample"), "sample", Path())
    config = load_config(typed, plugins=[plugin.entry for plugin in plugins])
    if swept := [key for key, values in config.swept.items() if len(values) > 1]:
        raise InputError(f"sample: {swept[0]} takes one value, not a list.")
    [point] = config.points()
    if point.n * point.m <= FEW_ENTRIES:
        point = replace(point, reads=point.reads | {"ballots"})
    return Task(config, point, plugins=tuple(plugins))
