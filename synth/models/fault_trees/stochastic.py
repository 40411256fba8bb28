"""Works out the expressions of an Open-PSA file. A random deviate is taken at its mean.

Numbers are in hours and per hour. Another unit is converted where a law takes the parameter
itself, and refused elsewhere: a file may have converted it by its own arithmetic.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

import synth.maths as maths
from synth.errors import quoted, suggest
from synth.expressions import YEAR
from synth.files import HOUR
from synth.maths import Chance, Value

from . import laws
from .markup import MAX_DEPTH, Element
from .open_psa import truth_of

# What a unit measures, and its size in hours or per hour.
_UNITS = {"hours": ("time", 1.0), "years": ("time", YEAR / HOUR), "hours-1": ("rate", 1.0)}
_UNITS |= {"years-1": ("rate", HOUR / YEAR), "fit": ("rate", 1e-9)}
_UNITS |= dict.fromkeys(["", "bool", "int", "float", "demands"], ("", 1.0))

# By tag and number of arguments, with what each argument is. A + marks one above 0.
_LAWS: dict[str, dict[int, tuple[Callable[..., Chance], str]]] = {
    "exponential": {2: (laws.exponential, "rate time")},
    "GLM": {4: (laws.glm, "probability rate rate time")},
    "Weibull": {4: (laws.weibull, "time+ number+ time time")},
    "periodic-test": {
        4: (laws.tested, "rate time+ time time"),
        5: (laws.tested_and_repaired, "rate rate time+ time time"),
        11: (
            laws.tested_imperfectly,
            "rate rate rate time+ time probability time number probability probability time",
        ),
    },
}
_MEANS: dict[str, dict[int, Callable[..., Value]]] = {
    "lognormal-deviate": {
        2: lambda mu, sigma: maths.exp(mu + sigma**2 / 2),
        3: lambda mean, error_factor, level: mean,
    },
    "normal-deviate": {2: lambda mean, sigma: mean},
    "uniform-deviate": {2: lambda low, high: (low + high) / 2},
    "gamma-deviate": {2: lambda shape, scale: shape * scale},
    "beta-deviate": {2: lambda alpha, beta: alpha / (alpha + beta)},
}
_FUNCTIONS: dict[str, dict[int, Callable[..., Value]]] = {
    **{name: {1: getattr(maths, name)} for name in ("exp", "log", "log10", "sqrt")},
    **{"neg": {1: operator.neg}, "abs": {1: maths.absolute}, "pow": {2: operator.pow}},
}
_FOLDS: dict[str, Callable[[Value, Value], Value]] = {
    **{"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv},
    **{"min": maths.minimum, "max": maths.maximum},
}


@dataclass(frozen=True)
class Figure:
    value: Value
    unit: str = ""
    is_timed: bool = False  # it rests on the mission time
    rises: bool = False  # and is known never to fall as that grows
    complement: Value = None  # where a law gave it

    @property
    def chance(self) -> Chance:
        return Chance(self.value, 1 - self.value if self.complement is None else self.complement)


class Evaluator:
    """For one mission time, in hours, which may be a batch or a symbol; or NaN, to check a file."""

    def __init__(self, parameters: Mapping[str, Element], hours: Value) -> None:
        self.deviates: dict[str, None] = {}  # the tags that were met
        self.converted: dict[str, None] = {}  # and the units
        self._parameters, self._hours = parameters, hours
        self._known: dict[str, Figure | None] = {}

    def probability(self, element: Element) -> Figure:
        """One that rests on the mission time is left to be checked for each design."""
        figure = self._figure(element, 0)
        if measure := _UNITS[figure.unit][0]:
            raise element.error(f"is a {measure}, but must be a probability; use <exponential>")
        if not figure.is_timed and not 0 <= figure.value <= 1:
            raise element.error(f"gives {figure.value:g}, but must be a probability from 0 to 1")
        return figure

    def _figure(self, element: Element, depth: int) -> Figure:
        if depth > MAX_DEPTH:
            raise element.error(f"lies more than {MAX_DEPTH} deep in parameters; simplify them")
        if element.tag == "system-mission-time":
            unit = _unit(element) or "hours"
            return Figure(self._hours / _UNITS[unit][1], unit, is_timed=True, rises=True)
        if element.tag == "parameter":
            return _in_unit(element, self._parameter(element, depth))
        if element.tag in ("float", "int", "bool"):
            return Figure(np.float64(_number(element)), _unit(element))
        tag = element.tag
        forms = _LAWS.get(tag) or _MEANS.get(tag) or _FUNCTIONS.get(tag)
        if not forms and tag not in _FOLDS:
            raise element.unsupported("write a number, or give the event in the study's events")
        if not element.children or (forms and len(element.children) not in forms):
            wanted = " or ".join(map(str, forms or ["some"]))
            raise element.error(f"has {len(element.children)} argument(s); give it {wanted}")
        arguments = [self._figure(child, depth + 1) for child in element.children]
        with np.errstate(all="ignore"):
            return (self._law if tag in _LAWS else self._operation)(element, arguments)

    def _parameter(self, element: Element, depth: int) -> Figure:
        if (name := element["name"]) not in self._parameters:
            raise element.error(f'"{name}" is not defined; {suggest(name, self._parameters)}')
        if name not in self._known:
            self._known[name], definition = None, self._parameters[name]
            figure = self._figure(definition.children[0], depth + 1)
            self._known[name] = _in_unit(definition, figure)
        if not (known := self._known[name]):
            raise element.error(f'"{name}" is defined by itself; make one in the cycle a number')
        return known

    def _operation(self, element: Element, arguments: list[Figure]) -> Figure:
        tag, values = element.tag, [argument.value for argument in arguments]
        is_timed = any(argument.is_timed for argument in arguments)
        if tag == "lognormal-deviate" and len(values) == 2 and (is_timed or values[0] > 0):
            raise element.error(
                "may begin with a mean or with its logarithm; give the mean, the error factor and "
                "its level, such as 0.95"
            )
        keeps_unit = (tag, len(values)) in (("lognormal-deviate", 3), ("normal-deviate", 2))
        for argument in arguments[keeps_unit:]:
            if _UNITS[argument.unit][1] != 1:
                raise element.error(
                    f"takes a value in {argument.unit}, and may or may not convert it; state that "
                    "value in hours or hours-1, or take its unit away"
                )
        if tag in _FOLDS:
            return Figure(reduce(_FOLDS[tag], values), is_timed=is_timed)
        if tag in _MEANS:
            self.deviates[tag] = None
        value = (_MEANS | _FUNCTIONS)[tag][len(values)](*values)
        return Figure(value, arguments[0].unit * keeps_unit, is_timed)

    def _law(self, element: Element, arguments: list[Figure]) -> Figure:
        law, roles = _LAWS[element.tag][len(arguments)]
        other_units = [one.unit for one in arguments if _UNITS[one.unit][1] != 1]
        self.converted |= dict.fromkeys(other_units)
        for number, (argument, role) in enumerate(zip(arguments, roles.split(), strict=True), 1):
            if complaint := _misfit(argument, role, other_units):
                raise element.error(f"has an argument {number} that {complaint}")
        values = [argument.value * _UNITS[argument.unit][1] for argument in arguments]
        if len(values) == 11 and np.any(_numbers(values[6] - values[3]) > 0):
            raise element.error("has a test that is longer than its interval; shorten it")
        chance, timed = law(*values), [argument.is_timed for argument in arguments]
        rises = element.tag in ("exponential", "Weibull") and not any(timed[:-1])
        return Figure(chance.yes, "", any(timed), rises and arguments[-1].rises, chance.no)


def _misfit(argument: Figure, role: str, other_units: list[str]) -> str:
    measure, wanted, value = _UNITS[argument.unit][0], role.rstrip("+"), _numbers(argument.value)
    if measure not in ("", wanted):
        return f"is in {argument.unit}, but must be a {wanted}; check their order"
    if other_units and not measure and wanted in ("rate", "time") and np.any(value != 0):
        return f"has no unit, beside one in {other_units[0]}; make it a parameter with a unit"
    wrong = (value < 0) | ((value == 0) & role.endswith("+")) | np.isinf(value)
    wrong |= ((value > 1) & (wanted == "probability")) | (np.isnan(value) & (not argument.is_timed))
    limits = "from 0 to 1" if wanted == "probability" else "of 0 or more"
    limits = "above 0" if role.endswith("+") else limits
    return f"is {value[wrong][0]:g}; give a {wanted} {limits}" if wrong.any() else ""


def _numbers(value: Value) -> maths.Array:
    """None at all for a symbol."""
    return np.atleast_1d([] if maths.is_symbolic(value) else value)


def _number(element: Element) -> float:
    if element.tag == "bool":
        return truth_of(element)
    try:
        if math.isfinite(number := float(element["value"])):
            return number
    except ValueError:
        pass
    raise element.error(f"has the value {quoted(element['value'])}; write a number, such as 1.5e-4")


def _unit(element: Element) -> str:
    if (unit := element.attributes.get("unit", "")) not in _UNITS:
        raise element.error(f"has the unit {quoted(unit)}; {suggest(unit, filter(None, _UNITS))}")
    return unit


def _in_unit(element: Element, figure: Figure) -> Figure:
    unit = _unit(element) or figure.unit
    if figure.unit and _UNITS[unit] != _UNITS[figure.unit]:
        raise element.error(f"is in {unit}, but its value is in {figure.unit}; use one unit")
    return replace(figure, unit=unit)
