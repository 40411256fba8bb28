"""The outputs that every structure has."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from synth.expressions import RATE, TIME, YEAR
from synth.maths import Chance, Interval, Value

from ..inputs import Amount, Binder
from ..model import Condition, Model, Output, output, probability
from ..pictures import BlockPicture
from ..simulation import Simulator
from .drawing import picture_of
from .events import Event, Redundancy
from .gates import Gate
from .simulated.simulators import simulator_of
from .solution import Solution
from .structure import Structure

_PER_BLOCK = {
    "block": Output("that the block is up", probability=True, span=Interval(0, 1)),
    "importance": Output(
        "that the block is critical to the system (Birnbaum)", span=Interval(0, 1)
    ),
    "criticality": Output("share of the unavailability in which the block is critical and down"),
}
_PER_GROUP = Output("that the group is up", probability=True, span=Interval(0, 1), per_block=True)


class StructureModel(Model):
    """A kind whose independent basic events make a system. It gives `event` for each leaf."""

    block_trends: ClassVar[Mapping[str, int]] = {}  # of a block's availability

    layout: Structure
    counts: dict[str, int]  # of at_least, by what was written

    @classmethod
    def bind_structure(cls, place: str, layout: Structure, binder: Binder) -> dict[str, Any]:
        spec = Amount("count", least=1, whole=True, shapes=True)
        counts = {
            text: binder.slot(f"{place}.structure.at_least({text})", text, spec)
            for text in dict.fromkeys(gate.needed for gate in layout.votes)
        }
        for slot in counts.values():
            slot.key = "structure"
        return {"layout": layout, "counts": counts}

    @classmethod
    def has_rates(cls, bound: Mapping[str, Any]) -> bool:
        raise NotImplementedError

    def event(self, leaf: str) -> Event:
        raise NotImplementedError

    def redundancy(self, key: str) -> Redundancy:
        """For a `copies` gate."""
        raise NotImplementedError

    def likeness(self) -> Sequence[Hashable] | None:
        """For a `Solution`, if it is known beforehand which leaves are alike."""
        return None

    def in_detail(self) -> StructureModel:
        """For one design: the same system with a leaf for each part, if its own stand for more."""
        return self

    def predictions(self) -> dict[str, Chance]:
        """Each block as it is today, for the ARINC apportionment."""
        return self.chances

    def complexities(self) -> dict[str, Value]:
        """Of each block, for the AGREE apportionment. Empty where no target is apportioned."""
        return {}

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        outputs, layout = super().outputs({"rates": cls.has_rates(bound) or None}), bound["layout"]
        outputs |= {f"group.{name}": _PER_GROUP for name in layout.groups}
        for sort, about in _PER_BLOCK.items():
            outputs |= dict.fromkeys(
                (f"{sort}.{name}" for name in layout.blocks), replace(about, per_block=True)
            )
        return outputs

    @classmethod
    def trends(cls, output: str) -> Mapping[str, int]:
        """The structure is coherent, so whatever helps a block helps the system."""
        if output in ("availability", "reliability") or output.startswith(("block.", "group.")):
            return cls.block_trends
        if output in ("unavailability", "unreliability", "downtime_per_year"):
            return {key: -trend for key, trend in cls.block_trends.items()}
        return {}

    def value_of(self, name: str) -> Value | Chance:
        sort, dot, own = name.partition(".")
        if not dot:
            return super().value_of(name)
        if sort == "group":
            return self.chance_of(self.layout.groups[own])
        block = self.layout.blocks[own]
        if sort == "block":
            return self.chance_of(self.layout.members.get(own, block))
        if sort == "criticality":
            return self.criticality_of(block)
        return self.solution.importance(self.solution.tree.of[block])

    def chance_of(self, part: Gate | str) -> Chance:
        """That it is up. What is no module of the whole is solved by itself."""
        solution = self.solution
        if part not in solution.tree.of:
            tree = self.layout.decomposed(part, self.counts)
            solution = Solution(tree, solution.event, solution.redundancy)
        found = solution.chance(solution.tree.of[part])
        return Chance(found.yes + np.float64(0), found.no + np.float64(0))

    def criticality_of(self, block: Gate | str) -> Value:
        solution, module = self.solution, self.solution.tree.of[block]
        return solution.importance(module) * (solution.chance(module).no / self.availability.no)

    def conditions(self) -> Iterator[Condition]:
        for text, parts in {(gate.needed, len(gate.parts)): 0 for gate in self.layout.votes}:
            complaint = f"at_least({text}, ...) has only {parts} part(s); lower the count"
            yield Condition(self.counts[text], parts, "structure", complaint)

    def effort(self) -> float:
        return self.solution.effort

    def picture(self) -> BlockPicture | None:
        return picture_of((whole := self.in_detail()).layout, whole.solution)

    def simulator(self) -> Simulator | None:
        return simulator_of((whole := self.in_detail()).layout, whole.solution)

    @cached_property
    def solution(self) -> Solution:
        tree = self.layout.decomposed(self.layout.gate, self.counts)
        return Solution(tree, self.event, self.redundancy, self.likeness())

    @cached_property
    def chances(self) -> dict[str, Chance]:
        """Of the blocks."""
        return {name: self.chance_of(block) for name, block in self.layout.blocks.items()}

    def availability_with(self, blocks: Mapping[str, Chance]) -> Chance:
        """If the blocks had these chances."""
        own, tree = self.solution, self.solution.tree
        given = {tree.of[self.layout.blocks[name]]: chance for name, chance in blocks.items()}
        unlike = [*tree.leaves, *tree.redundancies]
        return Solution(tree, own.event, own.redundancy, unlike, given).chance(tree.root)

    @probability(complement="unavailability")
    def availability(self) -> Chance:
        """that the system is up"""
        return self.chance_of(self.layout.gate)

    @probability()
    def unavailability(self) -> Chance:
        """that it is down, as a sum of disjoint products"""
        return ~self.availability

    @probability(complement="unreliability")
    def reliability(self) -> Chance:
        """another name for availability"""
        return self.availability

    @probability()
    def unreliability(self) -> Chance:
        """another name for unavailability"""
        return ~self.availability

    @output(RATE, needs="rates", units=("/year",))
    def break_rate(self) -> Value:
        """how often a break begins"""
        return self.solution.rate(self.solution.tree.root) + np.float64(0)

    @output(TIME, needs="rates")
    def mean_up_time(self) -> Value:
        """mean time from the end of one break to the start of the next"""
        return self.availability.yes / self.break_rate

    @output(TIME, needs="rates")
    def mean_break_time(self) -> Value:
        """mean length of a break"""
        return self.availability.no / self.break_rate

    @output(TIME, needs="rates")
    def mean_time_between_failures(self) -> Value:
        """mean time from the start of one break to the start of the next"""
        return 1 / self.break_rate

    @output(TIME, needs="rates")
    def downtime_per_year(self) -> Value:
        """unavailability times 8,760 h"""
        return self.availability.no * YEAR
