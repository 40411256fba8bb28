"""A study as an allocation: subsystems that are configured apart, and rows that add up over them.

1. Read the objective and each limit as a sum of terms and of structures' probabilities.
2. Variables that meet in one term or event make one subsystem.
3. A limit that would make a subsystem too large is left out, which only weakens a bound.

Each row is a sum over the subsystems, or has such sums below it by condensation. These are cuts.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

import synth.maths as maths
from synth.constraints import AnyOf, Limit
from synth.expressions import EQUALITY_TOLERANCE
from synth.maths import Array, Chance, Value
from synth.problem import Batch, Continuous, DesignSpace, Problem

from ..enumeration import numbered_in
from .condensation import Event, Gate, in_series, opposite
from .separation import Separation, Summands, Term

LARGEST_LOG = 700.0  # stands for that of a probability of 0
_NOISE = 1e-12  # relative: by which every sum is eased, so that rounding cuts no design off
_LARGEST_LOGIT = 200.0  # of a reference, so that a few such chances multiply without underflow
_LEAST_UP = 1e-6  # for a hazard, whose tangent is too steep to be of use below it
_MOST_VALUES = 5_000_000  # a subsystem's configurations times all variables: reach against memory
_MOST_INPUTS = 500  # of a gate, whose condensation takes their square in memory
_MOST_IN_MIXED = 200  # configurations, where each comes with a continuous variable


@dataclass
class Row:
    """The terms and the gates add up to a level, which is to be at most `limit`.

    A lone probability is taken by its logarithm, or in series by its hazard, which keeps its
    digits and makes the cuts tighter. Its value is then `constant + weight * probability`.
    """

    terms: list[tuple[float, Term]]
    gates: list[tuple[float, Gate]]
    constant: float
    weight: float = 1.0
    scale: str = "plain"  # or log, or hazard
    limit: float = math.inf
    noise: float = _NOISE

    @staticmethod
    def of(summands: Summands, anywhere: Batch) -> Row:
        terms = [(w, one) for w, one in summands if isinstance(one, Term)]
        gates = [(w, one) for w, one in summands if isinstance(one, Gate) and w]
        constant = float(sum(w * term.value(anywhere) for w, term in terms if not term.variables))
        terms = [(w, term) for w, term in terms if term.variables]
        if terms or len(gates) != 1:
            return Row(terms, gates, constant)
        ((weight, gate),) = gates
        if in_series(gate):
            return Row([], [], constant, weight, "hazard").with_gates([(1, g) for g in gate.inputs])
        return Row([], [(1.0, gate)], constant, weight, "log")

    def with_gates(self, gates: Sequence[tuple[float, Gate | Event]]) -> Row:
        """In place of its own. A lone event becomes a term."""
        events = ((w, one) for w, one in gates if isinstance(one, Event))
        terms = [(w, _measured(self.measure, one)) for w, one in events]
        kept = [(w, one) for w, one in gates if isinstance(one, Gate)]
        return replace(self, terms=self.terms + terms, gates=kept)

    def measure(self, chance: Chance) -> Value:
        """What an event adds to its level."""
        if self.scale != "hazard":
            return logarithm(0, chance) if self.scale == "log" else chance.no
        return -maths.log1p(-chance.no) if maths.is_symbolic(chance.no) else -logarithm(1, chance)

    @property
    def parts(self) -> list[Term | Event]:
        return [*(term for _, term in self.terms), *(e for _, g in self.gates for e in g.events)]

    def level(self, value: float) -> float:
        level = value - self.constant + self.noise * (abs(value) + abs(self.constant))
        if self.scale == "plain":
            return level
        if (share := level / self.weight) >= 1:
            return math.inf
        share = max(share, math.exp(20 - LARGEST_LOG))
        return math.log(share) if self.scale == "log" else -math.log1p(-share)

    def value(self, level: float) -> float:
        if self.scale != "plain":
            level = math.exp(min(level, 0)) if self.scale == "log" else -math.expm1(-max(level, 0))
        return self.constant + self.weight * level


@dataclass(frozen=True, eq=False)
class Cut:
    """A row's level is at least the constant plus, for each subsystem, its weighted figures."""

    row: int
    weights: Array  # [subsystem, figure]
    constant: float
    at: Array  # the figures at which it is exact

    def level(self, figures: Array) -> float:
        return self.constant + float((self.weights * figures).sum())


@dataclass
class Subsystem:
    """Its figures are its share in each row's terms, and then log q and log p of each event."""

    names: tuple[str, ...]  # of its discrete variables
    values: Array  # [configuration, name]
    continuous: Continuous | None = None
    figures: list[tuple[int, Term]] = field(default_factory=list)  # each adds to that figure
    events: list[Event] = field(default_factory=list)


class Allocation:
    """The first row is the objective, and is empty if there is none."""

    def __init__(self, problem: Problem, rows: list[Row], subsystems: list[Subsystem]) -> None:
        self.problem, self.rows = problem, rows
        self.is_whole = len(rows) == 1 + len(problem.rows)  # no limit was left out
        self.subsystems = subsystems
        self._homes = {name: k for k, one in enumerate(subsystems) for name in one.names}
        self._homes |= {s.continuous.name: k for k, s in enumerate(subsystems) if s.continuous}
        self.places: dict[Event, tuple[int, int]] = {}  # its subsystem, and its first figure
        for k, row in enumerate(rows):
            for weight, term in row.terms:
                weighted = Term(term.variables, partial(_weighted, weight, term))
                subsystems[self.home(term)].figures.append((k, weighted))
            for event in (e for _, gate in row.gates for e in gate.events if e not in self.places):
                own = subsystems[self.home(event)]
                self.places[event] = self.home(event), (first := len(rows) + 2 * len(own.events))
                own.events.append(event)
                own.figures += [
                    (first + s, _measured(partial(logarithm, s), event)) for s in (0, 1)
                ]
        self.shape = len(subsystems), len(rows) + 2 * max(len(one.events) for one in subsystems)

    def home(self, part: Term | Event) -> int:
        """Its subsystem. A constant is counted with the first."""
        return self._homes[min(part.variables)] if part.variables else 0

    @staticmethod
    def of(problem: Problem) -> Allocation | None:
        """None unless the study has this shape, with a structure in it."""
        if problem.black_box or problem.chance_constraints or problem.objectives[1:]:
            return None
        sets = [frozenset([variable.name]) for variable in problem.variables]
        sets = _joined(sets, (frozenset(mix.names) for mix in problem.space.mixes))
        rows: list[Row] = []
        try:
            with np.errstate(all="ignore"):
                read = list(_rows(problem))
        except RecursionError:
            return None
        for row in read:
            joined = _joined(sets, (part.variables for part in row.parts)) if row else sets
            unchecked = set(joined).difference(sets if rows else ())
            if row and all(_fits(problem.space, names) for names in unchecked):
                sets, rows = joined, [*rows, row]
            elif not rows or problem.space.size == math.inf:
                return None
        has_structure = any(row.gates or row.scale == "hazard" for row in rows)
        inputs = (len(gate.inputs) for row in rows for _, top in row.gates for gate in top.gates)
        if not has_structure or len(sets) < 2 or max(inputs, default=0) > _MOST_INPUTS:
            return None
        found = Allocation(problem, rows, [_subsystem(problem.space, names) for names in sets])
        configurations = sum(len(one.values) for one in found.subsystems)
        return found if configurations * found.shape[1] <= _MOST_VALUES else None

    def directions(self) -> Iterator[tuple[int, int]]:
        """The subsystem and the figure of each logarithm that some row needs to be small."""
        for gate in (gate for row in self.rows for _, gate in row.gates):
            for event, trend in gate.trends():
                home, first = self.places[event]
                yield from ((home, first + side) for side in (0, 1) if trend != 2 * side - 1)

    def figures_at(self, point: Array) -> Array:
        figures, batch = np.zeros(self.shape), self.problem.batch(point)
        with np.errstate(all="ignore"):
            for own, one in zip(figures, self.subsystems, strict=True):
                for figure, term in one.figures:
                    own[figure] += term.value(batch)
        return figures

    def cut(self, number: int, figures: Array) -> Cut | None:
        """Of a row, and exact where the subsystems have these figures. None on an underflow."""
        row, weights, constant = self.rows[number], np.zeros(self.shape), 0.0
        weights[:, number] = 1
        for weight, gate in row.gates:
            homes, firsts = np.array([self.places[event] for event in gate.events]).T
            logits = figures[homes, firsts] - figures[homes, firsts + 1]
            logits = np.clip(logits, -_LARGEST_LOGIT, _LARGEST_LOGIT)
            logs = -np.logaddexp(0, np.column_stack([-logits, logits]))
            at = {e: Chance(p, q) for e, (q, p) in zip(gate.events, np.exp(logs), strict=True)}
            chance, shares = gate.condensed(at)
            if not (down := chance.no) > math.exp(100 - LARGEST_LOG):
                if row.scale == "log":
                    return None
                continue
            # A probability and its hazard are each at least their tangent in its logarithm.
            if row.scale == "hazard":
                if chance.yes < _LEAST_UP:
                    continue
                level, slope = -float(chance.log_yes()), down / chance.yes
            else:
                level, slope = (math.log(down), 1) if row.scale == "log" else (weight * down,) * 2
            own = slope * np.array([shares[event] for event in gate.events])
            weights[homes[:, None], firsts[:, None] + [0, 1]] += own
            offset = float((own * logs).sum())
            constant += level - offset - _NOISE * (slope + abs(offset))
        return Cut(number, weights, constant, figures)


def _rows(problem: Problem) -> Iterator[Row | None]:
    separation, summands = Separation(problem), Summands()
    for objective in problem.objectives:
        if objective.probability:
            gate = separation.gate(objective.node)
            summands = separation.down(gate if objective.maximize else opposite(gate), 1)
        else:
            summands = separation.summands(objective.node, -1 if objective.maximize else 1)
    yield Row.of(summands, separation.anywhere)
    yield from (_limited(row, separation) for row in problem.rows)


def _limited(limit: Limit | AnyOf, separation: Separation) -> Row | None:
    if not isinstance(limit, Limit):
        return None
    anywhere, sign, most = separation.anywhere, 1 if limit.below else -1, 0.0
    if separation.variables(limit.bound):
        if limit.eased != 1:
            return None
        summands = separation.summands(limit.subject, sign) + separation.summands(
            limit.bound, -sign
        )
    else:
        if limit.by_complement(anywhere):
            sign = -sign
            summands = separation.down(separation.gate(limit.subject), sign)
        else:
            summands = separation.summands(limit.subject, sign)
        most = sign * float(limit.sides(anywhere)[sign > 0])
    row = Row.of(summands, anywhere)
    if limit.tolerance:
        row = replace(row, noise=2 * EQUALITY_TOLERANCE)
    return replace(row, limit=row.level(most)) if math.isfinite(most + row.constant) else None


def _joined(sets: list[frozenset[str]], links: Iterable[frozenset[str]]) -> list[frozenset[str]]:
    home = {name: names for names in sets for name in names}
    for link in links:
        union = frozenset[str]().union(*(home[name] for name in link))
        home |= dict.fromkeys(union, union)
    return sorted(set(home.values()), key=min)


def _parted(space: DesignSpace, names: frozenset[str]) -> tuple[DesignSpace, Continuous | None]:
    """One continuous variable of these, and the space of the others."""
    own = [variable for variable in space.variables if variable.name in names]
    continuous = next((v for v in own if isinstance(v, Continuous)), None)
    mixes = tuple(mix for mix in space.mixes if names.intersection(mix.names))
    return DesignSpace(tuple(v for v in own if v is not continuous), mixes), continuous


def _fits(space: DesignSpace, names: frozenset[str]) -> bool:
    others, continuous = _parted(space, names)
    return others.size <= (_MOST_IN_MIXED if continuous else _MOST_VALUES / len(space.variables))


def _subsystem(space: DesignSpace, names: frozenset[str]) -> Subsystem:
    others, continuous = _parted(space, names)
    values = numbered_in(others, np.arange(int(others.size)))
    return Subsystem(tuple(v.name for v in others.variables), values, continuous)


def _weighted(weight: float, term: Term, batch: Batch) -> Value:
    return weight * term.value(batch)


def _measured(measure: Callable[[Chance], Value], event: Event) -> Term:
    return Term(event.variables, lambda batch: measure(event.chance(batch)))


def logarithm(side: int, chance: Chance) -> Value:
    """Of the chance of being down (0) or up (1)."""
    chance = chance if side else ~chance
    if maths.is_symbolic(chance.yes, chance.no):
        return maths.log(chance.yes)
    within = Chance(np.clip(chance.yes, 0, 1), np.clip(chance.no, 0, 1))  # despite rounding
    with np.errstate(divide="ignore"):
        return np.maximum(within.log_yes(), -LARGEST_LOG)
