"""Reads an equipment list: its rows, and the figures of each type."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from synth.errors import StudyError, quoted
from synth.files import (
    HOUR,
    Column,
    Dialect,
    Match,
    Sheet,
    on_lines,
    read_lengths,
    read_numbers,
    read_table,
    time_size,
)
from synth.maths import Array

from ..spreadsheets import headed_money, read_mtbf, read_number_columns
from ..structures import StructureModel
from .headings import EQUIPMENT_LIST
from .hierarchy import Row, read_counts, read_rows, without_blanks

TIMES = ("mtbf", "mttr", "lead_time")
Figures: TypeAlias = dict[str, float]  # by column, with times in seconds
_IDENTIFIER = re.compile(
    r"#|№.*|n[or°]\.?|ref\.?|line|row|level|pos\.?|(?:.*_)?(?:id|no\.?|number|code)|serial|[ps]/n"
)
_EXTENDED = re.compile(
    r"(?:total|extended|ext\.?|sum)(?:_.*)?|.*_total"
)  # for all of a row's units
_AMOUNT = re.compile(  # what is plainly there to be added up
    r"cost|price|capex|opex|mass|weight|power|volume|area|space|варт|ціна|цена|стоим|мас|preis|kosten"
)


@dataclass(frozen=True)
class Listing:
    rows: list[Row]
    types: dict[str, list[Row]]  # of the rows that are no groups
    figures: dict[str, Figures]  # of each type; a time that the list leaves out is missing
    of_groups: dict[Row, Figures]  # what a group adds by itself, such as a shelter's cost
    columns: list[str]  # the other number columns
    money: dict[str, str]  # the currency of each that is headed with one
    notes: list[str]


def read_listing(content: bytes, dialect: Dialect) -> Listing:
    sheet = read_table(content, EQUIPMENT_LIST, dialect)
    rows = read_rows(sheet)
    own, others = _own_figures(sheet), _other_figures(sheet)
    types: dict[str, list[Row]] = {}
    for row in rows:
        if not row.children:
            types.setdefault(row.type, []).append(row)
    figures: dict[str, Figures] = {name: {} for name in types}
    of_groups: dict[Row, Figures] = {}
    for key, values in (own | others).items():
        given = {row: float(v) for row, v in zip(rows, values, strict=True) if not math.isnan(v)}
        for name, members in types.items():
            if listed := [row for row in members if row in given]:
                figures[name][key] = _agreed(key, listed, given, dialect, is_own=key in own)
        groups = [row for row in given if row.children]
        for row in groups if key in own else ():
            row.refuse(
                f"is a group, so its {key.replace('_', ' ')} follows from its rows; empty that "
                "cell, and list what fails in the group itself as one more row in it"
            )
        if key in others:
            _fill_blanks(key, types, figures, sheet)
            for row in _without_subtotals(key, groups, given, figures, sheet):
                of_groups.setdefault(row, {})[key] = given[row]
    return Listing(rows, types, figures, of_groups, list(others), headed_money(sheet), sheet.notes)


def _own_figures(sheet: Sheet) -> dict[str, Array]:
    for column in sheet.columns:
        if column.role and column.role.has_unit:
            column.cells = without_blanks(column).cells
    failure, repair = read_mtbf(sheet), sheet.take("mttr")
    if failure is None or repair is None:
        role, words = ("mttr", "mttr") if failure else ("mtbf", "mtbf or failure rate")
        raise StudyError(
            f"has no column headed {words}; add one, or say which it is, as with "
            + sheet.dialect.naming(role, "HEADING")
        )
    for k in np.flatnonzero((failure[1] <= 0) | np.isinf(failure[1])):
        failure[0].refuse(int(k), "must be above 0; mend it, or delete a row that never fails")
    found = {"mtbf": failure[1], "mttr": read_lengths(sheet, repair, are_short=True).seconds}
    if lead_time := sheet.take("lead_time"):
        found["lead_time"] = read_lengths(sheet, lead_time).seconds
        if not lead_time.unit and (unit := sheet.dialect.time_unit):
            sheet.notes.append(f"A bare {lead_time.heading} is taken in {unit}, as time_unit says.")
    if stock := sheet.take("stock"):
        found["stock"] = np.array(read_counts(sheet, stock, 0), dtype=float)
    return found


def _other_figures(sheet: Sheet) -> dict[str, Array]:
    outputs = StructureModel.declared_outputs()

    def is_no_amount(column: Column) -> bool:
        is_label = column.match != Match.NAMED and _IDENTIFIER.fullmatch(column.key)
        is_total = column.match != Match.NAMED and _EXTENDED.fullmatch(column.key)
        return bool(is_label or is_total or column.key in outputs)

    unused = [column for column in sheet.unused if is_no_amount(column)]
    sheet.used += unused + [
        column for column in sheet.unused if not any(column.cells) and 0 not in column.cells
    ]
    roles = [role.name for role in EQUIPMENT_LIST.roles]
    numbers, texts = read_number_columns(
        sheet, roles, lambda c: read_numbers(sheet, without_blanks(c))
    )
    for column in (column for column in sheet.unused if time_size(column.unit)):
        sheet.notes.append(
            f"The column {column.title} adds nothing to a repair; if it is the time to get a "
            f"spare, add {sheet.dialect.naming('lead_time', column.title)}."
        )
    if strange := [key for key in numbers if not _AMOUNT.search(key)]:
        sheet.notes.append(
            f"These columns are only added up, and have no bearing on the availability: "
            f"{', '.join(strange)}. If one should, say what it holds, as with "
            + sheet.dialect.naming("quantity", strange[0])
            + "."
        )
    if headings := [column.heading for column in unused] + texts:
        sheet.notes.append(f"These columns are not used: {', '.join(headings)}.")
    return numbers


def _agreed(
    key: str, rows: list[Row], given: dict[Row, float], dialect: Dialect, *, is_own: bool
) -> float:
    def shown(row: Row) -> str:
        return f"{given[row] / HOUR:,.10g} h" if key in TIMES else f"{given[row]:,.12g}"

    for row in rows:
        if not math.isclose(given[row], given[rows[0]], rel_tol=1e-9):
            cure = "" if is_own else f", or leave the column out with {dialect.naming(key)}"
            row.refuse(
                f"has {shown(row)} for {key.replace('_', ' ')}, but line {rows[0].line} has "
                f"{shown(rows[0])} for the same type, {quoted(row.type)}; mend one, or give it a "
                f"type of its own{cure}"
            )
    return given[rows[0]]


def _fill_blanks(
    key: str, types: dict[str, list[Row]], figures: dict[str, Figures], sheet: Sheet
) -> None:
    if blank := [name for name in types if key not in figures[name]]:
        lines = on_lines([types[name][0].line for name in blank])
        sheet.notes.append(f"An empty {key} is taken as 0, on {lines}.")
    for name in blank:
        figures[name][key] = 0.0


def _without_subtotals(
    key: str, groups: list[Row], given: dict[Row, float], figures: dict[str, Figures], sheet: Sheet
) -> list[Row]:
    """The groups whose figure is their own. One that is the sum of its rows would count twice."""
    subtotals = []

    def of_one(row: Row) -> float:
        if not row.children:
            return figures[row.type][key]
        within, own = sum(c.quantity * of_one(c) for c in row.children), given.get(row, 0.0)
        if own and any(math.isclose(own, n * within, rel_tol=1e-9) for n in (1, row.quantity)):
            subtotals.append(row)
            return within
        return within + own

    for top in dict.fromkeys(row.lineage[-1] for row in groups):
        of_one(top)
    kept = [row for row in groups if given[row] and row not in subtotals]
    for some, words in ((subtotals, "is the sum of"), (kept, "is added to")):
        if some:
            lines = on_lines(sorted(row.line for row in some))
            rest = ", and so is not counted again" * (some is subtotals)
            sheet.notes.append(f"A group's {key} on {lines} {words} that of its rows{rest}.")
    return kept
