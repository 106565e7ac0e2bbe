"""Put tables into the places that a page of the docs marks for them."""

import re

from mlsets.text.table_markup import format_markdown_table

Table = list[list[str]]


def with_tables(page: str, tables: dict[str, Table]) -> str:
    for name, lines in tables.items():
        start, end = f"<!-- table: {name} -->\n", "<!-- end -->"
        page, found = re.subn(
            f"{start}.*?{end}", start + format_markdown_table(lines) + end, page, flags=re.S
        )
        if not found:
            raise SystemExit(f"The page has no place for the table {name}.")
    return page
