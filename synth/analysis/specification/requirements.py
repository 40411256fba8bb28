"""Words the limits as requirements that a supplier can be held to."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

import synth.study as study
from synth.constraints import Limit
from synth.expressions import TIME, names_in
from synth.maths import Array
from synth.problem import Batch, Continuous, Named, Stepped, Variable
from synth.words import listed

from ..costs import money_names
from ..naming import Naming
from ..units import ShownUnit, unit_for
from .box_builder import Limits
from .claims import Claims
from .figures import figure, grouped, rounded, unit_of_time, written
from .parents import Parents
from .upkeep import percentile_sentences, stock_of, stock_sentence
from .verification import plan_for

_ABOUT = 5  # figures of a value that follows from an equality
_MOST_LOST = 0.05  # of a range, to its rounding in another unit
_SIDES = ("lower", "upper")


@dataclass(frozen=True)
class Line:
    id: str
    variable: str
    item: str
    text: str
    lower: int | float | str  # in SI; an open side is at the variable's own bound
    upper: int | float | str
    open: list[str]  # "lower", "upper", both or neither
    value: str  # the limit, the range or the choices, in `unit`
    unit: str
    parent: list[str]
    verification: str
    test_time: float | None = None  # to show an MTBF, if no failure occurs
    choices: list[int | float | str] | None = None  # all that is allowed, for a variable of choices
    equality: str | None = None  # from which the value follows
    excludes: list[str] | None = None  # a catalogue's unused parts, whose counts it holds at 0
    parent_text: list[str] = field(default_factory=list)  # each parent with its label and limit
    fixed: bool = False  # its value was set, and the other limits rest on that

    @property
    def parents_in_words(self) -> str:
        """A result of an earlier release has only their names."""
        return "; ".join(self.parent_text or self.parent)


@dataclass(frozen=True)
class _Demand:
    """What is asked of one variable."""

    ends: tuple[float, float]
    open: list[str]
    unit: ShownUnit
    value: str
    words: str  # which follow "shall"
    is_plain: bool = True  # it names no step and no equality


@dataclass(frozen=True)
class Wording:
    claims: Claims
    limits: Limits
    statement: study.Statement
    stepped: set[int]  # the variables whose steps must be stated
    label: Callable[[str], str]

    def lines(self, units: list[ShownUnit]) -> list[Line]:
        """In the study's order. `units` are those in which the limits were rounded."""
        problem = self.claims.problem
        found = {v.name: self._free(k, units[k]) for k, v in enumerate(problem.variables)}
        variables = problem.declared.variables
        lines = (found.get(name) or self._fixed(variable) for name, variable in variables.items())
        return [line for line in lines if line]

    def _free(self, k: int, unit: ShownUnit) -> Line:
        limits, variable = self.limits, self.limits.box.variables[k]
        choices = [variable.stored(value) for value in limits.box.choices.get(k, ())]
        low, high = limits.box.ends[:, k].tolist()
        if isinstance(variable, Named):  # names have no order, so no range of them is stored
            low = high = limits.design[k]
        is_open, equality = self._open(k), self._equality(k)
        if choices:
            words = listed([self._written(variable, one, unit) for one in choices], None, "or")
            value = " or ".join(figure(choice, unit) for choice in choices)
            demand = _Demand(
                (low, high), [], unit, value, f"be {'one of ' * bool(choices[1:])}{words}"
            )
        else:
            demand = self._between(k, unit, equality)
        protects = np.flatnonzero((limits.parents[:, k] & ~is_open[:, None]).any(axis=0))
        parents = self._parents.of([self.claims.all[number] for number in protects])
        line = self._line(variable, demand, parents)
        return replace(line, choices=choices or None, equality=equality)

    def _fixed(self, variable: Variable) -> Line | None:
        """None if no constraint rests on it."""
        claims = [
            c
            for c, names in zip(self.claims.all, self._behind, strict=True)
            if variable.name in names
        ]
        if not claims:
            return None
        value = float(self._design.named(variable.name))
        unit = unit_for(self.claims.problem, variable.name, variable.dimension, [value])
        stored = variable.stored(value)
        words = f"be {self._written(variable, stored, unit)}"
        demand = _Demand((value, value), [], unit, figure(stored, unit), words)
        line = self._line(variable, demand, self._parents.of(claims))
        return replace(line, fixed=True, choices=[stored] if isinstance(stored, str) else None)

    def _line(self, variable: Variable, demand: _Demand, parents: dict[str, str]) -> Line:
        name, declared = variable.name, self.claims.problem.declared
        own, uses = declared.written[name], self._naming.uses[name]
        lower, upper = map(variable.stored, demand.ends)
        sentences = [f"{self._subject(variable)} shall {demand.words}."]
        stock = stock_of(uses, declared.labels)
        if stock and demand.is_plain and name not in declared.labels:
            sentences = [stock_sentence(own.item or stock[0], stock[1], demand.value, demand.open)]
        elif "upper" not in demand.open and not isinstance(upper, str):
            sentences += percentile_sentences(uses, upper, demand.unit, self._design)
        low, high = (
            None if demand.open == [s] else x for s, x in zip(_SIDES, demand.ends, strict=True)
        )
        confidence = self.statement.specification.test_confidence
        plan = plan_for(variable, uses, (low, high), confidence, self._design)
        return Line(
            id=declared.ids[name],
            variable=name,
            item=own.item or self._naming.items(name) or "system",
            text=" ".join(sentences),
            lower=lower,
            upper=upper,
            open=demand.open,
            value=demand.value,
            unit=demand.unit.symbol,
            parent=list(parents),
            parent_text=list(parents.values()),
            verification=own.verification.strip() or plan.method,
            test_time=plan.test_time,
        )

    def _subject(self, variable: Variable) -> str:
        name, declared = variable.name, self.claims.problem.declared
        item = declared.written[name].item
        words = declared.labels.get(name) or self._naming.described(name)
        if words:
            aside = f" ({item})" * bool(item and item.casefold() not in words.casefold())
            return _as_subject(words) + aside
        entered = "" if isinstance(variable, Named) else self._naming.entered(name)
        if not (item or entered):
            return name
        return (
            f"The value of {name}"
            + f" for {item}" * bool(item)
            + f", which enters {entered}," * bool(entered)
        )

    def _written(self, variable: Variable, value: float | str, unit: ShownUnit) -> str:
        currency = self._currencies.get(variable.name)
        return written(value, ShownUnit(currency) if currency and not unit.symbol else unit)

    @cached_property
    def _naming(self) -> Naming:
        return Naming(self.claims.problem)

    @cached_property
    def _design(self) -> Batch:
        return self.claims.problem.batch(self.limits.design)

    @cached_property
    def _currencies(self) -> dict[str, str]:
        return dict.fromkeys(money_names(self.claims.problem), self.statement.document.currency)

    @cached_property
    def _parents(self) -> Parents:
        return Parents(self.claims.problem, self._design, self.label, self._currencies)

    @cached_property
    def _behind(self) -> list[set[str]]:
        """For each claim: all the names on which its constraint rests."""
        found = []
        for claim in self.claims.all:
            limits = (
                claim.row.limits()
                if claim.row
                else claim.constraint.limits
                if claim.constraint
                else ()
            )
            sides = (side for limit in limits for side in (limit.subject, limit.bound))
            found.append(
                set(self.claims.problem.graph.behind(n for s in sides for n in names_in(s)))
            )
        return found

    def _open(self, k: int) -> Array:
        """Choices, and steps that matter, are stated in full."""
        return self.limits.open[:, k] & (k not in self.limits.box.choices and k not in self.stepped)

    def _equality(self, k: int) -> str | None:
        row = self.limits.solved[k].row if k in self.limits.solved else None
        if not isinstance(row, Limit):
            return None
        return " ".join(f"{row.subject.text} == {row.bound.text}".split())

    def _between(self, k: int, unit: ShownUnit, equality: str | None) -> _Demand:
        variable, (low_open, high_open) = self.limits.box.variables[k], self._open(k)
        sides = [side for side, yes in zip(_SIDES, (low_open, high_open), strict=True) if yes]
        first, last = self.limits.box.ends[:, k].tolist()
        ends = first, last
        if variable.dimension == TIME and not equality and k not in self.stepped:
            ends, unit = _suited(variable, ends, sides, unit)
        low, high = (figure(end, unit) for end in ends)
        least, most = (self._written(variable, end, unit) for end in ends)
        steps = ""
        if isinstance(variable, Stepped) and k in self.stepped:
            steps = f", in steps of {written(float(variable.step), unit)}"
        if equality and len(low.partition("e")[0].replace(".", "").strip("-0")) > _ABOUT + 1:
            about = f"{float(f'{first / unit.size:.{_ABOUT}g}'):.13g}"
            value = f"about {about}"
            words = (
                f"be about {unit.after(grouped(about))}, such that the equality {equality} holds"
            )
        elif low == high and (equality or low_open == high_open):
            alone = not equality or equality.startswith(f"{variable.name} == {low}")
            value, words = low, f"be {least}" + f", so that {equality}" * (not alone)
        elif low_open == high_open:
            value, words = f"{low} to {high}", f"lie between {least} and {most}{steps}"
        elif low_open:
            value, words = high, f"not exceed {most}{steps}"
        else:
            value, words = low, f"be at least {least}{steps}"
        return _Demand(ends, sides, unit, value, words, not (equality or steps))


def _suited(
    variable: Variable, ends: tuple[float, float], is_open: list[str], unit: ShownUnit
) -> tuple[tuple[float, float], ShownUnit]:
    """A time in a unit that suits it, rounded inwards there, so that the proof stands."""
    stated = [is_open != [side] for side in _SIDES]
    other = unit_of_time(max(abs(x) for x, yes in zip(ends, stated, strict=True) if yes), unit)
    low = rounded(ends[0], other, up=True) if stated[0] else ends[0]
    high = rounded(ends[1], other, up=False) if stated[1] else ends[1]
    if other != unit and all(map(math.isclose, (low, high), ends)):
        return ends, other
    is_kept = 0 < (1 - _MOST_LOST) * (ends[1] - ends[0]) <= high - low
    if other != unit and is_kept and isinstance(variable, Continuous):
        return (max(low, ends[0]), min(high, ends[1])), other
    return ends, unit


def _as_subject(words: str) -> str:
    """A user's capital may be a proper name's, so it stays, and then takes no article."""
    if words.startswith("the "):
        return f"T{words[1:]}"
    return f"The {words}" if re.match(r"[a-z]|[A-Z]{2}", words) else words
