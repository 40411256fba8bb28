"""A unit's cycles and a stock's orders, drawn one by one."""

from __future__ import annotations

from typing import Any

import numpy as np

from synth.expressions import YEAR
from synth.maths import Array

from ..simulation import Tallies, Tally
from .law_input import law_of

_TIE = 1 + 1e-12  # a time outlasts another only by more than rounding
_LEAST_BEYOND = 20  # repairs on each side of a percentile, or a batch's estimate of it is biased
_MOST_DEMANDS = 3_000_000  # in a batch, against memory


def maintained_unit(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    lives = law_of(given.life_law, given.mtbf).draw(draws, size)
    repairs = given.delay + law_of(given.repair_law, given.mttr).draw(draws, size)
    age = given.replace_at or np.inf
    failed = lives <= age * _TIE
    outages = np.where(failed, repairs, given.replacement_time)
    lengths = outages[outages > given.holdover * _TIE] - given.holdover
    total = np.minimum(lives, age).sum() + outages.sum()
    breaks, down, failures = len(lengths), lengths.sum(), np.count_nonzero(failed)
    long = np.count_nonzero(outages > (given.holdover + (given.break_limit or 0)) * _TIE)
    share = given.percentile or 0.5
    beyond = int(size * min(share, 1 - share))
    restored = np.quantile(repairs, share, method="hazen")
    return {
        "availability": Tally(total - down, total, breaks),
        "unavailability": Tally(down, total, breaks),
        "break_rate": Tally(breaks, total, breaks),
        "mean_up_time": Tally(total - down, breaks, breaks),
        "mean_break_time": Tally(down, breaks, breaks),
        "mean_time_between_failures": Tally(total, breaks, breaks),
        "downtime_per_year": Tally(down * YEAR, total, breaks),
        "break_exceedance": Tally(long, breaks, min(long, breaks - long)),
        "failure_rate": Tally(failures, total, failures),
        "replacement_rate": Tally(
            size - failures, total, (size - failures) if age < np.inf else size
        ),
        "time_to_restore": Tally(restored, 1, beyond if beyond >= _LEAST_BEYOND else 0),
    }


def spares(given: Any, draws: np.random.Generator, size: int) -> Tallies:
    """Every shelf serves its demands in order. Those of a first and a last stretch are not
    counted: the longest resupply later, the full shelves of the start are forgotten."""
    sites, rate = round(given.sites), given.sites * given.demand_rate
    depot_time, local_time = given.depot_time or 0.0, given.local_time or 0.0
    stretch = max(depot_time + given.resupply_time, local_time)
    if not rate or rate * 2 * stretch > _MOST_DEMANDS:
        return {}
    window = size / rate
    count = draws.poisson(rate * (window + 2 * stretch))
    times = np.sort(draws.uniform(-stretch, window + stretch, count))
    site, sent = draws.integers(sites, size=count), draws.random(count) >= given.local_share
    arrivals = times + local_time
    shipped = _served(times[sent], times[sent] + depot_time, round(given.depot_stock))
    arrivals[sent] = shipped + given.resupply_time
    met = np.empty(count)
    for own in np.split(np.argsort(site, kind="stable"), np.cumsum(np.bincount(site))):
        met[own] = _served(times[own], arrivals[own], round(given.stock))
    waits = (met - times)[(times >= 0) & (times < window)]
    waiting = (met.clip(0, window) - times.clip(0, window)).sum()
    late = np.count_nonzero(waits)
    return {
        "backorders": Tally(waiting, window, late),
        "fill_rate": Tally.share((waits == 0) & (given.stock > 0)),
        "mean_wait": Tally(waits.sum(), len(waits), late),
    }


def _served(demands: Array, arrivals: Array, stock: int) -> Array:
    """When each demand is met: first from the stock, and then by the arrivals in turn."""
    supplies = np.append(np.full(min(stock, len(demands)), -np.inf), np.sort(arrivals))
    return np.maximum(demands, supplies[: len(demands)])
