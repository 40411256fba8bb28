from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from synth.errors import StudyError
from synth.expressions import RATE, TIME
from synth.maths import Chance, Value, where_accurate

from ...inputs import Amount, Probability, Rows, Text
from ...model import Condition, Model, Output, probability
from ...simulation import Simulator
from . import simulators


@dataclass(frozen=True)
class _States:
    is_working: Value
    is_blocked: Value
    is_failed: Value
    mean_working: Chance  # over the phase that led here

    @property
    def working(self) -> Chance:
        return Chance(self.is_working, self.is_blocked + self.is_failed)

    @property
    def blocked(self) -> Chance:
        return Chance(self.is_blocked, self.is_working + self.is_failed)

    @property
    def failed(self) -> Chance:
        return Chance(self.is_failed, self.is_working + self.is_blocked)


class FlightLink(Model):
    """A link that is working, blocked by interference or failed, through the phases of a flight.

    Each output also exists for each phase, as NAME.working and so on.
    """

    kind = "flight_link"

    failure_rate = Amount("of the radio, which is not repaired in flight", RATE)
    phases = Rows(
        "the flight, in order",
        {
            "name": Text("for its outputs"),
            "duration": Amount("its length", TIME, unit="min"),
            "clear_time": Amount(
                "mean time until blocked; never if left out",
                TIME,
                default=None,
                positive=True,
                unit="s",
            ),
            "blocked_time": Amount("mean time to recover", TIME, positive=True, unit="s"),
        },
    )
    initial_blocked = Probability("that the link starts blocked", default=0)
    initial_failed = Probability("that the radio starts failed", default=0)

    def simulator(self) -> Simulator:
        return simulators.flight

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        names = [phase["name"] for phase in bound["phases"]]
        for name in names:
            if names.count(name) > 1:
                raise StudyError(f'phases: two are called "{name}"; rename one')
        own = cls.declared_outputs()
        return own | {f"{name}.{key}": output for name in names for key, output in own.items()}

    def value_of(self, name: str) -> Chance:
        phase, _, key = name.rpartition(".")
        return getattr(self._ends[phase] if phase else self, key)

    def conditions(self) -> Iterator[Condition]:
        complaint = "with initial_failed it adds up to more than 1; lower one of them"
        yield Condition(
            self.initial_blocked.yes, self.initial_failed.no, "initial_blocked", complaint
        )

    def effort(self) -> float:
        return 0.25 * len(self.phases)

    @cached_property
    def _ends(self) -> dict[str, _States]:
        blocked, failed = self.initial_blocked.yes, self.initial_failed
        states, ends = _States(failed.no - blocked, blocked, failed.yes, failed), {}
        for phase in self.phases:
            states = ends[phase["name"]] = self._after(states, phase)
        return ends

    def _after(self, start: _States, phase: Mapping[str, Any]) -> _States:
        """Equations (8) to (10), arranged as sums of positive terms."""
        blocking = 0.0 if phase["clear_time"] is None else 1 / phase["clear_time"]
        recovering, time = 1 / phase["blocked_time"], phase["duration"]
        settled = Chance.from_odds(recovering, blocking)  # working, once the start is forgotten
        wear, mixing = self.failure_rate * time, (blocking + recovering) * time
        lasts, remembers = Chance.of_no_event(wear), Chance.of_no_event(mixing)
        alive = start.is_working + start.is_blocked

        lasting, fresh = map(Chance.of_no_event_on_average, (wear, wear + mixing))
        mixed = where_accurate(
            fresh.no, 0.5, lambda: fresh.no - lasting.no, lasting.yes - fresh.yes
        )
        lost = alive * (lasting.no + settled.no * mixed)
        return _States(
            lasts.yes * (start.is_working * remembers.yes + alive * settled.yes * remembers.no),
            lasts.yes * (start.is_blocked * remembers.yes + alive * settled.no * remembers.no),
            start.is_failed + alive * lasts.no,
            Chance(
                start.is_working * fresh.yes + alive * settled.yes * mixed,
                start.is_failed + start.is_blocked * fresh.yes + lost,
            ),
        )

    @property
    def _last(self) -> _States:
        return self._ends[self.phases[-1]["name"]]

    @probability()
    def working(self) -> Chance:
        """at the end (8)"""
        return self._last.working

    @probability()
    def blocked(self) -> Chance:
        """at the end (9)"""
        return self._last.blocked

    @probability()
    def failed(self) -> Chance:
        """at the end (10)"""
        return self._last.failed

    @probability()
    def mean_working(self) -> Chance:
        """share of the time that the link works"""
        means = [
            (phase["duration"], self._ends[phase["name"]].mean_working) for phase in self.phases
        ]
        return Chance.from_odds(
            sum(time * mean.yes for time, mean in means),
            sum(time * mean.no for time, mean in means),
        )
