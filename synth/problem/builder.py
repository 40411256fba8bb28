"""From what a study says to a checked problem."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import synth.study as study
from synth.constraints import Constraint, Limit
from synth.errors import StudyError, at, quoted, suggest
from synth.expressions import PLAIN, Name, Node, names_in, turns_or_radians
from synth.files import Inputs
from synth.maths import Interval
from synth.objectives import Objective
from synth.words import listed

from .binder import ModelBinder
from .constraints import read_constraint, with_break_limits
from .curve_domains import curve_domains, shaved
from .curves import define_curves
from .declarations import Declarations
from .graph import BoundModel, Graph
from .labels import check_labels, requirement_ids
from .names import Names
from .parameters import define_parameters
from .problem import Problem
from .scenarios import Scenarios
from .space import DesignSpace
from .variable_reader import declare, fix, leave_free, read_value
from .variables import Continuous, Variable

MAX_VARIABLES = 5000
MAX_CONTINUOUS = 500  # a local solve takes their cube in time


class _Binder(ModelBinder):
    """Keeps the keys of the variables that models add, for their requirements."""

    @cached_property
    def written(self) -> dict[str, study.Variable]:
        return dict(self.statement.variables)

    def variable(self, name: str, place: str, written: Mapping[str, Any]) -> None:
        super().variable(name, place, written)
        self.written[name] = study.Variable(**written)


def build(
    statement: study.Statement,
    inputs: Inputs,
    settings: Mapping[str, object] | None = None,
    swept: Collection[str] = (),
) -> Problem:
    """`settings` override parameters and fix variables. Each batch gives the `swept` names."""
    settings = settings or {}
    sections = (statement.parameters, statement.variables, statement.models, statement.quantities)
    names = Names([name for section in sections for name in section], statement.scenarios)
    on_tables = define_curves(statement.curves, names, inputs)
    uncertain = define_parameters(statement.parameters, settings, names, inputs)
    scenarios = Scenarios(names, statement.parameters)
    scenarios.read(statement.scenarios, settings, inputs)
    uncertain = {n: law for n, law in (uncertain | scenarios.uncertain).items() if n not in swept}
    parameters = (*statement.parameters, *scenarios.overridden)

    declared = {name: declare(name, one, names) for name, one in statement.variables.items()}
    models, serving = with_break_limits(statement)
    unbound = names.draft(), dict(declared)

    def bind_again(name: str) -> BoundModel:
        """On a draft, so that the variables which a model adds are added once."""
        draft = unbound[0].draft()
        ModelBinder(draft, dict(unbound[1]), statement, inputs).bind(name, models[name])
        return draft.graph.models[f"models.{name}"]

    binder = _Binder(names, declared, statement, inputs)
    for name, model in models.items():
        binder.bind(name, model)
        written = statement.models[name].model_extra if name in statement.models else None
        for slot in names.graph.models[f"models.{name}"].slots:  # a preset may have set it
            slot.defaulted |= slot.key == "break_limit" and slot.key not in (written or {})
    if len(declared) > MAX_VARIABLES:
        raise StudyError(f"variables: more than the limit of {MAX_VARIABLES:,}; split the study")
    if sum(isinstance(variable, Continuous) for variable in declared.values()) > MAX_CONTINUOUS:
        raise StudyError(
            f"variables: more than the limit of {MAX_CONTINUOUS} are continuous; split the study"
        )
    for name in settings:
        if name not in declared and name not in parameters:
            cure = suggest(name, [*parameters, *declared])
            raise StudyError(f"--set {name}: is neither a parameter nor a variable; {cure}")
    names.overridden = {}  # from here on, a constant is a flag's value, in the base case
    free = _fix_or_free(declared, settings, names)

    names.vary({name: Interval() for name in swept if name in parameters})
    if any(constraint.confidence for constraint in statement.constraints.values()):
        names.vary({name: law.span for name, law in uncertain.items()})

    for name, quantity in statement.quantities.items():
        names.define(name, f"quantities.{name}", quantity)
    binder.expect_outputs()
    graph = names.graph
    if statement.scenarios:
        scenarios.spread(bind_again, _names_in_aims(statement, names))
    maximised = set(map(names.meant, statement.objectives.maximize))
    for name in names.pending():
        if name in graph.models:
            binder.check(graph.models[name])
        else:
            scenarios.settle(name)
            binder.settle(name)
            names.check_definition(name, is_objective=name in maximised)

    fixed = {
        name: int(graph.named_facts[name].span.low)
        for mix in binder.mixes
        for name in mix.names
        if name in settings
    }
    fields = [name for name in graph.definitions if name.partition(".")[0] in names.labelled]
    outputs = [f"{m.name}.{key}" for m in graph.own_models for key in m.outputs]
    objectives = _objectives(statement.objectives, names)
    constraints = tuple(
        read_constraint(*item, names, serving) for item in statement.constraints.items()
    )
    limits = [row for c in constraints for row in c.rows if isinstance(row, Limit)]
    roots = [side for limit in limits for side in (limit.subject, limit.bound)]
    for domain in curve_domains([*roots, *(objective.node for objective in objectives)], names):
        binder.check(domain)
    aims = [objective.name for objective in objectives]
    for name in statement.specification.hold.keys() - aims:
        raise StudyError(f'specification.hold: "{name}" is not an objective; {suggest(name, aims)}')
    medians = _at_medians(uncertain, objectives, constraints, graph)
    check_labels(statement, names)
    bare = study.Variable()
    as_written = {name: binder.written.get(name, bare) for name in declared}
    money = statement.document.money
    declarations = Declarations(
        title=statement.title,
        variables=declared,
        parameters=parameters,
        uncertain=uncertain,
        reported=tuple(dict.fromkeys([*declared, *fields, *statement.quantities, *outputs])),
        defaults=binder.defaults,
        remarks=(*on_tables, *scenarios.without_repeats(binder.remarks), *medians),
        names=names,
        scenarios=scenarios.in_words(),
        written=as_written,
        ids=requirement_ids(as_written),
        labels={name: text.strip() for name, text in statement.labels.items() if text.strip()},
        currency=statement.document.currency,
        money=None if money is None else tuple(money),
    )
    _refuse_ambiguous_turns(graph, declarations, objectives)
    mixes = tuple(left for mix in binder.mixes if (left := mix.without(fixed)).names)
    space = DesignSpace(shaved(free, graph), mixes)
    return Problem(graph, space, objectives, constraints, declarations)


def _names_in_aims(statement: study.Statement, names: Names) -> Iterator[str]:
    yield from (*statement.objectives.minimize, *statement.objectives.maximize)
    for name, written in statement.constraints.items():
        with at(f"constraints.{name}"):
            used = names_in(names.read(written.require or 0))
        yield from used


def _refuse_ambiguous_turns(
    graph: Graph, declared: Declarations, objectives: Sequence[Objective]
) -> None:
    """A result must not depend on whether rpm counts turns or radians. A swept angle may stand, if
    some expression takes it for one."""
    for name in declared.reported:
        dimension = graph.named_facts[name].dimension
        if dimension.in_turns and not dimension.is_rotation and name not in declared.variables:
            aims = [objective.node for objective in objectives]
            uses = (n for n in graph.facts if isinstance(n, Name) and n not in aims)
            swept = dimension == PLAIN and dimension.angle.power == 1
            if not swept or all(use.name != name for use in uses):
                with at(graph.places[name]):
                    raise turns_or_radians(graph.definitions.get(name, Node(name)).text)


def _at_medians(
    uncertain: Collection[str],
    objectives: Sequence[Objective],
    constraints: Sequence[Constraint],
    graph: Graph,
) -> Iterator[str]:
    """Says where an uncertain parameter counts only with its median."""
    roots = [(objective.name, [objective.node]) for objective in objectives]
    roots += [(c.name, c.sides) for c in constraints if not c.confidence]
    users: dict[tuple[str, ...], list[str]] = {}
    for user, nodes in roots if uncertain else ():
        behind = graph.behind(name for node in nodes for name in names_in(node))
        if used := tuple(name for name in uncertain if name in behind):
            users.setdefault(used, []).append(user)
    for used, where in users.items():
        which = "are taken only at their medians" if used[1:] else "is taken only at its median"
        cure = "; a constraint with a confidence allows for the spread"
        yield f"{listed(used, None)} {which} in {listed(where, None)}{cure}."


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
    for key, named in (("minimize", written.minimize), ("maximize", written.maximize)):
        for name in named:
            with at(f"objectives.{key}"):
                if name in objectives:
                    raise StudyError(f'"{name}" is listed twice; keep one')
                if name not in names.graph.places and any(sign in name for sign in "+*/^("):
                    raise StudyError(f"{quoted(name)} is no name; define it under [quantities]")
                node = Name(name, names.meant(name))
                probability = names.check(node).probability
            objectives[name] = Objective(name, node, key == "maximize", probability)
    return tuple(objectives.values())
