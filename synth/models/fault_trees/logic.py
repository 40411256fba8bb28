"""Turns the formulas under a top event into the dual structure, in which true means up.

An `or` of failures is a series, an `and` is a parallel, and k of n failures leave fewer than
n - k + 1 up. House events and other constants are worked in, and so leave the structure.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import TypeAlias

from synth.errors import StudyError, suggest

from ..structures import Gate, gates_in
from .definitions import Formula

MAX_LEVELS = 1000  # of gates under gates
MAX_INPUTS = 25_000  # of all the gates together

Part: TypeAlias = Gate | str | bool  # a constant says whether it occurs


@dataclass(frozen=True)
class Vote:
    """An at_least gate, which constants may have left with fewer inputs."""

    count: str  # of failures, as written
    inputs: int  # as written
    possible: int  # those that may occur


def gates_under(gates: Mapping[str, Formula], top: str | None, place: str) -> list[str]:
    """Each after those that it uses, so that the top is last."""
    uses = {gate: [n for n, _ in formula.names() if n in gates] for gate, formula in gates.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise StudyError(
            f"{gates[cycle[0]].place}: the gate {cycle[0]} is an input of itself, by "
            f"{' -> '.join(cycle[:12])}; take one out"
        ) from None
    used = {name for names in uses.values() for name in names}
    unused = [gate for gate in gates if gate not in used]
    if not gates:
        raise StudyError(f"{place}: has no gates; give gates, or a file that defines some")
    if top is None and unused[1:]:
        cure = suggest("", unused)
        raise StudyError(f"{place}.top: missing, and several gates are inputs of no other; {cure}")
    if top is not None and top not in gates:
        raise StudyError(f'{place}.top: "{top}" is not a gate; {suggest(top, [*unused, *gates])}')
    wanted = {top or unused[0]}
    for gate in reversed(order):
        wanted.update(uses[gate] if gate in wanted else ())
    return [gate for gate in order if gate in wanted]


class Dual:
    """`parts` has what each event stands for, and gains the gates."""

    def __init__(self, gates: Mapping[str, Formula], parts: dict[str, Part]) -> None:
        self.parts, self.votes = parts, dict[str, Vote]()
        for name, formula in gates.items():
            part = self._part(formula)
            is_new = isinstance(part, Gate) and not part.name
            parts[name] = replace(part, name=name) if isinstance(part, Gate) and is_new else part

    def _part(self, formula: Formula | str | bool) -> Part:
        if not isinstance(formula, Formula):
            return self.parts[formula] if isinstance(formula, str) else formula
        connective, inputs = formula.connective, list(map(self._part, formula.arguments))
        if connective == "at_least":
            return self._at_least(formula.count, inputs)
        if connective == "xor":
            return reduce(_xor, inputs)
        part = _joined("parallel" if connective in ("and", "nand") else "series", *inputs)
        return _not(part) if connective in ("not", "nor", "nand") else part

    def _at_least(self, count: str, inputs: list[Part]) -> Part:
        open_ones = tuple(part for part in inputs if not isinstance(part, bool))
        vote = Vote(count, len(inputs), len(open_ones) + inputs.count(True))
        if count.isdecimal() and not inputs.count(True) < int(count) <= vote.possible:
            return int(count) <= vote.possible
        if not open_ones:
            raise StudyError(f"at_least({count}, ...) has only constant inputs; give it a number")
        self.votes[key := f"{count} of {vote.possible}/{vote.inputs}"] = vote
        return Gate("at_least", open_ones, key)


def _joined(sort: str, *inputs: Part) -> Part:
    deciding = sort == "series"
    if any(part is deciding for part in inputs):
        return deciding
    parts = tuple(dict.fromkeys(part for part in inputs if not isinstance(part, bool)))
    return Gate(sort, parts) if parts[1:] else parts[0] if parts else not deciding


def _not(part: Part) -> Part:
    if isinstance(part, bool):
        return not part
    return part.parts[0] if isinstance(part, Gate) and part.sort == "not" else Gate("not", (part,))


def _xor(first: Part, second: Part) -> Part:
    ways = _joined("parallel", first, _not(second)), _joined("parallel", _not(first), second)
    return _joined("series", *ways)


def check_size(root: Gate) -> None:
    levels: dict[Gate | str, int] = {}
    for gate in (gates := gates_in(root)):
        levels[gate] = 1 + max(levels.get(part, 0) for part in gate.parts)
    cure = "work out its branches one at a time, with top"
    if levels[root] > MAX_LEVELS:
        raise StudyError(f"its gates are nested more than {MAX_LEVELS:,} deep; {cure}")
    if sum(len(gate.parts) for gate in gates) > MAX_INPUTS:
        raise StudyError(f"its gates have more than {MAX_INPUTS:,} inputs in all; {cure}")


def polarities(root: Gate) -> dict[Gate | str, set[int]]:
    """1 for a part that is reached through an even number of negations, and -1 for an odd one."""
    found: dict[Gate | str, set[int]] = {root: {1}}
    for gate in reversed(gates_in(root)):
        signs = {-sign for sign in found[gate]} if gate.sort == "not" else found[gate]
        for part in gate.parts:
            found.setdefault(part, set()).update(signs)
    return found
