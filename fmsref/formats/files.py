"""The one place where bytes become text, and where files are written."""

from __future__ import annotations

import codecs
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import IO, TypeAlias

from fmsref.errors import ModelError, printable, quoted
from fmsref.guards import current_limits, guard

Source: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]
"""A path, "-" for standard input, or an open file."""

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
# Western first; then the code pages in which λ and μ can be written.
_CODE_PAGES = ("cp1252", "cp1253", "cp932", "cp936", "cp949", "cp850")
_DECLARED = re.compile(
    rb"(?is)\s*<(?:\?xml[^>]{0,80}encoding=.|.{0,1000}?\bmeta [^>]{0,80}charset=[\"']?)([\w-]{1,30})"
)


def name_of(source: Source) -> str:
    """The source as messages name it."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else printable(os.fsdecode(source))
    return printable(str(getattr(source, "name", "the file")))


def read_bytes(source: Source, limit: str) -> bytes:
    """The whole content, unless it passes the named size limit."""
    most = getattr(current_limits(), limit) + 1
    try:
        if source == "-":
            if sys.stdin is None:
                raise ModelError("it is closed")
            content: str | bytes = sys.stdin.buffer.read(most)
        elif isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                content = file.read(most)
        elif hasattr(source, "read"):
            content = source.read(most)
        else:
            raise ModelError("it must be a path or an open file")
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read it: {getattr(error, 'strerror', None) or error}") from None
    guard(limit, len(content), "the file has at least {} bytes")
    return content.encode(errors="replace") if isinstance(content, str) else content


def decodings(content: bytes, encoding: str | None = None) -> Iterator[tuple[str, list[str]]]:
    """The text, with a note for the user if its encoding is a guess; then the less likely guesses."""
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise ModelError("this is a workbook, a PDF or an archive; save it as text (or a table as CSV or .xlsx)")
    known = next((name for mark, name in _MARKS if content.startswith(mark)), encoding)
    if known is None and 0 in content[:200]:
        known = "utf-16-le" if content[1:200:2].count(0) > content[0:200:2].count(0) else "utf-16-be"
    if known is None and (declared := _DECLARED.match(content)):
        known = None if declared[1].lower().startswith(b"utf") else declared[1].decode()
    try:
        text = content.decode(known or "utf-8")
    except LookupError:
        raise ModelError(f"there is no encoding {quoted(str(known))}; try utf-8 or cp1252") from None
    except ValueError:
        if known:
            raise ModelError(f"the file is not valid {printable(known)} text; save it again as UTF-8") from None
    else:
        yield _tidied(text), []
        return
    for page in _CODE_PAGES:
        with suppress(UnicodeDecodeError):
            note = f"The file is not UTF-8 and was read as {page}; if names look wrong, give --encoding."
            yield _tidied(content.decode(page)), [note]


def _tidied(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\x00" in text:
        raise ModelError("this is not a text file")
    return re.sub("\r+\n|[\r\x85\u2028]", "\n", text) if "\r\r\r" not in text else text.replace("\r", "\n")


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a file that `write_file` could not write, or that is marked read-only."""
    try:
        target, cause = Path(path).resolve(), None
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            cause = "it is a folder"
        elif Path(path).exists() and not (Path(path).stat().st_mode & 0o222 and os.access(path, os.W_OK)):
            cause = "it is read-only"
        elif not target.parent.is_dir():
            cause = f"there is no folder {quoted(str(Path(path).parent))}"
        elif target.is_file() or not Path(path).exists():
            tempfile.TemporaryFile(dir=target.parent).close()
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or str(error)
    if cause:
        raise ModelError(f"{name_of(path)}: cannot write it: {cause}")


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write the whole file or leave the old one as it was."""
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a pipe cannot be replaced
            Path(path).write_bytes(data)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".{target.name[:100]}.{os.urandom(4).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ModelError(f"{name_of(path)}: cannot write it: {error.strerror}") from None
