"""Tables for spreadsheets, in the study's units. A user's text stays text."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from synth.results import Design, Outline, ShownUnit

from .front import titled


def design_rows(designs: Sequence[Design], outline: Outline) -> list[list[Any]]:
    names = max(
        (list(design.values) for design in designs), key=len, default=list(outline.variables)
    )
    units = [outline.units.get(name, ShownUnit()) for name in names]
    margins = [f"margin.{name}" for name in outline.constraints]
    rows: list[list[Any]] = [["design", *map(titled, names, units), *margins]]
    for number, design in enumerate(designs):
        values = map(_in_unit, map(design.values.get, names), units)
        rows.append([number, *values, *map(design.margins.get, outline.constraints)])
    return rows


def _in_unit(value: Any, unit: ShownUnit) -> Any:
    return value / unit.size if unit.symbol and value is not None else value


def as_csv(rows: Iterable[Sequence[Any]]) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    runs = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if runs else cell
