"""The public function `table`, which formats results as a Markdown, LaTeX or CSV table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from mlsets.errors import InputError, about, at, quote, suggest
from mlsets.files import StrPath, write_atomically
from mlsets.results.rows import Row, values_of
from mlsets.results.saved.csv_file import Source
from mlsets.results.saved.keeping import refuse_to_replace
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.views import labels
from mlsets.results.views.choosing import Where
from mlsets.results.views.reach import reach_of
from mlsets.results.views.settings import setting_of, settings_of
from mlsets.results.views.table_forms import ENDINGS, WRITERS, Cell, Line, Table
from mlsets.results.views.view import View, view_of
from mlsets.text import values

# `--digits` is limited to the ten digits with which results are usually saved.
MAX_DIGITS = 10
# A user's label for x is repeated over every column only up to this many characters. A longer label
# would make a LaTeX table too wide, so it is written once, spanning the columns.
SHORT_LABEL = 5

# A function that turns one curve's result rows, sorted by x, into the cells of a table row.
CellMaker = Callable[[list[Row]], list[Cell]]


def table(
    results: Source | Sequence[Source],
    out: StrPath | None = None,
    *,
    format: str | None = None,
    x: str | None = None,
    y: str | None = None,
    lines: str | None = None,
    where: Where | None = None,
    label: Mapping[str, str] | None = None,
    diff: bool = False,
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
        and value, in the objective's unit.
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
    by_ending = {ending: name for name, ending in ENDINGS.items()}
    kind = format or by_ending.get(Path(out or "").suffix.lower(), "markdown")
    if kind not in WRITERS:
        raise InputError(f"unknown format {quote(kind)}. {suggest(str(kind), WRITERS)}")
    viewed = partial(
        view_of, results, y=y, lines=lines, where=where, label=label, diff=diff, math=math
    )
    if reach is None:
        text = WRITERS[kind](_table_of_estimates(viewed(x=x), digits))
    else:
        view = viewed(x=x or "n", numbers_across=True)
        with about("reach"):
            text = WRITERS[kind](_table_of_reach(view, _goal(view, reach, digits)))
    if out is not None:
        refuse_to_replace(out)
        write_atomically(Path(out), text.encode())
    return text


def _table_of_estimates(view: View, digits: object) -> Table:
    with about("digits"):
        given = values.option("digits", digits)
        decimals = None if digits is None else values.whole(given, 0, MAX_DIGITS, example=3)
    measure, xs = view.measure, view.x_values(view.rows)
    estimate = measure.difference if view.diff else measure.estimate
    is_symmetric = decimals is not None and all(
        estimate(row).is_symmetric(decimals) for row in view.rows
    )

    def cell(each: Estimate) -> Cell:
        form = each.plus_or_minus if is_symmetric else each.in_brackets
        text = each.in_short(view.diff) if decimals is None else form(view.diff, decimals)
        return Cell(text, tuple(each.numbers(decimals=decimals)))

    def cells(curve: list[Row]) -> list[Cell]:
        by_x = {setting_of(row, view.x): cell(estimate(row)) for row in curve}
        # A curve may have no result at some x, and then gets an empty cell there.
        return [by_x.get(x, Cell()) for x in xs]

    subject = _difference_in_words(view) if view.diff else measure.heading(view.rows)
    is_in_points = view.diff and measure.is_a_share
    subject += " in percentage points" if is_in_points else _units_in_words(view)
    found = _table(view, subject, [view.labels.setting(view.x, x) for x in xs], cells)
    label = view.labels.of_keys.get(view.x, "")
    if len(label) <= SHORT_LABEL:
        return found
    return replace(found, spanned=(label, [view.labels.value(view.x, x) for x in xs]))


def _difference_in_words(view: View) -> str:
    baselines = values_of(view.rows, "baseline")
    baseline = "the baseline" if len(baselines) > 1 else view.labels.value("rule", *baselines)
    return " ".join(view.measure.difference_in_words(view.rows, baseline))


def _units_in_words(view: View) -> str:
    """Return the units as a suffix for the caption, such as ` (wrong pairs)`, or "" if none.

    If the objectives have different units, each unit is listed with its objective.
    """
    units = {row.objective: view.measure.unit(row) for row in view.rows}
    if len(set(units.values())) == 1:
        listed = min(units.values())
    else:
        named = {view.labels.value("objective", each): unit for each, unit in units.items()}
        listed = "; ".join(f"{name}: {unit}" for name, unit in named.items() if unit)
    return f" ({listed})" if listed else ""


def _goal(view: View, reach: object, digits: object) -> float:
    """Return the `--reach` goal as a float, or raise InputError if it does not suit the view."""
    goal = float(values.as_decimal(values.option("reach", reach), "0.9"))
    if view.diff or digits is not None:
        raise InputError("--reach gives values of x, so it takes neither --diff nor --digits.")
    if not view.x_is_ordered or len(settings_of(view.rows, view.x)) < 2:
        problem = f"--reach needs numbers to choose from, and {view.x} is no sweep of numbers"
        raise at(view.source, None, f"{problem}. Name one with --x.")
    ends = [end for row in view.rows for end in view.measure.ends(row)]
    if not min(ends) <= goal <= max(ends):
        raise InputError(
            f"--reach must be between {min(ends):.12g} and {max(ends):.12g}, as the "
            f"{view.measure.name} is; got {reach}."
        )
    return goal


def _table_of_reach(view: View, goal: float) -> Table:
    def cells(curve: list[Row]) -> list[Cell]:
        found = reach_of(curve, view, goal)
        estimated, earliest, latest, last = (labels.of_value(view.x, x) for x in found)
        numbers = tuple("none" if x is None else labels.of_value(view.x, x) for x in found[:3])
        text = f"not reached by {last}" if found.estimated is None else estimated
        if found.earliest is not None:
            text += (
                f" ({earliest} or more)" if found.latest is None else f" ({earliest} to {latest})"
            )
        return [Cell(text, numbers, is_words=True)]

    key = view.labels.key(view.x)
    xs = [labels.of_value(view.x, x) for x in view.x_values(view.rows)]
    subject = (
        f"The smallest {key} that was run ({xs[0]} to {xs[-1]}) from which on the "
        f"{view.measure.in_words(view.rows)}{_units_in_words(view)} reaches {goal:.12g}, and in "
        "brackets the range of those that chance allows"
    )
    return _table(view, subject, [key], cells)


def _table(view: View, subject: str, columns: list[str], cells: CellMaker) -> Table:
    """Build a table with a block of rows for each panel of the view, and a row for each curve."""
    # If the differences are taken from several baseline rules, a column names each row's baseline.
    names_baseline = view.diff and len(values_of(view.rows, "baseline")) > 1
    keys = [*view.varying, *(["baseline"] if names_baseline else []), view.lines, *view.with_lines]
    blocks = []
    for panel in view.panels:
        curves = view.curves(panel).values()
        names = [
            [view.labels.value(key, setting_of(row, key)) for key in keys] for row, *_ in curves
        ]
        blocks.append(list(map(Line, names, map(cells, curves))))
    setting = ", ".join(view.labels.caption(view.rows[0], view.fixed))
    caption = f"{subject}, with {labels.of_intervals(view.rows)}. {setting}."
    return Table(caption, list(map(view.labels.key, keys)), columns, blocks)
