"""Life data: a row for each unit or group of like units, with its time and whether it failed."""
# ruff: noqa: RUF001

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from synth.errors import StudyError, quoted
from synth.files import (
    Column,
    Dialect,
    Match,
    Sheet,
    as_flag,
    name_key,
    read_lengths,
    read_names,
    read_numbers,
    read_table,
    time_size,
)
from synth.maths import Array

from .headings import LIFE_DATA, WHOLE
from .samples import Sample

_FAILED = re.compile(
    r"fail(?:ed|ure)?|fault(?:y)?|dead|broken?|event|exact|complete|uncensored"
    r"|відмов(?:а|ив|ила)|отказ(?:ал)?|ausfall|ausgefallen|défaillant|panne"
)
_SURVIVED = re.compile(
    r"s|c|susp(?:ended|ension)?|(?:right[ -]?)?censored|surviv(?:ed|or|ing)|ok|alive|not failed"
    r"|(?:still )?(?:running|working|operating)|in service|unfailed|no failure|removed|withdrawn"
    r"|працює|справний|цензуровано|призупинено|работает|исправен|intakt|zensiert"
)
_LARGEST_COUNT = 10**9


@dataclass(frozen=True)
class LifeData:
    items: dict[str, Sample]
    notes: list[str]


def read_life_data(sheet: Sheet) -> LifeData:
    named, counted, timed = sheet.take("item"), sheet.take("count"), sheet.take("time")
    assert timed  # the layout requires it
    own_unit = next(filter(time_size, timed.key.split("_")), "")  # as in "Operating hours"
    lengths = read_lengths(sheet, replace(timed, unit=timed.unit or own_unit))
    for row in np.flatnonzero(np.isnan(lengths.seconds))[:1]:
        timed.refuse(row, "is needed in every row; fill it in, or delete the row")
    failed, entries = _failed(sheet), _entries(sheet, lengths.seconds)
    if inspected := sheet.take("inspected"):
        raise StudyError(
            f"its column {inspected.heading} says that failures were found at inspections, and no "
            "law is fitted to such intervals; if the times are those of the failures, add "
            + sheet.dialect.naming("inspected")
        )
    counts = _counts(sheet, counted) if counted else np.ones(len(failed))
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(read_names(named) if named else [WHOLE] * len(failed)):
        rows.setdefault(name, []).extend([row] * bool(counts[row]))
    if 1 < len(rows) == len(failed) and named and named.match != Match.NAMED and not counted:
        sheet.notes.append(f"Each row has its own {named.heading}, so all are fitted together.")
        rows = {WHOLE: list(range(len(failed)))}
    resolution = float(lengths.resolution.min())
    resolution = resolution if np.isfinite(resolution) else 0.0
    items = {
        name: Sample(lengths.seconds[own], failed[own], counts[own], entries[own], resolution)
        for name, own in rows.items()
    }
    total, failures = int(counts.sum()), int(counts[failed].sum())
    summary = f"Life data: of {total:,} lives, {failures:,} ended in a failure."
    unused = ", ".join(dict.fromkeys(column.heading for column in sheet.unused))
    return LifeData(
        items, [summary, *sheet.notes] + [f"Columns not used: {unused}."] * bool(unused)
    )


def life_table(content: bytes, dialect: Dialect) -> Sheet:
    sheet = read_table(content, LIFE_DATA, dialect)
    if not (sheet.having("failed") or sheet.having("censored") or _all_failed(dialect)):
        raise StudyError(
            f"no column says which units failed; name it with {dialect.naming('failed', 'HEADING')}"
            f", or if all did, add {dialect.naming('failed')}"
        )
    return sheet


def _all_failed(dialect: Dialect) -> bool:
    return ("failed", ()) in dialect.columns


def _entries(sheet: Sheet, times: Array) -> Array:
    """The age at which each unit came under watch: those that failed sooner were never seen."""
    if not (column := sheet.take("entry")):
        return np.zeros(len(times))
    entries = np.nan_to_num(read_lengths(sheet, column).seconds)
    for row in np.flatnonzero(entries > times)[:1]:
        column.refuse(
            row, "lies beyond the unit's time, which counts from when it was new; mend one"
        )
    return entries


def _counts(sheet: Sheet, column: Column) -> Array:
    numbers = read_numbers(sheet, column)
    for row, number in enumerate(numbers):
        if number is None or not 0 <= number <= _LARGEST_COUNT or number % 1:
            column.refuse(row, "is no count; write how many units the row stands for")
    return np.array(numbers, dtype=float)


def _failed(sheet: Sheet) -> Array:
    candidates = sheet.having("failed") + sheet.having("censored")
    column = sheet.best_match(candidates)
    if column is None:
        return np.ones(len(sheet.lines), bool)
    sheet.used.append(column)
    asks_failed = column in sheet.having("failed")
    words = {cell: name_key(cell) for cell in dict.fromkeys(column.cells)}
    meanings = {cell: _meaning(column, cell, words, asks_failed) for cell in words}
    if column.match == Match.LOOSE or not asks_failed or "" in words:
        read = (
            f"{quoted(str(cell))} as {'failed' if meaning else 'not failed'}"
            for cell, meaning in meanings.items()
        )
        sheet.notes.append(f"{column.heading} is read with {', '.join(read)}.")
    return np.array([meanings[cell] for cell in column.cells])


def _meaning(column: Column, cell: object, words: dict[object, str], asks_failed: bool) -> bool:
    """Whether a cell says that its unit failed. F is a failure beside S, and false beside T."""
    word, others = words[cell], set(words.values()) - {words[cell]}
    if _FAILED.fullmatch(word) or _SURVIVED.fullmatch(word):
        return bool(_FAILED.fullmatch(word))
    if word == "f" and not any(map(as_flag, others)):
        if others - {""} or not re.fullmatch("failed|censored|suspended", column.key):
            return True
        column.refuse(column.cells.index(cell), "may be a failure or false; write yes or no")
    flag = as_flag(cell)
    # An empty cell is a no only in a column of ticks.
    is_missing = not re.search(r"\w", word) and not (others and all(map(as_flag, others)))
    if flag is None or (not flag and (is_missing or word in ("na", "n/a", "null"))):
        column.refuse(
            column.cells.index(cell),
            "does not say whether the unit failed; write yes or no, 1 or 0, or F or S",
        )
    return flag == asks_failed
