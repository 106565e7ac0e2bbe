"""The public function `sample`, which draws the votes of one simulated election."""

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

# Ballots are stored as they are drawn if n * m is at most this. Larger elections redraw their
# ballots from the same random key when the ballots are read.
FEW_ENTRIES = 100_000
# The config keys that have no effect on the votes, and that `sample` therefore rejects.
_NOT_FOR_VOTES = set(KEYS) - {"m", "n", "p", *(key.name for key in catalog.OPTIONAL_KEYS)}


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
        The number of voters. For `noisy_comparisons`, it is the number of comparisons of each pair.
    seed : int or numpy.random.Generator, optional
        The source of randomness. By default every call returns new votes. Inside a plugin, the
        default is derived from the trial, so that the run stays reproducible.
    **keys
        The model's other config keys, each with one value, such as `p`, `phi`, `length`, `top` or
        `spammers`.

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
    """
    task = _task(model, m=m, n=n, **keys)
    truth = np.arange(task.point.m)[None]
    return one_trial(task.model(0)(task.point, truth, random_keys(seed, 1, "sample")), 0)


@remembered
@speaking_of_arguments()
def _task(model: Any, /, **keys: Any) -> Task:
    """Validate the model and its keys as a minimal config, and return that config's only `Task`."""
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
