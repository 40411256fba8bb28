"""How each module of a structure fails at one design, and its single points of failure."""

from __future__ import annotations

from collections.abc import Iterator

from ..diagrams.circuit import DOWN, UP
from ..diagrams.nodes import Nodes
from ..gates import Gate
from ..modules import Copies, Entangled, Leaf, Logic, Module, Vote
from ..structure_model import StructureModel
from .failures import Failure, Ranked
from .minimal_solutions import Budget, MinimalSolutions

_MOST_STEPS = 1_500_000  # of building ZBDDs, at about 2 microseconds


class FailingModules:
    """Those that stand for all: of like inputs to a vote, only the first."""

    def __init__(self, model: StructureModel) -> None:
        self.layout, self.solution, tree = model.layout, model.solution, model.solution.tree
        self.root = tree.root
        self._names = {m: p.name for p, m in tree.of.items() if isinstance(p, Gate) and p.name}
        first, items = self.solution.folding.first, map(self.layout.item, tree.leaves)
        likeness = [
            (first[tree.of[leaf]], item.type, item.is_common_cause)
            for leaf, item in zip(tree.leaves, items, strict=True)
        ]
        copies = map(self.solution.redundancy, tree.redundancies)
        kinds = tree.folded([*likeness, *((c.needed, c.copies, c.beta) for c in copies)]).first
        self.classes: dict[Module, list[tuple[Module, int]]] = {}  # of inputs, with how many
        self._fellows: dict[Module, list[Module]] = {}  # of the first of several
        self._typed: set[Module] = set()  # those that stand for others too
        wanted = {self.root}
        for module in (module for module in reversed(tree.modules) if module in wanted):
            alike: dict[Module, list[Module]] = {}
            for inner in module.inputs:
                alike.setdefault(kinds[inner] if isinstance(module, Vote) else inner, []).append(
                    inner
                )
            self.classes[module] = [(group[0], len(group)) for group in alike.values()]
            if isinstance(module, Copies):
                copies_of = int(self.solution.redundancy(module.key).copies)
                self.classes[module] = [(module.inputs[0], copies_of)]
            for group in alike.values():
                wanted.add(group[0])
                self._fellows[group[0]] = group
                self._typed.update(group[:1] if group[1:] or module in self._typed else ())
        self.classes = dict(reversed(self.classes.items()))
        self.is_down: dict[Module, bool] = {}  # while no event occurs
        for module in self.classes:
            self.is_down[module] = self._starts_down(module)
        self._solutions: dict[tuple[Logic, frozenset[int]], MinimalSolutions] = {}
        self._building = Budget(_MOST_STEPS)

    def _starts_down(self, module: Module) -> bool:
        if isinstance(module, Entangled):
            nodes, inputs = diagram_of(module)
            return self._end(nodes, inputs, nodes.root) == DOWN
        if isinstance(module, Leaf):  # as a unit that is out for maintenance
            return bool(self.solution.chance(module).yes == 0)
        return self.fatal(module) <= 0

    def _end(self, nodes: Nodes, inputs: list[Module], node: int) -> int:
        """The terminal that a node leads to while no event occurs."""
        while node > UP:
            node = nodes.branches[node, int(not self.is_down[inputs[nodes.levels[node]]])]
        return node

    def fatal(self, module: Module) -> int:
        """How many more inputs of a vote or of copies must go down to bring it down."""
        assert isinstance(module, Vote | Copies)
        needs = module if isinstance(module, Vote) else self.solution.redundancy(module.key)
        up = sum(count for inner, count in self.classes[module] if not self.is_down[inner])
        return up - int(needs.needed) + 1

    def working(self, module: Module) -> list[tuple[Module, int]]:
        return [(inner, count) for inner, count in self.classes[module] if not self.is_down[inner]]

    def _beta(self, module: Module) -> float:
        return self.solution.redundancy(module.key).beta if isinstance(module, Copies) else 0.0

    def own_events(self, module: Module) -> list[Ranked]:
        """A leaf itself, or the common cause among copies of a group."""
        if isinstance(module, Leaf):
            item, down = self.layout.item(module.name), float(self.solution.chance(module).no)
            label = item.type if module in self._typed else item.label
            label += " as a whole" * (bool(item.model) and not item.is_common_cause)
            failure = Failure(label, leaf=module.name, is_common_cause=item.is_common_cause)
            return [] if item.is_common_cause and not down else [Ranked.of(down, failure)]
        if not (beta := self._beta(module)):
            return []
        failure = Failure(self.label(module, module.inputs[0]), is_common_cause=True)
        return [Ranked.of(beta * float(self.solution.chance(module.inputs[0]).no), failure)]

    def label(self, module: Module, inner: Module) -> str:
        """For several of an input."""
        if isinstance(inner, Leaf):
            return ""
        if isinstance(module, Copies):
            return self._names.get(module) or self._names.get(inner) or module.key
        names = [self._names.get(fellow) for fellow in self._fellows[inner]]
        if not all(names):
            return "like groups"
        return str(names[0]) if names[0] == names[-1] else f"like {names[0]}"

    def as_input(self, module: Module, sets: list[Ranked]) -> list[Ranked]:
        beta = self._beta(module)
        return [one & Ranked.of(1 - beta) for one in sets] if beta else sets

    def single_points(self) -> list[Ranked]:
        """Of each module, the events that alone change its state."""
        found: dict[Module, list[Ranked]] = {}
        for module in self.classes:
            found[module] = self.own_events(module) if not self.is_down[module] else []
            for inner, among in self._deciding(module):
                sets = self.as_input(module, found[inner])
                label = self.label(module, inner) if among > 1 else ""
                found[module] += [one.repeated(1, among, among, label) for one in sets]
        return found[self.root]

    def _deciding(self, module: Module) -> Iterator[tuple[Module, int]]:
        if isinstance(module, Entangled):
            nodes, inputs = diagram_of(module)
            node = nodes.root
            while node > UP:
                inner = inputs[nodes.levels[node]]
                other, node = nodes.branches[node, :: -1 if self.is_down[inner] else 1]
                if (self._end(nodes, inputs, other) == DOWN) != self.is_down[module]:
                    yield inner, 1
        elif module.inputs and self.fatal(module) in (0, 1):
            classes = self.classes[module]
            yield from (one for one in classes if self.is_down[one[0]] == self.is_down[module])

    def minimal(self, module: Entangled) -> MinimalSolutions:
        nodes, inputs = diagram_of(module)
        down = frozenset(level for level, inner in enumerate(inputs) if self.is_down[inner])
        if (module.logic, down) not in self._solutions:
            self._solutions[module.logic, down] = MinimalSolutions(nodes, down, self._building)
        return self._solutions[module.logic, down]


def diagram_of(module: Entangled) -> tuple[Nodes, list[Module]]:
    """With its inputs by level."""
    diagram = module.logic.diagram
    return diagram.nodes, [module.inputs[int(name)] for name in diagram.order]
