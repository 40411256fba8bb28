from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import synth.maths as maths
from synth.expressions import RATE, TIME
from synth.maths import Chance, Value, at_least

from ...inputs import Amount, Option, Probability
from ...model import Condition, Model, output, probability
from ...simulation import Simulator
from . import simulators


def _rate(meaning: str, **more: Value) -> Amount:
    return Amount(meaning, RATE, unit="kHz", **more)


def _assumed_time(meaning: str, default: str) -> Amount:
    return Amount(meaning, TIME, default=default, origin="assumed", unit="us")


class Transponder(Model):
    """A secondary-radar transponder as a one-server loss system, with staggered data replies."""

    kind = "transponder"

    interrogation_rate = _rate("all main-lobe interrogations, own and foreign")
    sidelobe_ratio = Amount(
        "sidelobe interrogations for each in the main lobe", default=5, origin="paper"
    )
    interference_rate = _rate("stray pulses on the uplink", default=0)
    share_secure = Probability("share of secure-mode interrogations", default=0.4, origin="paper")
    share_data = Probability(
        "share of data requests; the rest are plain", default=0.1, origin="paper"
    )
    code_pulses = Amount(
        "pulses in an interrogation code", default=3, origin="assumed", least=1, whole=True
    )
    pulse_width = _assumed_time("width of an uplink pulse", "0.8 us")
    width_threshold = _assumed_time("least width that the decoder takes for a pulse", "0.3 us")
    cancel_probability = Probability(
        "that an overlap cancels a pulse", default=0.2, origin="assumed"
    )
    recovery_time = _assumed_time("the receiver's recovery after a pulse", "1 us")
    plain_dead_time = _assumed_time("dead time after a plain interrogation", "45 us")
    secure_dead_time = _assumed_time("dead time after a secure interrogation", "125 us")
    data_dead_time = _assumed_time("dead time after a data request", "400 us")
    plain_suppression_time = _assumed_time(
        "suppression after a plain sidelobe interrogation", "35 us"
    )
    secure_suppression_time = _assumed_time(
        "suppression after a secure sidelobe interrogation", "35 us"
    )
    dead_time = Option(
        "whether an ignored request prolongs the dead time",
        ("extending", "fixed"),
        default="extending",
        origin="paper",
    )
    stagger = Amount("one data request in so many is answered", default=3, origin="paper", least=1)
    neighbours = Amount(
        "other aircraft whose replies can overlap this one",
        default=0,
        origin="extension",
        whole=True,
    )
    reply_interference_rate = _rate("stray pulses on the downlink", default=0)
    reply_pulse_width = _assumed_time("width of a reply pulse", "0.45 us")
    reply_pulses = Amount(
        "reply pulses that must survive; 45 is all", default=5, origin="paper", least=1, whole=True
    )
    burst_length = Amount(
        "requests in one sweep of the beam", default=20, origin="paper", least=1, whole=True
    )
    data_kinds = Amount(
        "kinds of data to be delivered", default=3, origin="paper", least=1, whole=True
    )

    def simulator(self) -> Simulator:
        return simulators.simulate

    def conditions(self) -> Iterator[Condition]:
        complaint = "with share_secure it adds up to more than 1; lower one of them"
        yield Condition(self.share_data.yes, self.share_secure.no, "share_data", complaint)
        complaint = "is longer than pulse_width, so no pulse would count; shorten it"
        yield Condition(self.width_threshold, self.pulse_width, "width_threshold", complaint)

    def effort(self) -> float:
        return 0.8

    def _survives(self, pulse_rate: Value, width: Value, pulses: Value) -> Chance:
        overlapped = ~Chance.of_no_event(pulse_rate * width)
        return (~(self.cancel_probability & overlapped)) ** pulses

    @cached_property
    def _main_lobe(self) -> Value:
        """Interrogations a second that get through the interference (2-4)."""
        survives = self._survives(self.interference_rate, self.pulse_width, self.code_pulses)
        return survives.yes * self.interrogation_rate

    @output(RATE, units=("Hz",))
    def false_code_rate(self) -> Value:
        """codes that stray pulses form by chance (7)"""
        overlap = self.interference_rate * (self.pulse_width - self.width_threshold)
        return self.code_pulses * self.interference_rate * overlap ** (self.code_pulses - 1)

    @probability()
    def occupancy(self) -> Chance:
        """that a request finds the transponder dead or suppressed (5, 6, 8-20)"""
        main, side = self._main_lobe, self._main_lobe * self.sidelobe_ratio
        secure, data = self.share_secure.yes, self.share_data.yes
        plain = self.share_secure.no - data
        demands = [
            (plain * main, self.plain_dead_time),
            (secure * main, self.secure_dead_time),
            (data * main, self.data_dead_time),
            (plain * side, self.plain_suppression_time),
            (secure * side, self.secure_suppression_time),
        ]
        load = sum((self.false_code_rate + rate) * time for rate, time in demands)
        return (
            Chance.from_odds(load, 1.0) if self.dead_time == "fixed" else ~Chance.of_no_event(load)
        )

    @probability()
    def reply_probability(self) -> Chance:
        """that a request is received and could be answered (21-29)"""
        pulses, stray = self.code_pulses, self.interference_rate
        traffic = stray + self._main_lobe * (1 + self.sidelobe_ratio)
        intact = self._survives(traffic, self.pulse_width, pulses)
        hit = ~Chance.of_no_event(stray * self.pulse_width)
        suppressed = intact & ~((~hit) ** (pulses + 1))
        miscoded = intact & hit ** (pulses - 1)
        recovered = Chance.of_no_event(pulses * stray * self.recovery_time)
        return Chance.all_of([~self.occupancy, intact, ~suppressed, ~miscoded, recovered])

    @probability()
    def readiness(self) -> Chance:
        """that a data request is answered, after staggering (30)"""
        return self.reply_probability & Chance(1 / self.stagger, (self.stagger - 1) / self.stagger)

    @probability()
    def garble_probability(self) -> Chance:
        """that a neighbour answers too (extension)"""
        return ~((~self.readiness) ** self.neighbours)

    @probability()
    def decode_probability(self) -> Chance:
        """that a reply survives the downlink's interference (31, 32)"""
        return self._survives(
            self.reply_interference_rate, self.reply_pulse_width, self.reply_pulses
        )

    @probability()
    def delivery_probability(self) -> Chance:
        """that one request brings a readable reply"""
        return self.readiness & ~self.garble_probability & self.decode_probability

    @probability()
    def data_probability(self) -> Chance:
        """that a burst brings at least data_kinds readable replies (33)"""
        return at_least(self.data_kinds, self.burst_length, self.delivery_probability)

    @probability()
    def all_kinds_probability(self) -> Chance:
        """that every kind arrives, when they are asked for in turn (extension)"""
        maths.numeric("a free burst_length or data_kinds", self.burst_length, self.data_kinds)
        turns, favoured = divmod(self.burst_length, self.data_kinds)
        lost = ~self.delivery_probability
        return (~(lost ** (turns + 1))) ** favoured & (~(lost**turns)) ** (
            self.data_kinds - favoured
        )
