"""An equipment list as gates round its units and their common causes."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass, replace

from ..structures import Gate, Item, Structure, blocks_in, gates_in
from .hierarchy import Row


@dataclass(frozen=True)
class Unit:
    """A leaf: this share of the failures of a unit with the figures of `holder`."""

    holder: str
    type: str
    share: float


@dataclass(frozen=True)
class Repeats:
    """Of a `copies` gate. The quantity is as listed, or else that of the holder so named."""

    needed: int
    quantity: int | str
    beta: float


class ListLayout:
    """`holders` name what has a row's figures. The study sets the quantity of the `free` ones."""

    def __init__(self, rows: list[Row], holders: Mapping[Row, str], free: Collection[str]) -> None:
        self.holders, self._free = holders, free
        self.units: dict[str, Unit] = {}
        self.repeats: dict[str, Repeats] = {}
        self._items: dict[str, Item] = {}
        self.parts: dict[Row, Gate | str] = {}
        for row in sorted(rows, key=lambda row: -len(row.lineage)):
            self.parts[row] = self._group(row) if row.children else self._item(row)
        self.holders_of: dict[str, dict[str, None]] = {}  # each type's
        for unit in self.units.values():
            self.holders_of.setdefault(unit.type, {})[unit.holder] = None
        gate = Gate("series", tuple(self.parts[row] for row in rows if not row.parent))
        groups = {
            row.name: g for row in rows if row.children and isinstance(g := self.parts[row], Gate)
        }
        self.structure = Structure(gate, {}, self._items, groups)
        self.counts = {inner.needed: int(inner.needed) for inner in self.structure.votes}
        keys = dict.fromkeys(inner.needed for inner in gates_in(gate) if inner.sort == "copies")
        numbers: dict[Hashable, int] = {}
        figures = [*(self.units[leaf] for leaf in blocks_in(gate)), *keys]
        self.likeness = tuple(numbers.setdefault(one, len(numbers)) for one in figures)

    def _group(self, row: Row) -> Gate | str:
        parts = tuple(self.parts[child] for child in row.children)
        sort = {1: "parallel", len(parts): "series"}.get(row.logic, "at_least")
        one = Gate(sort, parts, str(row.logic) * (sort == "at_least"))
        return _named(self._copies(row, one, row.beta), row.name)

    def _item(self, row: Row) -> Gate | str:
        whole = self._copies(row, self._leaf(row, row.label, 1 - row.beta), 0.0)
        if row.beta:  # no row's name has a line break
            whole = Gate(
                "series", (whole, self._leaf(row, f"{row.label}\n(common cause)", row.beta))
            )
        return _named(whole, row.label)

    def _leaf(self, row: Row, name: str, share: float) -> str:
        self.units[name] = Unit(self.holders[row], row.type, share)
        self._items[name] = Item(row.label, row.type, is_common_cause=name != row.label)
        return name

    def _copies(self, row: Row, one: Gate | str, beta: float) -> Gate | str:
        holder = self.holders.get(row, "")
        repeats = Repeats(row.needed, holder if holder in self._free else row.quantity, beta)
        if repeats.quantity == 1:
            return one
        self.repeats[repr(repeats)] = repeats
        return Gate("copies", (one,), repr(repeats))


def _named(part: Gate | str, name: str) -> Gate | str:
    return replace(part, name=name) if isinstance(part, Gate) else part
