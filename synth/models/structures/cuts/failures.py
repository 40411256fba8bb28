"""Cut sets as people read them, and the algebra of lists of the most probable."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

_COST_UNIT = 2.0**-36  # costs are whole numbers, so that equal products tie exactly
_IMPOSSIBLE = 2**62  # the cost of a probability of 0


@dataclass(frozen=True)
class Failure:
    """`number` of `among` like things are down: leaves, or groups that each fail by `causes`."""

    label: str  # the type, if it stands for several leaves
    number: int = 1
    among: int = 1
    causes: tuple[Failure, ...] = ()  # in each of the groups
    leaf: str = ""  # its name in the structure, or that of the first of several
    is_common_cause: bool = False

    @property
    def text(self) -> str:
        """Such as "mains", "2 of 2 supply" or "3 of 20 site (2 of 2 supply)"."""
        words = f"{self.number} of {self.among} " * (self.among > 1) + self.label
        words += " (common cause)" * self.is_common_cause
        return f"{words} ({_text(self.causes)})" if self.causes else words


@dataclass(frozen=True)
class CutSet:
    """`count` minimal cut sets that differ only in which of some like things are down."""

    failures: tuple[Failure, ...]
    order: int  # the basic events in each
    probability: float  # of each: that all its events hold at once
    count: int = 1

    @property
    def text(self) -> str:
        return _text(self.failures)


def _text(failures: Iterable[Failure]) -> str:
    return " and ".join(failure.text for failure in failures)


@dataclass(frozen=True)
class Ranked:
    """A cut set with its cost, -log(probability), which does not underflow."""

    cost: int
    cut: CutSet

    @staticmethod
    def of(probability: float, *failures: Failure) -> Ranked:
        """One event; or with no failures, a factor."""
        cost = round(-math.log(probability) / _COST_UNIT) if probability > 0 else _IMPOSSIBLE
        return Ranked(cost, CutSet(failures, len(failures), probability))

    def __and__(self, other: Ranked) -> Ranked:
        a, b = self.cut, other.cut
        probability = a.probability * b.probability
        cut = CutSet(a.failures + b.failures, a.order + b.order, probability, a.count * b.count)
        return Ranked(self.cost + other.cost, cut)

    def repeated(self, number: int, among: int, left: int, label: str) -> Ranked:
        """In `number` of `among` like things, of which `left` are still to choose from.
        Without a label they are the very thing that fails in it."""
        cut, failures = self.cut, self.cut.failures
        if among > 1 and label:
            failures = (Failure(label, number, among, failures),)
        elif among > 1:
            failures = (replace(failures[0], number=number, among=among),)
        count = math.comb(left, number) * cut.count**number
        cut = CutSet(failures, number * cut.order, cut.probability**number, count)
        return Ranked(number * self.cost, cut)


NOTHING = Ranked.of(1.0)


def best(sets: Iterable[Ranked], most: int | None) -> list[Ranked]:
    return sorted(sets, key=lambda one: (one.cost, one.cut.order))[:most]


def products(first: list[Ranked], second: list[Ranked], most: int) -> list[Ranked]:
    """The best that take one from each. The pair (i, j) has i * j that are no worse."""
    pairs = ((a, b) for i, a in enumerate(first, 1) for b in second[: most // i])
    return [a & b for a, b in sorted(pairs, key=lambda pair: pair[0].cost + pair[1].cost)[:most]]


def multisets(sets: list[Ranked], number: int, among: int, label: str) -> Iterator[Ranked]:
    """The ways in which `number` of `among` like things fail, each by one of these; best first."""
    start = tuple[int, ...]()  # the positions of those that do not fail by the first
    waiting, seen = [(0, start)] if sets or not number else [], {start}
    while waiting:
        _, others = heapq.heappop(waiting)
        whole, left = NOTHING, among
        for position, times in (Counter({0: number - len(others)}) + Counter(others)).items():
            whole, left = whole & sets[position].repeated(times, among, left, label), left - times
        yield whole
        padded = (0,) * (len(others) < number) + others
        for k, position in enumerate(padded):
            step = tuple(sorted(filter(None, (*padded[:k], position + 1, *padded[k + 1 :]))))
            if position + 1 < len(sets) and step not in seen:
                seen.add(step)
                heapq.heappush(waiting, (sum(sets[p].cost - sets[0].cost for p in step), step))
