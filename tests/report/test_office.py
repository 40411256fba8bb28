"""The Word document and the deck, read back."""

import io
import itertools
import random
import re
import zipfile
from dataclasses import replace

import docx
import matplotlib.image
import numpy as np
import openpyxl
import pptx
import pytest

from synth.models import BlockPicture, ChainPicture
from synth.report.account.parts import (
    Account,
    Bar,
    BarChart,
    Caution,
    FrontChart,
    Listing,
    ParallelChart,
    Section,
    Sentences,
    TitleBlock,
    TornadoChart,
)
from synth.report.drawings.drawing import drawing_of
from synth.report.front import Axis
from synth.report.office.deck import as_pptx
from synth.report.office.sketches import outline, sketch
from synth.report.office.word import as_docx
from synth.report.tables import Table
from synth.results import Document

DOCUMENT = Document("SPEC-12", "B", "Systems office", "2026-03-02")
ODD = '=1+1 <b>"R&D"</b> $\\frac{$ _x\x00\x1b Радар 雷达'
AS_SHOWN = re.compile(r'=1\+1 <b>"R&D"</b> \$\\frac\{\$ _x +Радар 雷达')


def account(*sections, title="Radar"):
    return Account(TitleBlock(title, "optimal", "Proven optimal", dict(DOCUMENT.rows())), sections)


def word(*sections):
    return docx.Document(io.BytesIO(as_docx(account(*sections), DOCUMENT)))


def deck(*sections):
    return pptx.Presentation(io.BytesIO(as_pptx(account(*sections), DOCUMENT)))


def specification(count):
    rows = [[f"REQ-{k:03}", f"The MTBF of unit {k} shall be at least 900 h."] for k in range(count)]
    return Section("Specification", "body", [Table("", ["Id", "Requirement"], rows)])


def cells(table):
    return [[cell.text for cell in row.cells] for row in table.rows]


def texts(slide):
    return [shape.text for shape in slide.shapes if shape.has_text_frame]


def odd_account():
    axis = Axis(ODD, np.array([1.0, 30, 900]), logarithmic=True, rising=False)
    blocks = [
        Sentences([ODD]),
        Caution(ODD),
        BarChart(ODD, ODD, [Bar(ODD, 2, ODD), Bar("rebate", -1, "-1")], ODD),
        Table(ODD, [ODD, "Value"], [[ODD, ""]], ODD, [1]),
        FrontChart(ODD, axis, axis, {ODD: [0, 1], "_spare": [2]}, 1, ODD, ODD),
        ParallelChart(ODD, [axis] * 3, 0, ODD),
        TornadoChart(ODD, ODD, 1, [ODD], {"Lowered": [None], "Raised": [2]}),
    ]
    chain = ChainPicture(
        states=[ODD, "down"], up=[True, False], moves=[(0, 1, 1e-6)], stepped=False
    )
    detail = [drawing_of(ODD, chain), Listing(ODD)]
    return account(Section(ODD, "decision", blocks), Section(ODD, "detail", detail), title=ODD)


def test_the_document_has_headings_captions_page_numbers_and_the_whole_specification():
    whole = specification(120)
    chart = BarChart("Cost", "EUR", [Bar("radar", 2, "2"), Bar("radio", 1, "1")])
    file = word(
        Section("Why", "decision", [chart]), whole, Section("Study", "detail", [Listing("a")])
    )
    styled = [(p.style.name, p.text) for p in file.paragraphs]
    assert [pair for pair in styled if pair[1]] == [
        ("Title", "Radar"),
        ("Subtitle", "Proven optimal"),
        ("Heading 1", "Why"),
        ("Caption", "Figure 1. Cost"),
        ("Heading 1", "Specification"),
        ("Caption", "Table 1. Specification"),
        ("Heading 1", "Appendix"),
        ("Heading 2", "Study"),
        ("Listing", "a"),
    ]
    block, table = file.tables
    assert list(zip(*cells(block), strict=True)) == DOCUMENT.rows()
    assert cells(table)[1:] == whole.blocks[0].rows
    assert table.rows[0]._tr.xpath("w:trPr/w:tblHeader") and len(file.inline_shapes) == 1
    page, (narrow, wide) = file.sections[0], (column.width.mm for column in table.columns)
    assert (round(page.page_width.mm), round(page.page_height.mm)) == (210, 297)
    assert 3 * narrow < wide and narrow + wide < 170.1
    assert page.footer._element.xpath(".//w:instrText/text()") == ["PAGE", "NUMPAGES"]


def test_a_table_too_wide_for_the_page_is_split_and_loses_no_column():
    header, row = ["Name", *(f"scenario_{k}" for k in range(30))], ["mtbf", *map(str, range(30))]
    parts = list(map(cells, word(Section("S", "body", [Table("", header, [row])])).tables[1:]))
    assert len(parts) > 1 and all(part[1][0] == "mtbf" for part in parts)
    assert [cell for part in parts for cell in part[1][1:]] == row[1:]


@pytest.mark.parametrize(
    ("render", "read"), [(as_docx, docx.Document), (as_pptx, pptx.Presentation)]
)
@pytest.mark.parametrize("document", [DOCUMENT, Document()])
def test_the_properties_are_the_study_s_alone(render, read, document):
    content = render(account(title="T" * 300), document)
    core = read(io.BytesIO(content)).core_properties
    assert (core.title, core.author, core.comments) == ("T" * 255, document.author, "")
    assert core.last_modified_by == document.author
    assert [n for n in zipfile.ZipFile(io.BytesIO(content)).namelist() if "docProps" in n] == [
        "docProps/core.xml"
    ]


@pytest.mark.slow
def test_a_user_s_text_stays_text_in_the_document():
    file = docx.Document(io.BytesIO(as_docx(odd_account(), Document(author=ODD))))
    styles = {p.style.name for p in file.paragraphs if AS_SHOWN.search(p.text)}
    assert styles >= {"Title", "Heading 1", "Normal", "Caution", "Caption", "Note", "Listing"}
    assert AS_SHOWN.fullmatch(cells(file.tables[1])[1][0]) and len(file.inline_shapes) == 5
    assert AS_SHOWN.fullmatch(file.core_properties.author)


@pytest.mark.slow
def test_a_user_s_text_stays_text_in_the_deck_and_in_its_chart_s_workbook():
    slides = pptx.Presentation(io.BytesIO(as_pptx(odd_account(), DOCUMENT))).slides
    assert all(AS_SHOWN.search(slide.shapes.title.text) for slide in slides)
    assert all(AS_SHOWN.fullmatch(p.text) for p in slides[1].placeholders[1].text_frame.paragraphs)
    (chart,) = (shape.chart for shape in slides[1].shapes if getattr(shape, "has_chart", False))
    assert chart.series[0].values == (2, -1)
    sheet = openpyxl.load_workbook(io.BytesIO(chart.part.chart_workbook.xlsx_part.blob))["Sheet1"]
    assert AS_SHOWN.fullmatch(sheet["A2"].value) and sheet["A2"].data_type == "s"
    assert [sheet["B2"].value, sheet["B3"].value] == [2, -1]


@pytest.mark.parametrize(("count", "is_whole"), [(3, True), (30, True), (200, False)])
def test_a_long_table_is_continued_or_cut_and_says_so(count, is_whole):
    section = specification(count)
    _, *slides = deck(section).slides
    tables = [s.table for slide in slides for s in slide.shapes if getattr(s, "has_table", False)]
    rows = [row for table in tables for row in cells(table)[1:]]
    assert rows == section.blocks[0].rows[: len(rows)] and (len(rows) == count) == is_whole
    assert all(cells(table)[0] == ["Id", "Requirement"] for table in tables)
    last = " ".join(texts(slides[-1]))
    assert (f"to {len(rows)} of {count}." in last) == (count > 3)
    assert ("Also in the report" in last) != is_whole


def test_the_deck_stays_short_and_names_what_it_leaves_out():
    charts = [BarChart(f"Cost {k}", "EUR", [Bar("radar", 1, "1")]) for k in range(11)]
    slides = deck(Section("Costs", "decision", charts), specification(2)).slides
    assert len(slides) == 10 and slides[9].shapes.title.text == "Specification"
    assert "Also in the report: Cost 8, Cost 9 and Cost 10." in texts(slides[8])


def random_account(seed):
    chance = random.Random(seed)

    def words(most):
        pool = ["a", "receiver", "WWW", "приёмник", "雷达站", "1,200 h", "x" * 60]
        return " ".join(chance.choices(pool, [9, 9, 2, 2, 2, 4, 1], k=chance.randint(1, most)))

    def table():
        columns, most = chance.choice([2, 5, 14]), chance.choice([2, 8, 60])
        rows = [[words(most) for _ in range(columns)] for _ in range(chance.choice([1, 4, 15]))]
        return Table(words(30), [words(3) for _ in range(columns)], rows, words(90))

    def section(k):
        lines = [words(50) for _ in range(chance.choice([1, 2, 12]))]
        bars = BarChart(words(9), "EUR", [Bar(words(20), 1, "1")], words(40))
        exhibits = [chance.choice([bars, table(), table()]) for _ in range(chance.randint(0, 2))]
        return Section(f"{k} {words(12)}", "decision", [Sentences(lines), *exhibits])

    return account(*map(section, range(4)), title=words(60))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_no_shape_leaves_its_slide_or_covers_another_and_no_sentence_is_lost(seed):
    found = random_account(seed)
    file = pptx.Presentation(io.BytesIO(as_pptx(found, DOCUMENT)))
    for slide in file.slides:
        boxes = [(s.left, s.top, s.left + s.width, s.top + s.height) for s in slide.shapes]
        assert all(
            min(b) >= 0 and b[2] <= file.slide_width and b[3] <= file.slide_height for b in boxes
        )
        for a, b in itertools.combinations(boxes, 2):
            assert min(min(a[2], b[2]) - max(a[0], b[0]), min(a[3], b[3]) - max(a[1], b[1])) <= 2
        assert slide.shapes.title.text and all(shape.text for shape in slide.placeholders)
    shown = "\n".join(text for slide in file.slides for text in texts(slide))
    assert all(line in shown for section in found.sections for line in section.blocks[0].lines)


def test_path_data_gives_its_outline():
    assert outline("M1 2h3V-4m1e1 0l-1-2H0").vertices.tolist() == [
        [1, 2], [4, 2], [4, -4], [14, -4], [13, -6], [0, -6]
    ]  # fmt: skip
    gate = outline("M-24 42V28A24 22 0 0 1 24 28V42Z").get_extents()
    assert gate.extents == pytest.approx([-24, 6, 24, 42], abs=0.01)


def test_a_sketch_puts_a_shape_where_its_svg_does():
    sheet = """<svg viewBox="-6 -6 92 42"><g transform="translate(40 0)"><g transform=
        "translate(10 0)"><rect class="block down" x="0" y="0" width="30" height="10"/>
        </g></g></svg>"""
    pixels = matplotlib.image.imread(io.BytesIO(sketch(sheet, 1).png))
    rows, columns = np.nonzero(pixels[..., :3].min(axis=2) < 0.99)
    found = np.array([columns.min(), rows.min(), columns.max(), rows.max()]) * 100 / len(pixels[0])
    assert found == pytest.approx([60, 10, 90, 20], abs=1.5)  # with a margin of 4


@pytest.mark.slow
@pytest.mark.parametrize("is_tree", [False, True])
def test_every_sort_of_gate_is_drawn_and_a_wide_tree_turns_its_page(is_tree, caplog):
    leaves = [BlockPicture(sort="block", label=f"unit {k}", failure=0.1) for k in range(5)]
    sorts = ["and", "or", "vote", "not"] * 3 if is_tree else ["series", "parallel", "at_least"]
    gates = [
        BlockPicture(sort=s, label="2" * (s in ("vote", "at_least")), parts=leaves[:3])
        for s in sorts
    ]
    top = replace(
        gates[0], parts=[*gates, BlockPicture(sort="more", label="7")], name="top", is_tree=is_tree
    )
    file = word(Section("Inside", "detail", [drawing_of("m", top), Sentences(["After."])]))
    (figure,) = file.inline_shapes
    assert not caplog.records
    assert (figure.width.mm > 171) == is_tree
    assert [s.page_width > s.page_height for s in file.sections] == [False, True, False][
        : 1 + 2 * is_tree
    ]
