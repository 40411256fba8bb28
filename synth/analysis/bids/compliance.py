"""Holds an offered figure against the line that was issued for it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from synth.expressions import PLAIN
from synth.problem import Stepped, Variable

from ..specification.requirements import Line
from .offers import Bid, Offer

_SAME = 1e-15  # relative: all that a change of unit can cost
_ABOUT = 5  # the figures to which a value that follows from an equality is issued


@dataclass(frozen=True)
class Finding:
    """On one requirement of one bid."""

    offer: Offer
    met: bool | None  # None if no figure is offered
    candidates: tuple[float | str, ...]  # the system is judged at the worst of these
    beyond: bool = False  # the range that was checked, on a side that is open
    unbounded: bool = False  # it promises nothing on a side that has a limit
    barred: list[str] = field(default_factory=list)  # parts that it holds, and must not
    taken: float | str | None = None  # that worst one


def limits_of(line: Line) -> tuple[float | str, ...]:
    """The values at which a supplier just meets it."""
    if line.choices:
        return tuple(line.choices)
    ends = {"lower": line.lower, "upper": line.upper}
    closed = [end for side, end in ends.items() if side not in line.open]
    return tuple(dict.fromkeys(closed or ends.values()))


def hold_against(line: Line, variable: Variable, bid: Bid) -> Finding:
    offer = bid.get(line.variable, Offer())
    barred = [
        name
        for name in line.excludes or ()
        if name != line.variable and any(bid.get(name, Offer()).values)
    ]
    if not offer.values:
        return Finding(offer, False if barred else None, limits_of(line), barred=barred)
    values = tuple(_as_issued(line, variable, value) for value in offer.values)
    if line.equality and not all(map(_is_same, values, offer.values)):
        offer = replace(offer, remark="taken as the exact value that the equality gives")
    unbounded = bool(offer.unbounded) and offer.unbounded not in line.open
    is_range = values[0] != values[-1]
    allowed = all(_allows(line, variable, value) for value in values)
    met = allowed and not (barred or unbounded or (is_range and _has_gaps(line)))
    beyond = allowed and any(
        not isinstance(value, str) and not float(line.lower) <= value <= float(line.upper)
        for value in values
    )
    return Finding(offer, met, values, beyond, unbounded, barred)


def _is_same(value: float | str, other: float | str) -> bool:
    if isinstance(value, str) or isinstance(other, str):
        return value == other
    return math.isclose(value, other, rel_tol=_SAME)


def _as_issued(line: Line, variable: Variable, value: float | str) -> float | str:
    """The limit, choice or step itself, if the figure is that but for rounding noise."""
    if isinstance(value, str):
        return value
    if line.equality and line.value.startswith("about"):
        exact, printed = float(line.lower), float(line.value.split()[1])
        half_figure = 0.5 * 10 ** (math.floor(math.log10(abs(printed))) + 1 - _ABOUT)
        if abs(value / exact - 1) <= 1.001 * half_figure / abs(printed):
            return exact
    issued = [line.lower, line.upper, *(line.choices or ()), _nearest_step(variable, value)]
    return next((float(one) for one in issued if _is_same(value, one)), value)


def _nearest_step(variable: Variable, value: float) -> float:
    if not isinstance(variable, Stepped):
        return value
    return float(variable.at(np.rint((value - variable.low) / float(variable.step))))


def states_steps(line: Line) -> bool:
    """It does only if a value between steps might fail."""
    return "in steps of" in line.text


def _has_gaps(line: Line) -> bool:
    return bool(line.choices) or states_steps(line)


def is_no_probability(variable: Variable, value: float | str) -> bool:
    """Above 1, for a variable with the range of a reliability or an availability."""
    is_probability = variable.dimension == PLAIN and 0.5 <= variable.low < variable.high <= 1
    return is_probability and not isinstance(value, str) and value > 1


def _allows(line: Line, variable: Variable, value: float | str) -> bool:
    if line.choices or isinstance(value, str):
        return value in (line.choices or [line.lower])
    if (variable.whole and value % 1) or is_no_probability(variable, value):
        return False
    if _has_gaps(line) and value != _nearest_step(variable, value):
        return False
    return ("lower" in line.open or value >= float(line.lower)) and (
        "upper" in line.open or value <= float(line.upper)
    )
