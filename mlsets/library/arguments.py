"""Validation of the arguments that `sample`, `pick`, `scores` and `posterior` share."""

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
    """Cache a function's results like `lru_cache`, but call it uncached on unhashable arguments.

    Validation is cached because it takes longer than running a small election does.
    """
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
    """Reword config errors raised in the block, so that their advice refers to Python arguments.

    For example, "a line `p: 0.6`" becomes "an argument `p=0.6`". The library functions need this
    because they validate their arguments by building a config from them.
    """
    try:
        yield
    except InputError as error:
        text = str(error).replace(IF_YOUR_OWN, "If it is your own, pass the function itself.")
        text = re.sub(r"a line (such as )?`(\w+): (\S+)`", r"an argument \1`\2=\3`", text)
        raise InputError(text) from None


def alternatives_in(votes: object, caller: str) -> int:
    """Return the number of alternatives in `votes`, or raise InputError if it is not `Votes`."""
    if not isinstance(votes, Votes):
        raise InputError(
            f"{caller}: votes must be mlsets.Votes, not {type(votes).__name__}. Make them with "
            "Votes.from_rankings, Votes.from_wins or mlsets.sample."
        )
    return len(votes.net)


def random_keys(seed: object, count: int, caller: str) -> Keys:
    """Return `count` independent 64-bit random keys, from an integer seed or a NumPy generator.

    If `seed` is None, the keys come from `default_generator`.
    """
    source = default_generator() if seed is None else seed
    if isinstance(source, np.random.Generator):
        return source.integers(2**64, size=count, dtype=np.uint64)
    if not isinstance(source, Integral) or not 0 <= int(source) < 2**64:
        problem = "seed must be a whole number from 0 or a NumPy generator"
        raise InputError(f"{caller}: {problem}, not {quote(seed)}.")
    return draws.stream(np.array([source], np.uint64), 0, count)[0]


@remembered
def size_of_pick(k: object, m: int, caller: str) -> int:
    """Return k as an int, or raise InputError unless it is a whole number from 1 to m."""
    return values.whole(Value("k", str(k), caller), 1, m, example=1)


@remembered
def objective_for(objective: object, k: int, m: int, caller: str) -> Objective:
    """Return the catalog entry of the built-in objective with this name or number.

    Raise InputError if the objective is unknown, or cannot score a pick of k out of m.
    """
    entry = read_objective(Value("objective", str(objective), caller), catalog.OBJECTIVES)
    if not entry.scores_all_m and k > entry.largest_k(m):
        problem = f"{entry.name} takes up to {entry.largest_k(m)} of {m} alternatives"
        raise InputError(f"{caller}: {problem}, as a pick of all cannot miss.")
    return entry


@remembered
def noise_level(p: object, caller: str) -> float:
    """Return p as a float, or raise InputError unless 0.5 <= p < 1."""
    checked = values.probability(Value("p", str(p), caller), with_ends=True)
    if checked == 1:
        raise InputError(f"{caller}: p must be below 1, because votes are weighed by 1 - p.")
    return checked
