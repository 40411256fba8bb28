"""Draws the limits, checks them, and says how far they can be relied on."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction

import numpy as np

import synth.study as study
from synth.engines import Run
from synth.errors import StudyError
from synth.maths import Array
from synth.problem import Continuous, Problem, Stepped, Variable, why_undefined
from synth.words import listed

from ..binding import Evidence
from ..units import unit_for
from .box_builder import BoxBuilder, Limits
from .checker import Checker
from .claims import Claims, OutOfTime
from .protection import held_objectives, with_margin
from .requirements import Line, Wording
from .upkeep import laws_assumed


@dataclass(frozen=True)
class Specification:
    lines: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    status: Evidence | None = None


def specify(
    run: Run,
    point: Array,
    statement: study.Statement,
    fresh: Problem,
    picked_by: str = "",
    label: Callable[[str], str] = str,
) -> Specification:
    """`fresh` is the problem on the samples that have the last word, if any are used."""
    try:
        return _specified(run, point, statement, fresh, picked_by, label)
    except OutOfTime:
        cure = "For one, run again with a longer --time-limit, or with none."
        return Specification(notes=[f"The time limit left no time for a specification. {cure}"])


def _specified(
    run: Run,
    point: Array,
    statement: study.Statement,
    fresh: Problem,
    picked_by: str,
    label: Callable[[str], str],
) -> Specification:
    if not fresh.variables:
        return Specification()
    if not fresh.evaluate(point[None], exact=True).defined[0]:
        raise StudyError(f"{why_undefined(fresh, point)}, at the chosen design")
    # A confidence is drawn on few samples, and again on the fresh ones only if those disagree.
    for problem in (run.problem, fresh):
        kept, design, notes = with_margin(run.on(problem), point, statement.specification.margin)
        held, unprotected = held_objectives(
            problem, design, statement.specification.hold, picked_by
        )
        if not kept + held:
            return Specification()
        claims = Claims(run.on(replace(problem, constraints=(*kept, *held))))
        if not claims.hold(design[None])[0]:
            continue
        units = [
            unit_for(problem, v.name, v.dimension, [x])
            for v, x in zip(problem.variables, design, strict=True)
        ]
        limits = BoxBuilder(claims, design, [unit.size for unit in units]).draw()
        last_word = replace(fresh, constraints=tuple(c for c in fresh.sampled if not c.budget))
        if problem is fresh or np.all(
            last_word.margins(np.array([limits.design, *limits.worst])) >= 0
        ):
            wording = Wording(claims, limits, statement, _steps_that_matter(claims, limits), label)
            return Specification(
                wording.lines(units),
                [*notes, *_notes(run, limits, claims.failure), *unprotected],
                "searched" if limits.searched else "proven",
            )
    raise StudyError("the chosen design no longer meets the constraints; run the study again")


def _notes(run: Run, limits: Limits, failure: str) -> Iterator[str]:
    problem = run.problem
    by_reason: dict[str, dict[str, None]] = {}
    for claim, reason in limits.searched.items():
        by_reason.setdefault(reason, {})[claim.name] = None
    if by_reason:
        yield "These limits are searched, not proven: no design within them was found to fail."
        for reason, names in by_reason.items():
            yield f"There is no proof for {listed(list(names), None)}, since {reason}."
    else:
        yield "These limits are proven: every design within them meets each constraint."
    if limits.narrowed:
        names = dict.fromkeys(claim.name for claim in limits.narrowed)
        yield f"Some were narrowed, so that {listed(list(names), None)} could be proven."
    yield from laws_assumed(problem, problem.batch(limits.design))
    if any("spare" in remark and "Warning" in remark for remark in problem.declared.remarks):
        yield "They rest on the mean wait for a spare, which may be too hopeful: see the warnings."
    if failure:
        yield f"The limits stop short of designs at which a model failed. The first: {failure}."
    if run.log.cut_short:
        yield "A time limit was reached; a longer --time-limit may give wider limits or a proof."
    if limits.open.any():
        yield "An open side was checked as far as the variable's range in the study."
    if fixed := problem.declared.variables.keys() - {
        variable.name for variable in problem.variables
    }:
        yield f"It holds for the values that were set for {', '.join(sorted(fixed))}."
    if budgets := [c.name for c in problem.constraints if c.budget]:
        yield f"Budgets are not passed down, so the limits do not protect {listed(budgets, None)}."


def _steps_that_matter(claims: Claims, limits: Limits) -> set[int]:
    """The variables whose range would not hold if it took in the values between their steps."""
    box = limits.box
    relaxed = {k: _without_steps(box.variables[k]) for k in box.wide(np.arange(len(box.variables)))}
    relaxed = {k: variable for k, variable in relaxed.items() if variable is not box.variables[k]}
    if not relaxed or claims.problem.black_box:  # a function may count on its steps
        return set(relaxed)
    variables = tuple(relaxed.get(k, variable) for k, variable in enumerate(box.variables))
    checker, box = Checker(claims), replace(box, variables=variables)
    touched = [claim for claim in claims.all if not relaxed.keys().isdisjoint(claim.columns)]
    failed = set(checker.counterexamples(box, limits.corner, touched))
    failed |= set(checker.unproven(box)).intersection(touched).difference(limits.searched)
    return {k for k in relaxed for claim in failed if k in claim.columns}


def _without_steps(variable: Variable) -> Variable:
    if not isinstance(variable, Stepped) or (variable.whole and variable.step == 1):
        return variable
    if variable.whole:
        return replace(variable, step=Fraction(1), count=int(variable.high - variable.low) + 1)
    return Continuous(variable.name, variable.dimension, variable.low, variable.high)
