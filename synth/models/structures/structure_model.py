"""The outputs that every block diagram has."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from synth.expressions import RATE, TIME, YEAR
from synth.maths import Chance, Interval, Value, is_symbolic

from ..inputs import Amount, Binder
from ..model import Condition, Model, Output, output, probability
from ..pictures import BlockPicture
from .diagram import Diagram
from .syntax import Gate, blocks_in, gates_in

_PER_BLOCK = {
    "block": Output("that the block is up", probability=True, span=Interval(0, 1)),
    "importance": Output(
        "that the block is critical to the system (Birnbaum)", span=Interval(0, 1)
    ),
    "criticality": Output("share of the unavailability in which the block is critical and down"),
}


@dataclass
class Structure:
    gate: Gate
    diagrams: dict[tuple[int, ...], Diagram] = field(default_factory=dict)  # by the at_least counts


class StructureModel(Model):
    """A kind whose independent blocks make a system."""

    block_trends: ClassVar[Mapping[str, int]] = {}  # of a block's availability

    layout: Structure
    counts: dict[str, int]  # of at_least, by what was written

    @classmethod
    def bind_structure(cls, place: str, gate: Gate, binder: Binder) -> dict[str, Any]:
        spec = Amount("count", least=1, whole=True, shapes=True)
        written = dict.fromkeys(inner.needed for inner in gates_in(gate) if inner.needed)
        counts = {
            text: binder.slot(f"{place}.structure.at_least({text})", text, spec) for text in written
        }
        return {"layout": Structure(gate), "counts": counts}

    @classmethod
    def has_rates(cls, bound: Mapping[str, Any]) -> bool:
        raise NotImplementedError

    def block_chances(self) -> dict[str, Chance]:
        raise NotImplementedError

    def block_break_rates(self) -> dict[str, Value]:
        raise NotImplementedError

    def predictions(self) -> dict[str, Chance]:
        """Each block as it is today, for the ARINC apportionment."""
        return self.chances

    def complexities(self) -> dict[str, Value]:
        """For the AGREE apportionment."""
        raise NotImplementedError

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        outputs = super().outputs({"rates": cls.has_rates(bound) or None})
        names = blocks_in(bound["layout"].gate)
        return outputs | {
            f"{sort}.{name}": replace(about, per_block=True)
            for sort, about in _PER_BLOCK.items()
            for name in names
        }

    @classmethod
    def trends(cls, output: str) -> Mapping[str, int]:
        """The structure is coherent, so whatever helps a block helps the system."""
        if output in ("availability", "reliability") or output.startswith("block."):
            return cls.block_trends
        if output in ("unavailability", "unreliability", "downtime_per_year"):
            return {key: -trend for key, trend in cls.block_trends.items()}
        return {}

    def value_of(self, name: str) -> Value | Chance:
        sort, dot, block = name.partition(".")
        if not dot:
            return super().value_of(name)
        if sort == "block":
            return self.chances[block]
        share = (
            self.chances[block].no / self.availability.no
            if sort == "criticality"
            else np.float64(1)
        )
        return self._importance[block] * share

    def conditions(self) -> Iterator[Condition]:
        for gate in gates_in(self.layout.gate) if self.counts else ():
            complaint = (
                f"at_least({gate.needed}, ...) has only {len(gate.parts)} part(s); lower the count"
            )
            yield Condition(
                self.counts.get(gate.needed, 0), len(gate.parts), "structure", complaint
            )

    def effort(self) -> float:
        return 0.01 * len(self.diagram.own) + 0.05 * len(self.diagram.order)

    def picture(self) -> BlockPicture:
        def drawn(part: Gate | str) -> BlockPicture:
            if isinstance(part, str):
                return BlockPicture("block", part)
            return BlockPicture(
                part.sort, str(self.counts.get(part.needed, "")), list(map(drawn, part.parts))
            )

        return drawn(self.layout.gate)

    @cached_property
    def diagram(self) -> Diagram:
        key, diagrams = tuple(self.counts.values()), self.layout.diagrams
        if key not in diagrams:
            diagrams[key] = Diagram.of(self.layout.gate, self.counts)
        return diagrams[key]

    @cached_property
    def chances(self) -> dict[str, Chance]:
        return self.block_chances()

    @cached_property
    def _importance(self) -> dict[str, Value]:
        return self.diagram.importance(self.chances)

    @probability(complement="unavailability")
    def availability(self) -> Chance:
        """that the system is up"""
        blocks = self.chances.values()
        in_series = all(gate.sort == "series" for gate in gates_in(self.layout.gate))
        if in_series and is_symbolic(*(block.no for block in blocks)):
            return Chance.in_series(blocks)
        found = self.diagram.chance(self.chances)
        return Chance(found.yes + np.float64(0), found.no + np.float64(0))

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
        return sum(self._importance[name] * rate for name, rate in self.block_break_rates().items())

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
