"""compliance.xlsx, and the form that bidders fill in. Each can be read back as a table of bids."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter

from synth.pipeline.checking import Check
from synth.results import Record

from . import compliance as words

_GREEN, _AMBER, _RED, _GREY = "D9EAD3", "FFF2CC", "F4CCCC", "E7EAEE"
_COLOURS = {
    **dict.fromkeys(["met", "complies"], _GREEN),
    **dict.fromkeys(["NO FIGURE", "not judged", "over", "undefined"], _AMBER),
    **dict.fromkeys(["NOT MET", "BROKEN", "UNDEFINED", *list(words.VERDICTS.values())[1:]], _RED),
    words.VERDICTS["waiver"]: _AMBER,
}
_NOT_IN_XML = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_RULE = Side("thin", color="BBBBBB")
_LINE_HEIGHT, _MOST_HEIGHT = 15, 409  # points
_PAGE = 210  # letters across a printed page: more saves paper, and shrinks the type


class _State(str):
    """A verdict of ours, which has a colour. No user's text is taken for one."""


def compliance_workbook(check: Check) -> bytes:
    record, book = check.record, Workbook()
    title = words.heading(record)
    summary: list[list[Any]] = [["Bidder", "Verdict", "Lines met", "System", "Why"]]
    for bidder, bid in check.bids.items():
        verdict, system = _State(words.VERDICTS[bid.verdict]), _State(words.system_state(bid))
        met = f"{len(bid.having(True))} of {len(bid.findings)}"
        summary.append([bidder, verdict, met, system, " ".join(words.reasons(bid, check))])
    _add_sheet(book, "Summary", title, summary, [24, 28, 11, 13, 70], check.notes)

    matrix = _requirements(record)
    matrix[0] += [text for bidder in check.bids for text in (bidder, f"{bidder} verdict")]
    for row, line in zip(matrix[1:], record.specification, strict=True):
        for finding in (bid.findings[line.variable] for bid in check.bids.values()):
            said = "\n".join([words.state(finding), *words.remarks(finding, line, record)])
            row += [words.offered(finding), _State(said)]
    for name in dict.fromkeys(name for bid in check.bids.values() for name in bid.others):
        offers = (bid.others.get(name) for bid in check.bids.values())
        cells = [text for offer in offers for text in (offer.written if offer else "", "")]
        matrix.append(["", name, "No requirement of its own.", "", *cells])
    for what, column in (("The system", 3), ("The bid", 1)):
        matrix.append(["", "", what, "", *(x for row in summary[1:] for x in ("", row[column]))])
    _add_sheet(book, "Matrix", title, matrix, [12, 22, 42, 18] + [15, 22] * len(check.bids))

    header = [text for b in check.bids for text in (b, f"{b} margin", f"{b} verdict")]
    margins: list[list[Any]] = [["Constraint", "Requires", *header]]
    for name, asked, each in words.system_rows(check, list(check.bids)):
        margins.append([name, asked, *(x for a in each for x in (*a[:2], _State(a.state)))])
    if check.constraints:
        note = "A margin is a share of the limit; near 1, a share of the allowed unavailability."
        _add_sheet(
            book, "System", title, margins, [22, 38] + [15, 11, 11] * len(check.bids), [note]
        )
    return _saved(book)


def form_workbook(record: Record) -> bytes:
    book, rows = Workbook(), _requirements(record)
    rows = [[*rows[0], "Bidder"], *([*row, ""] for row in rows[1:])]
    note = "Note: put your name in place of Bidder, and give each figure with its unit."
    _add_sheet(book, "Bid", words.heading(record), rows, [12, 22, 60, 22, 24], [note])
    return _saved(book)


def _requirements(record: Record) -> list[list[Any]]:
    return [["Id", "Name", "Text", "Limit"]] + [
        [line.id, record.outline.label(line.variable), line.text, words.limit(line, record)]
        for line in record.specification
    ]


def _add_sheet(
    book: Any,
    name: str,
    title: str,
    rows: Sequence[Sequence[Any]],
    widths: Sequence[int],
    notes: Sequence[str] = (),
) -> None:
    sheet = book.create_sheet(name)
    _put(sheet.cell(1, 1), title).font = Font("Calibri", 13, bold=True)
    for k, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(k)].width = width
    for number, row in enumerate(rows, 3):
        for k, value in enumerate(row, 1):
            cell = _put(sheet.cell(number, k), value)
            cell.alignment = Alignment(wrap_text=True, vertical="top")
            cell.border = Border(_RULE, _RULE, _RULE, _RULE)
            if number == 3:
                cell.font = Font("Calibri", 11, bold=True)
                cell.fill = PatternFill("solid", fgColor=_GREY)
            elif isinstance(value, _State):
                cell.fill = PatternFill("solid", fgColor=_COLOURS[value.partition("\n")[0]])
        lines = max(map(_lines, row, widths))  # Excel does not fit rows that it opens
        sheet.row_dimensions[number].height = min(_LINE_HEIGHT * lines + 2, _MOST_HEIGHT)
    for number, note in enumerate(notes, len(rows) + 4):
        _put(sheet.cell(number, 1), note)
    sheet.freeze_panes, sheet.print_title_rows = "A4", "3:3"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_setup.fitToWidth, sheet.print_title_cols = math.ceil(sum(widths) / _PAGE), "A:B"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _lines(value: Any, width: int) -> int:
    return sum(math.ceil(1.15 * len(part) / width) or 1 for part in str(value).split("\n"))


def _put(cell: Any, value: Any) -> Any:
    if isinstance(value, str) and value:
        cell.value = _NOT_IN_XML.sub(" ", value)
        cell.data_type = "s"  # even if it starts with =
    elif isinstance(value, float):
        cell.value, cell.number_format = value, "0.0%"
    return cell


def _saved(book: Any) -> bytes:
    book.remove(book.worksheets[0])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
