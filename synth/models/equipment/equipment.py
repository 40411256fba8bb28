from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

import synth.maths as maths
from synth.errors import StudyError, at
from synth.maths import Chance, Value
from synth.words import listed

from ..inputs import Binder, Keyed, Raw, Text
from ..model import Output
from ..remarks import Assumption
from ..spreadsheets import ReadsTable
from ..structures import Event, Pool, Redundancy, Repairable, StructureModel
from ..upkeep.poisson import backorders
from .figures import Figures
from .layout import ListLayout
from .listing import Listing, read_listing

# Needed stays as listed, so a greater quantity adds redundancy. It also adds to the count.
_TRENDS = {"mtbf": 1, "mttr": -1, "quantity": 1, "count": -1, "lead_time": -1, "stock": 1}
_CRITICALITY = Output("the criticality importances of the type's rows, added up", per_block=True)


class Equipment(ReadsTable, StructureModel):
    """A system from its equipment list: sites, groups and units, with figures by type.

    It adds a variable such as MODEL.TYPE.mtbf for each figure that is chosen. Each number column's
    total is an output, and so are each of totals, group.NAME and criticality.TYPE.
    """

    kind = "equipment"
    block_trends = _TRENDS

    file = Text("CSV or xlsx, with a row for each item or group")
    per = Text("item for a variable in each row, and not for each type", default=None)
    choose = Raw("a range for mtbf, mttr, quantity or stock", "a table of variables", default=None)
    types = Raw("a type's own figures or ranges", "a table by type", default=None)
    totals = Keyed("sums over the types, by name", Raw("", "an expression"), default=None)

    listing: Listing
    arranged: ListLayout
    figures: dict[str, dict[str, Value]]  # of each type, row or group
    spares: dict[str, dict[str, Value]]  # of each type with a lead time

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        bound = super().bind(place, written, binder)
        if bound["per"] not in (None, "type", "item"):
            raise StudyError(f'{place}.per: needs "type" or "item"')
        dialect = cls.dialect(place, bound)
        with at(f"{place}.file: {bound['file']}"):
            listing = binder.file(bound["file"], read_listing, dialect)
        figures = Figures(place, bound, listing, binder)
        totals = dict.fromkeys(listing.columns) | (bound["totals"] or {})
        for name, formula in totals.items():
            here = f"{place}.totals.{name}"
            with at(here):
                if name in cls.declared_outputs() or (formula is not None and "." in name):
                    raise StudyError("is the name of another output, or holds a dot; rename it")
                node = figures.column_total(name) if formula is None else figures.total(formula)
            binder.define(f"{figures.model}.{name}", here, node)
        free = {name for name, slots in figures.slots.items() if "quantity" in slots}
        arranged = ListLayout(listing.rows, figures.holders, free)
        return {
            "file": bound["file"],
            "totals": tuple(totals),
            "formulas": tuple(bound["totals"] or ()),
            "listing": listing,
            "arranged": arranged,
            "layout": arranged.structure,
            "counts": arranged.counts,
            "figures": figures.slots,
            "spares": figures.pools,
        }

    @classmethod
    def has_rates(cls, bound: Mapping[str, Any]) -> bool:
        return True

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        money = bound["listing"].money
        totals = {
            n: Output(f"total {n}", is_total=True, money=money.get(n, ""), is_formula=True)
            for n in bound["totals"]
        }
        by_type = {f"criticality.{name}": _CRITICALITY for name in bound["listing"].types}
        return totals | super().outputs(bound) | by_type

    @classmethod
    def remarks(cls, bound: Mapping[str, Any]) -> Iterator[str]:
        listing, pools = bound["listing"], bound["spares"]
        for note in listing.notes:
            yield f"reads {bound['file']}. {note.removesuffix('.')}"
        yield Assumption(
            "has units that fail independently but for their betas, each with a repair of its own"
        )
        if listing.of_groups and bound["formulas"]:
            yield f"sums {listed(bound['formulas'])} over the types alone, and not the groups"
        if idle := [n for n, one in listing.figures.items() if "stock" in one and n not in pools]:
            yield f"has no lead time for {listed(idle)}, so no repair there waits for a spare"
        if stocked := [name for name, pool in pools.items() if pool["stock"].facts.span.high]:
            yield Assumption(
                f"takes the demand for spares of {listed(stocked, 3)} to go on while units wait, "
                "which is too cautious where few are installed and waits are long; synth simulate "
                "shows by how much"
            )
        if shared := [name for name in stocked if _share_in_redundancy(name, bound)]:
            yield (
                f"takes the units of {listed(shared)} to be independent, though they wait on one "
                "pool of spares, which can flatter their redundancy many times over; synth "
                "simulate shows by how much"
            )

    def likeness(self) -> Sequence[Hashable]:
        return self.arranged.likeness

    def event(self, leaf: str) -> Event:
        unit = self.arranged.units[leaf]
        own = self.figures[unit.holder]
        return Repairable(own["mtbf"], own["mttr"], self._pools.get(unit.type), unit.share)

    def redundancy(self, key: str) -> Redundancy:
        repeats = self.arranged.repeats[key]
        if isinstance(repeats.quantity, int):
            return Redundancy(repeats.needed, repeats.quantity, repeats.beta)
        return Redundancy(repeats.needed, self.figures[repeats.quantity]["quantity"], repeats.beta)

    @cached_property
    def _pools(self) -> dict[str, Pool]:
        given = [
            (self._demand(n), own["lead_time"], own["stock"]) for n, own in self.spares.items()
        ]
        rows = zip(self.spares, given, _mean_waits(given), strict=True)
        return {name: Pool(stock, lead_time, wait) for name, (_, lead_time, stock), wait in rows}

    def _demand(self, name: str) -> Value:
        holders = map(self.figures.__getitem__, self.arranged.holders_of[name])
        return sum(own["count"] / own["mtbf"] for own in holders)

    def value_of(self, name: str) -> Value | Chance:
        if name.startswith("criticality."):
            rows = self.listing.types[name.partition(".")[2]]
            return sum(self.criticality_of(self.arranged.parts[row]) for row in rows)
        return super().value_of(name)


def _mean_waits(pools: list[tuple[Value, Value, Value]]) -> list[Value]:
    """Numbers go in one call, which takes hardly longer for hundreds of pools than for one."""
    values = [value for pool in pools for value in pool]
    if not pools or maths.is_symbolic(*values):
        return [maths.monotone("the wait for a spare", _mean_wait, p, [1, 1, -1]) for p in pools]
    stacked = np.array(np.broadcast_arrays(*values), dtype=float)
    return list(_mean_wait(stacked[::3], stacked[1::3], stacked[2::3]))


def _mean_wait(demand: Value, lead_time: Value, stock: Value) -> Value:
    """By Palm's theorem and Little's law. Where no unit is installed, none waits."""
    return backorders(demand * lead_time, stock) / maths.maximum(demand, 1e-300)


def _share_in_redundancy(name: str, bound: Mapping[str, Any]) -> bool:
    """Whether two units of the type can stand in for one another."""
    rows, arranged = bound["listing"].types[name], bound["arranged"]
    ways: dict[object, object] = {}
    for level in (level for row in rows for level in row.lineage):
        slot = bound["figures"].get(arranged.holders.get(level), {}).get("quantity")
        if level.needed < (slot.facts.span.high if slot else level.quantity):
            return True
        votes = level.parent and level.parent.is_redundant
        if votes and ways.setdefault(level.parent, level) is not level:
            return True
    return False
