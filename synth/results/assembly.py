"""Puts the parts of a record together."""

from __future__ import annotations

import hashlib
import platform
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import numpy as np

from synth.analysis import finite, read_constraint
from synth.maths import Array
from synth.objectives import Axes
from synth.problem import Named, Problem
from synth.study import Search, Source

from .record import ConstraintInfo, Default, Design, ObjectiveInfo, Outline, ShownUnit, VariableInfo
from .units import unit_for

_PACKAGES = ("cns-synth", "numpy", "scipy", "pyomo", "pyscipopt", "highspy", "optuna")


def designs_at(problem: Problem, points: Array) -> list[Design]:
    with np.errstate(all="ignore"):
        return [
            d for chunk in problem.chunks(len(points)) for d in _designs(problem, points[chunk])
        ]


def _designs(problem: Problem, points: Array) -> list[Design]:
    count, graph = len(points), problem.graph
    batch = problem.batch(points, exact=True)
    batch.prepare(graph.needs)
    values = {
        name: _stored(problem, name, finite(batch.named(name), count)) for name in problem.reported
    }
    complements = {
        name: finite(batch.named_chance(name).no, count)
        for name in problem.reported
        if graph.named_facts[name].probability
    }
    margins = {c.name: finite(c.requirement.margin(batch), count) for c in problem.constraints}
    limited = {c.name: read_constraint(c, batch, count) for c in problem.constraints}

    def row(columns: Mapping[str, list[Any]], k: int) -> dict[str, Any]:
        return {name: column[k] for name, column in columns.items()}

    return [
        Design(
            row(values, k),
            row(margins, k),
            {name: no for name, no in row(complements, k).items() if no is not None and no < 0.5},
            row(limited, k),
        )
        for k in range(count)
    ]


def _stored(problem: Problem, name: str, values: list[float | None]) -> list[Any]:
    if name in problem.declared:
        return [problem.declared[name].stored(value or 0.0) for value in values]
    facts = problem.graph.named_facts[name]
    whole = facts.whole and not facts.dimension.powers
    return [round(v) if whole and v is not None and abs(v) < 2**53 else v for v in values]


def describe(problem: Problem, designs: list[Design], losses: Array | None = None) -> Outline:
    graph, free = problem.graph, {variable.name for variable in problem.variables}
    logs = (False,) * len(problem.objectives)
    if losses is not None and len(losses) > 1:
        logs = Axes.of(problem.objectives, losses).logarithmic
    names = [*problem.reported, *(objective.name for objective in problem.objectives)]
    units = {
        name: unit_for(
            problem, name, graph.named_facts[name].dimension, (d.values.get(name) for d in designs)
        )
        for name in names
    }
    constraints = {}
    for c in problem.constraints:
        unit = ShownUnit()
        if c.subject is not None:
            seen = (design.limited[c.name].value for design in designs if design.limited)
            unit = unit_for(problem, c.subject.text, graph.facts[c.subject].dimension, seen)
        constraints[c.name] = ConstraintInfo(
            c.text, c.budget, c.subject.text if c.subject else None, unit
        )
    return Outline(
        variables={
            name: VariableInfo(None, None, name not in free)
            if isinstance(v, Named)
            else VariableInfo(v.low, v.high, name not in free)
            for name, v in problem.declared.items()
        },
        objectives=[
            ObjectiveInfo(o.name, o.maximize, o.probability, logarithmic)
            for o, logarithmic in zip(problem.objectives, logs, strict=True)
        ],
        constraints=constraints,
        quantities=[n for n in problem.reported if graph.places[n].startswith("quantities.")],
        units={name: unit for name, unit in units.items() if unit.symbol},
        defaults=[
            Default(place.removeprefix("models."), str(spec.default), spec.origin, spec.meaning)
            for place, spec in problem.defaults.items()
        ],
    )


def provenance(source: Source, search: Search, overrides: Mapping[str, object]) -> dict[str, Any]:
    """The fields of a record that say what made it."""
    return {
        "seed": search.seed,
        "settings": search.model_dump() | {"set": {k: str(v) for k, v in overrides.items()}},
        "versions": {"python": platform.python_version()} | {p: _version(p) for p in _PACKAGES},
        "hashes": {"study.toml": hashlib.sha256(source.text.encode()).hexdigest()},
    }


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
