"""A lesson's file as numbered lines of text, however it was saved."""

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

LARGEST_FILE = 256_000  # bytes: a hundred times the longest lesson that comes with the app

# UTF-32's marks come first, since its little-endian one begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OTHER_FORMATS = {b"{\\rtf": "rich text", b"PK\x03\x04": "a Word or zip file", b"%PDF": "a PDF"}
# What other code pages look like when they are read as Windows-1252: a word of accented letters
# alone (Greek, Cyrillic), a capital inside a word (Mac Roman), or a character in UTF-8.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[a-z][À-ÖØ-ÞŠŽŒŸ]|[ÂÃÎÏ][\xa1-\xbf]|â[€ˆ‰]")
_INVISIBLE = re.compile("[\ufeff\u200b\u2060\xad\x1a]")
_SAVE_AS_UTF8 = "Save the file as plain text in UTF-8"


class LessonError(ValueError):
    """A fault in a lesson's file. The message names the file, and the line if there is one."""


class SourceLine(NamedTuple):
    file: str
    number: int
    text: str

    def fault(self, reason: str) -> LessonError:
        return LessonError(f"{self.file}, line {self.number}: {reason.removesuffix('.')}.")

    @contextmanager
    def blamed(self) -> Iterator[str]:
        """Gives the text, and turns a ValueError into a fault of this line."""
        try:
            yield self.text
        except ValueError as error:
            reason = getattr(error, "reason", str(error))
            raise self.fault(reason.partition("\n")[0]) from None


def printable(name: str) -> str:
    """A file's name may hold bytes that are not text, which no page or link could carry."""
    return name.encode(errors="replace").decode()


def read_lines(path: Path) -> list[SourceLine]:
    """The lines that are not blank, with their indentation."""
    name = printable(path.name)
    try:
        if not path.is_file():  # reading a pipe would never end
            raise LessonError(f"{name} is not a file that can be read.")
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise LessonError(f"{name} cannot be read: {error.strerror}.") from None
    if len(data) > LARGEST_FILE:
        raise LessonError(f"{name} is larger than the {LARGEST_FILE // 1000} kB of any lesson.")
    rows = _INVISIBLE.sub("", _decoded(name, data)).splitlines()
    return [SourceLine(name, i, row.rstrip()) for i, row in enumerate(rows, 1) if row.strip()]


def _decoded(name: str, data: bytes) -> str:
    def fault(before: str, reason: str) -> LessonError:
        number = len(f"{before}.".splitlines())
        return SourceLine(name, number, "").fault(f"{reason}. {_SAVE_AS_UTF8}")

    for start, kind in _OTHER_FORMATS.items():
        if data.startswith(start):
            raise fault("", f"this is {kind}")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding, errors="replace")
        byte = error.object[error.start]
        raise fault(before, f"the byte {byte:#04x} is not text in {encoding}") from None
    if "\0" in text:
        raise fault(text.partition("\0")[0], "this holds a zero byte, so it is not text")
    if encoding == "cp1252" and (odd := _NOT_WESTERN.search(text)):
        reason = f"this is not UTF-8, and as Windows-1252 it would read {odd[0]!r}"
        raise fault(text[: odd.start()], reason)
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # A lesson begins with an ASCII character, which in UTF-16 has a zero byte.
    if data[1:2] == b"\0":
        return "utf-16-le"
    if data[:1] == b"\0":
        return "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
