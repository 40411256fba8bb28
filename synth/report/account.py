"""One account of the findings, which every format renders: the decision first, the detail last."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from synth.results import Record

from . import breakdowns, chart_data, findings, tables
from .account_parts import (
    Account,
    Block,
    Caution,
    Listing,
    Prominence,
    Section,
    Sentences,
    TitleBlock,
)
from .drawings import drawing_of
from .sentences import answer
from .tables import Table

_VERDICTS = {
    "optimal": "Proven optimal",
    "feasible": "Best found",
    "infeasible": "Proven infeasible",
    "not_found": "No design found",
}


def account_of(record: Record, study_text: str) -> Account:
    particulars = {"Engine": record.engine}
    title = TitleBlock(record.title, record.status, _VERDICTS[record.status], particulars)
    return Account(title, [one for one in _sections(record, study_text) if one.blocks])


def _section(heading: str, prominence: Prominence, blocks: Iterable[Block]) -> Section:
    return Section(heading, prominence, [b for b in blocks if not isinstance(b, Table) or b.rows])


def _sections(record: Record, study_text: str) -> Iterator[Section]:
    outline = record.outline
    warnings = [Caution(note) for note in record.notes if note.startswith("Warning")]
    yield _section("Recommendation", "decision", [Sentences(answer(record)), *warnings])
    if record.chosen is not None:
        design = record.designs[record.chosen]
        if record.designs[1:]:
            blocks: list[Block] = [chart_data.front_chart(record)]
            blocks += [chart_data.parallel_chart(record)] if outline.objectives[2:] else []
            blocks += [findings.comparison_table(record)]
            yield _section("Why this design", "decision", blocks)
        limits = [
            tables.margin_table(design, outline, record.binding),
            findings.price_table(record),
        ]
        yield _section("What limits it", "decision", limits)
        shares = [
            chart_data.share_chart(m, record) for m, b in record.breakdowns.items() if b.types
        ]
        yield _section("Where the downtime comes from", "decision", shares)
        yield _section("Specification", "body", [findings.specification_table(record)])
        yield _section("The design in full", "detail", [tables.design_table(design, outline)])
    for model, picture in record.pictures.items():
        found: list[Block] = [drawing_of(model, picture), *breakdowns.tables_of(model, record)]
        yield _section(f"The model {model}", "detail", found)
    tornadoes = [chart_data.tornado_chart(tornado, record) for tornado in record.tornadoes]
    yield _section("Sensitivity", "detail", tornadoes)
    yield _section("The study", "detail", [tables.provenance_table(record), Listing(study_text)])
