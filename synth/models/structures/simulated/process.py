"""A structure as a process: its units' time lines, and each gate's in turn.

It reads the gates and the leaves' figures, and uses no module, diagram or formula of the evaluator.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import TypeAlias

import numpy as np

from synth.maths import Array

from ...simulation import CannotSimulate
from ..events import Event, Redundancy, Repairable
from ..gates import Gate, blocks_in, gates_in
from ..structure import Structure
from .timelines import Timeline, down_together
from .units import Fleet, Units

Timelines: TypeAlias = dict[Gate | str, Timeline]

# These bound the memory.
_MOST_UNITS = 500_000
_MOST_IN_WARM_UP = 2_000_000
_PASSED = 0.5  # of the outages that reach a redundant gate, in sizing the work


class StructureProcess:
    def __init__(
        self,
        layout: Structure,
        counts: Mapping[str, int],
        event: Callable[[str], Event],
        redundancy: Callable[[str], Redundancy],
    ) -> None:
        self.root, self.gates = layout.gate, gates_in(layout.gate)
        self.repeats: dict[Gate | str, Redundancy] = {
            g: redundancy(g.needed) for g in self.gates if g.sort == "copies"
        }
        self.tolerated = {gate: self._tolerated(gate, counts) for gate in self.gates}
        self.installed = self._instances()
        # A common cause among copies stands in series with them, and takes a spare for each.
        struck = {
            cause: self.repeats[gate.parts[0]]
            for gate in self.gates
            if gate.parts and gate.parts[0] in self.repeats
            for cause in gate.parts[1:]
            if isinstance(cause, str) and layout.item(cause).is_common_cause
        }
        self.leaves = {
            leaf: _units(event(leaf), self.installed[leaf], struck.get(leaf))
            for leaf in blocks_in(self.root)
        }
        self.fleet = Fleet(list(self.leaves.values()))
        if self.fleet.warm_up_failures > _MOST_IN_WARM_UP:
            raise CannotSimulate("it has too many failures in a lead time to settle down")

    def _tolerated(self, gate: Gate, counts: Mapping[str, int]) -> int:
        """How many of its parts may be down."""
        if gate in self.repeats:
            return round(self.repeats[gate].copies) - round(self.repeats[gate].needed)
        size = len(gate.parts)
        needed = counts[gate.needed] if gate.sort == "at_least" else size
        return size - (1 if gate.sort == "parallel" else needed)

    def _run_of(self, gate: Gate) -> int:
        """The instances of its part in each of its own. Under a common cause, a last one is not
        installed: its outages are those from which the common ones are picked."""
        repeats = self.repeats[gate]
        return round(repeats.copies) + bool(repeats.beta)

    def _instances(self) -> dict[Gate | str, Array]:
        """For each instance of each part, whether it is installed."""
        found: dict[Gate | str, Array] = {self.root: np.ones(1, bool)}
        units = 0
        for gate in reversed(self.gates):
            inner, run = found[gate], self._run_of(gate) if gate in self.repeats else 1
            leaves = {part for part in gate.parts if isinstance(part, str) and part not in found}
            units += len(inner) * run * len(leaves)
            if max(units, len(inner) * run) > _MOST_UNITS:
                raise CannotSimulate(f"it has more than {_MOST_UNITS:,} units")
            if gate in self.repeats:
                inner = np.outer(inner, np.arange(run) < round(self.repeats[gate].copies)).ravel()
            found |= dict.fromkeys(gate.parts, inner)
        return found

    def run(self, failures: float, draws: np.random.Generator) -> Timelines:
        found: Timelines = dict(zip(self.leaves, self.fleet.run(failures, draws), strict=True))
        for gate in self.gates:
            found[gate] = self._gate(gate, found, draws)
        return found

    def root_with(
        self, found: Timelines, part: Gate | str, forced: Timeline, draws: np.random.Generator
    ) -> Timeline:
        """Had one part's time line been that."""
        changed, lines = {part}, found | {part: forced}
        for gate in self.gates:
            if not changed.isdisjoint(gate.parts):
                lines[gate] = self._gate(gate, lines, draws)
                changed.add(gate)
        return lines[self.root]

    def _gate(self, gate: Gate, found: Timelines, draws: np.random.Generator) -> Timeline:
        parts, ticks = [found[part] for part in gate.parts], self.fleet.ticks
        instances, count = len(self.installed[gate]), self.tolerated[gate] + 1
        if gate.sort == "not":
            return parts[0].inverted(instances, ticks)
        if count <= 0:
            return Timeline.always(instances, ticks)
        if gate not in self.repeats:
            return down_together(parts, count)
        each, run, beta = parts[0], self._run_of(gate), self.repeats[gate].beta
        if not beta:
            return down_together([each.folded(run, ticks)], count)
        is_last = each.starts // (2 * ticks) % run == run - 1
        is_common = draws.random(len(each)) < beta
        own = down_together([each.only(~is_last & ~is_common).folded(run, ticks)], count)
        return down_together([own, each.only(is_last & is_common).folded(run, ticks)], 1)

    def longest_outages(self) -> dict[Gate | str, float]:
        """About the mean length of each part's longest sort of outage, in seconds; 0 if unknown."""
        found: dict[Gate | str, float] = {}
        for leaf, units in self.leaves.items():
            wait = float(units.pool.lead_time) if units.pool else 0.0
            outage = units.mttr + wait if units.failure_rate else 0.0
            found[leaf] = math.inf if units.hazard == math.inf else outage
        for gate in self.gates:
            lengths = sorted((found[part] for part in gate.parts), reverse=True)
            place = 0 if gate in self.repeats else self.tolerated[gate]
            is_known = gate.sort != "not" and 0 <= place < len(lengths)
            found[gate] = lengths[place] if is_known else math.inf
        return {part: length if length < math.inf else 0.0 for part, length in found.items()}

    def passes(self) -> float:
        """About how many gates a unit's outage goes through, which the work grows with."""
        rate = float(self.fleet.rate.sum()) or 1.0
        hazard = float(self.fleet.hazard[np.isfinite(self.fleet.hazard)].sum()) or 1.0
        shares: dict[Gate | str, float] = {
            leaf: len(units.takes) * (units.failure_rate / rate + units.hazard / hazard)
            if units.hazard < math.inf
            else 0.0
            for leaf, units in self.leaves.items()
        }
        total = 0.0
        for gate in self.gates:
            entering = sum(shares[part] for part in gate.parts)
            shares[gate] = min(entering, 1) * (_PASSED if self.tolerated[gate] else 1)
            total += entering
        return total


def _units(event: Event, installed: Array, struck: Redundancy | None) -> Units:
    takes = installed * (round(struck.copies) if struck else 1)
    if isinstance(event, Repairable):
        rate, awaits = float(event.share / event.mtbf), round(struck.needed) if struck else 1
        return Units(takes, rate, float(event.mttr), event.pool, awaits)
    up, down = float(event.chance.yes), float(event.chance.no)
    if event.rate is not None and event.rate > 0 and up > 0:
        return Units(takes, float(event.rate) / up, down / float(event.rate))
    return Units(
        takes, hazard=-math.log1p(-down) if down < 0.5 else -math.log(up) if up else math.inf
    )
