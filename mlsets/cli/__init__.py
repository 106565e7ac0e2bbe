"""Provide the `mlsets` command, which is a thin layer over the Python API.

Each subcommand imports its dependencies only when it runs, so that `--help` is quick.
"""

import os
import shlex
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click
from click.exceptions import Exit

from mlsets import __version__, memory_tuning
from mlsets.cli.ask import ask
from mlsets.cli.check import check
from mlsets.cli.init_and_list import init, list_command
from mlsets.cli.plan import plan
from mlsets.cli.plot_and_table import plot, table
from mlsets.cli.run import run
from mlsets.cli.select import select
from mlsets.cli.shared_flags import ARGV_KEY_IN_CLICK_CONTEXT, command_line_arguments
from mlsets.errors import InputError, PluginsNotAllowedError
from mlsets.process_environment import ErrorIgnoringStream, tolerating_closed_streams
from mlsets.text.cli_flags_in_errors import keeping_flag_names_in_errors

# Exit code 1 is reserved for a failed check, although Python and Click use 1 for any error.
EXIT_BAD_INPUT, EXIT_BUG, EXIT_INTERRUPTED, EXIT_CLOSED_PIPE = 2, 3, 130, 141


@contextmanager
def _failures_as_exit_codes() -> Iterator[None]:
    """Turn an error that a user can cause into a message and an exit code, without a traceback."""
    try:
        yield
    except BrokenPipeError:
        # A program such as `head` closed the pipe. Python flushes stdout once more at exit,
        # so stdout is redirected to keep that flush from failing too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise Exit(EXIT_CLOSED_PIPE) from None
    except PluginsNotAllowedError as error:
        command = shlex.join(["mlsets", *command_line_arguments(), "--load-plugins"])
        click.echo(f"Error: {error.problem} If you trust that code, run:\n  {command}", err=True)
        raise Exit(EXIT_BAD_INPUT) from None
    except (InputError, OSError) as error:
        click.echo(f"Error: {error}", err=True)
        raise Exit(EXIT_BAD_INPUT) from None
    except MemoryError:
        click.echo("Error: memory ran out. Try a smaller input, or fewer --jobs.", err=True)
        raise Exit(EXIT_BAD_INPUT) from None
    except KeyboardInterrupt:
        raise Exit(EXIT_INTERRUPTED) from None


class _MainCommandGroup(click.Group):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """Run the command line. On an unexpected exception, print it and exit with code 3."""
        with tolerating_closed_streams():
            sys.stderr = ErrorIgnoringStream(sys.stderr)
            try:
                return super().__call__(*args, **kwargs)
            except Exception:
                if not kwargs.get("standalone_mode", True):
                    raise  # `standalone_mode=False` asks Click to propagate errors, not to exit.
                traceback.print_exc()
                sys.exit(EXIT_BUG)

    def make_context(self, *args: Any, **kwargs: Any) -> click.Context:
        # Click prints --help and --version during this call, which can raise BrokenPipeError.
        with _failures_as_exit_codes():
            return super().make_context(*args, **kwargs)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[ARGV_KEY_IN_CLICK_CONTEXT] = list(args)
        return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        memory_tuning.reduce_garbage_collection()
        warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="backslashreplace")
        with _failures_as_exit_codes(), keeping_flag_names_in_errors():
            return super().invoke(ctx)


@click.group(cls=_MainCommandGroup, context_settings={"help_option_names": ["-h", "--help"]})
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

    To choose which comparisons to collect next: mlsets ask votes.csv -k 3 -n 50

    To forecast how many votes a study needs: mlsets plan pilot.csv -k 3 --reach 0.8

    Exits with 0 on success, 1 for a failed check, 2 for bad input and 3 for a bug.
    """


for command in (run, plot, table, check, select, ask, plan, init, list_command):
    main.add_command(command)
