"""Reads files within a size limit, and decodes their bytes as text."""

import codecs
import re
from functools import partial
from itertools import islice
from os import PathLike
from pathlib import Path

from flexoffer.advice import ask_for
from flexoffer.errors import InputError
from flexoffer.formats.hints import TableHints
from flexoffer.formats.problems import errors_prefixed

MAX_BYTES = 64 * 2**20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_CONTAINERS = {
    b"PK\x03\x04": "a workbook or zip archive, where text is needed",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as xlsx or CSV",
    b"\x1f\x8b": "a gzip archive; unpack it",
    b"%PDF-": "a PDF document, not text",
}
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x19]")
# Western words have no run of four accented letters, and nothing that is valid UTF-8.
_NOT_WESTERN = re.compile(rb"[\xa1-\xff]{4}|[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
_PIECE = 2**20
_SAMPLE_SIZE = 4096


def read_text(path: str | Path, max_bytes: int = MAX_BYTES) -> str:
    """A file's text, whichever encoding an editor or a spreadsheet saved it in."""
    path = Path(path)
    with errors_prefixed(path):
        return decode(read_bytes(path, max_bytes))


def decode(data: bytes, hints: TableHints | None = None) -> str:
    """Text without its byte-order mark. What is not Unicode is `hints.encoding`, or Windows-1252.

    Leave `hints` out if the user has no way to give an encoding, so that no error asks for one.
    """
    for signature, description in _CONTAINERS.items():
        if data.startswith(signature):
            raise InputError(f"is {description}")
    # Some Windows tools end a file with Ctrl-Z.
    text = _characters(data, hints).lstrip("\ufeff").removesuffix("\x1a")
    if "\x00" in text or _CONTROL_CHARACTER.search(text, 0, _SAMPLE_SIZE):
        raise InputError("holds binary data, not text")
    if not text or text.isspace():
        raise InputError("is empty")
    return text


def is_unicode(data: bytes) -> bool:
    return bool(_evident_encoding(data)) or data.decode(errors="ignore").encode() == data


def as_path(file: object) -> Path:
    if not isinstance(file, str | PathLike):
        raise InputError(f"needs the path of a file, not this {type(file).__name__}")
    return Path(file)


def read_bytes(path: Path, max_bytes: int = MAX_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise InputError("is a directory, not a file")
        with path.open("rb") as file:
            # In pieces, since one read would reserve memory for the whole limit.
            pieces = islice(iter(partial(file.read, _PIECE), b""), max_bytes // _PIECE + 1)
            data = b"".join(pieces)
    except FileNotFoundError:
        raise InputError(f"no such file in {path.absolute().parent}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    require_size(len(data), max_bytes)
    return data


def require_size(size: int, max_bytes: int, verb: str = "is larger") -> None:
    if size > max_bytes:
        raise InputError(f"{verb} than the limit of {max_bytes / 2**20:g} MiB")


def _characters(data: bytes, hints: TableHints | None) -> str:
    encoding = _evident_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"is cut short or damaged: byte {error.start} is not {encoding.upper()}"
            ) from None
    code_page = hints.encoding if hints else None
    remedy = "save it as UTF-8" + (", or " + ask_for("encoding") if hints else "")
    if not code_page and _NOT_WESTERN.search(data):
        raise InputError("is not Unicode, nor all in Windows-1252; " + remedy)
    try:
        return data.decode(code_page or "cp1252")
    except UnicodeError:
        raise InputError("is binary, or text in an unknown encoding; " + remedy) from None


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero that pads each Latin character.
    sample = data[:_SAMPLE_SIZE]
    even_zeros, odd_zeros = sample[::2].count(0), sample[1::2].count(0)
    if abs(odd_zeros - even_zeros) > len(sample) / 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None
