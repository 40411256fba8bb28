"""A link along a flight, change by change."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.maths import Array

from ...simulation import NOT_REACHED, Tallies, Tally

_MOST_CHANGES = 5000


def flight(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    cycles = sum(
        2 * p["duration"] / (p["clear_time"] + p["blocked_time"])
        for p in given.phases
        if p["clear_time"]
    )
    names = ["", *(f"{phase['name']}." for phase in given.phases)]
    if cycles > _MOST_CHANGES:
        return {
            n + key: NOT_REACHED
            for n in names
            for key in ("working", "blocked", "failed", "mean_working")
        }
    size = max(int(60 * size / max(cycles, 60)), 1)
    start = draws.random(size)
    blocked = start > 1 - given.initial_blocked
    life = np.where(
        start < given.initial_failed,
        0,
        draws.exponential(size=size) / np.float64(given.failure_rate),
    )

    tallies: Tallies = {}
    elapsed, worked = 0.0, np.zeros(size)
    for name, phase in zip(names[1:], given.phases, strict=True):
        working_time = _fly_phase(
            phase, blocked, np.clip(life - elapsed, 0, phase["duration"]), draws
        )
        elapsed, worked = elapsed + phase["duration"], worked + working_time
        failed = life <= elapsed
        ends = {"working": ~failed & ~blocked, "blocked": ~failed & blocked, "failed": failed}
        tallies |= {
            prefix + key: Tally.share(state) for key, state in ends.items() for prefix in ("", name)
        }
        tallies[f"{name}mean_working"] = _time_share(working_time, phase["duration"])
    return tallies | {"mean_working": _time_share(worked, elapsed)}


def _fly_phase(
    phase: dict[str, Any], blocked: Array, left: Array, draws: np.random.Generator
) -> Array:
    """Each link's working time within the time `left` to it. Changes `blocked` in place."""
    working, running = np.zeros(len(left)), np.arange(len(left))
    while len(running):
        means = np.where(blocked[running], phase["blocked_time"], phase["clear_time"] or np.inf)
        stay = draws.exponential(size=len(running)) * means
        working[running] += np.minimum(stay, left[running]) * ~blocked[running]
        left[running] -= stay
        running = running[left[running] > 0]
        blocked[running] ^= True
    return working


def _time_share(times: Array, length: float) -> Tally:
    interrupted, worked = np.count_nonzero(times < length * (1 - 1e-12)), np.count_nonzero(times)
    return Tally(times.sum(), length * len(times), min(interrupted, worked))
