"""The structure of a results table, and its writers for Markdown, LaTeX and CSV."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mlsets.errors import about
from mlsets.text import latex_syntax, markup, mathematics


class Cell(NamedTuple):
    """One cell of a results table.

    Attributes:
        text: The cell as shown in Markdown and LaTeX.
        numbers: The value and the two ends of its interval, as written in CSV.
        is_words: Whether LaTeX should set `text` as ordinary text, not as mathematics.
    """

    text: str = ""
    numbers: tuple[str, ...] = ("", "", "")
    is_words: bool = False


@dataclass(frozen=True)
class Line:
    """One row of a results table: its leading labels, followed by its cells."""

    # The labels that start a table row: the values of the swept config keys, then the value of the
    # `View.lines` key, which is usually the rule.
    names: list[str]
    cells: list[Cell]


@dataclass(frozen=True)
class Table:
    """A results table, before it is written in a particular format.

    Attributes:
        names: The headings of the label columns on the left.
        columns: The headings of the value columns.
        blocks: The table's rows, in one group for each setting.
        spanned: If the value columns' headings are long, one shared heading to span them all in
            LaTeX, and a short heading for each column.
    """

    caption: str
    names: list[str]
    columns: list[str]
    blocks: list[list[Line]]
    spanned: tuple[str, list[str]] | None = None

    @property
    def lines(self) -> list[Line]:
        return [line for block in self.blocks for line in block]

    @property
    def line_names(self) -> list[str]:
        return [name for line in self.lines for name in line.names]


def _checked_formulas(texts: Iterable[str]) -> list[str]:
    """Return the formulas in these texts, and raise InputError if any is not valid LaTeX."""
    formulas = [formula for text in texts for formula in mathematics.formulas_in(text)]
    with about("label"):
        for formula in formulas:
            latex_syntax.require_valid(formula)
    return formulas


def _markdown(table: Table) -> str:
    def escaped(*texts: str) -> list[str]:
        escapes = (markup.for_markdown, markup.for_markdown_cell)
        return [mathematics.written(text, *escapes) for text in texts]

    # Markdown renderers read `$...$` as LaTeX, so the formulas are validated here too.
    _checked_formulas([*table.names, *table.columns, *table.line_names, table.caption])
    body = [[*escaped(*line.names), *(cell.text for cell in line.cells)] for line in table.lines]
    text = markup.markdown([escaped(*table.names, *table.columns), *body], len(table.names))
    return f"{text}\n{mathematics.written(table.caption, markup.for_markdown)}\n"


def _latex(table: Table) -> str:
    def escaped(*texts: str) -> list[str]:
        return [mathematics.written(text, markup.for_latex) for text in texts]

    above, columns = table.spanned or ("", table.columns)
    # The caption is written as a LaTeX comment, so its formulas need no validation.
    formulas = _checked_formulas([above, *table.names, *columns, *table.line_names])
    blocks = [
        [[*escaped(*line.names), *map(_in_latex, line.cells)] for line in block]
        for block in table.blocks
    ]
    header = escaped(*table.names, *columns)
    tabular = markup.latex([[header], *blocks], len(table.names), *escaped(above))
    # The caption may include a file name with a line break, which would end the LaTeX comment.
    caption = " ".join(mathematics.written(table.caption).splitlines())
    return f"% {caption}\n% Needs {_packages(formulas)}.\n{tabular}"


def _packages(formulas: list[str]) -> str:
    """Return the LaTeX packages that a table with these formulas needs, as text for a comment."""
    if not formulas:
        return r"\usepackage{booktabs}"
    if all(formula.isascii() for formula in formulas):
        return r"\usepackage{booktabs,amsmath,amssymb}"
    return r"\usepackage{booktabs,amsmath,unicode-math}, and XeLaTeX or LuaLaTeX"


def _in_latex(cell: Cell) -> str:
    if cell.is_words or not cell.text:
        return cell.text
    return "${}$".format(cell.text.replace("\N{PLUS-MINUS SIGN}", r"\pm").replace(" [", r"\;["))


def _csv(table: Table) -> str:
    """Return the table as CSV, with separate columns for each value and its interval's ends."""
    header = list(table.names)
    for column in table.columns:
        header += [column, f"{column} low", f"{column} high"]
    lines = [header]
    for line in table.lines:
        lines.append([*line.names, *(number for cell in line.cells for number in cell.numbers)])
    as_typed = [list(map(mathematics.written, texts)) for texts in lines]
    return markup.as_csv(as_typed, numbers_from=len(table.names))


WRITERS: dict[str, Callable[[Table], str]] = {"markdown": _markdown, "latex": _latex, "csv": _csv}
ENDINGS = {"markdown": ".md", "latex": ".tex", "csv": ".csv"}
