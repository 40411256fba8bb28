"""requirements.xlsx: the requirements and the designs, a sheet each."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

_MOST_COLUMNS = 16_384


def as_xlsx(sheets: Mapping[str, Sequence[Sequence[Any]]]) -> bytes:
    book = Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for k in range(min(len(rows[0]), _MOST_COLUMNS)):
            width = max(len(row[k]) if isinstance(row[k], str) else 12 for row in rows[:50])
            sheet.column_dimensions[get_column_letter(k + 1)].width = min(width + 3, 80)
        for number, row in enumerate(rows):
            sheet.append([_cell(sheet, value, bold=not number) for value in row[:_MOST_COLUMNS]])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _cell(sheet: Any, value: Any, *, bold: bool) -> Any:
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    cell.data_type = "s"  # even if it starts with =
    if bold:
        cell.font = Font(bold=True)
    return cell
