"""report.html: the account of the findings, in one file that works with no network."""

from __future__ import annotations

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from synth.results import Record

from .account.parts import BarChart, FrontChart, ParallelChart, TornadoChart
from .account.sections import account_of
from .drawings.svg import printable
from .explorer import explorer_of
from .plots import figure_of


def render(template: str, **content: Any) -> str:
    pages = Environment(
        loader=PackageLoader("synth.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    return pages.get_template(template).render(plotly=get_plotlyjs, **content)


def report_page(record: Record, study_text: str) -> str:
    account = account_of(record, study_text)
    blocks = (block for section in account.sections for block in section.blocks)
    return render(
        "report.html",
        account=account,
        explorer=explorer_of(record),
        has_plots=any(isinstance(b, FrontChart | ParallelChart | TornadoChart) for b in blocks),
        sort_of=lambda block: type(block).__name__,
        figure_of=figure_of,
        spans_of=_spans,
    )


def _spans(chart: BarChart) -> list[tuple[float, float]]:
    """Where each bar starts and how long it is, in per cent of the room."""
    values = [bar.value for bar in chart.bars]
    low, high = min(0, *values), max(0, *values)
    scale = 100 / (high - low or 1)
    return [((min(value, 0) - low) * scale, abs(value) * scale) for value in values]
