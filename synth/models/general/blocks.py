from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from synth.errors import StudyError, suggest
from synth.expressions import RATE, TIME
from synth.maths import Chance, Value

from ..inputs import Amount, Binder, Keyed, Probability, Slot, Table, Text
from ..model import Condition
from ..structures import Event, Gate, Item, Redundancy, Repairable, Structure, StructureModel
from ..structures.independence import on_shared_models
from .grouping import read_grouped

_BLOCK = {
    "probability": Probability("that one copy is up; a bare value means this", default=None),
    "mtbf": Amount(
        "or its mean time between failures,", TIME, default=None, positive=True, figure="mtbf"
    ),
    "mttr": Amount("with its mean time to repair", TIME, default=None, figure="repair"),
    "model": Text("or a model that has an availability", default=None),
    "copies": Amount("copies, each with its own repair", default=1, whole=True),
    "needed": Amount("how many of them must be up", default=1, least=1, whole=True),
    "beta": Amount("share of a copy's failures that bring down all", default=None, most=1),
    "predicted": Probability("today's availability, for the ARINC baseline", default=None),
    "complexity": Amount(
        "its parts over its importance, for the AGREE baseline", default=None, positive=True
    ),
}
_CAUSE = {
    "blocks": Text("its members, which must have like figures", many=True),
    "beta": Amount("share of a member's failures that bring down all", most=1),
}
_TRENDS = {"probability": 1, "mtbf": 1, "mttr": -1, "copies": 1, "needed": -1}
_TRENDS |= dict.fromkeys(["rate", "predicted", "complexity"], 0)
_FIGURES = ("probability", "mtbf", "mttr", "rate")
_WAYS = (["probability"], ["mtbf", "mttr"], ["model"])


@dataclass(frozen=True)
class _Source:
    """Of a leaf's figures: the failures of `block` that are its own, or those of one cause."""

    block: str
    is_own: bool = True
    cause: str | None = None  # None for that among the block's copies


class Blocks(StructureModel):
    """Your own block diagram. A name that is used twice is one block, or one group.

    Each block also gives block.NAME (that it is up), importance.NAME (Birnbaum's) and
    criticality.NAME (its criticality importance); and each group gives group.NAME.
    """

    kind = "blocks"
    block_trends = _TRENDS

    structure = Text("series(...), parallel(...) and at_least(k, ...), round blocks and groups")
    blocks = Keyed("each block, by name", Table("", _BLOCK, bare="probability"))
    groups = Keyed("parts of the structure, by name", Text(""), default=None)
    common_cause = Keyed("beta-factor groups, by name", Table("", _CAUSE), default=None)

    sources: dict[str, _Source]  # by leaf

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        bound = super().bind(place, written, binder)
        groups, causes = bound["groups"] or {}, bound["common_cause"] or {}
        for name, block in bound["blocks"].items():
            _bind_block(f"{place}.blocks.{name}", block, binder)
        for name, cause in causes.items():
            _check_cause(f"{place}.common_cause.{name}", name, cause["blocks"], bound)
        leaves = _Leaves(bound["blocks"], causes)
        gate, named = read_grouped(place, bound["structure"], groups, leaves.wholes)
        layout = Structure(gate, leaves.owns, leaves.items, named, leaves.members)
        return bound | cls.bind_structure(place, layout, binder) | {"sources": leaves.sources}

    @classmethod
    def check(cls, bound: Mapping[str, Any]) -> None:
        for name, cause in (bound["common_cause"] or {}).items():
            first, *others = cause["blocks"]
            for other, key in ((other, key) for other in others for key in _FIGURES):
                if not _alike(bound["blocks"][first].get(key), bound["blocks"][other].get(key)):
                    raise StudyError(
                        f"{first} and {other} share the common cause {name}, but may differ in "
                        f"{key}; write the same figures for both"
                    )

    @classmethod
    def has_rates(cls, bound: Mapping[str, Any]) -> bool:
        return all(
            b["mtbf"] or ("rate" in b and not b["rate"].absent) for b in bound["blocks"].values()
        )

    @classmethod
    def remarks(cls, bound: Mapping[str, Any]) -> Iterator[str]:
        for name, block in bound["blocks"].items():
            if block["needed"].facts.span.low > block["copies"].facts.span.high:
                yield f"needs more copies of {name} than there are, so that block is never up"
            if (
                block["beta"]
                and block["beta"].facts.span.high > 0 >= block["copies"].facts.span.high - 1
            ):
                yield f"has a beta for {name}, but no second copy; between blocks, use common_cause"
        members = bound["layout"].members
        yield from on_shared_models(
            {n: b["probability"] for n, b in bound["blocks"].items() if n not in members}
        )

    def conditions(self) -> Iterator[Condition]:
        yield from super().conditions()
        for name in self.layout.members:
            complaint = f"the betas of {name} add up to more than 1; lower them"
            yield Condition(sum(self._betas(name)), 1, "common_cause", complaint)

    def _betas(self, block: str) -> list[Value]:
        causes = [c for c in (self.common_cause or {}).values() if block in c["blocks"]]
        return [one["beta"] for one in (*causes, self.blocks[block]) if one["beta"] is not None]

    def event(self, leaf: str) -> Event:
        source = self.sources[leaf]
        block = self.blocks[source.block]
        whole = (
            Event(block["probability"], block.get("rate"))
            if block["probability"]
            else Repairable(block["mtbf"], block["mttr"])
        )
        if not source.is_own:
            return whole.part((self.common_cause[source.cause] if source.cause else block)["beta"])
        betas = self._betas(source.block)
        return whole.part(1 - sum(betas)) if betas else whole

    def redundancy(self, key: str) -> Redundancy:
        return Redundancy(self.blocks[key]["needed"], self.blocks[key]["copies"])

    def predictions(self) -> dict[str, Chance]:
        return {
            name: block["predicted"] or self.chances[name] for name, block in self.blocks.items()
        }

    def complexities(self) -> dict[str, Value]:
        """The classic rules take the blocks to be independent."""
        blocks = {} if self.common_cause else self.blocks
        return {name: block["complexity"] or block["copies"] for name, block in blocks.items()}


class _Leaves:
    """Each block as gates round its units and its common causes."""

    def __init__(self, blocks: Mapping[str, Any], causes: Mapping[str, Any]) -> None:
        self.sources: dict[str, _Source] = {}
        self.items: dict[str, Item] = {}
        self.owns = {name: self._own(name, block) for name, block in blocks.items()}
        self.members: dict[str, Gate] = {}
        for name, cause in causes.items():
            first = cause["blocks"][0]
            item = Item(name, name, is_common_cause=True, model=blocks[first]["model"] or "")
            self.owns[name] = self._leaf(name, _Source(first, False, name), item)
        for name in blocks:
            if shared := [cause for cause in causes if name in causes[cause]["blocks"]]:
                self.members[name] = Gate("series", (self.owns[name], *shared))
        self.wholes = {name: self.members.get(name, self.owns[name]) for name in blocks}

    def _leaf(self, name: str, source: _Source, item: Item) -> str:
        self.sources[name], self.items[name] = source, item
        return name

    def _own(self, name: str, block: Mapping[str, Any]) -> Gate | str:
        model = block["model"] or ""
        unit = self._leaf(name, _Source(name), Item(name, name, model=model))
        if block["copies"].defaulted and block["needed"].defaulted and not block["beta"]:
            return unit
        if block["beta"] is None:
            return Gate("copies", (unit,), name, name)
        item = Item(name, name, is_common_cause=True, model=model)
        cause = self._leaf(f"{name} (common cause)", _Source(name, False), item)
        return Gate("series", (Gate("copies", (unit,), name), cause), name=name)


def _bind_block(place: str, block: dict[str, Any], binder: Binder) -> None:
    if [key for way in _WAYS for key in way if block[key] is not None] not in _WAYS:
        raise StudyError(f"{place}: needs just one of probability, mtbf with mttr, and model")
    if (model := block["model"]) is not None:
        spec = Amount("", RATE)
        block["probability"] = binder.output(
            f"{place}.model", model, "availability", Probability("")
        )
        block["rate"] = binder.output(f"{place}.rate", model, "break_rate", spec, optional=True)
        block["probability"].key, block["rate"].key = "probability", "rate"


def _check_cause(place: str, name: str, members: list[str], bound: Mapping[str, Any]) -> None:
    if name in bound["blocks"] or name in (bound["groups"] or ()):
        raise StudyError(f"{place}: a block or a group has that name; rename one")
    for member in members:
        if member not in bound["blocks"]:
            cure = suggest(member, bound["blocks"])
            raise StudyError(f'{place}.blocks: "{member}" is not among the blocks; {cure}')
    if len(set(members)) < max(len(members), 2):
        raise StudyError(
            f"{place}.blocks: needs two or more blocks, each once; for one block's copies, give "
            "that block a beta"
        )


def _alike(one: Slot | None, other: Slot | None) -> bool:
    """For every design."""
    if one is None or other is None:
        return one is other
    if one.facts.variables or other.facts.variables:
        return one.text == other.text
    low, high = sorted((one.facts.span.low, other.facts.span.low))
    return high - low <= 1e-9 * min(high, 1 - low if isinstance(one.spec, Probability) else high)
