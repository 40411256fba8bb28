"""Numbers as they are typed into cells: 1,5 and 1.234,5 and € 1 200."""
# ruff: noqa: RUF001

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any

from .cells import EMPTY, FULL_WIDTH
from .columns import Column, Sheet, Unreadable
from .money import CURRENCY, MONEY, MULTIPLE, common_unit, split_money
from .number_formats import Quantity, Share
from .time_units import time_size

_GROUPING = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
FIGURES = r"[.,]?\d(?:[\d.,]|[\s'’](?=\d{3}(?!\d)))*(?:[eE][-+−]?\d{1,3})?"
_AMOUNT = re.compile(
    rf"'?([-+−]?)\s*({CURRENCY})?\s*([-+−]?{FIGURES})(?:(?<=[.,])[-–]+)?\s*((?:[^\d\s.,:+-].*)?)"
)
_PLAIN = re.compile(r"[0-9]{1,30}(?:\.(?:[0-9]{1,2}|[0-9]{4,30}))?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # a decimal mark, or a thousands mark
# Columns whose marks part no decimals.
_LABELS = re.compile(
    r"(?:.*_)?(?:no|nr|number|id|pos|ref|rev|revision|version|ver|code|wbs|№.*|#)\.?"
)
_ADDITIVE = rf"%|[kM]|{MONEY}|k?(?:g|W|VA)|к?(?:г|Вт)|lbs?"  # units worth a total
_SAMPLE = 20_000  # cells of a column that are searched for a mark: more is surer, and slower


def is_number(cell: Any) -> bool:
    """Whether the file itself stored it as one."""
    return isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell)


def split_amount(cell: Any) -> tuple[str, str] | None:
    """Its figures, and its currency or unit. None if it is no number."""
    text = str(cell).translate(FULL_WIDTH)
    found = _AMOUNT.fullmatch(text) if len(text) < 100 else None
    if not found or (found[2] and found[4] and not re.fullmatch(MULTIPLE, found[4])):
        return None
    return found[1] + found[3], f"{found[4]} {found[2] or ''}".strip()


def _bare(figures: str) -> str:
    return _GROUPING.sub("", figures).replace("−", "-")


def _own_mark(text: str) -> str | None:
    """The decimal mark that a number shows by itself: "" if it has none, None if it is unclear."""
    marks = re.findall("[.,]", text)
    if _EITHER.fullmatch(text):
        return None
    if len(set(marks)) == 1 and len(marks) > 1:
        return "," if marks[0] == "." else "."
    return marks[-1] if marks else ""


def _value(text: str, mark: str) -> Decimal | None:
    whole, _, fraction = text.partition(mark) if mark else (text, "", "")
    if not re.fullmatch(r"[-+]?(\d*|\d{1,3}([.,]\d{3})+)([eE][-+]?\d+)?", whole):
        return None
    if not re.fullmatch(r"\d*([eE][-+]?\d+)?", fraction):
        return None
    return Decimal(re.sub("[.,]", "", whole) + "." * bool(fraction) + fraction)


def readings(figures: str) -> dict[str, Decimal]:
    """What they may stand for, by decimal mark: two for 1,250, and none if they are no number."""
    text = _bare(figures)
    own = _own_mark(text)
    found = {mark: _value(text, mark) for mark in (".," if own is None else [own])}
    return {mark: number for mark, number in found.items() if number is not None}


class Numbers:
    """Reads one column's figures. Whether 1,234 has decimals is decided by the user, or else by
    the column's other numbers, or else by the table's: never by what separates the cells."""

    def __init__(self, sheet: Sheet, column: Column, *, are_shares: bool = False) -> None:
        self.sheet, self.column, self.are_shares = sheet, column, are_shares

    def read(self, row: int, figures: str) -> Decimal:
        if _PLAIN.fullmatch(figures):
            return Decimal(figures)
        text = _bare(figures)
        mark = _own_mark(text)
        if mark is None:
            mark = text[-4] if self.are_shares else self._decimal_mark
        if mark is None:
            cure = self.sheet.dialect.cure("decimal", "point", "comma")
            self.column.refuse(
                row, f"is ambiguous: its mark may be for decimals or for thousands; {cure}"
            )
        number = _value(text, mark)
        if number is None:
            self.column.refuse(row, "is no number; mend it")
        if not abs(number) < 1e300:
            self.column.refuse(row, "is out of range; mend it")
        return number

    @cached_property
    def _decimal_mark(self) -> str | None:
        if stated := self.sheet.dialect.decimal:
            return {"point": ".", "comma": ","}[stated]
        # Clocks and the numbers of versions or clauses have dots too.
        witnesses = [
            column
            for column in self.sheet.columns
            if not (column.role and (column.role.is_text or column.role.joins))
            and not _LABELS.fullmatch(column.key)
            and not any(column is other.joined for other in self.sheet.columns + self.sheet.used)
            and holds_numbers(column, rf"{_ADDITIVE}|[^\W\d]+\.?")
        ]
        own = [c for c in self.sheet.columns if c.position == self.column.position]
        marks = _marks_in(own) or _marks_in(witnesses)
        return marks.pop() if len(marks) == 1 else None


def _marks_in(columns: Iterable[Column]) -> set[str]:
    cells = {cell for column in columns for cell in column.cells[:_SAMPLE] if type(cell) is str}
    texts = {_bare(amount[0]) for amount in map(split_amount, cells) if amount}
    return {mark for text in texts if (mark := _own_mark(text)) and _value(text, mark) is not None}


def holds_numbers(column: Column, units: str = _ADDITIVE) -> bool:
    """Whether half or more of its filled cells are numbers, bare or in such units as these."""

    def is_amount(cell: Any) -> bool:
        if isinstance(cell, Quantity | Unreadable):
            return True
        amount = split_amount(cell)
        if not amount or not (amount[1] in ("", column.unit) or re.fullmatch(units, amount[1])):
            return False
        return _value(text := _bare(amount[0]), _own_mark(text) or "") is not None

    filled = [cell for cell in column.cells[:_SAMPLE] if not EMPTY.fullmatch(str(cell))]
    return 2 * sum(map(is_amount, filled)) >= len(filled) > 0


def read_numbers(sheet: Sheet, column: Column, *, are_shares: bool = False) -> list[Decimal | None]:
    """In the digits written, so that 0.9999999 keeps its complement. None for an empty cell.

    Cells may name a currency or a unit, which must be the same throughout. Money is in the
    heading's unit, so 12.5 k€ is 12500 unless the heading says k€ too. Shares have no thousands.
    """
    reader, numbers = Numbers(sheet, column, are_shares=are_shares), list[Decimal | None]()
    in_percent = column.unit.lower() in ("%", "percent")
    usual, measure = split_money(column.unit) or (1, "")
    bare, is_scaled = [], False
    for row, cell in enumerate(column.cells):
        if cell == "":
            numbers.append(None)
            continue
        if is_number(cell):
            number, unit = Decimal(repr(cell)), ""
            if not abs(number) < 1e300:
                column.refuse(row, "is out of range; mend it")
        elif amount := split_amount(cell):
            number, unit = reader.read(row, amount[0]), amount[1].rstrip(".")
        else:
            column.refuse(row, "is no number; mend it")
        if unit not in ("", "%"):
            if are_shares or (re.fullmatch(MULTIPLE, unit) and unit not in ("m", "mm")):
                column.refuse(row, "is no number; write it in figures alone")
            multiple, name = split_money(unit) or (1, unit)
            measure = measure or ("" if split_money(unit) else column.unit)
            is_same_time = time_size(name) and time_size(name) == time_size(measure)
            common = measure if is_same_time else common_unit(measure, name)
            if not common or usual not in (1, multiple):
                stated = column.unit if usual > 1 else measure
                column.refuse(row, f"is not in {stated}, as the rest of its column is; convert it")
            measure, number = common, number * (multiple // usual)
            is_scaled |= multiple > usual
        elif number:
            bare.append(row)
        percent = unit == "%" or (in_percent and not isinstance(cell, Share))
        numbers.append(number / 100 if percent else number)
    if is_scaled and bare and not column.unit:
        column.refuse(bare[0], "may be in thousands or millions, as others are; add its currency")
    return numbers


def holds_money(column: Column) -> bool:
    amounts = map(split_amount, column.cells[:_SAMPLE])
    return any(split_money(amount[1]) for amount in amounts if amount)
