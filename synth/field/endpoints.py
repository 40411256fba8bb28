"""Picks the columns that hold the start and the end, each in one piece or as a date and a time."""

from __future__ import annotations

import re
from dataclasses import replace

from synth.errors import StudyError, quoted
from synth.files import Column, Match, Sheet, holds_clocks, holds_dates, time_size

from .clocks import spell_out_clocks, split_ranges
from .headings import EDGE_WORDS, TIME_OF_DAY


def take_endpoints(sheet: Sheet) -> tuple[Column, Column | None]:
    """Neither is left a bare date while a column of times of day stands unused."""
    start, end = _take(sheet, "start"), _take(sheet, "end")
    if start is None:
        naming = sheet.dialect.naming("start", "HEADING")
        raise StudyError(f"no column holds the start's date; name it with {naming}")
    if end and end.joined and end.position == start.position:
        end = end.joined  # with one date for both, the end may be on the next day
    edges = {"start": start} | ({"end": end} if end else {})
    bare = {role: edge for role, edge in edges.items() if _is_bare(edge)}
    spare = [c for c in sheet.unused if bare and _is_clock(c, plainly=_is_vague(c))]
    for role, edge in bare.items():
        for clock in sorted(spare, key=lambda c: (c.position < edge.position, c.position))[:1]:
            doubt = (
                f"{quoted(edge.title)} has no time of day; if {quoted(clock.title)} holds it, "
                f"add {sheet.dialect.naming(role, edge.title, clock.title)}"
            )
            if end and len(spare) >= len(bare) and edge.match != Match.NAMED:
                raise StudyError(f"{doubt}, or if not, {sheet.dialect.naming(role, edge.title)}")
            sheet.notes.append(f"{doubt}.")
    if "end" in bare and start.joined and start.joined.key == "down_time":
        raise StudyError(
            f"{quoted(start.joined.title)} may be a time of day or a length of time; add "
            f"{sheet.dialect.naming('duration', start.joined.title)}, "
            f"or {sheet.dialect.naming('start', start.title, start.joined.title)}"
        )
    spell_out_clocks(sheet, list(edges.values()))
    return split_ranges(start, end)


def _is_bare(column: Column) -> bool:
    return not column.joined and holds_dates(column) and not holds_dates(column, with_clocks=True)


def _is_clock(column: Column, *, plainly: bool = False) -> bool:
    """A column of lengths may look the same, but then its role or its unit says so."""
    is_other = column.role and column.role.name not in ("start", "end")
    return not is_other and not time_size(column.unit) and holds_clocks(column, plainly=plainly)


def _is_vague(column: Column) -> bool:
    """Under a heading such as Day or Failure, a bare number is no time of day."""
    return column.match == Match.LOOSE and not re.search(
        f"{TIME_OF_DAY}|^(?:{EDGE_WORDS})$", column.key
    )


def _take(sheet: Sheet, role: str) -> Column | None:
    candidates = [c for c in sheet.having(role) if c.match == Match.NAMED or c not in sheet.used]
    if any(column.joined for column in candidates):
        column = sheet.take(role)
        if column and column.joined and holds_clocks(column) and holds_dates(column.joined):
            return replace(column.joined, joined=replace(column, joined=None))
        return column
    clocks = [column for column in candidates if _is_clock(column, plainly=_is_vague(column))]
    dated = [
        column
        for column in candidates
        if column not in clocks
        and (column.match != Match.LOOSE or holds_dates(column) or column.has_unreadable)
    ]
    best = [column for column in dated if column.match == min(c.match for c in dated)]
    timed = [column for column in best if holds_dates(column, with_clocks=True)]
    date = sheet.best_match(timed or best)
    if date and not timed and not clocks:  # a column headed just Time belongs to the date before it
        after = [c for c in sheet.unused if c.position == date.position + 1 and not c.role]
        clocks = [c for c in after if re.fullmatch(TIME_OF_DAY, c.key) and _is_clock(c)]
    if timed:  # only the user can put a time of day beside a date that has one
        clocks = [column for column in clocks if column.match == Match.NAMED]
    clock = sheet.best_match(clocks)
    sheet.used += filter(None, [date, clock])
    if date and clock and timed:
        return clock
    return replace(date, joined=clock) if date else clock
