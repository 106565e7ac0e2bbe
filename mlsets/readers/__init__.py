"""From a file of votes, in any of its forms, to `Ballots`."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mlsets.errors import at, quote, suggest
from mlsets.files import GUESSED, StrPath, decode, read_bytes
from mlsets.readers import preflib, tables
from mlsets.readers.plan import LAYOUTS
from mlsets.voting.ballots import Ballots

MAX_BYTES = 200_000_000


def read_votes(
    path: StrPath,
    layout: str | None = None,
    columns: str | Sequence[str | int] | None = None,
    encoding: str | None = None,
) -> Ballots:
    """Read a PrefLib file or a table; `-` is standard input."""
    source = "stdin" if path == "-" else str(path)
    if layout not in (None, *LAYOUTS):
        raise at(source, None, f"unknown layout {quote(layout)}. {suggest(str(layout), LAYOUTS)}")
    data = sys.stdin.buffer.read(MAX_BYTES + 1) if path == "-" else read_bytes(path, MAX_BYTES)
    if len(data) > MAX_BYTES:
        raise at(source, None, f"the input is larger than the limit of {MAX_BYTES:,} bytes.")
    text, guessed = decode(data, source, encoding)
    kind = Path(source).suffix.lower().lstrip(".")
    if preflib.recognises(text, kind):
        if layout or columns:
            raise at(
                source, None, "a PrefLib file states its own layout. Drop --layout and --columns."
            )
        ballots = preflib.read(text, source, kind)
    else:
        ballots = tables.read(text, source, layout, columns)
    if guessed and not "".join(ballots.names).isascii():
        warning = f"The file is {GUESSED} If names look wrong, give --encoding."
        return replace(ballots, warnings=(*ballots.warnings, warning))
    return ballots
