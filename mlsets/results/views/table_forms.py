"""A table of results, and how it is written in Markdown, LaTeX and CSV."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

from mlsets.errors import about
from mlsets.text import latex_syntax, markup, mathematics


class Cell(NamedTuple):
    """What stands under one heading: `text` for people, and three `numbers` for programs."""

    text: str = ""
    numbers: tuple[str, ...] = ("", "", "")
    is_words: bool = False


@dataclass(frozen=True)
class Line:
    names: list[str]  # The values of the swept keys, and then that of `View.lines`.
    cells: list[Cell]


@dataclass(frozen=True)
class Table:
    """`spanned` has a heading over all the columns and a short one for each, if those are long."""

    caption: str
    names: list[str]  # The headings over a line's names.
    columns: list[str]
    blocks: list[list[Line]]  # One for each setting.
    spanned: tuple[str, list[str]] | None = None

    @property
    def lines(self) -> list[Line]:
        return [line for block in self.blocks for line in block]

    @property
    def line_names(self) -> list[str]:
        return [name for line in self.lines for name in line.names]


def _checked_formulas(texts: Iterable[str]) -> list[str]:
    """Return the formulas in these texts, and refuse any that is not valid LaTeX."""
    formulas = [formula for text in texts for formula in mathematics.formulas_in(text)]
    with about("label"):
        for formula in formulas:
            latex_syntax.require_valid(formula)
    return formulas


def _markdown(table: Table) -> str:
    def escaped(*texts: str) -> list[str]:
        escapes = (markup.for_markdown, markup.for_markdown_cell)
        return [mathematics.written(text, *escapes) for text in texts]

    # The formulas of a Markdown page are LaTeX too.
    _checked_formulas([*table.names, *table.columns, *table.line_names, table.caption])
    body = [[*escaped(*line.names), *(cell.text for cell in line.cells)] for line in table.lines]
    text = markup.markdown([escaped(*table.names, *table.columns), *body], len(table.names))
    return f"{text}\n{mathematics.written(table.caption, markup.for_markdown)}\n"


def _latex(table: Table) -> str:
    def escaped(*texts: str) -> list[str]:
        return [mathematics.written(text, markup.for_latex) for text in texts]

    above, columns = table.spanned or ("", table.columns)
    # The caption is only a comment, so LaTeX never reads its formulas.
    formulas = _checked_formulas([above, *table.names, *columns, *table.line_names])
    blocks = [
        [[*escaped(*line.names), *map(_in_latex, line.cells)] for line in block]
        for block in table.blocks
    ]
    header = escaped(*table.names, *columns)
    tabular = markup.latex([[header], *blocks], len(table.names), *escaped(above))
    # A file's name can hold a line break, which would end the comment.
    caption = " ".join(mathematics.written(table.caption).splitlines())
    return f"% {caption}\n% Needs {_packages(formulas)}.\n{tabular}"


def _packages(formulas: list[str]) -> str:
    """Say what a document must load for a table with these formulas of the user's."""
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
    """The table as CSV. Programs read it, so each end of an interval has a column of its own."""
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
