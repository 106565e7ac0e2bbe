"""`mlsets plot` and `mlsets table`, which show saved results."""

from pathlib import Path
from typing import Any

import click

import mlsets
from mlsets.cli.shared_flags import with_options
from mlsets.errors import InputError, at, quote

PICTURES = ("png", "pdf", "svg")


def _conditions(_context: object, _flag: object, given: tuple[str, ...]) -> dict[str, list[str]]:
    """For each name, what was typed. Only the results can tell whether a comma parts values."""
    where: dict[str, list[str]] = {}
    for condition in given:
        name, _, values = condition.partition("=")
        if not values.strip(" ,"):
            raise InputError(
                f"--where: cannot read {quote(condition)}. Write it like k=3 or m=5,10."
            )
        where.setdefault(name.strip(), []).append(values.strip())
    return where


def _labels(_context: object, _flag: object, given: tuple[str, ...]) -> dict[str, str]:
    labels = {}
    for each in given:
        rule, _, text = each.partition("=")
        if not rule.strip() or not text.strip():
            raise InputError(f"--label: cannot read {quote(each)}. Write it like borda=Ours.")
        labels[rule] = text.strip()
    return labels


VIEW = (
    click.argument(
        "files", metavar="CSV...", nargs=-1, required=True, type=click.Path(path_type=Path)
    ),
    click.option(
        "-x",
        "--x",
        metavar="NAME",
        help="What runs across: k, or a swept key such as n, p or top.  [default: k, if it varies]",
    ),
    click.option(
        "--where",
        metavar="NAME=VALUES",
        multiple=True,
        callback=_conditions,
        help="Show only some of a sweep, as in k=3, m=5,10 or rule=borda,kemeny.",
    ),
    click.option(
        "--label",
        metavar="RULE=TEXT",
        multiple=True,
        callback=_labels,
        help="Another name for a rule. May be repeated.",
    ),
    click.option("--diff", is_flag=True, help="Show each rule's paired lead over the baseline."),
)


@click.command()
@with_options(VIEW)
@click.option(
    "--log", is_flag=True, help="Use a logarithmic accuracy axis, and show leads as shares."
)
@click.option(
    "--xscale",
    type=click.Choice(["linear", "log"], case_sensitive=False),
    help="[default: log, if the values of x span decades]",
)
@click.option("--size", metavar="WxH", help="The size of the file in inches, as in 3.25x2.4.")
@click.option("--title", metavar="TEXT", help="The title. '' leaves out title and footnote.")
@click.option("--style", metavar="NAME_OR_FILE", help="A Matplotlib style to lay over ours.")
@click.option("--join", metavar="NAME", help="Draw all the CSVs as one figure, in NAME.png.")
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Folder for the pictures.  [default: beside each CSV]",
)
@click.option(
    "--format", "kind", type=click.Choice(PICTURES, case_sensitive=False), help="[default: png]"
)
def plot(
    files: tuple[Path, ...], out: Path | None, kind: str | None, join: str | None, **options: Any
) -> None:
    """Draw saved results as curves with 95% bars. Other swept keys make panels.

    \b
      mlsets plot results/fig1.csv --diff
      mlsets plot results/fig1.csv --size 3.25x2.4 --title '' --format pdf
    """
    pictures: dict[Path, list[Path]] = {}
    for file in dict.fromkeys(files):
        if join is None:
            picture = (out or file.parent) / f"{file.stem}.{kind or 'png'}"
        else:
            picture = (out or files[0].parent) / _name_of_joined(join, kind)
        if join is None and picture in pictures:
            problem = f"{pictures[picture][0]} is also drawn to {picture}. Rename one of them."
            raise at(file, None, problem)
        pictures.setdefault(picture, []).append(file)
    for picture, sources in pictures.items():
        mlsets.plot(sources, picture, **options)
        click.echo(f"Wrote {picture}")


def _name_of_joined(name: str, kind: str | None) -> str:
    """The name with the ending of the format. Without --format, an ending that it has counts."""
    stem, _, ending = name.rpartition(".")
    if ending.lower() not in PICTURES or not stem:
        stem, ending = name, "png"
    if not stem.strip():
        raise InputError("--join takes a name for the picture, as in --join all.")
    return f"{stem}.{kind or ending}"


@click.command()
@with_options(VIEW)
@click.option(
    "--format",
    type=click.Choice(["markdown", "latex", "csv"], case_sensitive=False),
    help="[default: by the ending of --out, or else markdown]",
)
@click.option("--out", metavar="FILE", help="Write the table to this file, not to stdout.")
def table(files: tuple[Path, ...], **options: Any) -> None:
    """Set saved results as a table: a row for each rule, a column for each k.

    Each number has its 95% interval, and the digits that this supports. Several CSVs make
    one table.

    \b
      mlsets table results/fig1.csv --where k=1,2,3
      mlsets table results/fig1.csv --diff --format latex --out fig1.tex
    """
    text = mlsets.table(list(files), **options)
    click.echo(text if options["out"] is None else f"Wrote {options['out']}\n", nl=False)
