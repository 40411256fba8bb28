"""Merges the subsystems of a module into one, as in Kettelle's dynamic program.

A mixture of configurations flatters a series that lies within a redundancy, so its relaxation is
weak. Merged, the module is one event, and few of its combinations are undominated. In a round, the
largest event of a series or parallel gate takes in others while the combinations stay few enough.
Any other gate is merged whole, or not at all.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

import numpy as np

from synth.maths import Array, Chance

from .condensation import Event, Gate, as_event, is_associative
from .configurations import Configurations
from .rows import Allocation, Subsystem, logarithm

# Combinations of a subsystem: more give a tighter relaxation, and take longer to sift.
_FEWEST, _MOST = 2000, 100_000  # beyond the first, dominance is applied after each event
_IN_A_ROUND = 200_000  # of all subsystems
_FEW_FIGURES = 5  # with more, few are dominated, so only the fewest are allowed


def merged(
    allocation: Allocation, among: Configurations
) -> tuple[Allocation, Configurations] | None:
    """With each combination of these configurations. None if nothing merges."""
    merger = _Merger(allocation, among)
    changed = [[(w, merger.rewritten(gate)) for w, gate in row.gates] for row in allocation.rows]
    if changed == [row.gates for row in allocation.rows]:
        return None
    sets = sorted(map(sorted, set(merger.homes.values())))
    picks = [merger.combinations(members) for members in sets]
    rows = [row.with_gates(gates) for row, gates in zip(allocation.rows, changed, strict=True)]
    coarser = Allocation(allocation.problem, rows, list(map(merger.subsystem, sets, picks)))

    figures = [np.zeros((own.shape[1], coarser.shape[1])) for own in picks]
    chances: dict[Gate | Event, Chance] = {}
    for members, own, filled in zip(sets, picks, figures, strict=True):
        for k, old in zip(members, among.figures[own, 0], strict=True):
            filled[:, : len(rows)] += old[:, : len(rows)]
            for event in allocation.subsystems[k].events:
                down, up = np.exp(old[:, allocation.places[event][1] :][:, :2].T)
                chances[event] = Chance(up, down)
    chances |= {new: g.law([chances[one] for one in g.inputs]) for new, g in merger.made.items()}
    for event, (home, first) in coarser.places.items():
        for side in (0, 1):
            figures[home][:, first + side] = logarithm(side, chances[event])
    for k, gates in enumerate(changed):
        for weight, one in gates:
            if isinstance(one, Event):
                share = weight * rows[k].measure(chances[one])
                figures[coarser.home(one)][:, k] += share - rows[k].noise * np.abs(share)
    return coarser, Configurations.of(figures)


class _Merger:
    def __init__(self, allocation: Allocation, among: Configurations) -> None:
        self.allocation, self.among, self.sizes = allocation, among, np.bincount(among.subsystem)
        self.homes = {k: frozenset([k]) for k in range(len(self.sizes))}
        self.left = _IN_A_ROUND
        self.made: dict[Event, Gate] = {}
        self.rewritten = cache(self._rewritten)

    def _rewritten(self, gate: Gate) -> Gate | Event:
        inputs = [self.rewritten(one) if isinstance(one, Gate) else one for one in gate.inputs]
        events = [one for one in gate.inputs if isinstance(one, Event)]
        if not is_associative(gate):
            if len(events) == len(inputs) and self._joined(events):
                return self._event(gate)
        elif len(inputs) == 1:
            return inputs[0]
        else:
            events.sort(key=lambda event: -self._size(self._members([event])))
            taken = events[:1]
            for event in events[1:]:
                taken += [event] * self._joined([*taken, event], in_turn=True)
            if taken[1:]:
                for event in taken:
                    inputs.remove(event)
                new = self._event(replace(gate, inputs=tuple(taken)))
                return replace(gate, inputs=(new, *inputs)) if inputs else new
        return gate if tuple(inputs) == gate.inputs else replace(gate, inputs=tuple(inputs))

    def _event(self, gate: Gate) -> Event:
        self.made[event := as_event(gate)] = gate
        return event

    def _members(self, events: list[Event]) -> frozenset[int]:
        homes = (self.homes[self.allocation.home(one)] for one in events)
        return frozenset[int]().union(*homes)

    def _size(self, members: frozenset[int]) -> int:
        return math.prod(int(self.sizes[k]) for k in members)

    def _joined(self, events: list[Event], *, in_turn: bool = False) -> bool:
        """Makes one subsystem of theirs, unless that would be too large."""
        allocation, members = self.allocation, self._members(events)
        others = sum(len(allocation.subsystems[k].events) for k in members) - len(set(events))
        sifted = len(allocation.rows) + others < _FEW_FIGURES and not (in_turn and events[2:])
        if members not in self.homes.values():
            if self._size(members) > min(_MOST if sifted else _FEWEST, self.left):
                return False
            self.left -= self._size(members)
        self.homes |= dict.fromkeys(members, members)
        return True

    def combinations(self, members: list[int]) -> Array:
        """Of their configurations, as [member, combination]."""
        numbers, picks = np.arange(self._size(frozenset(members))), []
        for k in members:
            numbers, own = np.divmod(numbers, self.sizes[k])
            picks.append(self.among.starts[k] + own)
        return np.array(picks)

    def subsystem(self, members: list[int], picks: Array) -> Subsystem:
        parts = [self.allocation.subsystems[k] for k in members]
        values = [one.values[own] for one, own in zip(parts, self.among.number[picks], strict=True)]
        return Subsystem(tuple(name for one in parts for name in one.names), np.hstack(values))
