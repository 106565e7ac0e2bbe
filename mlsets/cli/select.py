"""`mlsets select`."""

import json
from dataclasses import asdict
from typing import Any

import click

import mlsets
from mlsets.solvers.waits import explaining_waits


@click.command()
@click.argument("file")
@click.option("-k", "--k", metavar="K", required=True, help="How many alternatives to pick.")
@click.option(
    "--objective",
    metavar="1|2|3",
    default="1",
    show_default=True,
    help="1: include the best. 2: be the top k. 3: be the top k, in order.",
)
@click.option(
    "--model",
    metavar="mallows|bradley_terry",
    help="The paper's noise, or a strength for each alternative.  [default: mallows for full "
    "rankings, or with --p or a rule of the paper's; otherwise bradley_terry]",
)
@click.option(
    "--rule",
    metavar="NAME",
    help="See `mlsets list`.  [default: the model's optimum]",
)
@click.option(
    "--p", metavar="P", help="Chance that a comparison is right, for mallows.  [default: estimated]"
)
@click.option(
    "--seed", metavar="S", default="1", show_default=True, help="Breaks ties, and drives the draws."
)
@click.option(
    "--unranked",
    type=click.Choice(["ignore", "last"]),
    default="ignore",
    show_default=True,
    help="Whether an alternative left off a ballot was unseen, or ranks last.",
)
@click.option(
    "--layout",
    type=click.Choice(["pairs", "ranks", "orders", "ratings"]),
    help="How a table holds its votes.  [default: detected]",
)
@click.option(
    "--columns",
    metavar="LIST",
    help="The columns with the votes, by name or position: winner,loser or 10-15.",
)
@click.option(
    "--encoding", metavar="NAME", help="For a file that is neither Unicode nor Windows-1252."
)
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a report.")
@click.option("--plot", metavar="OUT", help="Draw the answer into a .png, .pdf or .svg file.")
def select(file: str, as_json: bool, **options: Any) -> None:
    """Pick the best K from real votes, and say how sure that is.

    FILE is a PrefLib file, or a CSV or TSV file in one of these layouts; - reads stdin.

    \b
      pairs           ranks (1 is best)     orders
      winner,loser    voter,Ant,Bee,Cat     first,second,third
      Ant,Bee         v1,1,3,2              Ant,Cat,Bee

    A probability says what this crowd would settle on, which a mistake that all share can
    make wrong.
    """
    with explaining_waits(True):
        selection = mlsets.select(file, **options)
    click.echo(json.dumps(asdict(selection), indent=2) if as_json else selection)
