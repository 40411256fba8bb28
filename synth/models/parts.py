"""Reads a catalogue of parts."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from synth.errors import StudyError
from synth.files import Column, Dialect, Sheet, read_names, read_numbers, read_table, read_times
from synth.maths import Array

_HEADINGS = dict.fromkeys(["subsystem", "part", "reliability", "availability", "mtbf", "mttr"], ())
_PERFECT = 700.0  # the strength of a part that never fails: as near as a float gets


@dataclass(frozen=True)
class Parts:
    """Arrays have an entry for each row."""

    names: list[str]
    rows: dict[str, list[int]]  # of each subsystem
    strengths: Array  # minus the logarithm of the unavailability, so that parts in parallel add
    repair_rates: Array | None
    totals: dict[str, Array]
    ignored: list[str]


def read_parts(content: bytes, dialect: Dialect) -> Parts:
    sheet = read_table(content, _HEADINGS, ("subsystem", "part"), dialect)
    subsystems, names = (read_names(sheet.columns[key]) for key in ("subsystem", "part"))
    rows: dict[str, list[int]] = {}
    seen = set()
    for row, (subsystem, name) in enumerate(zip(subsystems, names, strict=True)):
        if (subsystem, name) in seen:
            sheet.columns["part"].refuse(
                row, f"is listed twice for {subsystem}; rename or delete one"
            )
        seen.add((subsystem, name))
        rows.setdefault(subsystem, []).append(row)

    totals, ignored = {}, []
    for key, column in sheet.columns.items():
        if key not in _HEADINGS:
            numeric = sum(
                not isinstance(c, str) or bool(re.fullmatch(r"\W*\d[\d\W]*([eE][-+]?\d+)?", c))
                for c in column.cells
            )
            if 2 * numeric >= len(column.cells) - column.cells.count("") > 0:
                totals[key] = np.array(_filled(column, read_numbers(sheet, column)), dtype=float)
            else:
                ignored.append(column.heading)
    return Parts(names, rows, *_dependability(sheet), totals, ignored)


def _filled(column: Column, numbers: list[Decimal | None]) -> list[Decimal]:
    if None in numbers:
        column.refuse(numbers.index(None), "is needed in every row; fill it in")
    return [number for number in numbers if number is not None]


def _dependability(sheet: Sheet) -> tuple[Array, Array | None]:
    given = [key for key in ("reliability", "availability", "mtbf", "mttr") if key in sheet.columns]
    if given == ["mtbf", "mttr"]:
        mtbf, mttr = (np.array(read_times(sheet, sheet.columns[key])) for key in given)
        for key, times in zip(given, (mtbf, mttr), strict=True):
            if not np.all(times > 0):
                sheet.columns[key].refuse(int(np.argmin(times > 0)), "must be a time above 0")
        return np.log1p(mtbf / mttr), 1 / mttr
    if given not in (["reliability"], ["availability"]):
        raise StudyError(
            "needs just one of: a reliability column, an availability column, or both mtbf and mttr"
        )
    column, strengths = sheet.columns[given[0]], []
    for row, share in enumerate(_filled(column, read_numbers(sheet, column))):
        if not 0 <= share <= 1:
            column.refuse(row, "must be a probability from 0 to 1; write 0.99 or 99%")
        strengths.append(-math.log(1 - share) if share < 1 else _PERFECT)
    return np.array(strengths), None
