"""`mlsets plot` and `mlsets check`, which work from saved results."""

from pathlib import Path

import click

import mlsets
from mlsets.errors import InputError, at, quote
from mlsets.text.values import Scalar, scalar


def _conditions(given: tuple[str, ...]) -> dict[str, list[Scalar]]:
    where: dict[str, list[Scalar]] = {}
    for condition in given:
        name, _, values = condition.partition("=")
        texts = [text.strip() for text in values.split(",")]
        if not all(texts):
            raise InputError(
                f"--where: cannot read {quote(condition)}. Write it like k=3 or m=5,10."
            )
        where.setdefault(name.strip(), []).extend(map(scalar, texts))
    return where


@click.command()
@click.argument("files", metavar="CSV...", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Folder for the pictures.  [default: beside each CSV]",
)
@click.option(
    "--format",
    "kind",
    type=click.Choice(["png", "pdf", "svg"], case_sensitive=False),
    default="png",
    show_default=True,
)
@click.option("--log", is_flag=True, help="Use a logarithmic accuracy axis.")
@click.option("--diff", is_flag=True, help="Add each rule's paired difference from the baseline.")
@click.option(
    "-x",
    "--x",
    metavar="NAME",
    help="The x axis: k, or a swept key such as n, p or top. Other swept keys make panels.  "
    "[default: k, if it varies]",
)
@click.option(
    "--where",
    metavar="NAME=VALUES",
    multiple=True,
    help="Draw only some of a sweep, as in k=3, m=5,10 or rule=borda,kemeny.",
)
def plot(
    files: tuple[Path, ...],
    out: Path | None,
    kind: str,
    log: bool,
    diff: bool,
    x: str | None,
    where: tuple[str, ...],
) -> None:
    """Draw saved results as curves with 95% bars."""
    pictures: dict[Path, Path] = {}
    for file in files:
        picture = (out or file.parent) / f"{file.stem}.{kind}"
        if pictures.setdefault(picture, file) != file:
            raise at(
                file, None, f"{pictures[picture]} is also drawn to {picture}. Rename one of them."
            )
    for picture, file in pictures.items():
        mlsets.plot(file, picture, x=x, where=_conditions(where), log=log, diff=diff)
        click.echo(f"Wrote {picture}")
