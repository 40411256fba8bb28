"""Marginal costs for a costly function: solved for on its fits, and checked by a few calls.

1. The best design is solved for again as the study stands, since a search by trials ends short.
2. So it is with each limit a step tighter and a step easier. Calls give each loss an error.
3. A price is left out unless those errors are a small share of it.
4. The slope comes from the fits alone, so it is given only if it lies between the two steps.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from synth.constraints import Constraint
from synth.maths import Array
from synth.problem import Problem
from synth.words import listed

from .extra_calls import ExtraCalls
from .marginal_costs import Price, Step, change_between, first_objective

if TYPE_CHECKING:
    from synth.engines.blackbox.warm_start import Estimate, WarmStart

_ERROR = 0.05  # of a price, that is allowed: surer figures against more calls and more left out
_NO_CHANGE = 1e-6  # of the loss; a smaller change is none
_NUDGE = 1e-3  # of a limit, for the slope


def price_on_fits(
    calls: ExtraCalls, point: Array, binding: list[Constraint]
) -> tuple[list[Price], list[str]]:
    """The prices, and what is to be said of them."""
    run = calls.run
    if not run.problem.objectives or not run.problem.variables:
        return [], []
    problem, holds = first_objective(run.problem, point)
    steps = Step.each(problem, point, binding, holds)
    if not steps:
        return [], []
    pricer = _Pricer(calls, problem, point)
    found = {step.constraint.name: pricer.price(step) for step in steps}
    prices, notes = [price for price in found.values() if price], []
    if prices:
        witness = calls.in_words() if calls.made else "the calls that had been made"
        notes.append(
            "The marginal costs come from fits to the function's answers near the design. "
            f"They were checked to about {_ERROR:.0%} by {witness}."
        )
    if unchecked := [name for name, price in found.items() if not price]:
        spent = "" if prices else f", with {calls.in_words()}"
        notes.append(
            f"There is no marginal cost for {listed(unchecked, None)}: none from the fits could be "
            f"confirmed{spent}. More trials may give one."
        )
    return prices, notes


class _Pricer:
    def __init__(self, calls: ExtraCalls, problem: Problem, point: Array) -> None:
        self.calls, self.problem, self.point = calls, problem, point
        self.noise = _NO_CHANGE * abs(problem.evaluate(point[None], exact=True).losses[0, 0])
        self.base = self.solver(problem).checked(
            calls, lambda found: found.error <= 10 * self.noise
        )

    def solver(self, changed: Problem, start: Array | None = None) -> WarmStart:
        from synth.engines.blackbox.warm_start import WarmStart  # Optuna is slow to import

        return WarmStart(changed, self.calls.points, self.point if start is None else start)

    def price(self, step: Step) -> Price | None:
        changes = []
        for factor, sign in zip(step.factors, (1, -1), strict=True):
            change = self._change(step.eased(self.problem, factor), sign)
            if change is None:
                return None
            changes.append(change)
        tighter, easier = changes
        first, second = (
            self.solver(step.eased(self.problem, 1 + nudge)).on_fits() for nudge in (0, _NUDGE)
        )
        if first is not None and second is not None:
            slope = change_between(self.problem.objectives[0], first, second) / _NUDGE
            price = step.priced(slope, tighter, easier)
            low, high = np.sort([tighter, -easier])
            if low - _ERROR * abs(low) <= (price.marginal or 0) <= high + _ERROR * abs(high):
                return price
        return step.priced(None, tighter, easier)

    def _change(self, changed: Problem, sign: int) -> float | None:
        """`sign` is the way that the loss must go, if it moves."""
        if not (base := self.base):
            return None

        def allowed(loss: float) -> float:
            return max(_ERROR * abs(loss - base.loss), self.noise) - base.error

        def solved(start: Array) -> Estimate | None:
            solver = self.solver(changed, start)
            return solver.checked(self.calls, lambda f: f.error <= allowed(f.loss))

        found = solved(self.point)
        # The step may let in another choice or basin, which a trial has seen.
        tried = changed.evaluate(self.calls.points, exact=True)
        losses = np.where(tried.feasible, tried.losses[:, 0], np.inf)
        if found and losses.min() < found.loss - max(allowed(found.loss), self.noise):
            found = solved(self.calls.points[losses.argmin()])
        if not found or found.error > allowed(found.loss):
            return None
        if abs(found.loss - base.loss) <= self.noise:
            return 0.0
        if sign * (found.loss - base.loss) < 0:
            return None
        return change_between(self.problem.objectives[0], base.loss, found.loss)
