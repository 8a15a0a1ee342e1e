"""Zip and gzip archives, unpacked in memory and only up to a limit."""

import gzip
import io
import zipfile
import zlib

from flexoffer.errors import InputError, quoted
from flexoffer.formats.text import require_size

MAX_MEMBERS = 1000
ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    OverflowError,
)
_TOO_LARGE = "unpacks to more"


def gunzip(data: bytes, max_bytes: int) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            content = file.read(max_bytes + 1)
    except _DAMAGE:
        raise InputError("is a gzip archive that is cut short or damaged") from None
    require_size(len(content), max_bytes, _TOO_LARGE)
    return content


def unzip(data: bytes, max_bytes: int) -> dict[str, bytes]:
    """Each file by its name."""
    # Counted before the directory is parsed, which for a million entries would take a while.
    if data.count(b"PK\x01\x02") > MAX_MEMBERS:
        raise InputError(f"holds more than the limit of {MAX_MEMBERS} files")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.filename.endswith("/")]
            require_size(sum(member.file_size for member in members), max_bytes, _TOO_LARGE)
            return {member.filename: _content(archive, member) for member in members}
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("is a workbook or zip archive that is cut short or damaged") from None


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # The other methods inflate a whole block at once, whatever size the member declares.
    if member.flag_bits & 1 or member.compress_type not in (
        zipfile.ZIP_STORED,
        zipfile.ZIP_DEFLATED,
    ):
        raise InputError(f"{quoted(member.filename)} is encrypted or not deflated; unpack it first")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
