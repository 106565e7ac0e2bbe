"""Define the command `mlsets ask`, which chooses the pairs that voters should compare next."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import mlsets
from mlsets import progress
from mlsets.cli.shared_flags import (
    CLICK_PATH_TYPE,
    K_OPTION,
    PAPER_OBJECTIVES_HELP,
    SEED_OPTION,
    VOTE_FILE_READING_OPTIONS,
    as_path_strings,
    suggesting_full_commands_in_errors,
    with_options,
)
from mlsets.errors import escape_control_characters


@click.command()
@click.argument("files", metavar="[FILE...]", type=CLICK_PATH_TYPE, nargs=-1)
@K_OPTION
@click.option(
    "--objective", metavar="1|2|3", default="1", show_default=True, help=PAPER_OBJECTIVES_HELP
)
@SEED_OPTION
@click.option("-n", "--n", metavar="N", required=True, help="How many comparisons to ask for.")
@click.option(
    "--names",
    metavar="FILE",
    type=CLICK_PATH_TYPE,
    help="A text file with one alternative on each line: all of them for a first round, or "
    "new ones for a later round.",
)
@click.option(
    "--out",
    metavar="SHEET",
    type=click.Path(path_type=Path),
    help="Write the sheet to this file.  [default: stdout]",
)
@click.option("--json", "as_json", is_flag=True, help="Print the pairs and the forecast as JSON.")
@with_options(VOTE_FILE_READING_OPTIONS)
def ask(files: tuple[str, ...], out: Path | None, as_json: bool, **options: Any) -> None:
    """Choose the N comparisons to collect next, and say whether they will be enough.

    Each FILE contains votes that you already have, in any form that `mlsets select` reads.
    The output is a sheet: a CSV file with the columns left, right and winner. Fill in each
    winner as left, right, tie or a name. Then pass the sheet to `select` or `ask` together
    with the earlier files. Rows without a winner are skipped.

    \b
      mlsets ask --names names.txt -k 2 -n 30 --out round1.csv
      mlsets ask round1.csv -k 2 -n 30 --out round2.csv
      mlsets select round1.csv round2.csv -k 2
    """
    from mlsets.selection.comparison_sheet import (
        check_answer_sheet_output_path,
        format_pairs_as_csv,
    )
    from mlsets.selection.export import write_excel_compatible_text

    if out:
        check_answer_sheet_output_path(out)
    typed = ("ask", *files, "-k", options["k"], "-n", options["n"])
    with progress.showing_progress(), suggesting_full_commands_in_errors(*typed):
        batch = mlsets.ask(as_path_strings(files), **options)
    if out:
        # Check again that the output file is safe to overwrite, as someone may have saved votes in
        # it while the pairs were being chosen.
        check_answer_sheet_output_path(out)
        write_excel_compatible_text(out, format_pairs_as_csv(batch.pairs))
    if as_json:
        click.echo(json.dumps(asdict(batch), indent=2))
    elif not out:
        pairs = batch.pairs
        # Alternatives' names may contain control characters. Escape them only for a terminal.
        if sys.stdout.isatty():
            pairs = [
                (escape_control_characters(left), escape_control_characters(right))
                for left, right in pairs
            ]
        click.echo(format_pairs_as_csv(pairs), nl=False, color=True)
    click.echo(batch, err=True)
    if out:
        click.echo(escape_control_characters(f"Wrote {out}"), err=True)
