"""Whether a fitted law describes its sample at all.

1. Akritas's test: cut the time axis into cells with equal numbers of endings, and set those beside
   the hazard that the law accumulates there, by the Poisson deviance. It allows for censoring.
2. Spearman's rank correlation looks for a trend, which no single law allows.
3. The Kaplan-Meier estimate gives the points of a probability plot.
"""

from __future__ import annotations

import numpy as np

from synth.maths import Array

from .likelihood import Law
from .samples import Sample

_LEVEL, _NORMAL_CRITICAL = 0.01, 2.576
_IN_A_CELL = 5  # endings, at least
_FEWEST_CELLS, _MOST_CELLS = 3, 10
# A huge sample makes any departure significant, so an effect must also be this large.
_LEAST_DEVIANCE = 0.01  # for each ending: the hazard is out by about a tenth
_LEAST_CORRELATION = 0.1


def is_rejected(law: Law, sample: Sample, step: float) -> bool | None:
    """Of a grouped sample. None if it has too few different times to test."""
    from scipy.special import chdtrc, xlogy

    def hazard(times: Array) -> Array:
        return law.recorded_hazard(times, step, between_stamps=sample.between_stamps)

    ends, counts = sample.times[sample.ended], sample.counts[sample.ended]
    cells = min(sample.complete // _IN_A_CELL, _MOST_CELLS)
    shares = np.arange(1, cells) / max(cells, 1)
    cuts = ends[np.searchsorted(np.cumsum(counts), shares * sample.complete)]
    cuts = np.unique((np.rint(cuts / step) + 0.5) * step if step else cuts)
    cuts = cuts[cuts < ends.max(initial=0)]
    if len(cuts) + 1 < _FEWEST_CELLS:
        return None
    with np.errstate(all="ignore"):
        exits = hazard(sample.times)
        if step:  # an ending stands where the law expects it within its interval
            before = hazard(ends - step / 2)
            width = np.clip(hazard(ends + step / 2) - before, 1e-9, 700)
            exits[sample.ended] = before + 1 - width / np.expm1(width)
        entries = np.where(sample.entries > 0, hazard(sample.entries), 0)
        edges = np.append(hazard(cuts), np.inf)[:, None]
        so_far = (np.minimum(exits, edges) - np.minimum(entries, edges)) @ sample.counts
        expected = np.maximum(np.diff(so_far, prepend=0), 1e-300)
        seen = np.bincount(np.searchsorted(cuts, ends), counts)
        deviance = 2 * np.sum(xlogy(seen, seen / expected) - seen + expected)
    # One degree of freedom is given up, whatever was fitted, which errs towards keeping the law.
    is_significant = chdtrc(len(cuts), deviance) < _LEVEL
    return bool(is_significant and deviance > _LEAST_DEVIANCE * sample.complete)


def trend(times: Array) -> int:
    """1 if successive times grow longer, -1 if shorter, and otherwise 0."""
    _, which, ties = np.unique(times, return_inverse=True, return_counts=True)
    if len(ties) < 2:
        return 0
    ranks = (np.cumsum(ties) - ties / 2)[which]
    correlation = np.corrcoef(ranks, np.arange(len(times)))[0, 1]
    least = max(_NORMAL_CRITICAL / np.sqrt(len(times) - 1), _LEAST_CORRELATION)
    return int(np.sign(correlation)) if abs(correlation) > least else 0


def plotting_positions(sample: Sample, step: float) -> tuple[Array, Array]:
    """Of a grouped sample: times, and the share that had ended by each. An exact time stands at the
    middle of its jump; a rounded one at the top, and at the end of its interval."""
    times, which = np.unique(sample.times[sample.ended], return_inverse=True)
    endings = np.bincount(which, sample.counts[sample.ended])

    def reaching(moments: Array, counts: Array) -> Array:
        return np.append(np.cumsum(counts[::-1])[::-1], 0)[np.searchsorted(moments, times)]

    late = np.flatnonzero(sample.entries > 0)
    late = late[np.argsort(sample.entries[late])]
    at_risk = reaching(sample.times, sample.counts)
    at_risk -= reaching(sample.entries[late], sample.counts[late])
    after = np.cumprod(1 - endings / np.maximum(at_risk, endings))
    shares = 1 - (after if step else (after + np.append(1, after)[:-1]) / 2)
    shown = (shares < 1) & (times + step > 0)
    return times[shown] + step / 2, shares[shown]
