"""An alternating renewal process with age replacement (Barlow and Proschan).

A cycle is a life, cut short at `replace_at`, and then an outage. Each long-run output is what a
cycle brings on average over the mean length of a cycle, by the renewal-reward theorem.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

import synth.maths as maths
from synth.expressions import RATE, TIME, YEAR
from synth.maths import Chance, Value

from ..inputs import Amount, Probability
from ..model import Condition, Model, output, probability
from ..simulation import Simulator
from . import simulators
from .families import Exponential, Fixed
from .law_input import LawInput, law_of
from .laws import Law


class MaintainedUnit(Model):
    """One item that is as good as new after each repair or replacement, with any law for each."""

    kind = "maintained_unit"

    mtbf = Amount("its mean life, were it never replaced", TIME, positive=True, figure="mtbf")
    life_law = LawInput("how lives spread about mtbf", origin="extension")
    mttr = Amount("mean time to repair, without the delay", TIME, positive=True, figure="repair")
    repair_law = LawInput("how repairs spread about mttr", origin="extension")
    delay = Amount("before each repair: travel, or the wait for a spare", TIME, default=0)
    holdover = Amount("the first part of each outage, which a battery hides", TIME, default=0)
    replace_at = Amount("the age at which it is replaced", TIME, default=None, positive=True)
    replacement_time = Amount("the outage for such a replacement", TIME, default=0)
    break_limit = Amount("a break length, for break_exceedance", TIME, default=None)
    percentile = Probability("a share of repairs, for time_to_restore", default=None)

    @classmethod
    def remarks(cls, bound: Mapping[str, Any]) -> Iterator[str]:
        if bound["replace_at"] is not None and bound["life_law"] == "exponential":
            yield "is replaced at an age, but an exponential life does not wear; give a life_law"
        if bound["replace_at"] is None and bound["replacement_time"].facts.span.high > 0:
            yield "has a replacement_time, which counts for nothing without replace_at"

    def conditions(self) -> Iterator[Condition]:
        if self.percentile is not None:
            complaint = "must be above 0 and below 1, such as 0.95"
            yield Condition(0, self.percentile.yes, "percentile", complaint, strict=True)
            yield Condition(0, self.percentile.no, "percentile", complaint, strict=True)

    def simulator(self) -> Simulator:
        return simulators.maintained_unit

    def effort(self) -> float:
        return 1.0

    @cached_property
    def _life(self) -> Law:
        return law_of(self.life_law, self.mtbf)

    @cached_property
    def _repair(self) -> Law:
        return law_of(self.repair_law, self.mttr, self.delay)

    @cached_property
    def _replacement(self) -> Law:
        return Fixed(self.replacement_time)

    @cached_property
    def _replaced(self) -> Chance:
        """That a cycle ends with a replacement, and not with a failure."""
        if self.replace_at is None:
            return Chance(np.float64(0), np.float64(1))
        return self._life.survival(self.replace_at)

    @cached_property
    def _outages(self) -> list[tuple[Value, Law]]:
        """The sorts of outage that take any time, each with the share of cycles that have it."""
        outages = [(self._replaced.no, self._repair), (self._replaced.yes, self._replacement)]
        takes_none = self.replace_at is None or maths.is_number(self.replacement_time, 0)
        return outages[:1] if takes_none else outages

    @cached_property
    def _service(self) -> Value:
        return self.mtbf if self.replace_at is None else self._life.limited_mean(self.replace_at)

    @cached_property
    def _cycle(self) -> Value:
        return self._service + sum(share * law.excess(0.0) for share, law in self._outages)

    @cached_property
    def _up(self) -> Value:
        hidden = (share * law.limited_mean(self.holdover) for share, law in self._outages)
        return self._service + sum(hidden)

    @cached_property
    def _breaks(self) -> list[Value]:
        """In a cycle, by the sort of outage."""
        return [share * law.survival(self.holdover).yes for share, law in self._outages]

    @cached_property
    def _cycles_per_break(self) -> Value:
        """Infinite where there are no breaks. A solver would lose such designs in a quotient."""
        if self.replace_at is None and isinstance(self._repair, Exponential):
            return maths.exp(self._repair.cumulative_hazard(self.holdover))
        return maths.monotone("a mean for each break", np.reciprocal, [sum(self._breaks)], [-1])

    @cached_property
    def _broken_by(self) -> list[tuple[Value, Law]]:
        """The sorts of outage, each with its share of the breaks."""
        from scipy.special import expit

        certain = self.replace_at is not None and isinstance(self._life, Fixed)
        if not self._outages[1:]:
            return self._outages if certain else [(np.float64(1), self._repair)]
        if maths.is_symbolic(sum(self._breaks)):
            shares = [breaks * self._cycles_per_break for breaks in self._breaks]
        else:  # by logarithms, as both sorts may be too rare for a float
            given = [*vars(self._life).values(), *vars(self._repair).values(), self.replace_at]
            maths.numeric("a share of the breaks", *given, self.holdover, self.replacement_time)
            repairs = np.log(self._replaced.no) - self._repair.cumulative_hazard(self.holdover)
            replacements = np.log(self._replacement.survival(self.holdover).yes)
            odds = repairs - replacements + self._life.cumulative_hazard(self.replace_at)
            odds = np.where(np.isnan(odds), np.inf, odds)
            odds = np.where(certain & (self._replaced.no == 0), -np.inf, odds)
            shares = [expit(odds), expit(-odds)]
        return list(zip(shares, [self._repair, self._replacement], strict=True))

    @probability(complement="unavailability")
    def availability(self) -> Chance:
        """long-run share of time in service or on holdover"""
        down = sum(share * law.excess(self.holdover) for share, law in self._outages)
        return Chance.from_odds(self._up, down)

    @probability()
    def unavailability(self) -> Chance:
        """long-run share of time in a break: the part of an outage beyond the holdover"""
        return ~self.availability

    @output(RATE, units=("/year",))
    def break_rate(self) -> Value:
        """how often a break begins"""
        return sum(self._breaks) / self._cycle

    @output(TIME)
    def mean_up_time(self) -> Value:
        """mean time from the end of one break to the start of the next"""
        return self._up * self._cycles_per_break

    @output(TIME)
    def mean_break_time(self) -> Value:
        """mean length of a break, or 0 if none can occur"""
        return sum(share * law.mean_residual(self.holdover) for share, law in self._broken_by)

    @output(TIME)
    def mean_time_between_failures(self) -> Value:
        """mean time from the start of one break to the start of the next"""
        return self._cycle * self._cycles_per_break

    @output(TIME)
    def downtime_per_year(self) -> Value:
        """unavailability times 8,760 h"""
        return self.unavailability.yes * YEAR

    @probability(needs="break_limit")
    def break_exceedance(self) -> Chance:
        """probability that a break lasts longer than break_limit, or 0 if none can occur"""
        ends = [
            (share, law.survival_after(self.holdover, self.break_limit))
            for share, law in self._broken_by
        ]
        longer = sum(share * lasts.yes for share, lasts in ends)
        if isinstance(self._life, Fixed):  # then the shares may add up to 0
            return Chance.of(longer)
        return Chance(longer, sum(share * lasts.no for share, lasts in ends))

    @output(RATE, units=("/year",))
    def failure_rate(self) -> Value:
        """how often it fails, whether or not a break follows"""
        return self._replaced.no / self._cycle

    @output(RATE, units=("/year",))
    def replacement_rate(self) -> Value:
        """how often it is replaced for its age"""
        return self._replaced.yes / self._cycle

    @output(TIME, needs="percentile")
    def time_to_restore(self) -> Value:
        """from a failure, within which that share of repairs end, the delay included"""
        return self._repair.quantile(self.percentile)
