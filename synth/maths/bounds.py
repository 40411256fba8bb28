"""Interval arithmetic with interval derivatives, for a batch of boxes at once.

An interval is an array whose first axis holds its two ends. Each function's range is carried with
the ranges of its slopes, and of its slopes over its value. Those elasticities add in a product and
average in a sum, so they keep their sign over many decades, where plain slopes lose it.

Rounding is to nearest, as in the models themselves. A range of NaN means "may be undefined".
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from itertools import count

import numpy as np

from .functions import Array

_MICROSECONDS = (150.0, 0.08)  # for a step, and for each slope that it carries
_ROUNDING = 1e-14  # of a sum near 1


class OutOfWork(Exception):
    """The meter has run out."""


@dataclass
class Meter:
    """Estimated microseconds that are left, so that a proof ends alike on every machine."""

    left: float
    serials: count[int] = field(default_factory=count)

    def charge(self, microseconds: float) -> None:
        self.left -= microseconds
        if self.left < 0:
            raise OutOfWork


def times(a: Array, b: Array) -> Array:
    """The product of intervals, where 0 times infinity is 0."""
    products = np.array([a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]])
    if np.isnan(products).any():
        products[np.array([(x == 0) | (y == 0) for x in a for y in b])] = 0
    return np.array([products.min(axis=0), products.max(axis=0)])


def scaled(a: Array, factor: float) -> Array:
    return (a if factor >= 0 else a[::-1]) * factor


def inverse(a: Array) -> Array:
    """Of an interval that may end at 0. Unbounded if 0 lies inside it."""
    size = 1 / np.abs(a[::-1])
    return np.where(a[0] >= 0, size, np.where(a[1] <= 0, -size, [[-np.inf], [np.inf]]))


def hull(*intervals: Array) -> Array:
    lows, highs = zip(*intervals, strict=True)
    return np.array([reduce(np.minimum, lows), reduce(np.maximum, highs)])


def ordered(ends: Array) -> Array:
    """The range of a monotone function, from its values at two ends."""
    return np.array([np.minimum(*ends), np.maximum(*ends)])


def _meet(a: Array | None, b: Array) -> Array:
    return b if a is None else np.array([np.fmax(a[0], b[0]), np.fmin(a[1], b[1])])


def _unbounded_if_nan(a: Array) -> Array:
    return np.where(np.isnan(a), np.array([-np.inf, np.inf])[:, None, None], a)


class Bounds:
    """Of one function. Either `slope` or `relative` will do, and each tightens the other."""

    def __init__(
        self,
        meter: Meter,
        value: Array,  # [end, box]
        columns: tuple[int, ...],  # the coordinates on which it depends
        slope: Array | None,  # [end, column, box]
        relative: Array | None = None,  # the slope over the value
    ) -> None:
        meter.charge(_MICROSECONDS[0] + _MICROSECONDS[1] * len(columns) * value.shape[1])
        self.meter, self.serial, self.columns = meter, next(meter.serials), columns
        self.value = value + 0 * np.sign(value[::-1])  # NaN at one end is NaN at both
        if relative is not None:
            relative = _unbounded_if_nan(relative)
            slope = _meet(slope, times(relative, self.value))
        assert slope is not None
        self.slope, self._relative = _unbounded_if_nan(slope), relative

    @cached_property
    def relative(self) -> Array:
        return _meet(self._relative, times(self.slope, inverse(self.value)))

    @cached_property
    def positive(self) -> bool:
        return bool(np.all((self.value[0] > 0) & (self.value[1] < np.inf)))

    @cached_property
    def finite(self) -> bool:
        return bool(np.isfinite(self.value).all())

    def constant(self, number: float | Array) -> Bounds:
        """For the same boxes."""
        boxes = self.value.shape[1]
        return Bounds(self.meter, np.full((2, boxes), number, float), (), np.zeros((2, 0, boxes)))

    def with_value(self, value: Array) -> Bounds:
        return Bounds(self.meter, value, self.columns, self.slope, self.relative)

    def opposite_to(self, other: Bounds) -> Bounds:
        """Tightened by the knowledge that the two add up to 1."""
        columns = columns_of(self, other)
        value = _meet(self.value, 1 - other.value[::-1] + [[-_ROUNDING], [_ROUNDING]])
        slope = _meet(self.spread(columns), -other.spread(columns)[::-1])
        relative = self.spread(columns, relative=True)
        return Bounds(self.meter, value + 0 * np.sign(self.value), columns, slope, relative)

    def scaled(self, factor: float) -> Bounds:
        if factor == 1:
            return self
        value, slope = scaled(self.value, factor), scaled(self.slope, factor)
        return Bounds(self.meter, value, self.columns, slope, self._relative)

    def through(self, value: Array, slope: Array, elasticity: Array | None = None) -> Bounds:
        """The chain rule, for a function with this range, derivative and elasticity."""
        relative = None
        if elasticity is not None:
            one_sign = (self.value[0] >= 0) | (self.value[1] <= 0)
            relative = np.where(one_sign, times(self.relative, elasticity), np.nan)
        value = value + 0 * np.sign(self.value)
        return Bounds(self.meter, value, self.columns, times(self.slope, slope), relative)

    def __pow__(self, exponent: float) -> Bounds:
        if exponent == 1:
            return self
        value, slope = _power(self.value, exponent), _power(self.value, exponent - 1, limit=True)
        return self.through(value, scaled(slope, exponent), np.full((2, 1), exponent))

    def __mul__(self, other: Bounds) -> Bounds:
        columns, (a, b) = columns_of(self, other), (self.value, other.value)
        slope = times(self.spread(columns), b) + times(other.spread(columns), a)
        relative = self.spread(columns, relative=True) + other.spread(columns, relative=True)
        value = times(a, b) + 0 * a * b  # an infinite factor may meet a 0
        return Bounds(self.meter, value, columns, slope, relative)

    def spread(self, columns: tuple[int, ...], *, relative: bool = False) -> Array:
        """Its slopes for these columns, among which are its own."""
        own = self.relative if relative else self.slope
        if columns == self.columns:
            return own
        spread = np.zeros((2, len(columns), own.shape[2]))
        spread[:, np.searchsorted(columns, self.columns).astype(int)] = own
        return spread


def columns_of(*parts: Bounds) -> tuple[int, ...]:
    return tuple(sorted({column for part in parts for column in part.columns}))


def _power(a: Array, exponent: float, *, limit: bool = False) -> Array:
    """With `limit`, a negative power of 0 is infinite, not undefined."""
    if exponent % 2 == 0:
        a = np.array([np.maximum(np.maximum(a[0], -a[1]), 0), np.abs(a).max(axis=0)])
    powers = ordered(a**exponent)
    at_pole = (a[0] <= 0) & (a[1] >= 0) & (exponent < 0 and not limit)
    return np.where(at_pole, np.nan, powers)


def product(factors: Sequence[tuple[Bounds, float]]) -> Bounds:
    """Of powers. The positive ones are taken in one step, by their elasticities."""
    positive = [(base, power) for base, power in factors if base.positive]
    parts = [base**power for base, power in factors if not base.positive]
    if len(positive) == 1 and positive[0][1] == 1:
        parts.append(positive[0][0])
    elif positive:
        columns = columns_of(*(base for base, _ in positive))
        value = reduce(np.multiply, (ordered(base.value**power) for base, power in positive))
        relative = reduce(
            np.add, (scaled(b.spread(columns, relative=True), p) for b, p in positive)
        )
        parts.append(Bounds(positive[0][0].meter, value, columns, None, relative))
    return reduce(Bounds.__mul__, parts)


def total(terms: Sequence[tuple[float, Bounds]], constant: float = 0.0) -> Bounds:
    """A weighted sum. Where all terms have one sign, its elasticity is a mean of theirs."""
    columns, first = columns_of(*(part for _, part in terms)), terms[0][1]
    values = np.array([scaled(part.value, weight) for weight, part in terms])
    value, shape = values.sum(axis=0) + constant, (2, len(columns), values.shape[2])
    places = [np.searchsorted(columns, part.columns).astype(int) for _, part in terms]
    first.meter.charge(_MICROSECONDS[0] * len(terms) / 2)
    slope = np.zeros(shape)
    for (weight, part), own in zip(terms, places, strict=True):
        slope[:, own] += scaled(part.slope, weight) if weight else 0
    if not (np.all(values >= 0) and constant >= 0) and not (np.all(values <= 0) and constant <= 0):
        return Bounds(first.meter, value, columns, slope)

    sizes = np.sort(np.abs(values), axis=1)
    before, after = (
        np.cumsum(np.concatenate([0 * run[:1], run[:-1]]), axis=0) for run in (sizes, sizes[::-1])
    )
    others = before + after[::-1] + abs(constant)
    shares = sizes / (sizes + others[:, ::-1])
    shares = np.where(np.isnan(shares), [[0.0], [1.0]], shares)
    mean, extremes = np.zeros(shape), np.zeros(shape)
    for (_, part), own, share in zip(terms, places, shares, strict=True):
        mean[:, own] += times(part.relative, share)
        extremes[:, own] = hull(extremes[:, own], part.relative)
    return Bounds(first.meter, value, columns, slope, _meet(mean, extremes))


def either(value: Array, options: Sequence[tuple[Array, Bounds]]) -> Bounds:
    """A continuous function that at each point is one of the options, in the boxes marked."""
    columns = columns_of(*(part for _, part in options))
    nothing = np.array([np.inf, -np.inf])[:, None, None]

    def slopes(*, relative: bool) -> Array:
        return hull(
            *(np.where(met, p.spread(columns, relative=relative), nothing) for met, p in options)
        )

    meter = options[0][1].meter
    return Bounds(meter, value, columns, slopes(relative=False), slopes(relative=True))


def monotone(value: Array, arguments: Sequence[tuple[int, Bounds]]) -> Bounds:
    """A function of which nothing is known but that it rises (1) or falls (-1) in each argument,
    or may do either (0). It may jump."""
    columns = columns_of(*(part for _, part in arguments))
    slope = np.zeros((2, len(columns), value.shape[1]))
    for trend, part in arguments:
        steep = np.array([[-np.inf if trend <= 0 else 0], [np.inf if trend >= 0 else 0]])
        slope[:, np.searchsorted(columns, part.columns).astype(int)] += times(part.slope, steep)
        value = value + 0 * np.sign(part.value)
    return Bounds(arguments[0][1].meter, value, columns, slope)


def stepwise(value: Array, arguments: Sequence[tuple[int, Bounds]]) -> Bounds:
    """The same for a function that is flat wherever its range is one value."""
    found = monotone(value, arguments)
    found.slope[:, :, value[0] == value[1]] = 0
    return found
