"""The designs of several results on one plot."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, combinations, islice
from typing import Any

from synth.pipeline import Comparison, Snapshot
from synth.pipeline.comparison import comparable
from synth.results import ObjectiveInfo, Record
from synth.words import listed

from ..front import Axis, axis_of, titled
from ..plots import Figure, axis, figure, text
from ..readout import Readout

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#6a3d9a")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross")  # with the colours, 35 differ
_MOST_PLOTS = 6  # pairs of objectives
_WIDE = 1000  # the ratio of an axis's ends from which it is logarithmic, though no front's own is


def overlays(comparison: Comparison) -> tuple[list[Figure], str]:
    """The plots, and a note on them. The result with the most objectives gives the axes."""
    solved = [result for result in comparison.results if result.record.designs]
    if not solved:
        return [], ""
    lead = max((result.record for result in solved), key=lambda r: len(r.outline.objectives))
    aims = lead.outline.objectives
    shown = [one for one in solved if all(_has(one.record, aim.name, lead) for aim in aims)]
    if not (aims and shown):
        return [], ""
    axes = [_axis(aim, lead, [one.record for one in shown]) for aim in aims]
    ends = list(accumulate((len(one.record.designs) for one in shown), initial=0))
    rows = list(map(slice, ends, ends[1:]))
    left_out = [one.name for one in solved if not any(one is other for other in shown)]
    note = f"Not plotted, for want of these values in like units: {listed(left_out)}." * bool(
        left_out
    )
    if len(aims) == 1:
        names = [text(one.name) for one in shown]
        dots = {"type": "scatter", "mode": "markers", "marker": {"size": 14, "color": _COLOURS[0]}}
        data = [dots | {"x": axes[0].values[ends[:-1]].tolist(), "y": names}]
        yaxis = axis(comparison.by or "", type="category", autorange="reversed")
        return [figure(data, 160 + 36 * len(shown), xaxis=_drawn(axes[0]), yaxis=yaxis)], note
    traces = [_trace(k, one, aims) for k, one in enumerate(shown)]
    figures = [
        figure(
            [
                trace | {"x": x.values[own].tolist(), "y": y.values[own].tolist()}
                for trace, own in zip(traces, rows, strict=True)
            ],
            540,
            xaxis=_drawn(x),
            yaxis=_drawn(y),
            showlegend=True,
        )
        for x, y in islice(combinations(axes, 2), _MOST_PLOTS)
    ]
    return figures, f"A large mark is a result's chosen design. {note}".strip()


def _has(record: Record, name: str, lead: Record) -> bool:
    are_numbers = all(isinstance(d.values.get(name), int | float) for d in record.designs)
    return are_numbers and comparable(lead, name, record, name)


def _axis(aim: ObjectiveInfo, lead: Record, records: Sequence[Record]) -> Axis:
    pooled = replace(lead, designs=[design for record in records for design in record.designs])
    is_log = any(o.logarithmic for r in records for o in r.outline.objectives if o.name == aim.name)
    say = Readout(pooled)
    found = axis_of(replace(aim, logarithmic=is_log), say.in_units([aim.name]))
    label, is_complement = say.name(aim.name), aim.maximize and not found.rising
    found = replace(
        found, title=f"1 - {label}" if is_complement else titled(label, say.unit(aim.name))
    )
    low, high = float(found.values.min()), float(found.values.max())
    return replace(found, logarithmic=low > 0 and (is_log or high >= _WIDE * low))


def _drawn(along: Axis) -> dict[str, Any]:
    return axis(along.title, logarithmic=along.logarithmic)


def _trace(k: int, result: Snapshot, aims: Sequence[ObjectiveInfo]) -> dict[str, Any]:
    record, say = result.record, Readout(result.record)
    hover = [
        [f"{result.name}: design {number}"]
        + [f"{say.name(aim.name)}: {say.value(aim.name, design)}" for aim in aims]
        for number, design in enumerate(record.designs)
    ]
    marker = {
        "color": _COLOURS[k % len(_COLOURS)],
        "symbol": _SYMBOLS[k % len(_SYMBOLS)],
        "size": [17 if number == record.chosen else 8 for number in range(len(hover))],
        "opacity": 0.85,
        "line": {"width": 0},
    }
    return {
        "type": "scatter",
        "mode": "markers",
        "name": text(result.name),
        "marker": marker,
        "hovertext": ["<br>".join(map(text, lines)) for lines in hover],
        "hoverinfo": "text",
    }
