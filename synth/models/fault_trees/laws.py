"""Open-PSA's built-in laws: that an event has occurred at a time. Times are in hours."""

from __future__ import annotations

import math

import numpy as np

from synth.maths import Array, Chance, Value, maximum, numeric

_ON_TIME = 1e-12  # relative: a time this near to a test is taken to be at it


def exponential(rate: Value, time: Value) -> Chance:
    return ~Chance.of_no_event(rate * time)


def weibull(scale: Value, shape: Value, shift: Value, time: Value) -> Chance:
    return ~Chance.of_no_event((maximum(time - shift, 0.0) / scale) ** shape)


def glm(on_demand: Value, rate: Value, repair_rate: Value, time: Value) -> Chance:
    """A unit that may fail to start, and then fails and is repaired."""
    total = rate + repair_rate
    unmoved = Chance.of_no_event(total * time)
    if np.isscalar(total) and total == 0:
        return Chance.of(on_demand)
    return Chance(
        on_demand * unmoved.yes + rate / total * unmoved.no,
        (1 - on_demand) * unmoved.yes + repair_rate / total * unmoved.no,
    )


def tested(rate: Value, interval: Value, first: Value, time: Value) -> Chance:
    """Each test renews it at once. At the very time of a test, that has not yet happened."""
    numeric("a periodic test", rate, interval, first, time)
    tests = np.ceil((time - first) / interval - _ON_TIME * time / interval)
    return exponential(rate, np.where(tests > 0, time - first - (tests - 1) * interval, time)[()])


def tested_and_repaired(
    rate: Value, repair_rate: Value, interval: Value, first: Value, time: Value
) -> Chance:
    return tested_imperfectly(
        rate, 0.0, repair_rate, interval, first, 0.0, 0.0, 1.0, 1.0, 0.0, time
    )


def tested_imperfectly(*arguments: Value) -> Chance:
    numeric("a periodic test", *arguments)
    down, up = np.vectorize(_tested_imperfectly, otypes=[float, float])(*arguments)
    return Chance(down[()], up[()])


def _tested_imperfectly(
    rate: float,
    rate_in_test: float,
    repair_rate: float,
    interval: float,
    first: float,
    broken_by_test: float,
    duration: float,
    works_in_test: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> tuple[float, float]:
    """A Markov chain with phases. Its states are working, failed unseen, and under repair."""

    def waiting(hours: float) -> Array:
        fails, mended = exponential(rate, hours), exponential(repair_rate, hours)
        apart = abs(repair_rate - rate) * hours
        works = repair_rate * hours * math.exp(-min(rate, repair_rate) * hours)
        works *= -math.expm1(-apart) / apart if apart else 1.0
        if repair_rate > 2 * rate:  # the form that keeps its digits
            again = (repair_rate * fails.yes - rate * mended.yes) / (repair_rate - rate)
        else:
            again = max(mended.yes - works, 0.0)
        again = bad_restart * mended.yes + (1 - bad_restart) * again
        from_repair = [(1 - bad_restart) * works, again, mended.no]
        return np.array([[fails.no, fails.yes, 0], [0, 1, 0], from_repair])

    def testing(hours: float) -> Array:
        fails = Chance.of(broken_by_test) | exponential(rate_in_test, hours)
        found = np.array([0, 1 - coverage, coverage])
        return np.array([fails.yes * found + [fails.no, 0, 0], found, waiting(hours)[2]])

    if not math.isfinite(time + first + interval + duration):
        return math.nan, math.nan
    state = waiting(min(time, first))[0]
    if time > first:
        periods = math.floor((time - first + _ON_TIME * time) / interval)
        since = max(time - first - periods * interval, 0.0)
        period = testing(duration) @ waiting(interval - duration)
        before = state @ np.linalg.matrix_power(period, periods)
        test = testing(min(since, duration))
        state = before @ test @ waiting(max(since - duration, 0.0))
        if since <= duration and not works_in_test:
            return state[1:].sum() + before[0] * test[0, 0], before[2] * test[2, 0]
    return state[1:].sum(), state[0]
