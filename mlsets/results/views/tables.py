"""The public function `table`, which formats results as a Markdown, LaTeX or CSV table."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from mlsets.errors import (
    InputError,
    did_you_mean_hint,
    input_error_with_location,
    quote,
    tagging_errors_with_argument,
)
from mlsets.file_io import StrPath, write_atomically
from mlsets.results.rows import Row
from mlsets.results.saved.csv_file import ResultsSource
from mlsets.results.saved.overwrite_guard import (
    refuse_to_overwrite_input_file,
    refuse_to_overwrite_results,
)
from mlsets.results.views import labels
from mlsets.results.views.arranging import load_and_arrange_results
from mlsets.results.views.config_key_values import (
    distinct_values_in_config,
)
from mlsets.results.views.filtering import RowFilter
from mlsets.results.views.panel_and_curve_grouping import ResultsGroupedByPanel
from mlsets.results.views.table_building import (
    build_table,
    table_of_estimates,
    units_caption_suffix,
)
from mlsets.results.views.table_formats import (
    FILE_SUFFIX_BY_FORMAT,
    WRITERS_BY_FORMAT,
    ResultsTable,
    TableCell,
)
from mlsets.results.views.votes_to_reach_accuracy import (
    find_smallest_x_reaching_target,
    parse_target,
)


def table(
    results: ResultsSource | Sequence[ResultsSource],
    out: StrPath | None = None,
    *,
    format: str | None = None,
    x: str | None = None,
    y: str | None = None,
    lines: str | None = None,
    where: RowFilter | None = None,
    label: Mapping[str, str] | None = None,
    diff: bool = False,
    versus: str | float | None = None,
    bars: str | None = None,
    reference: StrPath | None = None,
    bold: bool = False,
    math: bool = False,
    digits: int | None = None,
    reach: float | None = None,
) -> str:
    """Format results as a table, by default with a row for each rule and a column for each k.

    Each number comes with its 95% confidence interval, and is rounded to match the interval's
    width.

    Parameters
    ----------
    results : path, list of Row, data frame, or a list of these
        A results CSV, its rows, or a pandas or Polars data frame of them. Several results in a list
        are joined.
    out : str or path, optional
        A file to write the table to. An existing results file or run record is never overwritten.
    format : {"markdown", "latex", "csv"}, optional
        By default, the format follows from the extension of `out`, or else is Markdown. The LaTeX
        table needs the package booktabs.
    x : str, optional
        The key whose values make the columns, as for `plot`. Every other swept key gets a label
        column on the left.
    y : {"accuracy", "error", "loss", "value"}, optional
        The quantity to show, as for `plot`.
    lines : str, optional
        The key whose values make the table's rows. The default is `"rule"`.
    where : dict, optional
        Keep only the results with these values, as in `{"k": 3, "m": [5, 10]}`.
    label : dict, optional
        Display names for rules, keys and values, as for `plot`.
    diff : bool, default False
        Show each rule's paired difference from the baseline rule, in percentage points or, for loss
        and value, in the objective's unit. If only the baseline rule is shown, each line's unpaired
        difference from the first line is shown instead.
    versus : str or number, optional
        What to subtract, which implies `diff`. One value of `lines` gives each line's difference
        from that line. `"best"` gives the baseline rule's advantage over its best rival.
    bars : {"ci", "se", "sd", "none"}, optional
        The error bars: the 95% confidence interval (the default), one standard error, one standard
        deviation of the trials, or none. Differences keep the 95% interval, unless this is "none".
    reference : str or path, optional
        A CSV file of published or theoretical values to show beside the results, in the unit of
        `y`. It has the columns `label` and `value`, and any config keys.
    bold : bool, default False
        In Markdown and LaTeX, set in bold each difference whose interval excludes 0. Without
        `diff`, set in bold the baseline's value wherever it significantly beats every rival.
    math : bool, default False
        Treat `$...$` in labels as LaTeX mathematics.
    digits : int, optional
        Give every number this many decimals, and write every interval in the same form.
    reach : float, optional
        Instead of a column for each x, report the smallest x (by default n) at which the accuracy
        reaches this value and stays there. An error or loss must fall to this value.

    Returns
    -------
    str
        The text of the table.

    Raises
    ------
    InputError
        If the results cannot be read, or cannot be arranged as requested.

    Examples
    --------
    >>> import mlsets
    >>> config = dict(model="mallows", m=3, n=5, p=0.6, objective=1, rules="borda")
    >>> print(mlsets.table(mlsets.run(config), format="csv", where={"k": 1}), end="")
    rule,k = 1,k = 1 low,k = 1 high
    Borda,0.587,0.578,0.597
    """
    by_ending = {ending: name for name, ending in FILE_SUFFIX_BY_FORMAT.items()}
    kind = format or by_ending.get(Path(out or "").suffix.lower(), "markdown")
    if kind not in WRITERS_BY_FORMAT:
        raise InputError(
            f"unknown format {quote(kind)}. {did_you_mean_hint(str(kind), WRITERS_BY_FORMAT)}"
        )
    viewed = partial(
        load_and_arrange_results,
        results,
        y=y,
        lines=lines,
        where=where,
        label=label,
        diff=diff,
        versus=versus,
        bars=bars,
        reference=reference,
        math=math,
    )
    if reach is None:
        text = WRITERS_BY_FORMAT[kind](table_of_estimates(viewed(x=x), digits, bold))
    else:
        view = viewed(x=x or "n", numbers_across=True)
        with tagging_errors_with_argument("reach"):
            if bold or view.references or view.bars != "ci":
                raise InputError(
                    "--reach gives values of x, so it takes no --bold, --bars or --reference."
                )
            text = WRITERS_BY_FORMAT[kind](
                _smallest_x_reaching_target_table(view, _parse_reach_target(view, reach, digits))
            )
    if out is not None:
        refuse_to_overwrite_results(out)
        refuse_to_overwrite_input_file(Path(out), [Path(reference)] if reference else [])
        write_atomically(Path(out), text.encode())
    return text


def _parse_reach_target(view: ResultsGroupedByPanel, reach: object, digits: object) -> float:
    """Return the target of `--reach`, such as an accuracy of 0.9, as a float.

    Raise InputError if the target is outside the metric's range, if x does not take several numeric
    values, or if `--diff` or `--digits` is given too.
    """
    if view.show_differences or digits is not None:
        raise InputError("--reach gives values of x, so it takes neither --diff nor --digits.")
    if not view.has_ordered_x_values or len(distinct_values_in_config(view.rows, view.x_key)) < 2:
        problem = f"--reach needs numbers to choose from, and {view.x_key} is not a numeric sweep"
        raise input_error_with_location(view.source_name, None, f"{problem}. Name one with --x.")
    return parse_target(view, reach)


def _smallest_x_reaching_target_table(view: ResultsGroupedByPanel, goal: float) -> ResultsTable:
    def cells(curve: list[Row]) -> list[TableCell]:
        found = find_smallest_x_reaching_target(curve, view, goal)
        estimated, earliest, latest, last = (
            labels.default_config_value_label(view.x_key, x) for x in found
        )
        numbers = tuple(
            "none" if x is None else labels.default_config_value_label(view.x_key, x)
            for x in found[:3]
        )
        text = f"not reached by {last}" if found.estimated_x is None else estimated
        if found.optimistic_x is not None:
            text += (
                f" ({earliest} or more)"
                if found.pessimistic_x is None
                else f" ({earliest} to {latest})"
            )
        return [TableCell(text, numbers, is_plain_text=True)]

    key = view.labels.config_key_label(view.x_key)
    xs = [labels.default_config_value_label(view.x_key, x) for x in view.x_values(view.rows)]
    subject = (
        f"The smallest {key} that was run ({xs[0]} to {xs[-1]}) at which the "
        f"{view.metric.display_name(view.rows)}{units_caption_suffix(view)} reaches {goal:.12g} "
        "and stays there, and in brackets the range allowed by sampling error"
    )
    return build_table(view, subject, [key], cells, "ci")
