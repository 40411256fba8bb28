"""report.docx: the whole account, with its detail as an appendix."""

from __future__ import annotations

import io
from collections import Counter
from collections.abc import Sequence
from typing import Any

from docx.enum.section import WD_ORIENT
from docx.shared import Pt

from synth.results import Document

from ..account.parts import (
    Account,
    BarChart,
    Block,
    Caution,
    Listing,
    Section,
    Sentences,
    TitleBlock,
    TornadoChart,
)
from ..drawings.drawing import Drawing
from ..drawings.svg import printable
from ..tables import Table
from .canvas import Picture
from .charts import chart_picture
from .fitting import clipped, column_widths, in_parts, natural_width
from .look import running_title, set_properties
from .sketches import SMALL_LETTER, scale_of, sketch
from .word_styles import A4, MARGIN, TABLE_SIZE, element, empty_document

_WIDTH, _HEIGHT = (side.pt - 2 * MARGIN.pt for side in A4)
_AROUND_FIGURE = 110  # for its heading, caption and key
_FRONT_HEIGHT, _BARS_HEIGHT = 260, 420  # at most
_LEAST_LETTER, _GREATEST_LETTER = 6.0, 8.5  # in a drawing. For less, its page is turned
_UNBROKEN_ROWS = 8  # a table of no more stays on one page


def as_docx(account: Account, document: Document) -> bytes:
    writer, title = _Writer(), account.title_block.title
    set_properties(writer.file, title, document)
    writer.margins(running_title(title, document))
    writer.title_block(account.title_block)
    for section in account.sections:
        writer.section(section)
    content = io.BytesIO()
    writer.file.save(content)
    return content.getvalue()


def _field(paragraph: Any, code: str, shown: object) -> None:
    """A number that Word keeps up to date."""
    begin, separate, end = (element("fldChar", fldCharType=t) for t in ("begin", "separate", "end"))
    for part in (begin, element("instrText", code), separate, element("t", str(shown)), end):
        paragraph.add_run()._r.append(part)


class _Writer:
    def __init__(self) -> None:
        self.file = empty_document()
        self._captions: Counter[str] = Counter()
        self._in_appendix = self._is_turned = False

    def margins(self, title: str) -> None:
        page = self.file.sections[0]
        page.header.paragraphs[0].text = clipped(title, _WIDTH, 8, 1)
        foot = page.footer.paragraphs[0]
        foot.add_run("Page ")
        _field(foot, "PAGE", 1)
        foot.add_run(" of ")
        _field(foot, "NUMPAGES", 1)

    def title_block(self, block: TitleBlock) -> None:
        self._paragraph(block.title, "Title")
        self._paragraph(block.verdict, "Subtitle")
        self._table(Table("", list(block.particulars), [list(block.particulars.values())]), "")

    def section(self, section: Section) -> None:
        first = section.blocks[0]
        self._turn(isinstance(first, Drawing) and _needs_turning(first.sheets[0]))
        if section.prominence == "detail" and not self._in_appendix:
            self._paragraph("Appendix", "Heading 1").paragraph_format.page_break_before = True
            self._in_appendix = True
        self._paragraph(section.heading, "Heading 2" if self._in_appendix else "Heading 1")
        for block in section.blocks:
            if block is first and isinstance(block, Sentences) and len(block.lines) == 1:
                lead = self._paragraph(block.lines[0], "Normal")  # stays with what it introduces
                lead.paragraph_format.keep_with_next = len(section.blocks) > 1
            else:
                self._block(block, section.heading)

    def _block(self, block: Block, heading: str) -> None:
        if isinstance(block, Drawing):
            self._drawing(block)
            return
        self._turn(False)
        if isinstance(block, Sentences):
            for line in block.lines:
                self._paragraph(line, "Normal")
        elif isinstance(block, Caution):
            self._paragraph(block.text, "Caution")
        elif isinstance(block, Listing):
            self._paragraph("", "Listing")
            for line in block.text.replace("\r\n", "\n").rstrip().split("\n"):
                self._paragraph(line, "Listing")
        elif isinstance(block, Table):
            self._table(block, block.title or heading)
        else:
            has_bars = isinstance(block, BarChart | TornadoChart)
            height = _BARS_HEIGHT if has_bars else _FRONT_HEIGHT
            drawn = chart_picture(block, _WIDTH, height, TABLE_SIZE)
            self._figure(drawn, block.title or heading, block.note)

    def _paragraph(self, text: str, style: str) -> Any:
        paragraph = self.file.add_paragraph(printable(text))
        paragraph._p.style = style.replace(" ", "")  # its id: a search by name is slow
        return paragraph

    def _caption(self, sort: str, title: str, *, keep_with_next: bool) -> None:
        self._captions[sort] += 1
        caption = self._paragraph(f"{sort} ", "Caption")
        _field(caption, rf"SEQ {sort} \* ARABIC", self._captions[sort])
        caption.add_run(f". {printable(title)}")
        caption.paragraph_format.keep_with_next = keep_with_next

    def _turn(self, sideways: bool) -> None:
        if sideways != self._is_turned:
            page, self._is_turned = self.file.add_section(), sideways
            page.orientation = WD_ORIENT.LANDSCAPE if sideways else WD_ORIENT.PORTRAIT
            page.page_width, page.page_height = A4[::-1] if sideways else A4

    def _drawing(self, drawing: Drawing) -> None:
        for k, sheet in enumerate(drawing.sheets):
            self._turn(_needs_turning(sheet) or (self._is_turned and _suits_turning(sheet)))
            title = drawing.title + f", sheet {k + 1}" * (len(drawing.sheets) > 1)
            drawn = sketch(sheet, _scale(sheet, sideways=self._is_turned))
            self._figure(drawn, title, "" if k else drawing.key)

    def _figure(self, drawn: Picture, title: str, note: str) -> None:
        run = self._paragraph("", "Figure").add_run()
        shape = run.add_picture(io.BytesIO(drawn.png), Pt(drawn.width), Pt(drawn.height))
        shape._inline.attrib.update(dict.fromkeys(["distT", "distB", "distL", "distR"], "0"))
        shape._inline.docPr.set("descr", printable(title))
        note = f"{note} {drawn.note}".strip()
        self._caption("Figure", title, keep_with_next=bool(note))
        if note:
            self._paragraph(note, "Note")

    def _table(self, table: Table, title: str) -> None:
        for k, part in enumerate(in_parts(table, _WIDTH, TABLE_SIZE)):
            if title:
                self._caption("Table", title + " (further columns)" * (k > 0), keep_with_next=True)
            self._grid(part)
        if table.note:
            self._paragraph(table.note, "Note")

    def _grid(self, table: Table) -> None:
        is_narrow = natural_width(table, TABLE_SIZE) < 0.5 * _WIDTH
        widths = column_widths(table, _WIDTH * (0.6 if is_narrow else 1), TABLE_SIZE)
        grid = self.file.add_table(0, len(widths), "Report Table")
        grid.autofit = False
        for column, width in zip(grid.columns, widths, strict=True):
            column.width = Pt(width)
        rows = [table.header, *table.rows] if any(table.header) else table.rows
        if not any(table.header):
            grid._tbl.tblPr.replace(grid._tbl.tblPr[-1], element("tblLook", val="0600"))
        for k, texts in enumerate(rows):
            is_kept = k < 2 or len(rows) <= _UNBROKEN_ROWS + 1 or k >= len(rows) - 2
            is_kept &= k < len(rows) - 1 or bool(table.note)
            row = _row(grid, texts, table.numeric, keep_with_next=is_kept)
            if k == 0 and any(table.header):
                row.trPr.append(element("tblHeader"))


def _row(grid: Any, texts: Sequence[str], numeric: Sequence[int], *, keep_with_next: bool) -> Any:
    row = grid.add_row()._tr
    row.get_or_add_trPr().append(element("cantSplit"))
    for k, (cell, text) in enumerate(zip(row.tc_lst, texts, strict=True)):
        paragraph = cell.p_lst[0]
        paragraph.style = "TableNumber" if k in numeric else "TableText"
        paragraph.pPr.keepNext_val = keep_with_next or None
        paragraph.add_r().text = printable(text)
    return row


def _scale(sheet: str, *, sideways: bool) -> float:
    width, height = (_HEIGHT, _WIDTH) if sideways else (_WIDTH, _HEIGHT)
    return min(scale_of(sheet, width, height - _AROUND_FIGURE), _GREATEST_LETTER / SMALL_LETTER)


def _suits_turning(sheet: str) -> bool:
    return _scale(sheet, sideways=True) >= _scale(sheet, sideways=False)


def _needs_turning(sheet: str) -> bool:
    return _scale(sheet, sideways=False) * SMALL_LETTER < _LEAST_LETTER and _suits_turning(sheet)
