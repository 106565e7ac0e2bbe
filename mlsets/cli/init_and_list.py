"""Define the commands `mlsets init` and `mlsets list`.

`init` writes example configs. `list` describes the available models, config keys, rules and
objectives.
"""

import json
from pathlib import Path

import click

from mlsets import catalog
from mlsets.catalog.setting_keys import P_CONFIG_KEY
from mlsets.errors import input_error_with_location
from mlsets.file_io import write_atomically

# The output of `mlsets list` maps each heading to a list of (name, description) pairs.
DescriptionsByHeading = dict[str, list[tuple[str, str]]]


_RULE_LIBRARIES_BY_NAME = {library.name: library for library in catalog.VOTING_RULE_LIBRARIES}


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--force", is_flag=True, help="Replace files that you have changed.")
def init(folder: Path, force: bool) -> None:
    """Write the paper's configs and the examples into DIR."""
    package = Path(__file__).parents[1]
    # The example configs are inside the package in a wheel, and beside the package in a checkout.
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
            raise input_error_with_location(
                path,
                None,
                "this file already exists with different contents. Name another folder, or use "
                "--force.",
            )
    for path, data in files.items():
        write_atomically(path, data)
        click.echo(f"Wrote {path}")
    click.echo(f"\nNext: mlsets run {folder / 'fig1.yaml'}")


@click.command("list")
@click.argument("library", type=click.Choice(list(_RULE_LIBRARIES_BY_NAME)), required=False)
@click.option(
    "--schema", is_flag=True, help="Print a JSON Schema for configs, for use in an editor."
)
def list_command(library: str | None, schema: bool) -> None:
    """Describe the models, config keys, rules and objectives.

    Given the name of a library, list its rules, grouped by the kind of votes that they accept.
    """
    if schema and library:
        raise click.UsageError(f"--schema describes a whole config. Leave out {library}.")
    if schema:
        from mlsets.cli.config_schema import config_schema

        click.echo(json.dumps(config_schema(), indent=2))
        return
    out = click.HelpFormatter()
    sections = (
        _RULE_LIBRARIES_BY_NAME[library].adapter_module.rules_grouped_by_vote_format()
        if library
        else _describe_built_ins_by_heading()
    )
    for heading, lines in sections.items():
        with out.section(heading):
            out.write_dl(lines, col_max=56)
    click.echo(out.getvalue(), nl=False)


def _describe_built_ins_by_heading() -> DescriptionsByHeading:
    more_rules = [
        (f"{name}.NAME", f"any rule in `mlsets list {name}`; needs the extra mlsets[{name}]")
        for name in _RULE_LIBRARIES_BY_NAME
    ]
    return {
        "Models": _summaries_with_aliases(catalog.MODELS),
        "Noise level": [(P_CONFIG_KEY.name, P_CONFIG_KEY.summary)],
        "Keys for some models": [
            (key.name, key.summary) for key in catalog.MODEL_SPECIFIC_CONFIG_KEYS
        ],
        "Rules": [*_summaries_with_aliases(catalog.RULES), *more_rules],
        "Parameters of rules, as in `rules: [borda, {optimal: {p: [0.6, 0.7]}}]`": [
            (f"{rule.name}({each.key})", each.summary)
            for rule in catalog.RULES
            for each in rule.parameters
        ],
        "Objectives": _summaries_with_aliases(catalog.OBJECTIVES),
    }


def _summaries_with_aliases(entries: tuple[catalog.CatalogEntry, ...]) -> list[tuple[str, str]]:
    lines = []
    for entry in entries:
        also = f" (also {', '.join(entry.aliases)})" if entry.aliases else ""
        lines.append((entry.name, entry.summary + also))
    return lines
