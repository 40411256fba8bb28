"""From what a study says to a checked problem."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from fractions import Fraction

from synth import study
from synth.constraints import Constraint, requirement
from synth.errors import StudyError, at, quoted, suggest
from synth.expressions import Name, Number, agree, names_in
from synth.maths import Interval
from synth.objectives import Objective

from .binding import ModelBinder
from .declaring import declare, fix, leave_free, read_value
from .names import Names
from .problem import Problem
from .variables import Named, Variable

MAX_VARIABLES = 5000


def build(
    statement: study.Statement,
    settings: Mapping[str, object] | None = None,
    swept: Collection[str] = (),
) -> Problem:
    """`settings` override parameters and fix variables. Each batch gives the `swept` names."""
    settings = settings or {}
    sections = (statement.parameters, statement.variables, statement.models, statement.quantities)
    names = Names([name for section in sections for name in section])
    _define_parameters(statement.parameters, settings, names)

    if len(statement.variables) > MAX_VARIABLES:
        raise StudyError(f"variables: more than the limit of {MAX_VARIABLES:,}; split the study")
    declared = {name: declare(name, one, names) for name, one in statement.variables.items()}
    binder = ModelBinder(names, declared)
    for name, model in statement.models.items():
        binder.bind(name, model)
    for name in settings:
        if name not in declared and name not in statement.parameters:
            cure = suggest(name, [*statement.parameters, *declared])
            raise StudyError(f"--set {name}: is neither a parameter nor a variable; {cure}")
    free = _fix_or_free(declared, settings, names)

    names.vary({name: Interval() for name in swept if name in statement.parameters})

    for name, written in statement.quantities.items():
        names.define(name, f"quantities.{name}", written)
    graph = names.graph
    for name in names.pending():
        if name in graph.models:
            binder.check(graph.models[name])
        else:
            names.check_definition(name)

    fields = [name for name in graph.definitions if name.partition(".")[0] in names.labelled]
    outputs = [f"{m.name}.{key}" for m in graph.models.values() for key in m.outputs]
    return Problem(
        title=statement.title,
        graph=graph,
        variables=free,
        objectives=_objectives(statement.objectives, names),
        constraints=tuple(_constraint(*item, names) for item in statement.constraints.items()),
        declared=declared,
        reported=tuple(dict.fromkeys([*declared, *fields, *statement.quantities, *outputs])),
        parameters=tuple(statement.parameters),
        read_condition=lambda text: _condition(text, text, names),
        read_value=lambda name, written: _value_for(name, written, declared, names),
        units=names.units,
        defaults=binder.defaults,
    )


def _define_parameters(
    written: Mapping[str, object], settings: Mapping[str, object], names: Names
) -> None:
    for name, value in written.items():
        names.define(name, f"parameters.{name}", value)
        for other in names_in(names.graph.definitions[name]):
            if other.partition(".")[0] in names.own and other not in written:
                raise StudyError(
                    f'parameters.{name}: "{other}" is not a parameter; move {name} to [quantities]'
                )
    for name in names.pending():
        facts = names.check_definition(name)
        if name in settings:
            with at(f"--set {name}"):
                node, given, _ = names.constant(settings[name], name)
                if not facts.is_zero:
                    agree(node, given, facts.dimension)
            names.graph.definitions[name] = node
            names.check_definition(name)


def _value_for(
    name: str, written: object, declared: Mapping[str, Variable], names: Names
) -> Fraction:
    variable = declared.get(name)
    if isinstance(variable, Named):
        return read_value(variable, written, names)
    node, facts, value = names.constant(written, name)
    if not (own := names.graph.named_facts[name]).is_zero:
        agree(node, facts, own.dimension)
    return value


def _fix_or_free(
    declared: Mapping[str, Variable], settings: Mapping[str, object], names: Names
) -> tuple[Variable, ...]:
    free = []
    for name, variable in declared.items():
        if name in settings:
            with at(f"--set {name}"):
                fix(variable, read_value(variable, settings[name], names), names)
        else:
            leave_free(variable, names)
            free.append(variable)
    return tuple(free)


def _objectives(written: study.Objectives, names: Names) -> tuple[Objective, ...]:
    objectives: dict[str, Objective] = {}
    for key, listed in (("minimize", written.minimize), ("maximize", written.maximize)):
        for name in listed:
            with at(f"objectives.{key}"):
                if name in objectives:
                    raise StudyError(f'"{name}" is listed twice; keep one')
                if name not in names.graph.places and any(sign in name for sign in "+*/^("):
                    raise StudyError(f"{quoted(name)} is no name; define it under [quantities]")
                node = Name(name, name)
                probability = names.check(node).probability
            objectives[name] = Objective(name, node, key == "maximize", probability)
    return tuple(objectives.values())


def _constraint(name: str, written: study.Constraint, names: Names) -> Constraint:
    with at(f"constraints.{name}"):
        return replace(_condition(name, written.require, names), budget=written.budget)


def _condition(name: str, text: str, names: Names) -> Constraint:
    node = names.read(text)
    names.check(node)
    wanted = requirement(node, names.graph.facts, names.graph.definitions)
    for limit in wanted.limits():  # a value reads best in the unit of its limit
        bound = limit.bound
        own = [bound.unit] if isinstance(bound, Number) else names.units.get(bound.text, [])
        names.units.setdefault(limit.subject.text, []).extend(unit for unit in own if unit)
    return Constraint(name, " ".join(node.text.split()), wanted)
