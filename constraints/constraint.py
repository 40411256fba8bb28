"""A named requirement of a study."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

from synth.expressions import Node

from .limits import AllOf, AnyOf, Limit, Requirement


@dataclass(frozen=True, eq=False)
class Constraint:
    name: str
    text: str
    requirement: Requirement
    budget: bool = False
    confidence: float | None = None
    preset: str | None = None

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
        eased = self.requirement.changed(
            lambda limit: limit if limit.tolerance else replace(limit, eased=factor)
        )
        return replace(self, requirement=eased)
