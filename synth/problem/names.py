"""Collects a study's definitions, puts them in order, and checks their names and units."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Collection, Mapping
from copy import copy
from dataclasses import replace
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

import numpy as np

from synth.errors import StudyError, at, quoted, suggest
from synth.expressions import (
    Call,
    Facts,
    Name,
    Node,
    Number,
    Pick,
    Tabulated,
    Unit,
    agree,
    infer,
    names_in,
    parse,
    renamed,
    walk,
)
from synth.maths import Interval
from synth.words import listed

from .batch import Batch
from .graph import Graph, place_in


def in_order(needs: Mapping[str, list[str]], places: Mapping[str, str]) -> list[str]:
    """Each name after those that it needs."""
    try:
        return [name for name in TopologicalSorter(needs).static_order() if name in needs]
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise StudyError(
            f"{places.get(cycle[0], cycle[0])}: a cycle, {' -> '.join(cycle[:12])}; "
            "make one of them a variable or a number"
        ) from None


class Names:
    def __init__(self, own: Collection[str], scenarios: Collection[str] = ()) -> None:
        # The study's own words, each with its function if it is a curve.
        self.own: dict[str, Tabulated | None] = dict.fromkeys([*own, *scenarios])
        self._words = dict.fromkeys(own)  # those that outrank units: a scenario may be called day
        # By scenario: the definitions and models that it changes, each with its name there.
        self.changed: dict[str, dict[str, str]] = {}
        self.overridden: dict[str, str] = {}  # parameters that no constant may use, with a scenario
        self.graph = Graph()
        self.constants = Batch(self.graph, {}, exact=True)  # whatever depends on no variable
        self.units: dict[str, list[Unit]] = {"": []}
        self._respelt: dict[str, str] = {}  # names with _ for a space or a sign, and as they are
        self._varied: dict[str, Interval] = {}
        self.labelled: set[str] = set()  # choices among names, which are no numbers

    def draft(self) -> Names:
        """A copy, whose further definitions leave these as they are."""
        draft, graph = copy(self), self.graph
        draft.graph = replace(
            graph, definitions=dict(graph.definitions), places=dict(graph.places), models={}
        )
        return draft

    def claim(self, name: str, place: str) -> None:
        if not name.strip() or name in ("and", "or", "not"):
            raise StudyError(f'{place}: "{name}" cannot be a name; choose another')
        if name in self.graph.places:
            raise StudyError(f"{place}: the name is taken by {self.graph.places[name]}; rename one")
        self.graph.places[name] = place

    def add_curve(self, name: str, rule: Tabulated, units: list[Unit]) -> None:
        self.own[name] = self._words[name] = rule
        self.units[""] += units

    def read(self, written: object, shown_as: str = "", local: Collection[str] = ()) -> Node:
        """Parse an expression, and remember its units for showing the name `shown_as`."""
        node = parse(written, ChainMap(dict.fromkeys(local), self._words) if local else self._words)
        self.units[""] += [
            part.unit for part in walk(node) if isinstance(part, Number) and part.unit
        ]
        if shown_as and isinstance(node, Number) and node.unit:
            self.units.setdefault(shown_as, []).append(node.unit)
        return node

    def define(self, name: str, place: str, written: object) -> None:
        self.claim(name, place)
        with at(place):
            node = written if isinstance(written, Node) else self.read(written, name)
        self.graph.definitions[name] = node

    def pending(self) -> list[str]:
        """The definitions and models not yet checked, each after those that it needs."""
        graph = self.graph
        needs = {
            name: [self.holder(needed) for needed in names_in(node)]
            for name, node in graph.definitions.items()
        }
        needs |= {place: [s.place for s in model.slots] for place, model in graph.models.items()}
        return [name for name in in_order(needs, graph.places) if name not in graph.needs]

    def holder(self, name: str) -> str:
        """The model that has this output, or else the name itself."""
        scenario, plain = self.split(name)
        model, graph = place_in(scenario, f"models.{plain.partition('.')[0]}"), self.graph
        is_output = name in graph.outputs or name not in graph.places
        return model if is_output and model in graph.models else name

    def split(self, name: str) -> tuple[str, str]:
        """The scenario that it names, if any, and the rest."""
        head, dot, rest = name.partition(".")
        return (head, rest) if dot and head in self.changed else ("", name)

    def meant(self, name: str, scenario: str = "") -> str:
        """What a name stands for in a scenario, or in the one that it names itself."""
        own, plain = self.split(name)
        scenario, plain = own or scenario, self._respelt.get(plain, plain)
        changed = self.changed.get(scenario, {})
        return changed.get(plain, f"{scenario}.{plain}") if self.holder(plain) in changed else plain

    def resolve(self, node: Node, scenario: str = "", but: str = "") -> Node:
        if not self.changed:
            return node
        meant = {name: self.meant(name, scenario) for name in names_in(node) if name != but}
        return renamed(node, {name: new for name, new in meant.items() if new != name})

    def replacement(self, name: str, written: object) -> tuple[Node, Fraction]:
        """A fixed value for a name that is defined already, and so has a dimension to keep."""
        node, facts, value = self.constant(written, name)
        if not (own := self.graph.named_facts[name]).is_zero:
            agree(node, facts, own.dimension)
        return node, value

    def vary(self, spans: Mapping[str, Interval]) -> None:
        """From here on these parameters may take other values, so nothing fixed rests on them."""
        self._varied |= spans
        if spans:
            self.graph.needs.clear()

    def check_definition(self, name: str, *, is_objective: bool = False) -> Facts:
        """An objective that is written like an availability is optimised in its odds, as one is."""
        node = self.graph.definitions[name]
        with at(self.graph.places[name]):
            facts = self.check(node)
        self.graph.needs[name] = names_in(node)
        if name in self._varied:
            facts = Facts(facts.dimension, self._varied[name], frozenset([name]))
        elif not facts.variables:
            with at(self.graph.places[name]):
                value = self._fixed_value(node, may_lack=self._is_only_shown(name))
            facts = replace(facts, span=Interval.around([value]), whole=value.is_integer())
        elif is_objective and facts.near_one:
            facts = replace(facts, probability=True)
        self.graph.named_facts[name] = facts
        return facts

    def _is_only_shown(self, name: str) -> bool:
        """A quantity or a total may lack a value in a scenario. What needs it there says so."""
        scenario, plain = self.split(name)
        return bool(scenario) and not self.graph.places[plain].startswith("parameters.")

    def check(self, node: Node) -> Facts:
        if not isinstance(node, Pick):
            for name in self.labelled.intersection(names_in(node)):
                fields = [n for n in self.graph.definitions if n.startswith(f"{name}.")]
                cure = f"use a field, such as {fields[0]}" if fields else "give it to an option"
                raise StudyError(f'"{name}" is a choice among names, not a number; {cure}')
        for name in names_in(node):
            if "_" in name and name not in self.graph.places:
                self._respell(name)
        return infer(node, self._facts_of, self.graph.facts)

    def _respell(self, name: str) -> None:
        """Names from tables and files may hold spaces and signs, for which an expression has _."""
        for wanted in (name, self.split(name)[1]):
            spelt = ((n, re.sub(r"[^\w.]", "_", n)) for n in self.graph.named_facts)
            found = [n for n, as_word in spelt if as_word == wanted != n]
            if len(found) > 1:
                raise StudyError(f'"{name}" may be {listed(found, last="or")}; rename one')
            if found and "." in wanted:
                self.define(name, self.graph.places[found[0]], Name(name, found[0]))
                self.check_definition(name)
                self._respelt[name] = found[0]
                return

    def constant(self, written: object, shown_as: str) -> tuple[Node, Facts, Fraction]:
        """An expression of numbers and parameters, with its value in the digits written."""
        node = self.read(written, shown_as)
        for name in names_in(node):
            if name in self.own and not self.graph.places.get(name, "").startswith("parameters."):
                raise StudyError(f'"{name}" is not a parameter; use only numbers and parameters')
            if name in self.overridden:
                raise StudyError(
                    f'is the same in every scenario, but "{name}" differs in '
                    f"{self.overridden[name]}; write a number, or use a parameter that no scenario "
                    "changes"
                )
            self.units.setdefault(shown_as, []).extend(self.units.get(name, []))
        facts = self.check(node)
        value = self._fixed_value(node)
        if not np.isfinite(value):
            raise StudyError(f"{quoted(node.text)} is infinite; give a finite value")
        return node, facts, node.exact if isinstance(node, Number) else Fraction(repr(value))

    def _fixed_value(self, node: Node, *, may_lack: bool = False) -> float:
        with np.errstate(all="ignore"):
            value = float(self.constants.final(node))
        may_lack |= any(name in self.graph.outputs for name in names_in(node))
        if not np.isfinite(value) and not may_lack:
            self._refuse_beyond_curve(node)
            raise StudyError(
                f"{quoted(node.text)} is {'undefined' if np.isnan(value) else 'too large'}; look "
                "for a division by zero, a huge power, or a root or logarithm of a negative number"
            )
        return value

    def _refuse_beyond_curve(self, node: Node) -> None:
        for part in reversed(list(walk(node))):
            if isinstance(part, Call) and isinstance(part.rule, Tabulated):
                with np.errstate(all="ignore"):
                    x, y = map(self.constants.value, (part.operands[0], part))
                if np.isnan(y) and not np.isnan(x):
                    raise StudyError(f"{quoted(part.text)} {part.rule.beyond}")

    def _facts_of(self, name: str) -> Facts:
        if name in self.graph.named_facts:
            return self.graph.named_facts[name]
        if self.graph.places.get(name, "") == f"scenarios.{name}":
            raise StudyError(f'"{name}" is a scenario; name a value in it, as {name}.NAME')
        name = self.split(name)[1]
        if self.own.get(name):
            raise StudyError(f'"{name}" is a curve; give it an argument, as in {name}(x)')
        head, _, key = name.partition(".")
        model = self.graph.models.get(f"models.{head}")
        if model is None:
            known = [n for n in self.graph.places if not n.startswith("models.")]
            known += [f"{m.name}.{key}" for m in self.graph.models.values() if key]
            cure = suggest(name, [n for n in [*known, *self.own] if n != name])
            raise StudyError(f'unknown name "{name}"; {cure}')
        declared = model.kind.declared_outputs().get(key)
        if declared and model.inputs.get(declared.needs, "") is None:
            raise StudyError(f"{name} exists only with {declared.needs}; add it to {model.place}")
        if declared:
            why = "every block has rates" if declared.needs else "no rate uses time"
            raise StudyError(
                f"{name} exists only where {why}; change {model.place}, or use another output"
            )
        cure = suggest(key, model.outputs).replace('mean "', f'mean "{head}.')
        for other, output in model.outputs.items():  # the nearest word would mean the opposite
            if output.probability and _without_un(key) == _without_un(other):
                cure = f"write 1 - {head}.{other}"
        raise StudyError(f'"{name}" is not an output of {model.kind.kind}; {cure}')


def _without_un(name: str) -> str:
    return "_".join(word.removeprefix("un") for word in name.split("_"))
