"""The text of a file, however an editor or a spreadsheet saved it."""

import codecs
import gzip
import logging
import zlib
from pathlib import Path

from stochsupply.errors import InputError

MEGABYTE = 2**20
MAX_BYTES = 256 * MEGABYTE

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# From the stand-ins that "surrogateescape" gives for bytes. The code page leaves five undefined.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}
_GZIP = b"\x1f\x8b"

_log = logging.getLogger(__name__)


def read_text(path: str | Path, limit: int = MAX_BYTES) -> str:
    """The file as `decode` gives it. It may be gzipped, and hold `limit` bytes once unpacked."""
    try:
        with Path(path).open("rb") as stream:
            too_large = Path(path).stat().st_size > limit
            source = gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == _GZIP else stream
            data = b"" if too_large else source.read(limit + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged ({error})") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror or error}") from None
    if too_large or len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit / MEGABYTE:g} MB")
    return decode(data, str(path))


def decode(data: bytes, source: str) -> str:
    """Text without a byte-order mark, whose lines end in a line feed alone."""
    marked = _marked_encoding(data)
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            line = data[: error.start].decode(marked, "replace").count("\n") + 1
            raise InputError(f"{source}, line {line}: not valid {marked.upper()} text") from None
        text = _legacy_text(data, source, error.start)
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file")
    # DOS programs end a file with Ctrl-Z; a file converted twice ends its lines in CR CR LF.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format starts with an ASCII character, which UTF-16 pads with a zero byte.
    if data[:2].count(0) == 1 and len(data) > 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def _legacy_text(data: bytes, source: str, first_odd_byte: int) -> str:
    """Only names and comments can be misread this way: figures are ASCII in every code page."""
    if 0 not in data:
        line = data.count(b"\n", 0, first_odd_byte) + 1
        _log.warning(
            "%s, line %d: not UTF-8, so read as Windows-1252; "
            "save the file as UTF-8 if names look wrong",
            source,
            line,
        )
    # A UTF-8 file with a few stray bytes keeps the letters that are right.
    mixed = data.decode("utf-8", "surrogateescape")
    stray = len(data) - len(mixed.encode("utf-8", "ignore"))
    letters = len(mixed) - stray - len(mixed.encode("ascii", "ignore"))
    text = mixed if letters >= stray else data.decode("ascii", "surrogateescape")
    return text.translate(_WINDOWS_1252)
