"""A function that is given by points. It is undefined beyond the first and the last."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from .bounds import Bounds
from .functions import Array, Value, is_symbolic
from .interval import Interval

Between: TypeAlias = Literal["linear", "log", "log_x", "log_y", "steps"]

_NOISE = 1e-15  # relative: so near a point, rounding alone has kept an argument off it
_CELLS = 1_000_000  # pieces times boxes in memory at once


@dataclass(frozen=True, eq=False)
class Curve:
    """Each piece is straight on its axes, of which either may be logarithmic. With steps it is
    flat, and a point belongs to the piece that begins there."""

    x: Array  # rising
    y: Array
    between: Between = "linear"

    @property
    def log_x(self) -> bool:
        return self.between in ("log", "log_x")

    @property
    def log_y(self) -> bool:
        return self.between in ("log", "log_y")

    @property
    def jumps(self) -> bool:
        return self.between == "steps"

    @cached_property
    def domain(self) -> Interval:
        low, high = self.x[[0, -1]].tolist()
        return Interval(low - _NOISE * abs(low), high + _NOISE * abs(high))

    @cached_property
    def _slopes(self) -> Array:
        """Of each piece, on its own axes."""
        rise = np.log(self.y[1:] / self.y[:-1]) if self.log_y else np.diff(self.y)
        return np.asarray(rise / self._run(self.x[1:], self.x[:-1]))

    def _run(self, x: Value, start: Value) -> Value:
        return np.log(x / start) if self.log_x else x - start

    def _nearest(self, x: Value) -> tuple[Value, Value]:
        """The piece that holds each argument, and the point at its nearer end."""
        piece = np.clip(np.searchsorted(self.x, x, side="right") - 1, 0, len(self.x) - 2)
        return piece, piece + (self.x[piece + 1] - x < x - self.x[piece])

    def snapped(self, x: Value) -> Value:
        point = self.x[self._nearest(x)[1]]
        reach = _NOISE * np.abs(point)
        return np.where((point - reach <= x) & (x <= point + reach), point, x)

    def __call__(self, x: Value) -> Value:
        if is_symbolic(x):
            return x.apply("curve", x, self)
        x = self.snapped(x)
        x = np.where((self.x[0] <= x) & (x <= self.x[-1]), x, np.nan)
        piece, point = self._nearest(x)
        if self.jumps:
            return (self.y[piece + (x == self.x[-1])] + 0 * x)[()]
        rise = self._slopes[piece] * self._run(x, self.x[point])
        return (self.y[point] * np.exp(rise) if self.log_y else self.y[point] + rise)[()]

    def span(self, x: Interval) -> Interval:
        """Where it is defined."""
        ends = x.clipped(self.x[0], self.x[-1])
        within = self.y[(ends.low <= self.x) & (self.x <= ends.high)]
        return Interval.around([self(ends.low), self(ends.high), *within])

    def bounds(self, x: Bounds) -> Bounds:
        """The range is exact. The slopes are those of the pieces that each box meets."""
        ends = self.snapped(x.value)
        groups = np.array_split(ends, 1 + ends.shape[1] * len(self.x) // _CELLS, axis=1)
        value, slope, elasticity = np.concatenate(list(map(self._ranges, groups)), axis=2)
        one_sign = (value[0] > 0) | (value[1] < 0)
        found = x.through(value, slope, np.where(one_sign, elasticity, [[-np.inf], [np.inf]]))
        found.slope[:, :, np.isnan(value[0])] = np.array([-np.inf, np.inf])[:, None, None]
        return found

    def _ranges(self, ends: Array) -> Array:
        """Of the value, the slope and the elasticity. Each is monotone within a piece."""
        low, high = ends
        starts, stops = self.x[:-1, None], self.x[1:, None]
        at = np.clip(np.array([starts, stops]), low, high)  # [end, piece, box]
        values = self(at)
        if self.jumps:
            change = np.where((low < stops) & (stops <= high), np.diff(self.y)[:, None], 0)
            steep = np.array([np.any(change < 0, axis=0), np.any(change > 0, axis=0)])
            slope = np.where(steep, [[-np.inf], [np.inf]], 0.0)
            elasticity = np.where(steep.any(axis=0), [[-np.inf], [np.inf]], 0.0)
        else:
            met = (at[0] < at[1]) | ((low == high) & (starts <= low) & (low <= stops))
            slopes = self._slopes[:, None] * (values if self.log_y else np.ones_like(at))
            slopes = slopes / at if self.log_x else slopes
            slope, elasticity = _extremes(slopes, met), _extremes(slopes * at / values, met)
        return np.array([_extremes(values, np.True_) + 0 * self(ends), slope, elasticity])


def _extremes(values: Array, where: Value) -> Array:
    least = np.min(values, axis=(0, 1), where=where, initial=np.inf)
    return np.array([least, np.max(values, axis=(0, 1), where=where, initial=-np.inf)])
