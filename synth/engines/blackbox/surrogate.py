"""A study in which fits stand for what is costly, and everything else is as the user wrote it.

Each output of a function is fitted over that function's arguments. The study's own expressions and
other models then run on the fits, so what needs no function is exact. Where the rest is costly
too, or is judged on samples, the losses and both sides of each constraint are fitted instead.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

import synth.maths as maths
from synth.constraints import Constraint, Limit
from synth.expressions import names_in
from synth.maths import Array, Value
from synth.models import Condition, Model
from synth.problem import BoundModel, Evaluation, Named, Problem, Variable

from .rbf import Interpolant

_CHEAP = 100  # microseconds for a design, up to which the rest of a study is run and not fitted
_CAUTION = 2  # times farther from a failure than from an answer, for an analysis to go there
_EFFORT = 10.0  # microseconds, of a fit for one design
_HUGE = 1e100  # a larger value is taken as infinite, and is fitted as the largest that was seen


class Fit:
    """Outputs over inputs. An input that is a variable has its scale; any other, the data's."""

    def __init__(self, variables: Sequence[Variable | None]) -> None:
        self._variables = variables
        self._inputs = self._outputs = np.empty((0, 0))  # as they came, failures included
        self._named = {k: v.count for k, v in enumerate(variables) if isinstance(v, Named)}
        self._plain = [k for k in range(len(variables)) if k not in self._named]
        self._interpolant: Interpolant | None = None

    def update(self, inputs: Array, outputs: Array, centre: int, *, local: bool) -> None:
        """Rows with a NaN are left out."""
        reached = np.asarray(np.isfinite(inputs).all(axis=1))
        self._inputs, self._outputs = inputs[reached], outputs[reached]
        rows = np.append(centre, np.arange(len(inputs)))
        rows = rows[reached[rows] & ~np.isnan(outputs[rows]).any(axis=1)]
        rows = rows[np.sort(np.unique(inputs[rows], axis=0, return_index=True)[1])]
        inputs, outputs = inputs[rows], outputs[rows]
        finite = np.where(np.abs(outputs) < _HUGE, outputs, np.nan)
        low, high = np.nan_to_num([np.fmin.reduce(finite), np.fmax.reduce(finite)])
        outputs = np.clip(outputs, low, high)
        # A flag stays a flag, or no fit would ever reach `ok >= 1`.
        self._flags = np.isin(outputs, (0, 1)).all(axis=0)
        self._set_scales(inputs)
        self._interpolant = Interpolant(self._views(inputs), outputs, 0, local=local)

    def _set_scales(self, inputs: Array) -> None:
        ends, declared = np.array([inputs.min(axis=0), inputs.max(axis=0)]), []
        for k, variable in enumerate(self._variables):
            if variable:
                ends[:, k] = variable.low, variable.high
            declared.append(getattr(variable, "logarithmic", False))
        ends = ends[:, self._plain]
        positive = ends[0] > 0
        self._scales = []
        for logs in dict.fromkeys(
            tuple(marks) for marks in (np.array(declared)[self._plain], positive, positive & False)
        ):
            low, high = _warped(ends, np.array(logs, bool))
            self._scales.append(
                (np.array(logs, bool), low, np.where(high > low, high - low, np.inf))
            )

    def _views(self, inputs: Array) -> list[Array]:
        """On the declared scales, on logarithmic ones, and on linear ones."""
        choices = [inputs[:, k, None] == np.arange(count) for k, count in self._named.items()]
        plain = inputs[:, self._plain]
        views = [(_warped(plain, logs) - low) / width for logs, low, width in self._scales]
        return [np.hstack([view, *choices]) for view in views] if choices else views

    def __call__(self, inputs: Array) -> Array:
        assert self._interpolant
        found = self._interpolant(self._views(inputs))
        return np.where(self._flags, found > 0.5, found) if self._flags.any() else found

    def cautiously(self, inputs: Array) -> Array:
        """The very answer where there is one, and NaN towards the inputs that failed."""
        distances = cdist(self._views(inputs)[0], self._views(self._inputs)[0])
        failed = np.isnan(self._outputs).any(axis=1)
        good, bad = (distances[:, k].min(axis=1, initial=np.inf) for k in (~failed, failed))
        found = np.where(good[:, None] == 0, self._outputs[distances.argmin(axis=1)], self(inputs))
        return np.where(_CAUTION * good[:, None] <= bad[:, None], found, np.nan)


def _warped(values: Array, logs: Array) -> Array:
    return np.where(logs, np.log(np.maximum(values, 1e-300)), values) if logs.any() else values


class _Fitted(Model):
    """Stands for a function."""

    kind = "python"

    predict: Callable[[Array], Array]
    names: list[str]
    arguments: list[Value]

    @cached_property
    def _table(self) -> Array:
        maths.numeric("a Python function", *self.arguments)
        return self.predict(np.column_stack(np.broadcast_arrays(0.0, *self.arguments))[:, 1:])

    def conditions(self) -> Iterator[Condition]:
        if self.names:
            yield Condition(1.0 * np.isnan(self.value_of(self.names[0])), 0, "function", "may fail")

    def effort(self) -> float:
        return _EFFORT

    def value_of(self, name: str) -> Value:
        column = self._table[:, self.names.index(name)]
        return column if any(np.ndim(argument) for argument in self.arguments) else column[0]


@dataclass(frozen=True)
class _StandIn:
    real: BoundModel
    fitted: BoundModel
    fit: Fit

    @staticmethod
    def of(model: BoundModel, problem: Problem, *, cautious: bool) -> _StandIn:
        by_name, graph = {variable.name: variable for variable in problem.variables}, problem.graph
        slots = [slot for slot in model.slots if slot.facts.variables]
        fit = Fit([by_name.get(graph.definitions[slot.place].text) for slot in slots])
        predict = fit.cautiously if cautious else fit
        inputs = {"predict": predict, "names": list(model.outputs), "arguments": slots}
        return _StandIn(model, replace(model, kind=_Fitted, inputs=inputs), fit)


class Surrogate:
    """`observe` takes designs that were evaluated, and `refit` makes ready to `evaluate` others."""

    def __init__(self, problem: Problem, *, cautious: bool = False) -> None:
        """A `cautious` one is for an analysis, which takes `problem` as it would any other."""
        self.real, graph = problem, problem.graph
        boxes = {place: model for place, model in graph.models.items() if model.kind.black_box}
        self._stand_ins = {
            place: _StandIn.of(model, problem, cautious=cautious) for place, model in boxes.items()
        }
        models = graph.models | {place: one.fitted for place, one in self._stand_ins.items()}
        outputs = {name: (models[m.place], key) for name, (m, key) in graph.outputs.items()}
        self.problem = replace(problem, graph=replace(graph, models=models, outputs=outputs))
        self.known = _without_functions(problem)
        self.whole = not cautious and (
            not boxes or bool(problem.sampled) or self.known.effort > _CHEAP
        )
        self._fits = (
            [Fit(problem.variables)]
            if self.whole
            else [one.fit for one in self._stand_ins.values()]
        )
        self._data: list[list[tuple[Array, Array]]] = [[] for _ in self._fits]

    @cached_property
    def exact(self) -> Array:
        """Marks the rows of the constraints that rest on no fit."""
        rows = [not self.whole and row in self.known.rows for row in self.real.rows]
        return np.array(rows + [False] * len(self.real.sampled), bool)

    @cached_property
    def equalities(self) -> Array:
        """Marks both halves of each."""
        rows = [isinstance(row, Limit) and row.tolerance > 0 for row in self.real.rows]
        return np.array(rows + [False] * len(self.real.sampled), bool)

    def admits(self, points: Array) -> Array:
        """Whether designs meet all that is known without a call."""
        if self.whole:
            return np.ones(len(points), bool)
        return self.known.evaluate(points, exact=True).feasible

    def observe(self, points: Array, seen: Evaluation) -> None:
        """The functions remember these designs, so none is called."""
        if self.whole:
            table = np.hstack([seen.losses, seen.lower, seen.upper])
            self._data[0].append((points, np.where(seen.defined[:, None], table, np.nan)))
            return

        def table_of(columns: list[Value]) -> Array:
            return np.column_stack(np.broadcast_arrays(np.zeros(len(points)), *columns))[:, 1:]

        with np.errstate(all="ignore"):
            batch = self.real.batch(points, exact=True)
            for data, one in zip(self._data, self._stand_ins.values(), strict=True):
                inputs = [batch.named(slot.place) for slot in one.fitted.slots]
                outputs = [batch.of_model(one.real).output(key) for key in one.real.outputs]
                data.append((table_of(inputs), table_of(outputs)))

    def refit(self, centre: int, *, local: bool) -> None:
        """Round a defined design, by its number among those observed."""
        for fit, data in zip(self._fits, self._data, strict=True):
            inputs, outputs = (np.vstack(parts) for parts in zip(*data, strict=True))
            data[:] = [(inputs, outputs)]
            if outputs.shape[1]:
                fit.update(inputs, outputs, centre, local=local)

    def evaluate(self, points: Array) -> Evaluation:
        if not self.whole:
            return self.problem.evaluate(points)
        table, count = self._fits[0](points), len(self.real.objectives)
        lower, upper = np.hsplit(table[:, count:], 2)
        defined, holds = (np.all(marks, axis=1) for marks in (np.isfinite(table), lower <= upper))
        return Evaluation(table[:, :count], lower, upper, np.asarray(defined), np.asarray(holds))


def _without_functions(problem: Problem) -> Problem:
    """The rows of the constraints, and the models, that need no call."""
    graph = problem.graph
    resting = {place for place, model in graph.models.items() if model.kind.black_box}
    for name, needed in graph.needs.items():
        if not resting.isdisjoint(needed):
            resting.add(name)
    rows = [
        Constraint(constraint.name, constraint.text, row)
        for constraint in problem.constraints
        if constraint not in problem.chance_constraints
        for row in constraint.rows
        if resting.isdisjoint(
            name
            for limit in row.limits()
            for name in (*names_in(limit.subject), *names_in(limit.bound))
        )
    ]
    models = {place: model for place, model in graph.models.items() if place not in resting}
    return replace(
        problem, graph=replace(graph, models=models), objectives=(), constraints=(*rows,)
    )
