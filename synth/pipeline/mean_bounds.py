"""Confidence bounds on the mean of independent replications, for noise of any shape.

Gaffke's bound adds one unseen value, the worst possible, and takes a quantile of the mean under
uniform Dirichlet weights. For values of 0 and 1 that is the exact bound of Clopper and Pearson.
For any others no worst value is known, so it is taken well beyond the worst seen; the
quantile comes from three moments; and the bound is never nearer than Student's.
"""

from __future__ import annotations

import math

import numpy as np

from synth.maths import Array

# Times the greatest deviation, and so many more over the number of values on its side, since a few
# show little of a tail. More allows for heavier tails, with wider bounds.
_UNSEEN, _UNSEEN_IF_FEW = 2.0, 6.0


def share_bounds(events: int, count: int, risk: float) -> tuple[float, float]:
    """Each side is wrong with a probability of at most `risk`."""
    from scipy.special import betaincinv

    low = betaincinv(events, count - events + 1, risk) if events else 0.0
    high = betaincinv(events + 1, count - events, 1 - risk) if events < count else 1.0
    return float(low), float(high)


def mean_bounds(values: Array, risk: float, reach: Array | None = None) -> tuple[float, float]:
    """`reach` is how far down and up a value is known to stray, though none of these may have."""
    mean, (down, up) = float(values.mean()), (0, 0) if reach is None else reach
    return mean - _room(mean - values, risk, down), mean + _room(values - mean, risk, up)


def _room(deviations: Array, risk: float, reach: float) -> float:
    from scipy.special import gammainccinv, stdtrit

    count, factor = len(deviations), _UNSEEN + _UNSEEN_IF_FEW / max(int(np.sum(deviations > 0)), 1)
    worst = max(factor * deviations.max(), reach)
    if worst <= 0:
        return 0.0
    values, size = np.append(deviations / worst, 1), count + 1
    centred = values - values.mean()
    spread = math.sqrt(np.mean(centred**2) / (size + 1))
    skew = 2 * np.mean(centred**3) / ((size + 1) * (size + 2)) / spread**3
    shape = 4 / max(skew, 1e-3) ** 2  # of a gamma law; a skew to the other side only adds safety
    gaffke = values.mean() + spread * (gammainccinv(shape, risk) - shape) / math.sqrt(shape)
    student = stdtrit(count - 1, 1 - risk) * values[:-1].std(ddof=1) / math.sqrt(count)
    return float(worst * max(gaffke, student))
