"""Where a problem is defined: how near to the edge a design is, and why one lies outside."""

from __future__ import annotations

import numpy as np

from synth.expressions import names_in
from synth.maths import Array

from .problem import Problem


def domain_room(problem: Problem, points: Array) -> Array:
    """For each model, how far inside its domain each design is."""
    room = np.empty((len(points), len(problem.graph.models)))
    with np.errstate(all="ignore"):
        for chunk in problem.chunks(len(points)):
            batch = problem.batch(points[chunk])
            for k, model in enumerate(problem.graph.models.values()):
                room[chunk, k] = batch.of_model(model).room()
    return room


def undefined_outputs(problem: Problem, point: Array) -> dict[str, list[str]]:
    """The outputs that have no value at this design, by the reason that their model gives."""
    found: dict[str, list[str]] = {}
    with np.errstate(all="ignore"):
        batch = problem.batch(point[None], exact=True)
        for name, (model, key) in problem.graph.outputs.items():
            if np.isnan(batch.named(name)).any() and (
                why := batch.of_model(model).why_undefined(key)
            ):
                found.setdefault(why, []).append(name)
    return found


def why_undefined(problem: Problem, point: Array) -> str:
    graph = problem.graph
    with np.errstate(all="ignore"):
        batch = problem.batch(point[None], exact=True)
        used = [name for root in problem.roots for name in names_in(root)]
        curves = [place for place, model in graph.models.items() if model.is_curve]
        for name in [*graph.behind(curves), *graph.behind([*used, *graph.models])]:
            if name in graph.models:
                if complaint := batch.of_model(graph.models[name]).complaint():
                    return complaint
            elif np.any(np.isnan(batch.named(name))):
                reason = ""
                if name in graph.outputs:
                    model, key = graph.outputs[name]
                    reason = batch.of_model(model).why_undefined(key)
                undefined = f"{graph.places[name]}: {name} is undefined"
                return f"{undefined} ({reason})" if reason else undefined
        for constraint in problem.constraints:
            if np.isnan(constraint.requirement.margin(batch)).any():
                return f"constraints.{constraint.name}: is undefined"
        for objective in problem.objectives:
            if not np.isfinite(objective.loss(batch)).all():
                return f"objectives: {objective.name} is infinite"
    return "an objective or a constraint is undefined"
