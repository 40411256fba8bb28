"""Exploring a front, in headless Chromium with no network."""

import csv
import shlex
from xml.etree import ElementTree

import pytest

import synth
from browser import chromium, watched_page
from helpers import close

pytestmark = pytest.mark.slow

MARKUP = '<img src=x onerror=alert(1)></script><b>"Радар\'s"</b>'
LAYOUTS = {"=1+1": {"n": 1}, MARKUP: {"n": 2}, "triple": {"n": 3}}


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A front of three objectives that is enumerated, in a folder whose name needs quotes."""
    result = synth.Study(
        variables={
            "mtbf": {"min": "1000 h", "max": "10000 h", "step": "1000 h"},
            "layout": {"choices": LAYOUTS},
        },
        quantities={
            "cost": "layout.n * (500 + mtbf / 1 h)",
            "availability": "1 - (10 h / (mtbf + 10 h)) ^ layout.n",
            MARKUP: "layout.n * 1000 / (mtbf / 1000 h) ^ 2",
        },
        objectives={"minimize": ["cost", MARKUP], "maximize": ["availability"]},
        constraints={"budget": "cost <= 40000"},
    ).solve()
    folder = tmp_path_factory.mktemp("front") / "it's a радар"
    result.save(folder)
    return result, folder


@pytest.fixture
def page(browser, site):
    with watched_page(browser) as opened:
        opened.goto((site[1] / "report.html").as_uri())
        yield opened


@pytest.fixture
def designs(site):
    return site[0].designs


def numbers(page, selector):
    return page.locator(selector).evaluate_all("all => all.map(e => Number(e.dataset.design))")


def plotted(page):
    return numbers(page, "#front .selected circle")


def listed(page):
    return numbers(page, "#explorer-table tbody tr")


def field(page, name):
    return page.get_by_label(name, exact=True)


def type_in(page, name, text):
    field(page, name).fill(text)
    page.keyboard.press("Enter")


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def limits(page, name):
    sides = ("at least", "at most")
    return [float(field(page, f"{name} {side}").input_value().replace(",", "")) for side in sides]


def saved(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).click()
    return download.value.path()


def test_typed_limits_select_the_same_designs_in_every_view(page, designs):
    type_in(page, "availability at least", "0.99999")
    type_in(page, "mtbf [h] at most", "8,000 h")
    type_in(page, "Margin of budget [%] at least", "50")
    within = designs[
        (designs.availability >= 0.99999) & (designs.mtbf <= 8000 * 3600) & (designs.cost <= 20000)
    ]
    assert 2 < len(within) <= 12
    assert plotted(page) == listed(page) == list(within.index)
    lines = page.locator("#parallel path.selected").evaluate_all(
        "all => all.map(path => path.getAttribute('d')).join('')"
    )
    assert lines.count("M") == len(within)
    assert page.inner_text("#explorer-count").startswith(f"{len(within)} of {len(designs)} ")

    field(page, "layout: triple").uncheck()
    assert plotted(page) == list(within.index[within.layout != "triple"])
    page.get_by_role("button", name="Clear the limits").click()
    assert plotted(page) == list(designs.index)


def test_a_limit_that_is_no_number_is_refused_and_one_that_none_meets_is_said(page, designs):
    type_in(page, "cost at most", "0,500")
    assert field(page, "cost at most").get_attribute("aria-invalid") == "true"
    assert len(plotted(page)) == len(designs)
    type_in(page, "cost at most", "1")
    assert page.inner_text("#explorer-count").startswith("0 of ")
    assert page.get_by_role("button", name="Export").is_disabled()


def test_a_dragged_limit_is_what_its_fields_say_and_can_be_moved_and_cleared(page, designs):
    x, y = middle(page.locator("#parallel .spine").first)
    drag(page, (x, y - 40), (x, y + 90))
    low, high = limits(page, "cost")
    assert 0 < len(plotted(page)) < len(designs)
    assert plotted(page) == list(designs.index[designs.cost.between(low, high)])
    drag(page, (x, y - 40), (x, y - 80))
    assert limits(page, "cost")[0] == low
    assert limits(page, "cost")[1] > high
    drag(page, (x, y), (x, y - 30))
    assert limits(page, "cost")[0] > low
    page.mouse.click(x, y)
    assert len(plotted(page)) == len(designs)


def test_a_box_on_the_plot_limits_both_of_its_axes(page, designs):
    field(page, "Up").select_option(label="mtbf [h]")
    x, y = middle(page.locator("#front"))
    drag(page, (x - 200, y - 120), (x + 100, y + 120))
    within = designs.cost.between(*limits(page, "cost"))
    within &= (designs.mtbf / 3600).between(*limits(page, "mtbf [h]"))
    assert 0 < within.sum() < len(designs)
    assert plotted(page) == list(designs.index[within])


def test_a_design_that_is_clicked_or_reached_by_keys_shows_everywhere(page, designs):
    field(page, "Up").select_option(label="availability")
    dearest, second = designs.cost.nlargest(2).index
    page.mouse.click(*middle(page.locator(f'#front circle[data-design="{dearest}"]')))
    assert page.inner_text("#design h3") == f"Design {dearest}"
    assert "31,500\t21." in page.inner_text("#design")
    assert numbers(page, "#explorer-table [aria-current=true]") == [dearest]
    assert numbers(page, "#parallel .marks [data-design]") == [dearest]
    page.keyboard.press("ArrowLeft")
    assert page.inner_text("#design h3") == f"Design {second}"
    page.keyboard.press("Enter")
    assert field(page, f"Pin design {second}").is_checked()


def test_the_table_sorts_and_pinned_designs_stand_side_by_side(page, designs):
    page.get_by_role("button", name="availability", exact=True).focus()
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    best = list(designs.availability.nlargest(12).index)
    assert listed(page) == best
    for k in best[:2]:
        field(page, f"Pin design {k}").click()
    type_in(page, "cost at most", "5000")
    rows = page.locator("#explorer-pinned tbody tr").all_inner_texts()
    assert "cost\t31,500\t28,500" in rows
    assert not any(row.startswith("layout") for row in rows)
    field(page, f"Unpin design {best[0]}").click()
    assert "layout\ttriple" in page.locator("#explorer-pinned tbody tr").all_inner_texts()


def test_the_export_holds_the_selection_in_full_and_no_formula(page, designs):
    field(page, "layout: triple").uncheck()
    rows = list(csv.DictReader(saved(page, "Export").read_text("utf-8-sig").splitlines()))
    within = designs[designs.layout != "triple"]
    assert [int(row["design"]) for row in rows] == list(within.index)
    assert {row["layout"] for row in rows} == {"'=1+1", MARKUP}
    for row, (_, design) in zip(rows, within.iterrows(), strict=True):
        hours, copies = float(row["mtbf [h]"]), LAYOUTS[design.layout]["n"]
        assert hours * 3600 == design.mtbf
        assert [float(row[name]) for name in ("availability", MARKUP, "margin.budget")] == list(
            design[["availability", MARKUP, "margin.budget"]]
        )
        assert float(row["1 - availability"]) == close((10 / (hours + 10)) ** copies)


def test_the_copied_command_picks_the_design(page, site):
    last = listed(page)[-1]
    field(page, f"Show design {last}").click()
    page.get_by_role("button", name="Copy the command").click()
    page.get_by_text("Copied.").wait_for()
    field(page, "cost at most").focus()
    page.keyboard.press("Control+V")
    command = shlex.split(field(page, "cost at most").input_value())
    assert command == ["synth", "report", str(site[1]), "--pick", str(last)]


def test_colours_and_axes_show_real_values_and_text_stays_text(page):
    legend = page.locator("#front .legend text")
    assert legend.first.text_content() == "layout"
    assert page.text_content("#front .ytitle") == f"{MARKUP} (lower is better)"
    field(page, "Up").select_option(label="availability")
    ticks = page.locator("#front .ytick").all_text_contents()
    assert {"0.99", "0.9999", "0.999999"} <= set(ticks)
    field(page, "Colour").select_option(label=MARKUP)
    assert {"100", "1,000"} <= set(legend.all_text_contents())
    assert page.locator("main b, img[src=x]").count() == 0
    picture = ElementTree.parse(saved(page, "Save the parallel coordinates as SVG"))
    assert f"{MARKUP} (lower is better)" in picture.getroot().itertext()
    assert saved(page, "Save the plot as PNG").read_bytes().startswith(b"\x89PNG")


def test_an_axis_can_be_removed_with_its_limit_and_added_again(page, designs):
    type_in(page, "mtbf [h] at most", "3000")
    field(page, "Remove the axis mtbf [h]").click()
    assert len(plotted(page)) == len(designs)
    assert "mtbf" not in page.inner_text("#explorer-table thead")
    field(page, "Another axis").select_option(label="mtbf [h]")
    page.get_by_role("button", name="Add the axis").click()
    page.keyboard.type("2000\n")
    assert plotted(page) == list(designs.index[designs.mtbf <= 2000 * 3600])
