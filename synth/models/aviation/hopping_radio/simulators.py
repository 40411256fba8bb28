"""Attempts to use the link: the state of each unit and crew, and each hop's channel and levels."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.maths import Array

from ...simulation import Tallies, Tally

_LIGHT_SPEED = 299_792_458.0
_WARM_UP = 25  # times the shorter of MTBF and MTTR, after which the start is forgotten to 1e-11
_DRAWS_EACH = 30  # units and hops in a trial, beyond which a batch has fewer trials


def simulate(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    stations, paths, hops = int(given.stations), int(given.paths), int(given.sync_hops)
    trials = max(size // (1 + (4 * stations + paths * (2 + hops)) // _DRAWS_EACH), 1)
    units = (given.transceiver_mtbf, given.power_mtbf, given.switch_mtbf, given.antenna_mtbf)
    mtbf = np.concatenate([np.broadcast_to(unit, stations) for unit in units])
    mttr = np.tile(np.broadcast_to(given.mttr, stations), len(units))
    equipment = _working(np.tile(mtbf, trials), np.tile(mttr, trials), draws).reshape(trials, -1)
    crew = draws.random((trials, stations)) < given.crew_readiness

    # Friis: the power spreads over a sphere, of which an isotropic antenna takes its aperture.
    distance = np.broadcast_to(given.distance, paths)
    aperture = (_LIGHT_SPEED / given.frequency) ** 2 / (4 * np.pi)
    caught = aperture / (4 * np.pi * distance**2)
    mean_level = given.eirp_dbm + given.receive_gain_db + 10 * np.log10(caught)

    def spoils(power: float | None, shape: tuple[int, ...]) -> Array:
        if power is None:
            return np.ones(shape, bool)
        ours, theirs = (draws.normal(m, given.shadowing_db, shape) for m in (mean_level, power))
        return np.asarray(ours - theirs < given.protection_db)

    def free_of_mutual(*shape: int) -> Array:
        overlapping = int(given.other_nets) * (2 if given.hopping == "asynchronous" else 1)
        sent = draws.binomial(overlapping, given.duty, shape)
        on_our_channel = draws.binomial(sent, 1 / given.channels) > 0
        return ~(on_our_channel & spoils(given.mutual_power_dbm, shape))

    def free_of_interference(*shape: int) -> Array:
        interfered = draws.integers(int(given.channels), size=shape) < given.interfered_channels
        return ~(interfered & spoils(given.interference_power_dbm, shape))

    # The paper takes a path's four factors as independent, so each has hops and levels of its own.
    margin = draws.normal(mean_level, given.shadowing_db, (trials, paths)) - given.sensitivity_dbm
    through = free_of_mutual(hops, trials, paths) & free_of_interference(hops, trials, paths)
    factors = {
        "propagation": margin >= 0,
        "synchronisation": through.sum(axis=0) >= given.sync_needed,
        "free_of_mutual": free_of_mutual(trials, paths),
        "free_of_interference": free_of_interference(trials, paths),
    }
    medium = np.hstack(list(factors.values()))
    factors |= {"equipment": equipment, "crew": crew, "medium": medium}
    factors["availability"] = np.hstack([equipment, crew, medium])
    tallies = {name: Tally.share(holds.all(axis=1)) for name, holds in factors.items()}
    return tallies | {
        "unavailability": ~tallies["availability"],
        "margin_db": Tally(margin[:, np.argmax(distance)].sum(), trials, trials),
    }


def _working(mtbf: Array, mttr: Array, draws: np.random.Generator) -> Array:
    """Whether each unit works, long after it was switched on."""
    clock = draws.exponential(mtbf) - _WARM_UP * np.minimum(mtbf, mttr)
    up, changing = np.ones(len(mtbf), bool), np.flatnonzero(clock < 0)
    while len(changing):
        up[changing] ^= True
        clock[changing] += draws.exponential(np.where(up[changing], mtbf[changing], mttr[changing]))
        changing = changing[clock[changing] < 0]
    return up
