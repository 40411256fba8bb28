"""Reads a header of one or two rows: each column's heading, its unit and its role."""
# ruff: noqa: RUF001

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from .cells import FULL_WIDTH, name_key
from .columns import Column, Layout, Match, Role
from .dialect import Dialect
from .money import MONEY
from .time_units import clock_sizes, rate_size, time_size
from .zones import is_zone

_LONGEST = 100  # letters in a heading that can have a role
_BRACKETS = re.compile(r" ?[(\[]((?:[^()\[\]]|[(\[][^()\[\]]*[)\]])*)[)\]]")
_OTHER_UNIT = re.compile(
    rf"%|{MONEY}|(?i:kg|кг|к?вт|(?:[kmg]?w|kva)|local(?: time)?|lt|unix|epoch)"
    r"|(?i:(?:dd?|mm?m?|yy(?:yy)?|hh?|ss|дд|мм|рррр|гггг|tt|jjjj|am|pm|utc|[-./: ]){4,})"
    r"|(?i:.*(?:day.*year|hour:minute).*)"
)


def is_unit(text: str) -> bool:
    """Whether it is a unit, a zone or a format."""
    text = text.strip("()[] ")
    return 0 < len(text) < _LONGEST and bool(
        _OTHER_UNIT.fullmatch(text)
        or is_zone(text)
        or time_size(text)
        or rate_size(text)
        or clock_sizes(text)
    )


def is_figure(cell: Any) -> bool:
    """Whether it is a number, a date or the like, as no heading is."""
    if not isinstance(cell, str):
        return True
    return bool(re.match(r"\W{0,2}\d|.{0,30}\d\d:\d\d", cell)) and not is_unit(cell)


def read_headings(cells: Sequence[Any], layout: Layout) -> list[Column]:
    texts = (" ".join(str(cell).split()) for cell in cells)
    return [_column(text, position, layout) for position, text in enumerate(texts) if text]


def stacked_headings(upper: Sequence[str], lower: Sequence[str], layout: Layout) -> list[Column]:
    """An upper heading spans the empty cells to its right, as Start does Date and Time."""
    columns, group = [], ""
    for position, texts in enumerate(zip_longest(upper, lower, fillvalue="")):
        top, below = (" ".join(text.split()) for text in texts)
        group = top or (group if below else "")
        if not below or below == top:
            forms = [top]
        elif top and is_unit(below) and not is_unit(top):
            forms = [f"{top} ({below.strip('()[]')})"]
        else:
            spans = (
                not top
                or is_unit(top)
                or (any(lower[position + 1 :][:1]) and not any(upper[position + 1 :][:1]))
            )
            forms = [f"{group} {below}".strip(), below][:: -1 if spans else 1]
        if forms[0]:
            readings = [_column(form, position, layout) for form in forms]
            # Start over Date is the start's date, whatever Date would be alone.
            known = [column for column in readings if column.role]
            column = max(known, key=lambda c: len(c.title)) if known else readings[0]
            if is_unit(group) and not column.unit and (top or column.role):
                column.unit = group
            column.spellings += tuple(filter(None, [*forms, top]))
            columns.append(column)
    return columns


def _column(written: str, position: int, layout: Layout) -> Column:
    text = written.translate(FULL_WIDTH)
    heading, remarks = _BRACKETS.sub("", text).strip(), _BRACKETS.findall(text)
    # An abbreviation of the heading is no unit: "Mean time to repair (MTTR)".
    unit = " ".join(
        text for text in remarks if is_unit(text) or not _role(text, layout) or not text.isupper()
    )
    if not heading:
        heading, unit = written, ""
    column = Column(heading, unit.strip(), key=_key(heading), position=position)
    column.spellings = written, heading
    for stem, suffix in (
        _stems(heading) if len(heading) < _LONGEST and not is_figure(heading) else ()
    ):
        found = _role(stem, layout)
        set_off = heading[len(stem) :].lstrip()[:1] == "," or not re.search(r"\w", suffix)
        if (found or (suffix and set_off)) and (not suffix or is_unit(suffix)):
            column.heading, column.unit = stem, f"{suffix} {column.unit}".strip()
            column.spellings += (stem,)
            column.key = _key(stem) if set_off else column.key
            column.role, column.match = found or (None, Match.LOOSE)
            break
    return column


def _stems(heading: str) -> Iterator[tuple[str, str]]:
    """The ways to part a heading from a unit: "Duration in hours", "mtbf_h", "Час, хв"."""
    yield heading, ""
    for gap in re.finditer(
        r"(?i:,? (?:in|en|у|в) )|(?: [-/] |[ _,/-]+)|(?<=[a-z])(?=[A-Z])", heading
    ):
        if gap.start():
            suffix = heading[gap.end() :]
            yield heading[: gap.start()], suffix.replace("_", " ")


def _key(heading: str) -> str:
    return re.sub(r"[\s_-]+", "_", heading.casefold()).strip("_:?*")


def _role(heading: str, layout: Layout) -> tuple[Role, Match] | None:
    key = _key(heading)
    for role in layout.roles:
        if key == role.name or key in role.aliases:
            return role, Match.PLAIN
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    words = " ".join(re.findall(r"[^\W_]+", name_key(parted)))
    for role in layout.roles:
        if role.pattern and re.fullmatch(role.pattern, words):
            return role, Match.LOOSE
    return None


def headed(columns: Sequence[Column], heading: str) -> list[Column]:
    """Those that a user means by a heading, with or without its unit."""
    wanted = name_key(heading)
    exact = [column for column in columns if name_key(column.title) == wanted]
    return exact or [c for c in columns if wanted in map(name_key, c.spellings)]


def name_columns(columns: list[Column], layout: Layout, dialect: Dialect) -> list[tuple[str, str]]:
    """Gives the roles that the user named. Returns each role and heading that is not there."""
    missing, roles = [], {role.name: role for role in layout.roles}
    for name, headings in dialect.columns:
        role = roles.get(name, Role(name))
        if not headings:
            for column in columns:
                if column.match != Match.NAMED and (column.role == role or column.key == name):
                    column.role, column.key = None, ""
            continue
        if role.joins and len(headings) == 1 and not headed(columns, headings[0]):
            parts = tuple(re.split(r" ?[+,] ?", headings[0], maxsplit=1))
            headings = parts if all(headed(columns, part) for part in parts) else headings
        found = [headed(columns, heading) for heading in headings]
        missing += [(name, text) for text, some in zip(headings, found, strict=True) if not some]
        for first in found[0] if all(found) else ():
            if first.match == Match.NAMED or any(first is column.joined for column in columns):
                first = replace(first, cells=[], joined=None)  # one date may serve start and end
                columns.append(first)
            first.role, first.match, first.key = role, Match.NAMED, name
            # Of two that are headed Time, the one that follows this date.
            others = [c for some in found[1:] for c in some if c.position != first.position]
            first.joined = min(
                others, key=lambda c: (c.position < first.position, c.position), default=None
            )
    return missing
