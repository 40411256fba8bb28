"""Columns of dates and times, as seconds since 1970 in UTC.

1. Part each cell into a date and a time of day, and read each different one once.
2. Take its zone from the cell, a column of zones, the heading, the user or a title, in that order.
3. Turn clock readings into UTC. With no zone named anywhere, they are UTC already.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cache
from itertools import chain, count
from typing import Any

import numpy as np

from synth.errors import StudyError, at, quoted
from synth.maths import Array

from . import dates
from .columns import Column, Sheet
from .dialect import Dialect
from .time_units import DAY, MINUTE
from .zones import (
    EPOCH,
    LOCAL_TIME,
    find_zone,
    is_windows_name,
    likely_zones,
    to_utc,
    usual_zone,
    zone_in,
    zone_in_title,
    zone_within,
)

_YEARS = (-6.2e10, 2.53e11)  # seconds since 1970 that a zone's rules can take
_LOCAL = re.compile("(?i)l|lt|local(?: time)?")  # the user's zone, whichever that is
_NO_FIGURES = str.maketrans("123456789", "000000000")
_ISO = re.compile(
    r"0000-00-00(?P<clock>[ T]00:00(?P<seconds>:00(\.0{1,6})?)?(?P<zone>Z|[-+]00:?00)?)?"
)


@dataclass(frozen=True)
class Timestamps:
    """NaN for an empty cell."""

    first: Array
    last: Array  # later than the first where the clocks went back, and showed that time twice
    resolution: Array  # what the last digit is worth: a day for a bare date
    zoned: Array  # whether the table names the zone
    offset: Array
    next_day: Array  # whether it is a bare time of day, taken on the day after the first column's


@dataclass(frozen=True)
class _Readings:
    """What the clocks showed."""

    local: Array
    undated: Array  # whether it is a time of day alone
    resolution: Array
    zones: Sequence[str]
    codes: Array  # each row's number among the zones


@dataclass
class _Texts:
    """A column's different dates or times of day, and which of them each row has."""

    column: Column
    texts: list[str]
    codes: Array

    def read(self, reader: Callable[[str], Any], order_cure: str = "") -> list[Any]:
        found = []
        for code, text in enumerate(self.texts):
            try:
                found.append(reader(text))
            except (ValueError, TypeError, ArithmeticError) as error:
                row = int(np.argmax(self.codes == code))
                if isinstance(error, dates.OrderNeeded):
                    self.column.refuse(row, f"is ambiguous: day or month may lead; {order_cure}")
                self.column.refuse(row, "is no date; write it like 2025-03-04 10:00")
        return found


def _halves(column: Column, texts: Iterable[tuple[str, str]]) -> tuple[_Texts, _Texts]:
    days, clocks = (defaultdict[str, int](count().__next__) for _ in range(2))
    pairs = ((days[day], clocks[clock]) for day, clock in texts)
    codes = np.fromiter(chain.from_iterable(pairs), np.int32)
    return _Texts(column, list(days), codes[::2]), _Texts(column, list(clocks), codes[1::2])


def _parted(column: Column) -> tuple[_Texts, _Texts]:
    if not column.joined and dates.holds_clocks(column) and column.lines:
        return _halves(column, (_alone(text) for text in dates.clock_texts(column)))
    halves = map(dates.split_timestamp, dates.timestamp_texts(column))
    if not column.joined:
        return _halves(column, halves)
    return _halves(column, map(_completed, halves, dates.clock_texts(column.joined)))


def _alone(text: str) -> tuple[str, str]:
    return dates.split_timestamp(text) if len(text) > 8 else ("", text)


def _completed(halves: tuple[str, str], clock: str) -> tuple[str, str]:
    """A date's own time of day, if it is more than midnight, must be the one that is joined."""
    day, own = halves
    if not clock or not own or re.fullmatch(r"[0:.]+|12:00(:00)? AM", own):
        return day, clock or own
    return day, own if own.lstrip("0").startswith(clock.lstrip("0")) else f"{own} {clock}"


def _read_iso(column: Column) -> _Readings | None:
    """A column that is in ISO 8601 throughout, as long logs are, is left to NumPy."""
    cells = column.cells
    if column.joined or set(map(type, cells)) != {str}:
        return None
    shapes = set("\0".join(cells).translate(_NO_FIGURES).split("\0")) - {""}
    found = _ISO.fullmatch(shapes.pop() if shapes else "0000-00-00")
    if shapes or not found:
        return None
    names, codes = [""], np.zeros(len(cells), int)
    if found["zone"]:
        cut, numbers = found.start("zone"), defaultdict[str, int](count().__next__)
        codes = np.array([numbers[cell[cut:]] for cell in cells])
        names, cells = list(numbers), [cell[:cut] for cell in cells]
    try:
        local = (np.array(cells, "datetime64[us]") - np.datetime64(EPOCH)) / np.timedelta64(1, "s")
    except ValueError:  # such as 24:00, or a fault whose line is to be named
        return None
    resolution = 1.0 if found["seconds"] else MINUTE if found["clock"] else DAY
    return _Readings(
        local, np.zeros(len(cells), bool), np.full(len(cells), resolution), names, codes
    )


def _read_any(column: Column, dialect: Dialect, shown: Callable[[], str]) -> _Readings:
    days, clocks = _parted(column)
    stated = dialect.date_order or dates.stated_order(column.unit)
    is_open = not stated and any(re.match(r"\d\d?[/-] ?\d", text) for text in days.texts)
    order = shown() if is_open else ""
    cure = dialect.cure("date_order", "dmy", "mdy")
    day = np.array(days.read(lambda text: dates.read_day(text, stated, order), cure))[days.codes]
    seconds, resolutions, names = zip(*clocks.read(dates.read_clock), strict=True)
    clock = np.array(seconds)[clocks.codes]
    undated = np.isnan(day) & ~np.isnan(clock)
    local = np.where(undated, clock, day + np.nan_to_num(clock))
    return _Readings(local, undated, np.array(resolutions)[clocks.codes], names, clocks.codes)


def read_timestamps(
    sheet: Sheet, columns: Sequence[Column], zones: Column | None = None
) -> list[Timestamps]:
    """The columns together decide whether day or month leads. In any but the first, a time of day
    with no date is the next such time after the first column's."""

    @cache
    def shown() -> str:
        texts = (text for column in columns for text in dates.timestamp_texts(column))
        return next(
            filter(None, (dates.shown_order(dates.split_timestamp(t)[0]) for t in texts)), ""
        )

    if sheet.lines:
        dates.check_conversion(columns)
    reader, found = _Zones(sheet, zones), list[Timestamps]()
    for column in columns:
        read = _read_iso(column) or _read_any(column, sheet.dialect, shown)
        if not read.undated.any():
            found.append(reader.timestamps(column, read))
        elif found:
            found.append(_following(found[0], column, read, reader))
        else:
            naming = sheet.dialect.naming(
                column.role.name if column.role else "", "DATE", column.title
            )
            column.refuse(int(read.undated.argmax()), f"has no date; fill it in, or add {naming}")
    reader.check_alike(columns, found)
    return found


def _following(lead: Timestamps, column: Column, read: _Readings, zones: _Zones) -> Timestamps:
    local = read.local + np.where(read.undated, (lead.first + lead.offset) // DAY * DAY, 0)
    same_day = zones.timestamps(column, replace(read, local=local), checked=False)
    # A time that is cut to the minute may lie a little before its own start.
    behind = lead.first - same_day.last - (read.resolution - 1)
    days = np.where(read.undated, np.ceil(behind / DAY), 0)
    return replace(
        zones.timestamps(column, replace(read, local=local + days * DAY)), next_day=days > 0
    )


class _Zones:
    def __init__(self, sheet: Sheet, column: Column | None) -> None:
        self.sheet, self.dialect, self.column = sheet, sheet.dialect, column
        with at("--time-zone" if self.dialect.as_flags else "time_zone"):
            self.usual = usual_zone(self.dialect.time_zone) if self.dialect.time_zone else UTC
        self.in_title = "" if self.dialect.time_zone else self._zone_of_titles()

    def _zone_of_titles(self) -> str:
        stated = {zone: title for title in self.sheet.titles if (zone := zone_in_title(title))}
        named = {zone: title for zone, title in stated.items() if zone != "local"}
        if len(named) > 1:
            raise StudyError(
                f"{' and '.join(map(quoted, named.values()))} name different zones; "
                + self.dialect.cure("time_zone", "AREA/CITY")
            )
        for zone, title in named.items():
            self.sheet.notes.append(f"Times that name no zone are in {zone}, by {quoted(title)}.")
        return next(iter(named or stated), "")

    def _named(self, names: Sequence[str], codes: Array) -> dict[str, Array]:
        """The rows of each zone that the cells name, or that stands beside them."""
        numbers = {"": 0}

        def number(name: str) -> int:
            return 0 if _LOCAL.fullmatch(name) else numbers.setdefault(name, len(numbers))

        zone = np.array(list(map(cache(number), names)))[codes]
        if self.column:
            beside = {
                c: number(zone_in(str(c)) or str(c)) for c in dict.fromkeys(self.column.cells)
            }
            zone = np.where(zone == 0, [beside[cell] for cell in self.column.cells], zone)
        return {name: zone == k for name, k in numbers.items()}

    def timestamps(self, column: Column, read: _Readings, *, checked: bool = True) -> Timestamps:
        local, resolution = np.clip(read.local, *_YEARS), read.resolution
        first, last, zoned = local.copy(), local.copy(), np.zeros(len(local), bool)
        in_heading = next(filter(None, (zone_in(part.unit) for part in column.parts[::-1])), "")
        is_local = any(LOCAL_TIME.search(f"{part.title} {part.unit}") for part in column.parts)
        if not in_heading and not self.dialect.time_zone:
            is_local |= self.in_title == "local"
            in_heading = "" if self.in_title == "local" else self.in_title
            if is_local and in_heading in ("UTC", "GMT", "Z"):
                in_heading = ""
        for name, rows in self._named(read.zones, read.codes).items():
            rows = np.flatnonzero(rows & ~np.isnan(local))
            if len(rows):
                zone = self._find(name or in_heading, column, rows[0], local[rows[0]], bool(name))
                first[rows], last[rows] = to_utc(local[rows], zone)
                zoned[rows] = bool(name or in_heading)
        if not self.dialect.time_zone:
            self._check_local(
                column, read, ~zoned & ~np.isnan(local) & (resolution < DAY), is_local
            )
        last = np.where(resolution == DAY, first, last)  # some clocks change at midnight
        for row in np.flatnonzero(last < first)[:1] if checked else ():
            column.refuse(row, "is a time that was skipped when the clocks went forward; mend it")
        return Timestamps(first, last, resolution, zoned, local - first, np.zeros(len(local), bool))

    def _check_local(self, column: Column, read: _Readings, unzoned: Array, is_local: bool) -> None:
        """What is said to be local time is not taken as UTC."""
        said = np.array([is_local or bool(name) for name in read.zones])[read.codes]
        if self.column:
            said |= np.array([cell != "" for cell in self.column.cells])
        for row in np.flatnonzero(unzoned & said)[:1]:
            cure = self.dialect.cure("time_zone", "AREA/CITY")
            column.refuse(row, f"is in local time, and names no zone; {cure}")

    def _find(self, name: str, column: Column, row: int, local: float, in_cell: bool) -> tzinfo:
        if not name or (self.dialect.time_zone and is_windows_name(name)):
            return self.usual
        # In a heading, CET may well stand for a region's clocks, summer time and all.
        year = (EPOCH + timedelta(seconds=local)).year
        if own := zone_within(name.partition("/")[0], self.usual, year):
            return own if in_cell or own == UTC else self.usual
        try:
            zone = find_zone(name)
        except StudyError:
            cure = self.dialect.cure("time_zone", *likely_zones(name))
            column.refuse(row, f'is in "{name}", which does not name one zone; {cure}')
        if name.isalpha() and isinstance(zone, timezone) and zone != UTC:
            note = f"{name} is taken as {zone}"
            if not in_cell:
                cure = self.dialect.cure("time_zone", "AREA/CITY")
                note += f" all year; if the clocks change, {cure}"
            if f"{note}." not in self.sheet.notes:
                self.sheet.notes.append(f"{note}.")
        return zone

    def check_alike(self, columns: Sequence[Column], found: Sequence[Timestamps]) -> None:
        """A time with no zone is not taken as UTC beside one that is plainly in another."""
        if self.dialect.time_zone:
            return
        cure = self.dialect.cure("time_zone", "UTC", "AREA/CITY")
        for column, own in zip(columns, found, strict=True):
            remark = " ".join(part.unit for part in column.parts)
            is_local = bool(re.search(r"(?i)local|^[^:/.]*\w[^:/.]*$", remark))  # any but a format
            unzoned = ~own.zoned & ~np.isnan(own.first) & (own.resolution < DAY)
            for other in found:
                elsewhere = other.zoned & ((other.offset != 0) | is_local)
                for row in np.flatnonzero(unzoned & elsewhere)[:1]:
                    column.refuse(
                        row, f"names no zone, though another time in its row does; {cure}"
                    )
                if other is own and unzoned.any() and elsewhere.any():
                    self.sheet.notes.append(
                        f"Where {column.heading} names no zone, it is taken as UTC."
                    )
