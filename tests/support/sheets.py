"""Tables for tests: workbooks made in memory, and the figures that a log gives."""

import io

import openpyxl

from synth.field import read_log
from synth.study import TableOptions


def workbook(*rows, merged=(), formats=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in (sheets or {"Sheet": rows}).items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    for cells in merged:
        sheet.merge_cells(cells)
    for cell, form in (formats or {}).items():
        sheet[cell].number_format = form
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def log_of(content, window=("2025-01-01", "2026-01-01"), **keys):
    return read_log(as_bytes(content), *window, TableOptions(**keys).dialect(as_flags=True))


def minutes(content, **keys):
    """The length of each repair, item after item."""
    items = log_of(content, **keys).items.values()
    return [round(seconds / 60, 6) for item in items for seconds in item.repair_times.tolist()]


def notes(content, **keys):
    return " ".join(log_of(content, **keys).notes)
