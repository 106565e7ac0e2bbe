"""Define the command `mlsets check`, which compares new results with saved results."""

import json
from contextlib import nullcontext
from typing import Any

import click

import mlsets
from mlsets.cli.run import RUN_AND_CHECK_OPTIONS
from mlsets.cli.shared_flags import CLICK_PATH_TYPE, with_options
from mlsets.cli.signal_handling import exit_on_signal
from mlsets.file_io import is_config_path_or_mapping


@click.command()
@click.argument(
    "files", metavar="CONFIG... | NEW.csv OLD.csv", type=CLICK_PATH_TYPE, nargs=-1, required=True
)
@click.option("--exact", is_flag=True, help="Fail on any difference, however small.")
@click.option(
    "--against",
    metavar="DIR",
    type=CLICK_PATH_TYPE,
    help="Folder with the saved CSVs.  [default: results]",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a report.")
@click.option(
    "--alpha",
    type=float,
    default=0.001,
    show_default=True,
    help="The probability that a file fails by chance alone.",
)
@with_options(RUN_AND_CHECK_OPTIONS)
def check(files: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Run configs again and compare them with their saved CSVs, or compare two CSVs.

    Each result is reported as identical, different but within chance, or moved (different
    by more than chance explains). The exit code is 1 if a result moved or has no saved
    counterpart. With --exact, any difference fails. No file is written.

    \b
      mlsets check configs/fig1.yaml --exact    # did a change alter any number?
      mlsets check configs/fig1.yaml --seed 2   # do new trials give the same curves?
      mlsets check new.csv old.csv
    """
    has_baseline = (
        len(files) == 2 and not is_config_path_or_mapping(files[1]) and options["against"] is None
    )
    sides = files if has_baseline else [files]
    only_compares = has_baseline and not is_config_path_or_mapping(files[0])
    with nullcontext() if only_compares else exit_on_signal("\nStopped."):
        report = mlsets.check(*sides, progress=not as_json, **options)
    click.echo(json.dumps(report.as_dict(), indent=2) if as_json else str(report))
    click.get_current_context().exit(0 if report.passed else 1)
