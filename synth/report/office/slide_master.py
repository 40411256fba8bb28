"""An empty 16:9 deck whose master and theme hold the look, so that new slides match."""

from __future__ import annotations

import re
from typing import Any

import pptx
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR, MSO_AUTO_SIZE
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.util import Pt

from ..plots import BLUE, ORANGE
from .look import FONT, INK, PALE, RED, SOFT
from .slide_layout import BODY, INDENT, SLIDE, SPACING, Box

OPENING, WITH_TEXT, TITLE_ONLY = "Title Slide", "Title and Content", "Title Only"
TITLE, FOOTER = Box(BODY.left, 26, BODY.width, 54), Box(BODY.left, 516, 780, 18)
OPENING_TITLE, SUBTITLE = Box(80, 90, 800, 170), Box(80, 275, 800, 220)
TITLE_SIZE, FOOTER_SIZE = 28, 10
_PLACES = {
    PP_PLACEHOLDER.TITLE: TITLE,
    PP_PLACEHOLDER.BODY: BODY,
    PP_PLACEHOLDER.CENTER_TITLE: OPENING_TITLE,
    PP_PLACEHOLDER.SUBTITLE: SUBTITLE,
    PP_PLACEHOLDER.FOOTER: FOOTER,
    PP_PLACEHOLDER.SLIDE_NUMBER: Box(BODY.left + BODY.width - 60, FOOTER.top, 60, FOOTER.height),
}
_THEME = {"dk2": SOFT, "lt2": PALE, "accent1": BLUE, "accent2": RED, "accent6": ORANGE}


def place(shape: Any, box: Box) -> None:
    shape.left, shape.top, shape.width, shape.height = map(Pt, box)


def flush(frame: Any) -> None:
    """Text that starts at its box's edge, and wraps at the other."""
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = 0
    frame.word_wrap, frame.auto_size = True, MSO_AUTO_SIZE.NONE


def empty_deck() -> Any:
    deck: Any = pptx.Presentation()
    deck.slide_width, deck.slide_height = Pt(SLIDE.width), Pt(SLIDE.height)
    deck.element.sldSz.attrib.pop("type", None)  # which says 4:3
    master = deck.slide_master
    for layout in list(deck.slide_layouts):
        if layout.name not in (OPENING, WITH_TEXT, TITLE_ONLY):
            deck.slide_layouts.remove(layout)
    for sheet in [master, *deck.slide_layouts]:
        for shape in list(sheet.placeholders):
            sort = shape.placeholder_format.type
            if sort == PP_PLACEHOLDER.DATE:
                shape.element.getparent().remove(shape.element)
            elif sort in _PLACES:
                place(shape, _PLACES[sort])
                flush(shape.text_frame)
            if sort == PP_PLACEHOLDER.CENTER_TITLE:
                shape.text_frame.vertical_anchor = MSO_ANCHOR.BOTTOM
        for level in sheet.element.xpath(".//a:lvl1pPr[@algn='ctr']"):
            level.set("algn", "l")
    _set_text_styles(master.element)
    _set_theme(master.part.part_related_by(RELATIONSHIP_TYPE.THEME))
    return deck


def _set_text_styles(master: Any) -> None:
    def update(path: str, **values: object) -> None:
        for found in master.xpath(path):
            found.attrib.update({name: str(value) for name, value in values.items()})

    update(".//p:titleStyle//a:defRPr", sz=100 * TITLE_SIZE, b=1)
    update(".//p:titleStyle//a:schemeClr", val="accent1")
    update(".//p:sp//a:lvl1pPr/a:defRPr", sz=100 * FOOTER_SIZE)
    update(".//p:bodyStyle//a:defRPr", sz=1600)
    first = ".//p:bodyStyle/a:lvl1pPr"
    update(f"{first}/a:defRPr", sz=2000)
    update(first, marL=int(Pt(INDENT)), indent=-Pt(INDENT))
    for spacing in master.xpath(f"{first}/a:spcBef/a:spcPct"):
        spacing.tag = spacing.tag.replace("spcPct", "spcPts")
        spacing.set("val", str(100 * SPACING))


def _set_theme(part: Any) -> None:
    theme = part.blob.decode().replace('<a:latin typeface="Calibri"', f'<a:latin typeface="{FONT}"')
    for name, colour in (_THEME | {"dk1": INK}).items():
        own = f'<a:{name}><a:srgbClr val="{colour[1:].upper()}"/></a:{name}>'
        theme = re.sub(f"<a:{name}>.*?</a:{name}>", own, theme, flags=re.DOTALL)
    part._blob = theme.encode()
