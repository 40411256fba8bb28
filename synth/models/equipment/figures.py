"""Ties the figures of an equipment list to the study: as listed, as it sets them, or chosen."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from synth.errors import StudyError, at, quoted, suggest
from synth.expressions import TIME, Name, Node, Number, Product, Sum, names_in
from synth.files import HOUR, MINUTE, name_key

from ..inputs import Amount, Binder, Slot
from .hierarchy import MAX_QUANTITY, Row
from .listing import TIMES, Listing

FIGURES = {
    "mtbf": Amount("", TIME, positive=True, figure="mtbf"),
    "mttr": Amount("", TIME, figure="repair"),
    "quantity": Amount("", whole=True, most=MAX_QUANTITY),
    "lead_time": Amount("", TIME),
    "stock": Amount("", whole=True, most=MAX_QUANTITY, figure="stock"),
}
_OF_POOL = ["lead_time", "stock"]
_LISTED = re.compile(r"(?<![\w.])listed\.(\w+)")


@dataclass(frozen=True)
class _Holder:
    """What has one set of figures: a type, one row, or a group."""

    name: str
    rows: list[Row]

    @property
    def type(self) -> str:
        return self.rows[0].type


class Figures:
    """Each holder's slots, each pool's, and the formulas of the totals."""

    def __init__(
        self, place: str, bound: Mapping[str, Any], listing: Listing, binder: Binder
    ) -> None:
        self.place, self.listing, self.binder = place, listing, binder
        self.model, self.file = place.removeprefix("models."), bound["file"]
        types = [_Holder(name, rows) for name, rows in listing.types.items()]
        each = [_Holder(row.label, [row]) for row in listing.rows if not row.children]
        self.units = each if bound["per"] == "item" else types
        groups = [_Holder(row.name, [row]) for row in listing.rows if row.children]
        self.choose = _known_keys(f"{place}.choose", bound["choose"] or {}, list(FIGURES))
        self.settings = self._settings(bound["types"] or {}, [*types, *self.units], groups)
        groups = [group for group in groups if self._own_settings(group)]
        self.holders = {row: holder.name for holder in self.units + groups for row in holder.rows}
        self.slots: dict[str, dict[str, Slot]] = {}
        self.pools: dict[str, dict[str, Slot]] = {}
        parts = [(h, self.slots, ["mtbf", "mttr", "quantity"]) for h in self.units]
        parts += [(group, self.slots, ["quantity"]) for group in groups]
        parts += [(h, self.pools, _OF_POOL) for h in types if self._has_pool(h)]
        # In the list's order, so that a row which is added at its end moves no requirement's id.
        for holder, table, keys in sorted(parts, key=lambda part: part[0].rows[0].line):
            table[holder.name] = self._slots(holder, keys)
        if "stock" in self.choose and not self.pools:
            raise StudyError(
                f"{place}.choose.stock: no type has a lead time, so no repair waits for a spare; "
                f"add that column to {self.file}"
            )
        for holder in (holder for holder in self.units if holder.type in self.pools):
            here = f"{place}.types.{holder.name}.count"
            count = binder.slot(here, self._count(holder.rows), Amount(""))
            count.key, count.defaulted = "count", True
            self.slots[holder.name]["count"] = count

    def _settings(
        self, written: object, units: list[_Holder], groups: list[_Holder]
    ) -> dict[str, tuple[str, Mapping[str, Any]]]:
        """Where each name's table stands, and what it says."""
        if not isinstance(written, Mapping):
            raise StudyError(f'{self.place}.types: needs a table, such as {{ line.mttr = "4 h" }}')
        known, settings = {name_key(h.name): h for h in (*groups, *units[::-1])}, {}
        for name, table in written.items():
            here, holder = f"{self.place}.types.{name}", known.get(name_key(name))
            if holder is None:
                cure = suggest(name, [other.name for other in units])
                raise StudyError(f"{here}: is no type in {self.file}; {cure}")
            keys = [k for k in FIGURES if holder.name in self.listing.types or k not in _OF_POOL]
            settings[holder.name] = (
                here,
                _known_keys(here, table, ["quantity"] if holder.rows[0].children else keys),
            )
        return settings

    def _has_pool(self, holder: _Holder) -> bool:
        here, table = self.settings.get(holder.name, ("", {}))
        waits = "lead_time" in {*table, *self.listing.figures[holder.name]}
        if "stock" in table and not waits:
            raise StudyError(f"{here}.stock: has no effect without a lead time; add lead_time")
        return waits

    def _slots(self, holder: _Holder, keys: Sequence[str]) -> dict[str, Slot]:
        slots = {}
        for key in keys:
            place, written = self._written(holder, key)
            if written is None and key == "quantity":
                continue
            name = f"{self.model}.{holder.name}.{key}"
            with at(place):
                written = self._with_listed(f"listed.{key}" if written is None else written, holder)
            if isinstance(written, Mapping):
                whole = {"integer": True} if FIGURES[key].whole and "choices" not in written else {}
                self.binder.variable(name, place, whole | dict(written))
                written = Name(name, name)
            slot = self.binder.slot(
                f"{self.place}.types.{holder.name}.{key}", written, FIGURES[key]
            )
            slot.key, slot.item, slots[key] = key, holder.name, slot
        return slots

    def _own_settings(self, holder: _Holder) -> tuple[str, Mapping[str, Any]] | None:
        """Of a row or a group. A name that a type has too means the type."""
        return None if holder.name in self.listing.types else self.settings.get(holder.name)

    def _written(self, holder: _Holder, key: str) -> tuple[str, Any]:
        """By the study: for the row or group, else for its type, else for all."""
        is_group = bool(holder.rows[0].children)
        of_type = None if is_group else self.settings.get(holder.type)
        for here, table in filter(None, [self._own_settings(holder), of_type]):
            if key in table:
                return f"{here}.{key}", table[key]
        if is_group or key not in self.choose:
            return f"{self.place}.file: {self.file}", None
        if not isinstance(self.choose[key], Mapping):
            raise StudyError(
                f"{self.place}.choose.{key}: needs a table with min and max, or choices"
            )
        return f"{self.place}.choose.{key}", self.choose[key]

    def _with_listed(self, written: Any, holder: _Holder) -> Any:
        """With the figure itself in place of each listed.NAME."""
        if isinstance(written, Mapping):
            return {key: self._with_listed(one, holder) for key, one in written.items()}
        if isinstance(written, list | tuple):
            return [self._with_listed(one, holder) for one in written]
        if not isinstance(written, str):
            return written
        form = "{}" if _LISTED.fullmatch(written) else "({})"
        return _LISTED.sub(lambda found: form.format(self._listed(found[1], holder)), written)

    def _listed(self, key: str, holder: _Holder) -> str:
        first = holder.rows[0]
        if key == "quantity":
            for row in (row for row in holder.rows if row.quantity != first.quantity):
                row.refuse(
                    f"has another quantity than line {first.line} of the same type, so the type "
                    'has no one quantity; use count, or add per = "item"'
                )
            return str(first.quantity)
        known = [*FIGURES, *self.listing.columns]
        if key not in known or first.children:
            cure = suggest(key, ["quantity"] if first.children else known)
            raise StudyError(f"listed.{key} is no number column of {self.file}; {cure}")
        figures = self.listing.figures[holder.type]
        if key in ("mtbf", "mttr") and key not in figures:
            first.refuse(
                f"has no {key}; fill it in, or if it is a group, name it as its rows' parent"
            )
        return _as_time(figures.get(key, 0.0)) if key in TIMES else repr(figures.get(key, 0.0))

    def _count(self, rows: list[Row]) -> Node:
        """How many units of these rows are installed."""
        terms = Counter[tuple[str, ...]]()
        for row in rows:
            fixed, free = 1, []
            for level in row.lineage:
                if slot := self.slots.get(self.holders.get(level, ""), {}).get("quantity"):
                    free.append(slot.place)
                else:
                    fixed *= level.quantity
            terms[tuple(free)] += fixed
        products = [_times(fixed, *(Name(p, p) for p in free)) for free, fixed in terms.items()]
        return _total("count", products)

    def column_total(self, key: str) -> Node:
        amounts = [(h.rows, self.listing.figures[h.type][key]) for h in self.units]
        amounts += [([row], own[key]) for row, own in self.listing.of_groups.items() if key in own]
        return _total(key, [_times(amount, self._count(rows)) for rows, amount in amounts])

    def total(self, written: object) -> Node:
        """An expression in one type's figures, summed over the types."""
        own = ["count", "listed", *FIGURES]
        formula = self.binder.read(written, own)
        used = [n for n in names_in(formula) if n in own or _LISTED.fullmatch(n)]
        terms = [_substituted(formula, {n: self._own(n, h) for n in used}) for h in self.units]
        return _total(formula.text, terms)

    def _own(self, name: str, holder: _Holder) -> Node:
        if name == "count":
            return self._count(holder.rows)
        if name == "stock" and holder.rows[0] is not self.listing.types[holder.type][0]:
            return _times(0)  # a type has one pool, which counts with its first row
        if slot := (self.slots[holder.name] | self.pools.get(holder.type, {})).get(name):
            return Name(name, slot.place)
        return self.binder.read(self._listed(name.removeprefix("listed."), holder), ())


def _known_keys(place: str, table: object, known: list[str]) -> Mapping[str, Any]:
    if not isinstance(table, Mapping):
        raise StudyError(
            f"{place}: is {quoted(str(table))}, but needs a table with {known[0]} or the like"
        )
    for key in (key for key in table if key not in known):
        raise StudyError(f"{place}.{key}: unknown key; {suggest(str(key), known)}")
    return table


def _as_time(seconds: float) -> str:
    """In hours, unless only minutes are exact."""
    hours, minutes = (float(f"{seconds / size:.15g}") for size in (HOUR, MINUTE))
    is_awkward = float(f"{hours:.9g}") != hours and float(f"{minutes:.9g}") == minutes
    return f"{minutes:.15g} min" if is_awkward else f"{hours:.15g} h"


def _times(factor: float, *others: Node) -> Node:
    number = Number(f"{factor:.15g}", Fraction(str(factor)))
    if len(others) == 1 and isinstance(others[0], Number):
        return Number(f"{number.text} * {others[0].text}", number.exact * others[0].exact)
    text = " * ".join(part.text for part in (number, *others))
    return Product(text, (number, *others), (False,) * (len(others) + 1)) if others else number


def _total(text: str, terms: list[Node]) -> Node:
    return Sum(text, tuple(terms), (False,) * len(terms)) if terms[1:] else terms[0]


def _substituted(node: Node, names: Mapping[str, Node]) -> Node:
    if isinstance(node, Name):
        return names.get(node.name, node)
    parts: Any = {"operands": tuple(_substituted(child, names) for child in node.children)}
    return replace(node, **parts) if node.children else node
