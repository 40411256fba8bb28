"""The configurations of an allocation's subsystems, with their figures.

A configuration gives each discrete variable a value, and a continuous one a cell of its range.
Over a cell, each figure lies above the chord between its ends, less a quarter of the cell's width
times the range of its slope, which interval arithmetic bounds. So two lowered corners stand for
the cell in any sum of figures, with an error that falls as the square of the width.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from synth.maths import Array, Meter, NotAlgebraic
from synth.objectives import undominated
from synth.problem import Boxes

from ..knapsack import starts_of
from .rows import Allocation

_FIRST_CELLS = 48  # more are tighter from the start, against larger linear programs
_FEW_FIGURES, _MOST_COMPARED = 4, 10_000  # beyond both, dominance takes too long to find


@dataclass(frozen=True)
class Configurations:
    """They come in the order of their subsystems."""

    subsystem: Array
    number: Array  # of its discrete values
    cell: Array  # [configuration, end], from 0 to 1 over the continuous variable's range
    figures: Array  # [configuration, corner, figure]
    error: Array  # [configuration, figure]: by how much the corners were lowered

    @staticmethod
    def of(figures: list[Array]) -> Configurations:
        """Discrete ones, from each subsystem's figures."""
        subsystem = np.repeat(np.arange(len(figures)), [len(own) for own in figures])
        number = np.concatenate([np.arange(len(own)) for own in figures])
        every = np.vstack(figures)
        return Configurations(
            subsystem, number, np.zeros((len(every), 2)), every[:, None], 0 * every
        )

    def __len__(self) -> int:
        return len(self.subsystem)

    def __getitem__(self, rows: Array) -> Configurations:
        return Configurations(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def starts(self) -> Array:
        """Of each subsystem's."""
        return starts_of(self.subsystem)

    def mean(self, mixture: Array) -> Array:
        """Each subsystem's figures, where `mixture` weighs the corners."""
        return np.add.reduceat((self.figures * mixture[..., None]).sum(axis=1), self.starts)


def every_configuration(allocation: Allocation) -> Configurations:
    """Raises NotAlgebraic where a figure has no bound."""
    sizes = [len(one.values) for one in allocation.subsystems]
    subsystem = np.repeat(np.arange(len(sizes)), sizes)
    number = np.concatenate([np.arange(size) for size in sizes])
    return divided(allocation, subsystem, number, np.tile([0.0, 1], (len(number), 1)), _FIRST_CELLS)


def divided(
    allocation: Allocation, subsystem: Array, number: Array, cell: Array, parts: Array | int
) -> Configurations:
    """With each continuous variable's cells cut into so many parts, and none that is undefined."""
    continuous = np.array([bool(one.continuous) for one in allocation.subsystems])
    counts = np.where(continuous[subsystem], parts, 1)
    rows = np.repeat(np.arange(len(counts)), counts)
    part = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    shares = (part[:, None] + [0, 1]) / counts[rows, None]
    cell = cell[rows, :1] * (1 - shares) + cell[rows, 1:] * shares
    corners = 1 + (allocation.problem.space.size == math.inf)
    figures = np.zeros((len(rows), corners, allocation.shape[1]))
    found = Configurations(subsystem[rows], number[rows], cell, figures, figures[:, 0].copy())
    with np.errstate(all="ignore"):
        _fill(allocation, found)
    found = found[np.flatnonzero(~np.isnan(figures).any(axis=(1, 2)))]
    if not np.isfinite(found.figures).all() or len(found.starts) < len(allocation.subsystems):
        raise NotAlgebraic("an infinite or undefined value")
    return found


def _fill(allocation: Allocation, found: Configurations) -> None:
    """No figure depends on another subsystem, so one batch holds the configurations of all."""
    problem, counts = allocation.problem, np.bincount(found.subsystem)
    picks = found.starts + np.minimum(np.arange(counts.max())[:, None], counts - 1)
    corners = np.array(
        [designs(allocation, found, picks, end) for end in range(found.figures.shape[1])]
    )
    batches = [problem.batch(points) for points in corners]
    ends = {v.name: corners[:, :, k] for k, v in enumerate(problem.variables)}
    boxes = Boxes(problem.graph, {}, ends, Meter(math.inf)) if batches[1:] else None
    for one, start, count in zip(allocation.subsystems, found.starts, counts, strict=True):
        own = slice(start, start + count)
        for figure, term in one.figures:
            values = np.array([np.broadcast_to(term.value(b), len(picks)) for b in batches], float)
            if boxes and one.continuous and one.continuous.name in term.variables:
                lowered = _lowered(values, boxes, term.value(boxes), one.continuous.name)
                found.error[own, figure] += (values - lowered).max(axis=0)[:count]
                values = lowered
            noise = allocation.rows[figure].noise if figure < len(allocation.rows) else 0
            found.figures[own, :, figure] += (values - noise * np.abs(values)).T[:count]


def _lowered(values: Array, boxes: Boxes, enclosure: object, name: str) -> Array:
    """Where slopes bound it worse than its range does, both corners are at its least."""
    bounds, (low, high) = boxes.bounds(enclosure), boxes.ends[name]
    if not (np.isfinite(bounds.value).all() and np.isfinite(values).all()):
        raise NotAlgebraic("a value that may be undefined")
    column = list(boxes.ends).index(name)
    slopes = (
        bounds.slope[:, bounds.columns.index(column)] if column in bounds.columns else 0 * values
    )
    width = np.where(low > 0, np.log1p((high - low) / low), high - low)  # as the slopes are taken
    chord = values - (slopes[1] - slopes[0]) * width / 4
    least = np.minimum(bounds.value[0], values.min(axis=0))
    return np.where(chord.mean(axis=0) > least, chord, least)


def designs(
    allocation: Allocation, found: Configurations, picks: Array, within: Array | float
) -> Array:
    """The points of `picks`, as [design, subsystem]; so far from 0 to 1 `within` their cells."""
    values: dict[str, Array] = {}
    low, high = np.moveaxis(found.cell[picks], -1, 0)
    places = low * (1 - within) + high * within
    for k, one in enumerate(allocation.subsystems):
        values |= zip(one.names, one.values[found.number[picks[:, k]]].T, strict=True)
        if one.continuous:
            values[one.continuous.name] = one.continuous.from_unit(places[:, k])
    return np.column_stack([values[variable.name] for variable in allocation.problem.variables])


def without_dominated(allocation: Allocation, found: Configurations) -> Configurations:
    """Of a discrete allocation: another must be no worse in any figure that some row feels."""
    felt = [list(range(len(allocation.rows))) for _ in allocation.subsystems]
    for subsystem, figure in dict.fromkeys(allocation.directions()):
        felt[subsystem].append(figure)
    kept = []
    for start, own, columns in zip(
        found.starts, np.split(found.figures[:, 0], found.starts[1:]), felt, strict=False
    ):
        own = own[:, columns][:, np.ptp(own[:, columns], axis=0) > 0]
        quick = own.shape[1] <= _FEW_FIGURES or len(own) <= _MOST_COMPARED
        kept.append(start + (undominated(own) if quick else np.arange(len(own))))
    return found[np.concatenate(kept)]
