"""Where a structure's downtime or risk comes from, and which failures bring it down."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from synth.maths import Array
from synth.models import StructureModel
from synth.models.structures import Gate, gates_in
from synth.models.structures.contents import Contents, groups_of
from synth.models.structures.cuts.cut_sets import cut_sets
from synth.models.structures.cuts.failing_modules import FailingModules
from synth.models.structures.cuts.failures import CutSet
from synth.words import listed

from .shares import shares_of

_MOST_CUT_SETS = 20
_MOST_GATES = 60  # that share events, and so are each solved by itself; more may take seconds
_WHOLE = "What lies within {} is not looked into: each model counts as one event."
_NO_SHARES = "Its probability of failure could not be shared out among its parts."


@dataclass(frozen=True)
class Share:
    """Of an item, a type or a group, in the probability of failure of the whole."""

    name: str
    share: float  # of all its units together
    units: int  # the basic events in it, each copy counted, but for common causes
    probability: float | None = None  # that one unit of the item, or the group, is down
    within: str = ""  # an item's type, or the first group that holds a group


@dataclass(frozen=True)
class Cut:
    """Minimal cut sets that differ only in which of some like things are down."""

    text: str
    order: int  # the basic events in each
    probability: float  # of each
    count: int


@dataclass(frozen=True)
class Breakdown:
    """Each list has the greatest first, but a group stands after one that holds it."""

    probability: float  # that the system is down, or that the top event occurs
    is_downtime: bool = False  # a share of the time, and no risk
    items: list[Share] = field(default_factory=list)
    types: list[Share] = field(default_factory=list)
    groups: list[Share] = field(default_factory=list)
    overlap: bool = False  # a group has an event that stands outside it too
    single_points: list[Cut] = field(default_factory=list)
    cut_sets: list[Cut] = field(default_factory=list)  # the most probable
    cut_set_count: int | None = None  # of them all
    cut_sets_by_order: dict[str, int] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)  # why something is missing


def break_down(model: StructureModel, *, is_downtime: bool) -> Breakdown:
    """At one design."""
    model = model.in_detail()
    cuts = cut_sets(model, _MOST_CUT_SETS)
    items = map(model.layout.item, model.solution.tree.leaves)
    whole = list(dict.fromkeys(item.model for item in items if item.model))
    found = Breakdown(
        float(model.availability.no),
        is_downtime,
        single_points=list(map(_cut, cuts.single_points)),
        cut_sets=list(map(_cut, cuts.most_probable)),
        cut_set_count=cuts.count,
        cut_sets_by_order={str(order): count for order, count in cuts.by_order.items()},
        notes=[cuts.note] * bool(cuts.note) + [_WHOLE.format(listed(whole))] * bool(whole),
    )
    shares = shares_of(model.solution)
    if shares is None:
        return replace(found, notes=found.notes + [_NO_SHARES] * (found.probability > 0))
    units = _units(model)
    own = list(_items(model, shares, units))
    groups, overlap = _groups(model, shares, units)
    return replace(
        found, items=_ranked(own), types=_ranked(_types(own)), groups=groups, overlap=overlap
    )


def single_points(model: StructureModel) -> set[str]:
    return {one.cut.text for one in FailingModules(model.in_detail()).single_points()}


def _cut(found: CutSet) -> Cut:
    return Cut(found.text, found.order, found.probability, found.count)


def _ranked(shares: list[Share]) -> list[Share]:
    """Equal ones keep their order, whatever their rounding noise."""
    return sorted(shares, key=lambda one: -float(f"{one.share:.9g}"))


def _units(model: StructureModel) -> Array:
    """How many copies there are of each leaf."""
    copies: dict[Gate | str, float] = {model.layout.gate: 1}
    for gate in reversed(gates_in(model.layout.gate)):
        times = model.solution.redundancy(gate.needed).copies if gate.sort == "copies" else 1
        copies |= dict.fromkeys(gate.parts, copies[gate] * float(times))
    leaves = model.solution.tree.leaves
    return np.array([copies[n] * (not model.layout.item(n).is_common_cause) for n in leaves])


def _items(model: StructureModel, shares: Array, units: Array) -> Iterator[Share]:
    for leaf, share, count in zip(model.solution.tree.leaves, shares, units, strict=True):
        item, down = model.layout.item(leaf), float(model.solution.event(leaf).chance.no)
        name = item.label + " (common cause)" * item.is_common_cause
        yield Share(name, float(share), round(count), down, item.type)


def _types(items: list[Share]) -> list[Share]:
    members: dict[str, list[Share]] = {}
    for item in items:
        members.setdefault(item.within, []).append(item)
    return [
        Share(name, sum(item.share for item in own), sum(item.units for item in own))
        for name, own in members.items()
    ]


def _groups(model: StructureModel, shares: Array, units: Array) -> tuple[list[Share], bool]:
    """Depth first, the greatest first; and whether any of them share an event.

    One that does is blamed for no more than its own probability, and left out if that is unknown.
    """
    layout, modules = model.layout, model.solution.tree.of
    contents, every = Contents(layout.gate), groups_of(layout)
    totals = {g: contents.total(g, shares) for g in gates_in(layout.gate) if g in every}
    entangled = sorted((g for g in totals if g not in modules), key=lambda g: -totals[g])
    if entangled[_MOST_GATES:]:  # the small ones, for speed
        entangled = [g for g in entangled if contents.count(g) <= _MOST_GATES][:_MOST_GATES]
    downs = {g: float(model.chance_of(g).no) for g in totals if g in modules or g in entangled}
    is_coherent = all(gate.sort != "not" for gate in gates_in(layout.gate))
    for group in entangled if is_coherent else ():
        totals[group] = min(totals[group], downs[group] / float(model.availability.no))
    named = downs.keys()
    below: dict[Gate, dict[Gate, None]] = {}  # the nearest groups under each gate
    for gate in gates_in(layout.gate):
        inner = ([p] if p in named else below[p] for p in gate.parts if isinstance(p, Gate))
        below[gate] = dict.fromkeys(group for some in inner for group in some)

    def least_first(groups: Iterable[Gate], within: str) -> list[tuple[Gate, str]]:
        ranked = sorted(groups, key=lambda group: -float(f"{totals[group]:.9g}"))
        return [(group, within) for group in reversed(ranked)]

    found: dict[Gate, Share] = {}
    waiting = least_first([layout.gate] if layout.gate in named else below[layout.gate], "")
    while waiting:
        group, within = waiting.pop()
        if group not in found:
            count = round(contents.total(group, units))
            found[group] = Share(group.name, totals[group], count, downs[group], within)
            waiting += least_first(below[group], group.name)
    return list(found.values()), any(group not in modules for group in totals)
