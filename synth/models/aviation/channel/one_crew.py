"""A channel of like subsystems with one crew, and any law for its repairs."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

import synth.maths as maths
from synth.maths import Chance, NotAlgebraic, Value

from ...chains import LongRun
from ...upkeep import Law
from .takacs import MachineRepair


@dataclass
class OneCrew(LongRun):
    law: Law
    mtbf: Value
    units: int
    needed: int

    @staticmethod
    def effort(units: int) -> float:
        return 20 + 6 * units + 0.05 * units**2

    @cached_property
    def up(self) -> Value:
        return self._share(self.needed, self.units + 1)

    @cached_property
    def down(self) -> Value:
        return self._share(0, self.needed)

    @property
    def whole(self) -> Value:
        return np.float64(1)

    @cached_property
    def breaks(self) -> Value:
        return self._on_edge * self.needed / self.mtbf

    def outlasts(self, limit: Value) -> Chance:
        """One subsystem is enough, so a break ends with the repair in hand."""
        share = self._share(1, 2, limit / self.law.mean) / self._on_edge
        return Chance.of(share if maths.is_symbolic(share) else np.minimum(share, 1))

    @cached_property
    def _on_edge(self) -> Value:
        return self._share(self.needed, self.needed + 1)

    @cached_property
    def _solved(self) -> MachineRepair:
        return MachineRepair(self.law, self.law.mean / self.mtbf, self.units)

    def _share(self, least: int, below: int, limit: Value = None) -> Value:
        """Of the time with so many working, and with more than any `limit` of a repair to go.

        The share with fewer than some number working rises with the load: the embedded chain is
        monotone, and the crew idles less. The share of one number may do either.
        """
        load = self.law.mean / self.mtbf

        def on_numbers(load: Value, shape: Value, past: Value) -> Value:
            if maths.is_symbolic(self.law.mean, self.law.shape, self.mtbf):
                solved = MachineRepair(replace(self.law, shape=shape), load, self.units)
            else:
                solved = self._solved
            shares = solved.shares if limit is None else solved.late_shares(past)
            found = shares[:, least:below].sum(axis=1)
            return found.reshape(np.broadcast(load, shape, past).shape)[()]

        trend = 1 if least == 0 else -1 if below > self.units else 0
        arguments = [load, self.law.shape, 0.0 if limit is None else limit]
        try:
            return maths.monotone(f"a {self.law.name} law", on_numbers, arguments, [trend, 0, -1])
        except NotAlgebraic:
            if trend:
                raise
            return self._share(0, below, limit) - self._share(0, least, limit)
