"""Splits a structure into a tree of independent modules, and finds those that are alike.

1. Give a bit to each use of a gate or leaf that is used more than once.
2. A part is a module if it holds all the uses of whatever it uses.
3. The parts of a series or parallel gate fall into clusters that share nothing. Each cluster that
   is a module is split off, so only what is truly entangled is left to a decision diagram.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from .diagrams.diagram import Diagram
from .gates import Gate, blocks_in, gates_in, with_parts

_FOLDINGS_KEPT = 8


@dataclass(eq=False)
class Module:
    """Its inputs are independent of one another, and of all else."""

    inputs: list[Module]


@dataclass(eq=False)
class Leaf(Module):
    name: str


@dataclass(eq=False)
class Vote(Module):
    """Up while `needed` of its inputs are: all of them in series, and 1 in parallel."""

    needed: int


@dataclass(eq=False)
class Copies(Module):
    """Of its one input."""

    key: str  # of their Redundancy


@dataclass(eq=False)
class Logic:
    """Gates round inputs that are named by their positions: "0", "1" and so on."""

    gate: Gate
    counts: Mapping[str, int]

    @cached_property
    def diagram(self) -> Diagram:
        return Diagram.of(self.gate, self.counts)


@dataclass(eq=False)
class Entangled(Module):
    """An input stands in several places, or is negated."""

    logic: Logic  # shared by all modules of one shape


@dataclass(frozen=True)
class _Part:
    """A module's name, or gates round such names; with bits for uses of what is shared."""

    body: Gate | str
    held: int = 0  # the uses that lie within it
    wanted: int = 0  # all uses of the same things


@dataclass(frozen=True, eq=False)
class Folding:
    """Like modules are solved once, as the first of them."""

    first: dict[Module, Module]
    classes: dict[Module, list[tuple[Module, int]]]  # of each first one's inputs, with how many

    @cached_property
    def positions(self) -> dict[Module, dict[Module, int]]:
        """Of each class among those of a module."""
        return {m: {c: k for k, (c, _) in enumerate(own)} for m, own in self.classes.items()}


@dataclass(eq=False)
class Decomposition:
    gate: Gate | str
    counts: Mapping[str, int]  # of at_least
    modules: list[Module] = field(default_factory=list)  # each after its inputs; the root is last
    of: dict[Gate | str, Module] = field(
        default_factory=dict
    )  # each leaf, and each gate that is one

    def __post_init__(self) -> None:
        self._logics: dict[Hashable, Logic] = {}
        self._foldings: dict[tuple[Hashable, ...], Folding] = {}
        gates, self.leaves = gates_in(self.gate), blocks_in(self.gate)
        self.redundancies = list(dict.fromkeys(g.needed for g in gates if g.sort == "copies"))
        uses = Counter(part for gate in gates for part in gate.parts)
        shared = [(g, k, part) for g in gates for k, part in enumerate(g.parts) if uses[part] > 1]
        bits = {(gate, k): 1 << number for number, (gate, k, _) in enumerate(shared)}
        every: dict[Gate | str, int] = defaultdict(int)
        for gate, k, part in shared:
            every[part] |= bits[gate, k]

        done: dict[Gate | str, _Part] = {}
        for name in self.leaves:
            done[name] = self._added(Leaf([], name))
        for gate in gates:
            parts = [
                _Part(
                    done[p].body, done[p].held | bits.get((gate, k), 0), done[p].wanted | every[p]
                )
                for k, p in enumerate(gate.parts)
            ]
            done[gate] = self._split(gate, parts)
        self.of |= {k: self._module(p.body) for k, p in done.items() if isinstance(p.body, str)}

    @property
    def root(self) -> Module:
        return self.of[self.gate]

    @cached_property
    def parents(self) -> dict[Module, tuple[Module, int]]:
        """The module of which each is an input, and at which position."""
        return {inner: (m, k) for m in self.modules for k, inner in enumerate(m.inputs)}

    def _added(self, module: Module) -> _Part:
        self.modules.append(module)
        return _Part(str(len(self.modules) - 1))

    def _module(self, name: Gate | str) -> Module:
        return self.modules[int(str(name))]

    def _split(self, gate: Gate, parts: list[_Part]) -> _Part:
        if gate.sort in ("series", "parallel") and any(part.wanted for part in parts):
            clusters = _clusters(parts)
            apart = [self._joined(gate, c) if c[1:] else c[0] for c in clusters if _is_closed(c)]
            parts = [part for cluster in clusters if not _is_closed(cluster) for part in cluster]
            if len(apart) == 1 and not parts:
                return apart[0]
            parts += [self._joined(gate, apart)] if parts and apart[1:] else apart
        return self._joined(gate, parts)

    def _joined(self, gate: Gate, parts: list[_Part]) -> _Part:
        """These parts under a gate of that sort, as a module if they make one."""
        whole = Gate(gate.sort, tuple(part.body for part in parts), gate.needed)
        if not _is_closed(parts):
            return _Part(whole, *_bits(parts))
        if gate.sort == "not" or any(part.wanted for part in parts):
            return self._added(self._entangled(whole))
        inputs = [self._module(part.body) for part in parts]
        if gate.sort == "copies":
            return self._added(Copies(inputs, gate.needed))
        needed = {"series": len(inputs), "parallel": 1}.get(gate.sort)
        return self._added(Vote(inputs, self.counts[gate.needed] if needed is None else needed))

    def _entangled(self, gate: Gate) -> Entangled:
        names = blocks_in(gate)
        gate = with_parts(gate, {name: str(k) for k, name in enumerate(names)})
        numbers: dict[Gate | str, int] = {inner: k for k, inner in enumerate(gates_in(gate))}
        shape = tuple(
            (inner.sort, self.counts.get(inner.needed), *(numbers.get(p, p) for p in inner.parts))
            for inner in gates_in(gate)
        )
        logic = self._logics.setdefault(shape, Logic(gate, self.counts))
        return Entangled([self._module(name) for name in names], logic)

    def folded(self, likeness: Sequence[Hashable]) -> Folding:
        """`likeness` has a key for each of the leaves, and then for each of the redundancies."""
        if (key := tuple(likeness)) not in self._foldings:
            if len(self._foldings) == _FOLDINGS_KEPT:
                self._foldings.clear()
            self._foldings[key] = self._fold(key)
        return self._foldings[key]

    def _fold(self, likeness: Sequence[Hashable]) -> Folding:
        leaves = dict(zip(self.leaves, likeness, strict=False))
        redundancies = dict(zip(self.redundancies, likeness[len(leaves) :], strict=True))
        folding, firsts = Folding({}, {}), dict[Hashable, Module]()
        for module in self.modules:
            inputs = [(folding.first[inner], 1) for inner in module.inputs]
            shape: Hashable
            if isinstance(module, Vote):
                inputs = list(Counter(inner for inner, _ in inputs).items())
                shape = module.needed, frozenset(inputs)
            elif isinstance(module, Entangled):
                shape = module.logic, *inputs
            elif isinstance(module, Copies):
                shape = redundancies[module.key], *inputs
            else:
                assert isinstance(module, Leaf)
                shape = leaves[module.name]
            folding.first[module] = first = firsts.setdefault(
                (type(module).__name__, shape), module
            )
            folding.classes.setdefault(first, inputs)
        return folding


def _bits(parts: list[_Part]) -> tuple[int, int]:
    held = wanted = 0
    for part in parts:
        held, wanted = held | part.held, wanted | part.wanted
    return held, wanted


def _is_closed(parts: list[_Part]) -> bool:
    held, wanted = _bits(parts)
    return held == wanted


def _clusters(parts: list[_Part]) -> list[list[_Part]]:
    """Two parts that use one thing are in one cluster. Each keeps the order of its parts."""
    joined: dict[int, list[int]] = {}  # by what they want
    for k, part in enumerate(parts):
        wanted, members = part.wanted, [k]
        for other in [other for other in joined if other & wanted] if wanted else ():
            wanted, members = wanted | other, joined.pop(other) + members
        joined |= {wanted: members} if wanted else {}
    alone = [[part] for part in parts if not part.wanted]
    return [[parts[k] for k in sorted(members)] for members in joined.values()] + alone
