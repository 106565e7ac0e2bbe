"""Define the options that `select` and `ask` share, and helpers that several commands use."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from mlsets.catalog import LAYOUTS
from mlsets.errors import InputError, Unclear

# The original command-line arguments are stored under this key in Click's `Context.meta`.
TYPED = "mlsets.typed"

QUESTION = (
    click.option("-k", "--k", metavar="K", required=True, help="How many alternatives to pick."),
    click.option(
        "--objective",
        metavar="1|2|3",
        default="1",
        show_default=True,
        help="1: include the best. 2: be the top k. 3: be the top k, in order.",
    ),
    click.option(
        "--seed",
        metavar="S",
        default="1",
        show_default=True,
        help="Breaks ties, and drives the draws.",
    ),
)
READING = (
    click.option(
        "--unranked",
        type=click.Choice(["ignore", "last"]),
        help="Whether an alternative left off a ballot was unseen, or ranks last.  [default: last "
        "for lists of favourites; otherwise ignore]",
    ),
    click.option(
        "--exclude", metavar="NAME", multiple=True, help="Take this alternative off every ballot."
    ),
    click.option(
        "--keep",
        metavar="NAME",
        multiple=True,
        help="A real name, though it looks like a mark such as `undervote`.",
    ),
    click.option(
        "--layout",
        metavar="NAME",
        type=click.Choice(LAYOUTS),
        help=f"One of {', '.join(LAYOUTS)}.  [default: detected]",
    ),
    click.option(
        "--columns",
        metavar="LIST",
        help="The columns with the votes, by name or position: winner,loser or 10-15.",
    ),
    click.option(
        "--verdicts",
        metavar="FIRST,SECOND[,TIE]",
        help="The values that mean each outcome of a comparison, as in 1,0,0.5. Or what "
        "follows the two sides: names, scores, ranks, margin, wins or tied.",
    ),
    click.option(
        "--separator",
        metavar="SIGN",
        help="What stands between the names in a cell of lists: a sign, space, tab or newline.",
    ),
    click.option(
        "--counts", metavar="COLUMN", help="The column that says how often a row was cast, or none."
    ),
    click.option(
        "--voter", metavar="COLUMN", help="The column that says whose votes hang together, or none."
    ),
    click.option(
        "--where",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="Only the rows with this value, or with != those without it.",
    ),
    click.option(
        "--blank", metavar="WORD", multiple=True, help="A cell that means no vote, such as DNF."
    ),
    click.option(
        "--header", metavar="LINE", help="The line with the names of the columns, or 0 for none."
    ),
    click.option("--transpose", is_flag=True, help="The voters are in columns, not in rows."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or position."),
    click.option(
        "--delimiter", metavar="SIGN", help="What separates cells: a sign, tab, space or none."
    ),
    click.option(
        "--decimal", metavar="point|comma", help="The decimal mark, where 1,200 leaves it open."
    ),
    click.option(
        "--encoding", metavar="NAME", help="For a file that is neither Unicode nor Windows-1252."
    ),
)


def with_options(options: tuple[Any, ...]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Return a decorator that adds these Click options to a command, in the order given."""
    def add(command: Callable[..., None]) -> Callable[..., None]:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def typed_arguments() -> list[str]:
    """Return the arguments that the user typed after `mlsets`."""
    return click.get_current_context().meta[TYPED]


@contextmanager
def naming_the_command(*words: str) -> Iterator[None]:
    """If a vote file is ambiguous, put the user's command in front of the suggested flags."""
    try:
        yield
    except Unclear as unclear:
        raise InputError(unclear.after(shlex.join(["mlsets", *words]))) from None


class _File(str):
    """A string that is always treated as a path. Unlike `Path`, it keeps the user's spelling."""

    def __fspath__(self) -> str:
        return str(self)


def as_files(arguments: tuple[str, ...]) -> list[str]:
    return list(map(_File, arguments))
