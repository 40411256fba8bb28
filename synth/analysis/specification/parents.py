"""Words the constraints that a requirement protects, with their numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from synth.constraints import BASE_CASE, AnyOf, Constraint, Limit, Requirement
from synth.expressions import Name, Node, Number
from synth.problem import Batch, Problem
from synth.words import listed

from ..readings import read_node
from ..units import ShownUnit, unit_for
from .claims import Claim
from .figures import written

_RELATIONS = {  # by whether the limit is from above, and whether it is strict
    (True, False): "at most",
    (True, True): "less than",
    (False, False): "at least",
    (False, True): "more than",
}
_FIGURES = 4  # of a limit that was worked out


@dataclass(frozen=True)
class Parents:
    problem: Problem
    design: Batch
    label: Callable[[str], str]
    currencies: Mapping[str, str]  # by name

    def of(self, claims: Sequence[Claim]) -> dict[str, str]:
        """By name: each constraint's label, and those of its limits that are among these claims."""
        rows: dict[Constraint, list[Requirement]] = {}
        for claim in claims:
            if c := claim.constraint:
                rows.setdefault(c, []).extend([claim.row] if claim.row else c.rows)
        return {c.name: self._constraint(c, own) for c, own in rows.items()}

    def _constraint(self, constraint: Constraint, rows: list[Requirement]) -> str:
        name = constraint.name
        where: dict[str, dict[str, None]] = {}  # by each limit's words: the scenarios that ask it
        for scenario, case in constraint.by_scenario.items():
            for row in (row for row in case.rows if row in rows):
                words = self._row(row, scenario, is_alone=not case.rows[1:])
                called = "the base case" if scenario == BASE_CASE else self.label(scenario)
                where.setdefault(words, {})[called] = None
        limits = " and ".join(
            words + f" in {listed(list(cases))}" * bool(constraint.cases)
            for words, cases in where.items()
        )
        if constraint.confidence:
            limits += f", with {100 * constraint.confidence:.12g}% confidence"
        if name == constraint.text:  # the limit that picked the design
            return limits
        if name.startswith(f"{constraint.text} within "):  # an objective that is held
            return f"{limits} ({name.removeprefix(constraint.text).strip()})"
        return f"{self.problem.declared.labels.get(name, name)}: {limits}"

    def _row(self, row: Requirement, scenario: str, *, is_alone: bool = False) -> str:
        if not isinstance(row, Limit):
            words = (" or " if isinstance(row, AnyOf) else " and ").join(
                dict.fromkeys(self._row(part, scenario) for part in row.parts)
            )
            return words if is_alone else f"({words})"
        relation = _RELATIONS[row.below, row.strict]
        if row.tolerance:
            relation = "equal to" if row.tolerance > 0 else "other than"
        return f"{self._called(row.subject, scenario)} {relation} {self._bound(row)}"

    def _called(self, node: Node, scenario: str = BASE_CASE) -> str:
        text = re.sub(rf"(?<![\w.]){scenario}\.", "", " ".join(node.text.split()))
        return self.label(text) if isinstance(node, Name) else text

    def _bound(self, limit: Limit) -> str:
        bound, subject, problem = limit.bound, limit.subject, self.problem
        if problem.graph.facts[bound].variables:
            return self._called(bound)
        (found,) = read_node(bound, self.design, 1)
        if found.value is None:
            return self._called(bound)
        value, own = found.value, bound.unit if isinstance(bound, Number) else None
        unit = unit_for(problem, subject.text, problem.graph.facts[subject].dimension, [value])
        if own:
            unit = ShownUnit(own.symbol, float(own.size))
        elif currency := self.currencies.get(problem.declared.names.split(subject.text)[1]):
            unit = ShownUnit(currency)
        if isinstance(bound, Number) and not unit.symbol and 0.99 < value <= 1:
            missing = float(1 - bound.exact)
            if 0 < missing < 1e-12:
                return f"1 - {missing:.{_FIGURES}g}"
        is_near_one = 0.99 < value < 1 and unit.symbol in ("", "%")
        figures = _FIGURES - (math.floor(math.log10(1 - value)) + 1 if is_near_one else 0)
        exact = float(f"{value / unit.size:.14g}")
        if len(f"{exact:.12e}".partition("e")[0].strip("-0")) <= min(figures + _FIGURES + 1, 12):
            return written(value, unit)
        return f"about {written(float(f'{exact:.{figures}g}') * unit.size, unit)}"
