"""Put tables into the places that a page of the docs marks for them.

Run as a script, this copies the saved Markdown tables into the pages. The mark for such a table
names its file, as in `<!-- table: results/beyond/rivals.md -->`.
"""

import re
from pathlib import Path

from mlsets.text.table_markup import format_markdown_table

ROOT = Path(__file__).parents[1]
PAGES = sorted(ROOT.glob("docs/findings/*.md"))

Table = list[list[str]]


def with_text_at_mark(page: str, name: str, text: str) -> str:
    start, end = f"<!-- table: {name} -->\n", "<!-- end -->"
    pattern = f"{re.escape(start)}.*?{end}"
    page, found = re.subn(pattern, lambda _: start + text + end, page, flags=re.S)
    if not found:
        raise SystemExit(f"The page has no place for the table {name}.")
    return page


def with_tables(page: str, tables: dict[str, Table]) -> str:
    for name, lines in tables.items():
        page = with_text_at_mark(page, name, format_markdown_table(lines))
    return page


def with_saved_tables(page: str) -> str:
    for name in re.findall(r"<!-- table: (results/\S+) -->", page):
        page = with_text_at_mark(page, name, (ROOT / name).read_text(encoding="utf-8"))
    return page


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(with_saved_tables(path.read_text(encoding="utf-8")), encoding="utf-8")
