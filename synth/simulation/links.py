"""Frames on a noisy line, and a link along a flight."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.maths import Array

from .tally import NOT_REACHED, Tallies, Tally

_MOST_CHANGES = 5000


def frames(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    bits = 8 * (given.payload_bytes + given.overhead_bytes) * (1 + given.stuffing)
    sending = bits / given.line_rate
    pending, sent, spoilt, delays = size, 0, 0, 0.0
    for attempt in range(1 if given.recovery == "none" else given.retries + 1):
        lengths = np.floor(bits + draws.random(pending))  # stuffing adds a whole number of bits
        bad = np.count_nonzero(draws.binomial(lengths.astype(int), given.bit_error_rate))
        delays += (pending - bad) * ((attempt + 1) * sending + (attempt + 0.5) * given.round_trip)
        sent, spoilt, pending = sent + pending, spoilt + int(bad), int(bad)
    waits = {"go_back_n": spoilt, "stop_and_wait": sent}.get(given.recovery, 0)
    time, useful = (
        sent * sending + waits * given.round_trip,
        8 * given.payload_bytes * (sent - spoilt),
    )
    rarer = min(spoilt, sent - spoilt)
    return {
        "frame_error_rate": Tally(spoilt, sent, rarer),
        "goodput": Tally(useful, time, rarer),
        "efficiency": Tally(useful, time * given.line_rate, rarer),
        "loss_probability": Tally(pending, size, min(pending, size - pending)),
        "mean_delay": Tally(delays, size - pending, rarer),
    }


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
