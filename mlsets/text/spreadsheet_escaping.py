"""Escaping of CSV cells, so that a spreadsheet does not read text as a formula, number or date."""

import re

# A spreadsheet treats a cell that starts with one of these characters as a formula, and in some
# locales a semicolon starts a new cell. A leading apostrophe makes the cell plain text.
_FORMULA_START_PATTERN = r"(?=\s*[=+\-@'\"])"
# Patterns for text that a spreadsheet would rewrite on saving: 007 as 7, 3/4 and Mar 4 as dates,
# and true as TRUE.
_MONTH_NAME_PATTERN = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_AUTO_CONVERTED_TEXT_PATTERN = (
    rf"(?i)(?:true|false|(?=.*\d)(?:\de|[\d\W]|[ap]m|{_MONTH_NAME_PATTERN})++)"
)


def escape_formulas(text: str) -> str:
    """Return the text with an apostrophe wherever a spreadsheet would see a formula start."""
    return re.sub(f"(^|;){_FORMULA_START_PATTERN}", r"\1'", text)


def unescape_formulas(cell: str) -> str:
    """Return the cell without the apostrophes that `escape_formulas` added."""
    return re.sub(f"(^|;)'{_FORMULA_START_PATTERN}", r"\1", cell)


def escape_alternative_name(name: str) -> str:
    """Escape a name so that it survives being opened and saved in a spreadsheet unchanged.

    Besides formulas, this protects names that look like a number, a date or a boolean.
    """
    text = escape_formulas(name)
    return f"'{text}" if text == name and re.fullmatch(_AUTO_CONVERTED_TEXT_PATTERN, name) else text


def unescape_alternative_name(cell: str) -> str:
    """Return the original name from a cell that `escape_alternative_name` escaped."""
    name = cell[1:]
    return (
        name
        if cell[:1] == "'" and escape_alternative_name(name) == cell
        else unescape_formulas(cell)
    )
