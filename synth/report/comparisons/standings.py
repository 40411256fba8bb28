"""Which result is best where, in words and tables."""

from __future__ import annotations

from collections.abc import Sequence

from synth.analysis.changes.standings import Place, Stretch
from synth.pipeline import Comparison
from synth.pipeline.comparison import chosen_of
from synth.results import ObjectiveInfo, Record
from synth.words import listed

from ..tables import Table
from .value_changes import relative_change, told_apart

_STATUS = {
    "optimal": "proven optimal",
    "feasible": "best found",
    "infeasible": "proven infeasible",
    "not_found": "no design found",
}
_KEY = (
    '"Wins" is proven. "Leads" holds among the designs found, however a front may run between '
    "them. Where it is too close to call, more --points may settle it."
)


def name_of(comparison: Comparison, k: int) -> str:
    name = comparison.results[k].name
    return f"{comparison.by} = {name}" if comparison.by else name


def standing_sentences(comparison: Comparison) -> list[str]:
    aims, found = comparison.objectives, comparison.standings
    if aims is None:
        lines = ["The results differ in their objectives, or in their units, and are not ranked."]
    elif len(aims) == 1 and found.ranking:
        lines = [_on_the_best(comparison, aims[0])]
    elif len(aims) == 2:
        lines = _on_the_stretches(comparison, aims[0])
    else:
        lines = []
    for k, result in enumerate(comparison.results):
        name, record = name_of(comparison, k), result.record
        if record.status == "infeasible":
            lines.append(f"{name} is infeasible: no design can meet the constraints.")
        elif record.status == "not_found":
            lines.append(f"No design was found for {name}; one may still exist.")
        elif not aims and comparison.by:
            lines.append(f"{name} meets the constraints.")
        elif aims and len(aims) > 2:
            kept, total = len(found.undominated[k]), len(record.designs)
            lines.append(f"{name}: {kept} of its {total} designs are beaten by none of another's.")
        if record.interrupted or record.cut_short:
            lines.append(f"The search for {name} was cut short, so it may do better.")
        if record.noisy:
            lines.append(f"The model of {name} is noisy, so a small lead may be chance.")
    unsolved = comparison.unsolved.items()
    return lines + [f"{comparison.by} = {value} was not solved: {why}." for value, why in unsolved]


def _verdict(comparison: Comparison, stretch: Stretch) -> str:
    names = listed([name_of(comparison, k) for k in stretch.results])
    ending = {"tie": "tie", "undecided": "are too close to call"}
    return f"{names} {ending.get(stretch.outcome, stretch.outcome)}"


def _on_the_best(comparison: Comparison, aim: ObjectiveInfo) -> str:
    (stretch,), best = comparison.standings.stretches, comparison.standings.ranking[0]
    record = comparison.results[best].record
    (value,) = told_apart(aim.name, [(record, record.designs[0])])
    label = record.outline.label(aim.name)
    doubt = {
        "leads": " Not every other one has a proven bound, so one of them may do better.",
        "undecided": " They differ by less than their searches leave open.",
    }
    ending = doubt.get(stretch.outcome, "")
    return f"{_verdict(comparison, stretch)}, with {label} at {value}.{ending}"


def _spans(comparison: Comparison, aim: ObjectiveInfo) -> list[str]:
    """Each stretch, as the limits on the first objective that it covers."""
    places: list[Place] = [s.start for s in comparison.standings.stretches if s.start]
    records = [comparison.results[k].record for k, _ in places]
    designs = [(record, record.designs[d]) for record, (_, d) in zip(records, places, strict=True)]
    starts = told_apart(aim.name, designs)
    onward = "or less" if aim.maximize else "or more"
    return [
        f"{start} to {starts[k + 1]}" if starts[k + 1 :] else f"{start} {onward}"
        for k, start in enumerate(starts)
    ]


def _on_the_stretches(comparison: Comparison, aim: ObjectiveInfo) -> list[str]:
    """One sentence for each result that is ahead anywhere."""
    stretches, label = comparison.standings.stretches, _outline_label(comparison, aim)
    spans: dict[str, list[str]] = {}
    for stretch, span in zip(stretches, _spans(comparison, aim), strict=True):
        if stretch.outcome != "undecided" or len(stretches) == 1:
            spans.setdefault(_verdict(comparison, stretch), []).append(span)
    lines = [
        f"{verdict} where the limit on {label} is {listed(own, 3, 'or')}."
        for verdict, own in spans.items()
    ]
    if spans and len(stretches) > 1 and any(s.outcome == "undecided" for s in stretches):
        lines.append("Elsewhere the fronts are too close to call.")
    named = {k for stretch in stretches for k in stretch.results}
    return lines + [
        f"{name_of(comparison, k)} is nowhere ahead, among the designs found."
        for k, result in enumerate(comparison.results)
        if result.record.designs and k not in named
    ]


def _outline_label(comparison: Comparison, aim: ObjectiveInfo) -> str:
    return comparison.results[0].record.outline.label(aim.name)


def stretch_table(comparison: Comparison) -> Table:
    aims = comparison.objectives or []
    if len(aims) != 2:
        return Table("", [], [])
    first, second = (_outline_label(comparison, aim) for aim in aims)
    verdicts = [_verdict(comparison, stretch) for stretch in comparison.standings.stretches]
    rows = list(zip(_spans(comparison, aims[0]), verdicts, strict=True))
    return Table("Where each is best", [f"Limit on {first}", f"Best in {second}"], rows, _KEY)


def result_table(comparison: Comparison) -> Table:
    """With one objective, the ranking. Otherwise each result with its chosen design."""
    found, aims = comparison.standings, comparison.objectives or []
    order = list(dict.fromkeys([*found.ranking, *range(len(comparison.results))]))
    records = [comparison.results[k].record for k in order]
    columns = {
        comparison.by or "Result": [comparison.results[k].name for k in order],
        "Status": list(map(_status, records)),
    }
    more = [(_outline_label(comparison, aim), _values(aim.name, records)) for aim in aims]
    if found.ranking:
        behind = [relative_change(aims[0].name, records[0], record) for record in records]
        more.append(("Against the first", ["", *behind[1:]]))
    elif found.undominated:
        more.append(("Designs", [str(len(record.designs)) for record in records]))
        more.append(("Unbeaten", [str(len(found.undominated[k])) for k in order]))
    header, cells = zip(*columns.items(), *more, strict=True)
    note = "The values are the chosen design's. No other result dominates an unbeaten design."
    title = "Ranking" if found.ranking else "Results"
    rows = list(zip(*cells, strict=True))
    return Table(title, header, rows, note * bool(found.undominated), range(2, len(header)))


def _status(record: Record) -> str:
    is_open = record.status == "feasible" and record.gap is not None
    return _STATUS[record.status] + (f", gap {record.gap:.2g}" if is_open else "")


def _values(name: str, records: Sequence[Record]) -> list[str]:
    return told_apart(name, [(record, chosen_of(record)) for record in records])
