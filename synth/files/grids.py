"""The rows of a delimited text or of a workbook's sheets, each with its line number."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import time, timedelta
from functools import partial
from typing import Any, NoReturn, TypeAlias

from synth.errors import StudyError

from .dialect import Dialect
from .text import decode_and_tell

MAX_TABLE_BYTES = 500_000_000
_DELIMITERS = ",;\t|"
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')

Rows: TypeAlias = Iterator[tuple[int, list[Any]]]  # text is trimmed, and an empty cell is ""


class Share(float):
    """A number that Excel shows as a percentage: 0.5 for 50%."""


class HoursAndMinutes(timedelta):
    """A time that Excel shows without seconds, as it does whatever is typed as 12:30."""


@dataclass(frozen=True)
class Grid:
    """A sheet, or a text as one delimiter would part it."""

    rows: Callable[[], Rows]
    sheet: str | None = None
    note: str = ""


def read_grids(content: bytes, dialect: Dialect) -> list[Grid]:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise StudyError("is an old or protected Excel file; save it as plain xlsx or as CSV")
    if content.startswith(b"PK\x03\x04"):
        return _worksheets(content)
    cure = dialect.cure("encoding", "cp1250", "cp1251", "cp1252") + ", or whichever it is"
    text, page = decode_and_tell(content, dialect.encoding, cure)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise StudyError("is a web page or XML; open it in Excel, and save it as xlsx or CSV")
    text = text if text.isascii() else _INVISIBLE.sub("", text)
    note = f"The text is not UTF-8, and is read as {page}." if page else ""
    head = text[:20_000]
    marks = [mark for mark in sorted(_DELIMITERS, key=head.count, reverse=True) if mark in head]
    return [Grid(partial(_delimited, text, mark), note=note) for mark in marks]


def _delimited(text: str, delimiter: str) -> Rows:
    lines = map(re.Match.group, re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    start, headed = 1, False
    while True:
        try:
            for cells in reader:
                yield start, list(map(str.strip, cells))
                start, headed = reader.line_num + 1, headed or len(cells) > 1
            return
        except csv.Error:
            if headed:  # a quote left open would swallow the rows after it
                raise StudyError(
                    f"line {start}: a quote is not closed, or text follows it; mend the cell"
                ) from None
            start = reader.line_num + 1


def _worksheets(content: bytes) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > 2 * MAX_TABLE_BYTES:
            raise StudyError("unpacks to more than the limit of 1,000 MB; split it")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return [Grid(partial(_worksheet, sheet), sheet.title) for sheet in book.worksheets]
    except StudyError:
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML readers raise
        _refuse_workbook()


def _worksheet(sheet: Any) -> Rows:
    """A cell that is merged over several rows counts in each of them."""
    try:
        sheet.reset_dimensions()  # some programs state too few rows
        merged = _merged_downwards(sheet)
        carried: dict[int, tuple[int, Any]] = {}  # by position: the last line, and the value
        for line, row in enumerate(sheet.iter_rows(), 1):
            cells = [_value(cell) for cell in row]
            for position, last in merged.get(line, ()):
                carried[position] = last, cells[position] if position < len(cells) else ""
            for position, (last, value) in carried.items() if any(cells) else ():
                if line <= last:
                    cells += [""] * (position + 1 - len(cells))
                    cells[position] = value
            yield line, cells
    except Exception:
        _refuse_workbook()


def _merged_downwards(sheet: Any) -> dict[int, list[tuple[int, int]]]:
    """By first line: the position and the last line. openpyxl skips these when it streams."""
    from openpyxl.utils import column_index_from_string

    merged, tail = defaultdict(list), b""
    with sheet._get_source() as source:
        while chunk := source.read(1 << 20):
            for letters, first, last in _MERGED.findall(tail + chunk):
                merged[int(first)].append(
                    (column_index_from_string(letters.decode()) - 1, int(last))
                )
            tail = chunk[-50:]
    return merged


def _value(cell: Any) -> Any:
    value = cell.value
    if value is None or isinstance(value, str):
        return _INVISIBLE.sub("", value or "").strip()
    if type(value) in (int, float) and "%" in cell.number_format:
        return Share(value) if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format) else value
    if isinstance(value, time | timedelta) and "s" not in cell.number_format.lower():
        if isinstance(value, time):
            value = timedelta(0, value.second, value.microsecond, 0, value.minute, value.hour)
        return HoursAndMinutes(seconds=value.total_seconds())
    return value


def _refuse_workbook() -> NoReturn:
    raise StudyError(
        "is damaged, or is not an xlsx workbook; save it again as xlsx or CSV"
    ) from None
