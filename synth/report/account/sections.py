"""One account of the findings, which every format renders: the decision first, the detail last."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from synth.results import Record

from .. import tables
from ..drawings.drawing import drawing_of
from ..numbers import percent
from ..readout import Readout
from ..tables import Table
from . import breakdowns, chart_data, decision, findings, trade_offs
from .parts import Account, Block, Listing, Prominence, Section, Sentences, TitleBlock

_ONE_AT_A_TIME = "Each input is moved down and up in turn, with the rest of the chosen design held."


def account_of(record: Record, study_text: str) -> Account:
    say = Readout(record)
    return _account(say, [*_decision(say), *_body(say), *_detail(say, study_text)])


def summary_of(record: Record) -> Account:
    """Without the detail, which is slow to word for a large study."""
    say = Readout(record)
    return _account(say, [*_decision(say), *_body(say)])


def _account(say: Readout, sections: list[Section]) -> Account:
    record = say.record
    title = TitleBlock(record.title, record.status, _verdict(say), dict(record.document.rows()))
    return Account(title, [section for section in sections if section.blocks])


def _verdict(say: Readout) -> str:
    record, outline = say.record, say.outline
    if record.status == "not_found":
        return "No design found"
    if record.status == "infeasible":
        return "Proven infeasible" if say.free else "Constraints not met"
    found = say.design.replication
    if found and found.margins and not (say.free and outline.objectives):
        return f"Constraints met at {percent(found.level)} confidence"
    if not (say.free and outline.objectives):
        return "Constraints met" if outline.constraints else "Evaluated"
    if record.status == "optimal":
        return "Proven Pareto optimal" if outline.objectives[1:] else "Proven optimal"
    return "Best so far" if record.interrupted else "Best found"


def _section(heading: str, prominence: Prominence, blocks: Iterable[Block]) -> Section:
    return Section(heading, prominence, [block for block in blocks if not _is_empty(block)])


def _is_empty(block: Block) -> bool:
    if isinstance(block, Sentences):
        return not block.lines
    return isinstance(block, Table) and not block.rows


def _decision(say: Readout) -> Iterator[Section]:
    for heading, blocks in decision.parts(say):
        yield _section(heading, "decision", blocks)


def _body(say: Readout) -> Iterator[Section]:
    table = findings.specification_table(say.record)
    yield _section(table.title, "body", [replace(table, title="")])


def _detail(say: Readout, study_text: str) -> Iterator[Section]:
    record = say.record
    if record.chosen is not None:
        yield _section("The design in full", "detail", _design_in_full(say))
    for model, picture in record.pictures.items():
        blocks: list[Block] = [drawing_of(say.name(model), picture)]
        blocks += breakdowns.tables_of(model, say)
        yield _section(f"Inside {say.name(model)}", "detail", blocks)
    yield _section("Apportionment", "detail", findings.apportionment_tables(say))
    if tornadoes := [chart_data.tornado_chart(tornado, say) for tornado in record.tornadoes]:
        blocks = [Sentences([_ONE_AT_A_TIME]), *tornadoes]
        yield _section("Which inputs matter most", "detail", blocks)
    blocks = [_constraint_table(say), tables.default_table(say.outline)]
    blocks += [tables.provenance_table(record), Listing(study_text)]
    yield _section("The study", "detail", blocks)


def _design_in_full(say: Readout) -> Iterator[Block]:
    record, outline, design = say.record, say.outline, say.design
    yield _named(tables.design_table(design, outline, say), tables.design_names(outline), say)
    if len(outline.constraints) > decision.MOST_CONSTRAINTS:
        yield tables.margin_table(design, outline, record.binding, say)
    yield findings.price_table(say)
    if record.designs[1:]:
        yield trade_offs.extremes_table(say)
    outputs = tables.output_names(design, outline, per_block=not record.pictures)
    yield _named(tables.value_table("Model outputs", outputs, design, say), outputs, say)


def _named(table: Table, names: list[str], say: Readout) -> Table:
    """The one place that gives the study's names beside their labels."""
    own = [name * (say.name(name) != name) for name in names]
    return tables.with_column(table, "In the study", own) if any(own) else table


def _constraint_table(say: Readout) -> Table:
    constraints = say.outline.constraints
    rows = [[say.name(name), info.text] for name, info in constraints.items()]
    return _named(Table("Constraints", ["Constraint", "As written"], rows), list(constraints), say)
