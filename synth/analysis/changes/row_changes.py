"""What differs between two versions of a data file: a table's cells, or else a text's lines.

1. Set aside the rows that both tables have, wherever they stand.
2. Pair each other row with the most like one that has the same first cell.
3. What stays unpaired was added or removed.
"""

from __future__ import annotations

import difflib
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import PurePath
from typing import Literal, NamedTuple

from synth.errors import StudyError
from synth.files import Dialect
from synth.files.grids import read_grids

_TEXTS = (".py", ".xml", ".json", ".toml")
_HEAD = 20  # rows in which the header is sought, as the first of the fullest
_CANDIDATES = 50  # of one first cell that a row is held against: better pairs, in quadratic time


@dataclass(frozen=True)
class RowChange:
    change: Literal["added", "removed", "changed"]
    line: int  # in the later file; of a removed row, in the earlier
    before: str | None
    after: str | None
    row: str = ""  # the first cell of a changed row,
    column: str = ""  # and the heading of the cell that changed
    sheet: str = ""


class _Row(NamedTuple):
    line: int
    sheet: str
    cells: dict[str, str]  # those that are filled, by heading

    @property
    def key(self) -> tuple[str, str]:
        return self.sheet, next(iter(self.cells.values()))

    @property
    def content(self) -> tuple[str, frozenset[tuple[str, str]]]:
        return self.sheet, frozenset(self.cells.items())

    @property
    def text(self) -> str:
        return ", ".join(self.cells.values())


def row_changes(name: str, before: bytes, after: bytes) -> list[RowChange] | None:
    """None if the file is neither a table nor a text."""
    if PurePath(name).suffix.lower() not in _TEXTS:
        with suppress(StudyError):
            return list(_table_changes(_rows(before), _rows(after)))
    return None if b"\0" in before or b"\0" in after else list(_line_changes(before, after))


def _rows(content: bytes) -> list[_Row]:
    grids = read_grids(content, Dialect())
    sheets = [grid for grid in grids if grid.sheet] or grids[:1]  # the likeliest delimiter
    found = []
    for grid in sheets:
        rows = ((line, list(map(_written, cells))) for line, cells in grid.rows())
        head = list(islice(rows, _HEAD))
        header = max((cells for _, cells in head), key=lambda c: sum(map(bool, c)), default=[])
        headings = {k: text for k, text in enumerate(header) if text and header.count(text) == 1}
        sheet = (grid.sheet or "") * (len(sheets) > 1)
        for line, cells in chain(head, rows):
            filled = {headings.get(k) or f"column {k + 1}": c for k, c in enumerate(cells) if c}
            found += [_Row(line, sheet, filled)] if filled else []
    return found


def _written(cell: object) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def _only_in(rows: list[_Row], others: list[_Row]) -> Iterator[_Row]:
    spare = Counter(row.content for row in others)
    for row in rows:
        content = row.content
        spare[content] -= 1
        if spare[content] < 0:
            yield row


def _table_changes(before: list[_Row], after: list[_Row]) -> Iterator[RowChange]:
    uses = Counter(row.key for row in before) | Counter(row.key for row in after)
    gone: dict[tuple[str, str], list[_Row]] = defaultdict(list)
    for row in _only_in(before, after):
        gone[row.key].append(row)
    for new in _only_in(after, before):
        shared = [len(new.cells.items() & old.cells.items()) for old in gone[new.key][:_CANDIDATES]]
        if not shared or (uses[new.key] > 1 and 2 * max(shared) < len(new.cells)):
            yield RowChange("added", new.line, None, new.text, sheet=new.sheet)
            continue
        old = gone[new.key].pop(shared.index(max(shared)))
        for column in old.cells | new.cells:
            cells = old.cells.get(column), new.cells.get(column)
            if cells[0] != cells[1]:
                yield RowChange("changed", new.line, *cells, new.key[1], column, new.sheet)
    for old in sorted(chain(*gone.values()), key=lambda row: (row.sheet, row.line)):
        yield RowChange("removed", old.line, old.text, None, sheet=old.sheet)


def _line_changes(before: bytes, after: bytes) -> Iterator[RowChange]:
    old, new = (
        text.decode("utf-8-sig", "backslashreplace").splitlines() for text in (before, after)
    )
    for tag, i, i_end, j, j_end in difflib.SequenceMatcher(None, old, new).get_opcodes():
        if tag == "replace" and i_end - i == j_end - j:
            yield from (
                RowChange("changed", k + 1, old[k - j + i], new[k]) for k in range(j, j_end)
            )
        elif tag != "equal":
            yield from (RowChange("removed", k + 1, old[k], None) for k in range(i, i_end))
            yield from (RowChange("added", k + 1, None, new[k]) for k in range(j, j_end))
