"""The scaled problem: variables in the unit cube, and objectives and slacks of about size 1.

The scales come from a Latin hypercube sample. Values go through asinh, which is linear within a
width of 0 and logarithmic beyond it, so that what spans decades is as well posed as the rest.
"""

from __future__ import annotations

import numpy as np

from synth.constraints import Limit
from synth.maths import Array
from synth.problem import Discrete, Evaluation, Stepped, domain_room

from ..budget import Budget
from ..run import Run
from .kinks import without_kinks
from .population import Population

# The initial sample: better scales and starts against time. A front's search samples on its own.
_SAMPLE = Budget(seconds=0.1, least=32, most=1024)
_FRONT_SAMPLE = Budget(seconds=0.01, least=32, most=1024)
_MIX_FILL = (0.1, 1)  # the root of a mix's share of its range; lower favours small mixes
_FINE_STEPS = 30  # with more, relaxing and rounding is quicker than moving step by step
_LOGARITHMIC_SPAN = 100  # a constraint whose sides span a greater ratio is compared by ratio
_LOGARITHMIC_WIDTH = 1e-6  # of its limit: where that comparison turns linear, to take a 0
_LINEAR_WIDTH = 1e3  # times the size of any other constraint: wider tames outliers less
_LEAST_SCALE = 1e-4  # of the limit; less would magnify the noise of a slack that hardly varies
_HEAVY_TAIL, _NEAR_QUANTILE = 20, 0.1  # a median so many times that quantile marks a long tail
_LINES, _SECTIONS, _REFINEMENTS = 5, 8, 2  # to find the slope there: accuracy against evaluations
_ROUNDING_NOISE = 1e-14  # a smaller violation is worth an exact evaluation


class ScaledProblem:
    """Takes its scales from a first sample, which it keeps as `initial_sample`. A design whose
    first loss reaches `shunned` counts as undefined."""

    def __init__(self, run: Run, shunned: float | None = None) -> None:
        self._shunned = shunned
        self.problem = problem = without_kinks(run.problem)
        self.run = run = run if problem is run.problem else run.on(problem)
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
        self.relaxable, self.fine_grained = np.array(steps) > 0, np.array(steps) > _FINE_STEPS

        budget = _FRONT_SAMPLE if problem.objectives[1:] else _SAMPLE
        units = self._latin_hypercube(budget.designs(run))
        seen = run.evaluate(problem.space.from_unit(units))
        self._fit_slacks(*(a[seen.defined] for a in (units, seen.lower, seen.upper)))
        self.initial_sample = self._population(units, seen)
        # Where some designs are undefined, the edge of a model's domain is one more constraint.
        self._has_domain_slacks = bool(problem.graph.models) and not seen.defined.all()
        equal = [isinstance(row, Limit) and row.tolerance > 0 for row in problem.rows]
        equal += [False] * len(problem.sampled)
        self.equalities = np.array(
            equal + [False] * self._has_domain_slacks * len(problem.graph.models), bool
        )
        sizes = np.abs(seen.losses[seen.defined]).T
        self._loss_widths = np.array([_positive_quantile(size, 0.0) for size in sizes])
        self._loss_widths[[o.probability for o in problem.objectives]] = 1e-300

    def _latin_hypercube(self, count: int) -> Array:
        """With the centre and the two extreme corners."""
        size = len(self.problem.variables)
        strata = self.run.random.permuted(np.tile(np.arange(count), (size, 1)), axis=1).T
        units = (strata + self.run.random.random((count, size))) / count
        for mix in self.problem.space.mixes:  # or every subsystem would be filled to the brim
            units[:, self.problem.space.columns(mix)] *= (
                self.run.random.uniform(*_MIX_FILL, (count, 1)) ** 2
            )
        units[:3] = np.array([0.5, 0, 1])[:, None]
        return np.asarray(units)

    def _fit_slacks(self, units: Array, lower: Array, upper: Array) -> None:
        """A slack is asinh(upper / width) - asinh(lower / width), times a gain.

        That is the logarithm of their ratio for a row that spans decades, and with a large width
        their plain difference for any other. Either way it keeps its sign.
        """
        self._slack_widths, self._slack_gains = np.ones((2, lower.shape[1]))
        for k, (low, high) in enumerate(zip(lower.T, upper.T, strict=True)):
            finite = np.isfinite(low) & np.isfinite(high)
            low, high = low[finite], high[finite]
            steadier = min((high, low), key=lambda side: np.ptp(side) if len(side) else 0)
            limit = _positive_quantile(np.abs(steadier), 0.5, otherwise=0.0)
            both = np.concatenate([low, high])
            if (
                limit
                and both.min() >= 0
                and both.max() > _LOGARITHMIC_SPAN * _positive_quantile(both, 0.0)
            ):
                self._slack_widths[k] = _LOGARITHMIC_WIDTH * limit
                continue
            spread = _positive_quantile(np.abs(high - low), 0.5)
            if spread > _HEAVY_TAIL * _positive_quantile(np.abs(high - low), _NEAR_QUANTILE):
                spread = min(spread, self._slope_at_limit(k, units[finite], high - low))
            scale = max(min(limit, spread), _LEAST_SCALE * limit) or spread
            self._slack_gains[k] = _LINEAR_WIDTH * max(limit, spread) / scale
            self._slack_widths[k] = self._slack_gains[k] * scale

    def _slope_at_limit(self, row: int, units: Array, slacks: Array) -> float:
        """Along lines from designs that break the row to designs that meet it. Where a slack spans
        decades, as 1 - x * y * z does, its usual size says nothing of it near 0."""
        order = np.argsort(np.abs(slacks))
        outside, inside = (units[order[side[order]][:_LINES]] for side in (slacks < 0, slacks >= 0))
        if not (len(outside) and len(inside)) or self.problem.black_box:
            return _positive_quantile(np.abs(slacks), _NEAR_QUANTILE)
        start, end = (np.resize(side, (_LINES, units.shape[1])) for side in (outside, inside))
        shares, lines = np.linspace(0, 1, _SECTIONS + 1)[:, None], np.arange(_LINES)
        for _ in range(_REFINEMENTS):
            along = start[:, None] + shares * (end - start)[:, None]
            seen = self.run.judge(self.problem.space.from_unit(along.reshape(-1, units.shape[1])))
            with np.errstate(all="ignore"):
                values = (seen.upper - seen.lower)[:, row].reshape(_LINES, -1)
                first = np.maximum(np.argmax(values >= 0, axis=1), 1)
                start, end = along[lines, first - 1], along[lines, first]
                rise = values[lines, first] - values[lines, first - 1]
                slopes = rise / np.linalg.norm(end - start, axis=1)
        return _positive_quantile(slopes, 0.5, otherwise=np.inf)

    def slacks(self, seen: Evaluation) -> Array:
        if not seen.lower.size:
            return seen.lower
        with np.errstate(all="ignore"):
            sides = np.array([seen.lower.T, seen.upper.T]) / self._slack_widths[:, None]
            sides = np.arcsinh(np.minimum(np.maximum(sides, -1e300), 1e300))
            return np.asarray((sides[1] - sides[0]).T * self._slack_gains)

    def scaled_losses(self, losses: Array) -> Array:
        """The losses on a scale that is logarithmic wherever they are far from the best."""
        with np.errstate(all="ignore"):
            return np.asarray(np.arcsinh((losses / self._loss_widths).clip(-1e307, 1e307)))

    def evaluate(self, units: Array) -> Population:
        points = self.problem.space.from_unit(units)
        designs = self._population(units, self.run.evaluate(points))
        ties = np.flatnonzero((designs.violation > 0) & (designs.violation < _ROUNDING_NOISE))
        if len(ties):  # missed by rounding noise alone?
            designs.violation[ties[self.run.evaluate(points[ties], exact=True).feasible]] = 0
        return designs

    def _population(self, units: Array, seen: Evaluation) -> Population:
        if seen.feasible.all() and self._shunned is None:
            return Population(units, np.ascontiguousarray(seen.losses), np.zeros(len(units)))
        missed = np.maximum(np.maximum(-self.slacks(seen), 0).sum(axis=1), 1e-300)
        violation = np.where(seen.feasible, 0.0, np.where(seen.defined, missed, np.inf))
        if self._shunned is not None:
            violation[seen.losses[:, 0] >= self._shunned] = np.inf
        return Population(units, np.where(seen.defined[:, None], seen.losses, np.inf), violation)

    def losses_and_slacks(self, units: Array, relaxed: Array | None = None) -> tuple[Array, Array]:
        """Losses and slacks, NaN where undefined. `relaxed` variables may fall between steps."""
        points = self.problem.space.from_unit(units)
        for k in relaxed.nonzero()[0] if relaxed is not None else ():
            variable = self.problem.variables[k]
            assert isinstance(variable, Stepped)
            between = variable.relaxed.from_unit(units[:, k])
            points[:, k] = np.minimum(np.maximum(between, variable.low), variable.high)
        seen = self.run.evaluate(points)
        losses, slacks = seen.losses, self.slacks(seen)
        if self._has_domain_slacks:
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

    def points(self, designs: Population) -> Array:
        return self.problem.space.from_unit(designs.units[designs.feasible])


def _positive_quantile(sizes: Array, quantile: float, otherwise: float = 1.0) -> float:
    positive = np.sort(sizes[sizes > 0])
    return float(positive[int(quantile * len(positive))]) if len(positive) else otherwise
