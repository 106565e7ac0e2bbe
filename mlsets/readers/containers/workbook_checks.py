"""This module scans a workbook's raw contents before the calamine library opens it.

calamine allocates every cell between a sheet's first and last cell, and copies a shared string into
each cell that uses it, so a small file can exhaust memory. It also silently returns errors such as
#DIV/0! as empty cells.
"""

import re

from mlsets.errors import count_with_noun
from mlsets.readers.cell_grid import MAX_IN_MEMORY_CELLS, MAX_INPUT_BYTES, check_table_size
from mlsets.readers.containers import compression

_FORMULA_WITHOUT_VALUE_PATTERN = re.compile(rb"(</f>|<f\b[^>]*/>)(<v ?/>|<v></v>)?</c>")
_XLSX_ERROR_CELL_PATTERN = re.compile(
    rb"""t=["']e["'][^>]*>(?:<f[^<]*(?:</f>)?)?<v>([^<]{1,20})<"""
)
_ODS_ERROR_CELL_PATTERN = re.compile(rb"""value-type=["']error["'][^>]*>\s*<text:p>([^<]{1,20})<""")
# Matches the binary .xls record of an error cell, or of a formula whose result is an error.
_XLS_ERROR_CELL_PATTERN = re.compile(
    rb"\x05\x02\x08\x00.{6}([\x00\x07\x0f\x17\x1d\x24\x2a])\x01"
    rb"|\x06\x00...{6}\x02\x00([\x00\x07\x0f\x17\x1d\x24\x2a])\x00\x00\x00\xff\xff",
    re.S,
)
_XLS_ERROR_NAMES = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
}
_ODS_TAG_PATTERN = re.compile(
    rb"<table:(table|table-row|(?:covered-)?table-cell)(\s[^>]*)?>|<text:s\s[^>]*>"
)


def check_size_and_find_cell_errors(data: bytes, source: str) -> tuple[str, ...]:
    """Return warning messages about the workbook cells that would silently be read as empty.

    These are errors such as #DIV/0!, and formulas whose result was not saved. Raise InputError if
    loading the workbook would exceed the size limits.
    """
    if not data.startswith(compression.ZIP_MAGIC_BYTES):
        codes = [ord(cell or formula) for cell, formula in _XLS_ERROR_CELL_PATTERN.findall(data)]
        return _error_cell_warnings([_XLS_ERROR_NAMES.get(code, "#N/A") for code in codes])
    members = compression.unzip(data, source)
    if content := members.get("content.xml"):
        _check_ods_size(content, source)
        return _error_cell_warnings(
            [e.decode(errors="replace") for e in _ODS_ERROR_CELL_PATTERN.findall(content)]
        )

    sheets = [xml for name, xml in members.items() if re.search(r"worksheets/.*\.xml$", name)]
    _check_xlsx_size(sheets, members.get("xl/sharedStrings.xml", b""), source)
    errors = [error for xml in sheets for error in _XLSX_ERROR_CELL_PATTERN.findall(xml)]
    warnings = _error_cell_warnings([error.decode(errors="replace") for error in errors])
    if any(map(_FORMULA_WITHOUT_VALUE_PATTERN.search, sheets)):
        unsaved = "Some formulas have no saved value, and count as empty."
        warnings += (f"{unsaved} Open the workbook in a spreadsheet and save it.",)
    return warnings


def _error_cell_warnings(errors: list[str]) -> tuple[str, ...]:
    """Return a warning about cells with errors such as #DIV/0!, or () if there are none."""
    if not errors:
        return ()
    kinds = ", ".join(list(dict.fromkeys(errors))[:4])
    return (
        f"The workbook has an error ({kinds}) in {count_with_noun(len(errors), 'cell')}, read as "
        "empty.",
    )


def _check_xlsx_size(sheets: list[bytes], strings: bytes, source: str) -> None:
    """Raise InputError if loading an .xlsx workbook would exceed the limits on cells or text.

    A shared string is stored once in the file, but is counted once for each cell that uses it.
    """
    lengths = [len(text) for text in strings.split(b"<si>")[1:]]
    text = 0
    for xml in sheets:
        # Find the references, such as AB12, of non-empty cells. An empty cell's tag is self-closing
        # (`/>`), so it does not match.
        cells = re.findall(rb"""\br=["']([A-Z]{1,3})(\d{1,9})["'][^>/]*>""", xml)
        rows = [int(row) for row in {row for _, row in cells}] or [0]
        columns = max(map(_column_letters_to_number, {letters for letters, _ in cells}), default=0)
        check_table_size(max(rows) - min(rows) + 1, columns, source, MAX_IN_MEMORY_CELLS)
        if max(lengths, default=0) * len(cells) > MAX_INPUT_BYTES:
            used = map(int, re.findall(rb"""t=["']s["'][^>]*>\s*<v>(\d{1,9})<""", xml))
            text += sum(lengths[i] for i in used if i < len(lengths))
    # `text` is the total size of the cells' strings including their XML tags, which overstates the
    # size of the text itself. So allow twice `MAX_INPUT_BYTES`.
    if text > 2 * MAX_INPUT_BYTES:
        raise compression.decompressed_size_limit_error(source)


def _column_letters_to_number(letters: bytes) -> int:
    """Return the 1-based number of a spreadsheet column from its letters, such as 28 for AB."""
    position = 0
    for letter in letters:
        position = 26 * position + letter - ord("A") + 1
    return position


def _check_ods_size(xml: bytes, source: str) -> None:
    """Raise InputError if an .ods workbook would exceed the limits on cells or text when loaded.

    The limits apply to all sheets together, because calamine loads them all at once.
    """
    sizes = _OdsSizeCounter()
    start = 0
    for tag in _ODS_TAG_PATTERN.finditer(xml):
        sizes.count_text_bytes(tag.start() - start)
        sizes.process_xml_tag(tag[1], tag[0])
        start = tag.end()
    sizes.count_text_bytes(len(xml) - start)
    room = MAX_IN_MEMORY_CELLS
    for rows, columns in sizes.sheet_shapes:
        check_table_size(rows, columns, source, room)
        room -= rows * columns
    if sizes.text_bytes > MAX_INPUT_BYTES:
        raise compression.decompressed_size_limit_error(source)


class _OdsSizeCounter:
    """A running measure of an .ods workbook's size, updated from its XML tags in order.

    One tag can repeat a row, a cell or a space many times, so the size can far exceed the file's.

    Attributes:
        sheet_shapes: The (rows, columns) of each sheet so far, up to its last cell with a value.
        text_bytes: The total bytes of cell text so far, with all repeats expanded.
    """

    def __init__(self) -> None:
        self.sheet_shapes, self.text_bytes = [(0, 0)], 0
        self.row = self.column = 0
        # In .ods XML, one tag can represent many identical rows or cells. These are the numbers of
        # copies of the row and the cell being read. `cell_repeats` is 0 outside a non-empty cell.
        self.row_repeats = self.cell_repeats = 0

    def count_text_bytes(self, length: int) -> None:
        self.text_bytes += self.row_repeats * self.cell_repeats * length

    def process_xml_tag(self, name: bytes | None, tag: bytes) -> None:
        repeated = re.search(rb"""(?:-repeated|text:c)=["'](\d{1,18})""", tag)
        times = int(repeated[1]) if repeated else 1
        # `name` is None only for the XML tag <text:s>, which represents a run of spaces.
        if name is None:
            self.text_bytes += self.row_repeats * max(1, self.cell_repeats) * times
            return
        self.cell_repeats = 0
        if name == b"table":
            self.row = 0
            self.sheet_shapes.append((0, 0))
        elif name == b"table-row":
            self.row, self.column, self.row_repeats = self.row + times, 0, times
        else:
            self.column += times
            if b"value-type" in tag:
                self.cell_repeats = times
                # A cell's text can also be stored in an attribute of its XML tag. Assume that 200
                # bytes of the tag are markup, and add any further bytes to `text_bytes`.
                self.count_text_bytes(max(0, len(tag) - 200))
                self.sheet_shapes[-1] = self.row, max(self.sheet_shapes[-1][1], self.column)
