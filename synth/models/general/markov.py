from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

import synth.maths as maths
from synth.errors import StudyError, suggest
from synth.expressions import PLAIN, RATE, TIME, Facts, Node
from synth.maths import Array, Chance, Interval, Value

from ..chains import (
    Chain,
    ChainModel,
    Flow,
    Schedule,
    inhomogeneous_solution,
    share_of,
    transient_solution,
)
from ..chains.formulas import Formulas
from ..inputs import Amount, Binder, Probability, Raw, Rows, Text
from ..model import Condition, Output
from ..simulation import Simulator

MAX_STATES = 2000
_TIME = {"time": Facts(TIME, Interval(0), frozenset(["time"]))}
_STATE = Output("that the chain is in that state", probability=True, span=Interval(0, 1))


class Markov(ChainModel):
    """Your own chain of named states, in continuous or discrete time.

    probability.STATE is each state's long-run probability, and point_probability.STATE the one
    at mission_time. Where a rate uses `time`, only the outputs at mission_time exist, and both
    give that one.
    """

    kind = "markov"

    start = Text("the first state")
    up = Text("the states in which the system works", many=True)
    transitions = Rows(
        "between named states",
        {
            "from": Text("a state"),
            "to": Text("another"),
            "rate": Raw("in continuous time", "a rate, which may use `time`", default=None),
            "probability": Raw("per step", "a probability, which may use `time`", default=None),
        },
    )
    step = Amount("makes the chain discrete", TIME, default=None, positive=True)

    states: list[str]
    formulas: Formulas
    borrowed: dict[str, Value]

    def simulator(self) -> Simulator | None:
        return None if self.formulas.places else super().simulator()

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        bound, formulas = super().bind(place, written, binder), Formulas(place, _TIME)
        key, other = ("rate", "probability") if bound["step"] is None else ("probability", "rate")
        for number, move in enumerate(bound["transitions"], 1):
            here = f"{place}.transitions[{number}]"
            if move[key] is None or move[other] is not None:
                raise StudyError(
                    f"{here}: give a rate; or give the model a step, and each a probability"
                )
            if binder.uses(f"{here}.{key}", move[key], "time"):
                move["rate"] = formulas.read(f"{here}.{key}", move[key], binder)
            else:
                spec = Amount(key, RATE) if key == "rate" else Probability(key)
                move["rate"] = binder.slot(f"{here}.{key}", move[key], spec)

        named = [move[end] for move in bound["transitions"] for end in ("from", "to")]
        for where, names in (("start", [bound["start"]]), ("up", bound["up"])):
            for name in set(names) - set(named):
                raise StudyError(
                    f'{place}.{where}: no transition has "{name}"; {suggest(name, set(named))}'
                )
        states = list(dict.fromkeys([bound["start"], *named]))
        if len(states) > MAX_STATES:
            raise StudyError(f"{place}: has more than {MAX_STATES:,} states; use markov_rules")
        if formulas.places and bound["mission_time"] is None:
            raise StudyError(f"{place}.mission_time: missing; rates that use time need it")
        return bound | {"states": states, "formulas": formulas, "borrowed": formulas.slots}

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        formulas, outputs = bound["formulas"], super().outputs(bound)
        for node in formulas.places:
            formulas.check(node, RATE if bound["step"] is None else PLAIN)
        if formulas.places:
            outputs = {name: o for name, o in outputs.items() if o.needs == "mission_time"}
        sorts = ["probability"] + ["point_probability"] * (bound["mission_time"] is not None)
        return outputs | {f"{sort}.{state}": _STATE for sort in sorts for state in bound["states"]}

    @classmethod
    def remarks(cls, bound: Mapping[str, Any]) -> Iterator[str]:
        onward: dict[str, set[str]] = {state: set() for state in bound["states"]}
        for move in bound["transitions"]:
            onward[move["from"]] |= {move["to"]} - {move["from"]}
        reached = [bound["start"]]
        for state in reached:
            reached += sorted(onward[state].difference(reached))
        if unreached := [state for state in onward if state not in reached]:
            yield f"cannot reach {', '.join(unreached)} from the start; check the spelling"
        if traps := [state for state in reached if not onward[state]]:
            yield f"never leaves {', '.join(traps)}, so in the long run it ends there"

    def conditions(self) -> Iterator[Condition]:
        sums: dict[str, Value] = {}
        for move in self.transitions:
            if isinstance(move["rate"], Chance):
                sums[move["from"]] = sums.get(move["from"], 0) + move["rate"].yes
        for state, chance in sums.items():
            complaint = f'the probabilities of leaving "{state}" add up to more than 1; lower them'
            yield Condition(chance, 1 + 1e-15, "transitions", complaint)

    def effort(self) -> float:
        return 2000.0 if self.formulas.places else super().effort()

    def state_names(self) -> list[str]:
        return self.states

    def build(self) -> Chain:
        """At time 0."""
        scope, flows = self.formulas.scope(self.borrowed | {"time": np.float64(0)}), []
        for source, target, rate in self._moves:
            if isinstance(rate, Chance):
                flows.append(Flow.per_step(source, target, rate))
            else:
                value = scope.value(rate) if isinstance(rate, Node) else rate
                flows.append(Flow.of(source, target, value))
        return Chain(self._is_up, flows, self.step)

    @cached_property
    def _is_up(self) -> Array:
        return np.isin(self.states, self.up)

    @cached_property
    def _moves(self) -> list[tuple[int, int, Node | Chance | Value]]:
        number = {state: k for k, state in enumerate(self.states)}
        moves = (move for move in self.transitions if move["from"] != move["to"])
        return [(number[move["from"]], number[move["to"]], move["rate"]) for move in moves]

    def _schedule(self, inside: Array) -> Schedule:
        """Of the states `inside`, and of one more that absorbs all who leave, if any can."""
        count = int(inside.sum())
        number = np.where(inside, np.cumsum(inside) - 1, count)
        moves = [move for move in self._moves if inside[move[0]]]
        sources, targets = number[[move[0] for move in moves]], number[[move[1] for move in moves]]
        laws = [getattr(rate, "yes", rate) for _, _, rate in moves]
        given = (self.mission_time, self.step, *self.borrowed.values(), *laws)
        maths.numeric("a chain whose rates change with time", *given)
        size = min(count + 1, len(inside))
        return Schedule(size, sources, targets, laws, self.formulas, self.borrowed)

    @cached_property
    def _whole(self) -> Schedule:
        return self._schedule(np.ones_like(self._is_up))

    @cached_property
    def _unbroken(self) -> Schedule:
        return self._schedule(self._is_up)

    @cached_property
    def _final(self) -> Array:
        """[state, design] at mission_time."""
        if self.formulas.places:
            return inhomogeneous_solution(self._whole, self.mission_time, self.step)
        size = len(self.states)
        return transient_solution(self.chain, np.eye(size, 1), self.mission_time, np.arange(size))[
            :size
        ]

    def up_at_mission_time(self, *, unbroken: bool) -> Chance:
        if not self.formulas.places:
            return super().up_at_mission_time(unbroken=unbroken)
        if not unbroken:
            return share_of(self._final, self._is_up)
        final = inhomogeneous_solution(self._unbroken, self.mission_time, self.step)
        return share_of(final, np.arange(len(final)) < self._is_up.sum())

    def why_undefined(self, name: str) -> str:
        if not self.formulas.places:
            return super().why_undefined(name)
        schedule = self._unbroken if name.startswith("mission_") else self._whole
        return next(iter(schedule.faults.values()), "")

    def value_of(self, name: str) -> Value | Chance:
        sort, dot, state = name.partition(".")
        if not dot:
            return super().value_of(name)
        timed = sort == "point_probability" or self.formulas.places
        return share_of(self._final if timed else self.weights, np.array(self.states) == state)
