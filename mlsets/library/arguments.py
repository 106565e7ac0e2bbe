"""Check the arguments that the library's functions share."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, wraps
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from mlsets import catalog
from mlsets.arrays import Keys
from mlsets.catalog import Objective
from mlsets.catalog.objectives import read_objective
from mlsets.config.study_keys import IF_YOUR_OWN
from mlsets.errors import InputError, quote
from mlsets.plugins.default_seed import default_generator
from mlsets.solvers.sampling import draws
from mlsets.text import values
from mlsets.text.values import Value
from mlsets.voting.votes.tallies import Votes

Seed = int | np.random.Generator | None
Result = TypeVar("Result")


def remembered(function: Callable[..., Result]) -> Callable[..., Result]:
    """Cache the results for hashable arguments. Checking them costs more than a small trial."""
    cached = lru_cache(maxsize=256, typed=True)(function)

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Result:
        try:
            hash((args, tuple(kwargs.values())))
        except TypeError:
            return function(*args, **kwargs)
        return cached(*args, **kwargs)

    return call


@contextmanager
def speaking_of_arguments() -> Iterator[None]:
    """Reword the advice in an error about a config, for a config that was made from arguments."""
    try:
        yield
    except InputError as error:
        text = str(error).replace(IF_YOUR_OWN, "If it is your own, pass the function itself.")
        text = re.sub(r"a line (such as )?`(\w+): (\S+)`", r"an argument \1`\2=\3`", text)
        raise InputError(text) from None


def alternatives_in(votes: object, caller: str) -> int:
    """The number of alternatives, if these are the votes of one election."""
    if not isinstance(votes, Votes):
        raise InputError(
            f"{caller}: votes must be mlsets.Votes, not {type(votes).__name__}. Make them with "
            "Votes.from_rankings, Votes.from_wins or mlsets.sample."
        )
    return len(votes.net)


def random_keys(seed: object, count: int, caller: str) -> Keys:
    """So many independent 64-bit keys, from a seed or from the next number of a generator."""
    source = default_generator() if seed is None else seed
    if isinstance(source, np.random.Generator):
        return source.integers(2**64, size=count, dtype=np.uint64)
    if not isinstance(source, Integral) or not 0 <= int(source) < 2**64:
        problem = "seed must be a whole number from 0 or a NumPy generator"
        raise InputError(f"{caller}: {problem}, not {quote(seed)}.")
    return draws.stream(np.array([source], np.uint64), 0, count)[0]


@remembered
def size_of_pick(k: object, m: int, caller: str) -> int:
    return values.whole(Value("k", str(k), caller), 1, m, example=1)


@remembered
def objective_for(objective: object, k: int, m: int, caller: str) -> Objective:
    """The built-in objective with this name or number, if it can judge a pick of k out of m."""
    entry = read_objective(Value("objective", str(objective), caller), catalog.OBJECTIVES)
    if not entry.scores_all_m and k > entry.largest_k(m):
        problem = f"{entry.name} takes up to {entry.largest_k(m)} of {m} alternatives"
        raise InputError(f"{caller}: {problem}, as a pick of all cannot miss.")
    return entry


@remembered
def noise_level(p: object, caller: str) -> float:
    """A p from 0.5 up to, but not including, 1."""
    checked = values.probability(Value("p", str(p), caller), with_ends=True)
    if checked == 1:
        raise InputError(f"{caller}: p must be below 1, because votes are weighed by 1 - p.")
    return checked
