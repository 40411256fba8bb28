"""One-for-one replenishment with Poisson demand, in one or two echelons. By Palm's theorem the
spares on their way are Poisson; behind a depot they are worked out exactly, and not by METRIC."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

import synth.maths as maths
from synth.errors import StudyError
from synth.expressions import RATE, TIME
from synth.maths import Chance, Value

from ..inputs import Amount, Binder, Probability
from ..model import Model, output, probability
from ..simulation import Simulator
from . import simulators
from .depot import Pipeline

_NEEDS = {"depot_stock": "depot_time", "local_share": "local_time"}


class Spares(Model):
    """The stock of one part, at one site or at like sites with a depot, ordered one for one."""

    kind = "spares"

    demand_rate = Amount("how often a site needs the part", RATE)
    stock = Amount("the spares that each site holds", whole=True)
    resupply_time = Amount("from a site's order to its delivery, if the depot has one", TIME)
    sites = Amount("how many like sites there are", default=1, least=1, whole=True)
    depot_stock = Amount("the spares that the depot holds", default=0, whole=True)
    depot_time = Amount("in which the depot repairs or buys one", TIME, default=None)
    local_share = Probability("of failed parts that are repaired on site", default=0)
    local_time = Amount("of such a repair", TIME, default=None)

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        bound = super().bind(place, written, binder)
        for key, other in _NEEDS.items():
            if written.get(key) and written.get(other) is None:
                raise StudyError(f"{place}.{other}: missing; give it, or remove {key}")
        return bound

    @classmethod
    def remarks(cls, bound: Mapping[str, Any]) -> Iterator[str]:
        if bound["local_time"] is not None and bound["local_share"].defaulted:
            yield "has a local_time, which counts for nothing without local_share"

    def simulator(self) -> Simulator:
        return simulators.spares

    def effort(self) -> float:
        return 0.5 if self.depot_time is None else 15.0

    def _measure(self, of: Callable[..., Value], sign: int) -> Value:
        """A measure of the shortage at one site (1), or of the opposite (-1)."""
        sent, local = self.local_share.no, self.local_share.yes
        own_time = sent * self.resupply_time
        if self.local_time is not None:
            own_time = own_time + local * self.local_time
        arguments = [self.demand_rate, own_time, self.stock]
        if self.depot_time is not None:
            arguments += [sent * self.depot_time, self.depot_stock, self.sites]
        trends = [sign * trend for trend in (1, 1, -1, 1, -1, 1)]
        return maths.monotone("a Poisson tail", of, arguments, trends[: len(arguments)])

    @output()
    def backorders(self) -> Value:
        """mean number of demands that wait for a spare, at all sites together"""
        return self.sites * self._measure(lambda *given: _pipeline(*given).backorders(), 1)

    @probability(complement="risk of a stock-out")
    def fill_rate(self) -> Chance:
        """share of demands that are met at once"""
        return Chance(
            self._measure(lambda *given: _smooth(_pipeline(*given)).fill_rate(), -1),
            self._measure(lambda *given: _smooth(_pipeline(*given)).stock_out(), 1),
        )

    @output(TIME)
    def mean_wait(self) -> Value:
        """for a spare, over all demands, also those that are met at once"""
        return self._measure(_mean_wait, 1)

    @output(whole=True, is_total=True)
    def spares(self) -> Value:
        """at the sites and the depot together"""
        return self.sites * self.stock + self.depot_stock


def _pipeline(
    demand: Value,
    own_time: Value,
    stock: Value,
    depot_time: Value = 0.0,
    depot_stock: Value = 0.0,
    sites: Value = 1.0,
) -> Pipeline:
    return Pipeline(demand * own_time, stock, sites * demand * depot_time, depot_stock, sites)


def _smooth(pipeline: Pipeline) -> Pipeline:
    """A search may try a stock between 0 and 1, at which the fill rate's integrand has a pole."""
    stock, depot_stock = (np.maximum(n, np.sign(n)) for n in (pipeline.stock, pipeline.depot_stock))
    return pipeline._replace(stock=stock, depot_stock=depot_stock)


def _mean_wait(demand: Value, own_time: Value, stock: Value, *depot: Value) -> Value:
    """By Little's law. With no demand, it is the wait of a first one."""
    first = (stock == 0) * (own_time + (depot[0] * (depot[1] == 0) if depot else 0))
    waiting = _pipeline(demand, own_time, stock, *depot).backorders()
    return np.where(demand == 0, first, waiting / demand)[()]
