"""What a review needs in order to decide: what to build, why, what limits it, where the cost and
the downtime come from, what is assumed, and how sure it is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

from synth.analysis import Summand
from synth.expressions import YEAR
from synth.words import listed

from .. import tables
from ..front import titled
from ..readout import Readout
from ..rounding import figure
from ..tables import Table
from . import breakdowns, chart_data, findings, overviews, sentences, trade_offs
from .parts import BarChart, Block, Caution, Sentences

# More of these say more before the specification, and make the decision longer to read.
MOST_CONSTRAINTS = 12
_MOST_WARNINGS, _MOST_PRICES, _MOST_MODELS, _MOST_NAMED, _MOST_DEFAULTS = 3, 2, 3, 3, 10
_AT_MEDIANS = ("only at its median", "only at their medians")
_REDRAWN = "They are drawn round the best design found"
_LIMITS = {
    "proven": "The specification's limits are proven; the note under them says what they protect.",
    "searched": "The specification's limits are searched, and not proven.",
}


def parts(say: Readout) -> Iterator[tuple[str, list[Block]]]:
    """Each heading with what stands under it, which may be nothing."""
    record = say.record
    warnings = [Caution(note) for note in record.notes if note.startswith("Warning")]
    first = warnings[:_MOST_WARNINGS]
    if moved := next((note for note in record.specification_notes if _REDRAWN in note), ""):
        first.append(
            Caution(f"This design does not itself keep the specification's margin. {moved}")
        )
    if record.chosen is None:
        yield "Finding", [Sentences([sentences.no_design(say), *sentences.clash(say)]), *first]
        yield "What stands in the way", list(_conflict(say))
        lines = [line for model in record.breakdowns for line in breakdowns.headline(model, say)]
        yield "Where the failures come from", [Sentences(lines)]
    else:
        lead = Sentences(sentences.recommendation(say))
        if say.free:
            yield "Recommendation", [lead, *first, *overviews.design_overview(say)]
        else:
            yield "Finding", [lead, *first, overviews.output_overview(say)]
        yield "Why this design", list(_why(say))
        is_limited = say.free and say.outline.objectives
        yield "What limits it" if is_limited else "Margins", list(_limits(say))
        yield "Where the cost comes from", list(_costs(say))
        is_risk = record.breakdowns and not any(b.is_downtime for b in record.breakdowns.values())
        yield f"Where the {'risk' if is_risk else 'downtime'} comes from", list(_downtime(say))
    yield "What is assumed", [*_assumptions(say), *warnings[_MOST_WARNINGS:]]
    yield "How sure it is", list(_certainty(say))


def _conflict(say: Readout) -> Iterator[Block]:
    if (conflict := say.record.conflict) is None:
        return
    lines = sentences.attainable(say) if say.free else []
    alone = [
        say.name(name)
        for name, best in conflict.details.items()
        if best.beside == "all" and not best.beside_scenarios
        and best.reading.value is not None
        and not say.limits_several(name)
    ]  # fmt: skip
    if alone and say.free:
        lines.append(f"For a design, ease {listed(alone, last='or')} as far as the best found.")
    if not conflict.smallest:
        lines.append("Fewer of these may conflict too: the search for a smaller set was given up.")
    yield Sentences(lines)
    rows = [
        [
            say.name(name),
            say.requirement(name) + tables.with_confidence(say.outline.constraints[name]),
            sentences.best_found(conflict.details[name], say) if name in conflict.details else "",
        ]
        for name in conflict.constraints
    ]
    yield Table(
        "", ["Constraint", "Requires", "Best found" if say.free else "Achieved"], rows, numeric=[2]
    )


def _why(say: Readout) -> Iterator[Block]:
    if say.record.designs[1:]:
        yield Sentences(trade_offs.reasons(say))
        yield chart_data.front_chart(say)
        if say.outline.objectives[2:]:
            yield chart_data.parallel_chart(say)
        yield trade_offs.neighbour_table(say)


def _limits(say: Readout) -> Iterator[Block]:
    record, margins = say.record, say.design.margins
    prices = [sentences.price_in_words(price, say) for price in record.prices[:_MOST_PRICES]]
    yield Sentences([*sentences.limits(say), *prices])
    names, note = list(say.outline.constraints), ""
    if names[MOST_CONSTRAINTS:]:
        note = f" These are the tightest of {len(names):,}; the report's detail has them all."
        names.sort(
            key=lambda n: (n not in record.binding, math.inf if (m := margins[n]) is None else m)
        )
    table = tables.margin_table(
        say.design, say.outline, record.binding, say, names[:MOST_CONSTRAINTS]
    )
    yield replace(table, title="", note=table.note + note)


def _costs(say: Readout) -> Iterator[Block]:
    for name, summands in say.record.costs.items():
        terms = chart_data.cost_bars(name, [(one.label, one.value) for one in summands], say)
        named = listed([f"{bar.text} for {bar.label}" for bar in terms[:_MOST_NAMED]])
        which = "The greatest parts" if terms[_MOST_NAMED:] else "The parts"
        yield Sentences([f"{which} of {say.name(name)} are {named}."])
        bars = chart_data.cost_bars(name, _opened(summands), say)
        further = ", split further" * ([b.label for b in bars] != [b.label for b in terms])
        yield BarChart(
            f"Parts of {say.name(name)}{further}", titled(say.name(name), say.unit(name)), bars
        )


def _opened(summands: list[Summand]) -> list[tuple[str, float]]:
    """The sentence gives two or three terms in full, so the chart splits them again. Where all
    split alike, as purchase and upkeep do by type, like parts are added."""
    if summands[_MOST_NAMED:]:
        return [(one.label, one.value) for one in summands]
    if (
        len({tuple(part.label for part in one.parts) for one in summands}) == 1
        and summands[0].parts
    ):
        alike = zip(*(one.parts for one in summands), strict=True)
        return [(like[0].label, sum(part.value for part in like)) for like in alike]
    return [
        (f"{one.label}: {part.label}" if one.parts else one.label, part.value)
        for one in summands
        for part in one.parts or [one]
    ]


def _downtime(say: Readout) -> Iterator[Block]:
    """Of the last few models, since a later one may stand on the earlier ones."""
    record, values = say.record, say.design.values
    timed = [n.partition(".")[0] for n in values if n.partition(".")[2] == "downtime_per_year"]
    others = [model for model in timed if model not in record.breakdowns]
    for model in [*others, *record.breakdowns][-_MOST_MODELS:]:
        found = record.breakdowns.get(model)
        lines = _time_down(model, say) if found is None or found.is_downtime else []
        yield Sentences(
            [*lines, *(breakdowns.headline(model, say) if found else _drivers(model, say))]
        )
        if found and found.types[1:]:
            yield chart_data.share_chart(model, say)


def _time_down(model: str, say: Readout) -> list[str]:
    design, name, length = say.design, f"{model}.downtime_per_year", f"{model}.mean_break_time"
    if design.values.get(name) is not None:
        down = say.value(name, design)
    elif found := say.record.breakdowns.get(model):
        down = figure(found.probability * YEAR, breakdowns.yearly_unit(found))
    else:
        return []
    breaks = f", and a break lasts {say.value(length, design)}" if design.values.get(length) else ""
    basis = "At the medians of what is uncertain" if say.outline.uncertain else "On average"
    lines = [f"{basis}, {say.name(model)} is down for {down} a year{breaks}."]
    if name in say.outline.by_scenario:
        others = [
            f"{say.value(f'{s}.{name}', design)} in {say.name(s)}" for s in say.outline.scenarios
        ]
        lines[0] += f" That is in the base case; it is down for {listed(others)}."
    return lines


def _drivers(model: str, say: Readout) -> list[str]:
    """For a model that has no shares."""
    measures = [f"{model}.{key}" for key in ("availability", "unavailability", "downtime_per_year")]
    for tornado in say.record.tornadoes:
        if tornado.measure in measures:
            inputs = [say.input(swing.input) for swing in tornado.swings[:_MOST_NAMED]]
            return [f"Of the inputs that were varied, it is most sensitive to {listed(inputs)}."]
    return []


def _is_assumption(note: str) -> bool:
    return note.startswith("Assumed: ") or any(words in note for words in _AT_MEDIANS)


def _assumptions(say: Readout) -> Iterator[Block]:
    defaults = say.outline.defaults
    assumed = [default for default in defaults if default.origin == "assumed"]
    lines = ["The figures hold for the models and the inputs that the study gives."]
    if assumed:
        lines.append(
            f"Relied on assumed defaults: {listed([d.input for d in assumed], _MOST_NAMED)}."
        )
    if others := [f"{d.input} = {d.value}" for d in defaults if d.origin != "assumed"]:
        lines.append(f"Left at the default: {listed(others, _MOST_NAMED)}.")
    yield Sentences(
        [*lines, *(n.removeprefix("Assumed: ") for n in say.record.notes if _is_assumption(n))]
    )
    rows = [[d.input, d.value, d.meaning] for d in assumed[:_MOST_DEFAULTS]]
    note = "No source gives these. Check each against your equipment."
    if assumed[_MOST_DEFAULTS:]:
        note += f" The report's detail lists all {len(assumed):,}."
    yield Table("Assumed defaults", ["Input", "Value", "Meaning"], rows, note)
    for table in tables.source_tables(say.outline, say):
        yield table
        if table.title == "Presets":
            caveats = {c.preset: c.note for c in say.outline.constraints.values() if c.note}
            yield from (Caution(f"{preset}: {caveat}") for preset, caveat in caveats.items())


def _certainty(say: Readout) -> Iterator[Block]:
    record = say.record
    lines = sentences.confidence(say)
    if record.specification and record.specification_status:
        lines.append(_LIMITS[record.specification_status])
    if not record.specification and say.free:
        lines += record.specification_notes
    caveats = tuple(info.note for info in say.outline.constraints.values() if info.note)
    others = (n for n in record.notes if not (n.startswith("Warning") or _is_assumption(n)))
    lines += [note for note in others if not note.endswith(caveats)]
    yield Sentences(lines)
    yield findings.confidence_table(say)
    if record.designs:
        yield tables.estimate_table(say.design, say)
