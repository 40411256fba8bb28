"""Ties the models of a study to its expressions, and checks what can be checked before a search."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

import synth.study as study
from synth.errors import StudyError, at, quoted, suggest
from synth.expressions import PLAIN, Dimension, Facts, Name, Node, Pick, agree, names_in, parse
from synth.files import MAX_TABLE_BYTES, Dialect, Inputs
from synth.maths import Chance
from synth.models import KINDS, Amount, Input, Option, Probability, Script, Slot, fill
from synth.models.remarks import Assumption
from synth.models.upkeep.spares import Spares
from synth.models.upkeep.waits import on_mean_waits

from .graph import BoundModel
from .mixes import Mix
from .model_batch import range_conditions
from .names import Names
from .variable_reader import declare
from .variables import Continuous, Named, Stepped, Variable

T = TypeVar("T")


class ModelBinder:
    def __init__(
        self,
        names: Names,
        variables: dict[str, Variable],
        statement: study.Statement,
        inputs: Inputs,
    ) -> None:
        self.names = names
        self.variables = variables  # to which a model may add
        self.statement = statement
        self.inputs = inputs
        self.defaults: dict[str, Input] = {}
        self.mixes: list[Mix] = []
        self.remarks: list[str] = []
        self._words: dict[Slot, tuple[str, ...]] = {}
        self._optional: dict[str, Slot] = {}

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
        if isinstance(spec, Option):
            labels = self.labels(written)
            for label in labels or [str(written)]:
                if label not in spec.words:
                    raise StudyError(
                        f"{place}: {quoted(label)} is unknown; {suggest(label, spec.words)}"
                    )
            slot = self.chooser(place, str(written), spec)
            self._words[slot] = labels
            return slot
        return self._defined(place, written, spec)

    def _defined(self, place: str, written: object, spec: Amount | Option) -> Slot:
        self.names.define(place, place, written)
        return Slot(place, spec, "".join(self.names.graph.definitions[place].text.split()))

    def labels(self, written: object) -> tuple[str, ...]:
        variable = self.variables.get(written) if isinstance(written, str) else None
        return variable.labels if isinstance(variable, Named) else ()

    def chooser(self, place: str, name: str, spec: Amount | Option) -> Slot:
        numbers = [self.names.read(k) for k in range(len(self.labels(name)))]
        return self._defined(place, Pick(name, (Name(name, name), *numbers)), spec)

    def whole_number(self, place: str, written: object) -> int:
        with at(place):
            node, facts, value = self.names.constant(written, "")
            if facts.dimension != PLAIN or value.denominator != 1 or not 0 <= value <= 10_000:
                raise StudyError(
                    f"is {quoted(node.text)}, but must be a whole number from 0 to 10,000"
                )
        return int(value)

    def output(
        self, place: str, model: str, key: str, spec: Amount, *, optional: bool = False
    ) -> Slot:
        if model not in self.statement.models:
            raise StudyError(
                f'{place}: unknown model "{model}"; {suggest(model, self.statement.models)}'
            )
        slot = self._defined(place, Name(f"{model}.{key}", f"{model}.{key}"), spec)
        if optional:
            self._optional[place], slot.optional = slot, True
        return slot

    def settle(self, name: str) -> None:
        """Before a definition is checked: an optional output that is not there becomes 0."""
        graph = self.names.graph
        if name in self._optional and graph.definitions[name].text not in graph.outputs:
            self._optional[name].absent = True
            graph.definitions[name] = self.names.read(0)

    def counts(
        self, place: str, names: list[str], fewest: int, most: int, *, mixing: bool
    ) -> list[Slot]:
        own = [f"{place.removeprefix('models.')}.{name}" for name in names]
        self.mixes.append(Mix(tuple(own), fewest, most, mixing))
        for name in own:
            self.names.claim(name, place)
            self.variables[name] = Stepped(name, PLAIN, 0, most, most + 1, Fraction(0), Fraction(1))
        spec = Amount("count", whole=True)
        return [
            replace(self._defined(f"{place}.count.{short}", Name(name, name), spec), key="count")
            for short, name in zip(names, own, strict=True)
        ]

    def variable(self, name: str, place: str, written: Mapping[str, Any]) -> None:
        with at(place):
            self.variables[name] = declare(name, study.Variable(**written), self.names)

    def define(self, name: str, place: str, formula: Node) -> None:
        self.names.define(name, place, formula)

    def file(self, path: str, read: Callable[[bytes, Dialect], T], dialect: Dialect) -> T:
        content = self.inputs.read(path, MAX_TABLE_BYTES)
        return self.inputs.once((path, read, dialect), lambda: read(content, dialect))

    def is_inside(self, path: str) -> bool:
        return self.inputs.is_inside(path)

    def read(self, written: object, own: Collection[str]) -> Node:
        return self.names.read(written, local=own)

    def uses(self, place: str, written: object, name: str) -> bool:
        with at(place):
            return name not in self.names.own and name in names_in(self.read(written, [name]))

    def borrow(self, place: str, name: str, spec: Amount, own: Collection[str]) -> Slot:
        if name.partition(".")[0] not in self.names.own:
            raise StudyError(
                f'{place}: unknown name "{name}"; {suggest(name, [*own, *self.names.own])}'
            )
        return self._defined(f"{place} ({name})", Name(name, name), spec)

    def function(self, written: object) -> Callable[..., Any]:
        if callable(written):
            return written
        if not self.inputs.trusted:
            raise StudyError("would run Python code; read that code, then add --allow-python")
        path, _, name = str(written).rpartition(":")
        if not path or not name.isidentifier():
            raise StudyError(f'{quoted(str(written))} names no function; write "file.py:name"')
        with at(path):
            text = self.inputs.read(path, MAX_TABLE_BYTES)
        return Script(self.inputs.path(path).as_posix(), name, text)

    def expect_outputs(self) -> None:
        """A black box declares none, so it has those that the study's expressions name."""
        boxes = [model for model in self.names.graph.models.values() if model.kind.black_box]
        used = list(dict.fromkeys(self._names_used())) if boxes else []
        for model in boxes:
            keys = [name.partition(".")[2] for name in used if name.startswith(f"{model.name}.")]
            model.inputs = model.kind.expecting(model.inputs, keys)

    def _names_used(self) -> Iterator[str]:
        for place, node in self.names.graph.definitions.items():
            yield from () if place in self._optional else names_in(node)
        yield from (*self.statement.objectives.minimize, *self.statement.objectives.maximize)
        for name, written in self.statement.constraints.items():
            if written.require is not None:
                with at(f"constraints.{name}"):
                    used = names_in(parse(written.require, self.names.own))
                yield from used
            elif written.model:
                yield f"{written.model}.availability"

    def defaulted(self, place: str, spec: Input) -> None:
        if spec.default is not None:
            self.defaults[place] = spec

    def check(self, model: BoundModel) -> None:
        """Called once all that the model needs has been checked."""
        graph = self.names.graph
        for slot in model.slots:
            slot.facts = graph.named_facts[slot.place]
            slot.models = (
                self._models_behind(slot) if self.statement.models.keys() - {model.name} else []
            )
            slot.is_variable = graph.definitions[slot.place].text in self.variables
        for slot in model.slots:
            if isinstance(slot.spec, Amount):
                with at(slot.place):
                    self._check_amount(slot, slot.spec, model)
        graph.needs[model.place] = [slot.place for slot in model.slots]
        with at(model.place):
            model.kind.check(model.inputs)
            model.outputs = model.kind.outputs(model.inputs)
        with np.errstate(all="ignore"):
            self._check_fixed_inputs(model)
        waits = on_mean_waits(model.kind, model.inputs) if self._takes_a_wait(model) else ()
        self.remarks += [
            f"{'Assumed' if isinstance(words, Assumption) else 'Warning'}: {model.name} {words}."
            for words in (*model.kind.remarks(model.inputs), *waits)
        ]

        depends = frozenset[str]().union(*(slot.facts.variables for slot in model.slots))
        if model.kind.black_box:  # so that nothing which rests on it is worked out early
            depends |= {model.name}
        smooth = not model.kind.black_box and all(slot.facts.smooth for slot in model.slots)
        for key, output in model.outputs.items():
            name = f"{model.name}.{key}"
            if output.is_formula:
                continue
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

    def _models_behind(self, slot: Slot) -> list[str]:
        """Those on whose probabilities it rests, however indirectly."""
        graph = self.names.graph
        behind = graph.behind([slot.place]) if isinstance(slot.spec, Probability) else []
        taken = (graph.outputs[name] for name in behind if name in graph.outputs)
        return list(dict.fromkeys(m.own_name for m, key in taken if m.outputs[key].probability))

    def _takes_a_wait(self, model: BoundModel) -> bool:
        graph = self.names.graph
        waits = {f"{m.name}.mean_wait" for m in graph.models.values() if m.kind is Spares}
        is_store = model.kind is Spares  # one that another supplies has only that mean to go by
        return bool(waits) and not is_store and not waits.isdisjoint(graph.behind([model.place]))

    def _check_amount(self, slot: Slot, spec: Amount, model: BoundModel) -> None:
        node = self.names.graph.definitions[slot.place]
        measured = _measured_dimension(slot, model) if spec.measured else PLAIN
        if not spec.any_unit:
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
        if model.kind.black_box or any(
            slot.facts.variables and slot.spec.shapes for slot in model.slots
        ):
            return

        def known(slot: Slot) -> Any:
            if slot.facts.variables:  # NaN, so that only conditions among fixed inputs can fail
                unknown = np.float64("nan")
                return Chance.of(unknown) if isinstance(slot.spec, Probability) else unknown
            return model.input(slot, constants)

        with at(model.place):
            conditions = list(model.kind(fill(model.inputs, known)).conditions())
        for condition in conditions:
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
