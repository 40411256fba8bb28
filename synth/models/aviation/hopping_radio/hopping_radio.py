from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import synth.maths as maths
from synth.expressions import LENGTH, RATE, TIME
from synth.maths import Chance, Interval, Value, at_least

from ...inputs import Amount, Option, Probability
from ...model import Condition, Model, output, probability
from ...simulation import Simulator
from .simulators import simulate

_LIGHT_SPEED = 299_792_458.0
_UNITS = ("transceiver_mtbf", "power_mtbf", "switch_mtbf", "antenna_mtbf")


def _per_station(meaning: str) -> Amount:
    return Amount(f"{meaning}, for each station", TIME, positive=True, many=True, figure="mtbf")


def _decibels(meaning: str, **more: Value) -> Amount:
    return Amount(meaning, least=-math.inf, figure="decibels", **more)


@dataclass(frozen=True)
class _Path:
    margin: Value
    propagation: Chance
    free_of_mutual: Chance
    free_of_interference: Chance
    synchronisation: Chance


class HoppingRadio(Model):
    """A frequency-hopping radio link: equipment, crew and medium must all be available."""

    kind = "hopping_radio"

    transceiver_mtbf = _per_station("the transceiver's MTBF")
    power_mtbf = _per_station("the power supply's MTBF")
    switch_mtbf = _per_station("the switch's MTBF")
    antenna_mtbf = _per_station("the antenna's MTBF")
    mttr = Amount(
        "mean time to repair any unit, for each station", TIME, many=True, figure="repair"
    )
    crew_readiness = Probability("that the crew is ready, for each station", default=1, many=True)
    stations = Amount("how many stations", default=2, least=1, most=1000, whole=True, shapes=True)
    paths = Amount("how many radio paths", default=1, least=1, most=1000, whole=True, shapes=True)
    distance = Amount(
        "length of each path, within the radio horizon", LENGTH, positive=True, many=True
    )
    frequency = Amount("carrier frequency", RATE, positive=True, unit="MHz")
    eirp_dbm = _decibels("radiated power")
    receive_gain_db = _decibels("gain of the receiving antenna", default=0)
    sensitivity_dbm = _decibels("least level that the receiver needs")
    shadowing_db = Amount(
        "standard deviation of every level",
        default=6,
        origin="assumed",
        positive=True,
        figure="decibels",
    )
    protection_db = _decibels(
        "lead that the signal needs over another", default=6, origin="assumed"
    )
    channels = Amount("size of the hop set", least=1, whole=True)
    other_nets = Amount("other nets that share the hop set", default=0, whole=True)
    duty = Probability("that another net is sending", default=1)
    hopping = Option(
        "whether nets hop in step", ("synchronous", "asynchronous"), default="synchronous"
    )
    mutual_power_dbm = _decibels("level of another net; if left out, it always wins", default=None)
    interfered_channels = Amount("channels that carry interference", default=0, whole=True)
    interference_power_dbm = _decibels("its level; if left out, it always wins", default=None)
    sync_hops = Amount("hops that carry the synchronisation", default=1, least=1, whole=True)
    sync_needed = Amount("how many of them must get through", default=1, least=1, whole=True)

    def conditions(self) -> Iterator[Condition]:
        yield from self.lengths_match(self.stations, "stations", *_UNITS, "mttr", "crew_readiness")
        yield from self.lengths_match(self.paths, "paths", "distance")
        complaint = "is more than sync_hops; lower it, or add hops"
        yield Condition(self.sync_needed, self.sync_hops, "sync_needed", complaint)

    def simulator(self) -> Simulator:
        return simulate

    def effort(self) -> float:
        return 0.1 * self.stations + 0.6 * self.paths

    @cached_property
    def _paths(self) -> list[_Path]:
        return [self._path(distance) for distance in self.each("distance", self.paths)]

    def _path(self, distance: Value) -> _Path:
        loss = 20 * maths.log10(4 * math.pi * distance * self.frequency / _LIGHT_SPEED)
        level = self.eirp_dbm + self.receive_gain_db - loss

        def beaten(power: Value) -> Chance:
            if power is None:
                return Chance(1.0, 0.0)
            return Chance.normal_below(
                (power + self.protection_db - level) / (self.shadowing_db * math.sqrt(2))
            )

        exposures = self.other_nets * (2 if self.hopping == "asynchronous" else 1)
        collision = ~((~(self.duty & Chance.of(1 / self.channels))) ** exposures)
        interfered = Chance.of(maths.minimum(self.interfered_channels / self.channels, 1.0))
        mutual = ~(collision & beaten(self.mutual_power_dbm))
        clear = ~(interfered & beaten(self.interference_power_dbm))
        margin = level - self.sensitivity_dbm
        synchronised = at_least(self.sync_needed, self.sync_hops, mutual & clear)
        return _Path(
            margin, Chance.normal_below(margin / self.shadowing_db), mutual, clear, synchronised
        )

    @probability(complement="unavailability")
    def availability(self) -> Chance:
        """equipment times crew times medium (1)"""
        return self.equipment & self.crew & self.medium

    @probability()
    def unavailability(self) -> Chance:
        """its complement, worked out directly"""
        return ~self.availability

    @probability()
    def equipment(self) -> Chance:
        """that the four units of every station work (2, 3)"""
        repairs = self.each("mttr", self.stations)
        return Chance.all_of(
            Chance.from_odds(mtbf, mttr)
            for unit in _UNITS
            for mtbf, mttr in zip(self.each(unit, self.stations), repairs, strict=True)
        )

    @probability()
    def crew(self) -> Chance:
        """that every station's crew is ready (4)"""
        return Chance.all_of(self.each("crew_readiness", self.stations))

    @probability()
    def medium(self) -> Chance:
        """the product of the next four, each taken over all paths (5-9)"""
        return (
            self.propagation
            & self.synchronisation
            & self.free_of_mutual
            & self.free_of_interference
        )

    @probability()
    def propagation(self) -> Chance:
        """that the level reaches the sensitivity (extension)"""
        return Chance.all_of(path.propagation for path in self._paths)

    @probability()
    def synchronisation(self) -> Chance:
        """that enough synchronising hops get through (extension)"""
        return Chance.all_of(path.synchronisation for path in self._paths)

    @probability()
    def free_of_mutual(self) -> Chance:
        """that no other net spoils a hop (extension)"""
        return Chance.all_of(path.free_of_mutual for path in self._paths)

    @probability()
    def free_of_interference(self) -> Chance:
        """that interference does not spoil a hop (extension)"""
        return Chance.all_of(path.free_of_interference for path in self._paths)

    @output(span=Interval())
    def margin_db(self) -> Value:
        """the smallest mean level less sensitivity_dbm"""
        return reduce(maths.minimum, (path.margin for path in self._paths))
