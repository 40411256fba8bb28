"""The problem as a search sees it: a unit cube, with objectives and slacks of about size 1."""

from __future__ import annotations

import numpy as np

from synth.constraints import Limit
from synth.maths import Array
from synth.problem import Discrete, Evaluation, Stepped, domain_room

from ..run import Run
from .designs import Designs


class Landscape:
    """Takes its scales from a first sample, which it keeps as `initial_sample`."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.problem = problem = run.problem
        self.discrete = np.array([isinstance(v, Discrete) for v in problem.variables], dtype=bool)

        # Stepped variables that a model accepts between their steps, and those with so many steps
        # that it pays to solve for them as if they had none.
        slots = [slot for model in problem.graph.models.values() for slot in model.slots]
        rigid = {name for slot in slots if slot.spec.shapes for name in slot.facts.variables}
        rigid |= {name for mix in problem.space.mixes for name in mix.names}
        steps = [
            v.count * (v.name not in rigid) if isinstance(v, Stepped) else 0
            for v in problem.variables
        ]
        self.relaxable, self.fine_grained = np.array(steps) > 0, np.array(steps) > 30

        units = self._sample(
            run.affordable(0.01 if problem.objectives[1:] else 0.1, least=32, most=1024)
        )
        seen = run.evaluate(problem.space.from_unit(units))
        self._fit_slacks(seen.lower[seen.defined], seen.upper[seen.defined])
        self.initial_sample = self._designs(units, seen)
        # Where some designs are undefined, the edge of a model's domain is one more constraint.
        self._guarded = bool(problem.graph.models) and not seen.defined.all()
        equal = [isinstance(row, Limit) and row.tolerance > 0 for row in problem.rows]
        equal += [False] * len(problem.sampled)
        self.equalities = np.array(
            equal + [False] * self._guarded * len(problem.graph.models), bool
        )
        sizes = np.abs(seen.losses[seen.defined]).T
        self._knees = np.array([_typical(size, 0.0) for size in sizes])
        self._knees[[o.probability for o in problem.objectives]] = 1e-300

    def _sample(self, count: int) -> Array:
        """A Latin hypercube, with the centre and the two extreme corners."""
        size = len(self.problem.variables)
        strata = self.run.random.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
        units = (strata + self.run.random.random((count, size))) / count
        for mix in self.problem.space.mixes:  # or every subsystem would be filled to the brim
            units[:, self.problem.space.columns(mix)] *= (
                self.run.random.uniform(0.1, 1, (count, 1)) ** 2
            )
        units[:3] = np.array([0.5, 0, 1])[:, None]
        return np.asarray(units)

    def _fit_slacks(self, lower: Array, upper: Array) -> None:
        """A slack is asinh(upper / knee) - asinh(lower / knee), times a gain.

        That is the logarithm of their ratio for a row that spans decades, and with a far knee
        their plain difference for any other. Either way it keeps its sign.
        """
        self._knee, self._gain = np.ones((2, lower.shape[1]))
        for k, (low, high) in enumerate(zip(lower.T, upper.T, strict=True)):
            finite = np.isfinite(low) & np.isfinite(high)
            low, high = low[finite], high[finite]
            steadier = min((high, low), key=lambda side: np.ptp(side) if len(side) else 0)
            limit = _typical(np.abs(steadier), 0.5, otherwise=0.0)
            both = np.concatenate([low, high])
            if limit and both.min() >= 0 and both.max() > 100 * _typical(both, 0.0):
                self._knee[k] = 1e-6 * limit
                continue
            spread = _typical(np.abs(high - low), 0.5)
            scale = max(min(limit, spread), 1e-4 * limit) or spread
            self._gain[k] = 1e3 * max(limit, spread) / scale
            self._knee[k] = self._gain[k] * scale

    def slacks(self, seen: Evaluation) -> Array:
        with np.errstate(all="ignore"):
            low, high = (np.clip(s / self._knee, -1e300, 1e300) for s in (seen.lower, seen.upper))
            return np.asarray((np.arcsinh(high) - np.arcsinh(low)) * self._gain)

    def scaled_losses(self, losses: Array) -> Array:
        """The losses on a scale that is logarithmic wherever they are far from the best."""
        with np.errstate(all="ignore"):
            return np.asarray(np.arcsinh(np.clip(losses / self._knees, -1e307, 1e307)))

    def survey(self, units: Array) -> Designs:
        points = self.problem.space.from_unit(units)
        designs = self._designs(units, self.run.evaluate(points))
        ties = np.flatnonzero((designs.violation > 0) & (designs.violation < 1e-14))
        if len(ties):  # missed by rounding noise alone?
            designs.violation[ties[self.run.evaluate(points[ties], exact=True).feasible]] = 0
        return designs

    def _designs(self, units: Array, seen: Evaluation) -> Designs:
        missed = np.maximum(np.maximum(-self.slacks(seen), 0).sum(axis=1), 1e-300)
        violation = np.where(seen.feasible, 0.0, np.where(seen.defined, missed, np.inf))
        return Designs(units, np.where(seen.defined[:, None], seen.losses, np.inf), violation)

    def losses_and_slacks(self, units: Array, relaxed: Array | None = None) -> tuple[Array, Array]:
        """Losses and slacks, NaN where undefined. `relaxed` variables may fall between steps."""
        points = self.problem.space.from_unit(units)
        for k in np.flatnonzero(relaxed) if relaxed is not None else ():
            variable = self.problem.variables[k]
            assert isinstance(variable, Stepped)
            between = variable.relaxed.from_unit(units[:, k])
            points[:, k] = np.clip(between, variable.low, variable.high)
        seen = self.run.evaluate(points)
        losses, slacks = seen.losses, self.slacks(seen)
        if self._guarded:
            slacks = np.hstack([slacks, domain_room(self.problem, points)])
        if not seen.defined.all():
            losses[~seen.defined], slacks[~seen.defined] = np.nan, np.nan
        return losses, slacks

    def slacks_depending_on(self, variables: Array) -> Array:
        """Which slacks depend on any of these variables. A model's domain is counted out."""
        problem = self.problem
        names = {v.name for v, marked in zip(problem.variables, variables, strict=True) if marked}
        groups = [list(row.limits()) for row in problem.rows] + [c.limits for c in problem.sampled]
        moved = np.zeros_like(self.equalities)
        for k, limits in enumerate(groups):
            moved[k] = not names.isdisjoint(problem.graph.variables_behind(limits))
        return moved

    def snapped(self, units: Array) -> Array:
        """With each discrete variable at the very position of its value, so that equals compare."""
        if not self.discrete.any():
            return units
        return np.where(
            self.discrete, self.problem.space.to_unit(self.problem.space.from_unit(units)), units
        )

    def stepped(self, units: Array, steps: Array) -> Array:
        """With the discrete variables moved by so many steps, as far as their ranges go."""
        moved = units.copy()
        for k, variable in enumerate(self.problem.variables):
            if isinstance(variable, Discrete):
                index = variable.nearest(variable.from_unit(units[:, k])) + steps[:, k]
                moved[:, k] = variable.to_unit(variable.at(np.clip(index, 0, variable.count - 1)))
        return moved

    def points(self, designs: Designs) -> Array:
        return self.problem.space.from_unit(designs.units[designs.feasible])


def _typical(sizes: Array, quantile: float, otherwise: float = 1.0) -> float:
    positive = np.sort(sizes[sizes > 0])
    return float(positive[int(quantile * len(positive))]) if len(positive) else otherwise
