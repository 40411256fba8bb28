"""Plotly figures, as plain dictionaries. A point's `customdata` is its design's number."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from html import escape
from itertools import cycle
from typing import Any, TypeAlias

import numpy as np

from synth.analysis import Tornado
from synth.results import Record, ShownUnit

from . import rounding
from .account import chart_data
from .account.parts import FrontChart, ParallelChart, TornadoChart
from .drawings.svg import printable
from .front import Axis
from .numbers import number
from .readout import Readout

Figure: TypeAlias = dict[str, Any]

BLUE, ORANGE, GREY = "#1f5fa8", "#d1600f", "#5b6570"
COLOURS = (BLUE, "#2a9d5c", "#7a3e9d", "#b01e4b", "#0e8585", "#8a6d00", GREY, "#000000")
SHADES = ("#440154", "#3b528b", "#21918c", "#5ec962", "#c9b800")  # of Viridis


def text(words: str) -> str:
    """Plotly reads tags in its labels, and a user's text must stay text."""
    return escape(printable(words), quote=False)


def axis(title: str, *, logarithmic: bool = False, **more: Any) -> dict[str, Any]:
    style = {"gridcolor": "#e3e7eb", "linecolor": GREY, "zeroline": False, "automargin": True}
    scale = {"type": "log" if logarithmic else "linear", "exponentformat": "e"}
    scale |= {"minorloglabels": "complete"} if logarithmic else {}
    return {"title": {"text": text(title), "standoff": 14}, "minexponent": 5} | style | scale | more


def figure(data: list[dict[str, Any]], height: int = 480, **layout: Any) -> Figure:
    common = {
        "height": height,
        "font": {"family": "system-ui, sans-serif", "size": 16, "color": "#1a222b"},
        "margin": {"l": 70, "r": 30, "t": 45, "b": 60},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "plot_bgcolor": "white",
        "hovermode": "closest",
    }
    return {"data": data, "layout": common | layout}


def front_plot(record: Record) -> Figure:
    return figure_of(chart_data.front_chart(Readout(record)))


def parallel_plot(record: Record) -> Figure:
    return figure_of(chart_data.parallel_chart(Readout(record)))


def tornado_plot(tornado: Tornado, record: Record) -> Figure:
    return figure_of(chart_data.tornado_chart(tornado, Readout(record)))


def figure_of(chart: FrontChart | ParallelChart | TornadoChart) -> Figure:
    if isinstance(chart, FrontChart):
        return _front(chart)
    return _parallel(chart) if isinstance(chart, ParallelChart) else _tornado(chart)


def _hover(axes: Sequence[Axis], k: int) -> str:
    lines = (text(f"{along.title}: {number(along.values[k], 4)}") for along in axes)
    return "<br>".join([f"Design {k}", *lines])


def _front(chart: FrontChart) -> Figure:
    x, y = chart.x, chart.y

    def points(name: str, rows: list[int], **marker: Any) -> dict[str, Any]:
        places = {"x": x.values[rows].tolist(), "y": y.values[rows].tolist(), "customdata": rows}
        hover = {"hovertext": [_hover([x, y], k) for k in rows], "hoverinfo": "text"}
        kind = {"type": "scatter", "mode": "markers", "name": text(name), "marker": marker}
        return kind | places | hover

    colours, size = cycle(SHADES if chart.graded else COLOURS), 9 if len(x.values) < 100 else 6
    data = [points(n, list(own), size=size, color=next(colours)) for n, own in chart.groups.items()]
    data.append(points(chart.chosen_label, [chart.chosen], size=20, color=ORANGE, symbol="star"))
    xaxis, yaxis = (axis(a.title, logarithmic=a.logarithmic, **_ticks(a)) for a in (x, y))
    plot = figure(data, xaxis=xaxis, yaxis=yaxis)
    plot["layout"]["legend"]["title"] = {"text": text(chart.legend), "side": "top"}
    return plot


def _ticks(along: Axis) -> dict[str, Any]:
    """Over three decades or more, ticks between the powers of ten would crowd them."""
    is_wide = along.logarithmic and along.values.max() > 1000 * along.values.min()
    return {"dtick": 1, "tickformat": ",~g"} if is_wide else {}


def _parallel(chart: ParallelChart) -> Figure:
    """Drawn with lines, because Plotly's own sort needs WebGL, which does not print."""
    axes = chart.axes
    heights = 1 - np.column_stack([a.place(a.values) for a in axes])

    def lines(name: str, rows: Sequence[int], colour: str, width: float) -> dict[str, Any]:
        stops = [(k, j) for k in rows for j in [*range(len(axes)), None]]
        return {
            "type": "scatter",
            "mode": "lines+markers",
            "name": name,
            "x": [j for _, j in stops],
            "y": [None if j is None else heights[k, j] for k, j in stops],
            "customdata": [k for k, _ in stops],
            "hovertemplate": "Design %{customdata}<extra></extra>",
            "line": {"color": colour, "width": width},
            "marker": {"size": 3 + 2 * width},
        }

    data = [
        lines(
            "Designs (the best value is at the top)", range(len(heights)), "rgba(31,95,168,0.3)", 1
        ),
        lines(chart.chosen_label, [chart.chosen], ORANGE, 4),
    ]
    names: dict[str, Any] = {
        "tickvals": list(range(len(axes))),
        "ticktext": [_wrapped(a.title, max(100 // len(axes), 18)) for a in axes],
        "ticklabeloverflow": "allow",
    }
    return figure(
        data,
        xaxis=axis("", range=[-0.35, len(axes) - 0.65], gridcolor=GREY, showline=False, **names),
        yaxis={"visible": False},
        annotations=[label for j, a in enumerate(axes) for label in _scale(j, a)],
    )


def _wrapped(words: str, letters: int) -> str:
    return "<br>".join(map(text, textwrap.wrap(words, letters)))


def _scale(column: int, along: Axis) -> list[dict[str, Any]]:
    marks = (np.geomspace if along.logarithmic else np.linspace)(
        along.values.min(), along.values.max(), 5
    )
    style = {
        "showarrow": False,
        "xanchor": "right",
        "xshift": -8,
        "bgcolor": "rgba(255,255,255,0.85)",
    }
    return [
        {"x": column, "y": 1 - height, "text": rounding.figure(mark, ShownUnit())} | style
        for mark, height in zip(marks.tolist(), along.place(marks).tolist(), strict=True)
    ]


def _tornado(chart: TornadoChart) -> Figure:
    centre, rows = chart.centre, list(range(len(chart.inputs)))  # labels need not differ
    data = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": rows,
            "x": [None if end is None else end - centre for end in ends],
            "base": centre,
            "hovertext": ["" if end is None else number(end) for end in ends],
            "hoverinfo": "text",
            "marker": {"color": colour},
        }
        for (name, ends), colour in zip(chart.ends.items(), (BLUE, ORANGE), strict=True)
    ]
    line = {"type": "line", "x0": centre, "x1": centre, "y0": 0, "y1": 1, "yref": "paper"}
    labels = {"tickvals": rows, "ticktext": [f"{_wrapped(name, 44)} " for name in chart.inputs]}
    yaxis = {"automargin": True, "autorange": "reversed", "zeroline": False, "showgrid": False}
    layout = {"xaxis": axis(chart.axis), "yaxis": yaxis | labels, "barmode": "group"}
    return figure(data, 150 + 44 * len(rows), shapes=[line], **layout)
