"""The upper incomplete gamma function far in its tail, by Legendre's continued fraction:

    Gamma(a, x) = x^a exp(-x) / (x - a + r),    r = 1 - (1 - a) / (x + 3 - a - 2 (2 - a) / ...)

Here r is the mean residual life of a gamma law with a scale of 1. Nothing in it underflows.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

_TERMS = 30  # for 15 digits wherever `is_far`


def is_far(a: Array, x: Array) -> Array:
    return x > a + 6 * np.sqrt(a) + 10


def far_residual(a: Array, x: Array) -> Array:
    fraction = np.zeros_like(x)
    for k in range(_TERMS if x.size else 0, 0, -1):
        fraction = k * (k - a) / (x + 2 * k + 1 - a - fraction)
    return 1 - fraction


def log_upper(a: Array, x: Array) -> Array:
    """The logarithm of the regularised function, with all its digits at both ends."""
    from scipy.special import gammainc, gammaincc, gammaln

    found, low = np.full(x.shape, -np.inf), x < a + 1
    found[low] = np.log1p(-gammainc(a[low], x[low]))
    high = ~(found > -5)  # where 1 minus the lower function would lose digits
    found[high] = np.log(gammaincc(a[high], x[high]))
    lost = (found < -680) & is_far(a, x) & (x < np.inf)
    a, x = a[lost], x[lost]
    found[lost] = a * np.log(x) - x - gammaln(a) - np.log(x - a + far_residual(a, x))
    return found
