"""The dual bound on one objective, as the least over the cases of a formulation.

1. The incumbent, the best design known, sets the objective's scale and a cutoff.
2. Each case that could beat it goes to branch and bound: HiGHS if linear, and else SCIP.
3. A gap that the solver's tolerance could account for is tried once more, with a finer one.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

import synth.maths as maths
from synth.maths import Array, Chance, NotAlgebraic, Value
from synth.objectives import Objective

from ..numeric import MORE_WORK
from ..run import OPTIMAL_GAP, Run
from .case import Case
from .formulation import Formulation
from .process import Answer
from .program import Program, in_range
from .slacks import as_hazard, room, simplified
from .symbols import translating
from .terms import Relation, Term, span_of
from .work import Work

# The work, in LP iterations, of stating a case and of handing it to a solver.
_WORK_OF_NODE = 0.2  # for each node of the study's expressions
_WORK_OF_START, _WORK_OF_SUMMAND = 100, 0.5
_TOLERANCE = 1e-7  # SCIP's; any finer, and its LP solver often stalls
NEARLY = 2e-5  # a gap that a solver's tolerance can account for
_IN_SCALE = 0.1  # a smaller scaled objective is not known to a relative 1e-6
_NARROW = "even when rescaled; narrower ranges for the variables may allow one"


@dataclass(frozen=True)
class Goal:
    """An objective as the solver sees it: less is better, and 1e-6 is a relative 1e-6."""

    objective: Objective
    reference: float | None  # the loss of a known design
    least_size: float = 0.0  # to be relative to, where the loss may be 0

    def _flipped(self) -> bool:
        """Whether to work with the side of a probability that is to grow, as the smaller one."""
        return self.reference is not None and self.reference > 1

    def measure(self, goal: Value | Chance) -> tuple[Value, float]:
        """What to minimise is the sign times the value."""
        if not isinstance(goal, Chance):
            return goal, -1.0 if self.objective.maximize else 1.0
        bad, good = (goal.no, goal.yes) if self.objective.maximize else (goal.yes, goal.no)
        return (good, -1.0) if self._flipped() else (bad, 1.0)

    def value_at(self, loss: float) -> float:
        if not self.objective.probability:
            return -loss if self.objective.maximize else loss
        return (1 if self._flipped() else loss) / (1 + loss)

    def loss_at(self, value: float) -> float:
        if not self.objective.probability:
            return -value if self.objective.maximize else value
        share = min(max(value, 0.0), 1.0)
        bad, good = (1 - share, share) if self._flipped() else (share, 1 - share)
        return bad / max(good, 1e-305)


@dataclass
class Bounded:
    points: list[Array] = field(default_factory=list)
    bound: float = math.inf
    solver: str = "SCIP"
    out_of_scale: bool = False  # the objective came out too small for the solver's tolerances
    obstacle: str = ""  # why the bound may be weak or missing, however long the solver runs
    spent: bool = False  # the budget of work ran out


def minimise(
    run: Run,
    formulation: Formulation,
    goal: Goal | None,
    work: Work,
    *,
    caps: Mapping[Objective, float] | None = None,
) -> Bounded:
    """`caps` are the losses that other objectives may not pass."""
    result = Bounded()
    for number, fixed in enumerate(formulation.fixings()):
        run.progress("Proving", number, formulation.count)
        if work.brief and result.bound == -math.inf:
            break
        if run.stop.requested or (number and work.late):
            run.log.cut_short = True
            return replace(result, bound=-math.inf)
        if number and work.left <= 0:
            return replace(result, bound=-math.inf, spent=True)
        work.spend(_WORK_OF_NODE * len(run.problem.graph.facts))
        try:
            with translating():
                case = formulation.case(fixed, lambda case: _no_better(run, case, goal) is not None)
                if (fixed_loss := _no_better(run, case, goal)) is not None:
                    result.bound = min(result.bound, fixed_loss)
                    continue
                for objective, loss in (caps or {}).items():
                    _cap(case, run, Goal(objective, loss), loss)
                share = min(formulation.count - number, 2)  # most end at once, so one may take half
                _solve_case(run, case, goal, result, work.part(share))
        except NotAlgebraic as obstacle:
            result.bound, result.obstacle = -math.inf, str(obstacle)
    return result


def _no_better(run: Run, case: Case, goal: Goal | None) -> float | None:
    """The case's loss, if that is already settled and does not beat the known design."""
    if case.impossible or goal is None or goal.reference is None:
        return None
    value, _ = goal.measure(case.goals[run.problem.objectives.index(goal.objective)])
    if isinstance(value, Term) or goal.loss_at(value) < goal.reference:
        return None
    return goal.reference


def _cap(case: Case, run: Run, goal: Goal, loss: float) -> None:
    if not case.impossible:
        value, sign = goal.measure(case.goals[run.problem.objectives.index(goal.objective)])
        limit = goal.value_at(loss)
        case.require(Relation(room(value, limit) if sign > 0 else room(limit, value), 0, math.inf))


def _solve_case(run: Run, case: Case, goal: Goal | None, result: Bounded, work: Work) -> None:
    """Adds to `result`."""
    if goal and goal.reference is not None:
        # The known design stays well inside, so a solver that loses it is found out.
        _cap(case, run, goal, goal.reference + 1e-4 * max(abs(goal.reference), goal.least_size))
    if case.impossible:
        return
    value, sign = (0.0, 1.0)
    if goal:
        value, sign = goal.measure(case.goals[run.problem.objectives.index(goal.objective)])
    known = goal.value_at(goal.reference) if goal and goal.reference is not None else None
    value, factor = simplified(value)
    known = None if known is None else as_hazard(known, factor)
    scale = _Scale.of(
        value, max(abs(known), goal.least_size) if goal and known is not None else None
    )
    objective = sign * scale.forward(value)
    program = in_range(objective, case.relations)
    enough = math.inf if not known else sign * scale.forward(known) - OPTIMAL_GAP / 4
    outcome = _solved(run, program, work, enough)

    run.log.cut_short |= outcome.timed_out
    result.spent |= outcome.spent
    result.solver = "HiGHS" if program.linear else "SCIP"
    if outcome.timed_out and not (run.settings.time_limit or run.stop.requested):
        run.note(
            f"{result.solver} was stopped by a safety net of {work.seconds:.0f} s before its work "
            f"was done, so another run may differ; {MORE_WORK}."
        )
    if outcome.failure:
        result.obstacle = f"{result.solver} failed ({outcome.failure})"
    elif program.relaxed:
        result.obstacle = f"a term is too large or too small for {result.solver}, {_NARROW}"
    if (found := outcome.values) is not None:
        result.points.append(np.array([program.value(v, found) for v in case.values.values()]))
    bound = outcome.bound
    if abs(bound) < _IN_SCALE and not scale.logarithmic and goal and not goal.least_size:
        result.out_of_scale = True  # and the solver's tolerances are absolute:
        bound = bound - OPTIMAL_GAP if known != 0 else -math.inf if bound else 0.0
        bound = max(bound, 0.0) if span_of(objective).low >= 0 else bound
    if math.isfinite(bound):
        bound = scale.back(sign * bound)
        bound = (
            goal.loss_at(bound if factor is None else -factor * math.expm1(-bound))
            if goal
            else -math.inf
        )
    result.bound = min(result.bound, bound)


def _solved(run: Run, program: Program, work: Work, enough: float) -> Answer:
    """Once more with a finer tolerance, where that alone seems to keep the gap open."""

    def watch(done: float) -> bool:
        run.progress("Branch and bound", done, work.left if done < work.left < math.inf else None)
        return run.stop.requested

    answer = program.solve(work, _TOLERANCE, enough, watch)
    work.spend(_WORK_OF_START + _WORK_OF_SUMMAND * program.summands)
    ended = not (answer.timed_out or answer.spent)
    if program.linear or not ended or not OPTIMAL_GAP / 2 < enough - answer.bound < NEARLY:
        return answer
    again = program.solve(work, _TOLERANCE / 10, enough, watch)
    if answer.bound < again.bound < math.inf:
        return again
    return replace(answer, timed_out=again.timed_out, spent=again.spent)


@dataclass(frozen=True)
class _Scale:
    size: float
    logarithmic: bool

    @staticmethod
    def of(value: Value, known: float | None) -> _Scale:
        if not isinstance(value, Term):
            return _Scale(abs(value) or 1.0, False)
        one_exponential = value.exponential and len(value.parts) == 1 and not value.constant
        if one_exponential or (value.exponential and not known):
            return _Scale(1.0, True)
        if known == 0:  # nothing is relative to 0, so let no summand drop out of sight
            sizes = [abs(weight) * atom.span.magnitude for atom, weight in value.parts.items()]
            return _Scale(min(1, value.size / 1000, *filter(None, sizes)), False)
        return _Scale(known or value.size / 1000, False)

    def forward(self, value: Value) -> Value:
        return maths.log(value) if self.logarithmic else value / self.size

    def back(self, scaled: float) -> float:
        value = np.exp(scaled) if self.logarithmic else scaled * self.size
        return float(np.nan_to_num(value))  # an overflow is the largest float, not "no design"
