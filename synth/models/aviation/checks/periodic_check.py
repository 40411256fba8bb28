from __future__ import annotations

from functools import cached_property

from synth.expressions import RATE, TIME
from synth.maths import Chance, Value

from ...inputs import Amount, Probability
from ...model import Model, output, probability
from ...simulation import Simulator
from . import simulators


class PeriodicCheck(Model):
    """Equipment whose failures only a periodic, imperfect check reveals."""

    kind = "periodic_check"

    mtbf = Amount("mean time between failures", TIME, positive=True, figure="mtbf")
    interval = Amount("time between checks", TIME, positive=True)
    false_alarm = Probability("that a check condemns working equipment", default=0)
    missed_failure = Probability("that a check passes failed equipment", default=0)
    repair_time = Amount("length of a repair", TIME, figure="repair")
    false_repair_time = Amount(
        "length of a needless one; repair_time if left out", TIME, default=None, figure="repair"
    )
    check_time = Amount("time out of service for a check", TIME, default=0, origin="extension")

    def simulator(self) -> Simulator:
        return simulators.periodic

    @cached_property
    def _lasts(self) -> Chance:
        return Chance.of_no_event(self.interval / self.mtbf)

    @probability(complement="unavailability")
    def availability(self) -> Chance:
        """long-run share of time working and in service (3)"""
        working = Chance.of_no_event_on_average(self.interval / self.mtbf)
        missed, fails = self.missed_failure, self._lasts.no
        needless = self.repair_time if self.false_repair_time is None else self.false_repair_time
        # The time W of equation (3), split into up and down so that neither needs a subtraction.
        repairs = needless * self.false_alarm.yes * self._lasts.yes + self.repair_time * fails
        down = self.check_time * (missed.no + missed.yes * fails) + missed.no * repairs
        down = down + self.interval * (missed.yes * fails + missed.no * working.no)
        return Chance.from_odds(missed.no * self.interval * working.yes, down)

    @probability()
    def unavailability(self) -> Chance:
        """its complement, worked out directly"""
        return ~self.availability

    @probability()
    def operational_reliability(self) -> Chance:
        """that the equipment works when it is checked (4)"""
        return Chance.from_odds(self.missed_failure.no * self._lasts.yes, self._lasts.no)

    @probability()
    def false_repair_probability(self) -> Chance:
        """that a check leads to a needless repair (4)"""
        return self.operational_reliability & self.false_alarm

    @probability()
    def true_repair_probability(self) -> Chance:
        """that a check finds a failure (4)"""
        return ~self.operational_reliability & ~self.missed_failure

    @output(RATE, units=("/year",))
    def false_repair_rate(self) -> Value:
        """how often a needless repair is made"""
        return self.true_repair_rate * self.false_alarm.yes * self._lasts.yes / self._lasts.no

    @output(RATE, units=("/year",))
    def true_repair_rate(self) -> Value:
        """how often a failure is repaired"""
        return self.availability.yes / self.mtbf
