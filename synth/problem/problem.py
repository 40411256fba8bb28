"""What the engines see of a study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.constraints import AnyOf, Constraint, Limit
from synth.expressions import Node, names_in
from synth.maths import Array, Value
from synth.models import Function
from synth.objectives import Objective

from .batch import Batch
from .constants import Constants
from .declarations import Declarations
from .effort import estimated_effort
from .graph import Graph
from .samples import Critical, Samples
from .space import DesignSpace
from .variables import Variable

_CHUNK = 16_384  # designs at a time, so that the working arrays stay in the processor's cache
_EFFORT_OF_CHUNK = 50_000  # microseconds; a heavier model has larger working arrays
_CALLS_IN_CHUNK = 1024  # of a user's function


@dataclass(frozen=True)
class Evaluation:
    """A row for each design."""

    losses: Array  # a column for each objective
    lower: Array  # and a column for each row of the constraints, which asks lower <= upper
    upper: Array
    defined: Array
    feasible: Array

    @staticmethod
    def lost(problem: Problem, count: int) -> Evaluation:
        """For designs from which no answer came back."""
        losses = np.full((count, len(problem.objectives)), np.nan)
        lower, upper = np.full((2, count, len(problem.rows) + len(problem.sampled)), np.nan)
        return Evaluation(losses, lower, upper, *np.zeros((2, count), bool))


@dataclass(frozen=True)
class Problem:
    """A point is the values of the free `variables`, in their order and in SI."""

    graph: Graph
    space: DesignSpace
    objectives: tuple[Objective, ...]
    constraints: tuple[Constraint, ...]
    declared: Declarations
    samples: Samples | None = None  # without them, every constraint is judged at the medians

    @property
    def variables(self) -> tuple[Variable, ...]:
        return self.space.variables

    @property
    def chance_constraints(self) -> list[Constraint]:
        """The constraints that are to hold with a confidence."""
        return [c for c in self.constraints if c.confidence and self.declared.uncertain]

    @cached_property
    def sampled(self) -> list[Constraint]:
        return self.chance_constraints if self.samples else []

    @cached_property
    def rows(self) -> list[Limit | AnyOf]:
        """Of the constraints that are not sampled. Each of the others is one more row."""
        return [row for c in self.constraints if c not in self.sampled for row in c.rows]

    @cached_property
    def roots(self) -> list[Node]:
        sides = [side for constraint in self.constraints for side in constraint.sides]
        return [objective.node for objective in self.objectives] + sides

    @cached_property
    def _needed(self) -> list[str]:
        names = [name for root in self.roots for name in names_in(root)]
        return [n for n in self.graph.behind([*names, *self.graph.models]) if n in self.graph.deep]

    @property
    def smooth(self) -> bool:
        return all(self.graph.facts[root].smooth for root in self.roots)

    @cached_property
    def black_box(self) -> bool:
        return bool(self.graph.functions)

    @property
    def functions(self) -> dict[str, Function]:
        return self.graph.functions

    @property
    def in_objectives(self) -> Array:
        """Marks the variables on which an objective depends."""
        return np.asarray(self.dependence.any(axis=0))

    @cached_property
    def dependence(self) -> Array:
        """[objective, variable]: whether the one depends on the other."""
        behind = [self.graph.facts[objective.node].variables for objective in self.objectives]
        marks = [name in names for names in behind for name in self._names]
        return np.array(marks, dtype=bool).reshape(len(behind), len(self._names))

    @property
    def effort(self) -> float:
        """Roughly the microseconds for one design. Estimated, not timed, so that runs repeat."""
        samples = self.samples.count if self.samples and self.sampled else 0
        return self._effort_once * (1 + samples)

    @cached_property
    def _effort_once(self) -> float:
        return estimated_effort(self.graph, self.space, self.batch)

    def scope(self, given: Mapping[str, Value], *, exact: bool = False) -> Batch:
        batch = Batch(self.graph, given, exact=exact)
        batch.prepare(self._needed)
        return batch

    def batch(self, points: Array, *, exact: bool = False) -> Batch:
        given = dict(zip(self._names, np.ascontiguousarray(points.T), strict=True))
        batch = Batch(self.graph, given, exact=exact, constants=self._constants.get(exact))
        batch.prepare(self._needed)
        return batch

    @cached_property
    def _names(self) -> list[str]:
        return [variable.name for variable in self.variables]

    @cached_property
    def _constants(self) -> dict[bool, Constants]:
        """For exact batches and for others, once one has been evaluated."""
        return {}

    def chunks(self, count: int) -> list[slice]:
        size = _CALLS_IN_CHUNK
        if not self.black_box:
            size = int(min(max(_EFFORT_OF_CHUNK / self._effort_once, 1), _CHUNK))
        return [slice(start, start + size) for start in range(0, count, size)]

    def evaluate(self, points: Array, *, exact: bool = False) -> Evaluation:
        count = len(points)
        losses = np.empty((len(self.objectives), count))
        sides = np.empty((2, len(self.rows) + len(self.sampled), count))
        lower, upper = sides[0], sides[1]
        defined = np.ones(count, dtype=bool)
        holds = defined.copy()
        with np.errstate(all="ignore"):
            for chunk in self.chunks(count):
                batch = self.batch(points[chunk], exact=exact)
                for k, objective in enumerate(self.objectives):
                    losses[k, chunk] = objective.loss(batch)
                for k, row in enumerate(self.rows):
                    lower[k, chunk], upper[k, chunk] = row.sides(batch)
                    if isinstance(row, Limit) and (row.tolerance or row.strict):
                        holds[chunk] &= row.margin(batch) >= 0
                    else:
                        holds[chunk] &= lower[k, chunk] <= upper[k, chunk]
                for model in self.graph.models.values():
                    if (inside := batch.of_model(model).defined) is not np.True_:
                        defined[chunk] &= inside
                if exact not in self._constants:
                    self._constants[exact] = batch.constants()
        for k, constraint in enumerate(self.sampled, len(self.rows)):
            critical = self.over_samples(constraint, points)
            lower[k], upper[k] = critical.lower, critical.upper
            holds &= critical.margin >= 0
        defined &= np.isfinite(losses).all(axis=0)
        defined &= ~np.isnan(sides).any(axis=(0, 1))
        return Evaluation(losses.T, lower.T, upper.T, defined, defined & holds)

    def margins(self, points: Array) -> Array:
        """[design, constraint], as they are reported. Negative infinity where undefined."""
        margins = np.empty((len(points), len(self.constraints)))
        with np.errstate(all="ignore"):
            for chunk in self.chunks(len(points)):
                batch = self.batch(points[chunk], exact=True)
                for k, constraint in enumerate(self.constraints):
                    if constraint in self.sampled:
                        margins[chunk, k] = self.over_samples(constraint, points[chunk]).margin
                    else:
                        margins[chunk, k] = self._margin(constraint, batch)
        return margins

    def _margin(self, constraint: Constraint, batch: Batch, *, sampled: bool = False) -> Value:
        """A sample that is beyond a curve breaks only the constraints that use that curve."""
        margin = constraint.requirement.margin(batch)
        defined = ~np.isnan(margin)
        for model in (m for m in self.graph.models.values() if not (sampled and m.is_curve)):
            defined = defined & batch.of_model(model).defined
        return np.where(defined, margin, -np.inf)

    def over_samples(self, constraint: Constraint, points: Array) -> Critical:
        assert self.samples
        cases = constraint.by_scenario.values()

        def judge_case(case: Constraint, batch: Batch) -> tuple[Value, Value, Value]:
            margin = self._margin(case, batch, sampled=True)
            return margin, *(case.rows[0].sides(batch) if len(case.rows) == 1 else (1 - margin, 1))

        def judge(given: Mapping[str, Value]) -> list[tuple[Value, Value, Value]]:
            batch = self.scope(given)
            return [judge_case(case, batch) for case in cases]

        return self.samples.critical(
            constraint.name, self._names, points, judge, len(cases), self.chunks
        )

    def at_critical_sample(self, constraint: Constraint, points: Array) -> Batch | None:
        """For a sampled constraint: each design at the sample that decides it."""
        if self.samples is None or not (constraint.confidence and self.sampled):
            return None
        sample = self.over_samples(constraint, points).sample
        drawn = {name: values[sample] for name, values in self.samples.values.items()}
        return self.scope({**self.batch(points).given, **drawn})
