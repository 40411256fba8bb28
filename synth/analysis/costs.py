"""Which values are money, and where a design's cost comes from."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from synth.expressions import PLAIN, Call, Name, Node, Product, Sum, names_in
from synth.files.money import CURRENCY, common_unit, split_money
from synth.maths import Array
from synth.problem import BoundModel, Problem
from synth.words import listed

_MONEY = re.compile(r"(?:.* )?(?:costs?|prices?|capex|opex|lcc|tco)(?: (?:of|per|a) .*)?")
_SCALED = re.compile(
    r"\b(?:log\d*|relative|normali[sz]ed|ratio|share|index|percent|effort|mass|weight|count"
    rf"|k|thousands?|millions?)\b|%|(?<![a-z])[km]?(?i:{CURRENCY})(?![a-z])"
)
_MOST_LEVELS = 6  # of summands within summands
_MOST_DRIVERS = 2  # variables by which a summand without a name is called


@dataclass(frozen=True)
class Summand:
    """One term of a cost, at the chosen design.

    The values of a list of summands add up to the value of what holds them; one that is taken away
    is negative. Show `label`. `parts` is empty, or splits the term again: a named quantity by its
    own terms, an equipment list's total by type, a catalogue's by subsystem. Under a factor, as in
    `15 * yearly` or `present_value(yearly, ...)`, the parts carry that factor.
    """

    label: str
    value: float
    text: str = ""  # as the study wrote it, a name or an expression; empty for a type or subsystem
    parts: list[Summand] = field(default_factory=list)

    def times(self, factor: float) -> Summand:
        return replace(self, value=factor * self.value, parts=[p.times(factor) for p in self.parts])

    def under(self, factor: float) -> Summand:
        """A term of the study has a value of its own elsewhere, so its label shows the factor."""
        sign = f" \N{MULTIPLICATION SIGN} {factor:.4g}" * bool(self.text and factor != 1)
        parts = [part.under(factor) for part in self.parts]
        return Summand(self.label + sign, factor * self.value, self.text, parts)


def money_names(problem: Problem) -> list[str]:
    """Those that the study lists as money, or else whose name or label says so; with every name
    that is a term of such a sum, and every sum of such names."""
    graph, declared = problem.graph, problem.declared
    facts = graph.named_facts
    plain = [
        name
        for name in dict.fromkeys([*declared.parameters, *declared.reported])
        if facts[name].dimension == PLAIN and not facts[name].probability
    ]
    words = {
        name: [
            text.lower().replace("_", " ")
            for text in (name.rpartition(".")[2], declared.labels.get(name, ""))
        ]
        for name in plain
    }
    if declared.money is None:
        foreign = _in_other_money(problem)
        plain = [name for name in plain if not any(map(_SCALED.search, words[name]))]
        plain = [name for name in plain if not foreign or foreign.isdisjoint(graph.behind([name]))]
        money = {name for name in plain if any(map(_MONEY.fullmatch, words[name]))}
    else:
        money = set(declared.money)
    terms = {name: _terms(graph.definitions[name]) for name in plain if name in graph.definitions}
    # A cost may add up counts, as `crews + pool.spares` does, which stay counts.
    counts = {name for name, (m, key) in graph.outputs.items() if not m.outputs[key].is_total}
    counts |= {n for n in plain if facts[n].whole and facts[n].variables and n not in graph.outputs}
    counts |= declared.variables.keys()
    while True:
        more = {term for name in money for term in terms.get(name, ()) if term} - counts
        more |= {name for name, own in terms.items() if money.issuperset(own)}
        if more <= money:
            return [name for name in plain if name in money]
        money |= more


def _in_other_money(problem: Problem) -> set[str]:
    """The totals of each table whose headings name another currency, or thousands of this one."""
    own = split_money(problem.declared.currency) or (1, problem.declared.currency)
    found = set()
    for model in problem.graph.own_models:
        stated = filter(None, (split_money(output.money) for output in model.outputs.values()))
        if own[1] and any(size != own[0] or not common_unit(name, own[1]) for size, name in stated):
            found |= {f"{model.name}.{key}" for key, o in model.outputs.items() if o.is_total}
    return found


def _terms(node: Node) -> list[str]:
    """The name of each, or nothing for one that is an expression."""
    operands = node.operands if isinstance(node, Sum) else (node,)
    return [term.name if isinstance(term, Name) else "" for term in operands]


def split_costs(
    problem: Problem, point: Array, label: Callable[[str], str]
) -> dict[str, list[Summand]]:
    """For each objective that is a cost (a minimised plain number) and a sum."""
    splitter = _Splitter(problem, point, label)
    with np.errstate(all="ignore"):
        found = {
            o.name: splitter.parts(o.node, _MOST_LEVELS)
            for o in problem.objectives
            if not (o.maximize or o.probability) and problem.graph.facts[o.node].dimension == PLAIN
        }
    return {name: parts for name, parts in found.items() if parts}


class _Splitter:
    def __init__(self, problem: Problem, point: Array, label: Callable[[str], str]) -> None:
        self.problem, self.graph, self.label = problem, problem.graph, label
        self.batch = problem.batch(point, exact=True)

    def parts(self, node: Node, levels: int) -> list[Summand]:
        found = self._split(node, levels) if levels else []
        return found if found[1:] and all(math.isfinite(one.value) for one in found) else []

    def _split(self, node: Node, levels: int) -> list[Summand]:
        if isinstance(node, Name):
            return self._named(node.name, levels)
        if isinstance(node, Sum) and not node.is_complement:
            terms = [self._summand(term, levels - 1) for term in node.operands]
            uses = Counter(term.label for term in terms)
            terms = [replace(t, label=t.text) if uses[t.label] > 1 else t for t in terms]
            return [
                t.times(-1) if minus else t for t, minus in zip(terms, node.negated, strict=True)
            ]
        linear: list[Node] = []  # the operands to which the node is proportional
        if isinstance(node, Product):
            linear = [o for o, under in zip(node.operands, node.inverted, strict=True) if not under]
        elif isinstance(node, Call) and node.function == "present_value":
            linear = [node.operands[0]]
        # A sum in a unit, or with a bare number, such as (1 + tax), is a factor and no cost.
        sums = [
            (operand, parts)
            for operand in linear
            if self.graph.facts[operand].dimension == PLAIN
            and not (isinstance(operand, Sum) and not all(map(names_in, operand.operands)))
            and (parts := self.parts(operand, levels - 1))
        ]
        if len(sums) != 1 or not (whole := self._value(sums[0][0])):
            return []
        return [part.under(self._value(node) / whole) for part in sums[0][1]]

    def _named(self, name: str, levels: int) -> list[Summand]:
        names = self.problem.declared.names
        owner, _, key = names.split(name)[1].partition(".")
        model = self.graph.models.get(f"models.{owner}")
        if model and model.kind.kind == "equipment" and key in model.inputs["totals"]:
            return self._by_type(model, key, self.graph.definitions[name])
        if model and model.kind.kind == "catalogue" and key in model.inputs["parts"].totals:
            return self._by_subsystem(model, key)
        node = self.graph.definitions.get(name)
        return self.parts(node, levels - isinstance(node, Name)) if node else []

    def _by_type(self, model: BoundModel, key: str, total: Node) -> list[Summand]:
        """The total has a term for each type or row, then for each group with its own figure."""
        holders = model.inputs["arranged"].holders
        owners = list({name: r.type for r, name in holders.items() if not r.children}.values())
        if key not in model.inputs["formulas"]:
            owners += [r.name for r, own in model.inputs["listing"].of_groups.items() if key in own]
        values = dict.fromkeys(owners, 0.0)
        for owner, term in zip(owners, total.children if owners[1:] else [total], strict=True):
            values[owner] += self._value(term)
        labels = self.problem.declared.labels
        return [Summand(labels.get(f"{model.name}.{n}", n), value) for n, value in values.items()]

    def _by_subsystem(self, model: BoundModel, key: str) -> list[Summand]:
        parts, found = model.inputs["parts"], []
        for subsystem, slots in model.inputs["chosen"].items():
            counts = [float(self.batch.named(slot.place)) for slot in slots]
            found.append(
                Summand(subsystem, float(parts.totals[key][parts.rows[subsystem]] @ counts))
            )
        return found

    def _summand(self, node: Node, levels: int) -> Summand:
        text = " ".join(node.text.split())
        drivers = [n for n in names_in(node) if n not in self.problem.declared.parameters]
        label = self.label(node.name) if isinstance(node, Name) else text
        if 0 < len(drivers) <= _MOST_DRIVERS and all(map(self._is_chosen, drivers)):
            label = listed([self.label(name) for name in drivers])
        return Summand(label, self._value(node), text, self.parts(node, levels))

    def _is_chosen(self, name: str) -> bool:
        """A term may go by its variables, but not by a cost of which it is a multiple."""
        return name in self.problem.declared.variables

    def _value(self, node: Node) -> float:
        return float(self.batch.value(node))
