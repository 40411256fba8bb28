"""The answer in a few sentences: what to build, what it achieves, what limits it, how sure."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction

from synth.analysis import Best, Price
from synth.pipeline import Grid
from synth.results import Record
from synth.words import listed

from ..numbers import number, percent
from ..readout import Readout
from ..rounding import ON_LIMIT, Limit
from ..tables import in_scenarios
from .findings import step_of
from .overviews import headline_outputs, taken

_MOST_NAMED = 6  # more than these are left to a table
_MOST_APART = 4  # variables at a bound that each get a clause
_MOST_AT_BOUND = 8  # that are named; more are counted
_AT_BOUND = 1e-7  # relative: a search may stop so far short of one
_BOUNDS = {"min": "lower bound", "max": "upper bound"}
_NONE_BINDS = {
    "proven": "No constraint limits it",
    "searched": "No constraint was found to limit it",
    None: "",
}


def answer(record: Record) -> list[str]:
    say = Readout(record)
    if record.chosen is None:
        return [no_design(say), *clash(say), *attainable(say)]
    return [*recommendation(say), *limits(say), *confidence(say)]


def recommendation(say: Readout) -> list[str]:
    if not say.free:
        return [part for part in (_outcome(say), _achieves(say)) if part]
    return [part for part in (_front(say), _build(say), _achieves(say), _certainty(say)) if part]


def sweep_summary(grid: Grid) -> str:
    parts = [f"{len(grid.designs):,} points over {listed([span.name for span in grid.spans])}."]
    if grid.solved:
        parts.append(f"The search chose {listed(grid.solved)} again at each; these are best found.")
    found = [design.replication for design in grid.designs if design.replication]
    if found:
        least = min(one.count for one in found)
        parts.append(f"The function is noisy, so its outputs are means of {least:,} calls or more.")
    if grid.outline.constraints:
        level = f", at {percent(found[0].level)} confidence" if found else ""
        level += " for each" * bool(found and grid.solved)
        parts.append(f"The constraints are met at {sum(grid.feasible):,} of them{level}.")
    return " ".join([*parts, *grid.notes])


def no_design(say: Readout) -> str:
    if say.record.interrupted:
        return "The run was interrupted before it found a design that meets the constraints."
    if say.record.noisy and say.record.conflict is None:
        return "No design was shown to meet the constraints. That is no proof that there is none."
    if say.record.status != "infeasible":
        return (
            "No design that meets the constraints was found. That is no proof that there is none."
        )
    if not say.free:
        return "No design meets the constraints: there is nothing to choose, and this one fails."
    return "No design meets the constraints. This is proven."


def clash(say: Readout) -> list[str]:
    if (conflict := say.record.conflict) is None:
        return []
    names = say.names(conflict.constraints)
    if not say.free:
        return [f"It breaks {listed(names, last='or')}; synth eval gives every margin."]
    how = "together" if names[1:] else "even alone"
    whole = say.record.status == "infeasible" and len(names) == len(say.outline.constraints)
    if conflict.proven or whole:
        return [f"{listed(names)} cannot hold {how}."]
    return [f"The search could not meet {listed(names)} {how}."]


def attainable(say: Readout) -> list[str]:
    details = say.record.conflict.details if say.record.conflict else {}
    return [_attainable(name, best, say) for name, best in details.items()]


def best_found(best: Best, say: Readout) -> str:
    """Rounded to the side on which it can be had, since it may become the new limit."""
    asked = best.asked
    exact = (
        1 - Fraction(repr(asked.complement))
        if asked.complement
        else Fraction(repr(asked.value or 0))
    )
    limit = Limit(exact, "<=" if best.at_most else ">=")
    return say.reached(best.reading, limit, towards=1 if best.at_most else -1)


def _attainable(name: str, best: Best, say: Readout) -> str:
    assert say.record.conflict
    outline, subject = say.outline, best.reading.of
    others = [other for other in say.record.conflict.constraints if other != name]
    asked = say.limit(subject, best.asked)
    what = f"{say.formula(subject)} at {asked}" if say.limits_several(name) else asked
    if (
        not say.limits_several(name)
        and (scenario := subject.partition(".")[0]) in outline.scenarios
    ):
        what += f" in {say.name(scenario)}"
    within = f"within {listed(say.names(others))}" if others else "alone"
    if best.beside == "all" and len(others) + 1 < len(outline.constraints):
        within = f"within {listed([*say.names(others), 'the other constraints'])}"
    words = f"{say.name(name)} requires {what}; the best found {within} is {best_found(best, say)}"
    if best.beside_scenarios:
        words += ", while it holds in the other scenarios"
    if best.beside == "set":
        words += ", but no design was found that meets all the other constraints"
    bounds = []
    for variable, side in best.bounds.items():
        bound = say.bound(variable, getattr(outline.variables[variable], side))
        bounds.append(f"{say.name(variable)} is at its {_BOUNDS[side]} of {bound}")
    return f"{words}. There {listed(bounds, 4)}." if bounds else f"{words}."


def confidence(say: Readout) -> list[str]:
    if (found := say.record.uncertainty) is None:
        return _replicated(say) if say.record.designs else []
    parts = []
    for name, held in list(found.constraints.items())[:3]:
        words = f"{say.name(name)} holds with a confidence of at least {percent(held.shown)}"
        if len(held.drivers) > 1:
            words += f"; the uncertainty in {say.name(next(iter(held.drivers)))} matters most"
        parts.append(f"{words}.")
    if found.nominal and found.nominal.value is not None:
        name, nominal = found.nominal.of, found.nominal.value
        words = f"At the medians the best {say.name(name)} is {say.reached(found.nominal)}"
        own = say.design.values.get(name)
        if isinstance(own, int | float) and abs(own - nominal) > 1e-8 * abs(own):
            sign = "+" if own > nominal else "-"
            words += (
                f", so the confidence changes it by {sign}{say.difference(name, own - nominal)}"
            )
        parts.append(f"{words}.")
    return parts


def _replicated(say: Readout) -> list[str]:
    if (found := say.design.replication) is None:
        return []
    parts = [f"The function is noisy, so its outputs are means of {found.count:,} fresh calls."]
    for name, bound in list(found.limited.items())[:_MOST_NAMED]:
        estimate = say.achieved(name, say.design.limited[name], say.design.margins[name])
        parts.append(
            f"For {say.name(name)} ({say.requirement(name)}) the estimate is {estimate}, and the "
            f"bound at {percent(found.level)} confidence is "
            f"{say.achieved(name, bound, found.margins[name])}."
        )
    return parts


def _front(say: Readout) -> str:
    record, names = say.record, [say.name(o.name) for o in say.outline.objectives]
    if len(names) < 2:
        return ""
    if len(record.designs) == 1:
        return f"One design is the best found in {listed(names)} alike, so there is no trade-off."
    between = " A design between these may do better; to find it, make that limit a constraint."
    how = record.picked_as
    if record.picked_by:
        best = how.removeprefix("the best in ").removesuffix(f" with {record.picked_by}")
        how = f"the best in {say.name(best)} with {say.condition(record.picked_by)}"
    return (
        f"{len(record.designs):,} designs trade {names[0]} against {listed(names[1:])}. "
        f"Design {record.chosen} is {how}."
    ) + between * bool(record.picked_by and not record.complete)


def _equations(names: list[str], say: Readout) -> str:
    return listed([f"{say.name(name)} = {say.value(name, say.design)}" for name in names])


def _outcome(say: Readout) -> str:
    names = headline_outputs(say)[:3]
    verb = "is estimated to give" if say.design.replication else "gives"
    gives = f" It {verb} {_equations(names, say)}." if names else ""
    return f"The study has nothing to choose.{gives}"


def _build(say: Readout) -> str:
    names = taken(say)
    if names[_MOST_NAMED:]:
        return f"Choose the design in the table, which sets {len(say.free):,} variables."
    return f"Choose {_equations(names, say)}."


def _achieves(say: Readout) -> str:
    outline = say.outline
    gives = [o.name for o in outline.objectives if o.name not in outline.variables and say.free]
    count = len(outline.constraints)
    every = {1: "the constraint", 2: "both constraints"}.get(count, f"all {count:,} constraints")
    meets = f"met {every} in every new call" if say.record.noisy else f"meets {every}"
    if found := say.design.replication:
        meets = f"meets {every}"
    if outline.scenarios and all(
        len(info.scenarios) in (0, len(outline.scenarios) + 1)
        for info in outline.constraints.values()
    ):
        meets += " in every scenario"
    if found and found.margins:
        meets += f" on average, at {percent(found.level)} confidence"
    verb = "is estimated to give" if found and found.estimates.keys() & gives else "gives"
    parts = [f"{verb} {_equations(gives, say)}"] * bool(gives) + [meets] * bool(count)
    return f"That {', and '.join(parts)}." if parts else ""


def limits(say: Readout) -> list[str]:
    record, design = say.record, say.design
    if not (say.outline.objectives and say.free):
        return []
    held = listed([_binding(name, say) for name in record.binding], _MOST_APART)
    held = f"It is limited by {held}" if held else _NONE_BINDS[record.none_binds]
    clauses = list(_at_bounds(say))
    if calls := [say.formula(call) for call in design.at_curve_ends]:
        clauses.append(f"{listed(calls)} {'are' if calls[1:] else 'is'} at an end of the curve")
    words = "; ".join(filter(None, [held, listed(clauses, None)]))
    return [f"{words}."] * bool(words)


def _binding(name: str, say: Readout) -> str:
    margin, worst = say.design.margins[name], say.design.worst_scenarios.get(name)
    reached = say.achieved(name, say.design.limited[name], margin)
    at = f", at {reached}" if reached and (margin or 0) >= ON_LIMIT else ""
    where = f" {in_scenarios(worst, say.name)}" if worst else ""
    return f"{say.name(name)} ({say.requirement(name)}{at}){where}"


def _at_bounds(say: Readout) -> Iterator[str]:
    sides: dict[str, list[str]] = {}
    for name, variable in say.outline.variables.items():
        value, low, high = say.design.values[name], variable.min, variable.max
        if variable.fixed or low is None or high is None or not isinstance(value, int | float):
            continue
        if variable.is_part and not value:  # it is simply not chosen
            continue
        for side, bound in (("max", high), ("min", low)) if low < high else ():
            if abs(value - bound) <= _AT_BOUND * min(abs(bound) or math.inf, high - low):
                sides.setdefault(side, []).append(say.name(name))
    is_many = sum(map(len, sides.values())) > _MOST_AT_BOUND
    for side, names in sides.items():
        if names[1:] and (is_many or names[_MOST_APART:]):
            which = f"{len(names):,} variables" if is_many else listed(names, None)
            yield f"{which} are at their {_BOUNDS[side]}s"
        else:
            yield from (f"{name} is at its {_BOUNDS[side]}" for name in names)


def price_in_words(price: Price, say: Readout) -> str:
    """From solving again, which is a search and no proof."""
    objective = say.outline.objectives[0].name

    def outcome(change: float | None) -> str:
        if not change:
            return "no design was found" if change is None else f"{say.name(objective)} is the same"
        way = "rises" if change > 0 else "falls"
        return f"{say.name(objective)} {way} by {say.difference(objective, change)}"

    return (
        f"With {say.name(price.name)} one step tighter ({step_of(price, say)}), "
        f"{outcome(price.tighter)}; one step looser, {outcome(price.easier)}."
    )


def _certainty(say: Readout) -> str:
    record, objectives = say.record, say.outline.objectives
    late = " A time limit cut the search or its proof short." if record.cut_short else ""
    late = " The run was interrupted, so this is the best so far." if record.interrupted else late
    if not objectives:
        return "The study has no objective, so any design that meets the constraints will do."
    if record.status == "optimal" and objectives[1:]:
        if record.complete and record.engine == "pyomo":
            return "This is the exact Pareto front: a solver's bounds rule out any other design."
        if record.complete:
            return "This is the exact Pareto front: every design was tried."
        return "Each of these designs is proven to be Pareto optimal."
    if record.status == "optimal":
        meets = " that meets the constraints" * bool(say.outline.constraints)
        better = f"{'higher' if objectives[0].maximize else 'lower'} {say.name(objectives[0].name)}"
        return (
            f"It is proven optimal. Within the study's ranges, no design{meets} gives a {better}."
        )
    if objectives[1:]:
        return f"The Pareto front is the best found; it is not proven optimal.{late}"
    if record.gap is None or record.gap >= 1:
        return f"It is the best found; it is not proven optimal.{late}"
    gap = number(100 * record.gap * 1.005, 3)  # never rounded down
    return f"It is the best found, and proven to be within {gap}% of the optimum.{late}"
