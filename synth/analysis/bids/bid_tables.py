"""Reads a table of bids: a row for each requirement, and a column for each bidder."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping

from synth.errors import StudyError, at, quoted, suggest
from synth.files import EMPTY, Column, Dialect, Layout, Role, Sheet, headed, name_key, read_table
from synth.files.columns import Unreadable
from synth.files.figures import is_blank, read_figure
from synth.words import listed

from .offers import Bid, Index, Offer, Reader

_NAMES = ("variable", "id", "requirement_id", "req_id", "label", "назва", "наименование")
_UNITS = ("units", "uom", "unit_of_measure", "одиниця", "единица")
_ROLES = (
    Role("name", _NAMES, "requirement|parameter|figure|вимога|показник", is_text=True),
    Role("unit", _UNITS, is_text=True),
)
# What stands beside the bids in a specification, a form or a compliance matrix.
_NO_BIDDER = re.compile(
    r"(?:primary |requirement )?text|artifact type|item|value|limit|required|description|no|[#№]"
    r"|specifi(?:ed|cation)|(?:parent|verification|unnamed:)(?: \w+)*|rationale"
    r"|(?:.*\W)?(?:verdict|(?:remark|comment|note)s?|примітк[аи])\W*"
)
_MARKS = {"point": ".", "comma": ",", None: ""}


def read_bids(
    content: bytes,
    dialect: Dialect,
    index: Index,
    units: Mapping[str, str],
    ignored: Collection[str] = (),
    issued: Collection[str] = (),
) -> tuple[dict[str, Bid], list[str]]:
    """With notes. `issued` are the headings of requirements.csv, beside which bids are pasted."""
    layout = Layout(
        _ROLES,
        required=("name",),
        usual=("name",),
        is_open=True,
        lone_name_words=1,
        needs_headings=True,
        is_entry=lambda name: bool(index.find(name)[0]),
    )
    sheet = read_table(content, layout, dialect)
    bidders, others = _bidders(sheet, ignored, issued)
    rows = _rows(sheet, index, bidders)
    bids: dict[str, Bid] = {}
    for column in bidders:
        marks = _marks(column)
        bids[column.title] = bid = dict[str, Offer]()
        for row, (name, unit) in rows.items():
            mark, cell = _MARKS[dialect.decimal], column.cells[row]
            reader = Reader(index.variables[name], units[name], unit, mark, marks, in_table=True)
            if isinstance(cell, Unreadable):
                column.refuse(row, "")
            try:
                bid[name] = reader.read(cell)
            except StudyError as error:
                has_figures = any(map(read_figure, column.cells))
                cure = f'. If that is no bidder, add --ignore "{column.title}"' * (not has_figures)
                column.refuse(row, f"for {name} {error}{cure}")
    others += [c for c in sheet.having("name") if not any(index.find(str(x))[0] for x in c.cells)]
    unread = [quoted(column.title) for column in others]
    return bids, sheet.notes + [f"Not taken for bidders: {listed(unread, None)}."] * bool(unread)


def _bidders(
    sheet: Sheet, ignored: Collection[str], issued: Collection[str]
) -> tuple[list[Column], list[Column]]:
    """Their columns, and the others that are not read."""
    columns = [column for column in sheet.columns if not column.role and column not in sheet.used]
    titles = [column.title for column in columns]
    for heading in ignored:
        if not headed(columns, heading):
            raise StudyError(
                f"has no column {quoted(heading)} to ignore; {suggest(heading, titles)}"
            )
    known = set(map(name_key, issued))
    others = [column for heading in ignored for column in headed(columns, heading)]
    others += [
        column
        for column, key in zip(columns, map(name_key, titles), strict=True)
        if column not in others and (key in known or _NO_BIDDER.fullmatch(key.replace("_", " ")))
    ]
    if [column.key for column in columns] == ["value"]:  # a single offer
        return columns, []
    bidders: dict[str, Column] = {}
    for column in columns:
        if column not in others and bidders.setdefault(name_key(column.title), column) != column:
            raise StudyError(f"two columns are headed {quoted(column.title)}; rename one")
    if not bidders:
        found = ", ".join(column.title for column in sheet.columns)
        raise StudyError(
            f"has no bidder (found {quoted(found, 200)}); add a column under each bidder's name"
        )
    return list(bidders.values()), others


def _rows(sheet: Sheet, index: Index, bidders: list[Column]) -> dict[int, tuple[str, str]]:
    """For each that has a name or a figure: its variable, and the unit of its bare numbers."""
    columns = sorted(sheet.having("name"), key=lambda column: column.match)
    beside, rows, lines = sheet.take("unit"), {}, dict[str, int]()
    for row, line in enumerate(sheet.lines):
        with at(f"line {line}"):
            names = [str(column.cells[row]) for column in columns if column.cells[row] != ""]
            if not names and all(is_blank(column.cells[row]) for column in bidders):
                continue
            if not names:
                raise StudyError("has no name; fill it in, or delete the row")
            # A label may serve several variables, between which an id then decides.
            known = [name for name in names if len(index.find(name)[0]) == 1] or names[:1]
            meant = [index.meant(name) for name in known]
            if len(found := dict(meant)) > 1:
                raise StudyError(f"names both {listed(list(found))}; mend one")
            (name,) = found
            if lines.setdefault(name, line) != line:
                raise StudyError(f"{name} is on line {lines[name]} too; keep one")
            stated = [unit for _, unit in meant] + ([str(beside.cells[row])] if beside else [])
            units = [unit for unit in dict.fromkeys(stated) if not EMPTY.fullmatch(unit)]
            if units[1:]:
                raise StudyError(f"gives {name} in both {listed(units)}; keep one")
        rows[row] = name, "".join(units)
    return rows


def _marks(column: Column) -> frozenset[str]:
    """Bidders differ in their decimal marks, so only a bidder's own figures are witnesses."""
    figures = filter(None, (read_figure(cell) for cell in column.cells if type(cell) is str))
    amounts = (amount for figure in figures for amount in figure.amounts)
    return frozenset(mark for a in amounts for mark in a.numbers if mark and len(a.numbers) == 1)
