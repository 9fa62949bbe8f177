"""A table of tracks, as scripts and spreadsheets write it."""

from __future__ import annotations

import csv
import decimal
import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from rfho_planner.common.arrays import MAX_COORDINATE, Floats
from rfho_planner.common.files import MEGABYTE, ambiguity, read_text, to_number
from rfho_planner.common.schema import InputError, Spec, unknown
from rfho_planner.tools.scenarios.tracks import Track

MAX_TABLE_BYTES = 100 * MEGABYTE
MAX_TRACK_ROWS = 1_000_000
HEADER_WITHIN = 100  # lines: room for any title, and a quick answer where there is no header
COLUMNS = ("time", "id", "x", "y", "radius")
FILE_TIME = Spec(float, "Time in the file", 0.0, "s", low=-1e10, high=1e10)  # takes Unix time

_POSITION = Spec(float, "Position", 0.0, "m", low=-MAX_COORDINATE, high=MAX_COORDINATE)
RADIUS = Spec(float, "Radius", 0.25, "m", low=0, high=1e6)
_NUMBERS = {"time": FILE_TIME, "x": _POSITION, "y": _POSITION, "radius": RADIUS}
_SEPARATORS = ",;\t "
_COMMENT = re.compile(r"\s*#(?!N/A|#|[A-Z/0]+[!?])")  # but not a spreadsheet's error, as in #REF!
_HEADING = re.compile(r"[#%\s]*(.*?)\s*(?:[(\[](.*)[)\]])?\s*")  # as in "# x [m]"


def read_tracks(path: Path, start_time: float = 0.0) -> list[Track]:
    """The file's tracks in the order of their names, on a clock that is 0 at `start_time`."""
    text = read_text(path, MAX_TABLE_BYTES).rstrip()
    try:
        rows = list(_rows(path, text))
    except csv.Error as error:
        raise InputError(f"{path}: is not a table: {error}") from None
    if not rows:
        raise InputError(f"{path}: has no rows below its header")
    line_numbers = np.array([line for line, _ in rows])
    numbers = np.column_stack([_column(path, rows, name) for name in _NUMBERS])
    _check_decimal_marks(path, rows)
    numbers[:, 0] -= start_time
    members: dict[str, list[int]] = {}
    for index, (line, cells) in enumerate(rows):
        if not cells["id"]:
            raise InputError(f"{path}:{line}: id: is empty")
        members.setdefault(_track_name(cells["id"]), []).append(index)
    _warn_of_lookalikes(path, members)
    return [
        _track(path, name, np.column_stack([numbers[own], line_numbers[own]]))
        for name, own in sorted(members.items())
    ]


Row = tuple[int, dict[str, str]]  # the line's number, and its cells by column


def _rows(path: Path, table: str) -> Iterator[Row]:
    first, separator, headings = _find_header(path, table.split("\n", HEADER_WITHIN))
    places = {name: headings.index(name) for name in COLUMNS}
    if (count := table.count("\n") + 1 - first) > MAX_TRACK_ROWS:
        raise InputError(
            f"{path}: {count} lines below the header are over the limit of {MAX_TRACK_ROWS}"
        )
    lines = enumerate(table.split("\n")[first:], first + 1)
    for line, text in _records(path, lines, separator):
        cells = _split(text, separator)
        if not any(cells) or _COMMENT.match(text) or _are_units(cells):
            continue
        if any(cells[len(headings) :]):
            hint = "; with decimal commas, separate by semicolons" if separator == "," else ""
            raise InputError(f"{path}:{line}: {len(cells)} values in {len(headings)} columns{hint}")
        cells += [""] * (len(headings) - len(cells))
        yield line, {name: cells[place] for name, place in places.items()}


def _records(
    path: Path, lines: Iterator[tuple[int, str]], separator: str
) -> Iterator[tuple[int, str]]:
    """The numbered lines, with those joined that a line break in a quoted cell has split."""
    opening = re.compile(rf'(?:^|{separator}) *"[^"]*(?:""[^"]*)*$')
    for line, text in lines:
        parts, quotes = [text], text.count('"')
        if quotes % 2 and opening.search(text) and not _COMMENT.match(text):
            while quotes % 2:
                if (following := next(lines, None)) is None:
                    raise InputError(f"{path}:{line}: a quote is opened and never closed")
                parts.append(following[1])
                quotes += following[1].count('"')
        yield line, " ".join(parts)


def _split(text: str, separator: str) -> list[str]:
    if separator == " ":
        text = " ".join(text.split())
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator)]
    return [c.strip() for c in next(csv.reader([text], delimiter=separator, skipinitialspace=True))]


def _are_units(cells: list[str]) -> bool:
    return all(cell.strip("()[]") in ("s", "m", "-", "") for cell in cells)


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """The number, separator and headings of the first line that names the most columns."""
    candidates = (
        (line, separator, _headings(text, separator))
        for line, text in enumerate(lines[:HEADER_WITHIN], 1)
        for separator in _SEPARATORS
    )
    line, separator, headings = max(candidates, key=lambda c: len({*COLUMNS} & dict(c[2]).keys()))
    names = [name for name, _ in headings]
    missing = [name for name in COLUMNS if name not in names]
    if len(missing) == len(COLUMNS):
        among = f" among its first {HEADER_WITHIN}" if len(lines) > HEADER_WITHIN else ""
        raise InputError(f"{path}: no line{among} names the columns {','.join(COLUMNS)}")
    if missing:
        others = [name for name in names if name and name not in COLUMNS]
        hint = f" ({unknown('column', others[0], missing)})" if others else ""
        raise InputError(f"{path}:{line}: the header lacks {', '.join(missing)}{hint}")
    for name, unit in headings:
        if name in COLUMNS and names.count(name) > 1:
            raise InputError(f"{path}:{line}: there are two columns named {name}")
        if name in _NUMBERS and unit not in (None, _NUMBERS[name].unit):
            raise InputError(f"{path}:{line}: {name}: must be in {_NUMBERS[name].unit}, not {unit}")
    return line, separator, names


def _headings(text: str, separator: str) -> list[tuple[str, str | None]]:
    """The name and unit of each cell of a line."""
    matches = (
        _HEADING.fullmatch(cell[:80].lower()) for cell in _split(text.lstrip("#% "), separator)
    )
    return [(match[1], match[2]) if match else ("", None) for match in matches]


def _check_decimal_marks(path: Path, rows: list[Row]) -> None:
    """Refuse a comma that may separate thousands, unless the rest of the file settles it."""
    cells = [(line, name, row[name]) for line, row in rows for name in _NUMBERS]
    commas = [cell for cell in cells if "," in cell[2]]
    doubts = [(line, name, doubt) for line, name, text in commas if (doubt := ambiguity(text))]
    if doubts and (len(doubts) == len(commas) or any("." in text for _, _, text in cells)):
        raise InputError("{}:{}: {}: {}".format(path, *doubts[0]))
    if commas:
        for line, name, text in cells:
            if "," not in text and ambiguity(text.replace(".", ",")):
                raise InputError(f"{path}:{line}: {name}: '{text}' is among decimal commas")


def _column(path: Path, rows: list[Row], name: str) -> Floats:
    spec, values = _NUMBERS[name], []
    for line, cells in rows:
        try:
            values.append(to_number(cells[name]))
        except ValueError as error:
            raise InputError(f"{path}:{line}: {name}: {error}") from None
        if not spec.low <= values[-1] <= spec.high:
            spec.check(f"{path}:{line}: {name}", values[-1])
    return np.array(values)


def _track_name(text: str) -> str:
    """7, 7.0 and 7e0 name one track, as a spreadsheet or numpy may write any of them.

    So do the two ways in which Unicode writes an accent.
    """
    text = unicodedata.normalize("NFC", text)
    try:
        number = decimal.Decimal(text.replace(",", "."))
        return str(int(number)) if abs(number) < 1e30 and number == int(number) else text
    except ArithmeticError:
        return text


def _warn_of_lookalikes(path: Path, names: Iterable[str]) -> None:
    spellings: dict[str, list[str]] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        spellings.setdefault(plain, []).append(name)
    for alike in (names for names in spellings.values() if len(names) > 1):
        logging.getLogger(__name__).warning(
            "%s: id: %s %s, and are read as separate tracks",
            path,
            " and ".join(map(repr, alike)),
            "differ only in case" if len(set(map(str.casefold, alike))) == 1 else "look alike",
        )


def _track(path: Path, name: str, rows: Floats) -> Track:
    """From rows of time, x, y, radius and line number, in any order and maybe repeated."""
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    again = np.diff(rows[:, 0]) == 0
    clashes = np.flatnonzero(again & np.diff(rows[:, 1:4], axis=0).any(axis=1))
    if len(clashes):
        earlier, line = rows[clashes[0] : clashes[0] + 2, 4].astype(int)
        raise InputError(f"{path}:{line}: line {earlier} puts track {name} elsewhere at this time")
    rows = rows[np.r_[True, ~again]]
    return Track(name, rows[:, 0], rows[:, 1:3], rows[:, 3])
