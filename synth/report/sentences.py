"""The answer in a few sentences: what to build, what it achieves, what limits it, how sure."""

from __future__ import annotations

import math
from collections.abc import Iterator

from synth.analysis import Best
from synth.pipeline import Grid
from synth.results import Design, Record
from synth.words import listed

from .numbers import amount, change, number, percent, reading, value_of
from .tables import in_scenarios

_MOST_NAMED = 8
_MOST_APART = 4  # variables at a bound that each get a clause
_AT_BOUND = 1e-7  # relative: a search may stop so far short of one
_BOUNDS = {"min": "lower bound", "max": "upper bound"}
_NONE_BINDS = {
    "proven": "No constraint limits it",
    "searched": "No constraint was found to limit it",
    None: "",
}


def answer(record: Record) -> list[str]:
    if record.chosen is None:
        return [_no_design(record), *_clash(record)]
    design = record.designs[record.chosen]
    parts = (_front(record), _build(record, design), _achieves(record, design))
    more = (_limits(record, design), _confidence(record, design), _certainty(record))
    return [part for part in (*parts, *more) if part]


def sweep_summary(grid: Grid) -> str:
    parts = [f"{len(grid.designs):,} points over {listed([span.name for span in grid.spans])}."]
    if grid.solved:
        parts.append(f"The search chose {listed(grid.solved)} again at each; these are best found.")
    if grid.outline.constraints:
        parts.append(f"The constraints are met at {sum(grid.feasible):,} of them.")
    return " ".join([*parts, *grid.notes])


def _no_design(record: Record) -> str:
    if record.interrupted:
        return "The run was interrupted before it found a design that meets the constraints."
    if record.status == "infeasible":
        return "No design meets the constraints. This is proven."
    return "No design that meets the constraints was found. That is no proof that there is none."


def _clash(record: Record) -> list[str]:
    conflict = record.conflict
    if conflict is None:
        return []
    names = conflict.constraints
    how = "together" if names[1:] else "even alone"
    opening = f"{listed(names)} cannot hold {how}."
    whole = record.status == "infeasible" and len(names) == len(record.outline.constraints)
    if not (conflict.proven or whole):
        opening = f"The search could not meet {listed(names)} {how}."
    return [opening, *(_attainable(name, best, record) for name, best in conflict.details.items())]


def _attainable(name: str, best: Best, record: Record) -> str:
    assert record.conflict
    outline = record.outline
    about, others = outline.constraints[name], [n for n in record.conflict.constraints if n != name]
    asked = reading(best.asked, about, like=best.reading)
    what = f"{best.reading.of} at {asked}" if len(about.units) > 1 else asked
    within = f"within {listed(others)}" if others else "alone"
    words = f"{name} requires {what}; the best found {within} is {reading(best.reading, about)}"
    if best.beside_scenarios:
        words += ", while it holds in the other scenarios"
    if best.beside == "set":
        words += ", and other constraints conflict too"
    bounds = []
    for variable, side in best.bounds.items():
        bound = amount(getattr(outline.variables[variable], side), outline.unit(variable))
        bounds.append(f"{variable} is at its {_BOUNDS[side]} of {bound}")
    return f"{words}. There {listed(bounds, 4)}." if bounds else f"{words}."


def _confidence(record: Record, design: Design) -> str:
    found = record.uncertainty
    if found is None:
        return ""
    parts = []
    for name, confidence in list(found.constraints.items())[:3]:
        most = next(iter(confidence.drivers), None) if len(confidence.drivers) > 1 else None
        words = f"{name} holds with a confidence of at least {percent(confidence.shown)}"
        parts.append(f"{words}; the uncertainty in {most} matters most." if most else f"{words}.")
    if found.nominal and found.nominal.value is not None:
        name, nominal = found.nominal.of, found.nominal.value
        unit, own = record.outline.unit(name), design.values.get(name)
        words = (
            f"At the medians the best {name} is {amount(nominal, unit, found.nominal.complement)}"
        )
        if isinstance(own, int | float) and abs(own - nominal) > 1e-8 * abs(own):
            words += f", so the confidence costs {change(own - nominal, unit)}"
        parts.append(f"{words}.")
    return " ".join(parts)


def _front(record: Record) -> str:
    names = [objective.name for objective in record.outline.objectives]
    if len(names) < 2:
        return ""
    if len(record.designs) == 1:
        return f"One design is the best found in {listed(names)} alike, so there is no trade-off."
    between = " A design between these may do better; to find it, make that limit a constraint."
    return (
        f"{len(record.designs):,} designs trade {names[0]} against {listed(names[1:])}. "
        f"Design {record.chosen} is {record.picked_as}."
    ) + between * bool(record.picked_by and not record.complete)


def _build(record: Record, design: Design) -> str:
    names = list(record.outline.variables)
    if len(names) > _MOST_NAMED:  # a long list of parts reads better without those not taken
        names = [name for name in names if design.values[name] != 0] or names
    choices = [f"{name} = {value_of(name, design, record.outline)}" for name in names]
    return f"Choose {listed(choices)}." if choices else ""


def _achieves(record: Record, design: Design) -> str:
    outline = record.outline
    gives = [
        f"{o.name} = {value_of(o.name, design, outline)}"
        for o in outline.objectives
        if o.name not in outline.variables
    ]
    count = len(outline.constraints)
    every = {1: "the constraint", 2: "both constraints"}.get(count, f"all {count} constraints")
    meets = f"met {every} in every new call" if record.noisy else f"meets {every}"
    if outline.scenarios and all(
        len(info.scenarios) in (0, len(outline.scenarios) + 1)
        for info in outline.constraints.values()
    ):
        meets += " in every scenario"
    parts = [f"gives {listed(gives)}"] * bool(gives) + [meets] * bool(count)
    return f"That {', and '.join(parts)}." if parts else ""


def _limits(record: Record, design: Design) -> str:
    outline = record.outline
    if not outline.objectives:
        return ""
    limits = []
    for name in record.binding:
        info = outline.constraints[name]
        reached = reading(design.limited[name], info)
        exact = (design.margins[name] or 0) < 1e-6 or not reached
        worst = design.worst_scenarios.get(name)
        where = f" {in_scenarios(worst)}" if worst else ""
        limits.append(f"{name} ({info.text}{f', at {reached}' * (not exact)}){where}")
    held = f"It is limited by {listed(limits)}" if limits else _NONE_BINDS[record.none_binds]
    clauses = list(_at_bounds(record, design))
    if calls := design.at_curve_ends:
        clauses.append(f"{listed(calls)} {'are' if calls[1:] else 'is'} at an end of the curve")
    ends = listed(clauses, None)
    return "; ".join(filter(None, [held, ends])) + "." * bool(held or ends)


def _at_bounds(record: Record, design: Design) -> Iterator[str]:
    sides: dict[str, list[str]] = {}
    for name, variable in record.outline.variables.items():
        value, low, high = design.values[name], variable.min, variable.max
        if variable.fixed or low is None or high is None or not isinstance(value, int | float):
            continue
        if variable.is_part and not value:  # it is simply not chosen
            continue
        for side, bound in (("max", high), ("min", low)) if low < high else ():
            if abs(value - bound) <= _AT_BOUND * min(abs(bound) or math.inf, high - low):
                sides.setdefault(side, []).append(name)
    for side, names in sides.items():
        if len(names) > _MOST_APART:
            yield f"{listed(names, None)} are at their {_BOUNDS[side]}s"
        else:
            yield from (f"{name} is at its {_BOUNDS[side]}" for name in names)


def _certainty(record: Record) -> str:
    several = len(record.outline.objectives) > 1
    late = " A time limit cut the search short." if record.cut_short else ""
    late = " The run was interrupted, so this is the best so far." if record.interrupted else late
    if record.status == "optimal" and several:
        if record.complete and record.engine == "pyomo":
            return "This is the exact Pareto front: a solver's bounds rule out any other design."
        if record.complete:
            return "This is the exact Pareto front: every design was tried."
        return "Each of these designs is proven to be Pareto optimal."
    if record.status == "optimal":
        return "It is proven optimal."
    if not record.outline.objectives:
        return "The study has no objective, so any design that meets the constraints will do."
    if several:
        return f"The Pareto front is the best found; it is not proven optimal.{late}"
    if record.gap is None or record.gap >= 1:
        return f"It is the best found; it is not proven optimal.{late}"
    gap = number(100 * record.gap * 1.005, 3)  # never rounded down
    return f"It is the best found, and proven to be within {gap}% of the optimum.{late}"
