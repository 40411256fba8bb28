"""Chooses the unit in which people read a value: the study's own, wherever it has one."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from synth.expressions import LENGTH, PLAIN, RATE, TIME, Dimension, Unit, read_unit, si_unit
from synth.problem import Problem


@dataclass(frozen=True)
class ShownUnit:
    symbol: str = ""
    size: float = 1.0  # in SI

    def after(self, number: str) -> str:
        word = self.symbol.removesuffix("s")
        if word in _WORDS:
            return f"{number} {word}{'s' * (number.lstrip('+-') != '1')}"
        return f"{number} {self.symbol}".strip()


_WORDS = ("second", "minute", "hour", "day", "week", "month", "year")
_OF_ONE_THING = re.compile("b|Bd|pps|FL")  # bits, symbols, pulses and flight levels
_USUAL = {
    TIME: ("us", "ms", "s", "min", "h", "years"),
    RATE: ("/year", "/h", "Hz", "kHz", "MHz"),
    LENGTH: ("m", "km"),
}


def unit_for(
    problem: Problem, name: str, dimension: Dimension, values: Iterable[object]
) -> ShownUnit:
    sizes = [abs(value) for value in values if isinstance(value, int | float) and value]
    typical = math.sqrt(median(sizes)) * math.sqrt(max(sizes)) if sizes else 0.0
    own = [unit for unit in problem.declared.units.get(name, []) if unit.dimension == dimension]
    if not own and name in problem.graph.outputs:
        model, key = problem.graph.outputs[name]
        own = [read_unit(symbol) for symbol in model.outputs[key].units]
    if not own and dimension == PLAIN:
        return ShownUnit("deg", math.pi / 180) if dimension.in_turns else ShownUnit()
    # A rate of breaks in rpm, or a speed of rotation in Hz, would be wrong by 2 pi.
    used = [
        u
        for u in problem.declared.units[""]
        if (u.dimension, u.dimension.is_rotation) == (dimension, dimension.is_rotation)
        and not _OF_ONE_THING.search(u.symbol)
    ]
    symbols = _USUAL.get(dimension, ())
    if dimension.is_rotation:
        symbols = ("deg" + dimension.symbol,)
    usual = [read_unit(symbol) for symbol in symbols] or used or [si_unit(dimension)]
    unit = _fitting(own or used or usual, typical)
    if not own and typical and not 0.1 <= typical / unit.size < 1e5:
        unit = _fitting(usual, typical)
    return ShownUnit("years" if unit.symbol == "year" else unit.symbol, float(unit.size))


def _fitting(units: list[Unit], value: float) -> Unit:
    """The largest unit that the value fills, or else the smallest."""
    filled = [unit for unit in units if unit.size <= value * (1 + 1e-6)]
    return max(filled, key=lambda u: u.size) if filled else min(units, key=lambda u: u.size)
