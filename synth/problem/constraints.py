"""Turns the constraints that a study wrote, presets among them, into checked ones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

import synth.study as study
from synth.constraints import BASE_CASE, PRESETS, Constraint, Limit, Requirement, requirement
from synth.errors import StudyError, at, suggest
from synth.expressions import Facts, Node, Number
from synth.maths import Interval
from synth.models import KINDS
from synth.objectives import Objective

from .graph import Graph
from .names import Names


def with_break_limits(statement: study.Statement) -> tuple[dict[str, study.Model], dict[str, str]]:
    """The models, with the break_limit that each preset needs; and which serves each constraint.

    A model that already has another break_limit gets a twin.
    """
    models, serving = dict(statement.models), {}
    for name, written in statement.constraints.items():
        preset, model = PRESETS.get(written.preset or ""), models.get(written.model or "")
        if not (preset and preset.breaks and model and model.kind in KINDS):
            continue
        if "break_limit" in KINDS[model.kind].declared_inputs():
            inputs, limit = model.model_extra or {}, preset.breaks[1]
            serving[name] = str(written.model)
            if inputs.get("break_limit", limit) != limit:
                serving[name] += "_at_" + limit.replace(" ", "_")
            models[serving[name]] = study.Model(kind=model.kind, **inputs | {"break_limit": limit})
    return models, serving


def read_constraint(
    name: str, written: study.Constraint, names: Names, serving: Mapping[str, str]
) -> Constraint:
    with at(f"constraints.{name}"):
        if (written.require is None) == (written.preset is None) or (written.preset is None) != (
            written.model is None
        ):
            raise StudyError("needs either require, or preset with model; give one of the two")
        text = written.require
        if text is None:
            text = _preset_text(
                str(written.preset), str(written.model), serving.get(name, ""), names
            )
        node = names.read(text)
        cases = {
            scenario: _requirement(node, scenario, names)
            for scenario in _scenarios(written.scenarios, names)
        }
    found = Constraint(name, " ".join(node.text.split()), next(iter(cases.values())))
    if written.scenarios is not None or len(set(cases.values())) > 1:
        found = found.over(cases)
    return replace(
        found, budget=written.budget, confidence=written.confidence, preset=written.preset
    )


def _scenarios(listed: Sequence[str] | None, names: Names) -> Sequence[str]:
    for name in listed or ():
        if name not in names.changed:
            raise StudyError(f'unknown scenario "{name}"; {suggest(name, names.changed)}')
    return [BASE_CASE, *names.changed] if listed is None else listed or [BASE_CASE]


def _preset_text(preset: str, model: str, long_breaks_model: str, names: Names) -> str:
    models = {bound.name: bound for bound in names.graph.own_models}
    if preset not in PRESETS:
        raise StudyError(f'unknown preset "{preset}"; {suggest(preset, PRESETS)}')
    if model not in models:
        raise StudyError(f'unknown model "{model}"; {suggest(model, models)}')
    return PRESETS[preset].require(model, models[model].outputs, long_breaks_model)


def read_condition(name: str, text: str, names: Names) -> Constraint:
    node = names.read(text)
    return Constraint(name, " ".join(node.text.split()), _requirement(node, BASE_CASE, names))


def _requirement(written: Node, scenario: str, names: Names) -> Requirement:
    node = names.resolve(written, scenario)
    names.check(node)
    wanted = requirement(node, names.graph.facts, names.graph.definitions)
    for limit in wanted.limits():  # a value reads best in the unit of its limit
        bound = limit.bound
        own = [bound.unit] if isinstance(bound, Number) else names.units.get(bound.text, [])
        names.units.setdefault(limit.subject.text, []).extend(unit for unit in own if unit)
    return wanted


def epsilon_constraint(graph: Graph, objective: Objective, loss: float) -> Constraint:
    """That an objective gets no worse than this."""
    exact = Fraction(float(objective.shown(loss)))
    if objective.probability and objective.maximize:
        exact = 1 - exact
    bound, value = Number(f"{float(exact):g}", exact), float(exact)
    graph.facts[bound] = Facts(graph.facts[objective.node].dimension, Interval(value, value))
    limit = Limit(objective.node, bound, below=not objective.maximize)
    return Constraint(objective.name, objective.name, limit)
