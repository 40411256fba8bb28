"""The system's verdict on a bid: the forward model at the offered figures.

It is held to all that the specification protects: every constraint but the budgets, the objectives
that are held, and the limit that picked the design. A design margin is reported, and not demanded.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from synth.analysis.bids.compliance import is_no_probability, limits_of
from synth.analysis.specification.protection import held_objectives
from synth.constraints import Constraint
from synth.errors import quoted, suggest
from synth.expressions import Call, Tabulated, names_in, walk
from synth.maths import Array
from synth.problem import Batch, Named, Problem, epsilon_constraint, why_undefined
from synth.problem.model_batch import range_conditions
from synth.results import Design, Record, designs_at

from .job import Job
from .replication import check_unchanged
from .sample_sets import SampleSets

Candidates = Mapping[str, Sequence[float | str]]  # by variable
# Values tried within an offered range, and microseconds for them: more find a narrower band.
_MOST_WITHIN, _WORK_WITHIN = 2001, 1e6


@dataclass(frozen=True)
class Outcome:
    met: bool | None  # None if the model was not run
    taken: Mapping[str, float | str] = field(default_factory=dict)
    design: Design | None = None
    undefined: str = ""  # why the model has no answer


class System:
    def __init__(self, record: Record, job: Job) -> None:
        chosen = record.designs[record.chosen or 0]
        if job.problem.black_box:
            check_unchanged(job.problem, [chosen])
        count = record.uncertainty.samples if record.uncertainty else None
        run = Job.of(job.statement, job.source, samples=count)
        self.problem = SampleSets(replace(run, built=job.problem).run(), record.attempt).fresh
        self.issued: Candidates = {
            name: (0 if record.outline.variables[name].is_part else chosen.values[name] or 0,)
            for name in (variable.name for variable in self.problem.variables)
        } | {line.variable: limits_of(line) for line in record.specification}
        held = self._held(chosen, job.statement.specification.hold, record.picked_by)
        self.problem = replace(self.problem, constraints=(*self.problem.constraints, *held))

    def _held(
        self, chosen: Design, hold: Mapping[str, bool | float], picked_by: str
    ) -> list[Constraint]:
        """Limits that keep a design margin are drawn round another design than the chosen one, so
        an objective is never held more closely than the issued limits hold it."""
        problem = replace(self.problem, constraints=(), samples=None)
        point = problem.space.restored([chosen.values])[0]
        aims = {o.node.text: (k, o) for k, o in enumerate(problem.objectives)}
        found = []
        for held in held_objectives(problem, point, hold, picked_by)[0]:
            corner = self._worst(self.issued, [held])
            if _margins(problem, [held], corner[None]).item() >= 0:
                found.append(held)
            elif aim := aims.get(held.subjects[0].text):
                loss = problem.evaluate(corner[None], exact=True).losses[0, aim[0]]
                limit = epsilon_constraint(problem.graph, aim[1], loss + 1e-12 * abs(loss))
                found.append(replace(limit, name=f"{aim[1].name} no worse than at the limits"))
        return list({constraint.name: constraint for constraint in found}.values())

    def judge(self, offered: Candidates, ranges: Collection[str] = ()) -> Outcome:
        """The variables in `ranges` may take any value between their two candidates."""
        problem, candidates = self.problem, {**self.issued, **offered}
        if reason := self._outside_model(candidates):
            return Outcome(False, undefined=reason)
        protected = [c for c in problem.constraints if not c.budget]
        point = self._worst(candidates | self._within(candidates, ranges), protected)
        taken = {v.name: v.stored(x) for v, x in zip(problem.variables, point, strict=True)}
        design = designs_at(problem, point[None])[0]
        margins = [design.margins[c.name] for c in protected]
        with np.errstate(all="ignore"):  # a curve that only a cost needs may well end sooner
            batch = problem.batch(point[None], exact=True)
            models = (m for m in problem.graph.models.values() if not m.is_curve)
            complaint = next(filter(None, (batch.of_model(m).complaint() for m in models)), "")
        if complaint or None in margins:
            alone = replace(problem, objectives=(), constraints=tuple(protected))
            reason = complaint or _beyond_curve(alone, batch) or why_undefined(alone, point)
            return Outcome(False, taken, design, reason)
        return Outcome(all((margin or 0) >= 0 for margin in margins), taken, design)

    def _within(self, candidates: Candidates, ranges: Collection[str]) -> dict[str, list[float]]:
        """A range may span a band that is forbidden, so its ends alone do not judge it."""
        problem, found = self.problem, {}
        for variable in (v for v in problem.variables if v.name in ranges):
            count = int(min(_MOST_WITHIN, _WORK_WITHIN / problem.effort / len(ranges)))
            ends = [float(end) for end in candidates[variable.name]]
            between = np.linspace(ends[0], ends[1], max(count, 3))[1:-1]
            found[variable.name] = [
                *ends,
                *np.unique(between.round() if variable.whole else between),
            ]
        return found

    def _outside_model(self, candidates: Candidates) -> str:
        """What a search has no need to check, since its variables keep to their ranges."""
        graph = self.problem.graph
        for variable in self.problem.variables:
            for value in candidates[variable.name]:
                if isinstance(variable, Named) and value not in variable.labels:
                    cure = suggest(str(value), variable.labels)
                    return f"the study knows no {variable.name} {quoted(str(value))}; {cure}"
                if variable.whole and float(value) % 1:
                    return f"{variable.name} must be a whole number"
                if is_no_probability(variable, value):
                    return f"{variable.name} is above 1, as no probability is; is % missing?"
        for model in graph.models.values():
            for slot in (slot for slot in model.slots if slot.is_variable):
                values = candidates.get(graph.definitions[slot.place].text, ())
                numbers = np.array([value for value in values if not isinstance(value, str)], float)
                for condition in range_conditions(slot, numbers):
                    if not np.all(condition.holds):
                        return f"{model.place}.{condition.key}: {condition.complaint}"
        return ""

    def _worst(self, candidates: Candidates, constraints: Sequence[Constraint]) -> Array:
        """Each variable is moved alone, to find its worst candidate for each constraint. Of the
        corners that this gives, and those moves, the one with the least margin is taken."""
        variables = self.problem.variables
        options = [[v.restored(value) for value in candidates[v.name]] for v in variables]
        start = np.array([values[0] for values in options])
        moves = [(k, value) for k, values in enumerate(options) for value in values[1:]]
        if not moves or not constraints:
            return start
        points = np.tile(start, (len(moves) + 1, 1))
        for row, (k, value) in enumerate(moves, 1):
            points[row, k] = value
        margins = _margins(self.problem, constraints, points)
        corners = np.tile(start, (len(constraints), 1))
        least = np.tile(margins[0], (len(variables), 1))
        for (k, value), row in zip(moves, margins[1:], strict=True):
            corners[row < least[k], k] = value
            least[k] = np.minimum(least[k], row)
        margins = np.vstack([_margins(self.problem, constraints, corners), margins])
        return np.array(np.vstack([corners, points])[margins.min(axis=1).argmin()])


def _beyond_curve(problem: Problem, batch: Batch) -> str:
    graph, roots = problem.graph, problem.roots
    names = graph.behind(name for root in roots for name in names_in(root))
    roots = [*roots, *(graph.definitions[name] for name in names if name in graph.definitions)]
    with np.errstate(all="ignore"):
        for node in (node for root in roots for node in walk(root)):
            rule = node.rule if isinstance(node, Call) else None
            if isinstance(rule, Tabulated) and np.isnan(batch.value(node)).any():
                return f"{node.text}: its argument {rule.beyond}"
    return ""


def _margins(problem: Problem, constraints: Sequence[Constraint], points: Array) -> Array:
    """[design, constraint] at the medians, each whether or not the others are defined."""
    with np.errstate(all="ignore"):
        batch = problem.batch(points, exact=True)
        columns = [np.broadcast_to(c.requirement.margin(batch), len(points)) for c in constraints]
    return np.nan_to_num(np.column_stack(columns), nan=-np.inf)
