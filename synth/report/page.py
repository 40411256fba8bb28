"""report.html: one file that works with no network."""

from __future__ import annotations

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from synth.results import Record

from . import breakdowns, findings, plots, tables
from .drawings import drawing_of
from .sentences import answer

_STATUS = {
    "optimal": "Proven optimal",
    "feasible": "Best found",
    "infeasible": "Proven infeasible",
    "not_found": "No design found",
}


def render(template: str, **content: Any) -> str:
    pages = Environment(
        loader=PackageLoader("synth.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template(template).render(plotly=get_plotlyjs, **content)


def report_page(record: Record, study_text: str) -> str:
    outline, is_front = record.outline, len(record.designs) > 1
    views = [
        [
            tables.design_table(design, outline),
            tables.margin_table(design, outline, record.binding if k == record.chosen else ()),
        ]
        for k, design in enumerate(record.designs)
    ]
    fronts = [plots.front_plot(record)] if is_front else []
    if is_front and len(outline.objectives) > 2:
        fronts.append(plots.parallel_plot(record))
    chosen = None if record.chosen is None else record.designs[record.chosen]
    return render(
        "report.html",
        record=record,
        status=_STATUS[record.status],
        answer=[*answer(record), *breakdowns.headlines(record)],
        fronts=fronts,
        view=views[record.chosen or 0] if views else [],
        views=[[table.rows for table in view if table.rows] for view in views],
        findings=[
            *([findings.comparison_table(record)] if is_front else []),
            findings.specification_table(record),
            findings.confidence_table(record),
            findings.price_table(record),
            *findings.apportionment_tables(record),
            *tables.source_tables(outline),
        ],
        models=[
            (drawing_of(model, picture), breakdowns.tables_of(model, record))
            for model, picture in record.pictures.items()
        ],
        warnings=[note for note in record.notes if note.startswith("Warning")],
        tornadoes=[plots.tornado_plot(tornado, record) for tornado in record.tornadoes],
        outputs=[tables.output_table(chosen, outline, per_block=not record.pictures)]
        if chosen
        else [],
        background=[tables.default_table(outline), tables.provenance_table(record)],
        study_text=study_text,
    )
