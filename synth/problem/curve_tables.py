"""Reads a curve's points from two columns of a table."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

import numpy as np

from synth.errors import StudyError, at, quoted
from synth.expressions import PLAIN, RATE, TIME, Dimension, Unit, read_unit
from synth.files import (
    EMPTY,
    Column,
    Dialect,
    Layout,
    Role,
    Sheet,
    on_lines,
    read_lengths,
    read_numbers,
    read_rates,
    read_table,
    time_size,
)
from synth.files.money import split_money
from synth.files.numbers import Numbers, is_number, split_amount
from synth.files.time_units import clock_sizes, rate_size
from synth.maths import Array

_TIME = re.compile(r"mtbf|mttf|mttr|time|duration|delay|interval|period|repair|life|\bage\b")
_NO_UNIT = re.compile(r"dB\w*|%|percent|-*")


@dataclass(frozen=True)
class Axis:
    """One coordinate of each point."""

    values: Array  # in SI
    dimension: Dimension
    texts: list[str]  # as they were written
    units: list[Unit]  # in which to show them


@dataclass(frozen=True)
class Points:
    x: Axis
    y: Axis
    places: list[str]
    notes: list[str]


def read_points(
    content: bytes, headings: tuple[str, str], units: tuple[str | None, ...], dialect: Dialect
) -> Points:
    """`units` take the place of those in the headings."""
    roles = tuple(map(_role, "xy", headings))
    named = tuple((role.name, (heading,)) for role, heading in zip(roles, headings, strict=True))
    sheet = read_table(
        content, Layout(roles, ("x", "y"), ("x", "y")), replace(dialect, columns=named)
    )
    x, y = (sheet.take(role.name) for role in roles)
    assert x and y
    filled = [not EMPTY.fullmatch(str(cell)) for cell in y.cells]
    if gaps := [line for line, has in zip(sheet.lines, filled, strict=True) if not has]:
        sheet.notes.append(f"Left out, as {y.heading} is empty: {on_lines(gaps)}.")
    rows = np.flatnonzero(filled).tolist()
    for row in rows:
        if x.cells[row] == "":
            x.refuse(row, "is needed in every row; fill it in, or delete the row")
    axes = []
    for key, column, unit in zip("xy", (x, y), units, strict=True):
        own = replace(column.only(filled), unit=column.unit if unit is None else unit)
        if unit:
            with at(f"{key}_unit"):
                read_unit(unit)
        axes.append(_axis(sheet, own, rows, f"{key}_unit"))
    return Points(axes[0], axes[1], [f"line {sheet.lines[row]}" for row in rows], sheet.notes)


def _role(name: str, heading: str) -> Role:
    """Under its own heading, so that one such as "mtbf_h" is parted from its unit."""
    return Role(name, aliases=("_".join(heading.casefold().split()),))


def _axis(sheet: Sheet, column: Column, rows: list[int], key: str) -> Axis:
    amounts = [split_amount(column.cells[row]) or ("", "") for row in rows]
    symbol = column.unit or next((unit for _, unit in amounts if unit), "")
    if not symbol and _TIME.search(column.heading.casefold()):
        symbol = sheet.dialect.time_unit or ""
    unit = _unit(symbol)
    if unit.dimension == TIME if unit else time_size(symbol) or clock_sizes(symbol):
        values, dimension = read_lengths(sheet, column).seconds[rows], TIME
    elif unit is None and rate_size(symbol):
        values, dimension = read_rates(sheet, column)[rows], RATE
    elif unit is not None and unit.symbol != "%":
        values = np.array([_measure(sheet, column, row, unit) for row in rows])
        dimension = unit.dimension
    else:
        numbers = read_numbers(sheet, column)
        values, dimension = np.array([numbers[row] for row in rows], dtype=float), PLAIN
        if not (_NO_UNIT.fullmatch(symbol) or split_money(symbol) or symbol == "1"):
            sheet.notes.append(
                f"{column.heading} is taken as plain numbers, since {quoted(symbol)} is no unit "
                f"here; {key} gives it one."
            )
    texts = [
        f"{column.cells[row]} {'' if own else symbol}".strip()
        for row, (_, own) in zip(rows, amounts, strict=True)
    ]
    return Axis(values, dimension, texts, [unit] if unit else [])


def _unit(symbol: str) -> Unit | None:
    with suppress(StudyError):
        if (unit := read_unit(symbol)).symbol:
            return unit
    return None


def _measure(sheet: Sheet, column: Column, row: int, usual: Unit) -> float:
    """A cell in SI. It may have a unit of its own, as 900 MHz has beside 1.2 GHz."""
    cell = column.cells[row]
    figures, symbol = split_amount(cell) or column.refuse(row, "is no number; mend it")
    if not symbol and not column.unit:
        column.refuse(row, f'has no unit; head the column "{column.heading} ({usual.symbol})"')
    unit = _unit(symbol) if symbol else usual
    if unit is None or unit.dimension != usual.dimension:
        column.refuse(row, f"is not in a unit like {usual.symbol}; convert it")
    number = Decimal(repr(cell)) if is_number(cell) else Numbers(sheet, column).read(row, figures)
    return float(Fraction(number) * unit.size)
