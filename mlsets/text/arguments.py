"""Reword errors for Python callers, so that they name arguments and not command-line flags.

Messages are written once, with flags. `mlsets/__init__.py` wraps each public function in
`with_python_errors`, which turns `--unranked last` into `unranked='last'` as an error leaves it.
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

Function = Callable[..., Any]

_KEEP_FLAGS = ContextVar("keep_flags", default=False)
# The parts of a message that stay as they are, even if they contain a flag.
_VERBATIM = (
    r"""(?<!\w)(?:'(?:\\.|[^'\\\n])*'|"(?:\\.|[^"\\\n])*")""",  # A quoted name.
    r"`[^`\n]*`|^ +mlsets .*",  # A shell command.
    r"(?:Did you mean|Choose from) .*?[.?](?= [A-Z]|$)",  # Suggested names.
    r"^ +\d+  .*",  # A table's column and its cells.
    r"  \d+ alternatives?: .*",  # What an offered reading finds.
    r"(?: failed\b.*?|\.py, line \d+): \w+: (?s:.*)",  # A plugin's exception.
    r"\([A-Z]\w*: .*\)\.",  # An exception in brackets.
)
_SHELL_WORD = r"""(?:'[^'\n]*'|"[^"\n]*"|[^\s'"])+"""
# The words that follow a flag in a sentence. Any other word is taken for the flag's value.
_PROSE = "and|are|belongs|for|gives|if|is|must|names a|names another|needs|nor|or|takes|to|with"
_VALUE_IN_A_SENTENCE = (
    # These two values are not quoted, although they may contain spaces.
    r"(?<=as in --where ).*(?=\.$)|(?<=--verdicts ).*(?= takes \d)|"
    rf"(?!--[a-z]|(?:{_PROSE}) (?!--blank)){_SHELL_WORD}?(?=\s|$|[.,;:](?! --)(?:\s|$))"
)


class Vocabulary(NamedTuple):
    """What the flags stand for in one public function. Any other flag is left as it is."""

    arguments: Collection[str]
    keys: Collection[str]  # The keys of its config, if it takes one.
    switches: Collection[str]  # The arguments and keys that are true or false.
    texts: Collection[str]  # The arguments and keys for which '3' and 3 may differ.
    mappings: Collection[str]  # The arguments that take NAME=VALUE as a dict.


@contextmanager
def keeping_flags() -> Iterator[None]:
    """Leave the flags in all errors that are raised in this block, for the command line."""
    token = _KEEP_FLAGS.set(True)
    try:
        yield
    finally:
        _KEEP_FLAGS.reset(token)


def with_python_errors(function: Function, vocabulary: Callable[[], Vocabulary]) -> Function:
    """Wrap a function so that its errors, and those of a generator that it returns, are reworded.

    Only the message changes. `vocabulary` is not called until there is an error.
    """

    def reword(error: InputError, given: Iterable[object]) -> None:
        if not _KEEP_FLAGS.get():
            error.args = (reworded(str(error), vocabulary(), given),)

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


def reworded(message: str, words: Vocabulary, given: Iterable[object] = ()) -> str:
    """Return the message with arguments for its flags. Paths among `given` stay as they are."""
    offered, in_sentence = (_flag(words, value) for value in (_SHELL_WORD, _VALUE_IN_A_SENTENCE))
    parts = [
        *map(re.escape, _file_names_with_flags(given)),
        *_VERBATIM,
        # A line of flags after the first line is an offered reading, which contains no prose.
        rf"(?:(?<=\n)|(?<=\n  \.\.\. ))(?P<offer>{offered}(?: {offered})*)(?=  |$)",
        rf"(?<!\S)(?P<advice>{in_sentence}(?: {in_sentence})*)",
        r"(?:(?<=Add the )|(?<=fit these )|(?<=with no ))(?P<noun>flags)",
        r"(?P<note>\nIn a config, a flag is a key.*)",
    ]

    def replacement(match: re.Match[str]) -> str:
        if match["offer"] or match["advice"]:
            flag = re.compile(offered if match["offer"] else in_sentence)
            # The search runs on the whole message, because the pattern looks at the context.
            found = flag.finditer(message, match.start())
            flags = [each[0] for each in found if each.start() < match.end()]
            if message.startswith(":", match.end()):  # In "--math: ...", a switch is just a name.
                return _as_arguments(flags, words._replace(switches=()))
            return _as_arguments(flags, words)
        if match["noun"]:
            return "keys" if words.keys else "arguments"
        return "" if match["note"] else match[0]

    return re.sub("|".join(parts), replacement, message, flags=re.MULTILINE)


def _flag(words: Vocabulary, value: str) -> str:
    """Return a pattern for any known flag, with its value if it takes one and has one."""

    def any_of(names: Iterable[str]) -> str:
        flags = ("plugin" if name == "plugins" else name.replace("_", "-") for name in names)
        return rf"--(?:{'|'.join(flags)})\b(?![/=-]|\.\w)"

    known = {*words.arguments, *words.keys}
    return rf"(?:{any_of(known & {*words.switches})}|{any_of(known)}(?: (?:{value}))?)"


def _as_arguments(flags: list[str], words: Vocabulary) -> str:
    """Return adjacent flags as the arguments of a call, or as the keys of a config."""
    values: dict[str, list[str]] = {}
    for each in flags:
        flag, _, word = each.partition(" ")
        name = "plugins" if flag == "--plugin" else flag[2:].replace("-", "_")
        found = values.setdefault(name, [])
        if word or name in words.switches:
            found.append(_literal(name, word, words))
    parts = []
    for name, found in values.items():
        value = found[0] if len(found) == 1 else f"[{', '.join(found)}]"
        sign = "=" if name in words.arguments else ": "
        parts.append(f"{name}{sign}{value}" if found else name)
    are_keys = any(found and name not in words.arguments for name, found in values.items())
    return f"`{', '.join(parts)}`" if are_keys else ", ".join(parts)


def _literal(name: str, word: str, words: Vocabulary) -> str:
    """Return Python's notation for the value that this shell word gives to an argument."""
    if name in words.switches:
        return "True"
    if name in words.mappings:
        key, _, value = word.partition("=")
        return f"{{{key!r}: {_number_or_text(value) if value else '...'}}}"
    with suppress(ValueError):  # A word that is not valid in a shell is shown as it is.
        [word] = shlex.split(word)
    return repr(word) if name in words.texts else _number_or_text(word)


def _number_or_text(text: str) -> str:
    return text if re.fullmatch(r"(0|[1-9][0-9]*)(\.[0-9]+)?", text) else repr(text)


def _file_names_with_flags(given: Iterable[object]) -> Iterator[str]:
    """Yield the names, such as `run --force`, of the files and folders among these arguments."""
    for argument in given:
        for each in argument if isinstance(argument, list | tuple) else [argument]:
            if isinstance(each, str | os.PathLike):
                stems = (PurePath(part).stem for part in PurePath(each).parts)
                yield from (stem for stem in stems if re.search(r"(?<!\S)--[a-z]", stem))
