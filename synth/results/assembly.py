"""Puts the parts of a record together."""

from __future__ import annotations

import hashlib
import platform
from collections.abc import Mapping
from datetime import date
from importlib import metadata
from itertools import compress
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from synth.analysis import Naming, Reading, finite, money_names, read_constraint, unit_for
from synth.constraints import PRESETS, Constraint
from synth.errors import masked
from synth.files import Inputs
from synth.files.inputs import stays_inside
from synth.maths import Array
from synth.objectives import Axes
from synth.problem import Batch, CurveDomain, Named, Problem
from synth.study import Source, Statement

from .record import (
    ConstraintInfo,
    Default,
    Design,
    Document,
    InScenario,
    ObjectiveInfo,
    Outline,
    VariableInfo,
)

_OURS = ("result", "report", "designs", "requirements", "study", "trials")
_TIE = 1e-6  # of a limit: margins so close are equally bad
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
    stored = _stored_names(problem)
    values = {
        name: _stored(problem, meant, finite(batch.named(meant), count))
        for name, meant in stored.items()
    }
    for model in graph.models.values():
        applied = batch.of_model(model)
        for key in dict.fromkeys(k for part in applied.parts for k in part.model.further_outputs()):
            values.setdefault(f"{model.name}.{key}", finite(applied.output(key), count))
    complements = {
        name: finite(batch.named_chance(meant).no, count)
        for name, meant in stored.items()
        if graph.named_facts[meant].probability
    }
    margins, limited, scenarios, worst = {}, {}, {}, {}
    for c in problem.constraints:
        cases = {
            name: _judged(problem, case, points, batch) for name, case in c.by_scenario.items()
        }
        shares = np.array([shares for shares, _ in cases.values()])
        readings = [readings for _, readings in cases.values()]
        margins[c.name] = finite(shares.min(axis=0), count)
        limited[c.name] = [readings[case][k] for k, case in enumerate(shares.argmin(axis=0))]
        if c.cases:
            scenarios[c.name] = [
                dict(zip(cases, map(InScenario, finite(column, len(cases)), seen), strict=True))
                for column, *seen in zip(shares.T, *readings, strict=True)
            ]
            ties = np.isnan(shares) | (shares <= shares.min(axis=0) + _TIE)
            worst[c.name] = [list(compress(cases, column)) for column in ties.T]

    at_ends = {
        model.call: np.broadcast_to(model.is_at_end(batch), count)
        for model in graph.models.values()
        if isinstance(model, CurveDomain)
    }

    def row(columns: Mapping[str, list[Any]], k: int) -> dict[str, Any]:
        return {name: column[k] for name, column in columns.items()}

    return [
        Design(
            row(values, k),
            row(margins, k),
            {name: no for name, no in row(complements, k).items() if no is not None and no < 0.5},
            row(limited, k),
            row(scenarios, k),
            row(worst, k),
            [call for call, marks in at_ends.items() if marks[k]],
        )
        for k in range(count)
    ]


def _stored_names(problem: Problem) -> dict[str, str]:
    """An objective may be any name at all in a scenario, and is stored as it was written."""
    declared = problem.declared
    aims = (o.name for o in problem.objectives if declared.names.split(o.name)[0])
    return declared.stored | {name: declared.names.meant(name) for name in aims}


def _judged(
    problem: Problem, constraint: Constraint, points: Array, batch: Batch
) -> tuple[Array, list[Reading]]:
    scope = problem.at_critical_sample(constraint, points) or batch
    margins = np.broadcast_to(constraint.requirement.margin(scope), len(points))
    return np.clip(margins, -1e300, 1e300), read_constraint(constraint, scope, len(points))


def _stored(problem: Problem, name: str, values: list[float | None]) -> list[Any]:
    if name in problem.declared.variables:
        return [problem.declared.variables[name].stored(value or 0.0) for value in values]
    facts = problem.graph.named_facts[name]
    whole = facts.whole and not facts.dimension.powers
    return [round(v) if whole and v is not None and abs(v) < 2**53 else v for v in values]


def describe(problem: Problem, designs: list[Design], losses: Array | None = None) -> Outline:
    graph, free = problem.graph, {variable.name for variable in problem.variables}
    parts = {name for mix in problem.space.mixes for name in mix.names}
    logs = (False,) * len(problem.objectives)
    if losses is not None and len(losses) > 1:
        logs = Axes.of(problem.objectives, losses).logarithmic
    declared = problem.declared
    names = [*declared.stored, *(objective.name for objective in problem.objectives)]
    plain = {name: declared.names.split(name)[1] for name in names}  # one unit in all scenarios
    units = {
        name: unit_for(
            problem, name, graph.named_facts[name].dimension, (d.values.get(name) for d in designs)
        )
        for name in dict.fromkeys(plain.values())
    }
    return Outline(
        variables={
            name: VariableInfo(None, None, name not in free)
            if isinstance(v, Named)
            else VariableInfo(v.low, v.high, name not in free, name in parts)
            for name, v in problem.declared.variables.items()
        },
        objectives=[
            ObjectiveInfo(o.name, o.maximize, o.probability, logarithmic)
            for o, logarithmic in zip(problem.objectives, logs, strict=True)
        ],
        constraints={c.name: _about(c, problem, designs) for c in problem.constraints},
        uncertain={name: law.described for name, law in problem.declared.uncertain.items()},
        per_block=[name for name, (m, key) in graph.outputs.items() if m.outputs[key].per_block],
        quantities=[
            n for n in problem.declared.reported if graph.places[n].startswith("quantities.")
        ],
        units={name: units[own] for name, own in plain.items() if units[own].symbol},
        scenarios={name: dict(overrides) for name, overrides in declared.scenarios.items()},
        curves={name: rule.described for name, rule in declared.names.own.items() if rule},
        by_scenario=declared.by_scenario,
        parameters=[name for name in declared.by_scenario if name in declared.parameters],
        labels=Naming(problem).labels(),
        money=money_names(problem),
        defaults=[
            Default(place.removeprefix("models."), str(spec.default), spec.origin, spec.meaning)
            for place, spec in problem.declared.defaults.items()
            if place.split(".")[1] not in problem.functions  # how it is called changes no figure
        ],
    )


def _about(constraint: Constraint, problem: Problem, designs: list[Design]) -> ConstraintInfo:
    seen = [design.limited[constraint.name] for design in designs if design.limited]
    seen += [c.limited for d in designs for c in d.scenarios.get(constraint.name, {}).values()]
    units = {
        node.text: unit_for(
            problem,
            node.text,
            problem.graph.facts[node].dimension,
            (r.value for r in seen if r.of == node.text),
        )
        for node in constraint.subjects
    }
    preset = PRESETS.get(constraint.preset or "")
    source, status, note = (preset.source, preset.status, preset.note) if preset else ("", "", "")
    about = constraint.confidence, constraint.preset, source, status, list(constraint.cases)
    return ConstraintInfo(constraint.text, constraint.budget, units, *about, note)


def copies(inputs: Inputs) -> dict[str, str]:
    """Where in a result folder each file goes: at its own relative path, if that is safe."""
    places = {}
    for number, written in enumerate(inputs.contents, 1):
        path = PurePosixPath(written.replace("\\", "/"))
        ours = path.stem.lower() in _OURS or str(path).startswith((".synth-", "trials.journal"))
        places[written] = inputs.moved.get(written) or (
            f"inputs/{number}-{path.name}" if ours or not stays_inside(written) else str(path)
        )
    return places


def hashes(source: Source) -> dict[str, str]:
    contents = {"study.toml": source.text.encode(), **source.inputs.contents}
    return {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}


def provenance(
    source: Source, statement: Statement, overrides: Mapping[str, object]
) -> dict[str, Any]:
    """The fields of a record that say what made it."""
    search, written = statement.search, statement.document
    day = (written.date or date.today()).isoformat()
    return {
        "document": Document(
            written.reference, written.revision, written.author, day, written.currency
        ),
        "seed": search.seed,
        "settings": {key: masked(v) if isinstance(v, str) else v for key, v in search}
        | statement.specification.model_dump()
        | {"set": {k: str(v) for k, v in overrides.items()}},
        "versions": {"python": platform.python_version()} | {p: _version(p) for p in _PACKAGES},
        "hashes": hashes(source),
        "files": copies(source.inputs),
    }


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "unknown"
