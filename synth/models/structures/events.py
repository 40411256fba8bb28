"""What the leaves of a structure and its copies stand for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import synth.maths as maths
from synth.maths import Chance, Value


@dataclass(frozen=True)
class Item:
    """A leaf, as people know it."""

    label: str
    type: str  # leaves of one type are rolled up together
    is_common_cause: bool = False
    model: str = ""  # that it stands for


class Event:
    """A basic event: a leaf's figures, for a batch of designs."""

    def __init__(self, chance: Chance, rate: Value = None) -> None:
        self.chance = chance  # that it is up
        self.rate = rate  # how often it goes down, if that is known

    @property
    def figures(self) -> tuple[Value, ...]:
        """Events that agree in these are alike."""
        return self.chance.yes, self.chance.no, self.rate

    def part(self, share: Value) -> Event:
        """What has this share of its failures, in the beta-factor model."""
        chance = Chance(self.chance.yes + (1 - share) * self.chance.no, share * self.chance.no)
        return Event(chance, None if self.rate is None else share * self.rate)


@dataclass(frozen=True, eq=False)
class Pool:
    """The spares of a type, each of which is replaced as soon as it is taken."""

    stock: Value
    lead_time: Value
    mean_wait: Value


class Repairable(Event):
    """One that fails and is repaired by itself."""

    def __init__(
        self, mtbf: Value, mttr: Value, pool: Pool | None = None, share: Value = 1.0
    ) -> None:
        self.mtbf, self.mttr, self.pool = mtbf, mttr, pool
        self.share = share  # it fails at share / mtbf, which may be 0

    @property
    def figures(self) -> tuple[Value, ...]:
        return self.mtbf, self.mttr, self.pool, self.share

    @cached_property
    def _down(self) -> Value:
        time = self.mttr + self.pool.mean_wait if self.pool else self.mttr
        return time if maths.is_number(self.share, 1) else self.share * time

    @cached_property
    def chance(self) -> Chance:  # type: ignore[override]
        return Chance.from_odds(self.mtbf, self._down)

    @cached_property
    def rate(self) -> Value:
        return self.share / (self.mtbf + self._down)

    def part(self, share: Value) -> Event:
        return Repairable(self.mtbf, self.mttr, self.pool, share * self.share)


@dataclass(frozen=True)
class Redundancy:
    """The figures of a `copies` gate. A common cause among copies of a leaf is a leaf of its own;
    `beta` is for copies of a group, of whose failures that share brings down all at once."""

    needed: Value
    copies: Value
    beta: float = 0.0

    def chance(self, one: Chance) -> Chance:
        if not self.beta:
            return self._independent(one)
        own, shared = self._parts(one)
        return shared & self._independent(own)

    def importance(self, one: Chance) -> Value:
        """Birnbaum's, of all the copies together."""
        if not self.beta:
            return maths.pivotal(self.needed, self.copies, one)
        own, shared = self._parts(one)
        alone = (1 - self.beta) * shared.yes * maths.pivotal(self.needed, self.copies, own)
        return alone + self.beta * self._independent(own).yes

    def _parts(self, one: Chance) -> tuple[Chance, Chance]:
        return Event(one).part(1 - self.beta).chance, Event(one).part(self.beta).chance

    def _independent(self, one: Chance) -> Chance:
        if maths.is_number(self.needed, 1):
            return one if maths.is_number(self.copies, 1) else ~((~one) ** self.copies)
        return maths.at_least(self.needed, self.copies, one)
