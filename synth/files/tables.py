"""Reads a table from CSV or xlsx: finds its header, and keeps every row's line number."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NoReturn, TypeAlias

from synth.errors import StudyError, quoted

from .text import decode

MAX_TABLE_BYTES = 500_000_000
_HEADER_WITHIN = 60  # rows
_DELIMITERS = ",;\t|"

Rows: TypeAlias = Iterator[tuple[int, Sequence[Any]]]


@dataclass(frozen=True)
class Dialect:
    """What settles a file that is ambiguous. Each is a flag of `synth fit` and a key of a study."""

    encoding: str | None = None
    decimal: str | None = None  # point or comma
    date_order: str | None = None  # dmy or mdy
    time_unit: str | None = None  # of bare numbers in a column of times
    as_flags: bool = False

    def cure(self, key: str, *values: str) -> str:
        forms = (
            f"--{key.replace('_', '-')} {v}" if self.as_flags else f'{key} = "{v}"' for v in values
        )
        return f"add {' or '.join(forms)}"


@dataclass
class Column:
    heading: str  # as written, without its unit
    unit: str
    lines: list[int]
    cells: list[Any] = field(default_factory=list)  # trimmed text, or what Excel stored

    def refuse(self, row: int, complaint: str) -> NoReturn:
        cell = self.cells[row]
        shown = "(empty)" if cell == "" else quoted(str(cell))
        place = f"line {self.lines[row]}: " if self.lines else ""
        raise StudyError(f"{place}{self.heading} {shown} {complaint}")


@dataclass
class Sheet:
    columns: dict[str, Column]  # by heading in lower case, or by the name that the reader asked for
    dialect: Dialect
    delimiter: str = ""


def read_table(
    content: bytes, names: Mapping[str, Sequence[str]], required: Sequence[str], dialect: Dialect
) -> Sheet:
    """`names` gives the other headings that people use for each known column."""
    aliases = {alias: name for name, others in names.items() for alias in (name, *others)}
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise StudyError("is an old or protected Excel file; save it as plain xlsx or as CSV")
    is_workbook = content.startswith(b"PK\x03\x04")
    found = []
    fullest: list[str] = []
    for label, rows in _worksheets(content) if is_workbook else _delimited(content, dialect):
        for line, cells in islice(rows, _HEADER_WITHIN):
            headings = [_heading(cell, aliases) for cell in cells]
            keys = [key for key, _, _ in headings if key]
            if set(required) <= set(keys):
                found.append((label, line, headings, rows))
                break
            fullest = max(fullest, keys, key=lambda k: (len(set(k) & set(names)), len(k)))
        if found and not is_workbook:
            break
    if not found:
        seen = quoted(", ".join(fullest)) if fullest else "none"
        wanted = " and ".join(required)
        raise StudyError(f"no row has the headings {wanted} (found {seen}); add or rename them")
    if found[1:]:
        sheets = " and ".join(quoted(name) for name, *_ in found)
        raise StudyError(f"the sheets {sheets} each hold such a table; join them, or keep one")
    label, line, headings, rows = found[0]
    return Sheet(_columns(line, headings, rows), dialect, "" if is_workbook else label)


def _heading(cell: Any, aliases: Mapping[str, str]) -> tuple[str, str, str]:
    """Its key, its text and its unit: "Duration (min)" and "duration_min" both name minutes."""
    text = " ".join(str("" if cell is None else cell).split())
    bracketed = re.fullmatch(r"(.+?) ?[(\[](.*)[)\]]", text)
    text, unit = bracketed.groups() if bracketed else (text, "")
    key = re.sub(r"[\s_-]+", "_", text.casefold()).strip("_:?")
    stem, _, suffix = key.rpartition("_")
    if (
        key not in aliases
        and stem.rstrip(",") in aliases
        and re.fullmatch(r"s|sec|seconds|mins?|minutes|h|hrs?|hours|d|days|utc", suffix)
    ):
        key, unit = stem.rstrip(","), suffix
    return aliases.get(key, key), text, unit.strip()


def _columns(line: int, headings: list[tuple[str, str, str]], rows: Rows) -> dict[str, Column]:
    lines: list[int] = []
    columns: dict[str, Column] = {}
    for key, text, unit in headings:
        if key in columns:
            raise StudyError(
                f'line {line}: "{columns[key].heading}" and "{text}" both mean {key}; rename one'
            )
        if key:
            columns[key] = Column(text, unit, lines)
    targets = [(k, columns[key].cells.append) for k, (key, _, _) in enumerate(headings) if key]
    width = targets[-1][0] + 1
    first_heading = headings[targets[0][0]][1]
    for number, raw in rows:
        cells = [
            cell.strip() if type(cell) is str else "" if cell is None else cell for cell in raw
        ]
        if cells.count("") == len(cells):
            continue
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        elif len(cells) > width and cells[width:].count("") < len(cells) - width:
            raise StudyError(
                f"line {number}: has more cells than the header; put quotes round a cell that "
                "holds the separator or a decimal comma"
            )
        if cells[targets[0][0]] == first_heading and all(
            str(cells[k]).startswith(headings[k][1]) for k, _ in targets
        ):
            continue  # the header again, as when files are joined
        lines.append(number)
        for position, append in targets:
            append(cells[position])
    return columns


def _delimited(content: bytes, dialect: Dialect) -> Iterable[tuple[str, Rows]]:
    text = decode(content, dialect.encoding, dialect.cure("encoding", "cp1250", "cp1251", "cp1252"))

    def rows(delimiter: str) -> Rows:
        lines = (match.group() for match in re.finditer(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text))
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        start, headed = 1, False
        while True:
            try:
                for cells in reader:
                    yield start, cells
                    start, headed = reader.line_num + 1, headed or len(cells) > 1
                return
            except csv.Error:
                if headed:  # a quote left open would swallow the rows after it
                    raise StudyError(
                        f"line {start}: a quote is not closed, or text follows it; mend the cell"
                    ) from None
                start = reader.line_num + 1

    head = text[:20_000]
    return [
        (mark, rows(mark))
        for mark in sorted(_DELIMITERS, key=head.count, reverse=True)
        if mark in head
    ]


def _worksheets(content: bytes) -> Iterable[tuple[str, Rows]]:
    import openpyxl

    def guarded(rows: Iterator[Any]) -> Rows:
        try:
            yield from enumerate(rows, 1)
        except Exception:  # openpyxl lets through whatever its zip and XML readers raise
            _refuse_workbook()

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        if unpacked > 2 * MAX_TABLE_BYTES:
            raise StudyError("unpacks to more than the limit of 1,000 MB; split it")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state too few rows
        return [
            (sheet.title, guarded(sheet.iter_rows(values_only=True))) for sheet in book.worksheets
        ]
    except StudyError:
        raise
    except Exception:
        _refuse_workbook()


def _refuse_workbook() -> NoReturn:
    raise StudyError(
        "is damaged, or is not an xlsx workbook; save it again as xlsx or CSV"
    ) from None
