"""Times of day that only a log's other columns can explain: ranges, and numbers such as 0.30."""
# ruff: noqa: RUF001

from __future__ import annotations

import re
from dataclasses import replace

from synth.files import Column, Sheet, holds_clocks

_RANGE = re.compile(
    r"(?P<start>(?P<date>.*[\s,])?(?P<first>\d\d?(?P<mark>[:.h]|(?<=\d\d))\d\d))(?P<gap> ?)[-–—]"
    r"(?P=gap)(?P<end>\d\d?(?P=mark)\d\d)"
)
_LIKE_A_RANGE = re.compile(r"(?i)\d\d?[:.h]\d\d(?: ?[ap]m)? ?- ?\d")
_IN_DOUBT = (
    "may be a range of times or a time with its offset; give the start and the end a column "
    "each, or write the offset like UTC-05:00"
)
_WESTERN_OFFSET = re.compile(r"(?:0\d|1[0-2]):?00|0[239]:?30")
_SAMPLE = 1000  # cells that show whether a column holds ranges: more is surer, and slower


def split_ranges(start: Column, end: Column | None) -> tuple[Column, Column | None]:
    """A start such as 09:00-10:00 holds the end too, unless the second part is an offset."""
    holder = start.joined or start
    if not start.joined:
        sample = (_RANGE.fullmatch(str(cell)) for cell in holder.cells[:_SAMPLE])
        if end or not any(each and each["date"] for each in sample):
            return start, end
    read = {cell: _RANGE.fullmatch(str(cell)) for cell in dict.fromkeys(holder.cells)}
    for cell in (cell for cell, each in read.items() if start.joined and not each):
        if _LIKE_A_RANGE.match(str(cell)):
            start.refuse(holder.cells.index(cell), _IN_DOUBT)
    if not (found := [each for each in read.values() if each]):
        return start, end
    ranges = [read[cell] for cell in holder.cells]
    may_be_offsets = not start.joined and all(
        _WESTERN_OFFSET.fullmatch(each["end"]) and each[0][each.end("gap")] == "-" for each in found
    )
    rising = sum(each["first"].zfill(len(each["end"])) < each["end"] for each in found)
    if may_be_offsets and 2 * rising <= len(found) and re.match(r"\d{4}-", found[0][0]):
        return start, end
    if may_be_offsets or end:
        start.refuse(ranges.index(found[0]), _IN_DOUBT)
    pairs = zip(ranges, holder.cells, strict=True)
    starts = replace(holder, cells=[each["start"] if each else cell for each, cell in pairs])
    # A row with one time alone has an end that is not known, rather than none yet.
    ends = replace(holder, cells=[each["end"] if each else "unknown" for each in ranges])
    return replace(start, joined=starts) if start.joined else starts, ends


def spell_out_clocks(sheet: Sheet, edges: list[Column]) -> None:
    """Beside a time such as 2.30, one such as 0.30 is no fraction of a day."""
    clocks = [edge.joined or edge for edge in edges if edge.joined or holds_clocks(edge)]
    if any(type(cell) is float and 1 < cell <= 24 for column in clocks for cell in column.cells):
        for column in clocks:
            column.cells = list(map(_with_minutes, column.cells))
        sheet.notes.append("Times of day are taken as hours and minutes: 10.30 is 10:30.")


def _with_minutes(cell: object) -> object:
    if not isinstance(cell, int | float):
        return cell
    return f"{cell:.2f}" if round(cell, 2) == cell else str(cell)
