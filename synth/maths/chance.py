"""Probabilities that carry their complement, so that both keep their digits."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from math import comb, factorial

import numpy as np

from .functions import (
    NotAlgebraic,
    Value,
    exp,
    expm1,
    is_number,
    is_symbolic,
    log,
    log1p,
    maximum,
    normal_cdf,
    numeric,
    settled,
    where_accurate,
)

_FEW_TRIALS = 50  # with more, a binomial term goes by logarithms, lest a factor overflow
_MEAN_LOSS = [1 / factorial(k) for k in range(11, 1, -1)]


@dataclass(frozen=True, slots=True)
class Chance:
    """The probabilities that an event happens and that it does not.

    `~`, `&`, `|` and `**` combine independent events without a subtraction.
    """

    yes: Value
    no: Value

    @staticmethod
    def of(yes: Value) -> Chance:
        return Chance(yes, 1 - yes)

    @staticmethod
    def from_odds(yes: Value, no: Value) -> Chance:
        total = yes + no
        return _by_symbol("from_odds", yes, no) or Chance(yes / total, no / total)

    @staticmethod
    def of_no_event(expected: Value) -> Chance:
        """That a Poisson stream with this mean count brings no event."""
        return Chance(exp(-expected), -expm1(-expected))

    @staticmethod
    def of_no_event_on_average(expected: Value) -> Chance:
        """The same at a random moment of the period: (1 - exp(-x)) / x."""
        if is_symbolic(expected):
            yes, no = -expm1(-expected) / expected, expected.apply("mean_loss", expected)
            return _by_symbol("complementary", yes, no) or Chance(yes, no)
        yes = np.where(expected > 0, -np.expm1(-expected) / np.where(expected > 0, expected, 1), 1)
        small = -np.minimum(expected, 0.1)
        series = expected * reduce(lambda total, term: total * small + term, _MEAN_LOSS)
        return Chance(yes[()] + 0 * expected, np.where(expected < 0.1, series, 1 - yes)[()])

    @staticmethod
    def normal_below(z: Value) -> Chance:
        return Chance(normal_cdf(z), normal_cdf(-z))

    @staticmethod
    def all_of(events: Iterable[Chance]) -> Chance:
        events = list(events)
        symbols = [event.no for event in events if is_symbolic(event.no)]
        if symbols[1:] and all(symbol.tabular for symbol in symbols):
            with suppress(NotAlgebraic):
                return Chance.in_series(events)
        return reduce(Chance.__and__, events)

    @staticmethod
    def in_series(events: Iterable[Chance]) -> Chance:
        """The same as `all_of`, as a sum of logarithms: for a solver that is often linear."""
        logarithms = (log1p(-e.no) if is_symbolic(e.no) else e.log_yes() for e in events)
        return Chance.of_no_event(-sum(logarithms))

    def __invert__(self) -> Chance:
        return Chance(self.no, self.yes)

    def __and__(self, other: Chance) -> Chance:
        yes, no = self.yes * other.yes, self.no + self.yes * other.no
        return _by_symbol("complementary", yes, no) or Chance(yes, no)

    def __or__(self, other: Chance) -> Chance:
        return ~(~self & ~other)

    def __pow__(self, times: Value) -> Chance:
        """That it happens in each of so many trials."""
        if is_symbolic(self.yes, self.no):
            return self._symbolic_power(times)
        logarithm = self.log_yes()
        if is_symbolic(times):
            if self.yes == 0:
                numeric("a power of zero", times)
            return Chance.of_no_event(-logarithm * times)
        return Chance.of_no_event(np.where(times == 0, 0.0, -logarithm * times)[()])

    def _symbolic_power(self, times: Value) -> Chance:
        if not is_symbolic(times) and times in range(9):  # a short product needs no logarithm of 0
            return Chance.all_of([Chance(1.0, 0.0), *[self] * int(times)])
        return Chance(self.yes**times, -expm1(times * log1p(-self.no)))

    def log_yes(self) -> Value:
        return where_accurate(self.no, 0.5, lambda: log1p(-self.no), log(self.yes))

    def settled(self) -> Chance:
        """The smaller side freed of rounding noise, and the larger made to agree with it."""
        if is_symbolic(self.yes, self.no):
            return self
        likely = self.no < self.yes
        small = settled(np.asarray(np.where(likely, self.no, self.yes))[()])
        large = 1 - small
        return Chance(np.where(likely, large, small)[()], np.where(likely, small, large)[()])


def _by_symbol(operation: str, *arguments: Value) -> Chance | None:
    for argument in arguments:
        if type(argument) is not np.ndarray and is_symbolic(argument):
            chance: Chance | None = argument.chance(operation, *arguments)
            return chance
    return None


def at_least(needed: Value, trials: Value, success: Chance) -> Chance:
    """That at least `needed` of so many independent trials succeed: k-out-of-n."""
    if is_symbolic(needed, trials, success.yes, success.no):
        if own := _by_symbol("at_least", needed, trials, success.yes, success.no):
            return own
        numeric("a binomial tail with a free count", needed, trials)
        n = int(trials)
        ways = [float(comb(n, k)) * success.yes**k * success.no ** (n - k) for k in range(n + 1)]
        return Chance(sum(ways[int(needed) :], 0.0), sum(ways[: int(needed)], 0.0))

    from scipy.special import betainc

    spare = trials - needed + 1
    # Only the smaller tail needs the costly function; the other is 1 minus it.
    rare = success.yes * (trials + 1) < needed
    tail = betainc(
        np.where(rare, needed, spare),
        np.where(rare, spare, needed),
        np.where(rare, success.yes, success.no),
    )
    yes, no = np.where(rare, tail, 1 - tail), np.where(rare, 1 - tail, tail)
    return Chance(np.where(spare > 0, yes, 0.0)[()], np.where(spare > 0, no, 1.0)[()])


def pivotal(needed: Value, trials: Value, success: Chance) -> Value:
    """How many of the trials, on average, decide whether `needed` succeed."""
    if is_number(needed, 1):
        return trials * ((~success) ** maximum(trials - 1, 0.0)).yes
    numeric("a binomial term with a free count", needed, trials)
    from scipy.special import binom, gammaln, xlogy

    spare = np.maximum(trials - needed, 0)
    if is_symbolic(success.yes, success.no) or np.all(trials <= _FEW_TRIALS):
        ways = needed * binom(trials, needed)
        return (trials >= needed) * ways * success.yes ** (needed - 1) * success.no**spare
    ways = gammaln(trials + 1) - gammaln(needed) - gammaln(spare + 1)
    ups = np.where(needed > 1, (needed - 1) * success.log_yes(), 0.0)
    return (trials >= needed) * np.exp(ways + ups + xlogy(spare, success.no))
