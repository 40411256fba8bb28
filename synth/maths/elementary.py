"""The bounds of each elementary function, from those of its arguments."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from . import functions
from .bounds import Bounds, columns_of, either, hull, ordered, scaled, stepwise, times
from .chance import Chance
from .functions import Array

_Curve = Callable[[Array], Array]


def _rising(
    function: _Curve, slope: _Curve, elasticity: _Curve | None = None
) -> Callable[[Bounds], Bounds]:
    """Its slope and its elasticity are monotone on each side of 0. At 0 the latter is 1."""

    def bounded(x: Bounds) -> Bounds:
        nearest = slope(np.clip(0, *x.value))
        slopes = hull(ordered(slope(x.value)), np.array([nearest, nearest]))
        shares = None if elasticity is None else np.where(x.value == 0, 1, elasticity(x.value))
        return x.through(function(x.value), slopes, None if shares is None else ordered(shares))

    return bounded


def _exp(x: Bounds) -> Bounds:
    return Bounds(x.meter, np.exp(x.value), x.columns, None, x.slope)


def _log(x: Bounds) -> Bounds:
    return Bounds(x.meter, np.log(np.where(x.value > 0, x.value, np.nan)), x.columns, x.relative)


def _normal_cdf(x: Bounds) -> Bounds:
    from scipy.special import log_ndtr

    def log_density(z: Array) -> Array:
        return -z * z / 2 - math.log(2 * math.pi) / 2

    found = _rising(functions.normal_cdf, lambda z: np.exp(log_density(z)))(x)
    mills = ordered(np.exp(log_density(x.value) - log_ndtr(x.value)))
    return Bounds(x.meter, found.value, x.columns, found.slope, times(x.slope, mills))


def _mean_loss(x: Array) -> Array:
    return Chance.of_no_event_on_average(x).no


def _mean_loss_slope(x: Array) -> Array:
    from scipy.special import gammainc

    return np.where(x > 1e-100, gammainc(2, x) / x**2, 0.5)


def _sine(x: Array) -> Array:
    def passes(phase: float) -> Array:
        return np.floor((x[1] - phase) / math.tau) >= np.ceil((x[0] - phase) / math.tau)

    low, high = ordered(np.sin(x))
    ends = [np.where(passes(-math.pi / 2), -1.0, low), np.where(passes(math.pi / 2), 1.0, high)]
    return np.array(ends) + 0 * x  # undefined at infinity


def _wave(shift: float) -> Callable[[Bounds], Bounds]:
    return lambda x: x.through(_sine(x.value + shift), _sine(x.value + shift + math.pi / 2))


def _absolute(x: Bounds) -> Bounds:
    low, high = x.value
    value = np.array([np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)])
    signs = np.array([np.where(low >= 0, 1.0, -1.0), np.where((high <= 0) & (low < 0), -1.0, 1.0)])
    return x.through(value, signs, np.ones((2, 1)))


def _maximum(a: Bounds, b: Bounds) -> Bounds:
    always_a = a.value[0] >= b.value[1]
    always_b = (b.value[0] >= a.value[1]) & ~always_a
    return either(np.maximum(a.value, b.value), [(~always_b, a), (~always_a, b)])


def _pick(index: Bounds, *options: Bounds) -> Bounds:
    met = [(index.value[0] <= k) & (k <= index.value[1]) for k in range(len(options))]
    pairs = list(zip(met, options, strict=True))
    value = hull(*(np.where(m, option.value, [[np.inf], [-np.inf]]) for m, option in pairs))
    jumps = stepwise(index.value, [(0, index)])
    within = either(value, pairs)
    columns = columns_of(jumps, within)
    return Bounds(index.meter, value, columns, jumps.spread(columns) + within.spread(columns))


def _share(odds: Bounds) -> Bounds:
    return _rising(lambda z: z / (1 + z), lambda z: (1 + z) ** -2.0, lambda z: 1 / (1 + z))(odds)


def _share_against(odds: Bounds) -> Bounds:
    value = 1 / (1 + odds.value[::-1])
    return odds.through(value, scaled(value**2, -1), scaled(odds.value * value[::-1], -1))


BOUNDED: dict[str, Callable[..., Bounds]] = {
    "exp": _exp,
    "expm1": _rising(np.expm1, np.exp, lambda x: -x / np.expm1(-x)),
    "log": _log,
    "log10": lambda x: _log(x).scaled(1 / math.log(10)),
    "log1p": _rising(np.log1p, lambda x: 1 / (1 + x), lambda x: x / (1 + x) / np.log1p(x)),
    "mean_loss": _rising(
        _mean_loss, _mean_loss_slope, lambda x: x * _mean_loss_slope(x) / _mean_loss(x)
    ),
    "atan": _rising(np.arctan, lambda x: 1 / (1 + x * x)),
    "normal_cdf": _normal_cdf,
    "sin": _wave(0),
    "cos": _wave(math.pi / 2),
    "abs": _absolute,
    "max": _maximum,
    "min": lambda a, b: _maximum(a.scaled(-1), b.scaled(-1)).scaled(-1),
    "floor": lambda x: stepwise(functions.floor(x.value), [(1, x)]),
    "ceil": lambda x: stepwise(functions.ceil(x.value), [(1, x)]),
    "pick": _pick,
    "share": _share,  # odds / (1 + odds)
    "share_against": _share_against,  # 1 / (1 + odds)
}
