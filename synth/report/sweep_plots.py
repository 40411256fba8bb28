"""The plots of a sweep, with the region that meets the constraints shaded."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from synth.errors import StudyError, suggest
from synth.maths import Array
from synth.pipeline import Grid, Span
from synth.results import ShownUnit

from .front import titled
from .numbers import amount
from .plots import BLUE, GREY, ORANGE, Figure, axis, figure, text

_COLOURS = (BLUE, ORANGE, "#7a3e9d", GREY, "#b01e4b", "#0e8585", "#8a6d00", "#000000")
_DASHES = ("solid", "dash", "dot", "dashdot")
_GREEN = "rgba(40,160,80,{})"
_MOST_PLOTS = 8
_MOST_LEVELS = 12  # of contours on a logarithmic scale


def default_measures(grid: Grid) -> list[str]:
    """What the study cares about: its aims, what it limits, and what is solved for."""
    outline, swept = grid.outline, {span.name for span in grid.spans}
    known = _known(grid)
    limited = [name for name in known if any(name in c.units for c in outline.constraints.values())]
    wanted = [*(o.name for o in outline.objectives), *limited, *grid.solved, *outline.quantities]
    names = [name for name in dict.fromkeys(wanted) if name in known and name not in swept]
    return (names or [name for name in known if name not in swept])[:_MOST_PLOTS]


def _known(grid: Grid) -> list[str]:
    fullest = max(grid.designs, key=lambda design: len(design.values))
    return [name for name, value in fullest.values.items() if not isinstance(value, str)]


def sweep_plot(grid: Grid, names: Sequence[str]) -> Figure:
    """Lines, or for two names with many values each, contours of the first of `names`."""
    known = _known(grid)
    for name in names:
        if name not in known and (any(grid.feasible) or not grid.solved):
            raise StudyError(f'--show: unknown name "{name}"; {suggest(name, known)}')
    few = len(grid.spans) == 1 or min(len(span.values) for span in grid.spans) <= len(_COLOURS)
    return _lines(grid, names) if few else _contours(grid, names[0])


def _shaped(grid: Grid, values: Sequence[Any]) -> Array:
    return np.array(values, dtype=object).reshape(len(grid.spans[0].values), -1)


def _measure(grid: Grid, names: Sequence[str]) -> tuple[str, list[Array], bool]:
    """The axis title, the values [first name, second name] of each, and whether on a log axis."""
    unit = grid.outline.unit(names[0])
    if any(
        grid.outline.unit(name).symbol.strip("kMmu") != unit.symbol.strip("kMmu") for name in names
    ):
        unit = ShownUnit()
    values = [
        _shaped(grid, [d.values.get(n) for d in grid.designs]).astype(float) / unit.size
        for n in names
    ]
    title = titled(names[0] if len(names) == 1 else "value", unit)
    if len(names) == 1 and not unit.symbol and 0.99 < np.fmin.reduce(values[0], axis=None) <= 1:
        misses = [design.complements.get(names[0]) for design in grid.designs]
        if any(misses):
            title, values = f"1 - {title}", [_shaped(grid, misses).astype(float)]
    low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
    is_share = 0.3 < high <= 1 and not unit.symbol and low > 1e-6
    # A few values far out in a tail would flatten all the rest.
    many_small = np.mean(np.less(values, high / 30)) > 0.15
    return title, values, bool(0 < low < high / 300 and many_small and not is_share)


def _along(grid: Grid, span: Span) -> tuple[list[Any], dict[str, Any]]:
    values = list(dict.fromkeys(design.values[span.name] for design in grid.designs))
    unit = grid.outline.unit(span.name)
    if isinstance(values[0], str):
        return [text(str(value)) for value in values], axis(span.name, type="category")
    places = [value / unit.size for value in span.values]
    return places, axis(titled(span.name, unit), logarithmic=span.logarithmic)


def _lines(grid: Grid, names: Sequence[str]) -> Figure:
    title, measures, logarithmic = _measure(grid, names)
    spans, feasible = grid.spans, _shaped(grid, grid.feasible).astype(bool)
    if len(spans) == 2 and len(spans[1].values) > len(_COLOURS):
        spans, feasible, measures = spans[::-1], feasible.T, [m.T for m in measures]
    x, xaxis = _along(grid, spans[0])
    families = [""]
    if len(spans) == 2:
        name = spans[1].name
        values = dict.fromkeys(design.values[name] for design in grid.designs)
        families = [f"{name} = {amount(value, grid.outline.unit(name))}" for value in values]

    data, shapes = [], []
    for f, family in enumerate(families):
        for n, (name, measure) in enumerate(zip(names, measures, strict=True)):
            colour = _COLOURS[(f if family else n) % len(_COLOURS)]
            symbols = np.where(feasible[:, f], "circle", "circle-open").tolist()
            data.append({
                "type": "scatter",
                "mode": "lines+markers" if len(x) <= 80 else "lines",
                "name": text(f"{name}, {family}" if family and names[1:] else family or name),
                "x": x,
                "y": [None if np.isnan(y) else y for y in measure[:, f].tolist()],
                "line": {"color": colour, "dash": _DASHES[n % len(_DASHES) if family else 0]},
                "marker": {"size": 7, "symbol": symbols},
            })  # fmt: skip
        if grid.outline.constraints and xaxis["type"] != "category":
            shapes += _bands(x, feasible[:, f], 0.16 / len(families) ** 0.5)
    if shapes:
        shapes[0] |= {"showlegend": True, "name": "Meets the constraints"}
    return figure(
        data,
        xaxis=xaxis,
        yaxis=axis(title, logarithmic=logarithmic),
        shapes=shapes,
        showlegend=True,
    )


def _bands(x: list[float], feasible: Array, opacity: float) -> list[dict[str, Any]]:
    """From the first to the last point of each run that meets the constraints, and no further."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], feasible, [0]]))).reshape(-1, 2)
    style = {"fillcolor": _GREEN.format(opacity), "line": {"color": _GREEN.format(0.5), "width": 1}}
    whole_height = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    return [{"x0": x[first], "x1": x[after - 1]} | whole_height | style for first, after in edges]


def _contours(grid: Grid, name: str) -> Figure:
    title, (measure,), logarithmic = _measure(grid, [name])
    (x, xaxis), (y, yaxis) = (_along(grid, span) for span in grid.spans)
    z = np.where(np.isnan(measure.T), np.array(None), measure.T).tolist()
    style = {"type": "contour", "x": x, "y": y, "showscale": False, "legendgroup": "measure"}
    style |= {"name": text(title), "line": {"color": BLUE, "width": 1.5}}
    labelled = {"coloring": "none", "showlabels": True, "labelfont": {"size": 14}}
    data: list[dict[str, Any]] = [style | {"z": z, "showlegend": True, "contours": labelled}]
    if logarithmic:
        data = [
            style | _contour_at(level, measure.T, labelled) | {"showlegend": not k}
            for k, level in enumerate(_levels(measure))
        ]
    if grid.outline.constraints:
        met = _shaped(grid, grid.feasible).T.astype(int).tolist()
        colours = [[0, _GREEN.format(0)], [1, _GREEN.format(0.25)]]
        shade = {
            "zmin": 0,
            "zmax": 1,
            "colorscale": colours,
            "showscale": False,
            "hoverinfo": "skip",
        }
        key = {
            "mode": "markers",
            "marker": {"symbol": "square", "size": 16, "color": colours[1][1]},
        }
        data.insert(0, {"type": "heatmap", "x": x, "y": y, "z": met} | shade)
        data.append(
            {"type": "scatter", "x": [None], "y": [None], "name": "Meets the constraints"} | key
        )
    return figure(data, 560, xaxis=xaxis, yaxis=yaxis)


def _levels(measure: Array) -> list[float]:
    """Powers of ten across the values; and three times each, where there are few."""
    low, high = np.nanmin(measure), np.nanmax(measure)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    factors = (1, 3) if len(powers) <= _MOST_LEVELS // 2 else (1,)
    levels = [float(f"{factor}e{power}") for power in powers for factor in factors]
    inside = [level for level in levels if low < level < high]
    return inside[:: math.ceil(len(inside) / _MOST_LEVELS)]


def _contour_at(level: float, measure: Array, style: dict[str, Any]) -> dict[str, Any]:
    """Plotly spaces its levels evenly and interpolates linearly. So each level is a trace of its
    own, of heights that are linear in the logarithm and equal the measure at that level."""
    heights = level * (1 + np.log(measure / level))
    z = np.where(np.isnan(heights), np.array(None), heights).tolist()
    only = {"start": level, "end": level, "size": level, "labelformat": ",.3~g"}
    return {"z": z, "contours": style | only, "autocontour": False, "hoverinfo": "skip"}
