"""A record's charts, as data that any format can draw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from synth.analysis import Tornado
from synth.expressions import YEAR
from synth.results import ShownUnit

from ..front import Axis, front_of, titled
from ..numbers import number
from ..readout import Readout
from ..rounding import figure
from .breakdowns import measure_of, share_in_words, yearly_unit
from .parts import Bar, BarChart, FrontChart, ParallelChart, TornadoChart

_MOST_BARS = 8
_MOST_COLOURS, _BANDS = 8, 5  # more are hard to tell apart


def _axes(say: Readout) -> list[Axis]:
    names = [objective.name for objective in say.outline.objectives]
    axes = front_of(say.in_units(names)).axes
    return [
        replace(axis, title=_title(name, say, is_complement=objective.maximize and not axis.rising))
        for axis, name, objective in zip(axes, names, say.outline.objectives, strict=True)
    ]


def _title(name: str, say: Readout, *, is_complement: bool) -> str:
    return (
        f"1 - {say.formula(name)}" if is_complement else titled(say.formula(name), say.unit(name))
    )


def front_chart(say: Readout) -> FrontChart:
    """The first two objectives, coloured by a discrete choice, or else by the third."""
    x, y, *others = _axes(say)
    chosen = say.record.chosen or 0
    every = {"Designs": range(len(x.values))}
    chart = FrontChart("Pareto front", x, y, every, chosen, f"Chosen: design {chosen}")
    if others:
        return replace(chart, groups=_bands(others[0]), legend=others[0].title, graded=True)
    if name := _discrete_choice(say):
        groups: dict[str, list[int]] = {}
        for k, design in sorted(
            enumerate(say.record.designs), key=lambda p: p[1].values[name] or 0
        ):
            groups.setdefault(say.value(name, design), []).append(k)
        return replace(chart, groups=groups, legend=say.name(name))
    return chart


def _discrete_choice(say: Readout) -> str:
    """Among names if there is one, or else among a few whole numbers."""
    seen = {name: {design.values[name] for design in say.record.designs} for name in say.free}
    few = [name for name, values in seen.items() if 1 < len(values) <= _MOST_COLOURS]
    sorts = (n for sort in (str, int) for n in few if all(isinstance(v, sort) for v in seen[n]))
    return next(sorts, "")


def _bands(along: Axis) -> dict[str, Sequence[int]]:
    """Equally wide along the axis, each named by its least and greatest values."""
    bands = np.minimum((along.place(along.values) * _BANDS).astype(int), _BANDS - 1)
    rows = [np.flatnonzero(bands == band) for band in np.unique(bands)]
    ends = [(along.values[own].min(), along.values[own].max()) for own in rows]
    for digits in range(3, 16):
        names = [
            " to ".join(
                dict.fromkeys(number(end, max(digits, 4 * (abs(end) >= 1000))) for end in pair)
            )
            for pair in ends
        ]
        if len(set(names)) == len(names):
            break
    return {name: own.tolist() for name, own in zip(names, rows, strict=True)}


def parallel_chart(say: Readout) -> ParallelChart:
    chosen = say.record.chosen or 0
    return ParallelChart("All the objectives", _axes(say), chosen, f"Chosen: design {chosen}")


def _greatest(parts: Sequence[tuple[str, float]]) -> list[tuple[str, float]]:
    ranked = sorted(parts, key=lambda part: -float(f"{abs(part[1]):.9g}"))
    if rest := ranked[_MOST_BARS:] if ranked[_MOST_BARS + 1 :] else []:
        ranked[_MOST_BARS:] = [(f"{len(rest):,} others", sum(size for _, size in rest))]
    return ranked


def share_chart(model: str, say: Readout) -> BarChart:
    found = say.record.breakdowns[model]
    shares = _greatest([(say.part(model, one.name), one.share) for one in found.types])
    whole = found.probability * (YEAR if found.is_downtime else 1)
    unit = yearly_unit(found) if found.is_downtime else ShownUnit()
    bars = [
        Bar(
            name,
            whole * share / unit.size,
            f"{figure(whole * share, unit)} ({share_in_words(share)})",
        )
        for name, share in shares
    ]
    axis = (
        titled("Downtime a year", unit) if found.is_downtime else "Contribution to the probability"
    )
    return BarChart(f"{measure_of(found).capitalize()} of {say.name(model)}", axis, bars)


def cost_bars(name: str, parts: Sequence[tuple[str, float]], say: Readout) -> list[Bar]:
    """Shares are given only of a whole whose parts are all positive."""
    unit, whole = say.unit(name), sum(size for _, size in parts)
    has_shares = whole > 0 and all(size >= 0 for _, size in parts)
    return [
        Bar(
            part,
            size / unit.size,
            figure(size, unit) + (f" ({share_in_words(size / whole)})" if has_shares else ""),
        )
        for part, size in _greatest(parts)
    ]


def tornado_chart(tornado: Tornado, say: Readout) -> TornadoChart:
    size = 1 if tornado.complement else say.unit(tornado.measure).size
    ends = {
        "Input lowered": [None if s.down is None else s.down / size for s in tornado.swings],
        "Input raised": [None if s.up is None else s.up / size for s in tornado.swings],
    }
    axis = _title(tornado.measure, say, is_complement=tornado.complement)
    inputs = [f"{say.input(swing.input)} ±{swing.step}" for swing in tornado.swings]
    return TornadoChart(say.formula(tornado.measure), axis, tornado.nominal / size, inputs, ends)
