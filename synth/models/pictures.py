"""What a report needs in order to draw a model."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class BlockPicture:
    sort: str  # block, series, parallel or at_least
    label: str  # a block's name, or the count of at_least
    parts: list[BlockPicture] = field(default_factory=list)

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
