"""Catalogues in the shapes in which suppliers send them. All rows are made up."""
# ruff: noqa: RUF001

from pathlib import Path

import numpy as np
import pytest

import synth
from helpers import HOUR, close
from sheets import as_bytes, workbook
from synth import StudyError
from synth.models.general.parts import read_parts
from synth.study import TableOptions


def parts(content, **keys):
    return read_parts(as_bytes(content), TableOptions(**keys).dialect())


def hours(found):
    """Each part's MTBF."""
    return (np.expm1(found.strengths) / found.repair_rates / HOUR).tolist()


def priced(*cells, heading="cost", **keys):
    rows = [f"a;p{k};90%;{cell}" for k, cell in enumerate(cells)]
    return parts("\n".join([f"subsystem;part;reliability;{heading}", *rows]), **keys)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("MTBF (Mh)", "0.05"),
        ("MTBF (kh)", "50"),
        ("MTBF (khrs)", "50"),
        ("MTBF (1000 h)", "50"),
        ("MTBF (×10³ h)", "50"),
        ("MTBF (million hours)", "0.05"),
        ("MTBF [HOURS]", "50 000"),
        ("MTBF in h", "50'000"),
        ("MTBF", "0.05 Mh"),
        ("MTBF", "50k hours"),
        ("MTBF", "5e4 hrs."),
        ("Mean Time Between Failures (MTBF) (h)", "50000"),
        ("Напрацювання на відмову, тис. год", "50"),
        ("Failure rate (FIT)", "20000"),
        ("FIT", "20000"),
        ("FIT rate", "20000"),
        ("λ (FPMH)", "20"),
        ("Failure rate (per million hours)", "20"),
        ("Failure rate per 10^6 h", "20"),
        ("Failures per million hours", "20"),
        ("Failure rate (failures/10⁶ h)", "20"),
        ("Failure rate (1e-6/h)", "20"),
        ("Failure rate (×10⁻⁶ h⁻¹)", "20"),
        ("Failure rate (/Mh)", "20"),
        ("Failure rate (%/1000 h)", "2"),
        ("Failure rate (1/h)", "2E-05"),
        ("failure_rate_per_year", "0.1752"),
        ("Інтенсивність відмов, 1/год", "0,00002"),
        ("Failure rate", "20000 FIT"),
        ("Failure rate", "2e-5 /h"),
        ("Failure rate", "20 per million hours"),
    ],
)
def test_ways_to_write_50_000_hours(heading, cell):
    found = parts(f"Subsystem;Part;{heading};MTTR (h)\nrx;A;{cell};4")
    assert (hours(found), found.totals) == (close([50_000]), {})


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("MTBF (h)", "50,000", 'decimal = "point" or decimal = "comma"'),
        ("MTBF (h)", "50.000", "decimal"),
        ("MTBF (mh)", "0.05", "unit of time"),
        ("MTBF (MH)", "0.05", "unit of time"),
        ("MTBF", "18 m", "unit of time"),
        ("MTBF (h)", ">50000", "line 2"),
        ("Failure rate", "20", "has no unit"),
        ("Failure rate (10^6/h)", "20", "for its unit"),
        ("Failure rate (per 106 h)", "20", "for its unit"),
        ("Failure rate (FIT)", "-1", "above 0"),
    ],
)
@pytest.mark.parametrize("mark", ",;\t")
def test_what_is_left_open_is_refused(heading, cell, message, mark):
    with pytest.raises(StudyError, match=message):
        parts(f'Subsystem|Part|{heading}|MTTR (h)\nrx|A|"{cell}"|4'.replace("|", mark))


def test_what_shows_the_decimal_mark():
    header = "Subsystem;Part;MTBF (h);MTTR (h);Rev"
    assert hours(parts(f"{header}\nrx;A;50,000;4;1", decimal="point")) == close([50_000])
    assert hours(parts(f"{header}\nrx;A;50,000;4.5;1")) == close([50_000])
    assert hours(parts(f"{header}\nrx;A;50.000;4,5;1")) == close([50_000])
    assert hours(parts(f"{header}\nrx;A;50,000;4;1\nrx;B;1,200,000;4;1")) == close([5e4, 1.2e6])
    with pytest.raises(StudyError, match="ambiguous"):
        parts(f"{header}\nrx;2.1;50.000;4;1.2")  # names and revisions show nothing
    shares = parts("subsystem;part;availability (%)\na;x;99,999")
    assert np.exp(-shares.strengths) == close([1e-5])


@pytest.mark.parametrize(
    "cell",
    [
        "€1,200.00",
        "1.200,00 €",
        "$ 1200",
        "1 200 грн.",
        "EUR 1200",
        "1200 USD",
        "₴1 200",
        "1.200,-",
    ],
)
def test_money(cell):
    assert priced(cell, "5").totals["cost"].tolist() == [1200, 5]


@pytest.mark.parametrize("heading", ["Cost (€)", "Cost, EUR", "Cost €", "COST [EUR]"])
def test_money_in_a_heading(heading):
    assert priced("1200", "€5", heading=heading).totals["cost"].tolist() == [1200, 5]


def test_two_prices_are_told_apart_by_their_currency():
    assert list(priced("5;6", heading="Price (EUR);Price, USD").totals) == [
        "price_eur",
        "price_usd",
    ]


def test_unlike_things_are_not_added():
    with pytest.raises(StudyError, match=r"line 3: .* is not in EUR"):
        priced("€1200", "$5")
    assert priced("12 kg", "5 kg").totals["cost"].tolist() == [12, 5]
    for cells in (["12 kg", "500 g"], ["12k", "15k"]):
        found = priced(*cells)
        assert not found.totals and "gives no total: line" in found.notes[0]
    assert priced("2025-03-04", "04.03.2025", "12-345").ignored == ["cost"]


def test_a_supplier_s_workbook():
    book = workbook(
        ["Quotation 17"],
        [],
        ["Subsystem", "Part", "Reliability", None, "Price", "Mass"],
        [None, None, "Failure rate", "MTTR", None, None],
        [None, None, "FIT", "min", "EUR", "kg"],
        ["Receivers"],
        ["rx", "A", 20000, 30, 1200, 2.5],
        [None, "B", 10000, 30, 1800, 3],
        [None, "Subtotal", 30000, None, 3000, 5.5],
        ["tx", "C", 40000, 60, "€ 900", 7],
        ["Total", None, 70000, None, 3900, 12.5],
        ["* Prices exclude tax"],
        merged=["A1:F1", "A3:A5", "B3:B5", "C3:D3", "E3:E4", "F3:F4", "A7:A9"],
    )
    found = parts(book)
    assert (found.rows, hours(found)) == ({"rx": [0, 1], "tx": [2]}, close([5e4, 1e5, 2.5e4]))
    assert {name: each.tolist() for name, each in found.totals.items()} == {
        "price": [1200, 1800, 900],
        "mass": [2.5, 3, 7],
    }
    assert "Left out as a total: lines 9, 11." in found.notes


def test_excel_s_percentages_are_divided_once():
    rows = [["subsystem", "part", "availability (%)"], ["a", "x", 0.999], ["a", "y", 99.9]]
    found = parts(workbook(*rows, formats={"C2": "0.0%", "C3": '0.0"%"'}))
    assert np.exp(-found.strengths) == close([1e-3, 1e-3])


def test_an_mtbf_beside_a_failure_rate():
    header = "subsystem,part,mtbf (h),failure rate (FIT),mttr (h)\n"
    assert hours(parts(header + "a,x,50000,,1\na,y,,10000,1")) == close([5e4, 1e5])
    assert parts(header + "a,x,50000,20000,1").totals["failure_rate"] == [20000]
    with pytest.raises(StudyError, match=r"line 2: .* means an MTBF of 500,000 h"):
        parts(header + "a,x,50000,2000,1")
    assert hours(parts(header + "a,x,50000,2,1", columns={"failure_rate": ""})) == close([5e4])


def test_a_study_names_the_sheet_and_the_columns(cli):
    rows = [
        [
            "Підсистема",
            "Модель",
            "Напрацювання на відмову, год",
            "Час відновлення, год",
            "Ціна, грн",
        ],
        ["rx", "A", 99, 1, 1200],
        ["Разом", None, None, None, 1200],
    ]
    Path("parts.xlsx").write_bytes(workbook(Old=[*rows[:1], ["rx", "A", 9, 1, 5]], New=rows))
    model = {"kind": "catalogue", "file": "parts.xlsx", "max_parts": 1, "sheet": "New"}
    model["columns"] = {"part": "Модель", "cost": "Ціна"}
    result = synth.Study(models={"s": model}, objectives={"minimize": ["s.cost"]}).solve()
    values = result.design.values
    assert (values["s.cost"], values["s.availability"]) == close((1200, 0.99))
    assert "Left out as a total: line 3." in str(result.to_dict()["notes"])


def formatted(heading, *cells):
    """With a last column of numbers, each in its own number format."""
    heads = ["subsystem", "part", "mttr (h)", *["mtbf (h)"] * heading.startswith("cost"), heading]
    rows = [["a", f"p{k}", *[2] * (len(heads) - 3), cell[0]] for k, cell in enumerate(cells)]
    formats = {f"{'ABCDE'[len(heads) - 1]}{k}": cell[1] for k, cell in enumerate(cells, 2)}
    return parts(workbook(heads, *rows, formats=formats))


@pytest.mark.parametrize(
    ("heading", "number", "form", "expected"),
    [
        ("MTBF (h)", 20, '0 "years"', 175200),
        ("MTBF", 1.125, r"0.0\ \k\h", 1125),
        ("MTBF (kh)", 50000, "#,##0,", 50000),
        ("MTBF (h)", 50000, "#,##0,", 50000),
        ("MTBF (h)", 50000, '[>=1000000]0.0,,"M";[>=1000]0,"k";0', 50000),
        ("MTBF", 50000, '0.00,, "Mh"', 50000),
        ("MTBF (h)", 50000, '_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', 50000),
    ],
)
def test_units_in_number_formats(heading, number, form, expected):
    assert hours(formatted(heading, (number, form))) == close([expected])


def test_currencies_that_are_not_known_are_not_added():
    assert priced("1;BRL", "2;BRL", heading="cost;currency").totals["cost"].tolist() == [1, 2]
    assert "is not in BRL" in priced("1;BRL", "2;MXN", heading="cost;currency").notes[0]


def test_one_unit_of_time_may_be_spelt_in_two_ways():
    assert formatted("cost (weeks)", (6, '0 "wks"')).totals["cost"].tolist() == [6]


def test_currencies_in_number_formats():
    euros = (100, "[$€-2] #,##0"), (1.125, r"_-* #,##0.00\ [$EUR]_-"), (9000, '0.0,"k€"'), (7, "0")
    assert formatted("cost", *euros[:3]).totals["cost"].tolist() == [100, 1.125, 9000]
    assert formatted("cost (CAD)", (5, '"$"0'), euros[3]).totals["cost"].tolist() == [5, 7]
    with pytest.raises(StudyError, match=r"line 3: .* is not in EUR"):
        formatted("cost", euros[0], (900, "#,##0 [$₴-422]"))


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("cost", ["12,5 тис. грн", "900 грн"], [12500, 900]),
        ("cost", ["$12.5k", "1.2 million USD"], [12500, 1200000]),
        ("cost (EUR)", ["1,5 Mio. €", "12 TEUR", "900"], [1500000, 12000, 900]),
        ("cost (тис. грн)", ["12,5 тис. грн", "3"], [12.5, 3]),
        ("cost;currency", ["100;EUR", "2k;€"], [100, 2000]),
    ],
)
def test_money_in_thousands(heading, cells, expected):
    assert priced(*cells, heading=heading).totals["cost"].tolist() == expected


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("cost;currency", ["100;EUR", "900;UAH"], "is not in EUR"),
        ("Валюта;cost", ["eur;100", "uah;900"], "is not in EUR"),
        ("cost", ["12 тис. грн", "900"], "may be in thousands"),
        ("cost (k€)", ["12", "900 €"], "is not in k€"),
    ],
)
def test_money_that_does_not_add_up_is_refused(heading, cells, message):
    with pytest.raises(StudyError, match=f"line 3: .*{message}"):
        priced(*cells, heading=heading)


@pytest.mark.parametrize(
    ("title", "headings", "cells"),
    [
        ("", "mtbf;MTBF unit;mttr (h)", "20;years;2"),
        ("", "mtbf;Unit;mttr;Unit", "20;years;120;min"),
        ("", "Unit of MTBF;mttr (h);mtbf", "kh;2;175,2"),
        ("", "mtbf;mttr (h);Од. вим.", "20;2;років"),
        ("MTBF in thousands of hours", "mtbf;mttr (h)", "175,2;2"),
        ("MTBF in years and MTTR in minutes", "mtbf;mttr", "20;120"),
        ("Parts of 2025. All times in hours.", "mtbf (years);mttr", "20;2"),
    ],
)
def test_units_in_a_title_or_a_column(title, headings, cells):
    found = parts(f"{title}\nsubsystem;part;{headings}\na;b;{cells}")
    assert [*hours(found), *(found.repair_rates * HOUR)] == close([175200, 0.5])


@pytest.mark.parametrize(
    ("title", "headings", "message"),
    [
        ("MTBF in thousands of hours", "mtbf (h);mttr (h);x", "does not agree"),
        ("MTBF in thousands", "mtbf (h);mttr (h);x", "does not agree"),
        ("", "mtbf;mttr;unit", "more than one column"),
    ],
)
def test_a_stated_unit_that_is_in_doubt_is_refused(title, headings, message):
    with pytest.raises(StudyError, match=message):
        parts(f"{title}\nsubsystem;part;{headings}\na;b;50;2;years")
