"""The structure of a results table, and its writers for Markdown, LaTeX and CSV."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mlsets.errors import tagging_errors_with_argument
from mlsets.text import inline_math, latex_syntax, table_markup
from mlsets.text.spreadsheet_escaping import escape_formulas


class TableCell(NamedTuple):
    """One cell of a results table.

    Attributes:
        text: The cell as shown in Markdown and LaTeX.
        value_and_bounds: The value and the two ends of its interval, as written in CSV.
        is_plain_text: Whether LaTeX should set `text` as ordinary text, not as mathematics.
        is_bold: Whether Markdown and LaTeX set `text` in bold.
        rival: The name of the rule that a difference was taken from, if that varies between cells.
    """

    text: str = ""
    value_and_bounds: tuple[str, ...] = ("", "", "")
    is_plain_text: bool = False
    is_bold: bool = False
    rival: str = ""


@dataclass(frozen=True)
class TableRow:
    """One row of a results table: its leading labels, followed by its cells."""

    # The texts in the row's leftmost columns, which say what the row is about, such as
    # `["10", "Borda"]` for n = 10 and the Borda rule.
    row_labels: list[str]
    cells: list[TableCell]


@dataclass(frozen=True)
class ResultsTable:
    """A results table, before it is written in a particular format.

    Attributes:
        label_headings: The headings of the label columns on the left.
        value_headings: The headings of the value columns.
        row_groups: The table's rows, in one group for each setting.
        spanning_heading: If the value columns' headings are long, one shared heading to span them
            all in LaTeX, and a short heading for each column.
        csv_column_suffixes: The CSV has a column for each of these endings of each value heading.
    """

    caption: str
    label_headings: list[str]
    value_headings: list[str]
    row_groups: list[list[TableRow]]
    spanning_heading: tuple[str, list[str]] | None = None
    csv_column_suffixes: tuple[str, ...] = ("", " low", " high")

    @property
    def all_rows(self) -> list[TableRow]:
        return [line for block in self.row_groups for line in block]

    @property
    def all_row_labels(self) -> list[str]:
        """Return the texts in the rows that may contain formulas, including the rivals' names."""
        rivals = [cell.rival for line in self.all_rows for cell in line.cells]
        return [name for line in self.all_rows for name in line.row_labels] + rivals


def _extract_and_validate_latex_math(texts: Iterable[str]) -> list[str]:
    """Return the formulas in these texts, and raise InputError if any is not valid LaTeX."""
    formulas = [formula for text in texts for formula in inline_math.extract_marked_formulas(text)]
    with tagging_errors_with_argument("label"):
        for formula in formulas:
            latex_syntax.require_valid_formula(formula)
    return formulas


def _format_as_markdown(table: ResultsTable) -> str:
    def escaped(*texts: str) -> list[str]:
        escapes = (table_markup.escape_markdown, table_markup.escape_formula_for_markdown_cell)
        return [inline_math.restore_dollar_signs(text, *escapes) for text in texts]

    def cell_text(cell: TableCell) -> str:
        text = f"**{cell.text}**" if cell.is_bold else cell.text
        return f"{text} ({escaped(cell.rival)[0]})" if cell.rival else text

    # Markdown renderers read `$...$` as LaTeX, so the formulas are validated here too.
    _extract_and_validate_latex_math(
        [*table.label_headings, *table.value_headings, *table.all_row_labels, table.caption]
    )
    body = [[*escaped(*line.row_labels), *map(cell_text, line.cells)] for line in table.all_rows]
    text = table_markup.format_markdown_table(
        [escaped(*table.label_headings, *table.value_headings), *body], len(table.label_headings)
    )
    return (
        f"{text}\n{inline_math.restore_dollar_signs(table.caption, table_markup.escape_markdown)}\n"
    )


def _format_as_latex(table: ResultsTable) -> str:
    def escaped(*texts: str) -> list[str]:
        return [inline_math.restore_dollar_signs(text, table_markup.escape_latex) for text in texts]

    above, columns = table.spanning_heading or ("", table.value_headings)
    # The caption is written as a LaTeX comment, so its formulas need no validation.
    formulas = _extract_and_validate_latex_math(
        [above, *table.label_headings, *columns, *table.all_row_labels]
    )
    blocks = [
        [[*escaped(*line.row_labels), *map(_cell_as_latex, line.cells)] for line in block]
        for block in table.row_groups
    ]
    header = escaped(*table.label_headings, *columns)
    tabular = table_markup.format_latex_table(
        [[header], *blocks], len(table.label_headings), *escaped(above)
    )
    # The caption may include a file name with a line break, which would end the LaTeX comment.
    caption = " ".join(inline_math.restore_dollar_signs(table.caption).splitlines())
    return f"% {caption}\n% Needs {_required_latex_packages(formulas)}.\n{tabular}"


def _required_latex_packages(formulas: list[str]) -> str:
    """Return the LaTeX packages that a table with these formulas needs, as text for a comment."""
    if not formulas:
        return r"\usepackage{booktabs}"
    if all(formula.isascii() for formula in formulas):
        return r"\usepackage{booktabs,amsmath,amssymb}"
    return r"\usepackage{booktabs,amsmath,unicode-math}, and XeLaTeX or LuaLaTeX"


def _cell_as_latex(cell: TableCell) -> str:
    if cell.is_plain_text or not cell.text:
        return cell.text
    text = "${}$".format(cell.text.replace("\N{PLUS-MINUS SIGN}", r"\pm").replace(" [", r"\;["))
    text = rf"{{\boldmath{text}}}" if cell.is_bold else text
    rival = inline_math.restore_dollar_signs(cell.rival, table_markup.escape_latex)
    # The rival goes under the number, because beside it the table would be too wide for a page.
    stacked = r"\begin{tabular}[t]{@{}r@{}}" + rf"{text}\\ ({rival})" + r"\end{tabular}"
    return stacked if rival else text


def _format_as_csv(table: ResultsTable) -> str:
    """Return the table as CSV, with separate columns for each value and its interval's ends."""
    suffixes = table.csv_column_suffixes
    names_rivals = any(cell.rival for line in table.all_rows for cell in line.cells)

    def columns_of(cell: TableCell) -> list[str]:
        rival = [escape_formulas(cell.rival)] if names_rivals else []
        return [*cell.value_and_bounds[: len(suffixes)], *rival]

    header = list(table.label_headings)
    for column in table.value_headings:
        header += [column + suffix for suffix in (*suffixes, *[" rival"] * names_rivals)]
    lines = [header]
    for line in table.all_rows:
        lines.append(
            [*line.row_labels, *(text for cell in line.cells for text in columns_of(cell))]
        )
    as_typed = [list(map(inline_math.restore_dollar_signs, texts)) for texts in lines]
    return table_markup.format_csv_table(as_typed, numbers_from=len(table.label_headings))


WRITERS_BY_FORMAT: dict[str, Callable[[ResultsTable], str]] = {
    "markdown": _format_as_markdown,
    "latex": _format_as_latex,
    "csv": _format_as_csv,
}
FILE_SUFFIX_BY_FORMAT = {"markdown": ".md", "latex": ".tex", "csv": ".csv"}
