"""Helpers for reading text files in any common encoding, and for writing files atomically."""

import codecs
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from mlsets.errors import InputError, input_error_with_location, quote

StrPath = str | os.PathLike[str]

CONFIG_SUFFIXES = (".yaml", ".yml", ".json")
# The file formats in which a figure can be saved. The first is the default.
FIGURE_FORMATS = ("png", "pdf", "svg")
# The folder where commands save and look for results, unless the user names another.
DEFAULT_RESULTS_FOLDER = Path("results")

_BYTE_ORDER_MARKS = (
    # UTF-32 must be tested first, because its little-endian byte order mark starts with UTF-16's.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WORKBOOK_MAGIC_BYTES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
GUESSED_ENCODING_MESSAGE = "not UTF-8, so read as Windows-1252."


def is_config_path_or_mapping(source: object) -> bool:
    """Return True if `source` is a mapping, or a path that ends in .yaml, .yml or .json."""
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() in CONFIG_SUFFIXES
    return isinstance(source, Mapping)


def read_bytes(path: StrPath, limit: int) -> bytes:
    """Return a file's contents. Raise InputError if it is unreadable or over `limit` bytes."""
    try:
        with open(path, "rb") as file:
            data = b"" if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
            too_large = len(data) > limit or os.fstat(file.fileno()).st_size > limit
    except OSError as error:
        if os.path.isdir(path):
            raise input_error_with_location(
                path, None, "this is a folder. Name a file in it."
            ) from None
        raise input_error_with_location(
            path, None, f"cannot be read: {error.strerror}. Check the path."
        ) from None
    if too_large:
        raise input_error_with_location(
            path, None, f"the file is larger than the limit of {limit:,} bytes."
        )
    return data


def _detect_encoding(data: bytes) -> str:
    """Return the encoding that a byte order mark or zero bytes indicate, or else UTF-8."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a byte order mark is recognisable by the zero byte in each ASCII character.
    head = data[:2000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(head) / 4:
            return encoding
    return "utf-8"


def _decode_byte_as_cp1252(error: UnicodeError) -> tuple[str, int]:
    """Decode one invalid UTF-8 byte as Windows-1252. This is an error handler for `codecs`."""
    assert isinstance(error, UnicodeDecodeError)
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("mlsets_legacy", _decode_byte_as_cp1252)


def decode_text(data: bytes, source: object, encoding: str | None = None) -> tuple[str, bool]:
    """Return the decoded text, and whether any bytes had to be read as Windows-1252.

    The encoding is detected unless it is given. All line endings become newlines. Raise InputError,
    naming `source`, if the data is empty, binary or cannot be decoded.
    """
    if data.startswith(_WORKBOOK_MAGIC_BYTES):
        raise input_error_with_location(
            source, 1, "this is a workbook or an archive, not text. Save it as CSV or plain text."
        )
    chosen, guessed = encoding or _detect_encoding(data), False
    try:
        text = data.decode(chosen)
    except LookupError:
        raise input_error_with_location(
            source, None, f"unknown encoding {quote(chosen)}. Try utf-8, cp1251 or shift_jis."
        ) from None
    except UnicodeError as error:
        if encoding or not chosen.startswith("utf-8"):
            line = data[: getattr(error, "start", 0)].count(b"\n") + 1
            raise input_error_with_location(
                source, line, f"the text is truncated or is not valid {chosen}."
            ) from None
        text, guessed = data.decode(chosen, "mlsets_legacy"), True
    text = text.lstrip("\ufeff").rstrip("\x1a")
    # Testing for a carriage return is much faster than a `replace` that finds none.
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text[: text.index("\0")].count("\n") + 1
        raise input_error_with_location(
            source, line, "this is binary data, not text. Save it as plain text."
        )
    if not text.strip():
        raise input_error_with_location(source, None, "the file is empty.")
    return text, guessed


def read_text(path: StrPath, limit: int) -> str:
    """Return the text of a file, which may have at most `limit` bytes.

    Warn if the encoding had to be guessed, unless all non-ASCII characters are in `#` comments,
    where a wrong guess does no harm.
    """
    text, guessed = decode_text(read_bytes(path, limit), path)
    if guessed and not re.sub("#.*", "", text).isascii():
        warnings.warn(
            f"{path}: {GUESSED_ENCODING_MESSAGE} If its text looks wrong, save it as UTF-8.",
            stacklevel=2,
        )
    return text


@contextmanager
def reporting_write_errors(path: Path) -> Iterator[None]:
    """Turn an OSError in the block into an InputError saying that `path` cannot be written."""
    try:
        yield
    except OSError as error:
        cause = (
            "part of its path is a file, not a folder"
            if isinstance(error, FileExistsError)
            else error.strerror
        )
        raise InputError(f"{path}: cannot be written: {cause}.") from None


def write_atomically(path: Path, data: bytes) -> None:
    """Write `data` to `path` so that a crash leaves either the old or the new contents."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    with reporting_write_errors(path):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with open(draft, "wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, path)
        finally:
            with suppress(OSError):
                draft.unlink()
