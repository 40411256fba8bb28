"""Regenerative simulation: follows many copies of a system from event to event, as in Gillespie's
method, and counts its breaks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from synth.maths import Array

from .tally import NOT_REACHED, Tallies, Tally

_YEAR = 8760 * 3600
_EVENTS_EACH, _MOST_EVENTS = 60, 1800
_STRAGGLERS = 0.1  # the share of copies that may be cut off before they return
_WARM_UP, _FEWER = 1800, 2  # further events; and the divisor of the number of copies
_FIRST = "mean_time_to_first_failure"
_MOST_MISSION_EVENTS = 3000


@dataclass(frozen=True)
class Process:
    """A state is a row of numbers."""

    start: Array
    jump: Callable[[Array], tuple[Array, Array]]  # how long each stays, and its next state
    up: Callable[[Array], Array]


def observe(
    process: Process, size: int, break_limit: float | None, mission: float | None
) -> Tallies:
    tallies = _long_run(process, max(2 * size // _EVENTS_EACH, 1), break_limit)
    return tallies if mission is None else tallies | _missions(process, size, mission)


def _long_run(process: Process, copies: int, break_limit: float | None) -> Tallies:
    """Each copy stops on a return to the start, so that neither end of its run is biased. Under so
    heavy a load that they do not return, a few are warmed up, and measured from there."""
    tallies, left = _follow(process, np.tile(process.start, (copies, 1)), break_limit)
    if len(left) <= _STRAGGLERS * copies:
        return tallies
    states = left[: 1 + copies // _FEWER]
    for _ in range(_WARM_UP):
        stay, states = process.jump(states)
        if np.isinf(stay).any():
            return tallies
    settled, _ = _follow(process, states, break_limit, stops=False)
    return settled | {_FIRST: tallies[_FIRST]}


def _follow(
    process: Process, states: Array, break_limit: float | None, *, stops: bool = True
) -> tuple[Tallies, Array]:
    """And the states of the copies that had not stopped by the end."""
    up, unbroken, lasted = process.up(states), process.up(states), np.zeros(len(states))
    up_time = down_time = unbroken_time = breaks = first_breaks = long_breaks = 0.0
    for event in range(1, _MOST_EVENTS):
        stay, states = process.jump(states)
        if np.isinf(stay).any():
            break
        now_up = process.up(states)
        up_time, down_time = up_time + stay[up].sum(), down_time + stay[~up].sum()
        unbroken_time += stay[unbroken].sum()
        breaks += np.count_nonzero(up & ~now_up)
        first_breaks += np.count_nonzero(unbroken & ~now_up)
        lasted = np.where(up, 0, lasted + stay)
        long_breaks += np.count_nonzero(now_up & (lasted > (break_limit or 0) * (1 + 1e-12)))
        home = np.all(states == process.start, axis=1)
        going = ~home | (event < _EVENTS_EACH or not stops)
        unbroken = (unbroken | home) & now_up
        states, up, unbroken, lasted = states[going], now_up[going], unbroken[going], lasted[going]
        if not len(states):
            break
    if np.isinf(stay).any():  # a state that is never left: there is no long run to measure
        breaks = first_breaks = long_breaks = 0
        states = states[:0]
    total = up_time + down_time
    return {
        "availability": Tally(up_time, total, breaks),
        "unavailability": Tally(down_time, total, breaks),
        "break_rate": Tally(breaks, total, breaks),
        "mean_up_time": Tally(up_time, breaks, breaks),
        "mean_break_time": Tally(down_time, breaks, breaks),
        "mean_time_between_failures": Tally(total, breaks, breaks),
        _FIRST: Tally(unbroken_time, first_breaks, first_breaks),
        "downtime_per_year": Tally(down_time * _YEAR, total, breaks),
        "break_exceedance": Tally(long_breaks, breaks, min(long_breaks, breaks - long_breaks)),
    }, states


def _missions(process: Process, size: int, length: float) -> Tallies:
    scouts = _fly(process, 8, length)  # to learn how many missions the run can afford
    flown = scouts and _fly(process, max(4 * size // max(scouts[2], 4), 1), length)
    if not flown:
        return dict.fromkeys(
            ["mission_reliability", "mission_unreliability", "point_availability"], NOT_REACHED
        )
    unbroken, up = Tally.share(flown[0]), Tally.share(flown[1])
    return {
        "mission_reliability": unbroken,
        "mission_unreliability": ~unbroken,
        "point_availability": up,
    }


def _fly(process: Process, copies: int, length: float) -> tuple[Array, Array, int] | None:
    """Which missions had no break, which ended up, and the most events in any."""
    states, clock = np.tile(process.start, (copies, 1)), np.zeros(copies)
    unbroken, flying = process.up(states), np.arange(copies)
    for event in range(1, _MOST_MISSION_EVENTS):
        stay, following = process.jump(states[flying])
        clock[flying] += stay
        in_time = clock[flying] <= length * (1 + 1e-12)
        flying = flying[in_time]
        if not len(flying):
            return unbroken, process.up(states), event
        states[flying] = following[in_time]
        unbroken[flying] &= process.up(states[flying])
    return None
