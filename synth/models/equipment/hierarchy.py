"""Reads how the rows of an equipment list hang together: its breakdown structure."""
# ruff: noqa: RUF001

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NoReturn

from synth.errors import StudyError, quoted, suggest
from synth.files import EMPTY, Column, Sheet, name_key, on_lines, read_names, read_numbers

from ..structures import MAX_NESTING

MAX_ROWS = 20_000
MAX_QUANTITY = 100_000
_K_OF_N = re.compile(r"(\d+) ?(?:out of|of|oo|/|з|із|из|von|sur) ?(\d+)")
_PLUS = re.compile(r"(\d+) ?\+ ?(\d+)")  # so many that work, and so many in reserve
_SUMMARY = re.compile(r"overall(?: system)?|.* totals?|totals? .*|whole system")
_ALL = re.compile(r"all|ser(?:ies|ial)|(?:посл[іе]дов|вс[іе])\w*")
_ANY = re.compile(r"any|parallel|парал\w+")


@dataclass(eq=False)
class Row:
    line: int
    name: str
    type: str
    quantity: int
    beta: float
    needed: int = 0  # of its copies
    logic: int = 0  # how many of its children must work
    label: str = ""  # its name, after its parent's where another row has the same
    parent: Row | None = None
    children: list[Row] = field(default_factory=list)

    def refuse(self, complaint: str) -> NoReturn:
        raise StudyError(f"line {self.line}: {quoted(self.name)} {complaint}")

    @property
    def is_redundant(self) -> bool:
        """Among its children."""
        return self.logic < len(self.children)

    @property
    def lineage(self) -> list[Row]:
        """Itself, its parent, and so on."""
        rows = [self]
        while rows[-1].parent and len(rows) <= MAX_NESTING:
            rows.append(rows[-1].parent)
        return rows


def read_rows(sheet: Sheet) -> list[Row]:
    if len(sheet.lines) > MAX_ROWS:
        raise StudyError(
            f"has more than the limit of {MAX_ROWS:,} rows; list like sites once, with a quantity"
        )
    items, parents, types = map(sheet.take, ("item", "parent", "type"))
    assert items
    names = read_names(items)
    sorts = read_names(_filled(types, names)) if types else names
    figures = (_quantities(sheet), _betas(sheet))
    rows = [Row(*one) for one in zip(sheet.lines, names, sorts, *figures, strict=True)]
    if parents:
        _link(rows, parents)
    _label(rows)
    needed, logic = sheet.take("needed"), sheet.take("logic")
    for k, row in enumerate(rows):
        if _SUMMARY.fullmatch(name_key(row.name)) and not row.children and rows[1:]:
            row.refuse("seems to sum the list up; delete the row, or rename it if it is equipment")
        row.needed = _how_many(needed, k, row.quantity, "its quantity is") or row.quantity
        if row.children:
            size = len(row.children)
            row.logic = _how_many(logic, k, size, "the rows in that group number") or size
        elif (
            logic and not _is_blank(logic.cells[k]) and not _ALL.fullmatch(name_key(logic.cells[k]))
        ):
            logic.refuse(k, f"is for a group, but no row is in {quoted(row.name)}; use needed")
    sheet.notes += _slips(rows, needed)
    return rows


def _is_blank(cell: object) -> bool:
    return bool(EMPTY.fullmatch(str(cell)))


def _filled(column: Column, defaults: list[str]) -> Column:
    cells = [own if _is_blank(c) else c for c, own in zip(column.cells, defaults, strict=True)]
    return replace(column, cells=cells)


def without_blanks(column: Column) -> Column:
    """With a dash, n/a and their like made empty."""
    return column.only([not _is_blank(cell) for cell in column.cells])


def read_counts(sheet: Sheet, column: Column, least: int) -> list[int | None]:
    numbers = read_numbers(sheet, without_blanks(column))
    for k, number in enumerate(numbers):
        if number is not None and (number % 1 or not least <= number <= MAX_QUANTITY):
            column.refuse(k, f"must be a whole number from {least} to {MAX_QUANTITY:,}; mend it")
    return [None if number is None else int(number) for number in numbers]


def _quantities(sheet: Sheet) -> list[int]:
    column = sheet.take("quantity")
    return [n or 1 for n in (read_counts(sheet, column, 1) if column else [1] * len(sheet.lines))]


def _betas(sheet: Sheet) -> list[float]:
    if not (column := sheet.take("beta")):
        return [0.0] * len(sheet.lines)
    betas = [float(b or 0) for b in read_numbers(sheet, without_blanks(column), are_shares=True)]
    for k in (k for k, beta in enumerate(betas) if not 0 <= beta <= 1):
        column.refuse(k, "must be a share from 0 to 1; write 0.02 or 2%")
    return betas


def _link(rows: list[Row], parents: Column) -> None:
    named: dict[str, list[Row]] = {}
    for row in rows:
        named.setdefault(name_key(row.name), []).append(row)
    for k, (row, cell) in enumerate(zip(rows, parents.cells, strict=True)):
        found = named.get(name_key(cell), [])
        if not found and _is_blank(cell):
            continue
        if not found:
            cure = suggest(str(cell), [other.name for other in rows if other is not row])
            cure = cure if cure.endswith("?") else "add a row for it"
            parents.refuse(k, f"is no item of the list; {cure}")
        if found[1:]:
            lines = on_lines([other.line for other in found])
            parents.refuse(k, f"may be the item on {lines}; give each group a name of its own")
        row.parent = found[0]
        row.parent.children.append(row)
    for row in rows:
        if len(lineage := row.lineage) > MAX_NESTING:
            last, *ring = lineage[::-1]
            if last not in ring:
                row.refuse(f"lies more than {MAX_NESTING} groups deep; leave some levels out")
            ring = [last, *ring[: ring.index(last)]]
            first = min(ring, key=lambda other: other.line)
            path = " in ".join(other.name for other in first.lineage[: min(len(ring) + 1, 12)])
            first.refuse(f"lies within itself, a cycle: {path}; mend the parent of one")


def _label(rows: list[Row]) -> None:
    uses, seen = Counter(row.name for row in rows), dict[str, Row]()
    for row in rows:
        row.label = (
            f"{row.parent.name}.{row.name}" if row.parent and uses[row.name] > 1 else row.name
        )
        if (other := seen.setdefault(row.label, row)) is not row:
            row.refuse(f"is on line {other.line} too; rename one, or give one row a quantity")


def _how_many(column: Column | None, k: int, most: int, of_what: str) -> int | None:
    """Such as 2, "2 of 3", "2oo3", all or any."""
    if column is None or _is_blank(column.cells[k]):
        return None
    text = name_key(column.cells[k])
    if _ALL.fullmatch(text) or _ANY.fullmatch(text):
        return most if _ALL.fullmatch(text) else 1
    text = _PLUS.sub(lambda both: f"{both[1]} of {int(both[1]) + int(both[2])}", text)
    found = _K_OF_N.fullmatch(text) or re.fullmatch(r"(\d{1,9})(?:[.,]0{1,2})?()", text)
    if not found or not int(found[1]):
        words = "all" if column.role and column.role.name == "needed" else "series or parallel"
        column.refuse(k, f"is not understood; write {words}, or how many must work")
    if int(found[1]) > most or int(found[2] or most) != most:
        column.refuse(k, f"does not fit, since {of_what} {most}; mend one")
    return int(found[1])


def _slips(rows: list[Row], needed: Column | None) -> Iterator[str]:
    """What is allowed, but is seldom meant."""
    stated = {row for k, row in enumerate(rows) if needed and not _is_blank(needed.cells[k])}
    with_beta = {row.type for row in rows if row.beta}
    copied = [row for row in rows if row.quantity > 1]
    slips = {
        "A beta acts among the copies of one row, and there is only one on {}.": [
            row for row in rows if row.beta and row.quantity == 1
        ],
        "A beta is a row's own, and there is none on {}, though that type has one elsewhere.": [
            row
            for row in copied
            if row.type in with_beta and not row.beta and row.needed < row.quantity
        ],
        "A group's logic counts each row once, and all the copies on {} are needed; if fewer will "
        "do, fill in needed.": [
            row for row in copied if row not in stated and row.parent and row.parent.is_redundant
        ],
        "The logic on {} is among the rows in each copy of the group, and all those copies are "
        "needed; if fewer will do, fill in needed.": [
            row for row in copied if row not in stated and row.is_redundant
        ],
        "Needed counts the copies of a group, and the one on {} needs all its rows; if fewer of "
        "them will do, fill in logic.": [
            row for row in stated if row.quantity == 1 and row.children[1:] and not row.is_redundant
        ],
    }
    for words, some in slips.items():
        if some:
            yield words.format(on_lines(sorted(row.line for row in some)))
