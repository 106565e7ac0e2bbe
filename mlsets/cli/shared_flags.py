"""Define the options and helpers that several commands share."""

import shlex
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click

from mlsets.catalog import VOTE_TABLE_LAYOUTS
from mlsets.errors import AmbiguousTableError, InputError

# The original command-line arguments are stored under this key in Click's `Context.meta`.
ARGV_KEY_IN_CLICK_CONTEXT = "mlsets.typed"

# A Click type for file arguments that lets shells complete file names. It does not validate the
# path, because mlsets gives more helpful errors than Click when it opens the file.
CLICK_PATH_TYPE = click.Path(readable=False, path_type=str)

JOBS_OPTION = click.option(
    "-j", "--jobs", metavar="N", type=int, help="Cores to use.  [default: all]"
)
K_OPTION = click.option(
    "-k", "--k", metavar="K", required=True, help="How many alternatives to pick."
)
SEED_OPTION = click.option(
    "--seed",
    metavar="S",
    default="1",
    show_default=True,
    help="Random seed, for breaking ties and for sampling.",
)
PAPER_OBJECTIVES_HELP = (
    "The goal of the pick. 1: include the best alternative. 2: be the top k. 3: be the top k, in "
    "the right order."
)
VOTE_FILE_READING_OPTIONS = (
    click.option(
        "--unranked",
        type=click.Choice(["ignore", "last"]),
        help="How to treat an alternative that a ballot omits: as not seen (ignore), or as ranked "
        "last.  [default: last for lists of favourites; otherwise ignore]",
    ),
    click.option(
        "--exclude",
        metavar="NAME",
        multiple=True,
        help="Remove this alternative from every ballot.",
    ),
    click.option(
        "--keep",
        metavar="NAME",
        multiple=True,
        help="Treat this name as an alternative, even if it looks like a marker such as "
        "`undervote`.",
    ),
    click.option(
        "--layout",
        metavar="NAME",
        type=click.Choice(VOTE_TABLE_LAYOUTS),
        help=f"The layout of the table: {', '.join(VOTE_TABLE_LAYOUTS)}.  [default: detected]",
    ),
    click.option(
        "--columns",
        metavar="LIST",
        help="The columns with the votes, by name or position: winner,loser or 10-15.",
    ),
    click.option(
        "--verdicts",
        metavar="FIRST,SECOND[,TIE]",
        help="For comparisons: the values that mean a win for the first side, a win for the second "
        "and a tie, as in 1,0,0.5. Or the kind of data after the two sides' columns: names, "
        "scores, ranks, margin, wins or tied.",
    ),
    click.option(
        "--separator",
        metavar="SIGN",
        help="For lists: what separates the names in a cell. A character, space, tab or newline.",
    ),
    click.option(
        "--counts",
        metavar="COLUMN",
        help="The column that says how many voters cast each row, or none.",
    ),
    click.option(
        "--voter",
        metavar="COLUMN",
        help="The column that identifies the voter, or none. Votes by the same voter are treated "
        "as correlated.",
    ),
    click.option(
        "--where",
        metavar="COLUMN=VALUE",
        multiple=True,
        help="Use only the rows with this value. With !=, use only the other rows.",
    ),
    click.option(
        "--blank",
        metavar="WORD",
        multiple=True,
        help="A cell value that means no vote, such as DNF.",
    ),
    click.option(
        "--header",
        metavar="LINE",
        help="The number of the header line, or 0 if there is no header.",
    ),
    click.option("--transpose", is_flag=True, help="The voters are in columns, not in rows."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook, by name or position."),
    click.option(
        "--delimiter", metavar="SIGN", help="What separates cells: a character, tab, space or none."
    ),
    click.option(
        "--decimal",
        metavar="point|comma",
        help="The decimal mark, for ambiguous numbers such as 1,200.",
    ),
    click.option(
        "--encoding",
        metavar="NAME",
        help="The text encoding, if it is neither Unicode nor Windows-1252.",
    ),
)


def with_options(options: tuple[Any, ...]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Return a decorator that adds these Click options to a command, in the order given."""

    def add(command: Callable[..., None]) -> Callable[..., None]:
        for option in reversed(options):
            command = option(command)
        return command

    return add


def command_line_arguments() -> list[str]:
    """Return the arguments that the user typed after `mlsets`."""
    return click.get_current_context().meta[ARGV_KEY_IN_CLICK_CONTEXT]


@contextmanager
def suggesting_full_commands_in_errors(*words: str) -> Iterator[None]:
    """Make an error about an ambiguous vote table suggest whole commands, and not only flags.

    An `AmbiguousTableError` raised in the block suggests flags such as `--layout ranks`. It is
    raised again as an InputError that suggests, say, `mlsets select votes.csv -k 3 --layout ranks`.
    `words` are the arguments to put between `mlsets` and the flags.
    """
    try:
        yield
    except AmbiguousTableError as unclear:
        raise InputError(
            unclear.message_with_example_commands(shlex.join(["mlsets", *words]))
        ) from None


class _PathLikeString(str):
    """A string that is also an `os.PathLike`, so that it is never mistaken for vote data.

    Unlike `Path`, it is not normalised: `./votes.csv` stays as the user typed it.
    """

    def __fspath__(self) -> str:
        return str(self)


def as_path_strings(arguments: tuple[str, ...]) -> list[str]:
    return list(map(_PathLikeString, arguments))
