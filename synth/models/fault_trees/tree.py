"""What stays the same in a fault tree from one design to the next."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property
from typing import Any

from synth.errors import StudyError, at, suggest
from synth.words import listed

from ..structures import Gate, Item, Structure, blocks_in, gates_in
from .definitions import Definitions
from .logic import Dual, Part, check_size, gates_under, polarities
from .stochastic import Evaluator, Figure


class Tree(Structure):
    """`given` are the events whose figures the study gives, and `constants` those that it sets."""

    def __init__(
        self,
        place: str,
        defined: Definitions,
        top: str | None,
        given: Collection[str],
        constants: Mapping[str, bool],
    ) -> None:
        gates = {name: defined.gates[name] for name in gates_under(defined.gates, top, place)}
        self.top, self.parameters = next(reversed(gates)), defined.parameters
        self.cause_of = {m: name for name, cause in defined.causes.items() for m in cause.members}
        used = {n: at for gate in gates.values() for n, at in gate.names() if n not in gates}
        self._check_names(place, defined, used, [*given, *constants])
        constants = {n: v for n, v in defined.houses.items() if n not in given} | {**constants}
        with at(place):
            dual = Dual(gates, {name: self._part(name, constants) for name in used})
            whole = dual.parts[self.top]
            self.constant = whole if isinstance(whole, bool) else None
            leaf = self.top if isinstance(whole, bool) else whole
            root = Gate("series", (leaf,), name=self.top) if isinstance(leaf, str) else leaf
            check_size(root)
        leaves, self.votes_by_key = blocks_in(root), dual.votes
        causes = {name: defined.causes[name] for name in leaves if name in defined.causes}
        super().__init__(
            root,
            {name: name for name in leaves},
            {name: Item(name, name, is_common_cause=True) for name in causes},
            members={n: p for n in leaves if isinstance(p := dual.parts.get(n), Gate)},
        )
        self.sources = {name: self.cause_of.get(name, name) for name in leaves}  # of their figures
        self.expressions = {}  # of those that the study leaves to the file
        for name in dict.fromkeys(self.sources.values()):
            if name not in given and self.constant is None:
                if not (expression := defined.events.get(name)):
                    raise StudyError(
                        f'{defined.places[name]}: "{name}" has no probability; give it one there, '
                        f"or in {place}.events"
                    )
                self.expressions[name] = expression
        checker = Evaluator(self.parameters, math.nan)
        self.figures = {name: checker.probability(e) for name, e in self.expressions.items()}
        self.figures |= {} if self.constant is None else {self.top: Figure(float(self.constant))}
        self.betas = {name: checker.probability(cause.beta) for name, cause in causes.items()}
        for name in (name for name, beta in self.betas.items() if beta.is_timed):
            raise causes[name].beta.error("is a beta that rests on the mission time; give a number")
        self.remarks = list(self._remarks(checker, given))

    def _check_names(
        self, place: str, defined: Definitions, used: Mapping[str, str], given: Collection[str]
    ) -> None:
        named = {name for gate in defined.gates.values() for name, _ in gate.names()}
        known = dict.fromkeys([*defined.places, *given])
        for name in (name for name in used if name not in known):
            cure = f"define it, or add it to {place}.events"
            cure += f"; {nearest}" if (nearest := suggest(name, known)).endswith("?") else ""
            raise StudyError(f'{used[name]}: "{name}" is neither a gate nor an event; {cure}')
        for name in given:
            here = f"{place}.events.{name}"
            if name in defined.gates:
                raise StudyError(f"{here}: is a gate; give figures to the events under it")
            if name in self.cause_of:
                raise StudyError(
                    f"{here}: shares its figures with a common-cause group; give them to "
                    f'"{self.cause_of[name]}"'
                )
            if name not in named and name not in defined.places:
                events = sorted((named | defined.places.keys()) - defined.gates.keys())
                raise StudyError(f"{here}: is not in the tree; {suggest(name, events)}")

    def _part(self, name: str, constants: Mapping[str, bool]) -> Part:
        cause = self.cause_of.get(name)
        if (cause or name) in constants:
            return constants[cause or name]
        return Gate("series", (name, cause), name=name) if cause else name

    def _remarks(self, checker: Evaluator, given: Collection[str]) -> Iterator[str]:
        sources = set(self.sources.values())
        if self.constant is not None:
            often = "always" if self.constant else "never"
            yield f"has house events or constants by which {self.top} {often} occurs"
        elif idle := [name for name in given if name not in sources]:
            yield f"does not use {listed(idle)}, on which {self.top} does not rest"
        if checker.deviates:
            yield f"takes each {listed(list(checker.deviates))} at its mean, without its spread"
        if checker.converted:
            units = listed(list(checker.converted))
            yield f"converts parameters in {units} to hours, which not every tool does"

    @cached_property
    def is_coherent(self) -> bool:
        """As far as its gates show."""
        return all(gate.sort != "not" for gate in gates_in(self.gate))

    @cached_property
    def signs(self) -> dict[str, int]:
        """By source: 1 if the top event is never less likely for it, -1 if never more, else 0."""
        by_part, found = polarities(self.gate), dict[str, set[int]]()
        for leaf, source in self.sources.items():
            found.setdefault(source, set()).update(by_part[leaf])
        return {source: sum(signs) for source, signs in found.items()}

    def __getstate__(self) -> dict[str, Any]:
        """For a worker. With the lowest gates first, pickling does not recurse down the tree."""
        return {"lowest_first": gates_in(self.gate), **vars(self), "_trees": {}}
