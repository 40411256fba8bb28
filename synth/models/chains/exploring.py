"""Finds the states that rules can reach, a whole frontier at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from synth.errors import StudyError
from synth.maths import Array

# From states [counter, state]: for each rule, which of them it fires in and what they become.
Successors = Callable[[Array], Iterator[tuple[Array, Array]]]


@dataclass(frozen=True)
class Space:
    states: Array  # [counter, state], in the order found, so that the start is first
    moves: list[tuple[Array, Array]]  # for each rule: sources and targets

    @property
    def size(self) -> int:
        return int(self.states.shape[1])


def explore(
    start: Array, successors: Successors, names: list[str], most: int, ceiling: float
) -> Space:
    """A counter beyond `ceiling` is taken to grow without bound."""
    # States are looked up by a 64-bit hash. Every move is then checked against the state itself.
    weights = np.random.default_rng(0).integers(1, 2**63, len(start)) | 1
    frontier = start[:, None].astype(np.int32)
    found, seen, count = [frontier], _Seen(weights @ frontier), 1
    while frontier.size:
        reached = np.hstack([following for _, following in successors(frontier)])
        keys, first = np.unique(weights @ reached, return_index=True)
        frontier = reached[:, np.sort(first[seen.add(keys)])]
        found.append(frontier)
        count += frontier.shape[1]
        if np.abs(frontier).max(initial=0) > ceiling:
            name = names[np.abs(frontier).max(axis=1).argmax()]
            raise StudyError(
                f'the counter "{name}" grows without bound (it passed {ceiling:,.0f}); '
                "stop it in the `when` of each rule that moves it"
            )
        if count > most:
            ranges = np.ptp(np.hstack([level for level in found if level.size]), axis=1) + 1
            raise StudyError(
                f'there are more than {most:,} states, with the counter "{names[ranges.argmax()]}" '
                f"taking the most values ({ranges.max():,} so far); bound it, or raise max_states"
            )

    states = np.hstack(found)
    keys = weights @ states
    order = np.argsort(keys)
    keys, moves = keys[order], []
    for sources, following in successors(states):
        targets = order[np.searchsorted(keys, weights @ following).clip(max=count - 1)]
        if not np.array_equal(states[:, targets], following):
            raise StudyError(
                "two states share a hash, by a rare chance; list the counters in another order"
            )
        changes = sources != targets
        moves.append((sources[changes].astype(np.int32), targets[changes].astype(np.int32)))
    return Space(states, moves)


class _Seen:
    """A set of keys as sorted runs, merged as they grow so that adding stays cheap."""

    def __init__(self, keys: Array) -> None:
        self.runs = [keys]

    def add(self, keys: Array) -> Array:
        """Returns which of these sorted keys were new."""
        new = np.arange(len(keys))
        for run in reversed(self.runs):
            new = new[run[np.minimum(np.searchsorted(run, keys[new]), len(run) - 1)] != keys[new]]
        if len(new):
            self.runs.append(keys[new])
        while len(self.runs) > 1 and len(self.runs[-2]) < max(8 * len(self.runs[-1]), 4000):
            self.runs[-2:] = [np.sort(np.concatenate(self.runs[-2:]), kind="stable")]
        return new
