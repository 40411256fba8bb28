"""A structure as the picture that a report draws: a few sheets, whatever its size.

1. Fold the like inputs of each gate into one.
2. Fill a sheet from its top, opening first the gates that matter most, for as long as it fits.
3. A gate that is left closed is a transfer to a later sheet. A shared gate is opened only once.
4. Stop after a few sheets, and count the leaves that none of them shows.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

from ..pictures import BlockPicture
from .contents import Contents, groups_of
from .gates import Gate, gates_in
from .solution import Solution
from .structure import Structure

# More of any of these shows more, on a longer page or in smaller letters.
_MOST_SHEETS = 6
_MOST_UNFOLDED = 24  # leaves, in the whole
_MOST_BOXES, _MOST_LEVELS = 40, 5  # on a sheet
_MOST_INPUTS, _MOST_IN_SERIES = 12, 30  # of one gate
_MOST_ROWS, _IN_A_ROW = 16, 6  # of a diagram's blocks
_MOST_COLUMNS, _IN_A_COLUMN = 7, 6  # of a tree's events
_MOST_SOLVED_APART = 60  # leaves under a gate that is no module; more may take seconds
_FIGURES_OF_TYPE, _FIGURES = 3, 5  # to which like leaves agree; fewer fold more by chance
_FAILURES = {"series": "or", "parallel": "and", "at_least": "vote", "not": "not"}


@dataclass(eq=False)
class _Node:
    """One place on a sheet."""

    like: list[Gate | str]  # all that it stands for; the first is drawn
    level: int = 0
    is_rest: bool = False  # its gate holds the inputs that had no room
    inputs: list[_Node] = field(default_factory=list)

    @property
    def part(self) -> Gate | str:
        return self.like[0]

    def walk(self) -> Iterator[_Node]:
        yield self
        for node in self.inputs:
            yield from node.walk()


def picture_of(layout: Structure, solution: Solution, *, is_tree: bool = False) -> BlockPicture:
    return _Drawing(layout, solution, is_tree).picture()


class _Drawing:
    def __init__(self, layout: Structure, solution: Solution, is_tree: bool) -> None:
        self.layout, self.solution, self.is_tree = layout, solution, is_tree
        self.contents = Contents(layout.gate)
        self.uses = Counter(part for gate in gates_in(layout.gate) for part in gate.parts)
        self.groups = groups_of(layout)
        self.is_small = len(self.contents.leaves) <= _MOST_UNFOLDED
        self.shapes = self._shapes()
        self.sheet_of: dict[Gate | str, int] = {}  # on which each gate is opened
        modules = [solution.tree.of[leaf] for leaf in self.contents.leaves]
        criticality = np.abs([solution.importance(m) * solution.chance(m).no for m in modules])
        self._criticality = criticality
        self.weight = cache(self._weigh)

    def _weigh(self, part: Gate | str) -> float:
        """A gate has no part in what its shared events do while it is itself up."""
        total = self.contents.total(part, self._criticality)
        own = None if part in self.solution.tree.of else self._failure(part)
        return total if own is None else min(total, own)

    def _shapes(self) -> dict[Gate | str, int]:
        """One number for parts of one structure, with the same types and figures."""
        numbers: dict[Hashable, int] = {}
        shapes: dict[Gate | str, int] = {}
        types = Counter(self.layout.item(leaf).type for leaf in self.contents.leaves)
        for part in self.contents.bits:
            shape: Hashable
            if self.uses[part] > 1 or self.is_small:
                shape = part
            elif isinstance(part, str):
                item, failure = self.layout.item(part), self.solution.event(part).chance.no
                is_typed = types[item.type] > 1
                figure = f"{failure:.{_FIGURES_OF_TYPE if is_typed else _FIGURES}g}"
                shape = item.type * is_typed, item.is_common_cause, figure
            else:
                inputs = frozenset(Counter(shapes[inner] for inner in part.parts).items())
                shape = part.sort, self._vote(part), inputs
            shapes[part] = numbers.setdefault(shape, len(numbers))
        return shapes

    def _vote(self, gate: Gate) -> tuple[int, int, float]:
        """How many must be up, of how many, and the share of failures that they have in common."""
        if gate.sort != "copies":
            return self.solution.tree.counts.get(gate.needed, 0), len(gate.parts), 0.0
        found = self.solution.redundancy(gate.needed)
        return round(float(found.needed)), round(float(found.copies)), float(found.beta)

    def picture(self) -> BlockPicture:
        sheets = [self._sheet(self.layout.gate, 1)]
        while len(sheets) < _MOST_SHEETS:
            waiting = [node for sheet in sheets for node in sheet.walk() if self._is_waiting(node)]
            if not waiting:
                break
            sheets.append(self._sheet(max(waiting, key=self._weight).part, len(sheets) + 1))
        first, *others = map(self._drawn, sheets)
        return replace(first, is_tree=self.is_tree, sheets=others, left_out=self._left_out(sheets))

    def _weight(self, node: _Node) -> float:
        return self.weight(node.part) * len(node.like)

    def _is_waiting(self, node: _Node) -> bool:
        """The rest of a vote's inputs make no gate that could be drawn by itself."""
        part = node.part
        if isinstance(part, str) or _is_block(part) or node.inputs or part in self.sheet_of:
            return False
        return not (node.is_rest and part.sort == "at_least")

    def _sheet(self, gate: Gate | str, number: int) -> _Node:
        top = _Node([gate])
        top.inputs, self.sheet_of[gate] = self._inputs(top), number
        closed = list(top.walk())
        while closed := [node for node in closed if self._is_waiting(node) and not node.is_rest]:
            closed.remove(node := max(closed, key=self._weight))
            node.inputs = self._inputs(node)
            if self._fits(top):
                self.sheet_of[node.part] = number
                closed += node.walk()
            else:
                node.inputs = []
        return top

    def _inputs(self, node: _Node) -> list[_Node]:
        gate, level = node.part, node.level + 1
        assert isinstance(gate, Gate)
        classes: dict[Hashable, list[Gate | str]] = {}
        for k, part in enumerate(gate.parts):
            classes.setdefault((k,) if self.uses[part] > 1 else self.shapes[part], []).append(part)
        nodes = [_Node(like, level) for like in classes.values()]
        for inner in nodes:  # closed, a group's copy, an item or a negation would have no name
            if isinstance(part := inner.part, str) or part in self.groups or _is_block(part):
                continue
            if gate.sort == "copies" or part.name or part.sort == "not":
                inner.inputs = self._inputs(inner)
        most = _MOST_IN_SERIES if gate.sort == "series" else _MOST_INPUTS
        if len(nodes) <= max(most, _MOST_UNFOLDED * self.is_small):
            return nodes
        kept = set(sorted(nodes, key=self._weight, reverse=True)[: most - 1])
        rest = Gate(gate.sort, tuple(p for one in nodes if one not in kept for p in one.like))
        self.contents.add(rest)
        return [*(one for one in nodes if one in kept), _Node([rest], level, is_rest=True)]

    def _fits(self, top: _Node) -> bool:
        nodes = list(top.walk())
        if max(node.level for node in nodes) > _MOST_LEVELS + 3 * (not self.is_tree):
            return False
        if sum(not node.inputs for node in nodes) > _MOST_BOXES:
            return False
        return _columns(top) <= _MOST_COLUMNS if self.is_tree else _size(top)[1] <= _MOST_ROWS

    def _left_out(self, sheets: list[_Node]) -> int:
        """Like parts are shown as far as the first of them is."""
        inputs = {n.part: n.inputs for sheet in sheets for n in sheet.walk() if n.inputs}
        counted: set[Gate | str] = set()

        def shown(node: _Node, times: int) -> int:
            part = node.part
            if self.uses[part] > 1:
                times = part not in counted
                counted.add(part)
            if isinstance(part, str) or _is_block(part) or not times:
                return times
            return sum(shown(inner, times * len(inner.like)) for inner in inputs.get(part, ()))

        return len(self.contents.leaves) - shown(sheets[0], 1)

    def _drawn(self, node: _Node, within: str = "") -> BlockPicture:
        """Its name leaves out that of the group round it."""
        part = node.part
        if node.is_rest:
            assert isinstance(part, Gate)
            return BlockPicture("more", str(len(part.parts)), sheet=self.sheet_of.get(part))
        name = self._name(part).removeprefix(f"{within}." * (self.uses[part] == 1))
        if isinstance(part, str) or _is_block(part):
            picture = BlockPicture("block", name)
        elif node.inputs:
            parts = [self._drawn(inner, self._name(part) or within) for inner in node.inputs]
            picture = replace(self._gate(part, parts), name=name)
        else:
            picture = BlockPicture("transfer", "", name=name, sheet=self.sheet_of.get(part))
        is_boxed = name or not node.inputs or not node.level
        return replace(
            picture,
            failure=self._failure(part) if is_boxed else None,
            remark=", ".join(self._remarks(part)),
            repeats=len(node.like),
            second=self._name(node.like[1]).removeprefix(f"{within}.") if node.like[1:] else "",
        )

    def _remarks(self, part: Gate | str) -> Iterator[str]:
        if isinstance(part, str):
            yield from ["common cause"] * self.layout.item(part).is_common_cause
        elif _is_block(part):
            yield "{} of {} needed".format(*self._vote(part))
        elif beta := self._vote(part)[2]:
            yield f"common cause {100 * beta:g}%"
        yield from ["shared"] * (self.uses[part] > 1)

    def _gate(self, gate: Gate, parts: list[BlockPicture]) -> BlockPicture:
        sort, (needed, size, _) = gate.sort, self._vote(gate)
        if sort == "copies":
            one = self._failure(gate.parts[0])
            sort, parts = "at_least", [replace(parts[0], name=gate.name, failure=one, repeats=size)]
        count = str(size - needed + 1 if self.is_tree else needed) * (sort == "at_least")
        return BlockPicture(_FAILURES[sort] if self.is_tree else sort, count, parts)

    def _name(self, part: Gate | str) -> str:
        if isinstance(part, str):
            return self.layout.item(part).label
        if _is_block(part):
            return self._name(part.parts[0])
        return part.name * (part in self.groups)

    def _failure(self, part: Gate | str) -> float | None:
        solution = self.solution
        if part not in solution.tree.of:
            if self.contents.count(part) > _MOST_SOLVED_APART:
                return None
            tree = self.layout.decomposed(part, solution.tree.counts)
            solution = Solution(tree, solution.event, solution.redundancy)
        failure = float(solution.chance(solution.tree.of[part]).no)
        return failure if math.isfinite(failure) else None


def _is_block(gate: Gate) -> bool:
    """Copies of a leaf are drawn as one box."""
    return gate.sort == "copies" and isinstance(gate.parts[0], str)


def _size(node: _Node) -> tuple[int, int]:
    """About the width and height of a diagram, in blocks."""
    if isinstance(node.part, str) or not node.inputs:
        return 1, 1
    sizes = list(map(_size, node.inputs))
    if node.part.sort != "series":
        return max(width for width, _ in sizes) + 1, sum(height for _, height in sizes)
    rows = [(0, 0)]
    for width, height in sizes:
        if rows[-1][0] + width > _IN_A_ROW:
            rows.append((0, 0))
        rows[-1] = rows[-1][0] + width, max(rows[-1][1], height)
    return max(width for width, _ in rows), sum(height for _, height in rows)


def _columns(node: _Node) -> int:
    """The width of a tree, with each gate's events one below another."""
    ends = sum(not inner.inputs for inner in node.inputs)
    return sum(_columns(n) for n in node.inputs if n.inputs) + -(-ends // _IN_A_COLUMN)
