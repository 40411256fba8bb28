"""The reachability graph of a chain that is given by rules, by breadth-first search.

1. The rules are applied to a whole level at a time, and the states not yet seen are the next level.
2. Where the levels are narrow and move in step, many are guessed, and checked at once.
3. The rules are applied once more to all states, which gives the transitions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from synth.errors import StudyError
from synth.maths import Array

# From states [counter, state]: for each rule, which of them it fires in and what they become.
Successors = Callable[[Array], Iterator[tuple[Array, Array]]]

# Guessing ahead, where the search is deep and narrow:
_NARROW = 32  # states in a level: a wider one pays for its own round
_LEVELS_AHEAD = 1024  # more take fewer rounds, and waste more when the guess fails
_PATIENCE = 64  # rounds before a guess, and after one that failed


@dataclass(frozen=True)
class ReachabilityGraph:
    states: Array  # [counter, state], in the order found, so that the start is first
    moves: list[tuple[Array, Array]]  # for each rule: sources and targets

    @property
    def size(self) -> int:
        return int(self.states.shape[1])


def reachability_graph(
    start: Array, successors: Successors, names: list[str], most: int, ceiling: float
) -> ReachabilityGraph:
    """A counter beyond `ceiling` is taken to grow without bound."""
    # States are looked up by a 64-bit hash. Every move is then checked against the state itself.
    weights = np.random.default_rng(0).integers(1, 2**63, len(start)) | 1
    frontier = start[:, None].astype(np.int32)
    found, seen, count = [frontier], _Seen(weights @ frontier), 1
    previous, next_guess = frontier, _PATIENCE
    while frontier.size:
        width, levels = frontier.shape[1], []
        if len(found) >= next_guess and previous.shape[1] == width <= _NARROW:
            levels = _levels_ahead(previous, frontier, successors, weights, seen)
            next_guess = len(found) + _PATIENCE * (len(levels) < _PATIENCE)
        if levels:
            found.append(np.hstack(levels))
            seen.add(np.sort(weights @ found[-1]))
            previous, frontier = [frontier, *levels][-2:]
        else:
            reached = np.hstack([following for _, following in successors(frontier)])
            keys, first = np.unique(weights @ reached, return_index=True)
            previous, frontier = frontier, reached[:, np.sort(first[seen.add(keys)])]
            found.append(frontier)
        count += found[-1].shape[1]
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
    return ReachabilityGraph(states, moves)


def _levels_ahead(
    previous: Array, frontier: Array, successors: Successors, weights: Array, seen: _Seen
) -> list[Array]:
    """Guesses that each level differs from the last as `frontier` does from `previous`, and returns
    those after `frontier` that are exactly what the search would find."""
    shift = frontier.astype(np.int64) - previous
    wide = frontier[:, None] + np.arange(_LEVELS_AHEAD)[:, None] * shift[:, None]
    guess = wide.reshape(len(frontier), -1).astype(np.int32)
    level, keys = np.repeat(np.arange(_LEVELS_AHEAD), frontier.shape[1]), weights @ guess
    distinct, first = np.unique(keys, return_index=True)  # a repeat is never marked as entered
    entered, depth = level == 0, _LEVELS_AHEAD
    try:
        for sources, following in successors(guess):
            reached = weights @ following
            new = seen.lacks(reached)
            sources, reached = sources[new], reached[new]
            targets = first[np.searchsorted(distinct, reached).clip(max=len(first) - 1)]
            rise = np.where(keys[targets] == reached, level[targets] - level[sources], np.inf)
            entered[targets[rise == 1]] = True
            depth = level[sources[rise > 1]].min(initial=depth - 1) + 1
    except StudyError:  # in a state that may not be reachable
        return []
    depth = level[~entered].min(initial=depth)
    return list(guess.reshape(wide.shape).swapaxes(0, 1)[1:depth])


class _Seen:
    """A set of keys as sorted runs, merged as they grow so that adding stays cheap."""

    def __init__(self, keys: Array) -> None:
        self.runs = [keys]

    def lacks(self, keys: Array) -> Array:
        """Which of these keys are new."""
        new = np.arange(len(keys))
        for run in reversed(self.runs):
            new = new[run[np.minimum(np.searchsorted(run, keys[new]), len(run) - 1)] != keys[new]]
        return new

    def add(self, keys: Array) -> Array:
        """Returns which of these sorted keys were new."""
        if len(new := self.lacks(keys)):
            self.runs.append(keys[new])
        while len(self.runs) > 1 and len(self.runs[-2]) < max(8 * len(self.runs[-1]), 4000):
            self.runs[-2:] = [np.sort(np.concatenate(self.runs[-2:]), kind="stable")]
        return new
