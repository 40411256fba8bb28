"""Equipment under imperfect checks, and frames on a noisy line."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.maths import Array

from ...simulation import Tallies, Tally

_MOST_READINGS = 64


def periodic(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    """Each sample is one life, from new until a check sends the equipment to repair."""

    def checks_until(chance: float) -> Array:
        return np.floor(draws.exponential(size=size) / np.abs(np.log1p(-chance))) + 1

    life = draws.exponential(given.mtbf, size)
    sound_checks = np.floor(life / given.interval)
    alarm = checks_until(given.false_alarm)
    needless = alarm <= sound_checks
    checks = np.where(needless, alarm, sound_checks + checks_until(1 - given.missed_failure))
    needless_time = (
        given.repair_time if given.false_repair_time is None else given.false_repair_time
    )
    repairs = np.where(needless, needless_time, given.repair_time)
    time = np.sum(checks * (given.interval + given.check_time) + repairs)
    up = np.minimum(life, checks * given.interval).sum()
    false, true = np.count_nonzero(needless), np.count_nonzero(~needless)
    return {
        "availability": Tally(up, time, true),
        "unavailability": Tally(time - up, time, true),
        "operational_reliability": Tally(
            np.minimum(checks, sound_checks).sum(), checks.sum(), true
        ),
        "false_repair_probability": Tally(false, checks.sum(), false),
        "true_repair_probability": Tally(true, checks.sum(), true),
        "false_repair_rate": Tally(false, time, false),
        "true_repair_rate": Tally(true, time, true),
    }


def _reading_errors(error: float, samples: float, draws: np.random.Generator, size: int) -> Array:
    """The mean of many readings is drawn as that of a few, each standing for a group."""
    drawn = int(min(samples, _MOST_READINGS))
    return np.asarray(draws.normal(0, error * np.sqrt(drawn / samples), (drawn, size)).mean(axis=0))


def threshold(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    limits = (
        -np.inf if given.lower is None else given.lower,
        np.inf if given.upper is None else given.upper,
    )
    columns = (given.mean, given.spread, *limits, given.error, given.guard, given.samples)
    good, passed = np.ones((2, size), dtype=bool)
    for mean, spread, lower, upper, error, guard, samples in np.broadcast(*columns):
        true = draws.normal(mean, spread, size)
        read = true + _reading_errors(error, samples, draws, size)
        good &= (lower <= true) & (true <= upper)
        passed &= (lower + guard <= read) & (read <= upper - guard)
    return {
        "conformance": Tally.share(good),
        "false_reject": Tally.share(good & ~passed),
        "false_accept": Tally.share(~good & passed),
        "false_alarm": Tally.share(~passed[good]),
        "missed_failure": Tally.share(passed[~good]),
    }


def drift(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    """Each sample is one position in service, whose unit is replaced when a check refuses it."""
    size = max(8 * size // max(given.checks, 8), 1)
    toward = np.sign(given.limit - given.start)

    def past(threshold: float, value: Array) -> Array:
        return np.asarray(toward * (value - threshold) >= 0)

    speed, age = draws.normal(given.drift_mean, given.drift_spread, size), np.zeros(size)
    false, true, reliable = [], [], []
    for check in range(given.checks + 1):
        if check:
            age += given.interval
            value = given.start + toward * speed * age
            read = value + _reading_errors(given.error, given.samples, draws, size)
            refused = past(given.limit - toward * given.guard, read)
            false.append(Tally.share(refused & ~past(given.limit, value)))
            true.append(Tally.share(refused & past(given.limit, value)))
            age[refused] = 0
            speed[refused] = draws.normal(given.drift_mean, given.drift_spread, refused.sum())
        reliable.append(
            Tally.share(~past(given.limit, given.start + toward * speed * (age + given.interval)))
        )
    counts, events = np.array([(tally.amount, tally.events) for tally in reliable]).T
    false_total, true_total = (sum(tally.amount for tally in tallies) for tallies in (false, true))
    return {
        "operational_reliability": reliable[-1],
        "worst_operational_reliability": Tally(counts, size, events),
        "false_repair_probability": false[-1],
        "true_repair_probability": true[-1],
        "false_repairs": Tally(false_total, size, false_total),
        "true_repairs": Tally(true_total, size, true_total),
    }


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
