"""What the kinds that read a spreadsheet of equipment have in common."""
# ruff: noqa: RUF001

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from synth.errors import StudyError, quoted
from synth.files import (
    HOUR,
    Column,
    Dialect,
    Match,
    Role,
    Sheet,
    as_columns,
    holds_money,
    holds_numbers,
    read_lengths,
    read_rates,
)
from synth.files.money import split_money
from synth.maths import Array

from .inputs import Raw, Text

FAILURE_AND_REPAIR = (
    Role(
        "mtbf",
        pattern="mttf|m t b f|mean time (?:between failures?|to failure)(?: mtbf)?"
        "|(?:середн[єійя]+ |средн[ея]+ )?(?:напрацювання|наробіток|наработка) (?:на|до|між) \\w+",
        has_unit=True,
    ),
    Role(
        "failure_rate",
        pattern="(?:(?:failure|fit) rate|λ|lambda)(?: λ)?|fits?|fpmh|failures|ausfallrate"
        "|taux de défaillance|інтенсивність відмов|интенсивность отказов",
        has_unit=True,
    ),
    Role(
        "mttr",
        pattern="m t t r|mean time to (?:repair|restore)(?: mttr)?|(?:mean )?repair time"
        "|(?:середній |среднее )?(?:час|тривалість|время) (?:відновлення|ремонт[уа]|восстановления)"
        "|reparaturzeit",
        has_unit=True,
    ),
)
_ROUNDING = 0.1  # the share by which an MTBF may differ from one over its failure rate


class ReadsTable:
    """The inputs that settle a table which is ambiguous."""

    encoding = Text("of the file, where that is ambiguous", default=None)
    decimal = Text("point or comma, where that is ambiguous", default=None)
    time_unit = Text("of the times for which the file names none", default=None)
    sheet = Text("of a workbook in which several hold such a table", default=None)
    columns = Raw("which heading holds what", "a table of headings by name", default=None)

    @staticmethod
    def dialect(place: str, bound: Mapping[str, Any]) -> Dialect:
        if bound["decimal"] not in (None, "point", "comma"):
            raise StudyError(f'{place}.decimal: needs "point" or "comma"')
        try:
            columns = as_columns({} if bound["columns"] is None else bound["columns"])
        except ValueError as error:
            raise StudyError(f"{place}.columns: {error}") from None
        keys = ("encoding", "decimal", "time_unit", "sheet")
        return Dialect(columns=columns, **{key: bound[key] for key in keys})


def read_mtbf(sheet: Sheet) -> tuple[Column, Array] | None:
    """From a column of MTBFs, of failure rates, or both; NaN where a row has neither."""
    times, rates = sheet.take("mtbf"), sheet.best_match(sheet.having("failure_rate"))
    mtbf = read_lengths(sheet, times).seconds if times else np.full(len(sheet.lines), np.nan)
    if not rates:
        return (times, mtbf) if times else None
    is_needed = rates.match == Match.NAMED or np.isnan(mtbf).any()
    try:
        with np.errstate(divide="ignore", over="ignore"):
            inverse = 1 / read_rates(sheet, rates)
    except StudyError:
        if is_needed:
            raise
        return times or rates, mtbf
    for row in np.flatnonzero(abs(inverse - mtbf) > _ROUNDING * abs(mtbf))[:1]:
        rates.refuse(
            row,
            f"means an MTBF of {inverse[row] / HOUR:,.6g} h, not {mtbf[row] / HOUR:,.6g} h; mend "
            f"one, or leave the column out with {sheet.dialect.naming('failure_rate')}",
        )
    if is_needed or "" in rates.cells:
        sheet.used.append(rates)
    return times or rates, np.where(np.isnan(mtbf), inverse, mtbf)


def headed_money(sheet: Sheet) -> dict[str, str]:
    """The currency of each further column whose heading names one."""
    return {column.key: column.unit for column in sheet.unused if split_money(column.unit)}


def read_number_columns(
    sheet: Sheet, taken: Collection[str], read: Callable[[Column], Sequence[Decimal | None]]
) -> tuple[dict[str, Array], list[str]]:
    """The number columns that are left, by name; and the headings of the text columns."""
    numbers: dict[str, Array] = {}
    ignored, named = [], {name for name, _ in sheet.dialect.columns}
    for column in sheet.unused:
        is_named = column.match == Match.NAMED
        if not column.key or column.key in taken or (column.key in named and not is_named):
            continue  # the user chose another column, or none
        if not is_named and not holds_numbers(column):
            ignored.append(column.heading)
            continue
        key = column.key
        if column.unit and sum(other.key == key for other in sheet.unused) > 1:
            key = "_".join([key, *re.findall(r"\w+", column.unit.casefold())])  # price_eur
        if key in numbers:
            raise StudyError(
                f"two columns are headed {quoted(column.heading)}; name each, as with "
                + sheet.dialect.naming(column.key, column.title)
            )
        try:
            numbers[key] = np.array(read(column), dtype=float)
        except StudyError as error:
            in_words = sum(bool(re.search(r"[^\W\deE]", str(cell))) for cell in column.cells)
            is_figures = 2 * in_words <= len(column.cells) - column.cells.count("")
            if is_named or is_figures or holds_money(column):
                raise
            sheet.notes.append(f"The column {column.heading} gives no total: {error}.")
    return numbers, ignored
