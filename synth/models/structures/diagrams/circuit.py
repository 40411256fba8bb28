"""A structure as a circuit of "and", "at least" and negation, simplified for a decision diagram.

1. Like gates become one, and constants and repeated inputs drop out.
2. A gate that only one other uses, of its own sort, is coalesced with it.
3. Common inputs are factored out: (a or b) and (a or c) is a or (b and c).

A literal is twice the number of a block or gate, plus 1 if it is negated.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import cached_property

from ..gates import Gate, blocks_in, gates_in

DOWN, UP = 0, 1
_PASSES = 3  # of simplifying, each of which may open the way for another
_DEEPEST_FACTORING = 30


class Circuit:
    def __init__(self, names: list[str]) -> None:
        self.names = names
        self.blocks = range(2, 2 * len(names) + 2, 2)  # their literals
        self.inputs: dict[int, tuple[int, ...]] = {}  # of each gate
        self.needed: dict[int, int] = {}  # of each gate that does not need all
        self.root = DOWN
        self._known: dict[tuple[int, ...], int] = {}

    def __eq__(self, other: object) -> bool:
        """Whatever the names of the blocks."""
        return isinstance(other, Circuit) and self._shape == other._shape

    def __hash__(self) -> int:
        return hash(self._shape)

    @property
    def _shape(self) -> Hashable:
        return self.blocks, self.root, *self.inputs.items(), *self.needed.items()

    @staticmethod
    def of(root: Gate, needed: Mapping[str, int]) -> Circuit:
        circuit = Circuit(blocks_in(root))
        made: dict[Gate | str, int] = dict(zip(circuit.names, circuit.blocks, strict=True))
        for gate in gates_in(root):
            inputs = [made[part] for part in gate.parts]
            if gate.sort == "not":
                made[gate] = inputs[0] ^ 1
            else:
                count = {"series": len(inputs), "parallel": 1}.get(gate.sort)
                count = int(needed[gate.needed]) if count is None else count
                made[gate] = circuit._at_least(count, inputs)
        circuit.root = made[root]
        for _ in range(_PASSES):
            circuit = circuit._simplified()
        return circuit

    def walk(self, key: Callable[[int], float | tuple[float, ...]] | None = None) -> list[int]:
        """Depth first, each block and gate after its inputs, which are taken in this order."""
        found, seen, waiting = [], {DOWN}, [self.root & ~1]
        while waiting:
            if (part := waiting.pop()) < 0:
                found.append(-part)
            elif part not in seen:
                seen.add(part)
                inputs = self.parts(part)
                waiting += [-part, *reversed(sorted(inputs, key=key) if key else inputs)]
        return found

    def parts(self, gate: int) -> list[int]:
        """Its inputs without their signs. A block has none."""
        return [literal & ~1 for literal in self.inputs.get(gate, ())]

    @cached_property
    def gates(self) -> list[int]:
        """Those that the root rests on, each after its inputs."""
        return [part for part in self.walk() if part in self.inputs]

    @cached_property
    def uses(self) -> Counter[int]:
        return Counter(part for gate in self.gates for part in self.parts(gate))

    def _simplified(self) -> Circuit:
        new = Circuit(self.names)
        made = {literal: literal for literal in (DOWN, *self.blocks)}
        for gate in self.gates:
            inputs: list[int] = []
            for literal in self.inputs[gate]:
                same = made[literal & ~1] ^ (literal & 1)
                is_own = gate not in self.needed and self.uses[literal & ~1] == 1
                inputs += (is_own and new._conjuncts(same)) or [same]
            if gate in self.needed:
                made[gate] = new._at_least(self.needed[gate], inputs)
            else:
                made[gate] = new._factored(inputs)
        new.root = made[self.root & ~1] ^ (self.root & 1)
        return new

    def _conjuncts(self, literal: int) -> tuple[int, ...]:
        return () if literal in self.needed else self.inputs.get(literal, ())

    def _factored(self, inputs: list[int], depth: int = 0) -> int:
        """The conjunction of these."""
        left = dict(zip(inputs, inputs, strict=True))
        holders = defaultdict(list)
        for literal in left if depth < _DEEPEST_FACTORING else ():
            for inner in self._conjuncts(literal ^ 1):
                holders[inner].append(literal)
        for sharing in sorted(holders.values(), key=len, reverse=True):
            group = [literal for literal in sharing if left[literal] == literal]
            if group[1:]:
                terms = [self.inputs[literal ^ 1] for literal in group]
                common = set(terms[0]).intersection(*terms[1:])
                rests = [self._all(x for x in term if x not in common) ^ 1 for term in terms]
                rest = self._factored(rests, depth + 1)
                whole = self._all([*(x for x in terms[0] if x in common), rest ^ 1]) ^ 1
                left |= dict.fromkeys(group, UP)
                left[group[0]] = whole
        return self._all(left.values())

    def _all(self, literals: Iterable[int]) -> int:
        inputs = dict.fromkeys(literal for literal in literals if literal != UP)
        if DOWN in inputs or any(literal ^ 1 in inputs for literal in inputs):
            return DOWN
        return self._gate(len(inputs), tuple(inputs)) if len(inputs) > 1 else next(iter(inputs), UP)

    def _at_least(self, count: int, literals: list[int]) -> int:
        count -= literals.count(UP)
        inputs = tuple(literal for literal in literals if literal > UP)
        if not 0 < count <= len(inputs):
            return UP if count <= 0 else DOWN
        if count == 1:
            return self._all(literal ^ 1 for literal in inputs) ^ 1
        return self._all(inputs) if count == len(inputs) else self._gate(count, inputs)

    def _gate(self, count: int, inputs: tuple[int, ...]) -> int:
        gate = self._known.setdefault(
            (count, *sorted(inputs)), self.blocks.stop + 2 * len(self.inputs)
        )
        self.inputs.setdefault(gate, inputs)
        if count < len(inputs):
            self.needed[gate] = count
        return gate
