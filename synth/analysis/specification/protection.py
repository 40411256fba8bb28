"""What the limits are to protect: the constraints with their margin, and the objectives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from synth.constraints import Constraint
from synth.engines import Run, solve_again
from synth.expressions import PLAIN
from synth.maths import Array
from synth.objectives import Objective
from synth.problem import Problem, epsilon_constraint
from synth.words import listed

from ..marginal_costs import first_objective

OBJECTIVE_TOLERANCE = 0.05
_MOST_SOLVES = 12  # to find which constraints can have a margin, if not all can


def with_margin(run: Run, point: Array, margin: float) -> tuple[list[Constraint], Array, list[str]]:
    """The constraints that are passed down, the best design near `point` that keeps their margins,
    and what to say."""
    problem = run.problem
    kept = [c for c in problem.constraints if not c.budget]
    if not margin or not kept:
        return kept, point, []
    with np.errstate(all="ignore"):
        batch = problem.batch(point, exact=True)
        ways = {c: [limit.can_give_way(batch) for limit in c.limits] for c in kept}
    eased = {c: c.eased(1 - margin) for c in kept if any(ways[c])}

    tightened, found, caveat = list(eased), *_meeting(run, point, [eased.get(c, c) for c in kept])
    if found is None:
        room = replace(problem, constraints=tuple(eased.values())).margins(point[None])[0]
        tightened = [c for c, left in zip(eased, room, strict=True) if left >= 0]
        found, caveat = point, ""
        for c in [c for c in eased if c not in tightened][: _MOST_SOLVES * (len(eased) > 1)]:
            wanted = [eased[k] if k in (*tightened, c) else k for k in kept]
            if (attempt := _meeting(run, point, wanted))[0] is not None:
                tightened, (found, caveat) = [*tightened, c], attempt
    assert found is not None

    words = f"a design margin of {100 * margin:g}%"
    rigid = [c.name for c in kept if not all(ways[c])]
    unmet = [c.name for c in eased if c not in tightened]
    but = f" but {listed(list(dict.fromkeys([*unmet, *rigid])), None)}" * bool(rigid or unmet)
    notes = [f"The limits keep {words} under each constraint{but}.{caveat}"] * bool(tightened)
    if unmet:
        under = f"under {listed(unmet, None)}"
        notes.append(f"No design was found with {words} {under}, so the limits keep none there.")
    if rigid:
        why = "an equality, or a limit of 0, has no share to keep"
        notes.append(f"The limits keep no margin under {listed(rigid, None)}: {why}.")
    return [eased[c] if c in tightened else c for c in kept], found, notes


def _meeting(run: Run, point: Array, wanted: list[Constraint]) -> tuple[Array | None, str]:
    problem = run.problem
    if np.all(replace(problem, constraints=tuple(wanted)).margins(point[None]) >= 0):
        return point, ""
    single, holds = first_objective(problem, point)
    budgets = [c for c in problem.constraints if c.budget]
    attempts = {(*budgets, *holds): "", tuple(budgets): ""}
    attempts.setdefault((), " That exceeds a budget.")
    for others, caveat in attempts.items():
        narrower = replace(single, constraints=(*wanted, *others))
        found = solve_again(run.on(narrower), point)
        if len(found) and np.all(narrower.margins(found[:1]) >= 0):
            return found[0], f" They are drawn round the best design found that does.{caveat}"
    return None, ""


def held_objectives(
    problem: Problem, point: Array, hold: Mapping[str, bool | float], picked_by: str
) -> tuple[list[Constraint], list[str]]:
    """A design was chosen for how it performs, so the limits must keep that too.

    `picked_by` is the limit that --pick gave, if any.
    """
    held, free = [], []
    losses = problem.evaluate(point[None], exact=True).losses[0]
    for objective, loss in zip(problem.objectives, losses, strict=True):
        wish = hold.get(objective.name, _is_held(problem, objective))
        if wish is False:
            free.append(objective.name)
        else:
            share = OBJECTIVE_TOLERANCE if wish is True else wish
            name = f"{objective.name} within {100 * share:g}% of the design's"
            limit = epsilon_constraint(
                problem.graph, objective, loss + (share + 1e-12 * (not share)) * abs(loss)
            )
            held.append(replace(limit, name=name))
    if picked_by:
        wanted = problem.declared.read_condition(picked_by)
        on_costs = all(subject.text in free for subject in wanted.subjects)
        met = replace(problem, constraints=(wanted,)).margins(point[None]).item() >= 0
        held += [wanted] * (met and not on_costs)
    cure = "to protect an objective, name it under hold in [specification]"
    return held, [f"The limits do not protect {listed(free, None)}; {cure}."] * bool(free)


def _is_held(problem: Problem, objective: Objective) -> bool:
    name = problem.declared.names.meant(objective.name)
    model, key = problem.graph.outputs.get(name, (None, ""))
    if objective.probability or (model and not model.outputs[key].is_total):
        return True
    is_cost = not objective.maximize and problem.graph.facts[objective.node].dimension == PLAIN
    return len(problem.objectives) > 1 and not is_cost
