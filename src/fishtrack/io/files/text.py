"""Text as users' programs save it: the one place that decodes it."""

import codecs
import logging
import os
import re
from contextlib import suppress
from pathlib import Path

from fishtrack.core.errors import InputError
from fishtrack.core.limits import MOST_BYTES, check_limit

log = logging.getLogger(__name__)

# The little-endian UTF-32 mark begins with the UTF-16 one, so it is tried first.
_MARKED_ENCODINGS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_XML_ENCODING = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_WINDOWS_ENCODING = "cp1252"
_PEEK_BYTES = 1 << 18


def read_text(path: Path) -> str:
    """A file's text, without a byte-order mark and with every line ending in a line feed.

    UTF-8, UTF-16, UTF-32 and the encoding that an XML file declares are recognised. Anything else
    is read as the Western Windows code page, with a warning, since code pages look alike.
    """
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        raise InputError(path, "is a zip archive and not a text file; unpack it, or export CSV")
    encoding = _detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        raise InputError(path, "is not text in a known encoding; save it as UTF-8") from error
    if "\0" in text:
        raise InputError(path, "is not a text file; export it as CSV or plain text")
    if encoding == _WINDOWS_ENCODING:
        log.warning("%s is read as Windows-1252; if names look wrong, save it as UTF-8.", path)
    return _tidy(text)


def peek_text(path: Path) -> str:
    """The start of a file, decoded without complaint, to recognise its format by."""
    data = read_bytes(path, _PEEK_BYTES)
    return _tidy(data.decode(_detect_encoding(data), errors="replace"))


def read_bytes(path: Path, limit: int = -1) -> bytes:
    """A file's first `limit` bytes, or all of them."""
    try:
        with Path(path).open("rb") as file:
            if limit < 0:
                check_limit(path, os.fstat(file.fileno()).st_size, MOST_BYTES, "bytes")
            return file.read(limit)
    except FileNotFoundError as error:
        raise InputError(path, "does not exist; check the path") from error
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror or error})") from error


def _detect_encoding(data: bytes) -> str:
    for marks, encoding in _MARKED_ENCODINGS:
        if data.startswith(marks):
            return encoding
    # Unmarked UTF-16 shows itself by the zero half of each digit and Latin letter.
    even_zeros, odd_zeros = data[0:512:2].count(0), data[1:512:2].count(0)
    if abs(even_zeros - odd_zeros) > len(data[:512]) / 4:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    declared = _XML_ENCODING.match(data)
    for encoding in ["utf-8", *([declared[1].decode()] if declared else [])]:
        with suppress(UnicodeError, LookupError):
            data.decode(encoding)
            return encoding
    return _WINDOWS_ENCODING


def _tidy(text: str) -> str:
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
