"""The command line: a thin layer over the Python API.

Commands import what they need when they run, so that `--help` is quick.
"""

import atexit
import gc
import sys
import warnings
from typing import Any

import click

from mlsets import __version__
from mlsets.cli.ask import ask
from mlsets.cli.discover import init, list_names
from mlsets.cli.plot_and_check import check, plot
from mlsets.cli.run import run
from mlsets.cli.select import select
from mlsets.errors import InputError


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        """Turn what users can cause into a message and an exit code."""
        # Collecting garbage among all that Numba imports would take a quarter of a short command.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # Click ends quietly when the reader of a pipe has had enough.
        except (InputError, OSError) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)
        except KeyboardInterrupt:
            ctx.exit(130)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="mlsets", message="%(prog)s %(version)s")
def main() -> None:
    """Which k of m alternatives should be picked, given noisy votes?

    Runs the experiments of Procaccia, Reddi and Shah, "A Maximum Likelihood Approach For
    Selecting Sets of Alternatives" (UAI 2012). To draw its first figure:

    \b
      mlsets init configs
      mlsets run configs/fig1.yaml
      mlsets plot results/fig1.csv

    To pick three from your own votes: mlsets select votes.csv -k 3

    To learn what to ask next: mlsets ask votes.csv -k 3 -n 50

    Exits with 0 on success, 1 for a failed check and 2 for bad input.
    """


for command in (run, plot, check, select, ask, init, list_names):
    main.add_command(command)
