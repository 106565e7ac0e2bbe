"""Define the command `mlsets run`, which runs the experiments in config files."""

import shlex
from typing import Any

import click

from mlsets.cli.shared_flags import (
    CLICK_PATH_TYPE,
    JOBS_OPTION,
    command_line_arguments,
    with_options,
)
from mlsets.cli.signal_handling import exit_on_signal
from mlsets.file_io import DEFAULT_RESULTS_FOLDER

# `mlsets run` and `mlsets check` share these options, because both run trials.
RUN_AND_CHECK_OPTIONS = (
    JOBS_OPTION,
    click.option(
        "--iterations", metavar="N", help="Trials for each setting. Overrides the config."
    ),
    click.option("--seed", metavar="S", help="Random seed. Overrides the config."),
    click.option(
        "--plugin",
        "plugins",
        metavar="FILE.py",
        type=CLICK_PATH_TYPE,
        multiple=True,
        help="Load your own rules, models and objectives from this file. May be repeated.",
    ),
    click.option(
        "--load-plugins",
        is_flag=True,
        help="Allow the Python files that a config lists under `plugins:` to run.",
    ),
)


@click.command()
@click.argument("configs", metavar="CONFIG...", type=CLICK_PATH_TYPE, nargs=-1, required=True)
@click.option(
    "--out",
    metavar="DIR",
    type=CLICK_PATH_TYPE,
    default=str(DEFAULT_RESULTS_FOLDER),
    show_default=True,
    help="Folder for <config name>.csv.",
)
@with_options(RUN_AND_CHECK_OPTIONS)
@click.option(
    "--resume", is_flag=True, help="Keep the saved trials, and run only the missing ones."
)
@click.option(
    "--force",
    is_flag=True,
    help="Start again, even if saved trials would be lost. With --resume, discard only the saved "
    "results that no longer match the config.",
)
@click.option("--scheduler", metavar="tcp://HOST:PORT", help="Run on this Dask cluster.")
@click.option("-q", "--quiet", is_flag=True, help="Print only errors and warnings.")
def run(configs: tuple[str, ...], quiet: bool, **flags: Any) -> None:
    """Run the experiments in YAML configs and save their results.

    A config looks like this. `mlsets list` describes the models, rules and objectives, and
    `mlsets init` writes more examples.

    \b
      model: noisy_orders
      m: 10          # alternatives
      n: 10          # voters
      p: 0.55        # probability of ordering two true neighbours correctly
      objective: 1   # the pick must include the best alternative
      rules: [optimal, borda, kemeny]

    The results depend on the config and its seed, but not on the number of cores.
    """
    kept = [each for each in command_line_arguments() if each not in ("--resume", "--force")]
    again = ["mlsets", *kept, "--resume"]
    with exit_on_signal(f"\nStopped. To continue from the saved progress:\n  {shlex.join(again)}"):
        from mlsets.experiments.runner import (
            RunOptions,
            execute_runs,
            validate_configs_and_lock_outputs,
        )
        from mlsets.results.views.terminal import accuracy_table

        options = RunOptions(progress=not quiet, **flags)
        with validate_configs_and_lock_outputs(configs, options) as runs:
            for done, rows in execute_runs(runs, options):
                if done.store and not quiet:
                    click.echo(f"{accuracy_table(rows)}\nWrote {done.store.csv}\n")
