"""Reads an outage log, and works out what each item went through within a window.

1. Read each row's item, start and end, and whether it is planned work.
2. Take the union of each item's intervals, in one sweep over their sorted starts.
3. Cut them to the window. What outlasts it is censored.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from synth.errors import StudyError, quoted
from synth.files import (
    Column,
    Dialect,
    Sheet,
    holds_clocks,
    holds_dates,
    on_lines,
    read_names,
    read_table,
    read_timestamps,
)
from synth.maths import Array

from .headings import LOG, WHOLE
from .planned import KIND, read_planned
from .samples import Sample, common_step
from .spans import Spans, read_spans

_ABOUT_THE_OUTAGE = re.compile(
    rf"{KIND.pattern}|descr|comment|note|remark|summary|title|status|severity|priority|ticket"
    r"|incident|url|link|опис|приміт"
)
_GAP = 1e-3  # seconds between outages that follow one another


@dataclass(frozen=True)
class History:
    """One item within the window. Times are in seconds."""

    up_time: float
    down_time: float  # unscheduled
    failure_ages: Array  # the up time that had passed at each failure
    planned_ages: Array  # and at each scheduled outage
    opens_in_repair: bool  # so that the start of its first life is known
    resolution: float  # of the moments of its failures
    outages: Sample  # unscheduled, and of known length

    @property
    def repairs(self) -> int:
        """Those that ended within the window."""
        return self.outages.complete

    @property
    def repair_times(self) -> Array:
        """Of those that also began in it."""
        return self.outages.times[self.outages.ended & (self.outages.entries == 0)]

    def lives(self, *, planned_renews: bool = False) -> Sample:
        """In up time. Planned work stops the clock, or if it renews the item, censors its life."""
        renewals = self.planned_ages if planned_renews else np.zeros(0)
        ages = np.concatenate([self.failure_ages, renewals, [self.up_time]])
        order = np.argsort(ages, kind="stable")
        times, ended = np.diff(ages[order], prepend=0).clip(0), order < len(self.failure_ages)
        kept, wait = ended | (times > 0), None
        if not self.opens_in_repair and len(ages) > 1:
            # Among renewals by plan, the age at the window's start has no known law.
            kept[0], wait = False, None if len(renewals) else float(times[0])
        sample = Sample.of(times[kept], ended[kept], self.resolution, between_stamps=True)
        return replace(sample, first_wait=wait)


@dataclass(frozen=True)
class Log:
    items: dict[str, History]
    notes: list[str]  # account for every row that is not one plain outage


def read_log(content: bytes, first: object, last: object, dialect: Dialect) -> Log:
    """The window runs from the moment `first` up to the moment `last`."""
    opens, closes = _window(first, last, dialect)
    sheet = read_table(content, LOG, dialect)
    named = sheet.take("item")
    spans = read_spans(sheet, opens, closes)
    scheduled = read_planned(sheet)
    names, item = _items(sheet, named)
    start, end, moved = _one_after_another(spans, item)
    untimed = np.isnan(end) & ~np.isnan(start)
    end = np.where(untimed, start, end)

    inside = (start < closes) & ((end > opens) | (start >= opens))
    cut = (start < opens) | ((end > closes) & np.isfinite(end))
    merged = np.zeros(len(item), bool)
    order = np.lexsort((start, item))
    order = order[inside[order]]
    items, warnings = {}, []
    for name, rows in zip(
        names, np.split(order, np.searchsorted(item[order], range(1, len(names)))), strict=True
    ):
        failed = rows[~scheduled[rows]]
        outages = _merged(start[failed], end[failed])
        merged[failed[len(outages[0]) :]] = True  # only their number counts
        every = _merged(start[rows], end[rows])
        repairs = _repairs(outages, start[failed[untimed[failed]]], opens, closes)
        repairs = _as_written(repairs, spans, failed[np.isfinite(spans.end[failed])])
        resolution = float(np.median(spans.start_resolution[failed])) if len(failed) else 0.0
        planned = start[rows[scheduled[rows]]]
        items[name] = _history(outages[0], planned, every, repairs, resolution, (opens, closes))
        for row in rows[:-1][np.isinf(end[rows[:-1]])][:1]:
            warnings.append(
                f"Line {sheet.lines[row]} has no end, so it swallows the later outages of {name}; "
                "check it."
            )
    counted = {
        "scheduled, and so no failures": scheduled,
        "outside the window": ~inside & ~np.isnan(start),
        "still open, and taken to last until the window's end": inside & np.isinf(end),
        "cut by the window": inside & cut,
        "merged with another outage of the same item": merged,
    }
    listed = {
        "left out, as the start is unknown": np.isnan(start),
        "with an unknown end, and so no downtime and no repair": inside & untimed,
        "on the same date as another, with no time of day, and taken to follow it": inside & moved,
        **{what: rows & inside & np.isfinite(end) for what, rows in spans.remarks.items()},
    }
    return Log(items, _notes(sheet, counted, listed, warnings))


def _notes(
    sheet: Sheet, counted: dict[str, Array], listed: dict[str, Array], warnings: list[str]
) -> list[str]:
    notes = []
    for what, rows in (counted | listed).items():
        if rows.any():
            where = f" ({on_lines(np.array(sheet.lines)[rows].tolist())})" if what in listed else ""
            notes.append(f"{rows.sum():,} of {len(rows):,} rows: {what}{where}.")
    unused = ", ".join(dict.fromkeys(column.heading for column in sheet.unused))
    return notes + sheet.notes + warnings + [f"Columns not used: {unused}."] * bool(unused)


def _window(first: object, last: object, dialect: Dialect) -> tuple[float, float]:
    column = Column("the window's date", cells=[first, last])
    opens, closes = read_timestamps(Sheet([], [], dialect, []), [column])[0].first.tolist()
    if not opens < closes:
        raise StudyError(f"the window from {first} to {last} is empty; give an earlier date first")
    return opens, closes


def _items(sheet: Sheet, column: Column | None) -> tuple[list[str], Array]:
    """The items, and each row's number among them."""
    if column:
        names = read_names(column)
        numbers = {name: k for k, name in enumerate(dict.fromkeys(names))}
        return list(numbers), np.array([numbers[name] for name in names])
    for other in sheet.unused if ("item", ()) not in sheet.dialect.columns else ():
        if not (
            _ABOUT_THE_OUTAGE.search(other.key)
            or holds_dates(other)
            or holds_clocks(other, plainly=True)
        ):
            raise StudyError(
                f"has no item column; if one such as {quoted(other.title)} names the items, add "
                f"{sheet.dialect.naming('item', other.title)}, or if all rows are of one item, "
                + sheet.dialect.naming("item")
            )
    sheet.notes.append(f'No column names the items, so all rows are of one, "{WHOLE}".')
    return [WHOLE], np.zeros(len(sheet.lines), int)


def _one_after_another(spans: Spans, item: Array) -> tuple[Array, Array, Array]:
    """Starts and ends, and which were moved: a shared date is no sign that outages overlap."""
    rows = np.flatnonzero(spans.floating)
    rows = rows[np.lexsort((spans.start[rows], item[rows]))]
    shift = np.zeros(len(item))
    shared = (np.diff(item[rows]) == 0) & (np.diff(spans.start[rows]) == 0)
    for before, row in zip(rows[:-1][shared].tolist(), rows[1:][shared].tolist(), strict=True):
        shift[row] = shift[before] + spans.end[before] - spans.start[before] + _GAP
    return spans.start + shift, spans.end + shift, shift > 0


def _merged(start: Array, end: Array) -> tuple[Array, Array]:
    """Outages, in order of their starts, with those that overlap or touch made one."""
    reach = np.maximum.accumulate(end)
    first = (
        np.flatnonzero(start > np.append(-np.inf, reach[:-1])) if len(start) else np.zeros(0, int)
    )
    return start[first], reach[np.append(first[1:], len(start))[: len(first)] - 1]


def _repairs(failures: tuple[Array, Array], untimed: Array, opens: float, closes: float) -> Sample:
    """Failures that begin at the moments `untimed` have no known end, and so show no repair."""
    start, end = failures
    if len(untimed):
        timed = (end > start) | ~np.isin(start, untimed)
        start, end = start[timed], end[timed]
    lengths, entries = np.minimum(end, closes) - start, np.maximum(opens - start, 0)
    return Sample(lengths, end <= closes, np.ones(len(start)), entries)


def _as_written(repairs: Sample, spans: Spans, rows: Array) -> Sample:
    """With the resolution of these rows. Lengths in coarser steps than the starts were rounded
    themselves, even if they are written as ends."""
    resolutions = spans.length_resolution[rows]
    resolution = min(resolutions[np.isfinite(resolutions)].tolist(), default=0.0)
    clock_step = max(resolution, common_step(np.diff(spans.start[rows])))
    stamped = 2 * spans.between_stamps[rows].sum() > len(rows)
    stamped &= common_step(repairs.times[repairs.ended]) <= clock_step * (1 + 1e-9)
    return replace(repairs, resolution=resolution, between_stamps=bool(stamped))


def _history(
    failed_at: Array,
    planned_at: Array,
    all_outages: tuple[Array, Array],
    repairs: Sample,
    resolution: float,
    window: tuple[float, float],
) -> History:
    opens, closes = window
    out_from, out_to = np.clip(all_outages, opens, closes)
    lost_before = np.append(0, np.cumsum(out_to - out_from))

    def ages(moments: Array) -> Array:
        within = np.searchsorted(out_from, moments, side="right") - 1
        return np.asarray(out_from[within] - opens - lost_before[within])

    return History(
        up_time=float(closes - opens - lost_before[-1]),
        down_time=repairs.exposure,
        failure_ages=ages(failed_at[failed_at >= opens]),
        planned_ages=ages(np.maximum(planned_at, opens)),
        opens_in_repair=bool(np.any(failed_at < opens)),
        resolution=resolution,
        outages=repairs,
    )
