"""The one exception that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input, or input past a limit. The message names the place and the cause."""


def at(source: object, line: int | None, problem: str) -> InputError:
    """An error in a file, at a line if one is to blame."""
    return InputError(f"{source}, line {line}: {problem}" if line else f"{source}: {problem}")


def quote(text: object) -> str:
    """Users' text for a message: short, and with control characters spelt out."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence offering the nearest choice or, if none is near, the choices."""
    choices = list(choices)
    if near := get_close_matches(word[:100], choices, n=1):
        return f"Did you mean {near[0]}?"
    return f"Choose from {', '.join(choices[:30])}{', ...' if len(choices) > 30 else '.'}"
