"""The rows of an Excel workbook's sheets."""

from __future__ import annotations

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from functools import partial
from itertools import count
from typing import Any, NoReturn, TypeAlias

from synth.errors import StudyError, warnings_ignored

from .columns import Unreadable
from .number_formats import as_shown
from .text import INVISIBLE

MAX_TABLE_BYTES = 500_000_000
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_FORMULA = re.compile(  # with no saved value, or with 0
    rb'c r="([A-Z]{1,3})(\d{1,7})"([^>]*)>\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*</[\w:]+>)\s*'
    rb"(?:<(?:\w+:)?v(?: ?/>|>(0?)</[\w:]+>)\s*)?</(?:\w+:)?c>"
)
_CHUNK = 1 << 20  # bytes of XML that are searched at once: more takes fewer calls, and more memory
_OVERLAP = 1 << 15  # bytes by which chunks of a sheet overlap: more than any formula's
_NOT_CALCULATED = Unreadable.of(
    "=...", "is a formula with no saved value; open the workbook in Excel, and save it"
)

Rows: TypeAlias = Iterator[tuple[int, list[Any]]]  # text is trimmed, and an empty cell is ""
_Sheets: TypeAlias = dict[str, Callable[[], Rows]]
_Merged: TypeAlias = dict[int, list[tuple[int, int]]]  # by first line: position and last line


class HoursAndMinutes(timedelta):
    """A time that Excel shows without seconds, as it does whatever is typed as 12:30."""


def read_workbook(content: bytes) -> _Sheets | None:
    """None if it is no workbook."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return _xls_sheets(content)
    return _xlsx_sheets(content) if content.startswith(b"PK\x03\x04") else None


def _xlsx_sheets(content: bytes) -> _Sheets:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            books = [name for name in archive.namelist() if name.endswith("/workbook.xml")]
            is_stale = bool(books) and b'fullCalcOnLoad="1"' in archive.open(books[0]).read(_CHUNK)
        if unpacked > 2 * MAX_TABLE_BYTES:
            raise StudyError("unpacks to more than the limit of 1,000 MB; split it")
        with warnings_ignored("openpyxl"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return {sheet.title: partial(_xlsx_rows, sheet, is_stale) for sheet in book.worksheets}
    except StudyError:
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML readers raise
        _refuse_workbook()


def _xlsx_rows(sheet: Any, is_stale: bool) -> Rows:
    def values(line: int, row: Any) -> list[Any]:
        cells = [_value(cell.value, cell.number_format) for cell in row]
        for position in uncalculated.get(line, ()):
            cells[position] = _NOT_CALCULATED
        return cells

    try:
        sheet.reset_dimensions()  # some programs state too few rows
        merged, uncalculated = _scan(sheet, is_stale)
        yield from _unmerged(map(values, count(1), sheet.iter_rows()), merged)
    except Exception:
        _refuse_workbook()


def _xls_sheets(content: bytes) -> _Sheets:
    import xlrd

    def value(cell: Any) -> Any:
        form = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
        if cell.ctype == xlrd.XL_CELL_DATE:
            if not re.search("[dy]", re.sub(r"\[.*?\]", "", form).lower()):
                return _value(timedelta(milliseconds=round(cell.value * 86_400_000)), form)
            return _value(xlrd.xldate_as_datetime(cell.value, book.datemode), form)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        is_whole = cell.ctype == xlrd.XL_CELL_NUMBER and cell.value.is_integer()
        return _value(int(cell.value) if is_whole else cell.value, form)

    def rows(sheet: Any) -> list[tuple[int, list[Any]]]:
        merged = defaultdict(list)
        for top, bottom, left, _ in sheet.merged_cells:
            merged[top + 1].append((left, bottom))
        return list(_unmerged((list(map(value, row)) for row in sheet.get_rows()), merged))

    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, logfile=io.StringIO()
        )
        return {sheet.name: rows(sheet).__iter__ for sheet in book.sheets()}
    except Exception:  # as for openpyxl
        raise StudyError("is protected or damaged; save it as plain xlsx or as CSV") from None


def _unmerged(rows: Iterator[list[Any]], merged: _Merged) -> Rows:
    """A cell that is merged over several rows counts in each of them."""
    carried: dict[int, tuple[int, Any]] = {}  # by position: the last line, and the value
    for line, cells in enumerate(rows, 1):
        for position, last in merged.get(line, ()):
            carried[position] = last, cells[position] if position < len(cells) else ""
        for position, (last, value) in carried.items() if any(cells) else ():
            if line <= last:
                cells += [""] * (position + 1 - len(cells))
                cells[position] = value
        yield line, cells


def _scan(sheet: Any, is_stale: bool) -> tuple[_Merged, dict[int, list[int]]]:
    """What openpyxl skips as it streams: merged cells, and by line the formulas with no value.

    A program that does not calculate may save 0 for each, and mark the workbook as stale.
    """
    from openpyxl.utils import column_index_from_string

    def position(letters: bytes) -> int:
        return int(column_index_from_string(letters.decode())) - 1

    merged, uncalculated, tail = defaultdict(list), defaultdict(list), b""
    with sheet._get_source() as source:
        while chunk := source.read(_CHUNK):
            text, tail = tail + chunk, chunk[-_OVERLAP:]
            for letters, first, last in _MERGED.findall(text):
                merged[int(first)].append((position(letters), int(last)))
            has_formulas = b"f>" in text or b'f t="' in text
            for letters, line, attributes, zero in _FORMULA.findall(text) if has_formulas else ():
                if is_stale if zero else b't="str"' not in attributes:
                    uncalculated[int(line)].append(position(letters))
    return merged, uncalculated


def _value(value: Any, form: str) -> Any:
    """With what its number format says of its meaning."""
    if value is None or isinstance(value, str):
        return INVISIBLE.sub("", value or "").strip()
    if type(value) in (int, float):
        return value if form == "General" else as_shown(value, form)
    if isinstance(value, datetime) and value.time() == time() and value.year > 1900:
        return value if "h" in form.lower() else value.date()
    if isinstance(value, time | timedelta) and "s" not in form.lower():
        if isinstance(value, time):
            value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
        return HoursAndMinutes(seconds=value.total_seconds())
    return value


def _refuse_workbook() -> NoReturn:
    raise StudyError(
        "is damaged, or is not an xlsx workbook; save it again as xlsx or CSV"
    ) from None
