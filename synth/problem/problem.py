"""What the engines see of a study."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np

from synth.constraints import AnyOf, Constraint, Limit
from synth.errors import at
from synth.expressions import PLAIN, Facts, Name, Node, Number, Unit, names_in, turns_or_radians
from synth.maths import Array, Interval, Value
from synth.models import Function, Input
from synth.objectives import Objective

from .batch import Batch
from .graph import Graph
from .mixes import Mix
from .sampling import Critical, Samples
from .uncertain import Distribution
from .variables import Discrete, Variable

_CHUNK = 16_384  # designs at a time, so that the working arrays stay in the processor's cache


@dataclass(frozen=True)
class Evaluation:
    """A row for each design."""

    losses: Array  # a column for each objective
    lower: Array  # and a column for each row of the constraints, which asks lower <= upper
    upper: Array
    defined: Array
    feasible: Array


@dataclass(frozen=True)
class Problem:
    """A point is the values of the free `variables`, in their order and in SI."""

    title: str
    graph: Graph
    variables: tuple[Variable, ...]
    objectives: tuple[Objective, ...]
    constraints: tuple[Constraint, ...]
    declared: Mapping[str, Variable]  # the free variables and the fixed ones
    reported: tuple[str, ...]  # every variable, quantity and model output
    parameters: tuple[str, ...]
    read_condition: Callable[[str], Constraint]  # in terms of the study's names
    read_value: Callable[[str, object], Fraction]  # for a parameter or a variable
    units: Mapping[str, list[Unit]]  # those that the study wrote for each name; all under ""
    mixes: tuple[Mix, ...]
    remarks: tuple[str, ...]
    uncertain: Mapping[str, Distribution]
    samples: Samples | None = None  # without them, every constraint is judged at the medians
    defaults: Mapping[str, Input] = field(default_factory=dict)  # relied on, by place

    def __post_init__(self) -> None:
        """A result must not depend on whether rpm counts turns or radians. A swept angle may
        stand, if some expression takes it for one."""
        graph = self.graph
        for name in self.reported:
            dimension = graph.named_facts[name].dimension
            if dimension.in_turns and not dimension.is_rotation and name not in self.declared:
                aims = [objective.node for objective in self.objectives]
                uses = (n for n in graph.facts if isinstance(n, Name) and n not in aims)
                swept = dimension == PLAIN and dimension.angle.power == 1
                if not swept or all(use.name != name for use in uses):
                    with at(graph.places[name]):
                        raise turns_or_radians(graph.definitions.get(name, Node(name)).text)

    @property
    def doubtful(self) -> list[Constraint]:
        """The constraints that are to hold with a confidence."""
        return [c for c in self.constraints if c.confidence and self.uncertain]

    @cached_property
    def sampled(self) -> list[Constraint]:
        return self.doubtful if self.samples else []

    @cached_property
    def rows(self) -> list[Limit | AnyOf]:
        """Of the constraints that are not sampled. Each of the others is one more row."""
        return [row for c in self.constraints if c not in self.sampled for row in c.rows]

    @cached_property
    def roots(self) -> list[Node]:
        limits = [limit for constraint in self.constraints for limit in constraint.limits]
        sides = [side for limit in limits for side in (limit.subject, limit.bound)]
        return [objective.node for objective in self.objectives] + sides

    @cached_property
    def _needed(self) -> list[str]:
        names = [name for root in self.roots for name in names_in(root)]
        return [n for n in self.graph.behind([*names, *self.graph.models]) if n in self.graph.deep]

    @property
    def smooth(self) -> bool:
        return all(self.graph.facts[root].smooth for root in self.roots)

    @property
    def size(self) -> float:
        """How many designs there are."""
        mixed = {name for mix in self.mixes for name in mix.names}
        alone = [v for v in self.variables if v.name not in mixed]
        counts = [float(v.count) if isinstance(v, Discrete) else math.inf for v in alone]
        return math.prod(counts + [float(min(mix.size, 10**300)) for mix in self.mixes])

    @property
    def black_box(self) -> bool:
        return any(model.kind.black_box for model in self.graph.models.values())

    @property
    def functions(self) -> dict[str, Function]:
        """The user's own, by model."""
        return {
            m.name: m.inputs["function"] for m in self.graph.models.values() if m.kind.black_box
        }

    @property
    def paid_for(self) -> Array:
        """Marks the variables on which an objective depends."""
        names = {name for o in self.objectives for name in self.graph.facts[o.node].variables}
        return np.array([variable.name in names for variable in self.variables])

    def names_behind(self, limits: Iterable[Limit]) -> set[str]:
        """The variables and varied parameters on which either side of these limits depends."""
        sides = (side for limit in limits for side in (limit.subject, limit.bound))
        return {name for side in sides for name in self.graph.facts[side].variables}

    def columns(self, mix: Mix) -> list[int]:
        return [self._column[name] for name in mix.names]

    @cached_property
    def _column(self) -> dict[str, int]:
        return {variable.name: k for k, variable in enumerate(self.variables)}

    @property
    def effort(self) -> float:
        """Roughly the microseconds for one design. Estimated, not timed, so that runs repeat."""
        return self._effort_once * (
            1 + (self.samples.count if self.samples and self.sampled else 0)
        )

    @cached_property
    def _effort_once(self) -> float:
        effort = 0.1 + 0.002 * len(self.graph.facts)
        with np.errstate(all="ignore"):
            if self.black_box:  # a probe would run it
                return max(
                    m.kind(m.inputs).effort()
                    for m in self.graph.models.values()
                    if m.kind.black_box
                )
            probes = [self.batch(self.from_unit(np.full(len(self.variables), u))) for u in (1, 0.5)]
            for model in self.graph.models.values():
                parts = [part for probe in probes for part in probe.application(model).parts]
                with at(model.place):
                    effort += max((p.model.effort() for p in parts if np.all(p.holds)), default=1)
        return effort

    def held_at(self, objective: Objective, loss: float) -> Constraint:
        """The constraint that an objective gets no worse than this."""
        exact = Fraction(float(objective.shown(loss)))
        if objective.probability and objective.maximize:
            exact = 1 - exact
        bound, value = Number(f"{float(exact):g}", exact), float(exact)
        dimension = self.graph.facts[objective.node].dimension
        self.graph.facts[bound] = Facts(dimension, Interval(value, value))
        limit = Limit(objective.node, bound, below=not objective.maximize)
        return Constraint(objective.name, objective.name, limit)

    def from_unit(self, units: Array) -> Array:
        points = np.empty(units.shape, order="F")
        for k, variable in enumerate(self.variables):
            points[..., k] = variable.from_unit(units[..., k])
        for mix in self.mixes:
            points[..., self.columns(mix)] = mix.mended(points[..., self.columns(mix)])
        return points

    def to_unit(self, points: Array) -> Array:
        units = np.empty(points.shape)
        for k, variable in enumerate(self.variables):
            units[..., k] = variable.to_unit(points[..., k])
        return units

    def scope(self, given: Mapping[str, Value], *, exact: bool = False) -> Batch:
        batch = Batch(self.graph, given, exact=exact)
        batch.prepare(self._needed)
        return batch

    def batch(self, points: Array, *, exact: bool = False) -> Batch:
        columns = np.ascontiguousarray(points.T)
        return self.scope({v.name: columns[k] for k, v in enumerate(self.variables)}, exact=exact)

    def chunks(self, count: int) -> list[slice]:
        size = 1024 if self.black_box else int(np.clip(50_000 / self._effort_once, 1, _CHUNK))
        return [slice(start, start + size) for start in range(0, count, size)]

    def evaluate(self, points: Array, *, exact: bool = False) -> Evaluation:
        count = len(points)
        losses = np.empty((len(self.objectives), count))
        lower, upper = np.empty((2, len(self.rows) + len(self.sampled), count))
        defined, holds = np.ones((2, count), dtype=bool)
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
                    defined[chunk] &= batch.application(model).defined
        for k, constraint in enumerate(self.sampled, len(self.rows)):
            critical = self.over_samples(constraint, points)
            lower[k], upper[k] = critical.lower, critical.upper
            holds &= critical.margin >= 0
        defined &= np.isfinite(losses).all(axis=0)
        defined &= ~(np.isnan(lower) | np.isnan(upper)).any(axis=0)
        return Evaluation(losses.T, lower.T, upper.T, defined, defined & holds)

    def undefined(self, count: int) -> Evaluation:
        """For designs whose evaluation was lost."""
        sides = np.full((2, count, len(self.rows) + len(self.sampled)), np.nan)
        return Evaluation(
            np.full((count, len(self.objectives)), np.nan), *sides, *np.zeros((2, count), bool)
        )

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

    def _margin(self, constraint: Constraint, batch: Batch) -> Value:
        margin = constraint.requirement.margin(batch)
        defined = ~np.isnan(margin)
        for model in self.graph.models.values():
            defined = defined & batch.application(model).defined
        return np.where(defined, margin, -np.inf)

    def over_samples(self, constraint: Constraint, points: Array) -> Critical:
        assert self.samples

        def judge(given: Mapping[str, Value]) -> tuple[Value, Value, Value]:
            batch = self.scope(given)
            margin = self._margin(constraint, batch)
            return margin, *(
                constraint.rows[0].sides(batch) if len(constraint.rows) == 1 else (1 - margin, 1)
            )

        names = [variable.name for variable in self.variables]
        return self.samples.critical(constraint.name, names, points, judge, self.chunks)

    def judging(self, constraint: Constraint, points: Array) -> Batch | None:
        """For a sampled constraint: each design at the sample that decides it."""
        if self.samples is None or constraint not in self.sampled:
            return None
        sample = self.over_samples(constraint, points).sample
        drawn = {name: values[sample] for name, values in self.samples.values.items()}
        return self.scope({**self.batch(points).given, **drawn})

    def domain_room(self, points: Array) -> Array:
        """For each model, how far inside its domain each design is."""
        room = np.empty((len(points), len(self.graph.models)))
        with np.errstate(all="ignore"):
            for chunk in self.chunks(len(points)):
                batch = self.batch(points[chunk])
                for k, model in enumerate(self.graph.models.values()):
                    room[chunk, k] = batch.application(model).room()
        return room

    def why_undefined(self, point: Array) -> str:
        with np.errstate(all="ignore"):
            batch = self.batch(point[None], exact=True)
            used = [name for root in self.roots for name in names_in(root)]
            for name in self.graph.behind([*used, *self.graph.models]):
                if name in self.graph.models:
                    if complaint := batch.application(self.graph.models[name]).complaint():
                        return complaint
                elif np.any(np.isnan(batch.named(name))):
                    reason = ""
                    if name in self.graph.outputs:
                        model, key = self.graph.outputs[name]
                        reason = batch.application(model).why_undefined(key)
                    undefined = f"{self.graph.places[name]}: {name} is undefined"
                    return f"{undefined} ({reason})" if reason else undefined
        return "an objective or a constraint is undefined, or an objective is infinite"
