"""Reads a catalogue of parts."""
# ruff: noqa: RUF001

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from synth.errors import StudyError, quoted
from synth.files import (
    HOUR,
    Column,
    Dialect,
    Layout,
    Match,
    Role,
    Sheet,
    holds_money,
    holds_numbers,
    read_lengths,
    read_names,
    read_numbers,
    read_rates,
    read_table,
)
from synth.maths import Array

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
_CATALOGUE = Layout(
    roles=(
        Role(
            "subsystem",
            pattern="sub system|subsystem name|підсистема|подсистема|teilsystem"
            "|sous système|podsystem",
            is_text=True,
            joins=True,
        ),
        Role(
            "part",
            pattern="part (?:name|no|number)|component|деталь|компонент|елемент|виріб|частина"
            "|model|модель|варіант|(?:назва|найменування)(?: \\w+)?"
            "|изделие|элемент|(?:bau)?teil|pièce|część",
            is_text=True,
            joins=True,
        ),
        Role(
            "reliability",
            pattern="надійність|надежность|[ій]мовірність безвідмовної роботи"
            "|zuverlässigkeit|fiabilité",
        ),
        Role(
            "availability",
            pattern="готовність|коефіцієнт готовності|коэффициент готовности"
            "|verfügbarkeit|disponibilité",
        ),
        *FAILURE_AND_REPAIR,
    ),
    required=("subsystem", "part"),
    usual=("subsystem", "part"),
    is_open=True,
)
_PERFECT = 700.0  # the strength of a part that never fails: as near as a float gets
_ROUNDING = 0.1  # the share by which an MTBF may differ from one over its failure rate


@dataclass(frozen=True)
class Parts:
    """Arrays have an entry for each row."""

    names: list[str]
    rows: dict[str, list[int]]  # of each subsystem
    strengths: Array  # minus the logarithm of the unavailability, so that parts in parallel add
    repair_rates: Array | None
    totals: dict[str, Array]
    ignored: list[str]
    notes: list[str]


def read_parts(content: bytes, dialect: Dialect) -> Parts:
    sheet = read_table(content, _CATALOGUE, dialect)
    groups, parts = map(sheet.take, _CATALOGUE.required)
    assert groups and parts
    subsystems, names = read_names(groups), read_names(parts)
    rows: dict[str, list[int]] = {}
    seen = set()
    for row, (subsystem, name) in enumerate(zip(subsystems, names, strict=True)):
        if (subsystem, name) in seen:
            parts.refuse(row, f"is listed twice for {subsystem}; rename or delete one")
        seen.add((subsystem, name))
        rows.setdefault(subsystem, []).append(row)
    return Parts(names, rows, *_dependability(sheet), *_totals(sheet), sheet.notes)


def _totals(sheet: Sheet) -> tuple[dict[str, Array], list[str]]:
    """The number columns that are left, by name; and the headings of the text columns."""
    totals: dict[str, Array] = {}
    ignored, taken = [], {role.name for role in _CATALOGUE.roles} - {"failure_rate"}
    named = {name for name, _ in sheet.dialect.columns}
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
        if key in totals:
            raise StudyError(
                f"two columns are headed {quoted(column.heading)}; name each, as with "
                + sheet.dialect.naming(column.key, column.title)
            )
        try:
            totals[key] = np.array(_filled(sheet, column, read_numbers(sheet, column)), dtype=float)
        except StudyError as error:
            in_words = sum(bool(re.search(r"[^\W\deE]", str(cell))) for cell in column.cells)
            is_figures = 2 * in_words <= len(column.cells) - column.cells.count("")
            if is_named or is_figures or holds_money(column):
                raise
            sheet.notes.append(f"The column {column.heading} gives no total: {error}.")
    return totals, ignored


def _filled(sheet: Sheet, column: Column, numbers: list[Decimal | None]) -> list[Decimal]:
    if None in numbers:
        cure = f"fill it in, or leave the column out with {sheet.dialect.naming(column.key)}"
        column.refuse(numbers.index(None), f"is needed in every row; {cure}")
    return [number for number in numbers if number is not None]


def _dependability(sheet: Sheet) -> tuple[Array, Array | None]:
    ways = {
        "reliability": sheet.having("reliability"),
        "availability": sheet.having("availability"),
        "mtbf": sheet.having("mtbf") + sheet.having("failure_rate") + sheet.having("mttr"),
    }
    # A failure rate beside a reliability is a number column like any other.
    sureness = {
        way: min(
            c.match if c.key != "failure_rate" or c.match == Match.NAMED else Match.LOOSE
            for c in columns
        )
        for way, columns in ways.items()
        if columns
    }
    given = [way for way, match in sureness.items() if match == min(sureness.values())]
    if given == ["mtbf"] and (repair := sheet.take("mttr")) and (failure := read_mtbf(sheet)):
        mttr = read_lengths(sheet, repair, are_short=True).seconds
        for column, times in (failure, (repair, mttr)):
            if not np.all(times > 0):
                column.refuse(int(np.argmin(times > 0)), "must be above 0; mend it")
        return np.minimum(np.log1p(failure[1] / mttr), _PERFECT), 1 / mttr
    shares = sheet.take(given[0]) if given in (["reliability"], ["availability"]) else None
    if shares is None:
        raise StudyError(
            "needs just one of: a reliability column, an availability column, or mttr with mtbf or "
            f"a failure rate; name it, as with {sheet.dialect.naming('mtbf', 'HEADING')}"
        )
    strengths = []
    for row, share in enumerate(
        _filled(sheet, shares, read_numbers(sheet, shares, are_shares=True))
    ):
        if not 0 <= share <= 1:
            shares.refuse(row, "must be a probability from 0 to 1; write 0.99 or 99%")
        strengths.append(-math.log(1 - share) if share < 1 else _PERFECT)
    return np.array(strengths), None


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
