"""Keep text from becoming a formula, a number or a date when a spreadsheet opens it."""

import re

# A spreadsheet takes a cell that begins with one of these signs for a formula, and in
# some countries begins a cell after a semicolon. An apostrophe in front keeps it text.
_RISKY = r"(?=\s*[=+\-@'\"])"
# These it would save in another spelling: 007 as 7, 3/4 and Mar 4 as dates, true as TRUE.
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_RESPELT = rf"(?i)(?:true|false|(?=.*\d)(?:\de|[\d\W]|[ap]m|{_MONTH})++)"


def guarded(text: str) -> str:
    return re.sub(f"(^|;){_RISKY}", r"\1'", text)


def unguarded(cell: str) -> str:
    return re.sub(f"(^|;)'{_RISKY}", r"\1", cell)


def guarded_name(name: str) -> str:
    """For a cell that has to come back letter for letter."""
    text = guarded(name)
    return f"'{text}" if text == name and re.fullmatch(_RESPELT, name) else text


def unguarded_name(cell: str) -> str:
    name = cell[1:]
    return name if cell[:1] == "'" and guarded_name(name) == cell else unguarded(cell)
