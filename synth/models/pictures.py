"""What a report needs in order to draw a model."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class BlockPicture:
    """A part of a block diagram or of a fault tree.

    A diagram's gates are series, parallel and at_least, of parts that work. A tree's are and, or,
    vote and not, of failures. A `transfer` stands for a gate that is drawn elsewhere, or not at
    all, and `more` for the rest of a gate's inputs.
    """

    sort: str  # block, a gate, transfer or more
    label: str  # a block's name, the count of at_least or vote, or how many more there are
    parts: list[BlockPicture] = field(default_factory=list)
    name: str = ""  # of a gate
    failure: float | None = None  # its probability, where that was worked out
    remark: str = ""  # such as "1 of 2 needed", "common cause" or "shared"
    repeats: int = 1  # like parts of the same gate, for all of which it stands
    second: str = ""  # the name of the next of those
    sheet: int | None = None  # on which a transfer, or the rest, is drawn; from 1
    # Of the whole:
    is_tree: bool = False
    sheets: list[BlockPicture] = field(default_factory=list)  # the second and later ones
    left_out: int = 0  # blocks or events that no sheet shows or stands for

    def blocks(self) -> list[str]:
        if self.sort == "block":
            return [self.label]
        return list(dict.fromkeys(name for part in self.parts for name in part.blocks()))


@dataclass(frozen=True)
class ChainPicture:
    states: list[str]  # the start first
    up: list[bool]
    moves: list[tuple[int, int, float]]  # source, target, and rate or probability per step
    stepped: bool
