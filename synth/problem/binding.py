"""Ties the models of a study to its expressions, and checks what can be checked before a search."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from synth import study
from synth.errors import StudyError, at, quoted, suggest
from synth.expressions import PLAIN, Dimension, Facts, Name, Pick, agree
from synth.maths import Chance
from synth.models import KINDS, Amount, Input, Option, Probability, Slot, fill

from .application import range_conditions
from .graph import BoundModel
from .names import Names
from .variables import Continuous, Named, Variable


class ModelBinder:
    def __init__(self, names: Names, variables: Mapping[str, Variable]) -> None:
        self.names = names
        self.variables = variables
        self.defaults: dict[str, Input] = {}
        self._words: dict[Slot, tuple[str, ...]] = {}

    def bind(self, name: str, written: study.Model) -> None:
        place = f"models.{name}"
        if "." in name:
            raise StudyError(f"{place}: a model's name cannot hold a dot; rename it")
        if written.kind not in KINDS:
            cure = suggest(written.kind, KINDS)
            raise StudyError(f'{place}.kind: unknown kind "{written.kind}"; {cure}')
        self.names.claim(name, place)
        kind = KINDS[written.kind]
        inputs = kind.bind(place, written.model_extra or {}, self)
        self.names.graph.models[place] = BoundModel(name, kind, inputs, words=self._words)

    def slot(self, place: str, written: object, spec: Amount | Option) -> Slot:
        slot = Slot(place, spec)
        if isinstance(spec, Option):
            with at(place):
                chooser = self._chooser(str(written), spec)
            self._words[slot] = chooser.labels
            numbers = [self.names.read(k) for k in range(chooser.count)]
            written = Pick(chooser.name, (Name(chooser.name, chooser.name), *numbers))
        self.names.define(place, place, written)
        return slot

    def _chooser(self, word: str, spec: Option) -> Named:
        variable = self.variables.get(word)
        for label in variable.labels if isinstance(variable, Named) else [word]:
            if label not in spec.words:
                raise StudyError(f"{quoted(label)} is unknown; {suggest(label, spec.words)}")
        assert isinstance(variable, Named)
        return variable

    def defaulted(self, place: str, spec: Input) -> None:
        if spec.default is not None:
            self.defaults[place] = spec

    def check(self, model: BoundModel) -> None:
        """Called once all that the model needs has been checked."""
        graph = self.names.graph
        for slot in model.slots:
            slot.facts = graph.named_facts[slot.place]
        for slot in model.slots:
            if isinstance(slot.spec, Amount):
                with at(slot.place):
                    self._check_amount(slot, slot.spec, model)
        graph.needs[model.place] = [slot.place for slot in model.slots]
        with np.errstate(all="ignore"):
            self._check_fixed_inputs(model)

        depends = frozenset[str]().union(*(slot.facts.variables for slot in model.slots))
        smooth = all(slot.facts.smooth for slot in model.slots)
        with at(model.place):
            model.outputs = model.kind.outputs(model.inputs)
        for key, output in model.outputs.items():
            name = f"{model.name}.{key}"
            self.names.claim(name, model.place)
            graph.outputs[name] = (model, key)
            graph.needs[name] = [model.place]
            graph.named_facts[name] = Facts(
                output.dimension,
                output.span,
                depends,
                output.whole,
                output.probability,
                smooth=smooth,
            )

    def _check_amount(self, slot: Slot, spec: Amount, model: BoundModel) -> None:
        node = self.names.graph.definitions[slot.place]
        measured = _measured_dimension(slot, model) if spec.measured else PLAIN
        agree(node, slot.facts, spec.dimension * measured, spec.unit)
        continuous = isinstance(self.variables.get(node.text), Continuous)
        if spec.whole and continuous and slot.facts.variables:
            raise StudyError(f"must be a whole number; give {node.text} integer = true")

    def _check_fixed_inputs(self, model: BoundModel) -> None:
        """Refuse what no design could mend: a fault among the inputs that do not vary."""
        constants = self.names.constants
        for slot in model.slots:
            if not slot.facts.variables:
                for condition in range_conditions(slot, constants.named(slot.place)):
                    if not condition.holds:
                        text = quoted(self.names.graph.definitions[slot.place].text)
                        raise StudyError(f"{slot.place}: is {text}, but {condition.complaint}")
        if any(slot.facts.variables and slot.spec.shapes for slot in model.slots):
            return

        def known(slot: Slot) -> Any:
            if slot.facts.variables:  # NaN, so that only conditions among fixed inputs can fail
                unknown = np.float64("nan")
                return Chance.of(unknown) if isinstance(slot.spec, Probability) else unknown
            return model.input(slot, constants)

        for condition in model.kind(fill(model.inputs, known)).conditions():
            if not np.isnan(condition.smaller - condition.larger) and not condition.holds:
                raise StudyError(f"{model.place}.{condition.key}: {condition.complaint}")


def _measured_dimension(slot: Slot, model: BoundModel) -> Dimension:
    """The first dimension among the readings of the same parameter, which all must share."""
    position = slot.place.partition("[")[2]
    for other in model.slots:
        spec, same = other.spec, other.place.partition("[")[2] in ("", position) or not position
        reading = isinstance(spec, Amount) and spec.measured and spec.dimension == PLAIN
        if same and reading and other.facts.dimension != PLAIN:
            return other.facts.dimension
    return PLAIN
