"""report.pptx: the decision and the specification. Text, tables and bar charts can be edited."""

from __future__ import annotations

import io
from copy import deepcopy
from typing import Any

from pptx.chart.data import CategoryChartData
from pptx.enum.chart import XL_CHART_TYPE, XL_TICK_LABEL_POSITION, XL_TICK_MARK
from pptx.enum.dml import MSO_THEME_COLOR
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls
from pptx.oxml.xmlchemy import OxmlElement
from pptx.util import Pt

from synth.results import Document

from ..account.parts import Account, BarChart, Caution, TitleBlock
from ..drawings.drawing import Drawing
from ..drawings.svg import printable
from ..workbook import as_xlsx
from . import slide_master as master
from .canvas import Picture
from .charts import chart_picture
from .fitting import BOLD, GUTTER, LEADING, PADDING, clipped, height_of, width_of
from .look import running_title, set_properties
from .sketches import scale_of, sketch
from .slide_layout import (
    BODY,
    CAPTION,
    CAPTION_SIZE,
    CELL_MARGIN,
    NOTE_SIZE,
    SPACING,
    Box,
    Grid,
    Shown,
    Subheading,
    Text,
    words_of,
)
from .slide_plan import Slide, slides_of

_CHART_SIZE, _GREATEST_SCALE = 14, 1.4


def as_pptx(account: Account, document: Document) -> bytes:
    deck, title = master.empty_deck(), account.title_block.title
    set_properties(deck, title, document)
    _opening(deck, account.title_block)
    foot = clipped(running_title(title, document), master.FOOTER.width, master.FOOTER_SIZE, 1)
    for plan in slides_of(account):
        _add_footer(_slide(deck, plan), foot)
    content = io.BytesIO()
    deck.save(content)
    return content.getvalue()


def _new_slide(deck: Any, layout: str, title: str, box: Box, sizes: tuple[int, ...]) -> Any:
    """With its title in the greatest size that fits."""
    slide = deck.slides.add_slide(deck.slide_layouts.get_by_name(layout))
    title, width = " ".join(title.split()), box.width / BOLD
    size = next((s for s in sizes if height_of(title, width, s) <= box.height), sizes[-1])
    slide.shapes.title.text = clipped(title, width, size, int(box.height / (LEADING * size)))
    if size != master.TITLE_SIZE:
        for run in slide.shapes.title.text_frame.paragraphs[0].runs:
            run.font.size = Pt(size)
    return slide


def _write(frame: Any, lines: list[str], size: float, colour: Any = None) -> list[Any]:
    """A paragraph for each line. Returns their fonts."""
    fonts = []
    for k, line in enumerate(lines):
        run = (frame.add_paragraph() if k else frame.paragraphs[0]).add_run()
        run.text, run.font.size = " ".join(printable(line).split()), Pt(size)
        if colour:
            run.font.color.theme_color = colour
        fonts.append(run.font)
    return fonts


def _opening(deck: Any, block: TitleBlock) -> None:
    slide = _new_slide(deck, master.OPENING, block.title, master.OPENING_TITLE, (40, 32, 24))
    rows = [f"{heading}: {text}" for heading, text in block.particulars.items()]
    lines = [block.verdict, *(clipped(row, master.SUBTITLE.width, 18, 1) for row in rows)]
    verdict, *_ = _write(slide.placeholders[1].text_frame, lines, 18, MSO_THEME_COLOR.TEXT_2)
    verdict.size, verdict.bold = Pt(24), True


def _add_footer(slide: Any, words: str) -> None:
    """A slide shows its layout's footer and number only if it has copies of them."""
    for shape in slide.slide_layout.placeholders:
        sort = shape.placeholder_format.type
        if sort in (PP_PLACEHOLDER.FOOTER, PP_PLACEHOLDER.SLIDE_NUMBER):
            copy = deepcopy(shape.element)
            copy.xpath(".//p:cNvPr")[0].set("id", str(slide.shapes._next_shape_id))
            slide.shapes.element.append(copy)
            if sort == PP_PLACEHOLDER.FOOTER:
                slide.shapes[-1].text = words


def _slide(deck: Any, plan: Slide) -> Any:
    layout = master.WITH_TEXT if plan.text else master.TITLE_ONLY
    slide = _new_slide(deck, layout, plan.title, master.TITLE, (master.TITLE_SIZE, 20))
    if plan.text:
        _bullets(slide.placeholders[1], plan.text)
    for shown in plan.shown:
        _exhibit(slide, shown)
    if plan.omitted:
        box = Box(BODY.left, BODY.top + BODY.height + 2, BODY.width, 16)
        _label(slide, "Note", clipped(plan.omitted, box.width, NOTE_SIZE, 1), box)
    return slide


def _bullets(shape: Any, text: Text) -> None:
    master.place(shape, text.box)
    fonts = _write(shape.text_frame, list(map(words_of, text.lines)), text.size)
    for paragraph, font, line in zip(shape.text_frame.paragraphs, fonts, text.lines, strict=True):
        if isinstance(line, Caution):
            font.color.theme_color = MSO_THEME_COLOR.ACCENT_2
        elif isinstance(line, Subheading):
            font.bold, layout = True, paragraph._p.get_or_add_pPr()
            layout.attrib.update({"marL": "0", "indent": "0"})
            paragraph.space_before = Pt(SPACING * (1 if line is text.lines[0] else 3))
            layout.append(OxmlElement("a:buNone"))


def _label(slide: Any, name: str, words: str, box: Box) -> None:
    shape = slide.shapes.add_textbox(*map(Pt, box))
    shape.name, is_caption = name, name == "Caption"
    master.flush(shape.text_frame)
    size = CAPTION_SIZE if is_caption else NOTE_SIZE
    _write(shape.text_frame, [words], size, MSO_THEME_COLOR.TEXT_2)[0].bold = is_caption


def _exhibit(slide: Any, shown: Shown) -> None:
    content, room = shown.content, shown.room
    if shown.caption:
        _label(slide, "Caption", shown.caption, shown.box._replace(height=CAPTION))
    if isinstance(content, Grid):
        shape = _table(slide, content, room)
    elif isinstance(content, BarChart):
        shape = _bars(slide, content, room)
    elif isinstance(content, Drawing):
        scale = min(scale_of(content.sheets[0], room.width, room.height), _GREATEST_SCALE)
        shape = _picture(slide, sketch(content.sheets[0], scale), room)
    else:
        shape = _picture(slide, chart_picture(content, room.width, room.height, _CHART_SIZE), room)
    if not isinstance(content, Grid):
        shape.element.xpath(".//p:cNvPr")[0].set("descr", printable(content.title))
    if shown.note:
        top, height = shape.top.pt + shape.height.pt, height_of(shown.note, room.width, NOTE_SIZE)
        _label(slide, "Note", shown.note, room._replace(top=top + SPACING, height=height))


def _picture(slide: Any, drawn: Picture, room: Box) -> Any:
    if drawn.note:
        slide.notes_slide.notes_text_frame.text = drawn.note
    box = Box(room.left + (room.width - drawn.width) / 2, room.top, drawn.width, drawn.height)
    return slide.shapes.add_picture(io.BytesIO(drawn.png), *map(Pt, box))


def _table(slide: Any, grid: Grid, room: Box) -> Any:
    shape = slide.shapes.add_table(len(grid.rows), len(grid.widths), *map(Pt, room))
    table = shape.table
    table.first_row = grid.has_header
    for column, width in zip(table.columns, grid.widths, strict=True):
        column.width = Pt(width)
    for j, (row, texts) in enumerate(zip(table.rows, grid.rows, strict=True)):
        row.height = Pt(grid.heights[j])
        for k, (cell, text) in enumerate(zip(row.cells, texts, strict=True)):
            cell.margin_left = Pt(PADDING)
            cell.margin_right = Pt(PADDING + GUTTER * (k in grid.numeric))
            cell.margin_top = cell.margin_bottom = Pt(CELL_MARGIN)
            # An empty cell would take the default size, and make its row higher.
            paragraph = cell.text_frame.paragraphs[0]
            if text:
                _write(cell.text_frame, [text], grid.size)[0].bold = (
                    grid.has_header and not j
                ) or None
            paragraph._p.get_or_add_endParaRPr().set("sz", str(round(100 * grid.size)))
            paragraph.alignment = PP_ALIGN.RIGHT if k in grid.numeric else None
    return shape


class _Data(CategoryChartData):
    @property
    def xlsx_blob(self) -> bytes:
        """The library's own would make a formula of a label that starts with =."""
        rows = [[c.label, v] for c, v in zip(self.categories, self[0].values, strict=True)]
        return as_xlsx({"Sheet1": [["", self[0].name], *rows]})


def _narrow_plot(chart: Any, share: float) -> None:
    """To that share of the width, which leaves room for the longest bar's words."""
    values = {"xMode": "edge", "yMode": "edge", "x": 0.01, "y": 0.02, "w": share, "h": 0.96}
    inner = "".join(f'<c:{name} val="{value}"/>' for name, value in values.items())
    layout = f"<c:layout {nsdecls('c')}><c:manualLayout>{inner}</c:manualLayout></c:layout>"
    chart._chartSpace.chart.plotArea.insert(0, parse_xml(layout))


def _bars(slide: Any, bars: BarChart, room: Box) -> Any:
    data: Any = _Data()  # type: ignore[no-untyped-call]
    data.categories = [clipped(bar.label, 0.4 * room.width, _CHART_SIZE, 2) for bar in bars.bars]
    data.add_series(printable(bars.axis), [bar.value for bar in bars.bars])
    box = room._replace(height=min(room.height, 90 + 64 * len(bars.bars)))
    shape = slide.shapes.add_chart(XL_CHART_TYPE.BAR_CLUSTERED, *map(Pt, box), data)
    chart = shape.chart
    chart.has_title = chart.has_legend = False
    chart.font.size = Pt(_CHART_SIZE)
    names, values, plot = chart.category_axis, chart.value_axis, chart.plots[0]
    names.reverse_order, names.major_tick_mark = True, XL_TICK_MARK.NONE
    names.tick_label_position = XL_TICK_LABEL_POSITION.LOW
    values.visible = values.has_major_gridlines = False  # each bar says its value
    low, high = (end(0.0, *(bar.value for bar in bars.bars)) for end in (min, max))
    values.minimum_scale = low and low - 0.5 * (high - low)  # a negative bar's words need room
    plot.gap_width, plot.vary_by_categories = 60, False
    widest = max(width_of(bar.text, _CHART_SIZE) for bar in bars.bars)
    _narrow_plot(chart, max(0.5, 0.98 - widest / room.width))
    series = plot.series[0]
    series.invert_if_negative = False
    series.format.fill.solid()
    series.format.fill.fore_color.theme_color = MSO_THEME_COLOR.ACCENT_1
    for point, bar in zip(series.points, bars.bars, strict=True):
        _write(point.data_label.text_frame, [bar.text], _CHART_SIZE)
        point.data_label.text_frame.word_wrap = False
    series.data_labels.font.size = Pt(_CHART_SIZE)
    return shape
