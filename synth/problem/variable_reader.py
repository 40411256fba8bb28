"""Turns the variables that a study wrote into those that engines search."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

import synth.study as study
from synth.errors import StudyError, at, quoted, suggest
from synth.expressions import PLAIN, Dimension, Facts, Name, Number, Pick, agree, si_unit
from synth.maths import Interval

from .names import Names
from .variables import Continuous, Discrete, Listed, Named, Stepped, Variable


def declare(name: str, written: study.Variable, names: Names) -> Variable:
    place = f"variables.{name}"
    names.claim(name, place)
    if written.choices is None:
        return _ranged(name, place, written, names)
    if written.model_fields_set - {"choices", "item", "meaning", "id", "verification"}:
        raise StudyError(f"{place}: has both choices and a range; keep one of them")
    if not isinstance(written.choices, Mapping | list | tuple) or not written.choices:
        raise StudyError(f"{place}.choices: needs a list of values, or a table of named choices")
    if isinstance(written.choices, Mapping):
        return _with_fields(name, place, written.choices, names)
    return _listed(name, place, written.choices, names)


def leave_free(variable: Variable, names: Names) -> None:
    span, depends = Interval(variable.low, variable.high), frozenset([variable.name])
    names.graph.named_facts[variable.name] = Facts(
        variable.dimension, span, depends, variable.whole
    )


def fix(variable: Variable, value: Fraction, names: Names) -> None:
    names.graph.definitions[variable.name] = Number(
        variable.name, value, si_unit(variable.dimension)
    )
    names.check_definition(variable.name)


def read_value(variable: Variable, written: object, names: Names) -> Fraction:
    """One of the values that the variable may take."""
    if isinstance(variable, Named):
        if str(written) not in variable.labels:
            cure = suggest(str(written), variable.labels)
            raise StudyError(f"{quoted(str(written))} is not one of its choices; {cure}")
        return Fraction(variable.labels.index(str(written)))
    node, facts, exact = names.constant(written, variable.name)
    value = float(exact)
    in_range = variable.low <= value <= variable.high
    agree(node, facts, variable.dimension, variable.dimension.symbol * in_range)
    if not in_range:
        raise StudyError(f"{quoted(node.text)} is outside its range; widen min or max first")
    if isinstance(variable, Discrete):
        allowed = float(variable.at(variable.nearest(np.array(value))))
        if not math.isclose(allowed, value, rel_tol=1e-12):
            raise StudyError(f"{quoted(node.text)} is not one of its steps or choices; give one")
    return exact


def alike(
    name: str, written: Mapping[str, Any], names: Names
) -> tuple[Dimension, dict[str, Fraction]]:
    """The values at these places, which must share a dimension."""
    read = {}
    for place, one in written.items():
        with at(place):
            read[place] = names.constant(one, name)
    found = (facts.dimension for _, facts, _ in read.values())
    dimension = next((d for d in found if d != PLAIN or d.angle.power), PLAIN)
    for place, (node, facts, _) in read.items():
        with at(place):
            agree(node, facts, dimension)
    return dimension, {place: value for place, (_, _, value) in read.items()}


def _ranged(name: str, place: str, written: study.Variable, names: Names) -> Variable:
    given = {"min": written.min, "max": written.max, "step": written.step}
    for key in ("min", "max"):
        if given[key] is None:
            raise StudyError(f"{place}.{key}: missing; a variable needs min and max, or choices")
    places = {f"{place}.{key}": one for key, one in given.items() if one is not None}
    dimension, values = alike(name, places, names)
    low, high, *steps = values.values()
    logarithmic = written.scale == "log"
    with at(place):
        if low > high:
            raise StudyError(f"min ({written.min}) is above max ({written.max}); swap them")
        if logarithmic and low <= 0:
            raise StudyError('scale = "log" needs a min above 0; raise min, or leave scale out')
        if steps and steps[0] <= 0:
            raise StudyError(f"step ({written.step}) is not above 0; give a positive step")
        if written.integer and dimension != PLAIN:
            raise StudyError('a value with a unit cannot be integer; give a step, such as "1 h"')
        if written.integer:
            low, steps = Fraction(math.ceil(low)), steps or [Fraction(1)]
            if low > high or steps[0].denominator != 1:
                raise StudyError("integer = true needs whole numbers; change min, max or step")
        if not steps and float(low) < float(high):
            return Continuous(name, dimension, float(low), float(high), logarithmic)
        step = steps[0] if steps else Fraction(1)
        count = math.floor((high - low) / step + Fraction(1, 10**9)) + 1
        if count > 2**50:
            raise StudyError("has more steps than can be counted; narrow it, or leave step out")
    last = float(low + (count - 1) * step)
    return Stepped(name, dimension, float(low), last, count, low, step, logarithmic)


def _listed(name: str, place: str, choices: Sequence[Any], names: Names) -> Variable:
    if all(isinstance(c, str) and c[:1].isalpha() and c not in names.own for c in choices):
        return _named(name, list(dict.fromkeys(choices)), names)
    places = {f"{place}.choices[{k}]": choice for k, choice in enumerate(choices, 1)}
    dimension, read = alike(name, places, names)
    values = tuple(sorted({float(value) for value in read.values()}))
    return Listed(name, dimension, values[0], values[-1], len(values), values)


def _named(name: str, labels: list[str], names: Names) -> Named:
    names.labelled.add(name)
    return Named(name, PLAIN, 0, len(labels) - 1, len(labels), tuple(labels))


def _with_fields(name: str, place: str, choices: Mapping[str, Any], names: Names) -> Named:
    for label, fields in choices.items():
        if not isinstance(fields, Mapping):
            raise StudyError(f"{place}.choices.{label}: needs a table, such as {{ price = 100 }}")
    for key in dict.fromkeys(key for fields in choices.values() for key in fields):
        options = []
        for label, fields in choices.items():
            with at(f"{place}.choices.{label}.{key}"):
                if key not in fields:
                    raise StudyError("missing; give every choice the same fields")
                options.append(names.read(fields[key], f"{name}.{key}"))
        pick = Pick(f"{name}.{key}", (Name(name, name), *options))
        names.define(f"{name}.{key}", f"{place}.choices ({key})", pick)
    return _named(name, [str(label) for label in choices], names)
