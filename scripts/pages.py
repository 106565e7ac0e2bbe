"""Put tables into the places that a page of the docs marks for them."""

import re

Table = list[list[str]]


def with_tables(page: str, tables: dict[str, Table]) -> str:
    for name, (header, *body) in tables.items():
        lines = [f"| {' | '.join(cells)} |" for cells in (header, ["---"] * len(header), *body)]
        start, end = f"<!-- table: {name} -->\n", "<!-- end -->"
        page, found = re.subn(
            f"{start}.*?{end}", start + "\n".join([*lines, end]), page, flags=re.S
        )
        if not found:
            raise SystemExit(f"The page has no place for the table {name}.")
    return page
