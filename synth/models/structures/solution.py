"""A structure's probabilities for a batch of designs, module by module.

1. From the leaves up, each module's chance follows from its inputs'. Like modules share one.
2. So does its break rate: the sum of its inputs' rates, each times its importance there.
3. From the root down, Birnbaum's importances multiply, by the chain rule.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache, cached_property, lru_cache

import numpy as np

from synth.maths import Chance, Value, is_number, is_symbolic

from . import voting
from .events import Event, Redundancy
from .gates import Gate
from .modules import Copies, Decomposition, Entangled, Folding, Leaf, Logic, Module, Vote

_EFFORT_OF_INPUT, _EFFORT_OF_STEP = 0.05, 0.01  # microseconds


class Solution:
    """`likeness` is as for `Decomposition.folded`; without it, equal figures are alike.

    The modules that are `given` have those chances, whatever their inputs.
    """

    def __init__(
        self,
        tree: Decomposition,
        event: Callable[[str], Event],
        redundancy: Callable[[str], Redundancy],
        likeness: Sequence[Hashable] | None = None,
        given: Mapping[Module, Chance] | None = None,
    ) -> None:
        self.tree, self.event, self.redundancy = tree, cache(event), cache(redundancy)
        self.folding = tree.folded(self._likeness() if likeness is None else likeness)
        self._chances = dict(given or {})
        self._products = {} if given else _products(self.folding, self._all_needed())
        self._local: dict[Module, list[Value]] = {}
        self._importances: dict[Module, Value] = {tree.root: np.float64(1)}
        for module in self.folding.classes:  # in order, so that nothing recurses far
            if module not in self._products:
                self.chance(module)

    def _likeness(self) -> list[int]:
        figures = [self.event(name).figures for name in self.tree.leaves]
        figures += [
            (r.needed, r.copies, r.beta) for r in map(self.redundancy, self.tree.redundancies)
        ]
        firsts: dict[Hashable, int] = {}
        return [firsts.setdefault(tuple(map(_key, one)), k) for k, one in enumerate(figures)]

    def chance(self, module: Module) -> Chance:
        """That it is up."""
        if (module := self.folding.first[module]) not in self._chances:
            self._chances[module] = self._chance(module)
        return self._chances[module]

    def importance(self, module: Module) -> Value:
        """Birnbaum's, to the whole. Within copies it is that of all the copies together."""
        found, parents, path = self._importances, self.tree.parents, [module]
        while path[-1] not in found:
            path.append(parents[path[-1]][0])
        for inner in reversed(path[:-1]):
            found[inner] = found[parents[inner][0]] * self._within(*parents[inner])
        return found[module]

    def rate(self, module: Module) -> Value:
        """How often it goes down, in a coherent structure."""
        return self._rates[self.folding.first[module]]

    @property
    def effort(self) -> float:
        """Roughly the microseconds for one design of a batch."""
        effort = 0.0
        for module, classes in self.folding.classes.items():
            effort += _EFFORT_OF_INPUT * len(classes)
            if isinstance(module, Entangled):
                effort += _EFFORT_OF_STEP * module.logic.diagram.size
            elif isinstance(module, Vote):
                spare = len(module.inputs) - module.needed
                effort += _EFFORT_OF_STEP * len(classes) * max(min(spare, module.needed), 1)
        return effort

    def _classes(self, module: Module) -> list[voting.Class]:
        return [(self.chance(inner), count) for inner, count in self.folding.classes[module]]

    def _by_position(self, module: Module) -> dict[str, Chance]:
        chances = [chance for chance, count in self._classes(module) for _ in range(count)]
        return {str(k): chance for k, chance in enumerate(chances)}

    def _chance(self, module: Module) -> Chance:
        if isinstance(module, Leaf):
            return self.event(module.name).chance
        if module in self._products:
            return voting.series([(self.chance(m), n) for m, n in self._products[module].items()])
        classes = self._classes(module)
        if isinstance(module, Copies):
            return self.redundancy(module.key).chance(classes[0][0])
        if isinstance(module, Vote) and voting.has_closed_form(module.needed, classes):
            return voting.vote(module.needed, classes)
        return _logic_of(module).diagram.chance(self._by_position(module))

    def _all_needed(self) -> frozenset[tuple[str, int]]:
        """The redundancies that are none, with their number of copies."""
        found = ((key, self.redundancy(key)) for key in self.tree.redundancies)
        return frozenset(
            (key, int(own.needed))
            for key, own in found
            if not own.beta and isinstance(own.needed, float | int)
            if is_number(own.copies, own.needed)
        )

    def _critical(self, module: Module) -> list[Value]:
        """For each class of its inputs, the importance of one of them within the module."""
        if module not in self._local:
            classes = self._classes(module)
            if isinstance(module, Copies):
                found = [self.redundancy(module.key).importance(classes[0][0])]
            elif isinstance(module, Vote) and voting.has_closed_form(module.needed, classes):
                found = voting.critical(module.needed, classes)
            else:
                each = _logic_of(module).diagram.importance(self._by_position(module))
                found = [each[str(end - 1)] for end in np.cumsum([n for _, n in classes])]
            self._local[module] = found
        return self._local[module]

    @cached_property
    def _rates(self) -> dict[Module, Value]:
        rates: dict[Module, Value] = {}
        for module, classes in self.folding.classes.items():
            if isinstance(module, Leaf):
                rates[module] = self.event(module.name).rate
            else:
                pairs = zip(classes, self._critical(module), strict=True)
                rates[module] = sum(n * critical * rates[inner] for (inner, n), critical in pairs)
        return rates

    def _within(self, parent: Module, position: int) -> Value:
        """The importance of one input to its module."""
        first = self.folding.first
        if isinstance(parent, Vote):
            position = self.folding.positions[first[parent]][first[parent.inputs[position]]]
        return self._critical(first[parent])[position]


@lru_cache(maxsize=16)
def _products(
    folding: Folding, all_needed: frozenset[tuple[str, int]]
) -> dict[Module, Counter[Module]]:
    """The factors of each module that needs all its inputs, and their powers. Series within series
    make one product, which for a solver is one sum of logarithms."""
    products: dict[Module, Counter[Module]] = {}
    copies = dict(all_needed)
    for module, classes in folding.classes.items():
        times = copies.get(module.key, 0) if isinstance(module, Copies) else 1
        if times and (isinstance(module, Copies) or _is_series(module)):
            products[module] = Counter()
            for inner, count in classes:
                factors = products.get(inner, {inner: 1}).items()
                products[module].update({m: times * count * power for m, power in factors})
    return products


def _is_series(module: Module) -> bool:
    return isinstance(module, Vote) and module.needed == len(module.inputs)


def _key(figure: Value) -> Hashable:
    if isinstance(figure, np.ndarray):
        return figure.tobytes()
    return (id(figure),) if is_symbolic(figure) else figure


def _logic_of(module: Module) -> Logic:
    if isinstance(module, Entangled):
        return module.logic
    assert isinstance(module, Vote)
    return _vote_as_logic(module.needed, len(module.inputs))


@cache
def _vote_as_logic(needed: int, size: int) -> Logic:
    return Logic(Gate("at_least", tuple(map(str, range(size))), "k"), {"k": needed})
