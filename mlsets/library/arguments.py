"""Validation of the arguments that `sample`, `pick`, `scores` and `posterior` share."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, wraps
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from mlsets import catalog
from mlsets.array_types import RandomKeyArray
from mlsets.catalog import Objective
from mlsets.catalog.objectives import parse_objective
from mlsets.config.plugin_and_output_keys import LOAD_PLUGIN_HINT
from mlsets.errors import InputError, quote
from mlsets.plugins.default_random_seeding import default_random_generator
from mlsets.solvers.sampling import random_streams
from mlsets.text import scalar_parsing
from mlsets.text.scalar_parsing import RawValue
from mlsets.voting.votes.tallies import Votes

Seed = int | np.random.Generator | None
ReturnT = TypeVar("ReturnT")


def cache_if_hashable(function: Callable[..., ReturnT]) -> Callable[..., ReturnT]:
    """Cache a function's results like `lru_cache`, but call it uncached on unhashable arguments.

    It is meant for the functions that validate the arguments of `pick`, `sample`, etc., because
    validation takes longer than running a small election does.
    """
    cached = lru_cache(maxsize=256, typed=True)(function)

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> ReturnT:
        try:
            hash((args, tuple(kwargs.values())))
        except TypeError:
            return function(*args, **kwargs)
        return cached(*args, **kwargs)

    return call


@contextmanager
def rewording_errors_for_python_api() -> Iterator[None]:
    """Reword config errors raised in the block, so that their advice refers to Python arguments.

    For example, "a line `p: 0.6`" becomes "an argument `p=0.6`". The library functions need this
    because they validate their arguments by building a config from them.
    """
    try:
        yield
    except InputError as error:
        text = str(error).replace(LOAD_PLUGIN_HINT, "If it is your own, pass the function itself.")
        text = re.sub(r"a line (such as )?`(\w+): (\S+)`", r"an argument \1`\2=\3`", text)
        raise InputError(text) from None


def count_alternatives(votes: object, caller: str) -> int:
    """Return the number of alternatives in `votes`, or raise InputError if it is not `Votes`."""
    if not isinstance(votes, Votes):
        raise InputError(
            f"{caller}: votes must be mlsets.Votes, not {type(votes).__name__}. Make them with "
            "Votes.from_rankings, Votes.from_wins or mlsets.sample."
        )
    return len(votes.net)


def random_keys_from_seed(seed: object, count: int, caller: str) -> RandomKeyArray:
    """Return `count` independent 64-bit seeds, derived from an integer or a NumPy generator.

    If `seed` is None, they are drawn from `default_random_generator`.
    """
    source = default_random_generator() if seed is None else seed
    if isinstance(source, np.random.Generator):
        return source.integers(2**64, size=count, dtype=np.uint64)
    if not isinstance(source, Integral) or not 0 <= int(source) < 2**64:
        problem = "seed must be a whole number from 0 or a NumPy generator"
        raise InputError(f"{caller}: {problem}, not {quote(seed)}.")
    return random_streams.random_bits_from_each_stream(np.array([source], np.uint64), 0, count)[0]


@cache_if_hashable
def validate_pick_size(k: object, m: int, caller: str) -> int:
    """Return k as an int, or raise InputError unless it is a whole number from 1 to m."""
    return scalar_parsing.parse_integer(RawValue("k", str(k), caller), 1, m, example=1)


@cache_if_hashable
def resolve_objective(objective: object, k: int, m: int, caller: str) -> Objective:
    """Return the built-in `Objective` with this name or number.

    Raise InputError if the objective is unknown, or cannot score a pick of k out of m.
    """
    entry = parse_objective(RawValue("objective", str(objective), caller), catalog.OBJECTIVES)
    if not entry.allows_k_equal_to_m and k > entry.largest_nontrivial_k(m):
        problem = f"{entry.name} takes up to {entry.largest_nontrivial_k(m)} of {m} alternatives"
        raise InputError(
            f"{caller}: {problem}, because picking all of them always gets the full score."
        )
    return entry


@cache_if_hashable
def validate_accuracy_p(p: object, caller: str) -> float:
    """Return p as a float, or raise InputError unless 0.5 <= p < 1."""
    checked = scalar_parsing.parse_accuracy_p(RawValue("p", str(p), caller), with_ends=True)
    if checked == 1:
        raise InputError(
            f"{caller}: p must be below 1, because at p = 1 votes could never disagree."
        )
    return checked
