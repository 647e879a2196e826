"""The one place where a user's file becomes text."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from ..errors import InputError
from .code_pages import guess_code_page

MAX_BYTES = 256 * 2**20  # room for any instance within the families' size limits

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_GZIP = b"\x1f\x8b"
_ARCHIVES = {b"PK\x03\x04": "a zip archive or workbook", _GZIP: "gzip-compressed", b"%PDF": "a PDF"}
# In UTF-16 that is mostly ASCII, every other byte is a NUL, and those between are not.
_LEAST_NULS, _MOST_STRAY_NULS = 0.6, 0.1


class ReadingWarning(UserWarning):
    """A file was read in one way, where some tools would read it in another; or part of it was left unused."""


class AccountWarning(ReadingWarning):
    """The lines of a problem's account that should not go unseen."""


@dataclass(frozen=True)
class Source:
    """A decoded file with plain newlines, and its name for messages."""

    name: str
    text: str

    def error(self, cause: str, offset: int | None = None) -> InputError:
        """An error about the whole file, or about the character at `offset`."""
        if offset is None:
            return InputError(f"{self.name}: {cause}")
        line, column = self.text.count("\n", 0, offset) + 1, offset - self.text.rfind("\n", 0, offset)
        return InputError(f"{self.name}, line {line}, column {column}: {cause}")


def read_bytes(path: str | PathLike[str], max_bytes: int = MAX_BYTES) -> bytes:
    try:
        with Path(path).open("rb") as file:
            # A pipe or device has no size to ask for, so the read is limited too.
            too_large = Path(path).stat().st_size > max_bytes or len(raw := file.read(max_bytes + 1)) > max_bytes
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if too_large:
        raise InputError(f"{path}: the file is past the size limit of {max_bytes // 2**20:,} MiB")
    return raw


def read_source(path: str | PathLike[str], max_bytes: int = MAX_BYTES) -> Source:
    """Read and decode a text file, gzipped or not, whatever its byte-order mark and line ends."""
    raw = read_bytes(path, max_bytes)
    if raw.startswith(_GZIP):
        raw = _unzipped(raw, str(path), max_bytes)
    return decoded(raw, str(path), lambda: guess_code_page([raw]))


def _unzipped(raw: bytes, path: str, max_bytes: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(raw)) as file:
            content = file.read(max_bytes + 1)
    except EOFError:
        raise InputError(f"{path}: the gzip file ends early, so it has been cut short") from None
    except (OSError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged: {error}") from None
    if len(content) > max_bytes:
        raise InputError(f"{path}: once unzipped, the file is past the size limit of {max_bytes // 2**20:,} MiB")
    return content


def decoded(raw: bytes, path: str, code_page: Callable[[], str]) -> Source:
    """`code_page` is asked if the text is not Unicode."""
    text = _decode(raw, path, code_page).rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(f"{path}: this is not a text file")
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if "\r\r" not in text:  # the usual case, and far quicker
        return Source(path, text.replace("\r\n", "\n").replace("\r", "\n"))
    return Source(path, re.sub(r"\r+\n?", lambda ends: "\n" * _lines_ended(ends[0]), text))


def _lines_ended(ends: str) -> int:
    """A CRLF that was converted twice is still one line end; bare CRs are one each."""
    return 1 if ends.endswith("\n") else len(ends)


def _decode(raw: bytes, name: str, code_page: Callable[[], str]) -> str:
    for start, kind in _ARCHIVES.items():
        if raw.startswith(start):
            raise InputError(f"{name}: this is {kind}, not a text file")
    encoding = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), None)
    head = raw[:2000]
    for nuls, letters, unmarked in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if (
            encoding is None
            and nuls.count(0) > len(nuls) * _LEAST_NULS
            and letters.count(0) < len(letters) * _MOST_STRAY_NULS
        ):
            encoding = unmarked
    try:
        return raw.decode(encoding or "utf-8").lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if encoding is None:
            return raw.decode(code_page(), errors="replace")
        raise InputError(f"{name}: damaged {error.encoding} text at byte {error.start}: {error.reason}") from None
