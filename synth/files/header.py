"""Finds a table's header: the row, or pair of rows, whose headings have the most roles.

1. Read each of the first rows, alone and with the row above it, in each sheet or delimiter.
2. Score each reading, above all by whether it has the required roles under plain headings.
3. Take the best. Two sheets that do equally well are refused.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NoReturn

from synth.errors import StudyError, quoted, suggest

from .cells import name_key
from .columns import Column, Layout, Match
from .dialect import Dialect
from .grids import Grid
from .headings import is_figure, is_unit, name_columns, read_headings, stacked_headings

_HEADER_WITHIN = 60  # rows: more allows longer titles, and slows the refusal of a wrong file


@dataclass
class Header:
    grid: Grid
    rows: list[tuple[int, list[Any]]]  # its own, by line
    columns: list[Column]
    missing: list[tuple[str, str]]  # roles, with the headings that the user gave them
    above: list[tuple[int, list[Any]]]
    roles: dict[str, Match] = field(init=False)

    def __post_init__(self) -> None:
        best_last = sorted(self.columns, key=lambda column: -column.match)
        self.roles = {column.role.name: column.match for column in best_last if column.role}

    @property
    def has_figures(self) -> bool:
        """As a title such as "From, 2025-01-01" has, next to what seems a heading."""
        cells = [*self.rows[0][1], ""]
        return any(
            is_figure(cells[c.position + 1])
            for c in self.columns
            if c.role and c.position < len(cells) - 1
        )

    def is_whole(self, layout: Layout) -> bool:
        return not self.missing and self.roles.keys() >= set(layout.required)

    def is_sure(self, layout: Layout) -> bool:
        plain = all(self.roles.get(role, Match.LOOSE) != Match.LOOSE for role in layout.usual)
        return plain and self.is_whole(layout) and not self.has_figures

    def score(self, layout: Layout) -> tuple[int, ...]:
        return (
            self.is_sure(layout),
            self.is_whole(layout),
            -len(self.missing),
            len(self.roles) - self.has_figures * bool(self.roles),
            sum(bool(column.role) for column in self.columns),
            len(self.rows) > 1 and all(map(is_unit, filter(None, self.rows[0][1]))),  # units above
            -len(self.rows),
            0 if self.is_whole(layout) else len(self.columns),
        )


def _asked_for(grids: list[Grid], dialect: Dialect) -> list[Grid]:
    if dialect.sheet is None:
        return grids
    names = [grid.sheet for grid in grids if grid.sheet]
    if not names:
        key = "--sheet" if dialect.as_flags else "the key sheet"
        raise StudyError(f"is no workbook, and so has no sheets; leave out {key}")
    asked = [grid for grid in grids if name_key(grid.sheet) == name_key(dialect.sheet)]
    if not asked:
        raise StudyError(f"has no sheet {quoted(dialect.sheet)}; {suggest(dialect.sheet, names)}")
    return asked


def find_header(grids: list[Grid], layout: Layout, dialect: Dialect) -> tuple[Header, list[str]]:
    """With notes on any other sheet that might have been meant."""
    headers = []
    for grid in _asked_for(grids, dialect):
        if found := list(_headers(grid, layout, dialect)):
            headers.append(max(found, key=lambda header: header.score(layout)))
            if grid.sheet is None and headers[-1].is_sure(layout):
                break
    best = max(headers, key=lambda header: header.score(layout), default=None)
    if best is None or not best.is_whole(layout):
        _refuse_header(best, layout, dialect)
    others = [h for h in headers if h is not best and h.grid.sheet and h.is_whole(layout)]
    others = [header for header in others if len(header.roles) > 1]
    names = [header.grid.sheet or "" for header in (best, *others)]
    if any(header.is_sure(layout) == best.is_sure(layout) for header in others):
        raise StudyError(
            f"the sheets {' and '.join(map(quoted, names))} each hold such a table; "
            + dialect.cure("sheet", *names[:2])
        )
    return best, [f"The sheet {quoted(name)} is not read." for name in names[1:]]


def _headers(grid: Grid, layout: Layout, dialect: Dialect) -> Iterator[Header]:
    """Each row and pair of rows that might be the header, up to one that surely is."""
    above: list[tuple[int, list[Any]]] = []
    sure = False
    for row in _head(grid):
        readings = [] if sure else [([row], read_headings(row[1], layout))]
        if above and above[-1][0] + 1 == row[0] and not any(map(is_figure, above[-1][1] + row[1])):
            readings.append(([above[-1], row], stacked_headings(above[-1][1], row[1], layout)))
        is_last = sure
        for rows, columns in readings:
            missing = name_columns(columns, layout, dialect)
            header = Header(grid, rows, columns, missing, above[: len(above) + 1 - len(rows)])
            sure = sure or header.is_sure(layout)
            yield header
        if is_last:
            return
        above.append(row)


def _head(grid: Grid) -> Iterator[tuple[int, list[Any]]]:
    try:
        yield from (row for row in islice(grid.rows(), _HEADER_WITHIN) if any(row[1]))
    except StudyError:
        if grid.sheet:  # in a text, it may only be that the delimiter is another
            raise


def _refuse_header(nearest: Header | None, layout: Layout, dialect: Dialect) -> NoReturn:
    titles = [column.title for column in nearest.columns] if nearest else []
    for role, heading in nearest.missing if nearest else ():
        raise StudyError(f"has no heading {quoted(heading)} for {role}; {suggest(heading, titles)}")
    lacking = [role for role in layout.usual if not nearest or role not in nearest.roles]
    raise StudyError(
        f"no row has the headings {' and '.join(layout.usual)} "
        f"(found {quoted(', '.join(titles), 200) if titles else 'none'}); say which is which, "
        f"as with {dialect.naming((lacking or layout.usual)[0], 'HEADING')}"
    )
