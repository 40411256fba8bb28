"""Moments in time, as seconds since 1970. One that names no time zone is taken as UTC."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any

from .tables import Column, Dialect

_EPOCH = datetime(1970, 1, 1)
_EXCEL_EPOCH = 25_569  # 1970 in Excel's count of days
_IN_FIGURES = re.compile(r"(\d{1,2})([./-])\s?(\d{1,2})\2\s?(\d{4}|\d\d)(?!\d)[\sT,.]*(.*)")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_ADVICE = "write it like 2025-03-04 10:00"


def read_dates(columns: Sequence[Column], dialect: Dialect) -> list[list[float]]:
    """NaN for an empty cell. The columns together decide whether day or month comes first."""
    reader = _Reader(columns, dialect)
    return [[reader.moment(column, row) for row in range(len(column.cells))] for column in columns]


def _seconds(moment: datetime) -> float:
    if moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return (moment - _EPOCH).total_seconds()


class _Reader:
    def __init__(self, columns: Sequence[Column], dialect: Dialect) -> None:
        self.columns, self.dialect = columns, dialect
        self.order = dialect.date_order

    def moment(self, column: Column, row: int) -> float:
        cell = column.cells[row]
        try:
            return self._read(cell, column, row)
        except (ValueError, OverflowError, TypeError, ArithmeticError, Warning):
            column.refuse(row, f"is no date; {_ADVICE}")

    def _read(self, cell: Any, column: Column, row: int) -> float:
        if isinstance(cell, date):
            return _seconds(
                cell if isinstance(cell, datetime) else datetime.fromisoformat(str(cell))
            )
        text = str(cell)
        if not text:
            return math.nan
        if figures := _IN_FIGURES.fullmatch(text):
            first, mark, second, year, clock = figures.groups()
            day, month = (
                (first, second)
                if self._day_first(mark, first, second, column, row)
                else (second, first)
            )
            century = "" if len(year) == 4 else "20" if year < "70" else "19"
            text = f"{century}{year}-{month:0>2}-{day:0>2} {clock}".strip()
        elif _SERIAL.fullmatch(text):
            return round((float(text.replace(",", ".")) - _EXCEL_EPOCH) * 86400)
        try:
            return _seconds(datetime.fromisoformat(text))
        except ValueError:
            return _seconds(_loosely(text))

    def _day_first(self, mark: str, first: str, second: str, column: Column, row: int) -> bool:
        if self.order is None:
            self.order = self._shown_order()
        if not self.order and mark != "." and int(first) != int(second):  # with dots, days lead
            cure = self.dialect.cure("date_order", "dmy", "mdy")
            column.refuse(row, f"is ambiguous: day or month may come first; {cure}")
        return self.order != "mdy" or (mark == "." and not self.dialect.date_order)

    def _shown_order(self) -> str:
        """What the first date with a number above 12 shows."""
        for column in self.columns:
            for cell in column.cells:
                figures = _IN_FIGURES.fullmatch(str(cell))
                if figures and figures[2] != "." and max(int(figures[1]), int(figures[3])) > 12:
                    return "dmy" if int(figures[1]) > 12 else "mdy"
        return ""


def _loosely(text: str) -> datetime:
    """Month names, AM and PM, 24:00 and so on; but never a guess at a missing day or year."""
    from dateutil import parser

    if len(text) > 60 or not re.search(r"^\d{4}\D|[A-Za-z]{3}", text):
        raise ValueError(text)
    midnight = bool(re.search(r"(?<![\d:])24:00", text))
    text = re.sub(r"(?<![\d:])24:00", "00:00", text)
    text = re.sub(r"(?<=\s)(\d{1,2})\.(\d\d)$", r"\1:\2", text)
    text = re.sub(r"\b(?:UTC|GMT)(?=[-+]\d)", "", text)  # dateutil would turn the sign round
    with warnings.catch_warnings(action="error"):  # it only warns of a zone that it does not know
        one, other = (
            parser.parse(text, default=datetime(year, k, k)) for year, k in ((1904, 1), (1908, 3))
        )
    month = re.match(r"\d{4}[./-](\d+)", text)  # dateutil would swap a month of 13 with the day
    if one != other or (month and int(month[1]) != one.month):
        raise ValueError(text)
    return one + timedelta(days=midnight)
