"""Plotly figures, as plain dictionaries. A point's `customdata` is its design's number."""

from __future__ import annotations

from html import escape
from typing import Any, TypeAlias

import numpy as np

from synth.analysis import Tornado
from synth.results import Record

from .front import Axis, front_of, titled
from .numbers import number, value_of

Figure: TypeAlias = dict[str, Any]

BLUE, ORANGE, GREY = "#1f5fa8", "#d1600f", "#5b6570"


def text(words: str) -> str:
    """Plotly reads tags in its labels, and a user's text must stay text."""
    return escape(words, quote=False)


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


def _hover(record: Record) -> list[str]:
    names = [objective.name for objective in record.outline.objectives]
    return [
        "<br>".join(
            [f"Design {k}", *(text(f"{n}: {value_of(n, d, record.outline)}") for n in names)]
        )
        for k, d in enumerate(record.designs)
    ]


def front_plot(record: Record) -> Figure:
    """The first two objectives; a third gives the colour."""
    x, y, *others = front_of(record).axes
    hover, chosen = _hover(record), record.chosen or 0

    def points(name: str, rows: list[int], **marker: Any) -> dict[str, Any]:
        places = {"x": x.values[rows].tolist(), "y": y.values[rows].tolist(), "customdata": rows}
        labels = {"name": name, "hovertext": [hover[k] for k in rows], "hoverinfo": "text"}
        return {"type": "scatter", "mode": "markers", "marker": marker} | places | labels

    colour: dict[str, Any] = {"color": BLUE}
    if others:
        third = others[0]
        title = text(f"log10 of {third.title}" if third.logarithmic else third.title)
        shades = np.log10(third.values) if third.logarithmic else third.values
        bar = {"title": {"text": title, "side": "right"}, "thickness": 14}
        colour = {"color": shades.tolist(), "colorscale": "Viridis", "colorbar": bar}
    data = [
        points("Designs", list(range(len(hover))), size=9 if len(hover) < 100 else 7, **colour),
        points(f"Chosen: design {chosen}", [chosen], size=20, color=ORANGE, symbol="star"),
    ]
    xaxis, yaxis = (axis(a.title, logarithmic=a.logarithmic) for a in (x, y))
    return figure(data, xaxis=xaxis, yaxis=yaxis)


def parallel_plot(record: Record) -> Figure:
    """Drawn with lines, because Plotly's own sort needs WebGL, which does not print."""
    axes, hover, chosen = front_of(record).axes, _hover(record), record.chosen or 0
    heights = 1 - np.column_stack([a.place(a.values) for a in axes])

    def lines(name: str, rows: list[int], colour: str, width: float) -> dict[str, Any]:
        stops = [(k, j) for k in rows for j in [*range(len(axes)), None]]
        return {
            "type": "scatter",
            "mode": "lines+markers",
            "name": name,
            "x": [j for _, j in stops],
            "y": [None if j is None else heights[k, j] for k, j in stops],
            "customdata": [k for k, _ in stops],
            "hovertext": [hover[k] for k, _ in stops],
            "hoverinfo": "text",
            "line": {"color": colour, "width": width},
            "marker": {"size": 3 + 2 * width},
        }

    data = [
        lines(
            "Designs (the best value is at the top)",
            list(range(len(hover))),
            "rgba(31,95,168,0.3)",
            1,
        ),
        lines(f"Chosen: design {chosen}", [chosen], ORANGE, 4),
    ]
    names: dict[str, Any] = {
        "tickvals": list(range(len(axes))),
        "ticktext": [text(a.title).replace(".", ".<br>").replace(" [", "<br>[") for a in axes],
        "ticklabeloverflow": "allow",
    }
    return figure(
        data,
        xaxis=axis("", range=[-0.35, len(axes) - 0.65], gridcolor=GREY, showline=False, **names),
        yaxis={"visible": False},
        annotations=[label for j, a in enumerate(axes) for label in _scale(j, a)],
    )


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
        {"x": column, "y": 1 - height, "text": number(mark, 3)} | style
        for mark, height in zip(marks.tolist(), along.place(marks).tolist(), strict=True)
    ]


def tornado_plot(tornado: Tornado, record: Record) -> Figure:
    outline = record.outline
    unit = outline.unit(tornado.measure)
    if tornado.constraint is not None:
        unit = outline.constraints[tornado.constraint].units[tornado.measure]
    swings, centre = tornado.swings[::-1], tornado.nominal / unit.size
    labels = [text(f"{swing.input} ±{swing.step}") for swing in swings]

    def bars(name: str, ends: list[float | None], colour: str) -> dict[str, Any]:
        return {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": labels,
            "x": [None if end is None else end / unit.size - centre for end in ends],
            "base": centre,
            "hovertext": ["" if end is None else number(end / unit.size) for end in ends],
            "hoverinfo": "text",
            "marker": {"color": colour},
        }

    data = [
        bars("Input lowered", [swing.down for swing in swings], BLUE),
        bars("Input raised", [swing.up for swing in swings], ORANGE),
    ]
    title = titled(f"1 - {tornado.measure}" if tornado.complement else tornado.measure, unit)
    line = {"type": "line", "x0": centre, "x1": centre, "y0": 0, "y1": 1, "yref": "paper"}
    yaxis = {"type": "category", "automargin": True, "ticksuffix": " "}
    return figure(
        data, 150 + 40 * len(swings), xaxis=axis(title), yaxis=yaxis, barmode="group", shapes=[line]
    )
