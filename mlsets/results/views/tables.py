"""`table`: results as a table for a paper, with a row for each rule and a column for each k."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from mlsets.errors import InputError, quote, suggest
from mlsets.files import StrPath, write_atomically
from mlsets.results.rows import value_of, values_of
from mlsets.results.saved.csv_file import Source
from mlsets.results.saved.keeping import refuse_to_replace
from mlsets.results.statistics.estimates import Estimate
from mlsets.results.views import labels
from mlsets.results.views.view import View, Where, view_of
from mlsets.text import markup

_ENDINGS = {".md": "markdown", ".tex": "latex", ".csv": "csv"}


@dataclass(frozen=True)
class _Line:
    names: list[str]  # The values of the swept keys, and then that of `View.lines`.
    estimates: list[Estimate | None]  # For each column. A point may be missing.


@dataclass(frozen=True)
class _Table:
    caption: str
    names: list[str]  # The headings over a line's names.
    columns: list[str]
    blocks: list[list[_Line]]  # One for each setting.
    signed: bool

    def cells(self, line: _Line, escape: Callable[[str], str]) -> list[str]:
        numbers = ["" if each is None else each.in_short(self.signed) for each in line.estimates]
        return [*map(escape, line.names), *numbers]


def table(
    results: Source | Sequence[Source],
    out: StrPath | None = None,
    *,
    format: str | None = None,
    x: str | None = None,
    where: Where | None = None,
    label: Mapping[str, str] | None = None,
    diff: bool = False,
) -> str:
    """Set results as a table, with a row for each rule and a column for each k.

    Each number comes with its 95% interval, and has the digits that the interval supports.

    Args:
        results: A results CSV, its rows, or a pandas or Polars data frame of them; or a list
            of such, to be joined.
        out: A file to write the table to. One that holds results or a run's record is refused.
        format: `markdown`, `latex` or `csv`. By default that of the ending of `out`, or else
            Markdown. LaTeX needs the package booktabs.
        x: What the columns are, as for `plot`. Other swept keys get a column in front.
        where: Keep only some values or rules, as for `plot`.
        label: Other names for rules, as in `{"borda": "Ours"}`.
        diff: Give each rule's paired lead over the baseline, in percentage points.

    Returns:
        The text of the table.

    Raises:
        InputError: if the results cannot be read, or not set as asked.

    Example:
        >>> import mlsets
        >>> config = dict(model="mallows", m=3, n=5, p=0.6, objective=1, rules="borda")
        >>> print(mlsets.table(mlsets.run(config), format="csv", where={"k": 1}), end="")
        rule,k = 1,k = 1 low,k = 1 high
        Borda,0.587,0.578,0.597
    """
    kind = format or _ENDINGS.get(Path(out or "").suffix.lower(), "markdown")
    if kind not in _WRITERS:
        raise InputError(f"unknown format {quote(kind)}. {suggest(str(kind), _WRITERS)}")
    view = view_of(results, x, where, label, diff)
    text = _WRITERS[kind](_table_of(view, diff))
    if out is not None:
        refuse_to_replace(out)
        write_atomically(Path(out), text.encode())
    return text


def _table_of(view: View, diff: bool) -> _Table:
    xs = view.x_values(view.rows)
    # Leads over different baselines need a column that says over which.
    names_baseline = diff and len(values_of(view.rows, "baseline")) > 1
    keys = [*view.varying, *(["baseline"] if names_baseline else []), view.lines]
    blocks = []
    for panel in view.panels:
        lines: dict[tuple[object, ...], dict[object, Estimate]] = {}
        for row in panel:
            estimates = lines.setdefault(tuple(value_of(row, key) for key in keys), {})
            estimates[value_of(row, view.x)] = (
                Estimate.lead(row) if diff else Estimate.accuracy(row)
            )
        blocks.append(
            [
                _Line(list(map(view.label, keys, values)), list(map(estimates.get, xs)))
                for values, estimates in lines.items()
            ]
        )
    measure = labels.capitalised(labels.of_measure(view.rows))
    if diff:
        baseline = "the baseline" if names_baseline else view.label("rule", view.rows[0].baseline)
        measure = f"Lead over {baseline} in percentage points"
    setting_in_words = ", ".join(labels.caption(view.rows[0], view.fixed))
    return _Table(
        caption=f"{measure}, with {labels.of_intervals(view.rows)}. {setting_in_words}.",
        names=[key.replace("_", " ") for key in keys],
        columns=[labels.of_setting(view.x, value) for value in xs],
        blocks=blocks,
        signed=diff,
    )


def _markdown(table: _Table) -> str:
    header = list(map(markup.for_markdown, (*table.names, *table.columns)))
    body = [table.cells(line, markup.for_markdown) for block in table.blocks for line in block]
    text = markup.markdown([header, *body], numbers_from=len(table.names))
    return f"{text}\n{markup.for_markdown(table.caption)}\n"


def _latex(table: _Table) -> str:
    def cells(line: _Line) -> list[str]:
        texts, first = table.cells(line, markup.for_latex), len(table.names)
        return texts[:first] + [_as_math(number) for number in texts[first:]]

    header = list(map(markup.for_latex, (*table.names, *table.columns)))
    blocks = [[header], *([cells(line) for line in block] for block in table.blocks)]
    tabular = markup.latex(blocks, numbers_from=len(table.names))
    return f"% {table.caption}\n% Needs \\usepackage{{booktabs}}.\n{tabular}"


def _as_math(number: str) -> str:
    text = number.replace("\N{PLUS-MINUS SIGN}", r"\pm").replace(" [", r"\;[")
    return f"${text}$" if text else ""


def _csv(table: _Table) -> str:
    """The table as CSV. Programs read it, so each end of an interval has a column of its own."""
    header = list(table.names)
    for column in table.columns:
        header += [column, f"{column} low", f"{column} high"]
    lines = [header]
    for line in (line for block in table.blocks for line in block):
        lines.append(list(line.names))
        for estimate in line.estimates:
            lines[-1] += ["", "", ""] if estimate is None else estimate.numbers()
    return markup.as_csv(lines, numbers_from=len(table.names))


_WRITERS = {"markdown": _markdown, "latex": _latex, "csv": _csv}
