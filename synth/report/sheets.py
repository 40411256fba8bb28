"""Tables for spreadsheets, in the study's units. A user's text stays text."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from synth.analysis import Line
from synth.results import Design, Outline, Record, ShownUnit

from .front import titled


def design_rows(designs: Sequence[Design], outline: Outline) -> list[list[Any]]:
    names = max(
        (list(design.values) for design in designs), key=len, default=list(outline.variables)
    )
    units = [outline.unit(name) for name in names]
    margins = [f"margin.{name}" for name in outline.constraints]
    found = next((design.replication for design in designs if design.replication), None)
    bounded = {name: outline.unit(name) for name in (found.estimates if found else ())}
    sides = [titled(f"{side}.{n}", unit) for n, unit in bounded.items() for side in ("low", "high")]
    header = ["design", *map(titled, names, units), *margins, *sides]
    rows: list[list[Any]] = [header + ["replications"] * bool(found)]
    for number, design in enumerate(designs):
        values = map(_in_unit, map(design.values.get, names), units)
        rows.append([number, *values, *map(design.margins.get, outline.constraints)])
        if own := design.replication:
            ends = ((own.estimates[name], unit) for name, unit in bounded.items())
            rows[-1] += [_in_unit(end, unit) for one, unit in ends for end in (one.low, one.high)]
            rows[-1].append(own.count)
        rows[-1] += [None] * (len(rows[0]) - len(rows[-1]))
    return rows


def requirement_rows(record: Record) -> list[list[Any]]:
    """The first three columns are those that DOORS Next needs; it takes the rest as attributes."""
    header = ["Artifact Type", "Name", "Primary Text", "Requirement ID", "Item", "Value", "Unit"]
    rows: list[list[Any]] = [
        [*header, "Parent Requirement", "Verification Method", "Parent Source"]
    ]
    for line in record.specification:
        presets = [
            c for name, c in record.outline.constraints.items() if c.preset and name in line.parent
        ]
        sources = "; ".join(
            f"{c.preset}: {c.source} ({c.status})" + f". {c.note}" * bool(c.note) for c in presets
        )
        value, name = _value_of(line), f"{line.id} {record.outline.label(line.variable)}"
        named = ["Requirement", name, line.text, line.id, line.item]
        rows.append([*named, value, line.unit, line.parents_in_words, line.verification, sources])
    return rows


def title_rows(record: Record) -> list[list[str]]:
    """The title block, and how far the limits can be relied on."""
    rows = [["Title", record.title], *map(list, record.document.rows())]
    if record.specification_status:
        rows.append(["Limits", record.specification_status])
    return rows + [["Note", note] for note in record.specification_notes]


def further_sheets(record: Record) -> dict[str, list[list[Any]]]:
    """Those of the workbook that follow the requirements and the designs."""
    return breakdown_sheets(record) | {"Document": title_rows(record)}


def breakdown_sheets(record: Record) -> dict[str, list[list[Any]]]:
    """Every share and single point, and the most probable cut sets, of all the structures."""
    shares: list[list[Any]] = []
    cuts: list[list[Any]] = []
    for model, found in record.breakdowns.items():
        types = found.types if len(found.types) < len(found.items) else []
        for sort, own in (("group", found.groups), ("type", types), ("item", found.items)):
            shares += [
                [model, sort, s.name, s.within, s.units, s.probability, s.share] for s in own
            ]
        for cut in (*found.single_points, *(cut for cut in found.cut_sets if cut.order > 1)):
            cuts.append([model, cut.text, cut.order, cut.probability, float(cut.count)])
    sheets = {
        "Shares": [["Model", "Sort", "Name", "Within", "Units", "Probability", "Share"], *shares],
        "Cut sets": [["Model", "Failures", "Order", "Probability of each", "Like sets"], *cuts],
    }
    return {title: rows for title, rows in sheets.items() if rows[1:]}


def _value_of(line: Line) -> float | str:
    """Text that began with a minus sign would need an apostrophe, and an importer would keep it."""
    if isinstance(line.lower, str):
        return line.value
    if " " not in line.value:
        return float(line.value)
    return (
        f"{'one of' if line.choices else 'from'} {line.value}"
        if line.value[0] == "-"
        else line.value
    )


def _in_unit(value: Any, unit: ShownUnit) -> Any:
    return value / unit.size if unit.symbol and value is not None else value


def as_csv(rows: Iterable[Sequence[Any]], *, mark: bool = True) -> bytes:
    """Excel needs a byte-order mark to read more than ASCII; an importer may choke on one."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in rows)
    return text.getvalue().encode(
        "utf-8-sig" if mark and not text.getvalue().isascii() else "utf-8"
    )


def _inert(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    runs = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if runs else cell
