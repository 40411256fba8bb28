"""A structure as the picture that a report draws."""

from __future__ import annotations

from ..pictures import BlockPicture
from .gates import Gate, blocks_in
from .solution import Solution
from .structure import Structure


def picture_of(layout: Structure, solution: Solution) -> BlockPicture | None:
    blocks = {part: name for name, part in layout.blocks.items()}
    if {leaf for part in blocks for leaf in blocks_in(part)} != set(solution.tree.leaves):
        return None

    def drawn(part: Gate | str) -> BlockPicture:
        if isinstance(part, str) or part in blocks:
            return BlockPicture("block", blocks[part])
        needed = str(solution.tree.counts.get(part.needed, ""))
        return BlockPicture(part.sort, needed, list(map(drawn, part.parts)))

    return drawn(layout.gate)
