"""The account's charts as pictures."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis as Scale
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from ..account.parts import BarChart, Chart, FrontChart, ParallelChart, TornadoChart
from ..numbers import number
from ..plots import BLUE, COLOURS, ORANGE, SHADES
from .canvas import Picture, picture
from .fitting import LEADING, clipped, width_of, wrapped
from .look import INK, SOFT, WHITE

_LABELS = 0.4  # of the width, at most, for the names of bars
_MARKERS = "osD^vP<X"  # which tell the groups apart on grey paper too


def chart_picture(chart: Chart, width: float, most_height: float, size: float) -> Picture:
    """With letters of that size. A chart of a few bars is less high than it may be."""
    height = min(most_height, 0.8 * width)
    if isinstance(chart, BarChart):
        wraps = any(width_of(bar.label, size) > _LABELS * width for bar in chart.bars)
        height = min(most_height, size * (5 + (2.6 if wraps else 2) * len(chart.bars)))
    elif isinstance(chart, TornadoChart):
        height = min(most_height, size * (7 + 2.6 * len(chart.inputs)))

    def draw(figure: Figure) -> None:
        axes = figure.add_subplot()
        if isinstance(chart, FrontChart):
            _front(axes, chart, size)
        elif isinstance(chart, ParallelChart):
            _parallel(axes, chart, size)
        elif isinstance(chart, BarChart):
            _bars(axes, chart, size)
        else:
            _tornado(axes, chart, size)

    return picture(draw, width, height, size)


def _room(axes: Axes) -> tuple[float, float]:
    box, points = axes.figure.bbox, 72 / axes.figure.dpi
    return box.width * points, box.height * points


def _label(text: str, width: float, size: float, most_lines: int = 2) -> str:
    return "\n".join(wrapped(clipped(text, width, size, most_lines), width, size))


def _mark(scale: Scale, title: str, room: float, size: float, *, logarithmic: bool = False) -> None:
    """Ticks in full, with as many digits as tell them apart."""
    low, high = sorted(scale.get_view_interval())
    if logarithmic and high > 5 * low:
        scale.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    else:
        scale.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10]))
    tiny = 0 if logarithmic else 1e-9 * (high - low)  # what rounding leaves of zero
    scale.set_major_formatter(FuncFormatter(lambda v, _: number(v if abs(v) > tiny else 0, 12)))
    scale.set_minor_formatter(NullFormatter())
    scale.set_label_text(_label(title, room, size))
    scale.grid(visible=True)


def _legend(axes: Axes, names: Sequence[str], size: float, title: str = "") -> None:
    """The names are passed in, since Matplotlib hides a label that starts with _."""
    width = _room(axes)[0]
    names = [_label(name, 0.42 * width, size) for name in names]
    widest = max(width_of(line, size) for name in names for line in name.split("\n")) + 3 * size
    drawn: list[Any] = [*axes.containers] or [*axes.collections, *axes.lines]
    axes.figure.legend(
        drawn,
        names,
        loc="outside upper center",
        ncols=max(1, min(len(names), int(width // widest))),
        title=_label(title, width, size, 1),
        columnspacing=1.2,
        handletextpad=0.4,
        handlelength=1.2,
    )


def _front(axes: Axes, chart: FrontChart, size: float) -> None:
    x, y = chart.x, chart.y
    area = size**2 * (0.3 if len(x.values) < 100 else 0.12)
    colours = cycle(SHADES if chart.graded else COLOURS)
    for own, colour, marker in zip(chart.groups.values(), colours, cycle(_MARKERS)):
        axes.scatter(x.values[list(own)], y.values[list(own)], area, colour, marker=marker, lw=0)
    chosen = x.values[chart.chosen], y.values[chart.chosen]
    axes.scatter(*chosen, 2.6 * size**2, ORANGE, marker="*", edgecolors=WHITE, lw=0.6)
    axes.set_xscale("log" if x.logarithmic else "linear")
    axes.set_yscale("log" if y.logarithmic else "linear")
    for scale, along, room in zip((axes.xaxis, axes.yaxis), (x, y), _room(axes), strict=True):
        _mark(scale, along.title, 0.7 * room, size, logarithmic=along.logarithmic)
    _legend(axes, [*chart.groups, chart.chosen_label], size, chart.legend)


def _parallel(axes: Axes, chart: ParallelChart, size: float) -> None:
    columns = range(len(chart.axes))
    heights = 1 - np.column_stack([along.place(along.values) for along in chart.axes])
    lines = [np.column_stack([columns, row]) for row in heights]
    faint = float(np.clip(20 / len(lines), 0.04, 0.4))
    axes.add_collection(LineCollection(lines, colors=BLUE, alpha=faint, linewidths=0.8))
    axes.plot(columns, heights[chart.chosen], "o-", color=ORANGE, linewidth=2.5)
    _legend(axes, ["Designs (the best value is at the top)", chart.chosen_label], size)
    clear = {"facecolor": WHITE, "edgecolor": "none", "alpha": 0.85, "pad": 1}
    for column, along in enumerate(chart.axes):
        axes.axvline(column, color=SOFT, linewidth=0.8)
        spaced = np.geomspace if along.logarithmic else np.linspace
        marks = np.unique(spaced(along.values.min(), along.values.max(), 5))
        digits = next((d for d in range(3, 15) if len({number(m, d) for m in marks}) == 5), 6)
        for mark, depth in zip(marks.tolist(), along.place(marks).tolist(), strict=True):
            words = number(mark, digits)
            axes.text(column - 0.04, 1 - depth, words, ha="right", va="center", bbox=clear)
    room = 0.9 * _room(axes)[0] / len(columns)
    axes.set_xticks(columns, [_label(along.title, room, size, 4) for along in chart.axes])
    axes.set(xlim=(-0.5, len(columns) - 0.6), ylim=(-0.05, 1.05), yticks=[], frame_on=False)


def _name_rows(axes: Axes, names: Sequence[str], title: str, size: float) -> None:
    width, height = _room(axes)
    lines = max(1, int((height - 5 * size) / len(names) / (LEADING * size)))
    axes.set_yticks(range(len(names)), [_label(n, _LABELS * width, size, lines) for n in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    _mark(axes.xaxis, title, (1 - _LABELS) * width, size)


def _bars(axes: Axes, chart: BarChart, size: float) -> None:
    values = [bar.value for bar in chart.bars]
    axes.barh(range(len(values)), values, 0.62, color=BLUE)
    for row, bar in enumerate(chart.bars):
        end = max(bar.value, 0), row
        axes.annotate(bar.text, end, (4, 0), textcoords="offset points", va="center")
    axes.margins(x=0.25)
    _name_rows(axes, [bar.label for bar in chart.bars], chart.axis, size)
    axes.xaxis.grid(visible=False)


def _tornado(axes: Axes, chart: TornadoChart, size: float) -> None:
    rows = np.arange(len(chart.inputs))
    for ends, colour, shift in zip(chart.ends.values(), (BLUE, ORANGE), (-0.19, 0.19), strict=True):
        lengths = [0 if end is None else end - chart.centre for end in ends]
        axes.barh(rows + shift, lengths, 0.38, chart.centre, color=colour)
    axes.use_sticky_edges = False
    axes.axvline(chart.centre, color=INK, linewidth=0.8)
    _name_rows(axes, chart.inputs, chart.axis, size)
    _legend(axes, list(chart.ends), size)
