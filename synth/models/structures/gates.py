"""A structure: gates round named leaves, where true means up. A gate may serve several others."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Gate:
    """`copies` is k-out-of-n independent copies of its one part, which nothing else uses."""

    sort: str  # series, parallel, at_least, not or copies
    parts: tuple[Gate | str, ...]
    needed: str = ""  # the key of an at_least's count, or of the copies' Redundancy
    name: str = ""  # of a group, or of a block with copies


def _walk(root: Gate | str) -> Iterator[Gate | str]:
    """Each gate and leaf once, after all its parts."""
    seen: set[Gate | str] = set()
    waiting = [(root, False)]
    while waiting:
        part, is_done = waiting.pop()
        if is_done:
            yield part
        elif part not in seen:
            seen.add(part)
            waiting.append((part, True))
            if isinstance(part, Gate):
                waiting += [(inner, False) for inner in reversed(part.parts)]


def gates_in(root: Gate | str) -> list[Gate]:
    """Each once, after the gates in it."""
    return [part for part in _walk(root) if isinstance(part, Gate)]


def blocks_in(root: Gate | str) -> list[str]:
    """The leaves, in the order in which they first appear."""
    return [part for part in _walk(root) if isinstance(part, str)]


def with_parts(root: Gate, replacements: Mapping[str, Gate | str]) -> Gate:
    """The same structure, with these in place of some leaves."""
    made: dict[Gate, Gate] = {}
    for gate in gates_in(root):
        parts = tuple(
            made[p] if isinstance(p, Gate) else replacements.get(p, p) for p in gate.parts
        )
        made[gate] = Gate(gate.sort, parts, gate.needed, gate.name)
    return made[root]
