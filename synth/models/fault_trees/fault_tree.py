from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from synth.errors import StudyError, at
from synth.expressions import RATE, TIME
from synth.files import HOUR, Dialect
from synth.maths import Chance, Interval

from ..inputs import Amount, Binder, Keyed, Probability, Table, Text, slots_in
from ..model import Condition, Output
from ..model import probability as chance_output
from ..pictures import BlockPicture
from ..structures import Event, Repairable, StructureModel
from ..structures.drawing import picture_of
from ..structures.independence import on_shared_models
from .definitions import Definitions, read_formula
from .markup import Documents
from .open_psa import read_open_psa
from .stochastic import Evaluator, Figure
from .tree import Tree

_EVENT = {
    "probability": Probability("that it occurs; a bare value means this", default=None),
    "mtbf": Amount(
        "or its mean time between failures,", TIME, default=None, positive=True, figure="mtbf"
    ),
    "mttr": Amount("with its mean time to repair", TIME, default=None, figure="repair"),
    "rate": Amount("or its failure rate, without repair,", RATE, default=None),
    "exposure": Amount("for this time, or else the mission time", TIME, default=None),
    "model": Text("or a model, while that is unavailable", default=None),
}
_WAYS = (["probability"], ["mtbf", "mttr"], ["rate"], ["rate", "exposure"], ["model"])

# That an event has not occurred. A figure's key says how the top event depends on its event.
_TRENDS = dict.fromkeys(["probability", "mttr", "rate", "exposure", "mission_time"], -1)
_TRENDS |= {"mtbf": 1, "availability": 1, "break_rate": 0}
_KEYS = {1: "{}", -1: "{} under not", 0: "{} both ways"}


class FaultTree(StructureModel):
    """A fault tree, from gates in the study or from an Open-PSA file. It is solved exactly.

    Each event also gives importance.NAME (Birnbaum's), criticality.NAME (its criticality
    importance) and block.NAME (that it has not occurred).
    """

    kind = "fault_tree"
    block_trends = _TRENDS | {_KEYS[-1].format(key): -trend for key, trend in _TRENDS.items()}

    gates = Keyed("or, and, at_least, not and xor, round events and gates", Text(""), default=None)
    file = Text("an Open-PSA file, or several", many=True, default=None)
    top = Text("the top gate, where several are inputs of no other", default=None)
    mission_time = Amount("at which the file's laws and the rates are taken", TIME, default=None)
    events = Keyed(
        "each event's figures, in place of the file's; or true or false",
        Table("", _EVENT, bare="probability"),
        default=None,
    )

    layout: Tree
    failures_needed: dict[str, int]  # by at_least, where that is no plain number

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.counts = {
            key: vote.possible + 1 - (self.failures_needed.get(vote.count) or int(vote.count))
            for key, vote in self.layout.votes_by_key.items()
        }

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        constants = {}
        if isinstance(events := written.get("events"), Mapping):
            constants = {name: one for name, one in events.items() if isinstance(one, bool)}
            written = {**written, "events": {n: e for n, e in events.items() if n not in constants}}
        bound = super().bind(place, written, binder)
        bound["events"] = bound["events"] or {}
        defined = _definitions(place, bound, binder)
        tree = Tree(place, defined, bound["top"], bound["events"], constants)
        for name, event in bound["events"].items():
            _bind_event(f"{place}.events.{name}", event, tree.signs.get(name, 1), binder)
            if event["model"] and name in tree.blocks:
                tree.items = {**tree.items, name: replace(tree.item(name), model=event["model"])}
        _bind_mission_time(place, bound, tree)
        spec = Amount("count", least=1, whole=True, shapes=True)
        counts = dict.fromkeys(vote.count for vote in tree.votes_by_key.values())
        needed = {
            text: binder.slot(f"{place}.gates.at_least({text})", text, spec)
            for text in counts
            if not text.isdecimal()
        }
        return bound | {"layout": tree, "failures_needed": needed}

    @classmethod
    def has_rates(cls, bound: Mapping[str, Any]) -> bool:
        events = (bound["events"].get(name, {}) for name in bound["layout"].sources.values())
        return bound["layout"].is_coherent and all(
            event.get("mtbf") or ("break_rate" in event and not event["break_rate"].absent)
            for event in events
        )

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        outputs = super().outputs(bound)
        if not bound["layout"].is_coherent:
            for name, about in outputs.items():
                if name.startswith(("importance.", "criticality.")):
                    outputs[name] = replace(about, span=Interval(-about.span.high, about.span.high))
        return outputs

    @classmethod
    def trends(cls, output: str) -> Mapping[str, int]:
        if output.startswith("block."):
            return _TRENDS
        return super().trends("unavailability" if output == "probability" else output)

    @classmethod
    def remarks(cls, bound: Mapping[str, Any]) -> Iterator[str]:
        yield from bound["layout"].remarks
        if bound["mission_time"] and not _timed(bound, bound["layout"]):
            yield "has a mission_time, but no event that depends on it"
        events = bound["events"].items()
        yield from on_shared_models(
            {n: e.get("availability") or e["probability"] for n, e in events}
        )

    def conditions(self) -> Iterator[Condition]:
        for vote in self.layout.votes_by_key.values():
            if vote.count in self.failures_needed:
                cause = f"at_least({vote.count}, ...) has only {vote.inputs} input(s)"
                needed = self.failures_needed[vote.count]
                yield Condition(needed, vote.inputs, "gates", f"{cause}; lower the count")
        for name, figure in self.layout.figures.items():
            if figure.is_timed and figure.complement is None:
                value = self._figure(name).value
                complaint = f"takes the probability of {name} outside 0 to 1; change it"
                yield Condition(0, value, "mission_time", complaint)
                yield Condition(value, 1, "mission_time", complaint)

    def picture(self) -> BlockPicture:
        return picture_of(self.layout, self.solution, is_tree=True)

    def event(self, leaf: str) -> Event:
        source = self.layout.sources[leaf]
        whole = self._given(self.events[source]) if source in self.events else None
        whole = whole or Event(~self._figure(source).chance)
        if not (beta := self.layout.betas.get(source)):
            return whole
        return whole.part(beta.value if leaf == source else 1 - beta.value)

    def _given(self, event: Mapping[str, Any]) -> Event:
        if event["model"]:
            return Event(event["availability"], event["break_rate"])
        if event["probability"]:
            return Event(~event["probability"])
        if event["rate"] is None:
            return Repairable(event["mtbf"], event["mttr"])
        time = self.mission_time if event["exposure"] is None else event["exposure"]
        return Event(Chance.of_no_event(event["rate"] * time))

    def _figure(self, name: str) -> Figure:
        figure = self.layout.figures[name]
        return self._file.probability(self.layout.expressions[name]) if figure.is_timed else figure

    @cached_property
    def _file(self) -> Evaluator:
        return Evaluator(self.layout.parameters, self.mission_time / HOUR)

    @chance_output()
    def probability(self) -> Chance:
        """of the top event"""
        return ~self.availability


def _definitions(place: str, bound: Mapping[str, Any], binder: Binder) -> Definitions:
    documents = Documents(lambda path: binder.file(path, _as_it_is, Dialect()), binder.is_inside)
    with at(f"{place}.file"):
        defined = read_open_psa(e for path in bound["file"] or () for e in documents.contents(path))
    for name, text in (bound["gates"] or {}).items():
        defined.claim(name, f"{place}.gates.{name}")
        defined.gates[name] = read_formula(text, f"{place}.gates.{name}")
    return defined


def _as_it_is(content: bytes, dialect: Dialect) -> bytes:
    return content


def _bind_event(place: str, event: dict[str, Any], sign: int, binder: Binder) -> None:
    if [key for key in _EVENT if event[key] is not None] not in _WAYS:
        raise StudyError(f"{place}: needs just one of probability, mtbf with mttr, rate, and model")
    if model := event["model"]:
        up, rate = Probability(""), Amount("", RATE)
        event["availability"] = binder.output(f"{place}.model", model, "availability", up)
        event["break_rate"] = binder.output(
            f"{place}.break_rate", model, "break_rate", rate, optional=True
        )
    for key, value in event.items():
        for slot in slots_in(value):
            slot.key = _KEYS[sign].format(key)


def _timed(bound: Mapping[str, Any], tree: Tree) -> dict[str, bool]:
    """The events that rest on the mission time, and whether each is known to rise with it."""
    timed = {name: figure.rises for name, figure in tree.figures.items() if figure.is_timed}
    events = ((name, event) for name, event in bound["events"].items() if name in tree.signs)
    return timed | {name: True for name, event in events if event["rate"] and not event["exposure"]}


def _bind_mission_time(place: str, bound: Mapping[str, Any], tree: Tree) -> None:
    timed = _timed(bound, tree)
    if timed and not bound["mission_time"]:
        raise StudyError(
            f"{place}.mission_time: missing, but {next(iter(timed))} depends on it; give a time, "
            'such as "1 h"'
        )
    if not all(rises and tree.signs[name] == 1 for name, rises in timed.items()):
        bound["mission_time"].key = _KEYS[0].format("mission_time")
