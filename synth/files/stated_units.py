"""Units that a table states away from their numbers: in a title, or in a column of their own.

1. A title gives its unit to the columns that it names; a heading that differs is refused.
2. A column of units serves the column that its heading names, or else the only one that fits.
3. Each unit is joined to its number, which is then read like any cell that has its own.
"""
# ruff: noqa: RUF001

from __future__ import annotations

import re
from collections import Counter
from decimal import Decimal
from functools import lru_cache
from typing import Any

from synth.errors import StudyError, quoted

from .cells import EMPTY, name_key
from .columns import Column, Match, Sheet, Unreadable
from .headings import is_unit
from .money import MULTIPLE, split_money
from .number_formats import Quantity, Scaled, as_quantity
from .numbers import holds_numbers, is_number, split_amount
from .time_units import rate_size, time_size, unit_multiple

_CURRENCY_HEADING = r"currency|curr?\.?|ccy|валюта|währung|devise|moneda|waluta"
_UNIT_HEADING = re.compile(
    rf"(?:(.+?)[_.,]*)??(?:units?(?:_of_measure(?:ment)?)?|uom|un\.|{_CURRENCY_HEADING}"
    r"|одиниц[яі](?:_вимір\w+)?|од\.(?:_?вим\w*\.?)?|единиц[аы](?:_измерения)?|ед\.(?:_?изм\.?)?"
    r"|einheit|unité|unidad|jednostka)(?:_(?:of_|for_)?(.+))?"
)
_PRICE = re.compile(r"cost|price|capex|opex|amount|ціна|варт|цена|стоим|preis|kosten|pri[xz]|cena")
_STATEMENT = re.compile(  # what may be a unit, after the word or mark that brings it in
    r"(?i)(?:(?<!\w)(?:in|en|у|в) |[:(\[,])"
    r"(?= *([^,;()\[\]]{1,40}?)(?:\.? *$|[,;)\]]|(?<!тис)(?<!млн)\. | (?:and|und|et|і|та) ))"
)
_ALL_COLUMNS = re.compile(r"(?:all )?(?:times?|durations|values|figures|units?|час)?(?: are)?")
_SAMPLE = 1000  # cells that show whether a column holds units: more is surer, and slower


def apply_stated_units(sheet: Sheet) -> None:
    for title in sheet.titles:
        _apply_title(sheet, title)
    holders = [column for column in sheet.columns if _holds_units(sheet, column)]
    for holder in holders:
        for column in _served_by(sheet, holder, holders):
            _join_units(column, holder)
            sheet.used.append(holder)


def _size(unit: str) -> float | None:
    return time_size(unit) or rate_size(unit)


def _measured(sheet: Sheet) -> list[Column]:
    return [column for column in sheet.columns if column.role and column.role.has_unit]


def _names(column: Column) -> set[str]:
    names = {column.heading, *((column.role.name, *column.role.aliases) if column.role else ())}
    return {name_key(name).replace("_", " ") for name in names}


def _apply_title(sheet: Sheet, title: str) -> None:
    """One such as "MTBF in thousands of hours, MTTR in minutes"."""
    done = 0
    for found in _STATEMENT.finditer(title):
        unit = found[1]
        is_multiple = len(unit) > 2 and re.fullmatch(MULTIPLE, unit)
        if found.start() >= done and (_size(unit) or is_multiple):
            subject = re.split(r"[.;] ", title[done : found.start()])[-1]
            _apply_statement(sheet, name_key(subject).strip(" *#,()"), unit, title)
            done = found.end(1)


def _apply_statement(sheet: Sheet, subject: str, unit: str, title: str) -> None:
    for column in _measured(sheet):
        is_meant = any(re.search(rf"\b{re.escape(name)}s?\b", subject) for name in _names(column))
        is_rate = bool(column.role and column.role.name.endswith("rate"))
        is_covered = _ALL_COLUMNS.fullmatch(subject) and is_rate == bool(rate_size(unit))
        # A heading's unit is an exception to a general title, but may lack just its multiple.
        if not is_meant and not (is_covered and (not column.unit or unit_multiple(unit) > 1)):
            continue
        if not column.unit and _size(unit):
            column.unit = unit
            sheet.notes.append(f"{column.heading} is taken in {unit}, as {quoted(title)} says.")
        elif not column.unit or (
            _size(unit) != _size(column.unit)
            if _size(unit)
            else unit_multiple(unit) != unit_multiple(column.unit)
        ):
            raise StudyError(
                f"the heading {quoted(column.title)} does not agree with {quoted(title)}; "
                "put the whole unit in the heading, or delete that line"
            )


def _subject(sheet: Sheet, holder: Column) -> list[Column]:
    """The columns that a heading such as "MTBF unit" names."""
    found = _UNIT_HEADING.fullmatch(holder.key)
    stem = name_key(found[1] or found[2] or "").replace("_", " ") if found else ""
    others = [c for c in sheet.columns if stem and c is not holder and stem in _names(c)]
    return [c for c in others if (c.role.has_unit if c.role else holds_numbers(c))]


def _usual_unit(holder: Column) -> str:
    counts = Counter(str(c) for c in holder.cells[:_SAMPLE] if not EMPTY.fullmatch(str(c)))
    units = Counter({text: n for text, n in counts.items() if is_unit(text) or split_money(text)})
    return units.most_common(1)[0][0] if 2 * units.total() >= counts.total() > 0 else ""


def _holds_currencies(column: Column) -> bool:
    is_headed = re.fullmatch(_CURRENCY_HEADING, column.key) and not holds_numbers(column)
    return bool(is_headed or split_money(str(column.cells[0])))


def _holds_units(sheet: Sheet, column: Column) -> bool:
    """A column headed Unit may as well hold equipment, so its cells decide."""
    if column.role or not column.key or column.match == Match.NAMED:
        return False
    if _holds_currencies(column):
        return True
    if not _UNIT_HEADING.fullmatch(column.key):
        return False
    return bool(_usual_unit(column) or (_subject(sheet, column) and not holds_numbers(column)))


def _served_by(sheet: Sheet, holder: Column, holders: list[Column]) -> list[Column]:
    if named := _subject(sheet, holder):
        return named
    unit = _usual_unit(holder)
    beside = [c for c in sheet.columns if c.position == holder.position - 1]
    beside = [c for c in beside if (c.role.has_unit if c.role else holds_numbers(c))]
    others = [other for other in holders if other is not holder]
    taken = {other.position - 1 for other in others}
    taken |= {column.position for other in others for column in _subject(sheet, other)}
    if not _size(unit):
        is_money = split_money(unit) or _holds_currencies(holder)
        prices = [c for c in sheet.columns if is_money and _PRICE.search(c.key)]
        prices = [c for c in prices if c.position not in taken and not c.role and holds_numbers(c)]
        bare = [column for column in prices if not split_money(column.unit)]
        return bare or prices[:1] * (len(prices) == 1) or [c for c in beside if not c.role]
    bare = [c for c in _measured(sheet) if not c.unit and c.position not in taken]
    if len(bare) > 1 or (bare and beside and not beside[0].unit and beside[0] not in bare):
        raise StudyError(
            f"{quoted(holder.title)} may hold the units of more than one column; "
            f'head it like "{bare[0].heading} unit"'
        )
    return bare or beside


def _join_units(column: Column, holder: Column) -> None:
    own = _size(column.unit)

    @lru_cache(None, typed=True)
    def joined(cell: Any, unit: str) -> Any:
        if cell == "" or EMPTY.fullmatch(unit) or isinstance(cell, Unreadable):
            return cell
        if own and _size(unit) != own:
            return Unreadable.of(
                cell, f"is in {column.unit} by its heading, but in {unit} beside it; mend one"
            )
        unit = unit.upper() if split_money(unit.upper()) and not split_money(unit) else unit
        if is_number(cell):
            return as_quantity(cell, unit)
        amount = split_amount(cell)
        is_bare = amount and (not amount[1] or re.fullmatch(MULTIPLE, amount[1]))
        if not is_bare and not re.fullmatch(r"\d+:\d\d", str(cell)):
            return cell
        # With a unit that is not known, it would pass for text.
        return f"{cell} {unit}" if is_unit(unit) else Quantity(f"{cell} {unit}")

    column.cells = list(map(joined, column.cells, map(str, holder.cells)))


def apply_scales(sheet: Sheet) -> None:
    """A number that is shown in thousands counts as shown if its heading says thousands too."""
    for column in sheet.columns:
        rows = [row for row, cell in enumerate(column.cells) if isinstance(cell, Scaled)]
        multiple = unit_multiple(column.unit)
        for row in rows if multiple != 1 else ():
            cell = column.cells[row]
            column.cells[row] = (
                float(Decimal(repr(cell)) / cell.scale)
                if multiple == cell.scale
                else Unreadable.of(cell, "is shown on another scale; format the cell as General")
            )
        if rows:
            how = "as it is stored, not" if multiple == 1 else "as it is shown,"
            sheet.notes.append(f"{column.heading} is taken {how} scaled by its number format.")
