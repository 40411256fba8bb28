"""report.html: one file that works with no network."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from synth.models import BlockPicture
from synth.results import Record

from . import findings, plots, tables
from .drawings import block_diagram, state_graph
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


def _drawings(record: Record) -> Iterator[tuple[str, str, str]]:
    """A title, the drawing and its key."""
    for model, picture in record.pictures.items():
        if isinstance(picture, BlockPicture):
            key = "Each block shows its unavailability. A name that stands twice is one block."
            yield (
                f"Block diagram of {model}",
                block_diagram(picture, model, record.designs[record.chosen or 0]),
                key,
            )
        else:
            label = "probability per step" if picture.stepped else "mean time"
            key = (
                f"Dashed states are down, and the first is on the left. An arrow shows its {label}."
            )
            yield f"States of {model}", state_graph(picture), key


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
        answer=answer(record),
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
        drawings=list(_drawings(record)),
        importances=findings.importance_tables(record),
        warnings=[note for note in record.notes if note.startswith("Warning")],
        tornadoes=[plots.tornado_plot(tornado, record) for tornado in record.tornadoes],
        outputs=[tables.output_table(chosen, outline, per_block=not record.pictures)]
        if chosen
        else [],
        background=[tables.default_table(outline), tables.provenance_table(record)],
        study_text=study_text,
    )
