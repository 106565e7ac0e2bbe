"""The exceptions and warnings that users see, and helpers for building their messages."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class InputError(ValueError):
    """The error raised for invalid input, or for input that exceeds a limit.

    It is a subclass of `ValueError`. The message says where the problem is and what caused it.

    Attributes
    ----------
    argument : str or None
        The name of the argument of `plot` or `table` that caused the error, if that is known.

    Examples
    --------
    >>> import mlsets
    >>> try:
    ...     mlsets.Votes.from_wins([[0, 1], [2]])
    ... except mlsets.InputError as error:
    ...     print(error)
    matrix must be square, but its rows differ in length.
    """

    # The name of the `plot` or `table` argument that caused the error. If that argument was set
    # in a config file, the name is used to find the line to cite in the error message.
    argument: str | None = None


class PluginsNotAllowedError(InputError):
    """The error raised when a config lists plugin files that the user has not allowed to run."""

    def __init__(self, problem: str) -> None:
        self.problem = problem
        super().__init__(f"{problem} If you trust that code, pass load_plugins=True.")


class AdviceWarning(UserWarning):
    """A warning that only offers advice, and does not mean that the results are wrong."""


class SlowRunWarning(UserWarning):
    """A warning that a trial is slow or that a run will take hours, naming the cause."""


class AmbiguousTableError(InputError):
    """The error raised when mlsets cannot tell how a table of votes should be read.

    Attributes:
        text: The error message, without the lines that show `templates`.
        suggestions: The ways of reading the table that the message suggests. Each is one string of
            command-line flags, ready to use.
        templates: Strings of command-line flags with placeholders, for the user to fill in.
    """

    def __init__(
        self, text: str, suggestions: Sequence[str] = (), templates: Sequence[str] = ()
    ) -> None:
        self.text, self.suggestions, self.templates = text, suggestions, templates
        super().__init__(self.message_with_example_commands("..."))

    def message_with_example_commands(self, command: str) -> str:
        """Return the error message, followed by example command lines for the user to fill in.

        Each line is `command` followed by one string of flags from `templates`.
        """
        return "\n".join([self.text, *(f"  {command} {flags}" for flags in self.templates)])


def input_error_with_location(source: object, line: int | None, problem: str) -> InputError:
    """Return an InputError of the form `source, line 4: problem`. The line is optional."""
    return InputError(f"{source}, line {line}: {problem}" if line else f"{source}: {problem}")


def quote(text: object) -> str:
    """Return a user's text in quotes, cut to 60 characters, with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def escape_control_characters(text: str) -> str:
    """Return the text with control characters escaped, so that it is safe to print or plot."""
    return _CONTROL_CHARACTERS.sub(lambda match: ascii(match[0])[1:-1], text)


def did_you_mean_hint(word: str, choices: Iterable[str]) -> str:
    """Return `Did you mean X?` for the choice closest to `word`, or else list the choices."""
    choices = [escape_control_characters(choice) for choice in choices]
    if near := get_close_matches(word[:100], choices, n=1):
        return f"Did you mean {near[0]}?"
    return f"Choose from {', '.join(choices[:30])}{', ...' if len(choices) > 30 else '.'}"


def join_first_few_names(names: list[str]) -> str:
    """Return up to six names separated by commas, followed by `and N more` for the rest."""
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def count_with_noun(count: int, noun: str) -> str:
    """Return the count followed by the noun, such as `1 vote` or `3 votes`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


@contextmanager
def prefixing_error_messages(place: str) -> Iterator[None]:
    """Add a location to the message of any InputError raised inside the `with` block.

    `place` is the location, such as a file name. The message becomes `place: message`.
    """
    try:
        yield
    except InputError as error:
        raise input_error_with_location(place, None, str(error)) from error


@contextmanager
def tagging_errors_with_argument(argument: str) -> Iterator[None]:
    """Record which function argument caused any InputError raised inside the `with` block.

    The argument's name is stored in `InputError.argument`, unless that is already set.
    """
    try:
        yield
    except InputError as error:
        error.argument = error.argument or argument
        raise
