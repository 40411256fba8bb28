"""The report, in headless Chromium with no network."""

import csv
import os
import shutil

import openpyxl
import pytest

import synth

pytestmark = pytest.mark.slow

CHROMIUM = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
MARKUP = "<img src=x onerror=alert(1)></script><b>bold</b>"


@pytest.fixture
def opened():
    if CHROMIUM is None and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    trouble = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        page = browser.new_context(
            offline=True, viewport={"width": 1400, "height": 1400}
        ).new_page()
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", trouble.append)
        page.on(
            "request",
            lambda r: r.url.startswith(("file:", "data:", "blob:")) or trouble.append(r.url),
        )

        def open_page(path):
            page.goto(path.as_uri())
            for figure in page.locator("figure[data-name]").all():
                figure.locator("> img").wait_for(state="attached")
            return page

        yield open_page
        browser.close()
    assert trouble == []


def click(page, point):
    point.scroll_into_view_if_needed()
    box = point.bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, delay=60)


def test_clicking_a_design_shows_its_values_and_margins(opened, tmp_path):
    result = synth.load("repair-front").solve(points=9)
    result.save(tmp_path)
    page = opened(tmp_path / "report.html")
    assert page.inner_text("#design h2") == f"Design {result.chosen} (chosen)"
    assert page.text_content("#front .ytitle") == "channel.downtime_per_year [s]"
    click(page, page.locator("#front .scatterlayer .point").nth(1))
    page.get_by_role("heading", name="Design 1", exact=True).wait_for()
    shown = page.inner_text("#design")
    assert f"{result.designs.cost[1]:,.0f}" in shown
    assert f"{100 * result.designs['margin.short_breaks'][1]:.3g}%" in shown
    with page.expect_download() as saved:
        page.click("figure[data-name=front] button[data-format=png]")
    assert saved.value.path().read_bytes().startswith(b"\x89PNG")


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
    assert page.inner_text("h1") == page.title() == page.text_content("#front .xtitle") == MARKUP
    assert page.locator("#parallel .xtick").all_text_contents() == [MARKUP, "=SUM(A1)", "third"]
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
