"""This module decompresses gzip and zip data, and limits the decompressed size."""

import gzip
import io
import zipfile
import zlib

from mlsets.errors import InputError, input_error_with_location
from mlsets.readers.cell_grid import MAX_INPUT_BYTES

GZIP_MAGIC_BYTES, ZIP_MAGIC_BYTES = b"\x1f\x8b", b"PK\x03\x04"
_CORRUPT_ARCHIVE_ERRORS = (
    OSError,
    EOFError,
    zlib.error,
    zipfile.BadZipFile,
    RuntimeError,
    ValueError,
)


def decompressed_size_limit_error(source: str) -> InputError:
    return input_error_with_location(
        source, None, f"it unpacks to more than the limit of {MAX_INPUT_BYTES:,} bytes."
    )


def gunzip(data: bytes, source: str) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_INPUT_BYTES + 1)
    except _CORRUPT_ARCHIVE_ERRORS as error:
        raise input_error_with_location(
            source, None, f"this gzip file is damaged or truncated ({error})."
        ) from None
    if len(data) > MAX_INPUT_BYTES:
        raise decompressed_size_limit_error(source)
    return data


def unzip(data: bytes, source: str) -> dict[str, bytes]:
    """Return the decompressed contents of every file in a zip archive, by file name.

    The size limit is checked against the declared sizes. That is safe, because a file that is
    longer than it declares fails its checksum.
    """
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = archive.infolist()
        if sum(member.file_size for member in members) <= MAX_INPUT_BYTES:
            return {m.filename: archive.open(m).read(m.file_size + 1) for m in members}
    except _CORRUPT_ARCHIVE_ERRORS as error:
        raise input_error_with_location(
            source, None, f"this workbook or archive is damaged or truncated ({error})."
        ) from None
    raise decompressed_size_limit_error(source)
