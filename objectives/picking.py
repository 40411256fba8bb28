"""Picks from a front, by knee point or weighted sum. Positions are those of `Axes.place`."""

from __future__ import annotations

import numpy as np

from synth.maths import Array

_LEAST_BULGE = 0.01  # of the normalised sum; with less, noise on a straight front makes a knee


def knee(placed: Array) -> int:
    """The design that bulges furthest towards the ideal, past the plane through the ends.

    A front that does not bulge has no knee; its most balanced design is taken.
    """
    sums = placed.sum(axis=1)
    if sums.min() < sums[placed.argmin(axis=0)].min() - _LEAST_BULGE:
        return int(sums.argmin())
    return int(placed.max(axis=1).argmin())


def by_weights(placed: Array, weights: Array) -> int:
    """The least weighted sum, with each objective running from 0 at its best to 1 at its worst."""
    return int(np.argmin(placed @ (weights / weights.sum() + 1e-9)))
