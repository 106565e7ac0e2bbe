"""This module reads Excel and OpenDocument workbooks with the calamine library.

calamine returns the saved value of a formula, and never evaluates it.
"""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mlsets.errors import InputError, did_you_mean_hint, input_error_with_location, quote
from mlsets.readers.cell_grid import MAX_IN_MEMORY_CELLS, CellGrid, check_table_size
from mlsets.readers.containers import compression
from mlsets.readers.containers.workbook_checks import check_size_and_find_cell_errors
from mlsets.text.data_frames import to_cell_text

MAGIC_BYTES = (compression.ZIP_MAGIC_BYTES, b"\xd0\xcf\x11\xe0")


def read_sheets_as_cell_grids(data: bytes, source: str, sheet: str | None) -> dict[str, CellGrid]:
    """Return the text cells of a workbook, as a dict from sheet name to `CellGrid`.

    `sheet` selects one sheet by name or position. By default, all visible non-empty sheets are
    read.
    """
    from python_calamine import CalamineWorkbook

    warnings = check_size_and_find_cell_errors(data, source)
    with _failures_as_input_error(source):
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    found, room = {}, MAX_IN_MEMORY_CELLS
    for name in _sheet_names_to_read(book, sheet, source):
        with _failures_as_input_error(source):
            cells = book.get_sheet_by_name(name)
            top, left = cells.start or (0, 0)
            check_table_size(cells.height, left + cells.width, source, room)
            room -= cells.height * (left + cells.width)
            # calamine omits empty columns on the left. Restore them, so that column positions in
            # flags and messages match the spreadsheet.
            rows = [[""] * left + list(map(to_cell_text, row)) for row in cells.to_python()]
        if any("".join(row).strip() for row in rows):
            unit = f"sheet {quote(name)}, row"
            found[name] = CellGrid.from_rows(source, rows, top + 1, unit=unit, warnings=warnings)
    if not found:
        problem = "the workbook is empty." if sheet is None else "that sheet is empty."
        raise input_error_with_location(source, None, problem)
    return found


def _sheet_names_to_read(book: Any, sheet: str | None, source: str) -> list[str]:
    from python_calamine import SheetVisibleEnum

    if sheet is None:
        return [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    known = {str(i): name for i, name in enumerate(book.sheet_names, 1)}
    known |= {name.lower(): name for name in book.sheet_names}
    if sheet.lower() not in known:
        hint = did_you_mean_hint(sheet, book.sheet_names)
        raise input_error_with_location(source, None, f"no sheet is called {quote(sheet)}. {hint}")
    return [known[sheet.lower()]]


@contextmanager
def _failures_as_input_error(source: str) -> Iterator[None]:
    """Convert any failure of the calamine library inside the `with` block to an InputError."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    # calamine is written in Rust, and a Rust panic arrives as a BaseException, not an Exception.
    except BaseException as error:
        raise input_error_with_location(
            source, None, f"this is not a workbook that can be read ({error})."
        ) from None
