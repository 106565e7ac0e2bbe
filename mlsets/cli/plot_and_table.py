"""Define the commands `mlsets plot` and `mlsets table`, which show saved results."""

import warnings
from pathlib import Path
from typing import Any

import click

import mlsets
from mlsets.cli.shared_flags import CLICK_PATH_TYPE, with_options
from mlsets.errors import InputError, input_error_with_location
from mlsets.file_io import DEFAULT_RESULTS_FOLDER, FIGURE_FORMATS, is_config_path_or_mapping


def _parse_where_flag(
    _context: object, _flag: object, given: tuple[str, ...]
) -> dict[str, list[str]]:
    from mlsets.results.views.filtering import parse_where_flags

    return parse_where_flags(given)


def _parse_label_flag(_context: object, _flag: object, given: tuple[str, ...]) -> dict[str, str]:
    from mlsets.results.views.labels import parse_label_flags

    return parse_label_flags(given)


PLOT_AND_TABLE_OPTIONS = (
    click.argument(
        "files",
        metavar="CONFIG... | CSV...",
        nargs=-1,
        required=True,
        type=click.Path(path_type=Path),
    ),
    click.option(
        "-x",
        "--x",
        metavar="NAME",
        help="The key on the x axis, or in a table's columns: k, or a swept key such as n or p.  "
        "[default: k, if it varies]",
    ),
    click.option(
        "-y",
        "--y",
        metavar="NAME",
        help="The quantity to show: accuracy (the mean score), error (1 minus that), or loss or "
        "value (in the objective's own unit).  [default: accuracy]",
    ),
    click.option(
        "--lines",
        metavar="KEY",
        help="Show one line, or one table row, for each value of this key.  [default: rule]",
    ),
    click.option(
        "--where",
        metavar="NAME=VALUES",
        multiple=True,
        callback=_parse_where_flag,
        help="Show only these values, as in k=3, m=5,10 or rule=borda,kemeny.",
    ),
    click.option(
        "--label",
        metavar="NAME=TEXT",
        multiple=True,
        callback=_parse_label_flag,
        help="Rename a rule (borda=Ours), a key (n=Judges), one value (m:10=Small) or the y "
        "quantity (error=Wrong). May be repeated.",
    ),
    click.option("--math", is_flag=True, help="Typeset $...$ in labels and titles as mathematics."),
    click.option(
        "--diff",
        is_flag=True,
        help="Show each rule's paired difference from the baseline. If only the baseline rule is "
        "shown, show each line's difference from the first line.",
    ),
    click.option(
        "--versus",
        metavar="VALUE|best",
        help="Show each line's difference from the line with this value. With best, show the "
        "baseline's advantage over its best rival.",
    ),
    click.option(
        "--bars",
        type=click.Choice(["ci", "se", "sd", "none"], case_sensitive=False),
        help="The error bars: the 95% confidence interval, one standard error, one standard "
        "deviation of the trials, or none.  [default: ci]",
    ),
    click.option(
        "--reference",
        metavar="FILE.csv",
        type=CLICK_PATH_TYPE,
        help="Add published or theoretical values from a file with the columns label, value and "
        "any keys, such as rule and m.",
    ),
    # Showing saved results needs no plugins. The two plugin flags are still accepted and ignored,
    # so that users can pass `plot` and `table` the same flags as `run`.
    click.option("--plugin", multiple=True, hidden=True, expose_value=False),
    click.option("--load-plugins", is_flag=True, hidden=True, expose_value=False),
)


@click.command()
@with_options(PLOT_AND_TABLE_OPTIONS)
@click.option(
    "--log", is_flag=True, help="Use a logarithmic y axis, and show relative differences."
)
@click.option(
    "--xscale",
    type=click.Choice(["linear", "log"], case_sensitive=False),
    help="The scale of the x axis.  [default: log if x spans several powers of ten]",
)
@click.option("--reach", metavar="GOAL", help="Draw a goal, such as 0.9, as a horizontal line.")
@click.option("--size", metavar="WxH", help="The size of the figure in inches, as in 3.25x2.4.")
@click.option(
    "--title",
    metavar="TEXT",
    help="The figure's title. Pass '' to omit the title and the footnote.",
)
@click.option(
    "--style",
    metavar="NAME_OR_FILE",
    type=CLICK_PATH_TYPE,
    help="A Matplotlib style to apply on top of the default style.",
)
@click.option("--join", metavar="NAME", help="Draw all the CSVs as one figure, in NAME.png.")
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="Folder for the figures. For a config, its results are read from this folder too.  "
    "[default: the CSV's folder; `results` for a config]",
)
@click.option(
    "--format",
    "kind",
    type=click.Choice(FIGURE_FORMATS, case_sensitive=False),
    help="The file format.  [default: png]",
)
def plot(
    files: tuple[Path, ...], out: Path | None, kind: str | None, join: str | None, **options: Any
) -> None:
    """Draw saved results as curves with 95% confidence intervals.

    By default there is one line for each rule, and one panel for each combination of the
    other swept keys. Given a config, draw the figures that it lists under `figures`. Flags
    then override the options in the config.

    \b
      mlsets plot configs/fig1.yaml
      mlsets plot results/fig1.csv --diff
      mlsets plot results/fig1.csv --size 3.25x2.4 --title '' --format pdf
    """
    if out is not None and out.suffix[1:].lower() in FIGURE_FORMATS and not out.is_dir():
        warnings.warn(
            f"--out names a folder, so {out} becomes a folder. To name the figure, use --join.",
            stacklevel=2,
        )
    if join is None and _are_config_files(files):
        return _write_configured_figures_or_tables(
            "figures", files, out, options | {"format": kind}
        )
    files = tuple(
        _results_csv_of_config(file, out) if is_config_path_or_mapping(file) else file
        for file in files
    )
    pictures: dict[Path, list[Path]] = {}
    for file in dict.fromkeys(files):
        if join is None:
            picture = (out or file.parent) / f"{file.stem}.{kind or 'png'}"
        else:
            picture = (out or files[0].parent) / _combined_figure_file_name(join, kind)
        if join is None and picture in pictures:
            problem = f"{pictures[picture][0]} is also drawn to {picture}. Rename one of them."
            raise input_error_with_location(file, None, problem)
        pictures.setdefault(picture, []).append(file)
    for picture, sources in pictures.items():
        mlsets.plot(sources, picture, **options)
        click.echo(f"Wrote {picture}")


def _results_csv_of_config(config: Path, out: Path | None) -> Path:
    """Return the path of a config's results CSV. Warn if the config has changed since its run."""
    from mlsets.config.raw_config_parsing import parse_raw_config
    from mlsets.experiments.storage.staleness import warn_if_saved_results_stale

    csv = (out or DEFAULT_RESULTS_FOLDER) / f"{config.stem}.csv"
    if config.exists():
        warn_if_saved_results_stale(parse_raw_config(config), csv)
    return csv


def _are_config_files(files: tuple[Path, ...]) -> bool:
    if len(set(map(is_config_path_or_mapping, files))) > 1:
        raise InputError("name either configs or CSVs, not both.")
    return is_config_path_or_mapping(files[0])


def _write_configured_figures_or_tables(
    kind: str, configs: tuple[Path, ...], out: Path | None, flags: dict[str, Any]
) -> None:
    """Write the figures or the tables that these configs list, and print the path of each file."""
    from mlsets.experiments.figures_and_tables import write_figures_or_tables

    given = {key: value for key, value in flags.items() if value not in (None, False, {})}
    for path in write_figures_or_tables(kind, configs, Path(out or DEFAULT_RESULTS_FOLDER), given):
        click.echo(f"Wrote {path}")


def _combined_figure_file_name(name: str, kind: str | None) -> str:
    """Return the file name of the single figure that `mlsets plot --join NAME` draws.

    Its extension is `kind` (the value of --format), or else the extension in `name`, or else png.
    """
    stem, _, ending = name.rpartition(".")
    if ending.lower() not in FIGURE_FORMATS or not stem:
        stem, ending = name, "png"
    if not stem.strip():
        raise InputError("--join takes a name for the figure, as in --join all.")
    return f"{stem}.{kind or ending}"


@click.command()
@with_options(PLOT_AND_TABLE_OPTIONS)
@click.option(
    "--format",
    type=click.Choice(["markdown", "latex", "csv"], case_sensitive=False),
    help="The table's format.  [default: from the extension of --out, or else markdown]",
)
@click.option(
    "--bold",
    is_flag=True,
    help="Mark each difference whose interval excludes 0. Without --diff, mark the baseline where "
    "it beats every other rule.",
)
@click.option(
    "--digits",
    metavar="N",
    help="Show every number with this many decimals, and every interval in the same form.",
)
@click.option(
    "--reach",
    metavar="GOAL",
    help="Report the smallest x (by default n) at which the accuracy reaches GOAL and stays there.",
)
@click.option(
    "--out",
    metavar="FILE | DIR",
    type=CLICK_PATH_TYPE,
    help="Write the table to this file, not to stdout. For a config, the folder of its results "
    "and its tables.",
)
def table(files: tuple[Path, ...], **options: Any) -> None:
    """Print saved results as a table, with a row for each rule and a column for each k.

    Each number comes with its 95% confidence interval, and is rounded to match the
    interval's width. Several CSVs are combined into one table. Given a config, write the
    tables that it lists under `tables`.

    \b
      mlsets table results/voters.csv --x n --reach 0.9
      mlsets table results/fig1.csv --where k=1,2,3
      mlsets table results/fig1.csv --diff --format latex --out fig1.tex
    """
    if _are_config_files(files):
        return _write_configured_figures_or_tables("tables", files, options.pop("out"), options)
    text = mlsets.table(list(files), **options)
    click.echo(text if options["out"] is None else f"Wrote {options['out']}\n", nl=False)
