"""Minimal cut sets, over the tree of independent modules and without listing them all.

1. A vote or copies fails by any `fatal` of its inputs; an entangled module, by its ZBDD's sets.
2. From the leaves up, sum x ** order over the sets. At x = 1 that is their count; at a power of 2
   beyond the count, its digits are the counts by order (Kronecker substitution).
3. From the leaves up, keep the most probable sets of each module. Like inputs are not told apart.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce
from itertools import islice

from ..gates import gates_in
from ..modules import Entangled, Module
from ..structure_model import StructureModel
from .failing_modules import FailingModules, diagram_of
from .failures import NOTHING, CutSet, Ranked, best, multisets, products
from .minimal_solutions import Budget, TooMany

_MOST_STEPS = 1_500_000  # for each of counting and ranking, at about 2 microseconds
_STEPS_OF_SET = 3  # in ranking
_MOST_BITS = 2**20  # of a sum over the sets
_MOST_COUNT = 10**300  # so that a count is a float too

_NOT_COHERENT = (
    "It has a not or xor gate, so an event may also prevent the top event, and minimal cut sets "
    "do not describe it. A single point of failure causes the top event if no other event occurs."
)
_TOO_MANY = "Its minimal cut sets are too many to count or to rank."


@dataclass(frozen=True)
class CutSets:
    """Whatever is missing, the note says why. The single points are always complete."""

    single_points: tuple[CutSet, ...]  # of order 1, common causes too; the most probable first
    most_probable: tuple[CutSet, ...] = ()  # by the probability of one set, highest first
    count: int | None = None  # of all the minimal cut sets, exactly
    by_order: Mapping[int, int] = field(default_factory=dict)  # that count, the lowest order first
    note: str = ""  # whole sentences about the model, as "it"


def cut_sets(model: StructureModel, most: int = 20) -> CutSets:
    """Of a model at one design, with at most so many entries in `most_probable`.

    A cut set is a set of basic events that together bring the system down; it is minimal if none
    can be spared. Each copy is an event of its own, and so is each common cause with a beta above
    0. An entry stands for `count` sets that differ only in which copies fail, or which of several
    parts of one gate that have the same types and figures. A budget of work bounds the time.
    """
    modules = FailingModules(model)
    if modules.is_down[modules.root]:
        return CutSets((), note="It is down even while none of its parts has failed.")
    found = CutSets(tuple(one.cut for one in best(modules.single_points(), None)))
    if any(gate.sort == "not" for gate in gates_in(model.layout.gate)):
        return replace(found, note=_NOT_COHERENT)
    try:
        count = _total(modules, 1)
        ranked = _most_probable(modules, most)
    except TooMany:
        return replace(found, note=_TOO_MANY)
    if count > _MOST_COUNT:
        return replace(found, note=_TOO_MANY)
    found = replace(found, count=count, most_probable=tuple(one.cut for one in ranked))
    with suppress(TooMany):
        width = count.bit_length() // 8 + 1
        total = _total(modules, 256**width)
        digits = total.to_bytes(total.bit_length() // 8 + 1, "little")
        counts = (digits[start : start + width] for start in range(0, len(digits), width))
        by_order = enumerate(int.from_bytes(one, "little") for one in counts)
        return replace(found, by_order={order: count for order, count in by_order if count})
    return replace(found, note="Its minimal cut sets are too long to count by order.")


def _total(modules: FailingModules, x: int) -> int:
    """The sum of x ** order over the minimal cut sets."""
    totals, budget = dict.fromkeys(modules.classes, 0), Budget(_MOST_STEPS)
    for module in (module for module in modules.classes if not modules.is_down[module]):
        if isinstance(module, Entangled):
            weights, sets = (
                [totals[inner] for inner in diagram_of(module)[1]],
                modules.minimal(module),
            )
            budget.spend(len(sets) * (1 + _size(sum(map(int.bit_length, weights))) // 64))
            totals[module] = sets.total(weights)
        elif module.inputs:
            classes = [(totals[inner], count) for inner, count in modules.working(module)]
            totals[module] = _symmetric_sum(modules.fatal(module), classes, budget)
        totals[module] += x * len(modules.own_events(module))
    return totals[modules.root]


def _most_probable(modules: FailingModules, most: int) -> list[Ranked]:
    found: dict[Module, list[Ranked]] = {module: [] for module in modules.classes}
    budget = Budget(_MOST_STEPS)

    def joined(first: list[Ranked], second: list[Ranked]) -> list[Ranked]:
        budget.spend(_STEPS_OF_SET * (1 + min(len(first) * len(second), most)))
        return products(first, second, most)

    for module in (module for module in modules.classes if not modules.is_down[module]):
        sets = modules.own_events(module)
        if isinstance(module, Entangled):
            lists = [found[inner] for inner in diagram_of(module)[1]]
            costs = [one[0].cost if one else None for one in lists]
            for levels in islice(modules.minimal(module).cheapest(costs), most):
                sets += reduce(joined, (lists[level] for level in levels), [NOTHING])
        elif module.inputs:
            fatal = modules.fatal(module)
            classes = [(inner, n) for inner, n in modules.working(module) if found[inner]]
            # A set with an input beyond these has `most` better ones, each by an exchange.
            classes = sorted(classes, key=lambda one: found[one[0]][0].cost)[: fatal + most]
            ways = {0: [NOTHING]}  # by how many inputs are down
            for (inner, among), steps in zip(classes, _steps(fatal, classes), strict=True):
                own = modules.as_input(module, found[inner])
                label, before, ways = modules.label(module, inner), ways, {}
                for number, earlier in steps:
                    latest = list(islice(multisets(own, number, among, label), most))
                    for down in earlier:
                        more = ways.get(down + number, []) + joined(before[down], latest)
                        ways[down + number] = best(more, most)
            sets += ways.get(fatal, [])
        found[module] = best(sets, most)
    return found[modules.root]


def _steps(fatal: int, classes: Sequence[tuple[object, int]]) -> Iterator[list[tuple[int, range]]]:
    """For each class in turn: how many of it may be down, each with how many may be down in the
    classes before it, if `fatal` are down in all."""
    done, left = 0, sum(count for _, count in classes)
    for _, count in classes:
        fewest, most = max(fatal - left, 0), min(done, fatal)
        done, left = done + count, left - count
        numbers = range(max(fatal - left - most, 0), min(count, fatal - fewest) + 1)
        yield [(n, range(max(fewest, fatal - left - n), min(most, fatal - n) + 1)) for n in numbers]


def _symmetric_sum(fatal: int, classes: list[tuple[int, int]], budget: Budget) -> int:
    """Over all choices of `fatal` inputs, the product of their values."""
    sums = {0: 1}
    for (value, among), steps in zip(classes, _steps(fatal, classes), strict=True):
        before, sums = sums, {}
        for number, earlier in steps:
            _size(number * (value - 1).bit_length() + min(number, among - number) * 8)
            factor = math.comb(among, number) * value**number
            for down in earlier:
                budget.spend(_size(factor.bit_length() + before[down].bit_length()))
                sums[down + number] = sums.get(down + number, 0) + factor * before[down]
    return sums.get(fatal, 0)


def _size(bits: int) -> int:
    """The steps of arithmetic on a number of so many bits."""
    if bits > _MOST_BITS:
        raise TooMany
    return 1 + bits // 256
