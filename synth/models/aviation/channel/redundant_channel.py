from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

import synth.maths as maths
from synth.expressions import RATE, TIME
from synth.maths import Array, Value

from ...chains import Chain, ChainModel, Flow, LongRun
from ...inputs import Amount, Binder
from ...model import Condition, Output
from ...pictures import ChainPicture
from ...simulation import Simulator
from ...upkeep import Law, LawInput, law_of
from . import exact_cases, simulators
from .crew_each import CrewEach
from .one_crew import OneCrew

MAX_LIKE = 1000
MAX_UNLIKE = 18
_TRENDS = {"mtbf": 1, "mttr": -1, "crews": 1, "common_cause_rate": -1}  # of the time spent up
_SIGNS = dict.fromkeys(["availability", "point_availability", "mission_reliability"], 1)
_SIGNS |= dict.fromkeys(["unavailability", "downtime_per_year", "mission_unreliability"], -1)
_SIGNS |= {"mean_time_to_first_failure": 1}
_FIRST_FAILURE, _EXPONENTIAL = "mean_time_to_first_failure", "an exponential repair_law"


class RedundantChannel(ChainModel):
    """Like or unlike subsystems in continuous time, of which some must work, with repair crews."""

    kind = "redundant_channel"

    mtbf = Amount(
        "a subsystem's mean time between failures", TIME, positive=True, many=True, figure="mtbf"
    )
    mttr = Amount(
        "a subsystem's mean time to repair", TIME, positive=True, many=True, figure="repair"
    )
    repair_law = LawInput("how repairs spread about mttr", many=True, origin="extension")
    units = Amount(
        "how many subsystems, where neither mtbf nor mttr is a list",
        default=None,
        least=1,
        most=MAX_LIKE,
        whole=True,
        shapes=True,
    )
    needed = Amount("how many must work", default=1, least=1, whole=True, shapes=True)
    crews = Amount(
        "how many can be repaired at once, in list order", default=1, least=1, whole=True
    )
    common_cause_rate = Amount("rate of shocks that fail every subsystem", RATE, default=0)

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        bound = super().bind(place, written, binder)
        if exact_cases.is_chain(bound["repair_law"]):
            return bound
        # The crews then choose the method. And they have no trend: where repairs have a long tail,
        # a subsystem that waits for its crew is spared one of its own.
        crews = bound["crews"]
        crews.spec, crews.key = replace(crews.spec, shapes=True), "crews under a law"
        return bound | {_EXPONENTIAL: None, "repeated": exact_cases.repeated(written)}

    @classmethod
    def declared_outputs(cls) -> dict[str, Output]:
        declared = super().declared_outputs()
        return declared | {_FIRST_FAILURE: replace(declared[_FIRST_FAILURE], needs=_EXPONENTIAL)}

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        if not exact_cases.is_chain(bound["repair_law"]):
            exact_cases.refuse_others(bound)
        return super().outputs({_EXPONENTIAL: True, **bound})

    def simulator(self) -> Simulator:
        return simulators.redundant if self._is_chain else simulators.timed_repairs

    @classmethod
    def trends(cls, output: str) -> Mapping[str, int]:
        """Of two runs of the process, the one with fewer failed subsystems stays ahead: whatever
        the other is repairing, it is repairing too, or has done so. With other laws, the same
        holds of each subsystem alone, or of one crew's repairs taken in turn."""
        sign = _SIGNS.get(output, 0)
        return {key: sign * trend for key, trend in _TRENDS.items()} if sign else {}

    @property
    def _count(self) -> int:
        return int(self.units or self.longest(*exact_cases.LISTS))

    @property
    def _is_chain(self) -> bool:
        return exact_cases.is_chain(self.repair_law)

    @property
    def _has_one_crew(self) -> bool:
        """Whether it takes Takács's method."""
        return not self._is_chain and self.crews < self._count

    def conditions(self) -> Iterator[Condition]:
        count = self._count
        yield Condition(1, count, "units", "missing; give it, or give mtbf or mttr as a list")
        yield from self.lengths_match(count, "subsystems", *exact_cases.LISTS)
        complaint = f"is more than the {count} subsystem(s); lower it, or add subsystems"
        yield Condition(self.needed, count, "needed", complaint)
        if count > MAX_UNLIKE and not self._alike():
            complaint = f"lists {count} unlike subsystems and the limit is {MAX_UNLIKE}; group them"
            yield Condition(count, MAX_UNLIKE, "mtbf", complaint)
        if not self._is_chain:
            yield from exact_cases.conditions(self, count)

    @cached_property
    def long_run(self) -> LongRun:
        if self._is_chain:
            return super().long_run
        laws = self._laws()
        if self._has_one_crew:
            return OneCrew(laws[0], self.each("mtbf", 1)[0], self._count, self.needed)
        return CrewEach(self.chain, laws, self._count // len(laws))

    def _laws(self) -> list[Law]:
        """Of each subsystem's repairs, or one for all."""
        count = self.longest("mttr", "repair_law") or 1
        return list(map(law_of, self.each("repair_law", count), self.each("mttr", count)))

    def effort(self) -> float:
        return OneCrew.effort(self._count) if self._has_one_crew else super().effort()

    def picture(self) -> ChainPicture | None:
        return super().picture() if self._is_chain else None

    def _alike(self) -> bool:
        lists = [values for values in (self.mtbf, self.mttr) if isinstance(values, list)]
        return all(np.all(value == values[0]) for values in lists for value in values[1:])

    def state_names(self) -> list[str]:
        if self._alike():
            return [f"{count} failed" for count in range(self.chain.size)]
        failed = (
            [f"#{k + 1}" for k in range(self._count) if state >> k & 1]
            for state in range(self.chain.size)
        )
        return [f"{' '.join(numbers)} failed" if numbers else "all work" for numbers in failed]

    def build(self) -> Chain:
        maths.numeric("a free number of crews", self.crews)
        mtbf, mttr = self.each("mtbf", self._count), self.each("mttr", self._count)
        failed, flows = self._lumped(mtbf[0], mttr[0]) if self._alike() else self._apart(mtbf, mttr)
        if np.any(self.common_cause_rate != 0):
            others = np.arange(len(failed) - 1)
            flows.append(Flow.of(others, np.full_like(others, len(others)), self.common_cause_rate))
        return Chain(self._count - failed >= self.needed, flows)

    def _lumped(self, mtbf: Value, mttr: Value) -> tuple[Array, list[Flow]]:
        """A state is the number of failed subsystems."""
        failed = np.arange(self._count + 1)
        fewer, more = failed[:-1], failed[1:]
        return failed, [
            Flow.of(fewer, more, 1 / mtbf, (self._count - fewer)[:, None]),
            Flow.of(more, fewer, 1 / mttr, np.minimum(more[:, None], self.crews)),
        ]

    def _apart(self, mtbf: list[Value], mttr: list[Value]) -> tuple[Array, list[Flow]]:
        """A state has a bit set for each failed subsystem."""
        states = np.arange(2**self._count)
        flows = []
        for position in range(self._count):
            bit = 1 << position
            working = states[states & bit == 0]
            ahead = np.bitwise_count(working & (bit - 1))[:, None].astype(float)
            served = np.minimum(np.maximum(self.crews - ahead, 0), 1)
            flows.append(Flow.of(working, working + bit, 1 / mtbf[position]))
            flows.append(Flow.of(working + bit, working, 1 / mttr[position], served))
        return np.bitwise_count(states).astype(int), flows
