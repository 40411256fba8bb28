from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import synth.maths as maths
from synth.expressions import RATE, TIME
from synth.maths import Array, Chance, Value, normal_cdf

from ...inputs import Amount
from ...model import Condition, Model, output, probability
from ...simulation import Simulator
from . import simulators
from .quadrature import columns, normal_density, panels, per_design

# Panel edges in standard deviations of the drift, closer in the tails where the density is steep.
_TAIL = np.concatenate([[1.5, 3], np.sqrt(np.arange(16, 200, 14)), [16, 20, 27, 38]])
_DRIFTS = np.concatenate([-_TAIL, [0], _TAIL])
_STEP = np.array([-8, -3, 0, 3, 8])  # across a threshold, in units of the noise


@dataclass(frozen=True)
class _History:
    """[design, check] for the checks 0 to k."""

    false_repair: Array
    true_repair: Array
    working: Array  # until the next check
    failing: Array


class DriftMonitor(Model):
    """A drifting parameter, read with noise at intervals and renewed at a threshold."""

    kind = "drift_monitor"

    start = Amount("the parameter when new", least=-math.inf, measured=True)
    limit = Amount("where it has failed, below or above start", least=-math.inf, measured=True)
    drift_mean = Amount("mean drift towards the limit", RATE, least=-math.inf, measured=True)
    drift_spread = Amount("its standard deviation from unit to unit", RATE, measured=True)
    error = Amount("standard deviation of one reading", measured=True)
    guard = Amount(
        "how far short of the limit a unit is renewed", default=0, least=-math.inf, measured=True
    )
    samples = Amount("readings that are averaged", default=1, least=1, whole=True)
    interval = Amount("time between checks", TIME, positive=True)
    checks = Amount("the number k of checks to follow", least=1, most=1000, whole=True, shapes=True)

    def simulator(self) -> Simulator:
        return simulators.drift

    def conditions(self) -> Iterator[Condition]:
        reserve = maths.absolute(self.start - self.limit)
        yield Condition(0, reserve, "limit", "equals start; move it", strict=True)
        complaint = "leaves no pass band; keep it under the distance from start to limit"
        yield Condition(self.guard, reserve, "guard", complaint, strict=True)

    def effort(self) -> float:
        return 1.2 * self.checks * (self.checks + 10)

    @cached_property
    def _history(self) -> _History:
        """Renewal equations (2): a unit put in at check j fares as the first did, j later."""
        false, true, working, failing = self._first_life()
        renewed = np.zeros_like(false)
        renewed[:, 0] = 1
        ends = false + true
        for k in range(1, self.checks + 1):
            renewed[:, k] = (renewed[:, :k] * ends[:, k:0:-1]).sum(axis=1)

        def over_renewals(first: Array) -> Array:
            return np.column_stack(
                [
                    (renewed[:, : k + 1] * first[:, k::-1]).sum(axis=1)
                    for k in range(self.checks + 1)
                ]
            )

        return _History(*map(over_renewals, (false, true, working, failing)))

    def _first_life(self) -> Array:
        """The same four, for a unit that is not replaced."""
        keys = (
            "start",
            "limit",
            "drift_mean",
            "drift_spread",
            "error",
            "guard",
            "samples",
            "interval",
        )
        maths.numeric("the integral over drift rates", *(getattr(self, key) for key in keys))
        reserve, guard, noise, mean, spread = columns(
            np.abs(self.start - self.limit),
            self.guard,
            np.maximum(self.error / np.sqrt(self.samples), 1e-100),
            self.drift_mean * self.interval,
            self.drift_spread * self.interval,
        )
        # The integrand jumps at each drift that fails a unit by some check, and turns at each
        # that has it refused. Late turns overlap, and need no panels of their own.
        counts = np.arange(1, self.checks + 2)
        sharp = counts[: int(min(self.checks, np.nan_to_num(2 + 2 * reserve / noise).max()))]
        drifts = [reserve / counts, *((reserve - guard + s * noise) / sharp for s in _STEP)]
        edges = [_DRIFTS + 0 * mean, *((drift - mean) / spread for drift in drifts)]
        z, weights = panels(edges, -38, 38)
        drift, kept = mean + spread * z, weights * normal_density(z)

        found = np.zeros((4, len(drift), self.checks + 1))
        good = drift * 0 < reserve
        for check in range(self.checks + 1):
            if check:
                lead = (reserve - guard - drift * check) / noise
                tail = normal_cdf(-np.abs(lead))
                refused = kept * np.where(lead > 0, tail, 1 - tail)
                kept = kept * np.where(lead > 0, 1 - tail, tail)
                found[:2, :, check] = _split(refused, good)
            good = drift * (check + 1) < reserve
            found[2:, :, check] = _split(kept, good)
        return found

    @probability()
    def operational_reliability(self) -> Chance:
        """P(k): that the unit in service after check k works until the next (2)"""
        history = self._history
        return Chance.from_odds(
            per_design(history.working[:, -1]), per_design(history.failing[:, -1])
        )

    @probability()
    def worst_operational_reliability(self) -> Chance:
        """the least of P(0) ... P(k)"""
        history = self._history
        return Chance.from_odds(
            per_design(history.working.min(axis=1)), per_design(history.failing.max(axis=1))
        )

    @probability()
    def false_repair_probability(self) -> Chance:
        """F(k): that check k renews a good unit"""
        return Chance.of(per_design(np.minimum(self._history.false_repair[:, -1], 1)))

    @probability()
    def true_repair_probability(self) -> Chance:
        """T(k): that check k renews a failed unit"""
        return Chance.of(per_design(np.minimum(self._history.true_repair[:, -1], 1)))

    @output()
    def false_repairs(self) -> Value:
        """expected renewals of good units in the k checks"""
        return per_design(self._history.false_repair.sum(axis=1))

    @output()
    def true_repairs(self) -> Value:
        """expected renewals of failed units in the k checks"""
        return per_design(self._history.true_repair.sum(axis=1))


def _split(weights: Array, good: Array) -> tuple[Array, Array]:
    on_good = weights * good
    return on_good.sum(axis=1), (weights - on_good).sum(axis=1)
