"""Lengths of time and failure rates, as they are typed into cells."""
# ruff: noqa: RUF001

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import count
from typing import Any, NoReturn

import numpy as np

from synth.errors import StudyError, quoted
from synth.maths import Array

from .columns import Column, Sheet
from .number_formats import Share
from .numbers import FIGURES, Numbers, is_number, split_amount
from .time_units import DAY, HOUR, MINUTE, clock_sizes, rate_size, time_size
from .workbooks import HoursAndMinutes

_CLOCK = re.compile(
    r"(?:(\d{1,6})(?: ?(?:days?|d),? ?| |\.(?=\d\d:\d\d:)))?(\d{1,6}(?::[0-5]\d){1,3}(?:[.,]\d+)?)"
    r" ?([^\W\d]*)\.?"
)
_PART = re.compile(rf"({FIGURES})\s*(?:([^\W\d]+(?:\(s\))?)\.?|$)[\s,]*(?:(?:and|und|et|і|та) )?")
_ISO = re.compile(r"P(?=.)((?:[\d.,]+[YMWD])*)(?:T((?:[\d.,]+[HMS])+))?")


@dataclass(frozen=True)
class Lengths:
    seconds: Array  # NaN for an empty cell
    resolution: Array  # what the last digit is worth


def read_lengths(
    sheet: Sheet, column: Column, *, are_short: bool = False, needed: Array | None = None
) -> Lengths:
    """Two joined columns are added. If they `are_short`, as outages are, "m" is no month.

    A cell that cannot be read is NaN in any row where it is not `needed`.
    """
    parts = [_Reader(sheet, part, are_short).lengths(needed) for part in column.parts]
    seconds = np.array([part.seconds for part in parts])
    total = np.where(np.isnan(seconds).all(axis=0), np.nan, np.nansum(seconds, axis=0))
    return Lengths(total, np.fmin.reduce([part.resolution for part in parts]))


class _Reader:
    def __init__(self, sheet: Sheet, column: Column, are_short: bool) -> None:
        self.column, self.dialect, self.are_short = column, sheet.dialect, are_short
        self.numbers = Numbers(sheet, column)
        self.unit = column.unit or sheet.dialect.time_unit or ""
        self.fields = clock_sizes(self.unit) or ()
        self.finest = math.inf  # among bare numbers: a 2 beside 1.25 is 2.00

    def lengths(self, needed: Array | None) -> Lengths:
        """Each different cell is read once, at its first row, which is also its code."""
        firsts: dict[Any, int] = {}
        cells = self.column.cells
        codes = np.fromiter(map(firsts.setdefault, cells, count()), int)
        firsts.pop("", None)
        read = np.full((len(cells), 2), np.nan)
        unread = np.zeros(len(cells), bool)
        for row in firsts.values():
            try:
                read[row] = self._checked(row)
            except StudyError:
                if needed is None or needed[row]:
                    raise
                unread[row] = True
        for row in np.flatnonzero(unread[codes] & (False if needed is None else needed))[:1]:
            self._checked(int(row))  # which refuses it, at the row that needs it
        seconds, resolution = read[codes].T
        return Lengths(seconds, np.where(np.isinf(resolution), self.finest, resolution))

    def _checked(self, row: int) -> tuple[float, float]:
        seconds, resolution = self._length(row)
        if not 0 <= seconds < 1e30:
            self.column.refuse(row, "is negative or out of range; mend it")
        return seconds, resolution

    def _length(self, row: int) -> tuple[float, float]:
        cell = self.column.cells[row]
        if isinstance(cell, HoursAndMinutes):
            shrink = 60 if self.fields == (MINUTE, 1) else 1
            return cell.total_seconds() / shrink, MINUTE / shrink
        if isinstance(cell, datetime) and cell.year <= 1900:  # how Excel shows a day or more
            cell -= datetime(1899, 12, 31 if cell.month < 3 or cell.year < 1900 else 30)
        if isinstance(cell, timedelta):
            return self._stored(row, cell.total_seconds())
        text = cell.isoformat() if isinstance(cell, time) else str(cell)
        if self.fields and "." in self.unit and re.fullmatch(r"\d+[.,]\d\d?", text):
            text = re.sub("[.,]", ":", f"{cell:.2f}" if is_number(cell) else text)  # under h.mm
        if clock := _CLOCK.fullmatch(text):
            return self._clock(row, *clock.groups())
        if is_number(cell):
            return self._bare(row, Decimal(repr(cell)))
        if (amount := split_amount(text)) and not amount[1]:
            return self._bare(row, self.numbers.read(row, amount[0]))
        if amount and not re.match(r"\w+\s*\d", amount[1]) and time_size(amount[1]):
            return self._sum(row, [amount])
        return self._sum(row, self._parts(row, text))

    def _stored(self, row: int, seconds: float) -> tuple[float, float]:
        if self.fields == (MINUTE, 1) and seconds >= HOUR and not seconds % 60:
            self.column.refuse(
                row, 'may be minutes that Excel took for hours; write it like "25 min 30 s"'
            )
        return seconds, 1.0

    def _bare(self, row: int, number: Decimal) -> tuple[float, float]:
        if not number:
            return 0.0, math.inf
        if not self.unit:
            cure = self.dialect.cure("time_unit", "h", "min")
            self.column.refuse(
                row, f'has no unit; head the column "{self.column.heading} (h)", or {cure}'
            )
        if self.fields:
            self.column.refuse(row, f"is not written as {self.unit}; mend it, or give it a unit")
        size = self._size(row, self.unit)
        self.finest = min(self.finest, _last_digit(number) * size)
        return float(number) * size, math.inf

    def _clock(self, row: int, days: str | None, clock: str, word: str) -> tuple[float, float]:
        amounts = [float(amount.replace(",", ".")) for amount in clock.split(":")]
        sizes = {4: (DAY, HOUR, MINUTE, 1.0), 3: (HOUR, MINUTE, 1.0)}.get(len(amounts))
        unit = word or self.column.unit
        if len(self.fields) == len(amounts) and not word and not days:
            sizes = self.fields
        elif sizes:
            seconds = float(np.dot(amounts, sizes)) + int(days or 0) * DAY
            return self._stored(row, seconds)
        else:
            lead = self._size(row, word) if word else HOUR if days else self._known(unit) or HOUR
            if lead not in (HOUR, MINUTE) or (self.fields[:1] == (DAY,) and not days):
                self._refuse(row)
            if lead == HOUR and re.search("[.,]", clock):  # Excel's 12:30.5 has no hours
                self._refuse(row)
            sizes = lead, lead / 60
        return float(np.dot(amounts, sizes)) + int(days or 0) * DAY, sizes[-1]

    def _parts(self, row: int, text: str) -> list[tuple[str, str]]:
        if iso := _ISO.fullmatch(text):
            text = iso[1].replace("M", "months ") + (iso[2] or "").replace("M", "min ")
        parts = _PART.findall(text) if len(text) < 100 else []
        if not parts or _PART.sub("", text):
            self._refuse(row)
        sizes = [time_size(unit) for _, unit in parts]
        follows_hours = sizes[-2:-1] == [HOUR]
        if not parts[-1][1] and not (follows_hours and re.fullmatch(r"[0-5]\d", parts[-1][0])):
            self._refuse(row)
        in_minutes = ("", "m", "M") if {HOUR, 1.0} & set(sizes) else ("",)  # 1h30, 1h 30m
        return [(n, "min" if unit in in_minutes else unit.removesuffix("(s)")) for n, unit in parts]

    def _sum(self, row: int, parts: list[tuple[str, str]]) -> tuple[float, float]:
        terms = [(self.numbers.read(row, n), self._size(row, unit)) for n, unit in parts]
        sizes = [size for _, size in terms]
        if len(set(sizes)) < len(sizes):
            self._refuse(row)
        seconds = sum(float(number) * size for number, size in terms)
        return seconds, min(_last_digit(number) * size for number, size in terms)

    def _known(self, unit: str) -> float | None:
        return MINUTE if unit == "m" and self.are_short else time_size(unit)

    def _size(self, row: int, unit: str) -> float:
        size = self._known(unit)
        if not size:
            self.column.refuse(
                row, f"has {quoted(unit)} for its unit of time; use s, min, h, d or years"
            )
        return size

    def _refuse(self, row: int) -> NoReturn:
        self.column.refuse(row, 'is no length of time; write it like "90 min" or "1:30:00"')


def _last_digit(number: Decimal) -> float:
    return 10.0 ** min(int(number.as_tuple().exponent), 0)


def read_rates(sheet: Sheet, column: Column) -> Array:
    """In failures a second; NaN for an empty cell. A heading such as FIT is its own unit."""
    numbers, rates = Numbers(sheet, column), []
    own = re.sub(r"(?i)[ _]rate$", "", column.heading)
    usual = column.unit or (own if rate_size(own) else "")
    for row, cell in enumerate(column.cells):
        if cell == "":
            rates.append(math.nan)
            continue
        amount = split_amount(cell)
        if amount is None:
            column.refuse(row, 'is no rate; write it like "250 FIT" or "2e-6 /h"')
        unit = usual if amount[1] in ("", "%") else amount[1]
        size = rate_size(unit)
        if size is None:
            cause = f"has {quoted(unit)} for its unit" if unit else "has no unit"
            column.refuse(
                row, f"{cause}; put (FIT), (per million hours), (1/h) or (1/year) in the heading"
            )
        number = float(cell if is_number(cell) else numbers.read(row, amount[0]))
        if "%" in unit and isinstance(cell, Share):
            number *= 100
        elif "%" not in unit and amount[1] == "%":
            number /= 100
        rates.append(number * size)
    return np.array(rates)
