"""Words the limits as requirements that a supplier can be held to."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from synth import study
from synth.constraints import Constraint
from synth.engines import Run, solve_near
from synth.expressions import TIME
from synth.field import chi_square
from synth.maths import Array
from synth.problem import Discrete, Problem, Variable

from ..prices import alone
from ..units import ShownUnit, unit_for
from .limits import Drawing, Limits

OBJECTIVE_TOLERANCE = 0.05


@dataclass(frozen=True)
class Line:
    id: str
    variable: str
    item: str
    text: str
    lower: int | float | str  # in SI; an open side is at the variable's own bound
    upper: int | float | str
    open: list[str]  # "lower", "upper", both or neither
    value: str  # the limit or range as a number in `unit`
    unit: str
    parent: list[str]
    verification: str
    test_time: float | None = None  # to show an MTBF, if no failure occurs


@dataclass(frozen=True)
class Specification:
    lines: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def specify(run: Run, point: Array, statement: study.Statement, fresh: Problem) -> Specification:
    """`fresh` is the problem on the samples that have the last word, if any are used."""
    problem, wanted = run.problem, statement.specification
    kept = [c for c in problem.constraints if not c.budget]
    notes = []
    if wanted.margin:
        kept, point, note = _with_margin(run, point, kept, wanted.margin)
        notes.append(note)
    held = _held_objectives(problem, point)
    if not problem.variables or not kept + held:
        return Specification()
    system = replace(problem, constraints=(*kept, *held))
    units = [
        unit_for(problem, v.name, v.dimension, [x])
        for v, x in zip(problem.variables, point, strict=True)
    ]
    limits = Drawing(run.on(system), [unit.size for unit in units]).draw(point)

    judge = replace(fresh, constraints=tuple(c for c in fresh.constraints if not c.budget))
    if not limits.check.holds or np.any(judge.margins(np.unique(limits.check.worst, axis=0)) < 0):
        return Specification(
            [], [*notes, "No limits round this design could be verified, so none are given."]
        )
    notes.append(f"The box of these limits was verified at {limits.check.method}.")
    if limits.open.any():
        notes.append("An open side was checked as far as the variable's range in the study.")
    if fixed := problem.declared.keys() - {variable.name for variable in problem.variables}:
        notes.append(f"It holds for the values that were set for {', '.join(sorted(fixed))}.")
    if any(c.budget for c in problem.constraints):
        notes.append("Budgets are not passed down.")
    lines = [_line(k, system, limits, units[k], statement) for k in range(len(problem.variables))]
    return Specification(lines, notes)


def _with_margin(
    run: Run, point: Array, kept: list[Constraint], margin: float
) -> tuple[list[Constraint], Array, str]:
    """The tightened constraints, the best design near `point` that meets them, and what to say."""
    problem, words = run.problem, f"a design margin of {100 * margin:g}%"
    tight = [c if any(limit.tolerance for limit in c.limits) else c.eased(1 - margin) for c in kept]
    kept_note = f"The limits keep {words} under each constraint."
    if np.all(replace(problem, constraints=tuple(tight)).margins(point[None]) >= 0):
        return tight, point, kept_note
    single, holds = alone(problem, point)
    budgets = [c for c in problem.constraints if c.budget]
    for others, caveat in (
        ([*budgets, *holds], ""),
        (budgets, ""),
        ([], " That exceeds a budget."),
    ):
        found = solve_near(run.on(replace(single, constraints=(*tight, *others))), point)
        if len(found):
            return (
                tight,
                found[0],
                f"{kept_note} They are drawn round the best design that does.{caveat}",
            )
    return kept, point, f"No design was found with {words}, so the limits keep none."


def _held_objectives(problem: Problem, point: Array) -> list[Constraint]:
    """A design was chosen for how it performs, so the limits must keep that too. Costs are free."""
    held, losses = [], problem.evaluate(point[None], exact=True).losses[0]
    for objective, loss in zip(problem.objectives, losses, strict=True):
        model, key = problem.graph.outputs.get(objective.name, (None, ""))
        if objective.probability or (model and not model.outputs[key].is_total):
            hold = problem.held_at(objective, loss + OBJECTIVE_TOLERANCE * abs(loss))
            held.append(
                replace(
                    hold, name=f"{objective.name} within {OBJECTIVE_TOLERANCE:.0%} of the design's"
                )
            )
    return held


def _line(
    k: int, system: Problem, limits: Limits, unit: ShownUnit, statement: study.Statement
) -> Line:
    variable = system.variables[k]
    written = statement.variables.get(variable.name, study.Variable())
    lower, upper = (variable.stored(end) for end in limits.ends[:, k])
    low, high = (
        end if isinstance(end, str) else f"{end / unit.size:.13g}" for end in (lower, upper)
    )
    low_open, high_open = limits.open[:, k]

    value, demand = (
        f"{low} to {high}",
        f"shall lie between {unit.after(low)} and {unit.after(high)}",
    )
    if low_open != high_open:
        value = high if low_open else low
        demand = (
            f"shall not exceed {unit.after(high)}"
            if low_open
            else f"shall be at least {unit.after(low)}"
        )
    elif low == high:
        value, demand = low, f"shall be {unit.after(low)}"

    models, inputs = _fed_by(variable, system)
    subject = f"The {written.meaning} ({variable.name})" if written.meaning else variable.name
    protects = np.asarray((limits.parents[:, k] & ~limits.open[:, k, None]).any(axis=0))
    method, test_time = _verification(variable, inputs, limits.ends[0, k], statement.specification)
    return Line(
        id=f"REQ-{k + 1:03}",
        variable=variable.name,
        item=written.item or ", ".join(models) or "system",
        text=f"{subject} {demand}.",
        lower=lower,
        upper=upper,
        open=[side for side, is_open in (("lower", low_open), ("upper", high_open)) if is_open],
        value=value,
        unit=unit.symbol,
        parent=[c.name for c, yes in zip(system.constraints, protects, strict=True) if yes],
        verification=method,
        test_time=test_time,
    )


def _fed_by(variable: Variable, problem: Problem) -> tuple[list[str], str]:
    """The models that take the variable itself, and the names by which it is known."""
    graph, models, names = problem.graph, [], [variable.name]
    for model in graph.models.values():
        for slot in model.slots:
            if any(f"{name}.".startswith(f"{variable.name}.") for name in graph.needs[slot.place]):
                models.append(model.name)
                names += [slot.place.rpartition(".")[2]] * (
                    graph.definitions[slot.place].text == variable.name
                )
    return list(dict.fromkeys(models)), " ".join(names).lower()


def _verification(
    variable: Variable, names: str, lower: float, wanted: study.Specification
) -> tuple[str, float | None]:
    if variable.dimension == TIME and "mtbf" in names and lower > 0:
        none, one, two = (
            lower * chi_square(wanted.test_confidence, 2 * r + 2) / 2 for r in range(3)
        )
        hours = [f"{np.ceil(time / 3600):,.0f} h" for time in (none, one, two)]
        plan = f"{hours[0]} with no failure, {hours[1]} with one or {hours[2]} with two"
        return f"Test: {plan}, for {100 * wanted.test_confidence:g}% confidence", float(none)
    if variable.dimension == TIME and ("mttr" in names or "repair" in names):
        return "Demonstration", None
    return ("Inspection" if isinstance(variable, Discrete) else "Test"), None
