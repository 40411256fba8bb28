"""The names of a study and how they depend on one another."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from synth.constraints import Limit
from synth.expressions import Facts, Node, Scope
from synth.maths import Array, Chance, Value
from synth.models import Amount, Function, Model, Output, Probability, Slot, slots_in

EVERY = slice(None)


def place_in(scenario: str, place: str) -> str:
    return f"{place} (in {scenario})" if scenario else place


@dataclass(eq=False)
class BoundModel:
    """A kind, tied to the expressions that a study gave for its inputs."""

    name: str
    kind: type[Model]
    inputs: dict[str, Any]
    outputs: dict[str, Output] = field(default_factory=dict)
    words: dict[Slot, tuple[str, ...]] = field(default_factory=dict)  # of options left to choose
    scenario: str = ""  # whose copy of a model it is; its name is then SCENARIO.MODEL

    @property
    def own_name(self) -> str:
        """As the study wrote it."""
        return self.name.rpartition(".")[2]

    @property
    def is_curve(self) -> bool:
        """Whether it is no model of the study's, and only stands for the domain of a curve."""
        return False

    @property
    def place(self) -> str:
        return place_in(self.scenario, f"models.{self.own_name}")

    @cached_property
    def slots(self) -> list[Slot]:
        return list(slots_in(self.inputs))

    def input(self, slot: Slot, scope: Scope, rows: Array | slice = EVERY) -> Any:
        """A slot's value for some designs of a batch, in the form that the kind expects."""
        if isinstance(slot.spec, Probability):
            chance = scope.named_chance(slot.place)
            return Chance(_take(chance.yes, rows), _take(chance.no, rows))
        value = _take(scope.named(slot.place), rows)
        if not slot.spec.shapes:
            return value
        number = np.ravel(value)[0]
        if isinstance(slot.spec, Amount):
            return round(number) if slot.spec.whole else number
        return self.words[slot][round(number)]


def is_batch(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0


def _take(value: Value, rows: Array | slice) -> Value:
    return value[rows] if is_batch(value) else value


@dataclass
class Graph:
    """A model's input is named by its place, such as `models.channel.mtbf[2]`."""

    definitions: dict[str, Node] = field(default_factory=dict)
    models: dict[str, BoundModel] = field(default_factory=dict)  # by place
    outputs: dict[str, tuple[BoundModel, str]] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)  # where in the study each name stands
    facts: dict[Node, Facts] = field(default_factory=dict)
    named_facts: dict[str, Facts] = field(default_factory=dict)
    needs: dict[str, list[str]] = field(default_factory=dict)  # each name after all that it needs

    def behind(self, names: Iterable[str]) -> list[str]:
        """These names and all that they need, in an order in which they can be worked out."""
        found, waiting = set(), list(names)
        while waiting:
            name = waiting.pop()
            if name not in found:
                found.add(name)
                waiting.extend(self.needs.get(name, ()))
        return [name for name in self.needs if name in found]

    def rests_on_a_function(self, names: Iterable[str]) -> bool:
        """Whether working out any of these calls a user's function."""
        return any(self.models[n].kind.black_box for n in self.behind(names) if n in self.models)

    def variables_behind(self, limits: Iterable[Limit]) -> set[str]:
        """The variables and varied parameters on which either side of these limits depends."""
        sides = (side for limit in limits for side in (limit.subject, limit.bound))
        return {name for side in sides for name in self.facts[side].variables}

    @property
    def own_models(self) -> list[BoundModel]:
        """Those that the study wrote: no copy in a scenario, and no domain of a curve."""
        return [m for m in self.models.values() if not (m.scenario or m.is_curve)]

    @property
    def functions(self) -> dict[str, Function]:
        """The user's own, by model. A model has the same one in every scenario."""
        return {m.name: m.inputs["function"] for m in self.own_models if m.kind.black_box}

    def with_functions(self, functions: Mapping[str, Function]) -> Graph:
        """The same graph, calling these in place of its own."""
        models = {
            place: replace(model, inputs=model.inputs | {"function": functions[model.own_name]})
            if model.own_name in functions
            else model
            for place, model in self.models.items()
        }
        outputs = {name: (models[m.place], key) for name, (m, key) in self.outputs.items()}
        return replace(self, models=models, outputs=outputs)

    @cached_property
    def deep(self) -> set[str]:
        """Definitions so far down a line of others that recursion might not get back."""
        depth: dict[str, int] = {}
        for name, needed in self.needs.items():
            depth[name] = 1 + max((depth.get(other, 0) for other in needed), default=0)
        return {name for name in self.definitions if depth.get(name, 0) > 5}
