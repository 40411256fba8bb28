"""Reads a catalogue of parts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from synth.errors import StudyError
from synth.files import (
    Column,
    Dialect,
    Layout,
    Match,
    Role,
    Sheet,
    read_lengths,
    read_names,
    read_numbers,
    read_table,
)
from synth.maths import Array

from ..equipment.headings import EQUIPMENT_LIST
from ..spreadsheets import FAILURE_AND_REPAIR, headed_money, read_mtbf, read_number_columns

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
_IS_A_LIST = (
    ', so it is an equipment list and no catalogue of alternatives; write kind = "equipment"'
)
_PERFECT = 700.0  # the strength of a part that never fails: as near as a float gets


@dataclass(frozen=True)
class Parts:
    """Arrays have an entry for each row."""

    names: list[str]
    rows: dict[str, list[int]]  # of each subsystem
    strengths: Array  # minus the logarithm of the unavailability, so that parts in parallel add
    repair_rates: Array | None
    totals: dict[str, Array]
    money: dict[str, str]  # the currency of each total that is headed with one
    ignored: list[str]
    notes: list[str]


def read_parts(content: bytes, dialect: Dialect) -> Parts:
    sheet = _table(content, dialect)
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
    strengths, repair_rates = _dependability(sheet)
    _tell_from_a_list(sheet)
    taken = {role.name for role in _CATALOGUE.roles} - {"failure_rate"}
    totals, ignored = read_number_columns(sheet, taken, lambda c: _filled(sheet, c))
    return Parts(
        names, rows, strengths, repair_rates, totals, headed_money(sheet), ignored, sheet.notes
    )


def _table(content: bytes, dialect: Dialect) -> Sheet:
    try:
        return read_table(content, _CATALOGUE, dialect)
    except StudyError as error:
        try:
            is_list = len(read_table(content, EQUIPMENT_LIST, Dialect()).having("parent")) > 0
        except StudyError:
            is_list = False
        raise (
            StudyError(f"has the columns item and parent{_IS_A_LIST}") if is_list else error
        ) from None


def _tell_from_a_list(sheet: Sheet) -> None:
    """An equipment list's rows are all installed, where a catalogue's are alternatives."""
    found = {
        role.name: column.heading
        for column in sheet.unused
        for role in EQUIPMENT_LIST.roles
        if column.match != Match.NAMED and column.key in (role.name, *role.aliases)
    }
    if "parent" in found or ("quantity" in found and found.keys() & {"needed", "logic"}):
        headings = [found[key] for key in ("parent", "quantity", "needed", "logic") if key in found]
        raise StudyError(f"has the column(s) {', '.join(headings)}{_IS_A_LIST}")
    if "quantity" in found:
        sheet.notes.append(
            f"Its column {found['quantity']} does not say how many are installed, since its rows "
            'are alternatives; for an equipment list, write kind = "equipment".'
        )


def _filled(sheet: Sheet, column: Column, *, are_shares: bool = False) -> list[Decimal]:
    numbers = read_numbers(sheet, column, are_shares=are_shares)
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
    for row, share in enumerate(_filled(sheet, shares, are_shares=True)):
        if not 0 <= share <= 1:
            shares.refuse(row, "must be a probability from 0 to 1; write 0.99 or 99%")
        strengths.append(-math.log(1 - share) if share < 1 else _PERFECT)
    return np.array(strengths), None
