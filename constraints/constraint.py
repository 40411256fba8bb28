"""A named requirement of a study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from synth.expressions import Node

from .limits import AllOf, AnyOf, Limit, Requirement

BASE_CASE = "base case"  # the study at its own parameters; no scenario can have this name


@dataclass(frozen=True, eq=False)
class Constraint:
    name: str
    text: str
    requirement: Requirement
    budget: bool = False
    confidence: float | None = None
    preset: str | None = None
    # What it asks in each scenario, where that matters. `requirement` is then all of these.
    cases: Mapping[str, Requirement] = field(default_factory=dict)

    def over(self, cases: Mapping[str, Requirement]) -> Constraint:
        """To hold in each of these. A row that several have in common is kept once."""
        rows = replace(self, requirement=AllOf(tuple(cases.values()))).rows
        return replace(self, requirement=AllOf(tuple(dict.fromkeys(rows))), cases=cases)

    @cached_property
    def by_scenario(self) -> dict[str, Constraint]:
        """As it is in each of its cases alone; or just itself, if it has none."""
        alone = {name: replace(self, requirement=r, cases={}) for name, r in self.cases.items()}
        return alone or {BASE_CASE: self}

    @cached_property
    def rows(self) -> list[Limit | AnyOf]:
        """The parts that must each hold."""
        rows, waiting = [], [self.requirement]
        while waiting:
            part = waiting.pop(0)
            if isinstance(part, AllOf):
                waiting[:0] = part.parts
            else:
                rows.append(part)
        return rows

    @cached_property
    def limits(self) -> list[Limit]:
        return list(self.requirement.limits())

    @cached_property
    def subjects(self) -> list[Node]:
        """What it limits."""
        return list({limit.subject.text: limit.subject for limit in self.limits}.values())

    @property
    def sides(self) -> list[Node]:
        return [side for limit in self.limits for side in (limit.subject, limit.bound)]

    def eased(self, factor: float) -> Constraint:
        """With each limit giving way by a factor: 1.01 allows 1% more, and 0.5 halves it."""

        def ease(limit: Limit) -> Limit:
            return limit if limit.tolerance else replace(limit, eased=factor)

        cases = {name: case.changed(ease) for name, case in self.cases.items()}
        return replace(self, requirement=self.requirement.changed(ease), cases=cases)
