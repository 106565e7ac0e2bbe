"""Escaping of CSV cells, so that a spreadsheet does not read text as a formula, number or date."""

import re

# A spreadsheet treats a cell that starts with one of these characters as a formula, and in some
# locales a semicolon starts a new cell. A leading apostrophe makes the cell plain text.
_RISKY = r"(?=\s*[=+\-@'\"])"
# Patterns for text that a spreadsheet would rewrite on saving: 007 as 7, 3/4 and Mar 4 as dates,
# and true as TRUE.
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_RESPELT = rf"(?i)(?:true|false|(?=.*\d)(?:\de|[\d\W]|[ap]m|{_MONTH})++)"


def guarded(text: str) -> str:
    """Return the text with an apostrophe wherever a spreadsheet would see a formula start."""
    return re.sub(f"(^|;){_RISKY}", r"\1'", text)


def unguarded(cell: str) -> str:
    """Return the cell without the apostrophes that `guarded` added."""
    return re.sub(f"(^|;)'{_RISKY}", r"\1", cell)


def guarded_name(name: str) -> str:
    """Escape a name so that it survives being opened and saved in a spreadsheet unchanged.

    Besides formulas, this protects names that look like a number, a date or a boolean.
    """
    text = guarded(name)
    return f"'{text}" if text == name and re.fullmatch(_RESPELT, name) else text


def unguarded_name(cell: str) -> str:
    """Return the original name from a cell that `guarded_name` escaped."""
    name = cell[1:]
    return name if cell[:1] == "'" and guarded_name(name) == cell else unguarded(cell)
