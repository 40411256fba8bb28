from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import synth.maths as maths
from synth.errors import StudyError, at, suggest
from synth.files import name_key
from synth.maths import Chance, Interval, Value

from ..inputs import Binder, Flag, Raw, Text
from ..model import Condition, Output
from ..spreadsheets import ReadsTable
from ..structures import (
    Event,
    Gate,
    Redundancy,
    Repairable,
    Structure,
    StructureModel,
    blocks_in,
    read_structure,
    with_parts,
)
from .parts import Parts, read_parts

_TRENDS = {"count": 1}
_PER_SUBSYSTEM = "a whole number, or a table of them by subsystem"


class Catalogue(ReadsTable, StructureModel):
    """Parts and counts chosen from a spreadsheet. A subsystem is up while any of its parts is.

    It adds a variable MODEL.SUBSYSTEM.PART for each row. Each number column's total is an
    output, and so are block.NAME, importance.NAME and criticality.NAME for each subsystem.
    """

    kind = "catalogue"
    block_trends = _TRENDS

    file = Text("CSV or xlsx: subsystem, part, then reliability, availability, or mtbf and mttr")
    min_parts = Raw("fewest parts in a subsystem", _PER_SUBSYSTEM, default=1)
    max_parts = Raw("most parts in a subsystem", _PER_SUBSYSTEM)
    mixing = Flag("whether a subsystem may hold different parts", default=True)
    structure = Text("as for blocks; all in series if left out", default=None)

    parts: Parts
    chosen: dict[str, list[Value]]  # each subsystem's counts, row by row
    sizes: dict[str, tuple[int, int]]

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        bound = super().bind(place, written, binder)
        dialect = cls.dialect(place, bound)
        with at(f"{place}.file: {bound['file']}"):
            parts = binder.file(bound["file"], read_parts, dialect)
            for column in parts.totals.keys() & cls.declared_outputs().keys():
                cure = dialect.naming(f"total_{column}", column)
                raise StudyError(f'the column "{column}" has a name that is taken; add {cure}')
        with at(f"{place}.structure"):
            gate = _structure(bound["structure"], list(parts.rows))
        fewest, most = (
            _sizes(f"{place}.{key}", bound[key], parts, binder)
            for key in ("min_parts", "max_parts")
        )
        chosen, sizes = {}, {name: (fewest.get(name, 1), most.get(name, -1)) for name in parts.rows}
        for name, (low, high) in sizes.items():
            if high < max(low, 1):
                raise StudyError(f"{place}.max_parts: {name} needs {max(low, 1)} or more; raise it")
            names = [f"{name}.{parts.names[row]}" for row in parts.rows[name]]
            chosen[name] = binder.counts(place, names, low, high, mixing=bound["mixing"])
        return (
            bound
            | {"parts": parts, "chosen": chosen, "sizes": sizes}
            | cls.bind_structure(place, Structure(gate, {n: n for n in blocks_in(gate)}), binder)
        )

    @classmethod
    def has_rates(cls, bound: Mapping[str, Any]) -> bool:
        return bound["parts"].repair_rates is not None

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        totals = {
            name: Output(
                f"total {name}",
                span=Interval(0) if values.min() >= 0 else Interval(),
                whole=bool(np.all(values % 1 == 0)),
                is_total=True,
                money=bound["parts"].money.get(name, ""),
            )
            for name, values in bound["parts"].totals.items()
        }
        return totals | super().outputs(bound)

    @classmethod
    def remarks(cls, bound: Mapping[str, Any]) -> Iterator[str]:
        if ignored := bound["parts"].ignored:
            yield f"does not use the text column(s) {', '.join(ignored)}"
        for note in bound["parts"].notes:
            yield f"reads {bound['file']}. {note.removesuffix('.')}"

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        for name, counts in self.chosen.items():
            (low, high), count = self.sizes[name], sum(counts)
            yield Condition(low, count, "min_parts", f"{name} has fewer parts than that; add some")
            yield Condition(
                count, high, "max_parts", f"{name} has more parts than that; remove some"
            )
            if not self.mixing:
                kinds = sum(maths.minimum(each, 1.0) for each in counts)
                yield Condition(kinds, 1, "mixing", f"{name} holds different parts; keep one sort")

    def effort(self) -> float:
        return super().effort() + 0.02 * len(self.parts.names)

    def _weighted(self, subsystem: str, per_part: maths.Array) -> Value:
        rows = self.parts.rows[subsystem]
        return sum(
            count * per_part[row] for count, row in zip(self.chosen[subsystem], rows, strict=True)
        )

    def event(self, leaf: str) -> Event:
        chance = ~Chance.of_no_event(self._weighted(leaf, self.parts.strengths))
        if self.parts.repair_rates is None:
            return Event(chance)
        ending = self._weighted(leaf, self.parts.repair_rates)  # as many breaks end as begin
        return Event(chance, chance.no * ending)

    def in_detail(self) -> StructureModel:
        """Each part fails by itself, where the formulas take a subsystem whole."""
        parts, events, counts, subsystems = self.parts, dict[str, Event](), {}, {}
        for name, rows in parts.rows.items():
            held = {row: n for row, n in zip(rows, self.chosen[name], strict=True) if n}
            leaves = {f"{name}.{parts.names[row]}": row for row in held or rows[:1]}
            for leaf, row in leaves.items():
                up = ~Chance.of_no_event(parts.strengths[row])
                events[leaf], counts[leaf] = Event(up), Redundancy(1, held.get(row, 0))
                if parts.repair_rates is not None:
                    mttr = 1 / parts.repair_rates[row]
                    events[leaf] = Repairable(mttr * up.yes / up.no, mttr)
            copies = (x if counts[x].copies == 1 else Gate("copies", (x,), x, x) for x in leaves)
            subsystems[name] = Gate("parallel", tuple(copies), name=name)
        layout = Structure(with_parts(self.layout.gate, subsystems), subsystems)
        figures = {"event": events.__getitem__, "redundancy": counts.__getitem__}
        return StructureModel({"layout": layout, "counts": self.counts} | figures)

    def complexities(self) -> dict[str, Value]:
        return {name: sum(counts) for name, counts in self.chosen.items()}

    def total_in(self, subsystem: str, column: str) -> Value:
        return self._weighted(subsystem, self.parts.totals[column])

    def value_of(self, name: str) -> Value | Chance:
        if name in self.parts.totals:
            return sum(self.total_in(subsystem, name) for subsystem in self.chosen)
        return super().value_of(name)


def _structure(text: str | None, subsystems: list[str]) -> Gate:
    if text is None:
        return Gate("series", tuple(subsystems))
    spelt = {name_key(name): name for name in subsystems}
    gate = read_structure(text)
    for name in blocks_in(gate):
        if name_key(name) not in spelt:
            raise StudyError(f'the file has no subsystem "{name}"; {suggest(name, subsystems)}')
    gate = with_parts(gate, {name: spelt[name_key(name)] for name in blocks_in(gate)})
    if unused := [name for name in subsystems if name not in blocks_in(gate)]:
        raise StudyError(f"leaves out {', '.join(unused)}; add each, or remove its rows")
    return gate


def _sizes(place: str, written: Any, parts: Parts, binder: Binder) -> dict[str, int]:
    if not isinstance(written, Mapping):
        return dict.fromkeys(parts.rows, binder.whole_number(place, written))
    for name in written.keys() - parts.rows.keys():
        raise StudyError(f"{place}.{name}: is no subsystem; {suggest(name, parts.rows)}")
    return {name: binder.whole_number(f"{place}.{name}", value) for name, value in written.items()}
