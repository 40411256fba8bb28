"""The laws of lives and repairs: how a time spreads about its mean from one event to the next.

Each family gives its functions for a mean of 1, and `Law` scales and delays them. Survival is held
as its logarithm, and the mean beyond a time as survival times the mean residual life. So nothing
cancels, and the ratio of two tails is right even where both underflow.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import synth.maths as maths
from synth.maths import Array, Chance, NotAlgebraic, Value


@dataclass
class Law:
    """That of `delay` + X, where X has this mean. Times are 0 or more, and may be symbols."""

    mean: Value
    shape: Value = 1.0
    delay: Value = 0.0

    name: ClassVar[str]
    spread: ClassVar[int] = 0  # whether a larger shape widens it (1) or narrows it, in convex order

    def cumulative_hazard(self, time: Value) -> Value:
        """-log P(it lasts longer than `time`)."""
        past = self._past_delay(time)
        if maths.is_number(past, 0):
            return np.float64(0)
        return self._bounded(lambda u, k, _: self._hazard(u, k), past, (1, -1, 0))

    def survival(self, time: Value) -> Chance:
        """That it lasts longer than `time`."""
        return Chance.of_no_event(self.cumulative_hazard(time))

    def survival_after(self, time: Value, more: Value) -> Chance:
        """That it lasts `more` longer, given that it outlasts `time`. 0 if it cannot."""
        before, after = self.cumulative_hazard(time), self.cumulative_hazard(time + more)
        if maths.is_symbolic(before, after):
            return Chance.of_no_event(after - before)
        return Chance.of_no_event(np.maximum(after - np.where(after == np.inf, 0, before), 0))

    def excess(self, time: Value) -> Value:
        """The mean of its part beyond `time`: E[(it - time)+]."""

        def beyond(u: Array, k: Array, mean: Array) -> Array:
            return maths.exp(-self._hazard(u, k)) * mean * self._residual(u, k)

        return self._after_delay(time, beyond, (-1, 1, self.spread))

    def mean_residual(self, time: Value) -> Value:
        """The same, given that it outlasts `time`. 0 if it cannot."""
        try:  # it rises with the mean because log X has a log-concave density in every family
            return self._after_delay(time, lambda u, k, m: m * self._residual(u, k), (0, 1, 0))
        except NotAlgebraic:
            return self.excess(time) / self.survival(time).yes

    def limited_mean(self, time: Value) -> Value:
        """The mean of its part up to `time`: E[min(it, time)]."""
        past = self._past_delay(time)
        if maths.is_number(past, 0):
            return time
        own = self._bounded(lambda u, k, m: m * self._limited(u, k), past, (1, 1, -self.spread))
        return own if maths.is_number(self.delay, 0) else own + maths.minimum(time, self.delay)

    def quantile(self, share: Chance) -> Value:
        """The time within which this share end."""

        def of_odds(odds: Value, shape: Value) -> Value:
            with np.errstate(all="ignore"):
                return self._quantile(Chance(1 / (1 + 1 / odds), 1 / (1 + odds)), shape)

        arguments = [share.yes / share.no, self.shape]
        return self.delay + self.mean * maths.monotone(self._step, of_odds, arguments, [1, 0])

    def draw(self, draws: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        """Samples. The mean may be an array that broadcasts against `size`."""
        return self.delay + self.mean * self._draw(draws, size)

    @property
    def _step(self) -> str:
        return f"a {self.name} law"

    def _past_delay(self, time: Value) -> Value:
        if maths.is_number(self.delay, 0) or maths.is_number(time, 0):
            return time
        return maths.maximum(time - self.delay, 0.0)

    def _after_delay(
        self, time: Value, function: Callable[..., Array], trends: tuple[int, int, int]
    ) -> Value:
        """What is left of the delay at that time, plus a function that starts at the mean."""
        past = self._past_delay(time)
        if maths.is_number(past, 0):
            return self.delay - time + self.mean
        return self._left_of_delay(time) + self._bounded(function, past, trends)

    def _left_of_delay(self, time: Value) -> Value:
        if maths.is_number(self.delay, 0) or maths.is_number(time, 0):
            return self.delay
        return maths.maximum(self.delay - time, 0.0)

    def _bounded(
        self, function: Callable[..., Array], time: Value, trends: tuple[int, int, int]
    ) -> Value:
        """A function of time / mean, shape and mean, with its trends in time, mean and shape."""

        def on_numbers(time: Value, mean: Value, shape: Value) -> Value:
            with np.errstate(all="ignore"):
                u, k = np.broadcast_arrays(np.divide(time, mean), np.asarray(shape, float))
                return function(np.atleast_1d(u), np.atleast_1d(k), mean).reshape(u.shape)[()]

        return maths.monotone(self._step, on_numbers, [time, self.mean, self.shape], trends)

    def _hazard(self, u: Array, k: Array) -> Array:
        raise NotImplementedError

    def _residual(self, u: Array, k: Array) -> Array:
        raise NotImplementedError

    def _limited(self, u: Array, k: Array) -> Array:
        raise NotImplementedError

    def _quantile(self, share: Chance, k: Value) -> Value:
        raise NotImplementedError

    def _draw(self, draws: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        raise NotImplementedError
