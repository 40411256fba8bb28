"""Condensation of a structure's probability: a bound below it that is a sum over its events.

The probability P that a structure is down is a sum of products of its events' chances, q of being
down and p of being up. By the inequality of the arithmetic and geometric means, for any chances

    log P >= log P0 + sum of a log(q / q0) + b log(p / p0),

where a and b are the chances that the event is down and up, given that the structure is down, at
any reference q0. It is exact at the reference, and nothing in it is subtracted from 1.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import TypeAlias

import numpy as np

from synth.maths import Chance
from synth.models.structures import voting
from synth.problem import Batch

Law: TypeAlias = Callable[[Sequence[Chance]], Chance]


@dataclass(frozen=True, eq=False)
class Event:
    variables: frozenset[str]
    chance: Callable[[Batch], Chance]


@dataclass(frozen=True, eq=False)
class Gate:
    """Its inputs are independent; one that is listed twice stands for two that are alike."""

    law: Law
    inputs: tuple[Gate | Event, ...]
    trend: int = 1  # of its chance in each input's; 0 if that is not known

    @cached_property
    def gates(self) -> list[Gate]:
        """Each once and after its inputs, with itself last."""
        inner = (gate for one in self.inputs if isinstance(one, Gate) for gate in one.gates)
        return [*dict.fromkeys(inner), self]

    @cached_property
    def events(self) -> list[Event]:
        inputs = dict.fromkeys(one for gate in self.gates for one in gate.inputs)
        return [one for one in inputs if isinstance(one, Event)]

    def trends(self) -> Iterator[tuple[Event, int]]:
        """Of its chance in each event's. An event may come with several."""
        found: dict[Gate | Event, set[int]] = defaultdict(set, {self: {1}})
        for gate in reversed(self.gates):
            for one in gate.inputs:
                found[one] |= {trend * gate.trend for trend in found[gate]}
        return ((event, trend) for event in self.events for trend in found[event])

    def condensed(
        self, at: Mapping[Event, Chance]
    ) -> tuple[Chance, dict[Event, tuple[float, float]]]:
        """Its own chance at these, and the weights a and b of each event."""
        chances: dict[Gate | Event, Chance] = {event: at[event] for event in self.events}
        joint = {}  # [input, input down or up, gate down or up]
        for gate in self.gates:
            sides = np.array([(chances[one].no, chances[one].yes) for one in gate.inputs])
            count = len(sides)
            held = np.tile(sides[:, :, None, None], (1, 1, count, 2))
            held[np.arange(count), :, np.arange(count)] = np.eye(2)
            given = gate.law([Chance(yes, no) for no, yes in held])
            joint[gate] = np.stack(np.broadcast_arrays(given.no, given.yes), -1) * sides[..., None]
            no, yes = joint[gate][0].sum(axis=0)
            chances[gate] = Chance(yes, no)
        weights: dict[Gate | Event, np.ndarray] = defaultdict(partial(np.zeros, 2))
        weights[self][0] = 1
        for gate in reversed(self.gates):
            whole = np.array([chances[gate].no, chances[gate].yes])
            shares = joint[gate] / np.where(whole > 0, whole, 1)
            for one, weight in zip(gate.inputs, shares @ weights[gate], strict=True):
                weights[one] += weight
        return chances[self], {event: tuple(weights[event]) for event in self.events}


def _denied(inputs: Sequence[Chance]) -> Chance:
    return ~inputs[0]


def _voted(needed: int, inputs: Sequence[Chance]) -> Chance:
    return voting.vote(needed, [(chance, 1) for chance in inputs])


def _any_of(inputs: Sequence[Chance]) -> Chance:
    return ~Chance.all_of(~chance for chance in inputs)


def chance_of(one: Gate | Event, batch: Batch) -> Chance:
    if isinstance(one, Event):
        return one.chance(batch)
    chances = {inner: chance_of(inner, batch) for inner in dict.fromkeys(one.inputs)}
    return one.law([chances[inner] for inner in one.inputs])


def as_event(one: Gate | Event) -> Event:
    if isinstance(one, Event):
        return one
    variables = frozenset[str]().union(*(event.variables for event in one.events))
    return Event(variables, lru_cache(maxsize=1)(partial(chance_of, one)))


def opposite(one: Gate | Event) -> Gate | Event:
    if isinstance(one, Event):
        return Event(one.variables, lambda batch: ~one.chance(batch))
    return one.inputs[0] if one.law is _denied else Gate(_denied, (one,), -1)


def vote(needed: int, inputs: Sequence[Gate | Event]) -> Gate:
    """Series within series make one gate."""
    if needed != len(inputs):
        return Gate(_any_of if needed == 1 else partial(_voted, needed), tuple(inputs))
    parts = (one.inputs if isinstance(one, Gate) and in_series(one) else (one,) for one in inputs)
    return Gate(Chance.all_of, tuple(part for some in parts for part in some))


def in_series(gate: Gate) -> bool:
    return gate.law is Chance.all_of


def is_associative(gate: Gate) -> bool:
    return in_series(gate) or gate.law is _any_of
