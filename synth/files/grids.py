"""The rows of a delimited text or of a workbook's sheets, each with its line number."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from synth.errors import StudyError

from .dialect import Dialect
from .text import INVISIBLE, decode_and_tell
from .workbooks import Rows, read_workbook

_DELIMITERS = ",;\t|"
_SAMPLE = 20_000  # letters in which delimiters are counted: more is surer, and slower


@dataclass(frozen=True)
class Grid:
    """A sheet, or a text as one delimiter would part it."""

    rows: Callable[[], Rows]
    sheet: str | None = None
    note: str = ""


def read_grids(content: bytes, dialect: Dialect) -> list[Grid]:
    if (sheets := read_workbook(content)) is not None:
        return [Grid(rows, name) for name, rows in sheets.items()]
    cure = dialect.cure("encoding", "cp1250", "cp1251", "cp1252") + ", or whichever it is"
    text, page = decode_and_tell(content, dialect.encoding, cure)
    if not text or text.isspace():
        raise StudyError("is empty; export it again")
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise StudyError("is a web page or XML; open it in Excel, and save it as xlsx or CSV")
    text = text if text.isascii() else INVISIBLE.sub("", text)
    note = f"The text is not UTF-8, and is read as {page}." if page else ""
    head = text[:_SAMPLE]
    marks = [mark for mark in sorted(_DELIMITERS, key=head.count, reverse=True) if mark in head]
    return [Grid(partial(_delimited, text, mark), note=note) for mark in marks or ","]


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
