"""An empty A4 document with the report's styles, so that a change to one restyles all its uses."""

from __future__ import annotations

from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor

from ..plots import BLUE
from .fitting import GUTTER, PADDING
from .look import FONT, INK, PALE, PALE_RED, RED, RULE, SOFT

A4, MARGIN = (Mm(210), Mm(297)), Mm(20)
TABLE_SIZE = 9
# Each paragraph style's size, colour, boldness, and space before and after, in points.
_STYLES = {
    "Normal": (10, INK, False, 0, 6),
    "Title": (22, INK, True, 0, 6),
    "Subtitle": (13, BLUE, True, 0, 10),
    "Heading 1": (15, BLUE, True, 18, 6),
    "Heading 2": (12, BLUE, True, 14, 4),
    "Caption": (9, INK, True, 8, 4),
    "Header": (8, SOFT, False, 0, 0),
    "Footer": (8, SOFT, False, 0, 0),
    "Table Text": (TABLE_SIZE, INK, None, 2, 2),
    "Table Number": (TABLE_SIZE, INK, None, 2, 2),
    "Figure": (10, INK, False, 8, 0),
    "Note": (8.5, SOFT, False, 4, 8),
    "Caution": (10, INK, False, 6, 8),
    "Listing": (8, INK, False, 0, 0),
}
_TABLE = f"""<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="ReportTable">
  <w:name w:val="Report Table"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblBorders>
      <w:top w:val="single" w:sz="6" w:color="{SOFT[1:]}"/>
      <w:bottom w:val="single" w:sz="6" w:color="{SOFT[1:]}"/>
      <w:insideH w:val="single" w:sz="4" w:color="{RULE[1:]}"/>
    </w:tblBorders>
    <w:tblCellMar>
      <w:left w:w="{Pt(PADDING).twips}" w:type="dxa"/>
      <w:right w:w="{Pt(PADDING).twips}" w:type="dxa"/>
    </w:tblCellMar>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:rPr><w:b/></w:rPr><w:tcPr><w:shd w:val="clear" w:fill="{PALE[1:]}"/></w:tcPr>
  </w:tblStylePr>
</w:style>"""


def element(tag: str, inner: str = "", **values: object) -> Any:
    """Of Word's XML. No text of a user's goes through here."""
    attributes = " ".join(f'w:{name}="{value}"' for name, value in values.items())
    return parse_xml(f"<w:{tag} {nsdecls('w')} {attributes}>{inner}</w:{tag}>")


def empty_document() -> Any:
    file: Any = docx.Document()
    page, styles = file.sections[0], file.styles
    page.page_width, page.page_height = A4
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = MARGIN
    page.header_distance = page.footer_distance = Mm(10)
    for name, (size, colour, bold, before, after) in _STYLES.items():
        if name not in styles:
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        style = styles[name]
        style.element._remove_rPr()  # the template's, which names its theme's fonts
        style.font.name = "Courier New" if name == "Listing" else FONT
        style.font.size, style.font.bold = Pt(size), bold or None
        style.font.color.rgb = RGBColor.from_string(colour[1:])
        if name == "Caution":
            bar = f'<w:left w:val="single" w:sz="18" w:space="6" w:color="{RED[1:]}"/>'
            shade = element("shd", val="clear", fill=PALE_RED[1:])
            style.element.get_or_add_pPr().extend([element("pBdr", bar), shade])
        layout = style.paragraph_format
        layout.space_before, layout.space_after = Pt(before), Pt(after)
        layout.line_spacing = 1.1 if name == "Normal" else 1.0
    styles["Normal"].paragraph_format.widow_control = True
    styles["Table Number"].paragraph_format.right_indent = Pt(GUTTER)
    styles["Figure"].paragraph_format.keep_with_next = True
    centre, right = WD_ALIGN_PARAGRAPH.CENTER, WD_ALIGN_PARAGRAPH.RIGHT
    for name, side in {"Figure": centre, "Table Number": right, "Footer": right}.items():
        styles[name].paragraph_format.alignment = side
    styles.element.append(parse_xml(_TABLE))
    for setting in file.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")  # or Word opens it as a file of an old version
    return file
