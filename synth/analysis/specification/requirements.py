"""Words the limits as requirements that a supplier can be held to."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import synth.study as study
from synth.constraints import Limit
from synth.expressions import TIME
from synth.field import chi_square
from synth.maths import Array
from synth.models import figure_named
from synth.problem import Batch, Discrete, Stepped, Variable
from synth.words import listed

from ..units import ShownUnit
from ..uses import Use, uses_of_variables
from .box_builder import Limits
from .claims import Claims
from .upkeep import percentile_sentences, stock_of, stock_sentence

_ABOUT = 5  # figures of a value that follows from an equality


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


@dataclass(frozen=True)
class Wording:
    claims: Claims
    limits: Limits
    statement: study.Statement
    stepped: set[int]  # the variables whose steps must be stated

    def line(self, k: int, unit: ShownUnit) -> Line:
        limits, variable = self.limits, self.limits.box.variables[k]
        written = self.statement.variables.get(variable.name, study.Variable())
        subject = f"The {written.meaning} ({variable.name})" if written.meaning else variable.name
        choices = [variable.stored(value) for value in limits.box.choices.get(k, ())]
        lower, upper = map(variable.stored, limits.box.ends[:, k])
        if isinstance(lower, str):  # names have no order, so no range of them is stored
            lower = upper = variable.stored(limits.design[k])
        equality = self._equality(k)
        value, demand = _among(choices, unit) if choices else self._between(k, unit, equality)

        is_open = self._open(k)
        protects = np.flatnonzero((limits.parents[:, k] & ~is_open[:, None]).any(axis=0))
        parents = (self.claims.all[number].constraint for number in protects)
        sides = [side for side, yes in zip(("lower", "upper"), is_open, strict=True) if yes]
        uses = self._uses[variable.name]
        stock = stock_of(uses)
        sentences = [f"{subject} {demand}."]
        if stock and not equality and k not in self.stepped:
            sentences = [stock_sentence(written.item or stock[0], stock[1], value, sides)]
        elif "upper" not in sides and not isinstance(upper, str):
            sentences += percentile_sentences(uses, upper, unit, self._design)
        method, test_time = _verification(
            variable, uses, limits.box.ends[0, k], self.statement.specification
        )
        return Line(
            id=f"REQ-{k + 1:03}",
            variable=variable.name,
            item=written.item or _items(uses) or "system",
            text=" ".join(sentences),
            lower=lower,
            upper=upper,
            open=sides,
            value=value,
            unit=unit.symbol,
            parent=list(dict.fromkeys(parent.name for parent in parents if parent)),
            verification=method,
            test_time=test_time,
            choices=choices or None,
            equality=equality,
        )

    @cached_property
    def _uses(self) -> dict[str, list[Use]]:
        return uses_of_variables(self.claims.problem)

    @cached_property
    def _design(self) -> Batch:
        return self.claims.problem.batch(self.limits.design)

    def _open(self, k: int) -> Array:
        """Choices, and steps that matter, are stated in full."""
        return self.limits.open[:, k] & (k not in self.limits.box.choices and k not in self.stepped)

    def _equality(self, k: int) -> str | None:
        row = self.limits.solved[k].row if k in self.limits.solved else None
        if not isinstance(row, Limit):
            return None
        return " ".join(f"{row.subject.text} == {row.bound.text}".split())

    def _between(self, k: int, unit: ShownUnit, equality: str | None) -> tuple[str, str]:
        """The value, and the demand."""
        variable, ends = self.limits.box.variables[k], self.limits.box.ends[:, k]
        low, high = (_figure(end, unit) for end in ends)
        if equality and len(low.partition("e")[0].replace(".", "").strip("-0")) > _ABOUT + 1:
            about = f"about {float(f'{ends[0] / unit.size:.{_ABOUT}g}'):.13g}"
            return about, f"shall be {unit.after(about)}, such that the equality {equality} holds"
        low_open, high_open = self._open(k)
        if low == high and (equality or low_open == high_open):
            alone = not equality or equality.startswith(f"{variable.name} == {low}")
            return low, f"shall be {unit.after(low)}" + f", so that {equality}" * (not alone)
        steps = ""
        if isinstance(variable, Stepped) and k in self.stepped:
            steps = f", in steps of {unit.after(_figure(float(variable.step), unit))}"
        if low_open == high_open:
            between = f"between {unit.after(low)} and {unit.after(high)}"
            return f"{low} to {high}", f"shall lie {between}{steps}"
        if low_open:
            return high, f"shall not exceed {unit.after(high)}{steps}"
        return low, f"shall be at least {unit.after(low)}{steps}"


def _figure(value: float | str, unit: ShownUnit) -> str:
    if isinstance(value, str):
        return value
    short = f"{value / unit.size + 0.0:.13g}"
    exact = math.isclose(float(short), value / unit.size, rel_tol=1e-15)
    return short if exact else repr(float(value / unit.size))


def _among(choices: list[int | float | str], unit: ShownUnit) -> tuple[str, str]:
    figures = [_figure(choice, unit) for choice in choices]
    words = listed([unit.after(figure) for figure in figures], None, "or")
    return " or ".join(figures), f"shall be {'one of ' * (len(choices) > 1)}{words}"


def _items(uses: list[Use]) -> str:
    """The equipment whose figure it is, or else the models that take it."""
    items = [use.item for use in uses if use.item] or [use.model.own_name for use in uses]
    return ", ".join(dict.fromkeys(items))


def _verification(
    variable: Variable, uses: list[Use], lower: float, wanted: study.Specification
) -> tuple[str, float | None]:
    figures = {use.figure for use in uses}
    if not any(use.item and use.figure for use in uses):  # a type's name says nothing of it
        figures.add(figure_named(variable.name))
    if variable.dimension == TIME and "mtbf" in figures and lower > 0:
        if any(use.model.inputs.get("life_law", "exponential") != "exponential" for use in uses):
            return "Test: lives to failure, since the rate of failure changes with age", None
        none, one, two = (
            lower * chi_square(wanted.test_confidence, 2 * r + 2) / 2 for r in range(3)
        )
        hours = [f"{np.ceil(time / 3600):,.0f} h" for time in (none, one, two)]
        plan = f"{hours[0]} with no failure, {hours[1]} with one or {hours[2]} with two"
        return f"Test: {plan}, for {100 * wanted.test_confidence:g}% confidence", float(none)
    if variable.dimension == TIME and "repair" in figures:
        return "Demonstration", None
    return ("Inspection" if isinstance(variable, Discrete) else "Test"), None
