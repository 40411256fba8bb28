"""When each row's outage began and ended, from its start and its end, its duration, or both.

1. Read all three. A duration with no unit has the one that agrees with most spans.
2. Settle times in the hour that is repeated when the clocks go back.
3. Compare span and duration within their resolutions: use the finer, and refuse a conflict.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from synth.errors import StudyError
from synth.files import (
    DAY,
    EMPTY,
    HOUR,
    MINUTE,
    UNKNOWN,
    Column,
    Lengths,
    Sheet,
    Timestamps,
    read_lengths,
    read_timestamps,
    time_size,
)
from synth.maths import Array

from .endpoints import take_endpoints
from .headings import DOWN_OR_REPAIR

_STILL_OPEN = re.compile(
    r"(?i)(?:still )?open|ongoing|active|in progress|ufn|perm|триває|offen"
    r"|0000-00-00[ 0:]*"
)
_UNITS = {"s": 1.0, "min": MINUTE, "h": HOUR, "d": DAY, "ms": 1e-3}  # that a duration may be in
_TOLERANCE = 1e-3  # seconds, for the rounding of floats


@dataclass(frozen=True)
class Spans:
    """In seconds, with an entry for each row."""

    start: Array  # NaN if it is unknown
    end: Array  # infinite if the outage is still open, and NaN if its end is unknown
    floating: Array  # whether only its day and its length are known
    remarks: dict[str, Array]  # the rows to which each applies
    start_resolution: Array
    length_resolution: Array
    between_stamps: Array  # whether its length is from its start and end, not its duration


def read_spans(sheet: Sheet, opens: float, closes: float) -> Spans:
    """Doubts about a row are refused only where it may touch the window."""
    lengths = sheet.take("duration")
    starts, ends = take_endpoints(sheet)
    if not ends and not lengths:  # only then may a time to repair be all of the outage
        timed = [c for c in sheet.unused if time_size(c.unit) and re.search(DOWN_OR_REPAIR, c.key)]
        lengths = timed[0] if len(timed) == 1 else None
        sheet.used += timed
    if not ends and not lengths:
        raise StudyError(
            'has neither an "end" nor a "duration" column; name one, as with '
            + sheet.dialect.naming("end", "HEADING")
        )
    absent = Column("end", lines=sheet.lines, cells=[""] * len(sheet.lines))
    starts, start_unknown = _without_words(starts)
    ends, end_unknown = _without_words(ends or absent)
    start, end = read_timestamps(sheet, [starts, ends], sheet.take("zone"))
    length = Lengths(*np.full((2, len(sheet.lines)), np.nan))
    remarks = {"ending at an earlier time of day, and so on the next day": end.next_day}
    if lengths:
        lengths, length_unknown = _without_words(lengths)
        end_unknown |= length_unknown
        length = _read_lengths(sheet, lengths, start, end)
        unread = np.isnan(length.seconds)
        unread[unread] = [lengths.cells[row] != "" for row in np.flatnonzero(unread).tolist()]
        remarks["with a duration that could not be read, and so taken from start to end"] = unread
    earliest = np.fmin(start.first, end.first - length.seconds)
    latest = np.fmax(
        end.last + end.resolution, start.last + start.resolution + np.nan_to_num(length.seconds)
    )
    matters = (np.fmin(earliest, end.first) < closes) & (latest >= opens)

    first, last = _settle_repeated_hours(starts, ends, start, end, length, matters)
    rounded, refined = _compare(last - first, start, end, length)
    # An end that is only the start's own date says nothing of the length.
    same_day = (last < first) & (last + DAY > first) & (end.resolution == DAY) & bool(ends.joined)
    for row in np.flatnonzero((last < first) & ~refined & ~same_day)[:1]:
        ends.refuse(row, "is before the start; mend it")
    conflicting = ~np.isnan(last - first + length.seconds) & ~rounded & ~refined
    for row in np.flatnonzero(conflicting & matters)[:1] if lengths else ():
        _refuse_conflict(sheet, lengths or absent, row, (last - first)[row], length.seconds[row])

    backwards = np.isnan(first) | (refined & (start.resolution == DAY) & (end.resolution < DAY))
    first = np.where(backwards, last - length.seconds, first)
    by_length = ~backwards & (refined | np.isnan(last))
    last = np.where(by_length, first + length.seconds, np.where(same_day, np.nan, last))
    for row in np.flatnonzero(np.isnan(first) & ~start_unknown)[:1]:
        starts.refuse(row, 'is needed; fill it in, write "unknown", or delete the row')
    remarks["with a duration that is more exact than the start and end, and is used"] = refined
    bare = ((start.resolution == DAY) | (end.resolution == DAY)) & ~(
        by_length | backwards | rounded
    )
    remarks["with a date but no time of day, taken as 00:00"] = bare
    last = np.where(np.isnan(last) & ~end_unknown & ~same_day, np.inf, last)
    floating = by_length & (start.resolution == DAY) & np.isfinite(last)
    stamped = ~(by_length | backwards)
    resolution = np.where(stamped, np.maximum(start.resolution, end.resolution), length.resolution)
    placed = np.where(backwards, end.resolution, start.resolution)
    return Spans(first, last, floating, remarks, placed, resolution, stamped)


def _without_words(column: Column) -> tuple[Column, Array]:
    """With cells such as "ongoing" and "unknown" made empty; and which were unknown."""
    words = {c for c in column.cells if c and type(c) is str and (c >= ":" or c < "0001")}
    unknown = {word for word in words if UNKNOWN.fullmatch(word)}
    blank = unknown | {
        word for word in words if _STILL_OPEN.fullmatch(word) or EMPTY.fullmatch(word)
    }
    if column.joined:
        column = replace(column, joined=_without_words(column.joined)[0])
    if not blank:
        return column, np.zeros(len(column.cells), bool)
    is_unknown = np.array([cell in unknown for cell in column.cells])
    return column.only([cell not in blank for cell in column.cells]), is_unknown


def _read_lengths(sheet: Sheet, column: Column, start: Timestamps, end: Timestamps) -> Lengths:
    """Numbers with no unit are in the one that agrees with the starts and ends."""
    span, resolution = end.first - start.first, np.maximum(start.resolution, end.resolution)
    needed = np.isnan(span) | (resolution == DAY)
    nowhere = np.zeros(len(span), bool)
    if column.unit or sheet.dialect.time_unit or np.isnan(span).all():
        return read_lengths(sheet, column, are_short=True, needed=needed)
    as_written = read_lengths(sheet, column, are_short=True, needed=nowhere)
    in_seconds = read_lengths(
        replace(sheet, dialect=replace(sheet.dialect, time_unit="s")),
        column,
        are_short=True,
        needed=needed,
    )
    bare = np.isnan(as_written.seconds) & ~np.isnan(in_seconds.seconds)
    witnesses = bare & (span > 0)
    if not bare.any():
        return as_written

    def within(size: float) -> Lengths:
        scale = np.where(bare, size, 1)
        return Lengths(in_seconds.seconds * scale, in_seconds.resolution * scale)

    def agreement(size: float) -> int:
        rounded, refined = _compare(span, start, end, within(size))
        return int(np.sum(witnesses & (rounded | (refined & (resolution < DAY)))))

    unit = max(_UNITS, key=lambda name: agreement(_UNITS[name]))
    if 2 * agreement(_UNITS[unit]) <= witnesses.sum():
        return read_lengths(sheet, column, are_short=True, needed=bare)  # which refuses them
    if np.any(bare & needed):
        sheet.notes.append(f"{column.heading} is taken in {unit}, as the starts and ends show.")
    return within(_UNITS[unit])


def _compare(
    span: Array, start: Timestamps, end: Timestamps, length: Lengths
) -> tuple[Array, Array]:
    """Where the duration is the span as nearly as it can say, and where it is the more exact."""
    excess, resolution = span - length.seconds, np.maximum(start.resolution, end.resolution)
    rounded = (-length.resolution / 2 - _TOLERANCE <= excess) & (
        excess < length.resolution - _TOLERANCE
    )
    rounded = (rounded & ((resolution < DAY) | (length.resolution >= DAY))) | (
        abs(excess) <= _TOLERANCE
    )
    whole_days = (excess == -DAY) & (
        np.minimum(start.resolution, end.resolution) == DAY
    )  # the last one too
    refined = ((-end.resolution < excess) & (excess < start.resolution)) | whole_days
    refined &= ~rounded
    # The clocks and the duration may each have been cut to the minute.
    near = abs(excess) < np.minimum(length.resolution, MINUTE) + resolution
    return rounded | (near & (resolution < DAY) & ~refined), refined


def _settle_repeated_hours(
    starts: Column,
    ends: Column,
    start: Timestamps,
    end: Timestamps,
    length: Lengths,
    matters: Array,
) -> tuple[Array, Array]:
    """Of the two meanings of a time in a repeated hour, the one that the rest of its row allows."""
    first, last = start.first.copy(), end.first.copy()
    ambiguous = ((start.last > start.first) | (end.last > end.first)) & ~np.isnan(last - first)
    for row in np.flatnonzero(ambiguous).tolist():
        meanings = product(*(sorted({edge.first[row], edge.last[row]}) for edge in (start, end)))
        possible = [(a, b) for a, b in meanings if a <= b]
        if possible and not np.isnan(seconds := length.seconds[row]):
            possible = [min(possible, key=lambda pair: abs(pair[1] - pair[0] - seconds))]
        if len({b - a for a, b in possible}) > 1 and matters[row]:
            (starts if start.last[row] > start.first[row] else ends).refuse(
                row,
                "came twice, as the clocks went back; write its offset after it, such as +02:00",
            )
        first[row], last[row] = possible[0] if possible else (first[row], last[row])
    return first, last


def _refuse_conflict(sheet: Sheet, column: Column, row: int, span: float, length: float) -> None:
    dialect = sheet.dialect
    cure = (
        f"mend the row, or add {dialect.naming('duration')} to go by the ends, "
        f"or {dialect.naming('end')} to go by the durations"
    )
    if abs(abs(span - length) - HOUR) < MINUTE and not dialect.time_zone:
        cure += f"; if the clocks changed, {dialect.cure('time_zone', 'AREA/CITY')}"
    elif abs(span * 60 - length) < HOUR and ":" in str(column.cells[row]):
        cure += f"; if it is in minutes and seconds, {dialect.cure('time_unit', 'mm:ss')}"
    column.refuse(row, f"disagrees with the {span / HOUR:.4g} h from start to end; {cure}")
