"""Names each variable by its figure and its equipment, from what the models know of their inputs.

A variable takes an input's name only if it is that input whole. In `derating * mtbf` it is not.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from synth.models import Slot, slots_in
from synth.models.terms import input_term, output_in_words, plain_term
from synth.problem import BoundModel, Problem
from synth.words import listed

from .uses import Use, uses_of_variables

_NAMED_PARTS = ("blocks", "events", "common_cause")  # inputs that are tables by the user's names
_OF_THE_WHOLE = ("copies", "needed", "quantity", "beta", "stock", "lead_time")  # not of each unit
_ENTRIES = {  # what an entry of a list stands for
    "redundant_channel": "unit",
    "stepped_channel": "stage",
    "hopping_radio": "station",
    "threshold_test": "parameter",
    "distance": "path",  # an input with entries of its own
}
_OWN_KEYS = ("python", "markov", "markov_rules")  # kinds whose inputs the user names
_MOST_ITEMS = 4  # that one name lists


@dataclass(frozen=True)
class Meaning:
    """Of a model's input."""

    term: str  # with {} for the equipment
    item: str
    is_each: bool = False  # the equipment is several like units

    def __str__(self) -> str:
        is_plural = self.item.endswith("s") and not self.item.startswith(tuple(_ENTRIES.values()))
        return self.term.format(f"each {'unit of ' * is_plural}" * self.is_each + self.item)


class Naming:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.declared = problem, problem.declared
        self.uses = uses_of_variables(problem)

    def labels(self) -> dict[str, str]:
        """The user's; and for other variables, what the models call them."""
        found = {name: self.described(name) for name in self.uses}
        shared = {words for words, count in Counter(found.values()).items() if count > 1}
        return (
            {
                name: capitalised(words) + f" ({name})" * (words in shared)
                for name, words in found.items()
                if words
            }
            | self._totals()
            | self.declared.labels
        )

    def _totals(self) -> dict[str, str]:
        """The user names these, so `spares` is not what a model means by that word."""
        found = {}
        for model in self.problem.graph.own_models:
            owner = self._called(model.name)
            for key in (key for key, output in model.outputs.items() if output.is_total):
                if (words := plain_term(key).format(owner)) != output_in_words(key, owner):
                    found[f"{model.name}.{key}"] = capitalised(words)
        return found

    def input_labels(self, places: Collection[str]) -> dict[str, str]:
        """For those of these names that are a model's input, such as `channel.mtbf[2]`."""
        found = {
            place: self._meaning(Use(model, slot, is_whole=True))
            for model in self.problem.graph.own_models
            for slot in model.slots
            if (place := slot.place.removeprefix("models.")) in places
            and place not in self.problem.graph.places
        }
        return {place: capitalised(str(meaning)) for place, meaning in found.items() if meaning}

    def described(self, name: str) -> str:
        """Its meaning, or else its figure and its equipment; nothing if those are not sure."""
        written = self.declared.written[name]
        if written.meaning:
            return written.meaning
        meanings = self.meanings(name)
        if not meanings:
            return ""
        term, is_each = meanings[0].term, any(meaning.is_each for meaning in meanings)
        if written.item and self._is_the_equipment(written.item, term):
            return str(Meaning(term, written.item, is_each or len(meanings) > 1))
        if not meanings[1:]:
            return str(meanings[0])
        items = listed([meaning.item for meaning in meanings], None)
        return term.format(f"each {'unit of ' if is_each else 'of '}{items}")

    def _is_the_equipment(self, item: str, term: str) -> bool:
        """An item may also be a subsystem that holds several, or those who do the work."""
        return term.startswith(("MTBF of {", "MTTR of {")) and len(self._held[item]) == 1

    @cached_property
    def _held(self) -> dict[str, set[tuple[str, ...]]]:
        """By the user's item: the equipment whose MTBF or MTTR its variables are."""
        held: dict[str, set[tuple[str, ...]]] = {}
        for name, written in self.declared.written.items():
            found = self.meanings(name) if written.item else []
            if found and found[0].term.startswith(("MTBF", "MTTR")):
                held.setdefault(written.item, set()).add(tuple(one.item for one in found))
        return held

    def meanings(self, name: str) -> list[Meaning]:
        """Of the inputs that it is, if they are one figure and it is no mere part of a like one."""
        whole, partly = self._inputs(name, is_whole=True), self._inputs(name, is_whole=False)
        terms = {meaning.term for meaning in whole}
        is_sure = len(terms) == 1 and terms.isdisjoint(meaning.term for meaning in partly)
        return whole if is_sure else []

    def entered(self, name: str) -> str:
        """For a variable that has no name of a model's: the inputs that rest on it."""
        found = [*self._inputs(name, is_whole=True), *self._inputs(name, is_whole=False)]
        return listed(list(dict.fromkeys(f"the {meaning}" for meaning in found)), _MOST_ITEMS)

    def items(self, name: str) -> str:
        """The equipment whose figure it is, or else the models that take it."""
        uses = self.uses[name]
        of_parts = (use for use in uses if use.slot in self._parts and use.slot.key != "count")
        parts = [self._parts[use.slot][0] for use in of_parts]
        models = [self._called(use.model.own_name) for use in uses if not use.model.is_curve]
        return ", ".join(dict.fromkeys(parts or models))

    def _inputs(self, name: str, *, is_whole: bool) -> list[Meaning]:
        uses = (use for use in self.uses[name] if use.is_whole == is_whole)
        return list(dict.fromkeys(filter(None, map(self._meaning, uses))))

    def _meaning(self, use: Use) -> Meaning | None:
        model, slot = use.model, use.slot
        if model.is_curve or model.kind.kind in _OWN_KEYS:
            return None
        kind, owner = model.kind.kind, self._called(model.own_name)
        key = slot.key.split(" ")[0]  # a fault tree adds how the top event depends on it
        if slot in self._parts:
            item, has_copies = self._parts[slot]
            if kind == "catalogue":
                return Meaning("number of {}", item)
            return Meaning(input_term(kind, key), item, has_copies and key not in _OF_THE_WHOLE)
        if key not in model.kind.declared_inputs():
            return None
        term, given = input_term(kind, key), model.inputs[key]
        if law := re.search(r"_law(?:\[\d+\])?\.\w+\.(\w+)$", slot.place):
            term = f"{law[1].replace('_', ' ')} of the {term}"
        if not getattr(model.kind.declared_inputs()[key], "many", False) or kind not in _ENTRIES:
            return Meaning(term, owner)
        entry = _ENTRIES.get(key, _ENTRIES[kind])
        if isinstance(given, list):
            number = next(k for k, one in enumerate(given, 1) if slot in slots_in(one))
            return Meaning(term, f"{entry} {number} of {owner}")
        if entry == "parameter" and not any(isinstance(one, list) for one in model.inputs.values()):
            return Meaning(term, owner)  # there is only one
        return Meaning(term, f"{entry} of {owner}", is_each=True)

    def _called(self, name: str, otherwise: str = "") -> str:
        return self.declared.labels.get(name, otherwise or name)

    @cached_property
    def _parts(self) -> dict[Slot, tuple[str, bool]]:
        """For each input of a block, an event or a type: its name, and whether there are several.

        A name that two models use is told apart by the model's.
        """
        found = [(m, *one) for m in self.problem.graph.models.values() for one in _parts_of(m)]
        owners: dict[str, set[str]] = {}
        for model, _, name, _ in found:
            owners.setdefault(name, set()).add(model.own_name)
        parts = {}
        for model, slot, name, is_many in found:
            within = f" of {self._called(model.own_name)}" * (len(owners[name]) > 1)
            parts[slot] = self._called(f"{model.own_name}.{name}", name + within), is_many
        return parts


def _parts_of(model: BoundModel) -> Iterator[tuple[Slot, str, bool]]:
    kind, inputs = "" if model.is_curve else model.kind.kind, model.inputs
    if kind in ("blocks", "fault_tree"):
        for name, table in (one for key in _NAMED_PARTS for one in (inputs.get(key) or {}).items()):
            is_many = "copies" in table and table["copies"].facts.span.high > 1
            yield from ((slot, name, is_many) for slot in slots_in(table))
    elif kind == "flight_link":
        for phase in inputs["phases"]:
            yield from ((slot, f"phase {phase['name']}", False) for slot in slots_in(phase))
    elif kind == "catalogue":
        parts = inputs["parts"]
        for subsystem, slots in inputs["chosen"].items():
            for slot, row in zip(slots, parts.rows[subsystem], strict=True):
                yield slot, f"part {parts.names[row]} in subsystem {subsystem}", False
    elif kind == "equipment":
        holders, most = inputs["arranged"].holders, dict[str, float]()
        for row, name in holders.items():
            count = 1.0
            for level in row.lineage:
                free = inputs["figures"].get(holders.get(level), {}).get("quantity")
                count *= free.facts.span.high if free else level.quantity
            most[name] = most.get(name, 0) + count
        yield from ((s, s.item.strip(), most.get(s.item, 0) > 1) for s in model.slots if s.item)


def capitalised(words: str) -> str:
    """A first word with a capital further on, such as dBm, stays as it is."""
    first = words.partition(" ")[0]
    return words[:1].upper() + words[1:] if first.islower() else words
