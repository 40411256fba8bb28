"""The Poisson loss function: the mean shortfall of a stock against a Poisson demand.

Near the mean it is the difference of two tails. Further out those would cancel, so it is one tail
times a continued fraction, that of the incomplete gamma function, whose terms are all positive.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Value, monotone

_FAR = 4.0  # standard deviations; nearer, the fraction is slow; further, the difference is poor
_TERMS = 30  # of the fraction, for 14 digits from there on


def backorders(mean: Value, stock: Value) -> Value:
    """E[(X - stock)+] for a Poisson X. It takes numbers, batches and symbols."""
    return monotone("a Poisson tail", _loss, [mean, stock], [1, -1])


def reaches(mean: Value, count: Value) -> Value:
    """P(X >= count), for numbers and batches."""
    from scipy.special import gammainc

    return np.where(count == 0, 1.0, gammainc(count, mean))[()]


def _loss(mean: Value, stock: Value) -> Value:
    mean, stock = np.broadcast_arrays(np.asarray(mean, float), np.asarray(stock, float))
    tail, loss = np.asarray(reaches(mean, stock)), np.empty(mean.shape)
    far = stock > mean + _FAR * np.sqrt(mean)
    near = ~far
    loss[near] = mean[near] * tail[near] - stock[near] * reaches(mean[near], stock[near] + 1)
    if far.any():
        small, gap, fraction = mean[far], (stock - mean)[far], 0.0
        for k in range(_TERMS, 0, -1):
            fraction = k * small / (gap + k + fraction)
        loss[far] = tail[far] * fraction
    return loss[()]
