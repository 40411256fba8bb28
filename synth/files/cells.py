"""Names, numbers, lengths of time and yes or no, as they are typed into cells."""

from __future__ import annotations

import math
import re
import unicodedata
from datetime import datetime, time, timedelta
from decimal import Decimal
from typing import Any

from synth.errors import StudyError
from synth.expressions import TIME, find_unit

from .tables import Column, Sheet

_NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d{1,3})?")
_SEPARATORS = dict.fromkeys(map(ord, " \u00a0\u202f\u2009'\u2019$\u20ac\u00a3")) | {0x2212: "-"}
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or a thousands mark
_CLOCK = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_PART = re.compile(r"(\d[\d.,\s]*(?:[eE][-+]?\d+)?)\s*([^\W\d]+)\s*")
_YES = {"yes", "y", "true", "t", "1", "x", "scheduled", "planned", "ja", "oui", "wahr", "vrai"}
_NO = {
    "no",
    "n",
    "false",
    "f",
    "0",
    "",
    "-",
    "unscheduled",
    "unplanned",
    "nein",
    "non",
    "falsch",
    "faux",
}
_YES |= {
    "\u0434\u0430",
    "\u0442\u0430\u043a",
    "\u0438\u0441\u0442\u0438\u043d\u0430",
}  # Russian and Ukrainian
_NO |= {"\u043d\u0435\u0442", "\u043d\u0456", "\u043b\u043e\u0436\u044c"}


class _Marks:
    """Reads 1,5 and 1.234,5. Whether 1,234 has decimals is decided by the rest of the table."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._decimal = {"point": ".", "comma": ","}.get(sheet.dialect.decimal or "")

    def decimal(self, ambiguous: str) -> str | None:
        if self._decimal is None:
            cells = {
                cell for column in self.sheet.columns.values() for cell in column.cells[:20_000]
            }
            texts = (
                re.sub(r"\s*[^\W\d]*%?$", "", c).translate(_SEPARATORS)
                for c in cells
                if isinstance(c, str)
            )
            marks = {
                _own_mark(text) for text in texts if _NUMBER.fullmatch(text) and not _is_date(text)
            } - {None, ""}
            self._decimal = marks.pop() if len(marks) == 1 else "?" if marks else ""
        if self._decimal == "":  # only the separator gives a sign
            likely = {",": ".", "": ".", ";": ","}.get(self.sheet.delimiter, "?")
            return likely if likely in ambiguous else None
        return None if self._decimal == "?" else self._decimal

    def read(self, column: Column, row: int, written: str) -> Decimal:
        text = written.translate(_SEPARATORS)
        if not _NUMBER.fullmatch(text) or len(text) > 100:
            column.refuse(row, "is no number; mend it")
        mark = _own_mark(text)
        if mark is None and (mark := self.decimal(text)) is None:
            cure = self.sheet.dialect.cure("decimal", "point", "comma")
            column.refuse(
                row, f"is ambiguous: its mark may be for decimals or for thousands; {cure}"
            )
        whole, _, fraction = text.partition(mark) if mark else (text, "", "")
        if re.search("[.,]", fraction) or not re.fullmatch(
            r"[^.,]*|[-+]?\d{1,3}([.,]\d{3})+", whole
        ):
            column.refuse(row, "is no number; mend it")
        return Decimal(re.sub("[.,]", "", whole) + "." * bool(fraction) + fraction)


def _is_date(text: str) -> bool:
    return bool(re.fullmatch(r"\d+\.\d\d?\.\d+", text))


def _own_mark(text: str) -> str | None:
    """The decimal mark that a number shows by itself: "" if it has none, None if it is unclear."""
    marks = re.findall("[.,]", text)
    if _EITHER.fullmatch(text):
        return None
    if len(set(marks)) == 1 and len(marks) > 1:
        return "," if marks[0] == "." else "."
    return marks[-1] if marks else ""


def read_numbers(sheet: Sheet, column: Column) -> list[Decimal | None]:
    """In the digits written, so that 0.9999999 keeps its complement. None for an empty cell."""
    marks, numbers = _Marks(sheet), list[Decimal | None]()
    for row, cell in enumerate(column.cells):
        if _is_number(cell):
            number, percent = Decimal(repr(cell)), column.unit == "%"
        elif cell == "":
            numbers.append(None)
            continue
        else:
            number, percent = (
                marks.read(column, row, str(cell).removesuffix("%")),
                column.unit == "%" or str(cell).endswith("%"),
            )
        if not abs(number) < 1e300:
            column.refuse(row, "is out of range; mend it")
        numbers.append(number / 100 if percent else number)
    return numbers


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell)


def read_times(sheet: Sheet, column: Column) -> list[float]:
    """In seconds; NaN for an empty cell."""
    marks, known = _Marks(sheet), {"": math.nan}
    for row, cell in enumerate(column.cells):
        if cell not in known:
            known[cell] = _seconds(marks, column, row)
            if not 0 <= known[cell] < 1e30:
                column.refuse(row, "is negative or out of range; mend it")
    return [known[cell] for cell in column.cells]


def _seconds(marks: _Marks, column: Column, row: int) -> float:
    cell = column.cells[row]
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, datetime) and cell.year <= 1900:  # how Excel shows a day or more as a time
        return (cell - datetime(1899, 12, 31)).total_seconds()
    text = cell.isoformat() if isinstance(cell, time) else str(cell)
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds

    def size(unit: str) -> float:
        try:
            found = find_unit(
                {"mins": "min", "hrs": "h", "secs": "s"}.get(unit.lower(), unit.lower())
            )
        except StudyError:
            found = None
        if found is None or found.dimension != TIME:
            column.refuse(row, f'has "{unit}" for its unit of time; use s, min, h, d or years')
        return float(found.size)

    if _is_number(cell) or _NUMBER.fullmatch(text.translate(_SEPARATORS)):
        unit = column.unit or marks.sheet.dialect.time_unit
        if not unit:
            cure = marks.sheet.dialect.cure("time_unit", "h", "min")
            column.refuse(row, f'has no unit; head the column "{column.heading} (h)", or {cure}')
        return float(cell if _is_number(cell) else marks.read(column, row, text)) * size(unit)
    text = (
        re.sub(r"(?<=\d)M\b", "min", text[2:].replace("H", "h ").replace("M", "M "))
        if text.startswith("PT")
        else text
    )
    parts = _PART.findall(text) if len(text) < 100 else []
    if not parts or _PART.sub("", text):
        column.refuse(row, 'is no length of time; write it like "90 min" or "1:30"')
    return sum(float(marks.read(column, row, amount)) * size(unit) for amount, unit in parts)


def read_flags(column: Column) -> list[bool]:
    words = {cell: str(cell).casefold().removesuffix(".0") for cell in set(column.cells)}
    for row, cell in enumerate(column.cells if set(words.values()) - _YES - _NO else ()):
        if words[cell] not in _YES | _NO:
            column.refuse(row, "is neither yes nor no; write one of them")
    return [words[cell] in _YES for cell in column.cells]


def name_key(name: object) -> str:
    """What two spellings of one name have in common."""
    return " ".join(unicodedata.normalize("NFKC", str(name)).casefold().split()).rstrip(".")


def read_names(column: Column) -> list[str]:
    """Each cell's name, as it was first spelt. Letter case and spacing make no difference."""
    if not column.cells:
        raise StudyError("has a header but no rows; add them")
    if "" in column.cells:
        column.refuse(
            column.cells.index(""), "is needed in every row; fill it in, or delete the row"
        )
    first: dict[str, str] = {}
    spelt = {
        c: first.setdefault(name_key(c), " ".join(str(c).split()))
        for c in dict.fromkeys(column.cells)
    }
    return [spelt[cell] for cell in column.cells]
