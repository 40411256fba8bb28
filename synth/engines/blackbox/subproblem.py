"""The subproblem of a step: the best design on the surrogate, within a box.

1. Rank many candidates, by their violation and then by the aim.
2. From the best, run SLSQP. An elastic variable keeps it solvable where the fits leave no room.
3. Stepped variables are first relaxed. A few roundings are then each solved with the steps held.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from synth.maths import Array
from synth.problem import Evaluation, Stepped

from .history import SAME, History
from .slsqp import solve_in_box

# From units, and the fits there: what to minimise, and further slacks [design, slack].
Aim: TypeAlias = Callable[[Array, Evaluation], tuple[Array, Array]]

_FIRM = 1e3  # the weight of a slack that is exact, against one that is fitted
_TOLERATED = 1e-9  # a smaller miss of a fitted slack is none
_ROUNDINGS = (32, 1)  # that are ranked, and that are then solved besides the nearest


@dataclass(frozen=True)
class Solution:
    units: Array
    violation: float
    value: float
    prices: Array | None = (
        None  # the Lagrange multipliers of the rows, at least their slopes' ratio
    )


@dataclass(frozen=True)
class Subproblem:
    history: History
    aim: Aim
    low: Array
    high: Array
    random: np.random.Generator
    margins: Array | float = 0.0  # by row: the slack to aim for, against the error of its fit
    batches: int = 20  # evaluations for each run of SLSQP: digits against the time of a proposal

    def solve(
        self, candidates: Array, start: Array | None = None, *, new: bool = True
    ) -> Solution | None:
        """`start` is solved from as well. The design breaks nothing that is known."""
        history, found = self.history, []
        ranked = self._ranked(candidates, new=new)
        starts = [ranked[0]] if ranked.size else []
        if start is not None and not (starts and self._alike(starts[0], start)):
            starts.append(start)
        if starts and self._relaxable.any():
            relaxed = self._slsqp(starts[-1], history.continuous | self._relaxable)[0]
            starts += self._roundings(relaxed)
        for k, units in enumerate(starts):
            if not any(self._alike(units, other) for other in starts[:k]):
                found.append(self._slsqp(units, history.continuous))
        units = np.vstack([*(units for units, _ in found), ranked[:8]])
        if not len(units):
            return None
        violation, value = self._judged(units)
        allowed = history.surrogate.admits(history.problem.space.from_unit(units))
        if new:
            allowed &= history.distances(units, history.units).min(axis=1) > SAME
        order = [k for k in np.lexsort([value, violation]) if allowed[k]]
        if not order:
            return None
        best, prices = order[0], found[min(order[0], len(found) - 1)][1] if found else None
        return Solution(units[best], violation[best], value[best], prices)

    def _alike(self, first: Array, second: Array) -> bool:
        """Whether they differ in no discrete variable."""
        return bool(np.all((first == second) | self.history.continuous))

    @property
    def _relaxable(self) -> Array:
        """The stepped variables that the models round a function take between their steps."""
        problem = self.history.surrogate.problem
        slots = [slot for model in problem.graph.models.values() for slot in model.slots]
        rigid = {name for slot in slots if slot.spec.shapes for name in slot.facts.variables}
        rigid |= {name for mix in problem.space.mixes for name in mix.names}
        stepped = [isinstance(v, Stepped) and v.name not in rigid for v in problem.variables]
        return np.array(stepped) & (self.low < self.high)

    def _roundings(self, relaxed: Array) -> list[Array]:
        history = self.history
        sides = self.random.choice([-0.49, 0.49], (_ROUNDINGS[0], len(relaxed)))
        shifts = sides * history.steps * self._relaxable
        rounded = history.snapped(np.clip(relaxed + np.vstack([0 * relaxed, shifts]), 0, 1))
        others = self._ranked(np.unique(rounded[1:], axis=0), new=False)
        return [rounded[0], *others[: _ROUNDINGS[1]]]

    def _values(self, units: Array, relaxed: Array | None = None) -> tuple[Array, Array]:
        """The aim, and the slacks: those of the rows, and then the further ones."""
        history = self.history
        points = history.problem.space.from_unit(units)
        for k in np.flatnonzero(relaxed) if relaxed is not None else ():
            variable = history.problem.variables[k]
            assert isinstance(variable, Stepped)
            between = variable.relaxed.from_unit(units[:, k])
            points[:, k] = np.clip(between, variable.low, variable.high)
        seen = history.surrogate.evaluate(points)
        value, further = self.aim(units, seen)
        slacks = history.scaled(seen)[1]
        if not history.seen.defined.all():
            further = np.column_stack([further, history.safety(units)])
        return np.where(seen.defined, value, np.nan), np.hstack([slacks, further])

    def _judged(self, units: Array) -> tuple[Array, Array]:
        value, slacks = self._values(units)
        missed, exact = np.maximum(-slacks - _TOLERATED, 0), self.history.surrogate.exact
        missed[:, : len(exact)] *= np.where(exact, _FIRM, 1)
        missed[:, len(exact) :] *= _FIRM
        return np.nan_to_num(missed.sum(axis=1) + 0 * value, nan=np.inf), value

    def _ranked(self, units: Array, *, new: bool) -> Array:
        units = units[self.history.room(units) > SAME] if new else units
        if not len(units):
            return units
        violation, value = self._judged(units)
        order = np.lexsort([value, violation])
        return units[order[violation[order] < np.inf]]

    def _slsqp(self, start: Array, marked: Array) -> tuple[Array, Array | None]:
        """Over the marked variables. Returns the design, and the multipliers of the rows."""
        history, surrogate = self.history, self.history.surrogate
        low, high = np.clip([self.low, self.high], *history.ends)
        free, relaxed = marked & (low < high), marked & ~history.continuous
        if not free.any():
            return start, None
        low, width, rows = low[free], (high - low)[free], len(surrogate.exact)
        margins = self.margins * ~(surrogate.exact | surrogate.equalities)

        def at(shares: Array) -> Array:
            units = np.tile(start, (len(shares), 1))
            units[:, free] = np.minimum(low + width * shares, 1)
            return units

        def table(shares: Array) -> Array:
            value, slacks = self._values(at(shares), relaxed)
            slacks[:, :rows] -= margins
            return np.column_stack([value, slacks])

        equal, skipped = np.zeros((2, self._values(start[None])[1].size), bool)
        halves = np.flatnonzero(surrogate.equalities).reshape(-1, 2).T
        equal[halves[0]], skipped[halves[1]] = True, True
        shares = np.clip((start[free] - low) / width, 0, 1)
        if not (solved := solve_in_box(table, shares, equal, skipped, self.batches)):
            return start, None
        shares, prices = solved
        prices[halves[1]] = prices[halves[0]]
        return at(shares[None])[0], prices[:rows]
