"""Scenarios: the study again, with some parameters overridden.

1. Follow each override through the definitions and the models, to all that it changes.
2. Define just those a second time, as SCENARIO.NAME. Everything else is shared, the variables too.

Engines and proofs then see one larger study, and need to know nothing of scenarios.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from synth.errors import StudyError, at, suggest
from synth.expressions import Node, Number, agree, names_in, si_unit
from synth.files import Inputs
from synth.models import Slot

from .distributions import Distribution, read_distribution
from .graph import BoundModel, place_in
from .names import Names
from .parameters import parameters_behind

MAX_SCENARIOS = 100


@dataclass
class Scenarios:
    names: Names
    parameters: Mapping[str, object]  # as the study wrote them
    overrides: dict[str, dict[str, Node]] = field(default_factory=dict)
    uncertain: dict[str, Distribution] = field(default_factory=dict)  # by SCENARIO.NAME
    _optional: dict[str, list[Slot]] = field(default_factory=dict)  # by place

    @property
    def overridden(self) -> list[str]:
        return [f"{s}.{name}" for s, overrides in self.overrides.items() for name in overrides]

    def in_words(self) -> dict[str, dict[str, str]]:
        laws = {name: law.described for name, law in self.uncertain.items()}
        return {
            scenario: {n: laws.get(f"{scenario}.{n}", node.text) for n, node in overrides.items()}
            for scenario, overrides in self.overrides.items()
        }

    def without_repeats(self, remarks: list[str]) -> list[str]:
        """A warning on a model is not given again for its copy in each scenario."""
        again = {r.replace(" ", f" {s}.", 1) for r in remarks for s in self.overrides}
        return [remark for remark in remarks if remark not in again]

    def read(
        self,
        written: Mapping[str, Mapping[str, object]],
        settings: Mapping[str, object],
        inputs: Inputs,
    ) -> None:
        """Once the parameters are defined. A setting SCENARIO.NAME is one more override."""
        if len(written) > MAX_SCENARIOS:
            raise StudyError(f"scenarios: more than the limit of {MAX_SCENARIOS}; keep the worst")
        given: dict[tuple[str, str], tuple[str, object]] = {}
        for scenario, values in written.items():
            if not scenario.isidentifier():
                raise StudyError(
                    f'scenarios: "{scenario}" cannot be a name; use only letters, digits and _, '
                    "and begin with a letter"
                )
            self.names.claim(scenario, f"scenarios.{scenario}")
            for name in sorted(n for n in self.names.own if n.startswith(f"{scenario}.")):
                raise StudyError(f'scenarios.{scenario}: "{name}" would be ambiguous; rename one')
            self.overrides[scenario] = {}
            given |= {(scenario, n): (f"scenarios.{scenario}.{n}", v) for n, v in values.items()}
        for setting, value in settings.items():
            scenario, dot, name = setting.partition(".")
            if dot and scenario in written:
                given[scenario, name] = f"--set {setting}", value
        for scenario in written:
            self._forbid_early_use(scenario, [name for s, name in given if s == scenario], settings)
        for (scenario, name), (place, value) in given.items():
            with at(place):
                self.overrides[scenario][name] = self._override(scenario, name, value, inputs)

    def _forbid_early_use(
        self, scenario: str, overridden: list[str], settings: Mapping[str, object]
    ) -> None:
        """What is worked out while the study is read has one value for all scenarios."""
        graph = self.names.graph
        changed = _reached(overridden, {name: graph.needs[name] for name in self.parameters})
        self.names.overridden = dict.fromkeys(changed, scenario) | self.names.overridden
        for name, value in self.parameters.items():
            if isinstance(value, Mapping) and name not in overridden and name not in settings:
                for used in sorted(changed.intersection(parameters_behind(value, self.names))):
                    raise StudyError(
                        f'parameters.{name}: its distribution rests on "{used}", which differs in '
                        f"{scenario}; give {name} a value or a distribution there too"
                    )

    def _override(self, scenario: str, name: str, value: object, inputs: Inputs) -> Node:
        names = self.names
        if name not in self.parameters:
            if name in names.own and "." not in name:
                raise StudyError(
                    "is not a parameter, and a scenario overrides only those; "
                    "move what differs to [parameters]"
                )
            raise StudyError(f"unknown parameter; {suggest(name, self.parameters)}")
        if isinstance(value, Mapping):
            law = read_distribution(name, value, names, inputs)
            self.uncertain[f"{scenario}.{name}"] = law
            node: Node = law.as_number()
        else:
            node = names.read(value, name)
        for used in names_in(node):
            if used.partition(".")[0] in names.own and used not in self.parameters:
                raise StudyError(f'"{used}" is not a parameter; use only numbers and parameters')
        facts, own = names.check(node), names.graph.named_facts[name]
        if not own.is_zero:
            agree(node, facts, own.dimension)
        if isinstance(node, Number) and facts.is_zero:
            return replace(node, unit=si_unit(own.dimension))
        return node

    def spread(self, bind_again: Callable[[str], BoundModel], used: Iterable[str]) -> None:
        """Once all else is defined. `used` are the names in the objectives and the constraints."""
        names, graph = self.names, self.names.graph
        definitions, models = dict(graph.definitions), dict(graph.models)
        mentioned = {name: names_in(node) for name, node in definitions.items()}
        self._expect_outputs([*used, *(name for some in mentioned.values() for name in some)])
        needs = {name: list(map(names.holder, some)) for name, some in mentioned.items()}
        needs |= {place: [slot.place for slot in model.slots] for place, model in models.items()}
        for scenario, overrides in self.overrides.items():
            changed = {name: f"{scenario}.{name}" for name in _reached(overrides, needs)}
            names.changed[scenario] = changed
            for model in (model for place, model in models.items() if place in changed):
                self._add_model(model, bind_again(model.name), scenario)
        graph.definitions |= {name: names.resolve(node) for name, node in definitions.items()}

        for scenario, changed in names.changed.items():
            for name, node in self.overrides[scenario].items():
                there = names.resolve(node, scenario, but=name)  # "2 * travel" doubles the study's
                names.define(changed[name], f"scenarios.{scenario}.{name}", there)
            for name, node in definitions.items():
                if name in changed and name not in self.overrides[scenario]:
                    own = graph.places[name]
                    place = changed[name] if own == name else place_in(scenario, own)
                    names.define(changed[name], place, names.resolve(node, scenario))

    def _expect_outputs(self, used: list[str]) -> None:
        """A black box also has the outputs that are named only in a scenario."""
        plain = [rest for name in used if (rest := self._without_scenario(name))]
        for model in self.names.graph.models.values():
            if model.kind.black_box:
                prefix = f"{model.name}."
                keys = [name.removeprefix(prefix) for name in plain if name.startswith(prefix)]
                model.inputs = model.kind.expecting(model.inputs, keys)

    def _without_scenario(self, name: str) -> str:
        head, _, rest = name.partition(".")
        return rest if head in self.overrides else ""

    def _add_model(self, model: BoundModel, twin: BoundModel, scenario: str) -> None:
        """Each input that differs gets a place of its own. The others stay the model's."""
        twin.name, twin.scenario = f"{scenario}.{model.name}", scenario
        changed = self.names.changed[scenario]
        if model.kind.black_box:  # one memory of calls, so that none is made twice
            twin.inputs |= {key: model.inputs[key] for key in ("function", "expected")}
        for own, slot in zip(model.slots, twin.slots, strict=True):
            slot.defaulted = own.defaulted
            if own.place in changed:
                slot.place = changed[own.place] = twin.place + own.place.removeprefix(model.place)
            if slot.optional:
                self._optional.setdefault(slot.place, []).append(slot)
        self.names.graph.models[twin.place] = twin

    def settle(self, name: str) -> None:
        """Before a definition is checked: an optional output that is not there becomes 0."""
        graph = self.names.graph
        if name in self._optional and graph.definitions[name].text not in graph.outputs:
            graph.definitions[name] = self.names.read(0)
            for slot in self._optional[name]:
                slot.absent = True


def _reached(starts: Iterable[str], needs: Mapping[str, list[str]]) -> set[str]:
    """These names, and all that rest on them."""
    users: dict[str, list[str]] = {}
    for name, needed in needs.items():
        for other in needed:
            users.setdefault(other, []).append(name)
    found, waiting = set(), list(starts)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += users.get(name, ())
    return found
