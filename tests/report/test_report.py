"""The report, in headless Chromium with no network."""

import csv
from urllib.parse import unquote

import openpyxl
import pytest

import synth
from browser import chromium, watched_page

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)></script><b>bold</b>"


@pytest.fixture
def opened():
    with chromium() as browser, watched_page(browser) as page:

        def open_page(path):
            page.goto(path.as_uri())
            for figure in page.locator("figure[data-name]").all():
                figure.locator("> img").wait_for(state="attached")
            return page

        yield open_page


def test_a_front_is_explored_on_the_screen_and_printed_as_a_picture(opened, tmp_path):
    result = synth.load("repair-front").solve(points=9)
    result.save(tmp_path)
    page = opened(tmp_path / "report.html")
    assert page.inner_text("#part-1 h2").endswith("Recommendation")
    assert page.inner_text("#design h3") == f"Design {result.chosen} (chosen)"
    assert not page.is_visible(".paper img")
    with page.expect_download() as saved:
        page.locator(".detail button[data-format=png]").first.click()
    assert saved.value.path().read_bytes().startswith(b"\x89PNG")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 1000})  # A4, less its margins
    assert (page.is_visible(".paper img"), page.is_visible("#explorer")) == (True, False)
    assert "Yearly cost [EUR]" in unquote(page.get_attribute(".paper img", "src"))
    assert (
        page.evaluate(
            "Math.max(...[...document.querySelectorAll('table')].map(t => t.offsetWidth))"
        )
        <= 673
    )


@pytest.fixture(scope="module")
def marked_up():
    return synth.Study(
        title=MARKUP,
        variables={
            "x": {"min": 0, "max": 1},
            "y": {"min": 0, "max": 1},
            "part": {"choices": {"=1+1": {"size": 1}, MARKUP: {"size": 2}}},
        },
        quantities={MARKUP: "x * part.size", "=SUM(A1)": "y", "third": "2 - x - y"},
        objectives={"minimize": [MARKUP, "=SUM(A1)", "third"]},
        constraints={MARKUP: "x + y <= 1.5"},
    ).solve(points=12)


def test_markup_stays_text_and_three_objectives_get_parallel_axes(opened, tmp_path, marked_up):
    marked_up.save(tmp_path)
    page = opened(tmp_path / "report.html")
    assert page.inner_text("h1") == page.title() == MARKUP
    front, parallel = (unquote(p.get_attribute("src")) for p in page.locator(".paper img").all())
    assert "&lt;b&gt;bold&lt;/b&gt;" in front.replace("&#60;", "&lt;").replace("&#62;", "&gt;")
    assert ("=SUM(A1)" in parallel, "log10" in front) == (True, False)
    assert page.locator("main b, img[src=x]").count() == 0


def test_a_formula_stays_text_in_a_spreadsheet(tmp_path, marked_up):
    marked_up.save(tmp_path, report=False)
    cells = [
        c
        for row in csv.reader((tmp_path / "designs.csv").read_text("utf-8-sig").splitlines())
        for c in row
    ]
    assert {"'=SUM(A1)", "'=1+1"} <= set(cells)
    assert not any(cell.startswith("=") for cell in cells)


def test_a_notebook_gets_a_table_and_a_plot(marked_up):
    assert "<table" in marked_up._repr_html_()
    assert "<img" not in marked_up._repr_html_()
    assert set(marked_up.plot().data[0].customdata) == set(range(12))


def test_the_names_in_an_equipment_list_stay_text_and_inside_their_boxes(opened, tmp_path):
    rows = ["item,parent,quantity,needed,mtbf (h),mttr (h)", f"{MARKUP},,3,2,,"]
    names = [
        "=SUM(A1)",
        "Джерело живлення",
        "HIGH POWER AMPLIFIER MODULE WITH DRIVER",
        "雷达发射机",
    ]
    rows += [f"{name},{MARKUP},,,{1000 + k},1" for k, name in enumerate(names)]
    (tmp_path / "list.csv").write_text("\n".join(rows), encoding="utf-8")
    model = {"kind": "equipment", "file": str(tmp_path / "list.csv")}
    synth.Study(models={"m": model}).solve().save(tmp_path / "out")
    page = opened(tmp_path / "out/report.html")
    assert page.locator("main b, img[src=x]").count() == 0
    assert {MARKUP, *names} <= set(page.locator("td").all_text_contents())
    spare = page.locator(".drawing g:has(> title) > text").evaluate_all(
        "s => s.map(t => t.parentNode.querySelector('rect').getBBox().width - t.getBBox().width)"
    )
    assert min(spare) > 0
    cells = [row[2] for row in openpyxl.load_workbook(tmp_path / "out/requirements.xlsx")["Shares"]]
    assert {cell.data_type for cell in cells if cell.value == "=SUM(A1)"} == {"s"}
