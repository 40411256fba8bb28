"""Joins a structure, its named groups and its blocks into one set of gates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from synth.errors import StudyError, at, suggest

from ..structures import MAX_NESTING, Gate, blocks_in, gates_in, read_structure, with_parts


def read_grouped(
    place: str, structure: str, groups: Mapping[str, str], blocks: Mapping[str, Gate | str]
) -> tuple[Gate, dict[str, Gate]]:
    """The whole, and each group."""
    known = {**blocks, **groups}

    def read(key: str, text: str) -> Gate:
        with at(f"{place}.{key}"):
            gate = read_structure(text)
            for name in blocks_in(gate):
                if name not in known:
                    among = "the blocks" + " or the groups" * bool(groups)
                    raise StudyError(f'"{name}" is not among {among}; {suggest(name, known)}')
        return gate

    for name in (name for name in groups if name in blocks):
        raise StudyError(f"{place}.groups.{name}: a block has that name; rename one")
    top = read("structure", structure)
    written = {name: read(f"groups.{name}", text) for name, text in groups.items()}
    needs = {name: blocks_in(gate) for name, gate in written.items()}
    try:
        order = [name for name in TopologicalSorter(needs).static_order() if name in groups]
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise StudyError(
            f"{place}.groups.{cycle[0]}: holds itself, by {' -> '.join(cycle[:12])}; take one out"
        ) from None

    used = {*blocks_in(top), *(name for names in needs.values() for name in names)}
    for name in (name for name in known if name not in used):
        raise StudyError(
            f"{place}.{'groups' if name in groups else 'blocks'}.{name}: is not in the structure; "
            "add it there, or remove it"
        )
    parts, named = dict(blocks), {}
    for name in order:
        parts[name] = named[name] = replace(with_parts(written[name], parts), name=name)
    whole = with_parts(top, parts)
    if groups and _depth(whole) > MAX_NESTING:
        raise StudyError(
            f"{place}.groups: are nested more than {MAX_NESTING} deep; "
            "make a part a model of its own"
        )
    return whole, {name: named[name] for name in groups}


def _depth(root: Gate) -> int:
    depths: dict[Gate | str, int] = {}
    for gate in gates_in(root):
        depths[gate] = 1 + max(depths.get(part, 0) for part in gate.parts)
    return depths[root]
