"""Counts a structure's outputs on its simulated time lines, and says what the process assumes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from synth.expressions import YEAR
from synth.words import listed

from ...simulation import Explained, Simulator, Tallies, Tally, added
from ..events import Repairable
from ..gates import Gate
from ..solution import Solution
from ..structure import Structure
from .process import StructureProcess
from .timelines import NEVER, Timeline, merged

_FAILURES_IN_A_SAMPLE = 10  # a break of a redundant system takes thousands of them
_USUAL_PASSES = 5  # gates that an outage goes through; with more, a sample has fewer failures
_MOST_AT_ONCE = 2_000_000  # outages times their passes: more take more memory, and fewer more time
# Each importance works out the gates above its block twice more.
_MOST_IMPORTANCES = 16
_SHARE_WITH_IMPORTANCES = 0.1  # of the failures


def simulator_of(layout: Structure, solution: Solution) -> Simulator:
    """Of the solution, it takes only the figures that went in."""
    process = StructureProcess(layout, solution.tree.counts, solution.event, solution.redundancy)
    return Explained(
        _Observer(layout, process).run,
        tuple(_assumptions(layout, solution, process)),
        _approximation(layout, process),
    )


def _assumptions(layout: Structure, solution: Solution, process: StructureProcess) -> Iterator[str]:
    timed, drawn = dict[str, None](), dict[str, None]()
    for leaf, units in process.leaves.items():
        if not isinstance(solution.event(leaf), Repairable):
            (timed if units.failure_rate else drawn)[layout.item(leaf).label] = None
    if timed:
        yield (
            f"runs {listed(list(timed), 5)} with exponential up and down times, whose means are "
            "from formulas that this does not check, and independently of one another"
        )
    if drawn:
        yield (
            f"draws {listed(list(drawn), 5)} at random from a probability, which is taken as given"
        )


def _approximation(layout: Structure, process: StructureProcess) -> str:
    """With no stock, each unit waits for its own order, and the formula is exact."""
    pools = {
        units.pool: layout.item(leaf).type
        for leaf, units in process.leaves.items()
        if units.pool and units.pool.stock > 0
    }
    if not pools:
        return ""
    return (
        f"shares a pool of spares among the units of {listed(list(pools.values()), 5)}, and there "
        "its formula is approximate. It gives each unit the mean wait, independently; but an empty "
        "pool keeps several waiting at once, which hurts redundant units and favours those in "
        "series, and a unit that waits cannot fail again"
    )


class _Observer:
    def __init__(self, layout: Structure, process: StructureProcess) -> None:
        self.process, self.ticks = process, process.fleet.ticks
        self.parts: dict[str, Gate | str] = {f"group.{n}": g for n, g in layout.groups.items()}
        self.parts |= {f"block.{n}": layout.members.get(n, b) for n, b in layout.blocks.items()}
        self.parts = {n: p for n, p in self.parts.items() if len(process.installed.get(p, ()))}
        once = {n: b for n, b in layout.blocks.items() if len(process.installed.get(b, ())) == 1}
        self.ranked = once if len(once) <= _MOST_IMPORTANCES else {}
        self.longest = process.longest_outages()
        self.passes = max(process.passes(), _USUAL_PASSES)

    def run(self, given: Any, draws: np.random.Generator, size: int) -> Tallies:
        failures = size * _FAILURES_IN_A_SAMPLE * _USUAL_PASSES / self.passes
        windows = math.ceil(failures * self.passes / _MOST_AT_ONCE)
        tallies: Tallies = {}
        for _ in range(windows):
            tallies = added(tallies, self._long_run(failures / windows, draws))
        if self.ranked:
            fewer = failures * min(_SHARE_WITH_IMPORTANCES, 1 / windows)
            tallies |= self._importances(fewer, draws)
        return tallies

    def _long_run(self, failures: float, draws: np.random.Generator) -> Tallies:
        process = self.process
        found, window = process.run(failures, draws), process.fleet.window_for(failures)

        def down(part: Gate | str) -> Tally:
            line = found[part]
            return Tally(
                line.downtime / self.ticks * window,
                window * len(process.installed[part]),
                line.changes(self.ticks),
                self.longest[part],
            )

        lost = down(process.root)
        time, breaks, grain = lost.amount, lost.events, lost.grain
        return {name: ~down(part) for name, part in self.parts.items()} | {
            **dict.fromkeys(["availability", "reliability"], ~lost),
            **dict.fromkeys(["unavailability", "unreliability", "probability"], lost),
            "break_rate": Tally(breaks, window, breaks),
            "mean_up_time": Tally(window - time, breaks, breaks),
            "mean_break_time": Tally(time, breaks, breaks, grain),
            "mean_time_between_failures": Tally(window, breaks, breaks),
            "downtime_per_year": Tally(time * YEAR, window, breaks, grain * YEAR),
        }

    def _importances(self, failures: float, draws: np.random.Generator) -> Tallies:
        """From one set of time lines, with each block in turn held up and then held down."""
        found = self.process.run(failures, draws)
        tick = self.process.fleet.window_for(failures) / self.ticks
        tallies, ticks, actual = {}, self.ticks, found[self.process.root]
        longest = max(self.longest.values())
        for name, block in self.ranked.items():
            held_up, held_down = (
                self.process.root_with(found, block, forced, draws)
                for forced in (NEVER, Timeline.always(1, ticks))
            )
            critical = (held_down.downtime - held_up.downtime) * tick
            to_blame = (actual.downtime - held_up.downtime) * tick
            tallies[f"importance.{name}"] = Tally(
                critical, ticks * tick, _changed(held_down, held_up), longest
            )
            rests_on = min(_changed(actual, held_up), len(held_up) or len(actual))
            tallies[f"criticality.{name}"] = Tally(
                to_blame, actual.downtime * tick, rests_on, self.longest[self.process.root]
            )
        return tallies


def _changed(one: Timeline, other: Timeline) -> int:
    """How many outages the two do not have in common."""
    edges = merged([one.starts, other.starts, one.ends, other.ends])
    return len(edges) // 2 - int(np.count_nonzero(edges[1:] == edges[:-1]))
