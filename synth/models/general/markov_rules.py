from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from synth.errors import StudyError, suggest
from synth.expressions import PLAIN, RATE, Facts, FilteredScope, Node, Product, names_in, walk
from synth.maths import Array, Chance, Interval, Value, is_symbolic

from ..chains import (
    Chain,
    ChainModel,
    Flow,
    ReachabilityGraph,
    reachability_graph,
    refuse_if_large,
    total,
)
from ..chains.formulas import Formulas
from ..inputs import Amount, Binder, Keyed, Raw, Rows
from ..model import Condition, Output, output

_KEPT_STATES = 6_000_000


@dataclass(frozen=True)
class _Rule:
    when: Node
    rate: Node
    sets: dict[int, Node]  # by the counter's position


@dataclass(frozen=True)
class _Structure:
    space: ReachabilityGraph
    faults: list[Condition]  # an `up` or a `when` that is undefined in some state
    idle: list[Array]  # for each rule, the states where only a 0 in its rate keeps it from firing


@dataclass
class _Program:
    """The rules, and the spaces explored so far: a change of rates alone needs no new one."""

    formulas: Formulas
    counters: list[str]
    rules: list[_Rule]
    up: Node
    averages: dict[str, Node]
    structures: dict[tuple[float, ...], _Structure] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"structures": {}}


class MarkovRules(ChainModel):
    """Your own chain, as rules on whole-number counters. Its states are those that can be reached.

    Each of `averages` is an output too.
    """

    kind = "markov_rules"

    state = Keyed(
        "each counter's start value", Amount("", least=-1e9, most=1e9, whole=True, shapes=True)
    )
    up = Raw("when the system works", "a condition on the counters")
    rules = Rows(
        "all read the old state",
        {
            "when": Raw("where it applies; everywhere if left out", "a condition", default=None),
            "rate": Raw("how often", "a rate, which may use the counters"),
            "set": Keyed("the counters that change", Raw("", "an expression")),
        },
    )
    averages = Keyed("long-run means to report", Raw("", "an expression"), default=None)
    max_states = Amount(
        "a larger chain is refused", default=5_000_000, least=1, most=1e9, whole=True, shapes=True
    )

    program: _Program
    borrowed: dict[str, Value]

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        bound = super().bind(place, written, binder)
        counters = list(bound["state"])
        formulas = Formulas(
            place, {name: Facts(variables=frozenset([name]), whole=True) for name in counters}
        )
        rules = []
        for number, rule in enumerate(bound["rules"], 1):
            here, sets = f"{place}.rules[{number}]", {}
            for name, value in rule["set"].items():
                if name not in counters:
                    raise StudyError(f"{here}.set.{name}: is no counter; {suggest(name, counters)}")
                sets[counters.index(name)] = formulas.read(
                    f"{here}.set.{name}", value, binder, shapes=True
                )
            when = formulas.read(f"{here}.when", rule["when"] or "0 == 0", binder, shapes=True)
            rules.append(_Rule(when, formulas.read(f"{here}.rate", rule["rate"], binder), sets))
        up = formulas.read(f"{place}.up", bound["up"], binder, shapes=True)
        averages = {}
        for name, value in (bound["averages"] or {}).items():
            if name in cls.declared_outputs():
                raise StudyError(f"{place}.averages.{name}: is an output already; rename it")
            averages[name] = formulas.read(f"{place}.averages.{name}", value, binder)
        return bound | {
            "program": _Program(formulas, counters, rules, up, averages),
            "borrowed": formulas.slots,
        }

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        program, outputs = bound["program"], super().outputs(bound)
        check = program.formulas.check
        check(program.up, condition=True)
        for rule in program.rules:
            check(rule.when, condition=True)
            check(rule.rate, RATE)
            for node in rule.sets.values():
                check(node, PLAIN)
        for name, node in program.averages.items():
            facts = check(node)
            span = Interval(0, 1) if facts.condition else Interval()
            outputs[name] = Output(
                node.text, facts.dimension, probability=facts.condition, span=span
            )
        return outputs

    @cached_property
    def _shaping(self) -> dict[str, Value]:
        slots = self.program.formulas.slots
        return {name: np.float64(v) for name, v in self.borrowed.items() if slots[name].spec.shapes}

    def _scope(self, states: Array, values: Mapping[str, Value]) -> FilteredScope:
        counters = dict(zip(self.program.counters, states.astype(float), strict=True))
        return self.program.formulas.scope({**values, **counters})

    @cached_property
    def _structure(self) -> _Structure:
        known, key = self.program.structures, (*self.state.values(), *self._shaping.values())
        if key not in known:
            while sum(one.space.size for one in known.values()) > _KEPT_STATES:
                del known[next(iter(known))]
            start, names = np.array(list(self.state.values())), self.program.counters
            space = reachability_graph(
                start, self._successors, names, self.max_states, self._ceiling()
            )
            known[key] = self._examined(space)
        return known[key]

    @property
    def _space(self) -> ReachabilityGraph:
        return self._structure.space

    def _examined(self, space: ReachabilityGraph) -> _Structure:
        """Finds what is undefined, and would otherwise pass for false or for 0."""
        program, scope = self.program, self._scope(space.states, self._shaping)
        undefined, idle = {program.up: np.isnan(scope.value(program.up))}, []
        for rule, factors in zip(program.rules, self._rate_factors, strict=True):
            when, (stopped, guarded) = scope.value(rule.when), np.zeros((2, space.size), bool)
            for factor in factors:  # one such as (n > 0) is as good as a `when`
                zero = scope.value(factor) == 0
                stopped |= zero
                guarded |= zero & scope.facts[factor].condition
            undefined[rule.when] = np.isnan(when) & ~stopped
            idle.append(np.flatnonzero((when == 1) & stopped & ~guarded))
        cure = 'guard it with `or` or `and`, as in "n == 0 or 4 / n > 2"'
        faults = [
            Condition(1, 0, program.formulas.places[node], f"is undefined at {state}; {cure}")
            for node, where in undefined.items()
            if where.any() and (state := self._name(space.states[:, np.argmax(where)]))
        ]
        return _Structure(space, faults, idle)

    def _ceiling(self) -> float:
        """Far beyond every number that the rules know, no rule will stop a counter any more."""
        program = self.program
        scope, own = program.formulas.scope(self._shaping), set(program.counters)
        parts = [
            part
            for rule, factors in zip(program.rules, self._rate_factors, strict=True)
            for node in (rule.when, *rule.sets.values(), *factors)
            for part in walk(node)
        ]
        numbers = [scope.value(part) for part in parts if own.isdisjoint(names_in(part))]
        return float(min(1000 + 100 * np.nanmax(np.abs([*numbers, *self.state.values()])), 2e9))

    @cached_property
    def _rate_factors(self) -> list[list[Node]]:
        """For each rule, the factors of its rate that the state alone can make 0."""
        known = {*self.program.counters, *self._shaping}

        def factors(rate: Node) -> list[Node]:
            if not isinstance(rate, Product):
                return [rate]
            return [
                factor
                for factor, under in zip(rate.operands, rate.inverted, strict=True)
                if not under
            ]

        return [
            [f for f in factors(rule.rate) if (used := set(names_in(f))) and used <= known]
            for rule in self.program.rules
        ]

    def _successors(self, states: Array) -> Iterator[tuple[Array, Array]]:
        scope = self._scope(states, self._shaping)
        for rule, factors in zip(self.program.rules, self._rate_factors, strict=True):
            fires = scope.value(rule.when) == np.ones(states.shape[1])
            for factor in factors:
                fires &= scope.value(factor) != 0
            sources = np.flatnonzero(fires)
            following = states[:, sources]
            for counter, node in rule.sets.items() if len(sources) else ():
                value = scope.whole(node)
                value = np.clip(value[sources] if np.ndim(value) else value, -2.1e9, 2.1e9)
                if not np.all(value % 1 == 0):
                    place = self.program.formulas.places[node]
                    if np.any(undefined := np.isnan(value)):
                        state = self._name(states[:, sources[np.argmax(undefined)]])
                        raise StudyError(f"{place}: is undefined at {state}; narrow its `when`")
                    raise StudyError(
                        f"{place}: gives a counter a value that is not whole; use floor"
                    )
                following[counter] = value
            yield sources, following

    def _per_state(self, node: Node, states: Array) -> Array:
        """[state, design]"""
        if is_symbolic(*self.borrowed.values()):
            values = [self._scope(state, self.borrowed).value(node) for state in states.T]
            return np.array(values, dtype=object).reshape(-1, 1)
        return self._scope(states[:, :, None], self.borrowed).value(node) * np.ones(
            (states.shape[1], 1)
        )

    def build(self) -> Chain:
        space, program = self._space, self.program
        if is_symbolic(*self.borrowed.values()):
            refuse_if_large(space.size)
        flows = [
            Flow(sources, targets, self._per_state(rule.rate, space.states[:, sources]))
            for rule, (sources, targets) in zip(program.rules, space.moves, strict=True)
            if len(sources)
        ]
        return Chain(
            self._scope(space.states, self._shaping).value(program.up) == np.ones(space.size),
            flows,
        )

    def conditions(self) -> Iterator[Condition]:
        yield from self._structure.faults
        flows, space = iter(self.chain.flows), self._space
        complaint = "is negative or undefined in some state; narrow its `when`"
        for rule, (sources, _), idle in zip(
            self.program.rules, space.moves, self._structure.idle, strict=True
        ):
            checked = [next(flows).rates] if len(sources) else []
            if len(idle) and not is_symbolic(*self.borrowed.values()):
                checked.append(self._per_state(rule.rate, space.states[:, idle]))
            key = self.program.formulas.places[rule.rate]
            for rates in checked:
                if rates.dtype == object:
                    yield from (Condition(0, rate, key, complaint) for rate in rates.flat)
                else:
                    least = np.where(rates < math.inf, rates, np.nan).min(axis=0)
                    yield Condition(0, least if len(least) > 1 else least[0], key, complaint)

    def _name(self, state: Array) -> str:
        return ", ".join(f"{n}={v}" for n, v in zip(self.program.counters, state, strict=True))

    def state_names(self) -> list[str]:
        return [self._name(state) for state in self._space.states.T]

    def why_undefined(self, name: str) -> str:
        if name not in self.program.averages:
            return super().why_undefined(name)
        values = self._per_state(self.program.averages[name], self._space.states)
        wrong = ~np.isfinite(values[:, 0])
        state = self._name(self._space.states[:, np.argmax(wrong)])
        return f"it has no value at {state}; guard a divisor with max" if wrong.any() else ""

    @output(whole=True)
    def states(self) -> Value:
        """how many states can be reached"""
        return np.float64(self._space.size)

    def value_of(self, name: str) -> Value | Chance:
        node = self.program.averages.get(name)
        if node is None:
            return super().value_of(name)
        values = self._per_state(node, self._space.states)
        if self.program.formulas.facts[node].condition:
            return Chance.from_odds(
                total(self.weights * values), total(self.weights * (1 - values))
            )
        return total(self.weights * values) / total(self.weights)
