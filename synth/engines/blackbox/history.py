"""The trials so far, as the search on a surrogate sees them: in the unit cube, and with slacks."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from synth.maths import Array
from synth.problem import Continuous, Discrete, Evaluation, Named, Problem

from .surrogate import Surrogate

# A slack's scale is its largest side in the first 3 defined designs, but at most `_SPAN` times its
# smallest in the first 8. It then stays, since the multipliers rest on it.
_FOR_SCALES, _SPAN = (3, 8), 1e3
_INFINITE = 1e99
SAME = 1e-11  # designs that lie nearer to each other than this are one


class History:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.surrogate = problem, Surrogate(problem)
        variables = problem.variables
        self.continuous = np.array([isinstance(v, Continuous) for v in variables], bool)
        self.named = np.array([isinstance(v, Named) for v in variables], bool)
        self.steps = np.array([1 / v.count if isinstance(v, Discrete) else 0 for v in variables])
        self.ends = problem.space.to_unit(problem.space.bounds)  # a step lies inside its share
        self.units = np.empty((0, len(variables)))
        self.pending = self.units  # under way, or cut off: not to be proposed again
        self.seen = Evaluation.lost(problem, 0)

    def __len__(self) -> int:
        return len(self.units)

    def add(self, points: Array, seen: Evaluation) -> None:
        self.surrogate.observe(points, seen)
        self.units = np.vstack([self.units, self.problem.space.to_unit(points)])
        columns = zip(vars(self.seen).values(), vars(seen).values(), strict=True)
        self.seen = seen = Evaluation(*map(np.concatenate, columns))
        first = np.flatnonzero(seen.defined)[: _FOR_SCALES[1]]
        sizes = np.abs([seen.lower[first], seen.upper[first]])
        sizes = np.where(sizes < _INFINITE, sizes, 0)
        usual = sizes[:, : _FOR_SCALES[0]].max(axis=1, initial=0)
        smallest = sizes.min(axis=1, initial=np.inf, where=sizes > 0)
        least = np.where(usual > 0, np.minimum(usual, _SPAN * smallest), np.inf).min(axis=0)
        self._widths = np.where(least < np.inf, least, 1.0)
        self.losses, self.slacks = self.scaled(seen)
        missed = np.maximum(np.maximum(-self.slacks, 0).sum(axis=1), 1e-300)
        self.violation = np.where(seen.feasible, 0, np.where(seen.defined, missed, np.inf))

    def scaled(self, seen: Evaluation) -> tuple[Array, Array]:
        """Losses and slacks, NaN where undefined. What may span decades goes by its logarithm."""
        with np.errstate(all="ignore"):
            odds = [objective.probability for objective in self.problem.objectives]
            losses = np.where(odds, np.log(np.maximum(seen.losses, 1e-305)), seen.losses)
            low, high = np.arcsinh(
                np.clip([seen.lower, seen.upper] / self._widths, -_INFINITE, _INFINITE)
            )
        losses = losses if odds else np.zeros((len(losses), 1))
        undefined = np.where(seen.defined, 0, np.nan)[:, None]
        return losses + undefined, high - low + undefined

    def ranked(self) -> Array:
        """The defined designs, the best in the first objective first."""
        order = np.lexsort([self.losses[:, 0], self.violation])
        return order[self.seen.defined[order]]

    def snapped(self, units: Array) -> Array:
        """On the steps of the discrete variables."""
        if self.continuous.all():
            return units
        space = self.problem.space
        return np.where(self.continuous, units, space.to_unit(space.from_unit(units)))

    def distances(self, units: Array, others: Array) -> Array:
        """Any two choices among names are 1 apart."""
        if not self.named.any():
            return cdist(units, others)
        plain = cdist(units[:, ~self.named], others[:, ~self.named], "sqeuclidean")
        unlike = cdist(units[:, self.named], others[:, self.named], "hamming") * self.named.sum()
        return np.sqrt(plain + unlike)

    def room(self, units: Array) -> Array:
        """How far each lies from the nearest design that was tried, or is pending."""
        return self.distances(units, np.vstack([self.units, self.pending])).min(axis=1, initial=9)

    def safety(self, units: Array) -> Array:
        """From 1 at a defined design, through 0 half way, to -1 at one that failed."""
        distances, defined = self.distances(units, self.units), self.seen.defined
        good, bad = distances[:, defined].min(axis=1), distances[:, ~defined].min(axis=1)
        return (bad - good) / (bad + good + 1e-300)
