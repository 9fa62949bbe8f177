"""Reading text however it was saved, and writing files that are whole or absent."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import stat
from collections.abc import Iterator
from pathlib import Path

from rfho_planner.common.schema import InputError, Spec

MEGABYTE = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PASTED = {"\r\n": "\n", "\r": "\n", "\u00a0": " ", "\u202f": " ", "\u2212": "-"}
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


def read_text(path: Path, most_bytes: int) -> str:
    """The file's text, with plain line ends, spaces and minus signs, and its lines in place.

    Bytes of another code page become escapes. They can only be in comments and names, which
    stay distinct that way, so the page need not be guessed.
    """
    try:
        if stat.S_ISDIR((status := path.stat()).st_mode):
            raise InputError(f"{path}: is a folder; name the files in it")
        with path.open("rb") as file:
            data = b"" if status.st_size > most_bytes else file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: {cause_of(error)}") from None
    if max(status.st_size, len(data)) > most_bytes:
        size = status.st_size or f"more than {most_bytes}"  # A pipe has none.
        raise InputError(f"{path}: {size} bytes are over the limit of {most_bytes / MEGABYTE:g} MB")
    text = data.decode(_encoding(data), errors="backslashreplace")
    if "\0" in text:
        raise InputError(f"{path}: is not a text file")
    for pasted, plain in _PASTED.items():
        text = text.replace(pasted, plain)
    if not text.strip():
        raise InputError(f"{path}: is empty")
    return _CODE_FENCE.sub("", text)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if data[0:4:2] == b"\0\0" else "utf-8-sig"


def to_number(text: str) -> float:
    """A number written with a decimal point or comma. Raises ValueError with the cause."""
    try:
        return float(text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text) else text)
    except ValueError:
        grouped = re.fullmatch(r"[+-]?\d+([., ']\d+){2,}|[+-]?\d+ \d{3}", text)
        hint = "; leave out the separators of thousands" if grouped else ""
        found = f"'{text[:40]}'" if text else "nothing"
        raise ValueError(f"expected a number, got {found}{hint}") from None


def checked_number(key: str, text: str, spec: Spec) -> float:
    """The same, within the spec's range. The InputError names the key."""
    try:
        number = to_number(text)
    except ValueError as error:
        raise InputError(f"{key}: {error}") from None
    return float(spec.check(key, number))


def ambiguity(text: str) -> str | None:
    """What else `text` could mean, if its comma may as well separate thousands."""
    if not _THOUSANDS.fullmatch(text):
        return None
    return f"'{text}' could be {text.replace(',', '.')} or {text.replace(',', '')}; write that"


def cause_of(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def make_folder(path: Path) -> None:
    """Make sure, before any work is spent, that results can be written into `path`."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be made a folder: {cause_of(error)}") from None
    if not os.access(path, os.W_OK):
        raise InputError(f"{path}: cannot be written to")


@contextlib.contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a name to write to, which becomes `path` only once the writing has finished."""
    path = Path(path)
    make_folder(path.parent)
    partial = path.with_name(f".{os.getpid()}.partial")
    try:
        yield partial
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {cause_of(error)}") from None
    finally:
        partial.unlink(missing_ok=True)
