"""Solves again on the fits after a small change to a problem, and checks that by a few calls.

1. Fit round the design, and take the best design nearby on the fits.
2. Call the function there, and fit and solve again.
3. How far the new optimum lies from the loss of that call is the error. Repeat while it is large.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from synth.maths import Array
from synth.problem import Evaluation, Problem

from .exploration import nearby, reach
from .history import SAME, History
from .subproblem import Solution, Subproblem

_RADIUS = 0.15  # in the unit cube: a wider step is followed, against a fit that misleads
_MOST_CALLS = 3


@dataclass(frozen=True)
class Estimate:
    """Of the least loss."""

    loss: float
    error: float


class WarmStart:
    """The functions remember the designs `tried`, of which `start` is one."""

    def __init__(self, problem: Problem, tried: Array, start: Array) -> None:
        self._history = history = History(problem)
        history.add(tried, problem.evaluate(tried, exact=True))
        self._centre = self._nearest(problem.space.to_unit(start))

    def on_fits(self) -> float | None:
        """The least loss with the discrete variables held, unchecked."""
        found = self._solved(self._history.continuous)
        return self._loss(found.value) if found else None

    def checked(
        self, call: Callable[[Array], bool], enough: Callable[[Estimate], bool]
    ) -> Estimate | None:
        """`call` evaluates points, unless no calls are left."""
        history, estimate = self._history, None
        for calls in range(_MOST_CALLS + 1):
            if not (found := self._solved(~history.named)):
                return None
            loss, there = self._loss(found.value), history.seen.losses[self._centre, 0]
            if history.room(found.units[None])[0] <= SAME:
                self._centre = self._nearest(found.units)
                # One that was just called lies on its limit, and may be outside by rounding.
                is_met = history.seen.feasible[self._centre] or (calls and history.continuous.any())
                return Estimate(history.seen.losses[self._centre, 0], 0.0) if is_met else estimate
            estimate = Estimate(loss, abs(loss - there)) if calls else None
            if estimate and (calls == _MOST_CALLS or enough(estimate)):
                break
            point = history.problem.space.from_unit(found.units[None])
            if not call(point):
                return None
            history.add(point, history.problem.evaluate(point, exact=True))
            if not history.seen.defined[-1]:
                return None
            self._centre = len(history) - 1
        return estimate

    def _nearest(self, units: Array) -> int:
        return int(self._history.distances(units[None], self._history.units).argmin())

    def _loss(self, scaled: float) -> float:
        return float(np.exp(scaled) if self._history.problem.objectives[0].probability else scaled)

    def _solved(self, free: Array) -> Solution | None:
        history, random = self._history, np.random.default_rng(0)
        history.surrogate.refit(self._centre, local=True)
        centre = history.units[self._centre]
        radii = reach(history, centre, _RADIUS * free)

        def aim(units: Array, seen: Evaluation) -> tuple[Array, Array]:
            return history.scaled(seen)[0][:, 0], units[:, :0]

        low, high = np.maximum(centre - radii, 0), np.minimum(centre + radii, 1)
        candidates = np.vstack([centre, nearby(history, centre[None], radii, random)])
        with np.errstate(all="ignore"):
            found = Subproblem(history, aim, low, high, random).solve(candidates, centre, new=False)
        return found if found and not found.violation else None
