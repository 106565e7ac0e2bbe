"""A table of texts as Markdown, LaTeX, CSV or plain columns. Every cell comes out as typed."""

import csv
import io
import re
from collections.abc import Sequence

from mlsets.text.formulas import guarded

Lines = Sequence[Sequence[str]]

_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # After the \\ that ends a line, LaTeX would take these for its options.
    "[": "{[}",
    "*": "{*}",
}


def for_markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|$~&]", r"\\\g<0>", text)


def for_markdown_cell(formula: str) -> str:
    """Escape the bars of a formula, as each would end the cell of a Markdown table.

    A table turns `\\|` back into a single bar, so LaTeX's double bar needs its other name.
    """
    names = {"|": r"\|", r"\|": r"\Vert{}"}
    return re.sub(r"\\.|\|", lambda match: names.get(match[0], match[0]), formula)


def for_latex(text: str) -> str:
    escaped = "".join(_LATEX.get(sign, sign) for sign in text)
    return re.sub(r"([-`',!?])(?=[-`',])", r"\1{}", escaped)  # Or -- would become a dash.


def aligned(lines: Lines) -> list[str]:
    """Each line with its cells padded on the left, so that they stand in columns."""
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.rjust, line, widths)).rstrip() for line in lines]


def markdown(lines: Lines, numbers_from: int | None = None) -> str:
    """The first line is the header. The columns from `numbers_from` on are set to the right."""
    width = len(lines[0])
    texts = width if numbers_from is None else numbers_from
    rule = ["---"] * texts + ["---:"] * (width - texts)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (lines[0], rule, *lines[1:]))


def latex(blocks: Sequence[Lines], numbers_from: int, above: str = "") -> str:
    """A tabular for the package booktabs. The first block is the header, and rules part them.

    `above` is a heading over all the columns of numbers.
    """
    width = len(blocks[0][0])
    columns = "l" * numbers_from + "r" * (width - numbers_from)
    texts = ["".join(f"{' & '.join(cells)} \\\\\n" for cells in block) for block in blocks]
    body = "\\midrule\n".join(texts)
    if above:
        span = f"{'& ' * numbers_from}\\multicolumn{{{width - numbers_from}}}{{c}}{{{above}}}"
        body = f"{span} \\\\\n\\cmidrule(l){{{numbers_from + 1}-{width}}}\n{body}"
    return f"\\begin{{tabular}}{{{columns}}}\n\\toprule\n{body}\\bottomrule\n\\end{{tabular}}\n"


def as_csv(lines: Lines, numbers_from: int) -> str:
    """The header and the first columns hold text, which no spreadsheet may take for a formula."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(guarded, lines[0]))
    for cells in lines[1:]:
        writer.writerow([*map(guarded, cells[:numbers_from]), *cells[numbers_from:]])
    return out.getvalue()
