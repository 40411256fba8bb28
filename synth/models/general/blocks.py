from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import synth.maths as maths
from synth.errors import StudyError, at, suggest
from synth.expressions import RATE, TIME
from synth.maths import Chance, Value, at_least

from ..inputs import Amount, Binder, Keyed, Probability, Table, Text
from ..structures import StructureModel, blocks_in, read_structure

_BLOCK = {
    "probability": Probability("that one copy is up; a bare value means this", default=None),
    "mtbf": Amount(
        "or its mean time between failures,", TIME, default=None, positive=True, figure="mtbf"
    ),
    "mttr": Amount("with its mean time to repair", TIME, default=None, figure="repair"),
    "model": Text("or a model that has an availability", default=None),
    "copies": Amount("independent copies, each with its own repair", default=1, whole=True),
    "needed": Amount("how many of them must be up", default=1, least=1, whole=True),
    "predicted": Probability("today's availability, for the ARINC baseline", default=None),
    "complexity": Amount(
        "its parts over its importance, for the AGREE baseline", default=None, positive=True
    ),
}
_TRENDS = {"probability": 1, "mtbf": 1, "mttr": -1, "copies": 1, "needed": -1}
_TRENDS |= dict.fromkeys(["rate", "predicted", "complexity"], 0)
_WAYS = (["probability"], ["mtbf", "mttr"], ["model"])


class Blocks(StructureModel):
    """Your own block diagram of independent blocks. A name that is used twice is one block.

    Each block also gives block.NAME (that it is up), importance.NAME (Birnbaum's) and
    criticality.NAME (its criticality importance).
    """

    kind = "blocks"
    block_trends = _TRENDS

    structure = Text("series(...), parallel(...) and at_least(k, ...), round names of blocks")
    blocks = Keyed("each block, by name", Table("", _BLOCK, bare="probability"))

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        bound = super().bind(place, written, binder)
        with at(f"{place}.structure"):
            gate = read_structure(bound["structure"])
            used = blocks_in(gate)
            for name in used:
                if name not in bound["blocks"]:
                    raise StudyError(
                        f'"{name}" is not among the blocks; {suggest(name, bound["blocks"])}'
                    )
        for name, block in bound["blocks"].items():
            here = f"{place}.blocks.{name}"
            if name not in used:
                raise StudyError(f"{here}: is not in the structure; add it there, or remove it")
            if [key for way in _WAYS for key in way if block[key] is not None] not in _WAYS:
                raise StudyError(
                    f"{here}: needs just one of probability, mtbf with mttr, and model"
                )
            if block["model"] is not None:
                block["probability"] = binder.output(
                    f"{here}.model", block["model"], "availability", Probability("")
                )
                block["rate"] = binder.output(
                    f"{here}.rate", block["model"], "break_rate", Amount("", RATE), optional=True
                )
                block["probability"].key, block["rate"].key = "probability", "rate"
        return bound | cls.bind_structure(place, gate, binder)

    @classmethod
    def has_rates(cls, bound: Mapping[str, Any]) -> bool:
        return all(
            b["mtbf"] or ("rate" in b and not b["rate"].absent) for b in bound["blocks"].values()
        )

    @classmethod
    def remarks(cls, bound: Mapping[str, Any]) -> Iterator[str]:
        users: dict[str, list[str]] = {}
        for name, block in bound["blocks"].items():
            for model in block["probability"].models if block["probability"] else ():
                users.setdefault(model, []).append(name)
            if block["needed"].facts.span.low > block["copies"].facts.span.high:
                yield f"needs more copies of {name} than there are, so that block is never up"
        for model, names in users.items():
            if names[1:]:
                yield (
                    f"treats {' and '.join(names)} as independent, though each stands for the "
                    f"model {model}; if they are one thing, use one name twice"
                )

    @cached_property
    def _single(self) -> dict[str, Chance]:
        return {
            name: b["probability"] or Chance.from_odds(b["mtbf"], b["mttr"])
            for name, b in self.blocks.items()
        }

    def block_chances(self) -> dict[str, Chance]:
        return {
            name: _at_least(b["needed"], b["copies"], self._single[name])
            for name, b in self.blocks.items()
        }

    def predictions(self) -> dict[str, Chance]:
        return {
            name: block["predicted"] or self.chances[name] for name, block in self.blocks.items()
        }

    def complexities(self) -> dict[str, Value]:
        return {name: block["complexity"] or block["copies"] for name, block in self.blocks.items()}

    def block_break_rates(self) -> dict[str, Value]:
        rates = {}
        for name, block in self.blocks.items():
            one = block["rate"] if block["model"] else 1 / (block["mtbf"] + block["mttr"])
            rates[name] = one * maths.pivotal(block["needed"], block["copies"], self._single[name])
        return rates


def _at_least(needed: Value, copies: Value, one: Chance) -> Chance:
    if maths.is_number(needed, 1):
        return one if maths.is_number(copies, 1) else ~((~one) ** copies)
    return at_least(needed, copies, one)
