"""The relaxation of an allocation: a knapsack problem over cuts, by Kelley's method.

1. Solve for the best mixture of configurations under the cuts that are known.
2. Condense each structure near that mixture. The reference is drawn towards those of the cuts that
   bind (Wentges's smoothing), since the mixture itself swings from one extreme to another.
3. Add the cuts that the mixture breaks, and solve again.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from synth.maths import Array, Meter

from ..knapsack import Knapsack
from .condensation import is_associative
from .configurations import Configurations
from .rows import Allocation, Cut

_WORTH_A_ROUND = 0.1  # the share of the objective's room by which a new cut must be broken
_SMOOTHING = (0.6, 0.0)  # the old references' weight, in turn until a cut is broken
# Estimated microseconds, so that a budget ends alike on every machine.
_FOR_PROGRAM, _FOR_ENTRY, _FOR_GATE, _FOR_INPUT = 1200, 1.0, 80, 12


@dataclass(frozen=True)
class Relaxation:
    among: Configurations  # which are the knapsack's items
    cuts: list[Cut]
    knapsack: Knapsack  # with a row for each cut, and then their weighted sum
    mixture: Array
    multipliers: Array

    @property
    def price(self) -> float:
        """Of the objective's level, in the weighted sum."""
        return float(self.multipliers[[cut.row == 0 for cut in self.cuts]].sum())

    @property
    def room(self) -> float:
        """How far below its limit the objective's level could be."""
        return float(self.knapsack.rooms[-1]) / self.price if self.price > 0 else math.inf

    @property
    def binding(self) -> list[Cut]:
        return [cut for cut, used in zip(self.cuts, self.multipliers > 0, strict=True) if used]

    def errors(self, items: Array) -> Array:
        """What the lowering of each cell's corners adds to the room of the weighted sum."""
        prices = np.tensordot(self.multipliers, [cut.weights for cut in self.cuts], 1)
        return np.asarray((prices[self.among.subsystem] * self.among.error).sum(axis=1)[items])

    def centre(self, row: int, otherwise: Array) -> Array:
        """The mean reference of a row's cuts."""
        weights = self.multipliers * [cut.row == row for cut in self.cuts]
        if not weights.any():
            return otherwise
        return np.asarray(np.average([cut.at for cut in self.cuts], axis=0, weights=weights))


@dataclass
class Relaxer:
    allocation: Allocation
    limits: Array  # on each row's level; the incumbent sets the objective's
    meter: Meter

    def relaxed(self, among: Configurations, cuts: list[Cut], rounds: int) -> Relaxation | None:
        """None if no design among these keeps the limits."""
        even = 1 / np.bincount(among.subsystem)[among.subsystem, None] / among.figures.shape[1]
        missing = [k for k in self.limited if all(cut.row != k for cut in cuts)]
        cuts = cuts + self.cuts(missing, among.mean(even))
        for turn in range(rounds, 0, -1):
            if (found := self._solved(among, cuts)) is None:
                return None
            among = among[found.knapsack.items]
            if turn == 1 or not (fresh := self._broken(found, among.mean(found.mixture))):
                break
            cuts = cuts + fresh
        return found

    @property
    def limited(self) -> list[int]:
        return [k for k, limit in enumerate(self.limits) if limit < math.inf]

    def cuts(self, rows: list[int], at: Array) -> list[Cut]:
        for gate in (
            g for k in rows for _, top in self.allocation.rows[k].gates for g in top.gates
        ):
            # A decision diagram may be most of the study's effort, and is run twice for an input.
            each = _FOR_INPUT + (0 if is_associative(gate) else self.allocation.problem.effort)
            self.meter.charge(_FOR_GATE + each * len(gate.inputs))
        return [cut for k in rows if (cut := self.allocation.cut(k, at))]

    def _solved(self, among: Configurations, cuts: list[Cut]) -> Relaxation | None:
        nothing = np.zeros(self.allocation.shape)
        cuts, limits = cuts or [Cut(-1, nothing, 0, nothing)], np.append(self.limits, 0)
        weights = np.array([cut.weights for cut in cuts])[:, among.subsystem]
        uses = np.einsum("rkf,kcf->rkc", weights, among.figures)
        rooms = np.array([limits[cut.row] - cut.constant for cut in cuts])
        if (knapsack := Knapsack.of(among.subsystem, uses, rooms).narrowed()) is None:
            return None
        self.meter.charge(_FOR_PROGRAM + _FOR_ENTRY * knapsack.uses.size)
        mixture, multipliers = knapsack.solved(np.array([cut.row == 0 for cut in cuts]))
        knapsack = knapsack.with_sum(multipliers)
        if knapsack.rooms[-1] < 0:
            return None
        return Relaxation(among, cuts, knapsack, mixture, multipliers)

    def _broken(self, found: Relaxation, figures: Array) -> list[Cut]:
        fresh = []
        for row in (k for k in self.limited if self.allocation.rows[k].gates):
            level = self.limits[row] - (0 if row else (1 - _WORTH_A_ROUND) * found.room)
            centre = found.centre(row, figures)
            near = (self.cuts([row], figures + old * (centre - figures)) for old in _SMOOTHING)
            fresh += next((c for c in near if c and c[0].level(figures) > level), [])
        return fresh
