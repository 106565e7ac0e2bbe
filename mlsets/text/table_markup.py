"""Formatting of tables as Markdown, LaTeX, CSV or aligned text, and escaping of their cells."""

import csv
import io
import re
from collections.abc import Sequence

from mlsets.text.spreadsheet_escaping import escape_formulas

TableRows = Sequence[Sequence[str]]

_LATEX_ESCAPES = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # After the \\ that ends a table row, LaTeX would read a leading [ or * as an option of \\.
    "[": "{[}",
    "*": "{*}",
}


def escape_markdown(text: str) -> str:
    """Return the text with Markdown's special characters escaped by backslashes."""
    return re.sub(r"[\\`*_\[\]<>|$~&]", r"\\\g<0>", text)


def escape_formula_for_markdown_cell(formula: str) -> str:
    r"""Escape the vertical bars in a LaTeX formula, which would end a Markdown table's cell.

    Markdown turns `\|` back into a single bar, so LaTeX's double bar `\|` becomes `\Vert{}`.
    """
    names = {"|": r"\|", r"\|": r"\Vert{}"}
    return re.sub(r"\\.|\|", lambda match: names.get(match[0], match[0]), formula)


def escape_latex(text: str) -> str:
    """Return the text escaped so that LaTeX prints it literally."""
    escaped = "".join(_LATEX_ESCAPES.get(sign, sign) for sign in text)
    # Separate characters that LaTeX would join into a ligature, such as -- into a dash.
    return re.sub(r"([-`',!?])(?=[-`',])", r"\1{}", escaped)


def align_columns(lines: TableRows) -> list[str]:
    """Return one string for each row, with the cells right-aligned in columns."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.rjust, line, widths)).rstrip() for line in lines]


def format_markdown_table(lines: TableRows, numbers_from: int | None = None) -> str:
    """Return a Markdown table whose header is the first row.

    The columns from index `numbers_from` onwards are right-aligned.
    """
    width = len(lines[0])
    texts = width if numbers_from is None else numbers_from
    rule = ["---"] * texts + ["---:"] * (width - texts)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (lines[0], rule, *lines[1:]))


def format_latex_table(blocks: Sequence[TableRows], numbers_from: int, above: str = "") -> str:
    """Return a LaTeX tabular in booktabs style, with a horizontal rule between blocks of rows.

    The first block is the header. The columns from index `numbers_from` onwards are right-aligned,
    and `above` is an optional heading that spans them.
    """
    width = len(blocks[0][0])
    columns = "l" * numbers_from + "r" * (width - numbers_from)
    texts = ["".join(f"{' & '.join(cells)} \\\\\n" for cells in block) for block in blocks]
    body = "\\midrule\n".join(texts)
    if above:
        span = f"{'& ' * numbers_from}\\multicolumn{{{width - numbers_from}}}{{c}}{{{above}}}"
        body = f"{span} \\\\\n\\cmidrule(l){{{numbers_from + 1}-{width}}}\n{body}"
    return f"\\begin{{tabular}}{{{columns}}}\n\\toprule\n{body}\\bottomrule\n\\end{{tabular}}\n"


def format_csv_table(lines: TableRows, numbers_from: int) -> str:
    """Return the rows as CSV, escaping text that a spreadsheet could mistake for a formula.

    The header and the columns before index `numbers_from` are treated as text.
    """
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(escape_formulas, lines[0]))
    for cells in lines[1:]:
        writer.writerow([*map(escape_formulas, cells[:numbers_from]), *cells[numbers_from:]])
    return out.getvalue()
