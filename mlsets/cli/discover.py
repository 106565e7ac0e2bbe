"""`mlsets init` and `mlsets list`."""

from pathlib import Path

import click

from mlsets import catalog
from mlsets.errors import at
from mlsets.files import write_atomically


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--force", is_flag=True, help="Replace files that you have changed.")
def init(folder: Path, force: bool) -> None:
    """Write the paper's configs and the examples into DIR."""
    package = Path(__file__).parents[1]
    # A wheel holds them inside the package, and a checkout beside it.
    shipped = next(
        path for path in (package / "configs", package.parent / "configs") if path.is_dir()
    )
    files = {
        folder / path.relative_to(shipped): path.read_bytes()
        for path in sorted(shipped.rglob("*"))
        if path.suffix in (".yaml", ".py", ".csv", ".txt")
    }
    for path, data in files.items():
        if not force and path.is_file() and path.read_bytes() != data:
            raise at(
                path, None, "this exists with other contents. Name another folder, or use --force."
            )
    for path, data in files.items():
        write_atomically(path, data)
        click.echo(f"Wrote {path}")
    click.echo(f"\nNext: mlsets run {folder / 'fig1.yaml'}")


@click.command("list")
def list_names() -> None:
    """Describe the models, rules and objectives."""
    out = click.HelpFormatter()
    for heading, entries in (
        ("Models", catalog.MODELS),
        ("Rules", catalog.RULES),
        ("Objectives", catalog.OBJECTIVES),
    ):
        with out.section(heading):
            out.write_dl(
                [
                    (e.name, e.summary + (f" (also {', '.join(e.aliases)})" if e.aliases else ""))
                    for e in entries
                ]
            )
    click.echo(out.getvalue(), nl=False)
