"""Define the command `mlsets select`, which picks k alternatives from real votes."""

import json
from dataclasses import asdict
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
from mlsets.solvers.compiling.compilation_notice import announcing_compilation


@click.command()
@click.argument("files", metavar="FILE...", type=CLICK_PATH_TYPE, nargs=-1, required=True)
@K_OPTION
@click.option(
    "--objective",
    metavar="1|2|3|recall",
    default="1",
    show_default=True,
    help=f"{PAPER_OBJECTIVES_HELP} recall: include as many of the top k as possible.",
)
@SEED_OPTION
@click.option(
    "--model",
    metavar="mallows|bradley_terry",
    help="The noise model to assume: the paper's (mallows), or one in which each alternative has "
    "a strength (bradley_terry).  [default: mallows for full rankings, with --p, or with any "
    "--rule but bradley_terry; otherwise bradley_terry]",
)
@click.option(
    "--rule",
    metavar="NAME",
    help="A rule from `mlsets list`. It may have parameters, as in 'k_approval(approve=2)'.  "
    "[default: the model's best rule that can handle this many alternatives]",
)
@click.option(
    "--p",
    metavar="P",
    help="For mallows: the chance that a ranking correctly orders two neighbours in the true "
    "order, or that a single comparison is correct.  [default: estimated]",
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a report.")
@click.option(
    "--plot",
    metavar="OUT",
    type=CLICK_PATH_TYPE,
    help="Draw the result in a .png, .pdf or .svg file.",
)
@click.option(
    "--out",
    metavar="TABLE",
    type=CLICK_PATH_TYPE,
    help="Write the results for all alternatives to this CSV file.",
)
@with_options(VOTE_FILE_READING_OPTIONS)
def select(files: tuple[str, ...], as_json: bool, **options: Any) -> None:
    """Pick the best K alternatives from real votes, and say how sure the pick is.

    A FILE is CSV, TSV, a workbook, JSON, Parquet or PrefLib, and - reads stdin. Several files
    are combined by matching the alternatives' names. mlsets detects how a table holds its
    votes, and the report shows that reading as flags. If the reading is wrong, describe the
    table with --layout, --columns and the options after them. These are the main layouts:

    \b
      pairs                  ranks (1 is best)    orders        lists
      left,right,winner      voter,Ant,Bee,Cat    1st,2nd,3rd   ranking
      Ant,Bee,left           v1,1,3,2             Ant,Cat,Bee   Ant > Cat = Bee

    \b
      long_ranks             wins                 ratings are like ranks with the
      voter,item,rank        ,Ant,Bee             highest best, and costs with
      v1,Ant,1               Ant,0,7              the lowest best

    The probabilities refer to what many more votes from the same crowd would show. They
    cannot reveal a mistake that all the voters share.
    """
    typed = ("select", *files, "-k", options["k"])
    with (
        announcing_compilation(True),
        progress.showing_progress(),
        suggesting_full_commands_in_errors(*typed),
    ):
        selection = mlsets.select(as_path_strings(files), **options)
    click.echo(json.dumps(asdict(selection), indent=2) if as_json else selection)
    if options["out"] is not None:
        click.echo(escape_control_characters(f"Wrote {options['out']}"), err=True)
