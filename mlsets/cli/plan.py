"""Define the command `mlsets plan`, which forecasts how many ballots a study needs."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

import mlsets
from mlsets.cli.shared_flags import (
    CLICK_PATH_TYPE,
    JOBS_OPTION,
    K_OPTION,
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
    "--reach", metavar="GOAL", required=True, help="The mean score to reach, such as 0.8."
)
@click.option(
    "--objective",
    metavar="NAME",
    default="recall",
    show_default=True,
    help="How to score the pick. recall is the fraction of the true top K in the pick. The others "
    "are 1, 2, 3, best_rank and kendall, which `mlsets list` describes.",
)
@click.option(
    "--rule", metavar="NAME", default="win_rate", show_default=True, help="The rule that will pick."
)
@click.option(
    "--m", metavar="M", help="The number of alternatives in the study.  [default: as in the pilot]"
)
@click.option(
    "--length",
    metavar="L",
    help="The number of alternatives on each ballot.  [default: as in the pilot, or else all]",
)
@click.option(
    "--spread",
    metavar="S",
    help="The standard deviation of the alternatives' strengths, instead of a FILE. Needs --m.",
)
@SEED_OPTION
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a report.")
@click.option(
    "--out",
    metavar="DIR",
    type=CLICK_PATH_TYPE,
    help="Save the simulation's config, results and figure in this folder.",
)
@JOBS_OPTION
@click.option("-q", "--quiet", is_flag=True, help="Do not show the progress.")
@with_options(VOTE_FILE_READING_OPTIONS)
def plan(files: tuple[str, ...], as_json: bool, quiet: bool, **options: Any) -> None:
    """Forecast how many ballots a new study needs, from the votes of a pilot.

    Each FILE is read as by `mlsets select`. mlsets estimates how far apart the pilot's
    alternatives are, and simulates a similar crowd on new alternatives. The range in the
    answer comes from the uncertainty of that estimate.

    \b
      mlsets plan last_year.csv -k 5 --reach 0.8
      mlsets plan --spread 1 --m 30 --length 6 -k 5 --reach 0.8
    """
    typed = ("plan", *files, "-k", options["k"], "--reach", options["reach"])
    with suggesting_full_commands_in_errors(*typed):
        result = mlsets.plan(as_path_strings(files) or None, progress=not quiet, **options)
    click.echo(json.dumps(asdict(result), indent=2) if as_json else result)
    if options["out"] is not None and result.n is not None:
        config = Path(options["out"], "plan.yaml")
        click.echo(
            escape_control_characters(f"Wrote {config}, its results and its figure"), err=True
        )
