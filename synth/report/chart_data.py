"""A record's charts, as data that any format can draw."""

from __future__ import annotations

from synth.analysis import Tornado
from synth.results import Record

from .account_parts import Bar, BarChart, FrontChart, ParallelChart, TornadoChart
from .front import front_of, titled
from .numbers import number


def front_chart(record: Record) -> FrontChart:
    x, y, *_ = front_of(record).axes
    chosen, groups = record.chosen or 0, {"Designs": range(len(record.designs))}
    return FrontChart("Pareto front", x, y, groups, chosen, f"Chosen: design {chosen}")


def parallel_chart(record: Record) -> ParallelChart:
    chosen = record.chosen or 0
    return ParallelChart(
        "All objectives", front_of(record).axes, chosen, f"Chosen: design {chosen}"
    )


def share_chart(model: str, record: Record) -> BarChart:
    bars = [
        Bar(one.name, 100 * one.share, f"{number(100 * one.share, 3)}%")
        for one in record.breakdowns[model].types[:8]
    ]
    return BarChart(f"Shares in {model}", "Share [%]", bars)


def tornado_chart(tornado: Tornado, record: Record) -> TornadoChart:
    outline = record.outline
    unit = outline.unit(tornado.measure)
    if tornado.constraint is not None:
        unit = outline.constraints[tornado.constraint].units[tornado.measure]
    ends = {
        "Input lowered": [None if s.down is None else s.down / unit.size for s in tornado.swings],
        "Input raised": [None if s.up is None else s.up / unit.size for s in tornado.swings],
    }
    measure = f"1 - {tornado.measure}" if tornado.complement else tornado.measure
    inputs = [f"{swing.input} ±{swing.step}" for swing in tornado.swings]
    return TornadoChart(measure, titled(measure, unit), tornado.nominal / unit.size, inputs, ends)
