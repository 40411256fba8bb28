"""Requests, stray pulses and replies, one by one."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.maths import Array

from ...simulation import Tallies, Tally


def simulate(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    burst, kinds, neighbours = int(given.burst_length), int(given.data_kinds), int(given.neighbours)
    false_codes = _false_codes(given, draws, size)
    false_rate = false_codes.amount / false_codes.per
    stray, width, pulses = given.interference_rate, given.pulse_width, int(given.code_pulses)

    def overlapped(rate: float, window: float, *shape: int) -> Array:
        return np.asarray(
            draws.exponential(size=shape) < rate * window
        )  # the gap to the next pulse

    def survives(rate: float, window: float, count: int, *shape: int) -> Array:
        cancelled = draws.random((*shape, count)) < given.cancel_probability
        return ~np.any(overlapped(rate, window, *shape, count) & cancelled, axis=-1)

    heard = given.interrogation_rate * survives(stray, width, pulses, size).mean()
    traffic = stray + heard * (1 + given.sidelobe_ratio)
    shape = (
        max(size // burst // (1 + neighbours // 4), 1),
        burst,
        1 + neighbours,
    )  # one is our own
    busy = _busy(given, heard, false_rate, draws, int(np.prod(shape))).reshape(shape)

    # The paper takes its five ways of losing a request as independent, and so do these draws.
    suppressed = survives(traffic, width, pulses, *shape) & overlapped(
        stray, width, *shape, pulses + 1
    ).any(-1)
    miscoded = survives(traffic, width, pulses, *shape) & overlapped(
        stray, width, *shape, pulses - 1
    ).all(-1)
    recovering = overlapped(stray, given.recovery_time, *shape, pulses).any(-1)
    received = (
        ~busy & survives(traffic, width, pulses, *shape) & ~suppressed & ~miscoded & ~recovering
    )
    answered = received & (draws.random(shape) * given.stagger < 1)

    garbled = answered[..., 1:].any(axis=-1)
    downlink = (given.reply_interference_rate, given.reply_pulse_width, int(given.reply_pulses))
    decoded = survives(*downlink, *shape[:2])
    delivered = answered[..., 0] & ~garbled & decoded
    each_kind = [delivered[:, kind::kinds].any(axis=1) for kind in range(kinds)]
    return {
        "false_code_rate": false_codes,
        "occupancy": Tally.share(busy),
        "reply_probability": Tally.share(received),
        "readiness": Tally.share(answered),
        "garble_probability": Tally.share(garbled),
        "decode_probability": Tally.share(decoded),
        "delivery_probability": Tally.share(delivered),
        "data_probability": Tally.share(delivered.sum(axis=1) >= kinds),
        "all_kinds_probability": Tally.share(np.all(each_kind, axis=0)),
    }


def _false_codes(given: Any, draws: np.random.Generator, size: int) -> Tally:
    """The decoder's taps see the stray pulses at different delays, as if they were independent
    streams. A false code is one pulse from each, all overlapping by the width threshold."""
    if not given.interference_rate:
        return Tally(0.0, 1.0, 0)
    span, window = size / given.interference_rate, given.pulse_width - given.width_threshold
    taps = [
        np.sort(draws.uniform(0, span, draws.poisson(size))) for _ in range(int(given.code_pulses))
    ]
    codes = 0.0
    for earliest in taps:
        ways = np.ones(len(earliest))
        for other in taps:
            if other is not earliest:
                ways *= np.searchsorted(other, earliest + window) - np.searchsorted(other, earliest)
        codes += ways.sum()
    return Tally(codes, span, codes)


def _busy(
    given: Any, heard: float, false_rate: float, draws: np.random.Generator, count: int
) -> Array:
    """Whether each of `count` transponders is dead at a moment long after it was switched on."""
    shares = np.array(
        [max(1 - given.share_secure - given.share_data, 0), given.share_secure, given.share_data]
    )
    rates = false_rate + heard * np.append(shares, given.sidelobe_ratio * shares[:2])
    dead = [given.plain_dead_time, given.secure_dead_time, given.data_dead_time]
    lengths = np.array([*dead, given.plain_suppression_time, given.secure_suppression_time])
    if not rates.any():
        return np.zeros(count, dtype=bool)
    # Under the extending rule nothing older than the longest dead time matters. Under the fixed
    # rule the start is forgotten only gradually, and a random moment breaks any rhythm.
    warm_up = lengths[rates > 0].max() * (
        1 if given.dead_time == "extending" else draws.uniform(4, 12, count)
    )
    clock, dead_until = -warm_up * np.ones(count), np.full(count, -np.inf)
    running, sorts = np.arange(count), np.cumsum(rates[:-1]) / rates.sum()
    while len(running):
        clock[running] += draws.exponential(1 / rates.sum(), len(running))
        running = running[clock[running] < 0]
        acted = (
            running
            if given.dead_time == "extending"
            else running[clock[running] >= dead_until[running]]
        )
        until = clock[acted] + lengths[np.searchsorted(sorts, draws.random(len(acted)))]
        dead_until[acted] = np.maximum(dead_until[acted], until)
        if given.dead_time == "fixed":  # requests during the dead time change nothing
            clock[acted] = until
    return dead_until > 0
