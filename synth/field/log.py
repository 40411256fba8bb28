"""Reads an outage log, and works out what each item went through within a window."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from synth.errors import StudyError
from synth.files import (
    Column,
    Dialect,
    Sheet,
    read_dates,
    read_flags,
    read_names,
    read_table,
    read_times,
)
from synth.maths import Array

_HEADINGS = {
    "item": ("equipment", "system", "asset", "facility", "item_name"),
    "start": ("start_time", "started", "begin", "from", "outage_start", "start_date"),
    "end": ("end_time", "ended", "stop", "to", "restored", "outage_end", "end_date"),
    "duration": ("downtime", "outage_duration"),
    "scheduled": ("planned", "is_scheduled"),
}
_STILL_OPEN = {
    spelling
    for word in ("open", "ongoing", "-", "n/a", "null")
    for spelling in (word, word.upper(), word.title())
}


@dataclass(frozen=True)
class History:
    """One item within the window. Times are in seconds."""

    up_time: float
    down_time: float  # unscheduled
    failure_ages: Array  # the up time that had passed at each failure
    repairs: int  # those that ended within the window
    repair_times: Array  # of those that also began in it


@dataclass(frozen=True)
class Log:
    items: dict[str, History]
    notes: list[str]  # account for every row that is not one plain outage


def read_log(content: bytes, first: object, last: object, dialect: Dialect) -> Log:
    """The window runs from the moment `first` up to the moment `last`."""
    opens, closes = _window(first, last, dialect)
    sheet = read_table(content, _HEADINGS, ("item", "start"), dialect)
    names, item = _items(sheet.columns["item"])
    start, end = _moments(sheet)
    flags = sheet.columns.get("scheduled")
    scheduled = np.array(read_flags(flags) if flags else [False] * len(item), dtype=bool)

    counts = Counter({"scheduled, and so no failures": int(scheduled.sum())})
    inside = (start < closes) & ((end > opens) | (start >= opens))
    counts["outside the window"] = int(np.count_nonzero(~inside))
    counts["still open, and taken to last until the window's end"] = int(
        np.count_nonzero(inside & np.isinf(end))
    )
    cut = (start < opens) | ((end > closes) & np.isfinite(end))
    counts["cut by the window"] = int(np.count_nonzero(inside & cut))
    order = np.lexsort((start, item))
    order = order[inside[order]]
    items, warnings = {}, []
    for name, rows in zip(
        names, np.split(order, np.searchsorted(item[order], range(1, len(names)))), strict=True
    ):
        failed = rows[~scheduled[rows]]
        outages = _merged(start[failed], end[failed])
        counts["merged with another outage of the same item"] += len(failed) - len(outages[0])
        items[name] = _history(outages, _merged(start[rows], end[rows]), opens, closes)
        for row in rows[:-1][np.isinf(end[rows[:-1]])][:1]:
            line = sheet.columns["item"].lines[row]
            warnings.append(
                f"Line {line} has no end, so it swallows the later outages of {name}; check it."
            )
    notes = [f"{count:,} of {len(item):,} rows: {what}." for what, count in counts.items() if count]
    unused = [column.heading for key, column in sheet.columns.items() if key not in _HEADINGS]
    return Log(items, notes + warnings + [f"Columns not used: {', '.join(unused)}."] * bool(unused))


def _window(first: object, last: object, dialect: Dialect) -> tuple[float, float]:
    column = Column("the window's date", "", [], [first, last])
    ((opens, closes),) = read_dates([column], dialect)
    if not opens < closes:
        raise StudyError(f"the window from {first} to {last} is empty; give an earlier date first")
    return opens, closes


def _items(column: Column) -> tuple[list[str], Array]:
    """The items, and each row's number among them."""
    names = read_names(column)
    numbers = {name: k for k, name in enumerate(dict.fromkeys(names))}
    return list(numbers), np.array([numbers[name] for name in names])


def _moments(sheet: Sheet) -> tuple[Array, Array]:
    """Each row's start and end; the end is infinite for an outage that is still open."""
    starts = sheet.columns["start"]
    given = {
        key: replace(column, cells=["" if cell in _STILL_OPEN else cell for cell in column.cells])
        for key, column in sheet.columns.items()
        if key in ("end", "duration")
    }
    if not given:
        raise StudyError('has neither an "end" nor a "duration" column; add or rename one')
    start, *ends = map(
        np.array, read_dates([starts, *filter(None, [given.get("end")])], sheet.dialect)
    )
    end = ends[0] if ends else np.full(len(start), np.nan)
    if np.isnan(start).any():
        starts.refuse(int(np.isnan(start).argmax()), "is needed; fill it in, or delete the row")
    if np.any(end < start):
        given["end"].refuse(int(np.argmax(end < start)), "is before the start; mend it")
    if lengths := given.get("duration"):  # used only where there is no end
        missing = [
            cell if math.isnan(e) else ""
            for cell, e in zip(lengths.cells, end.tolist(), strict=True)
        ]
        end = np.where(
            np.isnan(end), start + read_times(sheet, replace(lengths, cells=missing)), end
        )
    return start, np.where(np.isnan(end), np.inf, end)


def _merged(start: Array, end: Array) -> tuple[Array, Array]:
    """Outages, in order of their starts, with those that overlap or touch made one."""
    reach = np.maximum.accumulate(end)
    first = (
        np.flatnonzero(start > np.append(-np.inf, reach[:-1])) if len(start) else np.zeros(0, int)
    )
    return start[first], reach[np.append(first[1:], len(start))[: len(first)] - 1]


def _history(
    failures: tuple[Array, Array], all_outages: tuple[Array, Array], opens: float, closes: float
) -> History:
    start, end = failures
    begun, ended = start >= opens, end <= closes
    out_from, out_to = np.clip(all_outages, opens, closes)
    lost_before = np.append(0, np.cumsum(out_to - out_from))
    within = np.searchsorted(out_from, start[begun], side="right") - 1
    return History(
        up_time=float(closes - opens - lost_before[-1]),
        down_time=float(np.sum(np.minimum(end, closes) - np.maximum(start, opens))),
        failure_ages=out_from[within] - opens - lost_before[within],
        repairs=int(ended.sum()),
        repair_times=(end - start)[begun & ended],
    )
