"""Rewording of errors for Python callers, so that they name arguments and not command-line flags.

Messages are written once, with flags. `mlsets/__init__.py` wraps each public function in
`wrap_to_reword_flags_in_errors`, which turns `--unranked last` into `unranked='last'` in any error
that the function raises.
"""

import os
import re
import shlex
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import wraps
from pathlib import PurePath
from types import GeneratorType
from typing import Any, NamedTuple

from mlsets.errors import InputError

AnyCallable = Callable[..., Any]

_IS_FLAG_REWORDING_OFF = ContextVar("keep_flags", default=False)
# Patterns for the parts of an error message that are never reworded, even if they contain a flag.
_NEVER_REWORDED_PATTERNS = (
    # Matches a name in single or double quotes.
    r"""(?<!\w)(?:'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*")""",
    # Matches a shell command that is in backticks, or an `mlsets` command on an indented line.
    r"`[^`\n]*`|^ +mlsets .*",
    # Matches a hint that lists valid names, such as "Did you mean borda?".
    r"(?:Did you mean|Choose from) .*?[.?](?= [A-Z]|$)",
    # Matches an error message's line that shows a table column's number and its first few cells.
    r"^ +\d+  .*",
    # Matches a preview such as "3 alternatives: Ant, Bee, Cat", shown after suggested flags.
    r"  \d+ alternatives?: .*",
    # Matches the quoted type and message of an exception that a user's plugin code raised.
    r"(?: failed\b.*?|\.py, line \d+): \w+: (?s:.*)",
    r"\([A-Z]\w*: .*\)\.",  # Matches an exception's type and message in parentheses.
)
_SHELL_ARGUMENT_PATTERN = r"""(?:'[^'\n]*'|"[^"\n]*"|[^\s'"])+"""
# Ordinary words that can follow a flag in an error message. Any other word after a flag is treated
# as the flag's value.
_WORDS_THAT_ARE_NOT_FLAG_VALUES = (
    "and|are|belongs|for|gives|if|is|must|names a|names another|needs|nor|or|takes|to|with"
)
_FLAG_VALUE_IN_PROSE_PATTERN = (
    # A flag's value normally ends at a space. But error messages show the values of --where and
    # --verdicts without quotes even if they contain spaces, so these two flags need their own
    # patterns.
    r"(?<=as in --where ).*(?=\.$)|(?<=--verdicts ).*(?= takes \d)|"
    rf"(?!--[a-z]|(?:{_WORDS_THAT_ARE_NOT_FLAG_VALUES}) (?!--blank))"
    rf"{_SHELL_ARGUMENT_PATTERN}?(?=\s|$|[.,;:](?! --)(?:\s|$))"
)


class FlagReplacements(NamedTuple):
    """The argument names and config keys that replace flags in one public function's errors.

    A flag that matches no argument and no config key is left unchanged.

    Attributes:
        arguments: The names of the function's arguments.
        keys: The config keys that flags correspond to, if the function accepts a config.
        switches: The arguments and keys whose values are booleans.
        texts: The arguments and keys whose values are always shown as strings, because '3' and 3
            may mean different things.
        mappings: The arguments that take a dict where the flag takes NAME=VALUE.
    """

    arguments: Collection[str]
    keys: Collection[str]
    switches: Collection[str]
    texts: Collection[str]
    mappings: Collection[str]


@contextmanager
def keeping_flag_names_in_errors() -> Iterator[None]:
    """Make errors raised inside this `with` block name flags (`--seed`), not Python arguments.

    The command line uses this when it calls the public Python functions.
    """
    token = _IS_FLAG_REWORDING_OFF.set(True)
    try:
        yield
    finally:
        _IS_FLAG_REWORDING_OFF.reset(token)


def wrap_to_reword_flags_in_errors(
    function: AnyCallable, vocabulary: Callable[[], FlagReplacements]
) -> AnyCallable:
    """Wrap a function so that its InputErrors name Python arguments instead of command-line flags.

    If the function returns a generator, the generator's errors are reworded too. Only the message
    changes. `vocabulary` returns the argument names to use, and is called only if there is an
    error.
    """

    def reword(error: InputError, given: Iterable[object]) -> None:
        if not _IS_FLAG_REWORDING_OFF.get():
            error.args = (replace_flags_with_arguments(str(error), vocabulary(), given),)

    def items(generator: Iterator[Any], given: Iterable[object]) -> Iterator[Any]:
        try:
            yield from generator
        except InputError as error:
            reword(error, given)
            raise

    @wraps(function)
    def wrapper(*args: Any, **kwargs: Any) -> Any:
        try:
            result = function(*args, **kwargs)
        except InputError as error:
            reword(error, (*args, *kwargs.values()))
            raise
        if isinstance(result, GeneratorType):
            return items(result, (*args, *kwargs.values()))
        return result

    return wrapper


def replace_flags_with_arguments(
    message: str, words: FlagReplacements, given: Iterable[object] = ()
) -> str:
    """Return an error message with its command-line flags rewritten as arguments or config keys.

    `given` has the argument values of the call that failed. If one is a file name that contains
    text such as `--force`, that name is left unchanged in the message.
    """
    in_suggestion, in_sentence = (
        _regex_for_flag_and_value(words, value)
        for value in (_SHELL_ARGUMENT_PATTERN, _FLAG_VALUE_IN_PROSE_PATTERN)
    )
    parts = [
        *map(re.escape, _file_names_resembling_flags(given)),
        *_NEVER_REWORDED_PATTERNS,
        # An error may list suggested flags on lines of their own, such as
        # `--layout ranks --columns 2-5`. Such a line has no prose, so any word after a flag is that
        # flag's value.
        rf"(?:(?<=\n)|(?<=\n  \.\.\. ))(?P<offer>{in_suggestion}(?: {in_suggestion})*)(?=  |$)",
        rf"(?<!\S)(?P<advice>{in_sentence}(?: {in_sentence})*)",
        r"(?:(?<=Add the )|(?<=fit these )|(?<=with no ))(?P<noun>flags)",
        r"(?P<note>\nIn a config, a flag is a key.*)",
    ]

    def replacement(match: re.Match[str]) -> str:
        if match["offer"] or match["advice"]:
            flag = re.compile(in_suggestion if match["offer"] else in_sentence)
            # Find the individual flags in the full message, not in the matched substring, because
            # the flag regex has lookarounds that need the surrounding text.
            found = flag.finditer(message, match.start())
            flags = [each[0] for each in found if each.start() < match.end()]
            # In a message that starts "--math: ...", the flag only labels the message. Reword it as
            # `math`, not `math=True`.
            if message.startswith(":", match.end()):
                return _flags_as_kwargs_or_config_keys(flags, words._replace(switches=()))
            return _flags_as_kwargs_or_config_keys(flags, words)
        if match["noun"]:
            return "keys" if words.keys else "arguments"
        return "" if match["note"] else match[0]

    return re.sub("|".join(parts), replacement, message, flags=re.MULTILINE)


def _regex_for_flag_and_value(words: FlagReplacements, value: str) -> str:
    """Return a regex for a command-line flag, such as `--seed`, and the value that may follow it.

    Only flags for the arguments and config keys in `words` match. `value` is the value's regex.
    """

    def any_of(names: Iterable[str]) -> str:
        flags = ("plugin" if name == "plugins" else name.replace("_", "-") for name in names)
        return rf"--(?:{'|'.join(flags)})\b(?![/=-]|\.\w)"

    known = {*words.arguments, *words.keys}
    return rf"(?:{any_of(known & {*words.switches})}|{any_of(known)}(?: (?:{value}))?)"


def _flags_as_kwargs_or_config_keys(flags: list[str], words: FlagReplacements) -> str:
    """Format consecutive flags as Python keyword arguments, or as config keys with values."""
    values: dict[str, list[str]] = {}
    for each in flags:
        flag, _, word = each.partition(" ")
        name = "plugins" if flag == "--plugin" else flag[2:].replace("-", "_")
        found = values.setdefault(name, [])
        if word or name in words.switches:
            found.append(_flag_value_as_python_literal(name, word, words))
    parts = []
    for name, found in values.items():
        value = found[0] if len(found) == 1 else f"[{', '.join(found)}]"
        sign = "=" if name in words.arguments else ": "
        parts.append(f"{name}{sign}{value}" if found else name)
    are_keys = any(found and name not in words.arguments for name, found in values.items())
    return f"`{', '.join(parts)}`" if are_keys else ", ".join(parts)


def _flag_value_as_python_literal(name: str, word: str, words: FlagReplacements) -> str:
    """Return the Python literal that corresponds to a flag's value on the command line."""
    if name in words.switches:
        return "True"
    if name in words.mappings:
        key, _, value = word.partition("=")
        return f"{{{key!r}: {_quote_unless_number(value) if value else '...'}}}"
    # Remove shell quotes from the flag's value. If it does not parse as exactly one shell word,
    # keep it as it is.
    with suppress(ValueError):
        [word] = shlex.split(word)
    return repr(word) if name in words.texts else _quote_unless_number(word)


def _quote_unless_number(text: str) -> str:
    """Return the text unchanged if it is a plain decimal number, and in quotes otherwise."""
    return text if re.fullmatch(r"(0|[1-9][0-9]*)(\.[0-9]+)?", text) else repr(text)


def _file_names_resembling_flags(given: Iterable[object]) -> Iterator[str]:
    """Yield the file and folder names in a call's arguments that contain text such as `--force`.

    Such names must not be mistaken for flags when an error message is reworded.
    """
    for argument in given:
        for each in argument if isinstance(argument, list | tuple) else [argument]:
            if isinstance(each, str | os.PathLike):
                stems = (PurePath(part).stem for part in PurePath(each).parts)
                yield from (stem for stem in stems if re.search(r"(?<!\S)--[a-z]", stem))
