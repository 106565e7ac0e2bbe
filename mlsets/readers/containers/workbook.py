"""Excel and OpenDocument workbooks, through calamine, which never evaluates a formula."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager

from mlsets.errors import InputError, at, quote, suggest
from mlsets.readers.containers import packed
from mlsets.readers.containers.records import check_size
from mlsets.readers.grid import Grid
from mlsets.text.frames import as_text

MARKS = (packed.ZIP, b"\xd0\xcf\x11\xe0")
_UNSAVED = re.compile(rb"(</f>|<f\b[^>]*/>)(<v ?/>|<v></v>)?</c>")


def grids(data: bytes, source: str, sheet: str | None) -> dict[str, Grid]:
    """The sheet asked for, by name or position; or else all that are visible and hold something."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    warnings = _inspect(packed.unzip(data, source), source) if data.startswith(packed.ZIP) else []
    with _reporting(source):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    names = [
        about.name for about in book.sheets_metadata if about.visible == SheetVisibleEnum.Visible
    ]
    if sheet is not None:
        known = {str(i): name for i, name in enumerate(book.sheet_names, 1)}
        known |= {name.lower(): name for name in book.sheet_names}
        if sheet.lower() not in known:
            raise at(
                source,
                None,
                f"no sheet is called {quote(sheet)}. {suggest(sheet, book.sheet_names)}",
            )
        names = [known[sheet.lower()]]
    found = {}
    for name in names:
        with _reporting(source):
            cells = book.get_sheet_by_name(name)
            check_size(cells.total_height + 1, cells.total_width + 1, source)
            rows = [list(map(as_text, row)) for row in cells.to_python(skip_empty_area=False)]
        if any("".join(row).strip() for row in rows):
            found[name] = Grid.of(source, rows, f"sheet {quote(name)}, row", warnings=warnings)
    if not found:
        raise at(
            source, None, "the workbook is empty." if sheet is None else "that sheet is empty."
        )
    return found


@contextmanager
def _reporting(source: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in Rust is no Exception.
        raise at(source, None, f"this is not a workbook that can be read ({error}).") from None


def _inspect(members: dict[str, bytes], source: str) -> list[str]:
    """Refuse a sheet with a far-off cell, as calamine would set aside all the cells up to it."""
    warnings = []
    for name, xml in members.items():
        if name == "content.xml":
            check_size(*_ods_extent(xml), source)
        elif "worksheets/" in name and name.endswith(".xml"):
            check_size(*_xlsx_extent(xml), source)
            if _UNSAVED.search(xml):
                warnings = [
                    "Some formulas have no saved value, and count as empty. "
                    "Open the workbook in a spreadsheet and save it."
                ]
    return warnings


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    rows = columns = 0
    for cell in re.finditer(
        rb"""\br=["']([A-Z]{1,3})(\d{1,9})["'][^>/]*>""", xml
    ):  # Not empty ones.
        position = 0
        for letter in cell[1]:
            position = 26 * position + letter - ord("A") + 1
        rows, columns = max(rows, int(cell[2])), max(columns, position)
    return rows, columns


def _ods_extent(xml: bytes) -> tuple[int, int]:
    rows = columns = row = column = 0
    for tag in re.finditer(rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*)?>", xml):
        repeated = re.search(rb"""-repeated=["'](\d{1,18})""", tag[0])
        step = int(repeated[1]) if repeated else 1
        if tag[1] == b"table":
            row = 0
        elif tag[1] == b"table-row":
            row, column = row + step, 0
        else:
            column += step
            if b"value-type" in tag[0]:
                rows, columns = max(rows, row), max(columns, column)
    return rows, columns
