"""Branch and bound for an allocation, over the undominated configurations of its subsystems.

A node holds some configurations of each subsystem. Best bound first:

1. Bound it by its relaxation, with the incumbent as a limit on the objective, and drop each
   configuration that cannot be in a better design.
2. If few discrete designs are left, give them all to the forward model.
3. If the cells of continuous variables cost the bound much, divide them.
4. Otherwise split the subsystem whose mixture in the relaxation is widest.

Before that, a discrete allocation drops its dominated configurations and merges the subsystems of
its modules, in turn. It does so only if every limit is a row, and starts again without it once a
design turns out to be undefined, since one that it dominates may not be.
"""

from __future__ import annotations

import heapq
import math
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from synth.maths import Array, Meter, NotAlgebraic, OutOfWork

from ...budget import Budget
from ...run import OPTIMAL_GAP, Proposal
from ..local import solve_locally
from ..polishing import polish
from ..scaling import ScaledProblem
from .configurations import Configurations, designs, divided, every_configuration, without_dominated
from .merging import merged
from .relaxation import Relaxation, Relaxer
from .rows import Allocation, Cut

_GAP = 0.9 * OPTIMAL_GAP
_LEAST_COMPLEMENT = 1e-4  # a plain number near 1 is proven relative to its complement, to here
_ROUNDS, _ROOT_ROUNDS = 2, 12  # of cuts at a node: tighter bounds against more nodes
_LISTED = Budget(seconds=0.02, least=50, most=4000)  # designs at a node, against more nodes
_TRIAL, _WIDE_GAP = 0.4, 0.3  # a gap so wide after this share of the work is hopeless
_HEURISTIC_EVERY = 50  # nodes, at which the most promising designs are tried
_COARSE = 0.25  # the share of a node's room, from which on the cells' error matters
_FINE = 0.05  # of a subsystem's mean error: a cell with less is not divided
_PARTS, _MOST_CELLS = 6, 6000  # of a cell that is divided, and in a node
_NEARLY_MET = 0.05  # a violation that a local solve may mend at little cost
_NEAR = 1e-4  # a local solve that comes so close to the incumbent is polished
# Estimated microseconds, so that a budget ends alike on every machine.
_FOR_VARIABLE, _FOR_PARTIAL, _FOR_COMBINATION = 40, 0.25, 2.0
_FOR_FIGURE, _FOR_BOUNDS, _FOR_LOCAL_SOLVE = 100, 1000, 60_000


@dataclass(order=True)
class _Node:
    bound: float  # on the objective's level
    serial: int
    among: Configurations = field(compare=False)
    cuts: list[Cut] = field(compare=False)


def branch_and_bound(
    scaled: ScaledProblem, allocation: Allocation, known: Array, seconds: float, *, brief: bool
) -> tuple[Proposal, bool]:
    """From the `known` design, if any, with the work of about so many seconds. With the proposal
    comes whether the work ran out. If it is `brief`, it gives up early on a wide gap."""
    tree = _Tree(scaled, allocation, 1e6 * seconds, brief=brief)
    try:
        tree.offer(known)
        tree.meter.charge(_work_of_figures(allocation))
        every = every_configuration(allocation)
        if tree.discrete and allocation.is_whole:
            with suppress(_Undefined):
                tree.search_by_dominance(every)
                return tree.proposal, False
            tree.level = -math.inf
            tree.use(allocation)
        tree.search(every)
    except (OutOfWork, NotAlgebraic) as obstacle:
        return tree.proposal, isinstance(obstacle, OutOfWork)
    finally:
        scaled.run.allowance.spend((tree.work - tree.meter.left) / 1e6)
    return tree.proposal, False


def _work_of_figures(allocation: Allocation) -> float:
    subsystems = allocation.subsystems
    figures = sum(
        len(s.figures) * (_FOR_BOUNDS if s.continuous else _FOR_FIGURE) for s in subsystems
    )
    return figures + max(len(one.values) for one in subsystems) * allocation.problem.effort


class _Undefined(Exception):
    pass


class _Tree:
    def __init__(
        self, scaled: ScaledProblem, allocation: Allocation, work: float, *, brief: bool
    ) -> None:
        self.scaled, self.run, self.problem = scaled, scaled.run, scaled.problem
        self.discrete, self.brief = bool(scaled.discrete.all()), brief
        self.work, self.meter = work, Meter(work)
        self.limits = np.array([row.limit for row in allocation.rows])
        self.best = np.empty((0, len(self.problem.variables)))
        self.loss = self.cutoff = math.inf
        self.level = -math.inf  # no better design has a lower one
        self._polished: set[bytes] = set()
        self.use(allocation)

    def use(self, allocation: Allocation) -> None:
        """Also for a new incumbent, at which the cuts are exact."""
        self.allocation, self.relaxer = allocation, Relaxer(allocation, self.limits, self.meter)
        self._at_best: list[Cut] = []
        for point in self.best:
            self._at_best = self.relaxer.cuts(self.relaxer.limited, allocation.figures_at(point))

    def search_by_dominance(self, among: Configurations) -> None:
        while not self.run.out_of_time():
            self.run.progress("Branch and bound", self.work - self.meter.left, self.work)
            among = without_dominated(self.allocation, among)
            found = self.relaxer.relaxed(among, self._at_best, 1)
            if found is None or (left := found.knapsack.narrowed()) is None:
                self.level = math.inf
                return
            self.level = max(self.level, self._level_of(found))
            among = found.among[left.items]
            if (coarser := merged(self.allocation, among)) is None:
                break
            allocation, among = coarser
            self.meter.charge(_FOR_COMBINATION * len(among))
            self.use(allocation)
        self.search(among, by_dominance=True)

    def search(self, among: Configurations, *, by_dominance: bool = False) -> None:
        waiting, serials = [_Node(self.level, 0, among, [])], count(-1, -1)
        stuck = math.inf  # the least bound of the nodes that cannot be divided
        for number in count():
            self.level = min(stuck, waiting[0].bound if waiting else math.inf)
            if not waiting or waiting[0].bound > self.limits[0]:
                break
            if (len(self.best) and not self.problem.objectives) or self.run.out_of_time():
                break
            if self.brief and self.meter.left < (1 - _TRIAL) * self.work and self._gap_is_wide:
                raise OutOfWork
            self.run.progress("Branch and bound", self.work - self.meter.left, self.work)
            node = heapq.heappop(waiting)
            rejected, children = self.run.log.rejected, self._expanded(node, number)
            if self.run.log.cut_short:  # a worker may have lost some of its designs
                break
            if by_dominance and self.run.log.rejected > rejected:
                raise _Undefined
            if children is None:
                stuck = min(stuck, node.bound)
            for child in children or ():
                heapq.heappush(waiting, _Node(node.bound, next(serials), child, node.cuts))

    @property
    def proposal(self) -> Proposal:
        return Proposal("scipy", self.best, self.bound)

    @property
    def _gap_is_wide(self) -> bool:
        return self.bound is not None and self.loss - self.bound > _WIDE_GAP * abs(self.loss)

    @property
    def bound(self) -> float | None:
        """On the loss."""
        if self.level == -math.inf or (len(self.best) and not self.problem.objectives):
            return None
        if self.level == math.inf or self.level > self.limits[0]:
            return self.loss if not len(self.best) or self._in_steps else self.cutoff
        value = self.allocation.rows[0].value(self.level)
        if self.problem.objectives[0].probability:
            value = max(value, 0) / max(1 - value, 1e-305)
        return min(value, self.cutoff)

    @property
    def _in_steps(self) -> bool:
        """Whether a better design is better by 1 or more, and that is more than the gap."""
        (objective,) = self.problem.objectives
        whole = self.problem.graph.facts[objective.node].whole and not objective.probability
        return whole and abs(self.loss) * _GAP < 0.5

    def offer(self, points: Array) -> None:
        """Only the forward model makes a design the incumbent."""
        judged = self.run.evaluate(points, exact=True)
        losses = np.where(judged.feasible, judged.losses.sum(axis=1), math.inf)
        if losses.min(initial=math.inf) < self.loss:
            self.best, self.loss = points[[losses.argmin()]], float(losses.min())
            for objective in self.problem.objectives:
                size = min(abs(self.loss), max(abs(1 + self.loss), _LEAST_COMPLEMENT))
                self.cutoff = self.loss - (0.999 if self._in_steps else _GAP * size)
                value = self.cutoff / (1 + self.cutoff) if objective.probability else self.cutoff
                self.limits[0] = self.allocation.rows[0].level(value)
            self.use(self.allocation)
        self.meter.charge(len(points) * self.problem.effort + _FOR_VARIABLE * points.shape[1])

    def _expanded(self, node: _Node, number: int) -> list[Configurations] | None:
        """Its children, or None if it cannot be divided. It gets its own bound and cuts."""
        cuts = list(dict.fromkeys(self._at_best + node.cuts))
        found = self.relaxer.relaxed(node.among, cuts, _ROUNDS if number else _ROOT_ROUNDS)
        if found is None or (left := found.knapsack.narrowed()) is None:
            return []
        node.bound = max(node.bound, self._level_of(found))
        node.cuts, among, heuristic = found.binding, found.among, number % _HEURISTIC_EVERY == 0
        if self.discrete:
            picks, complete, tried = left.listed(_LISTED.designs(self.run), truncate=heuristic)
            self.meter.charge(_FOR_PARTIAL * tried + _FOR_VARIABLE * picks.shape[1])
            if len(picks):
                self.offer(designs(self.allocation, among, picks, 0))
            if complete:
                return []
        else:
            # A poor incumbent leaves much room, in which an error would go unnoticed.
            size = 1 if self.allocation.rows[0].scale == "log" else abs(node.bound)
            room = min(found.knapsack.rooms[-1], found.price * size if found.price else math.inf)
            error = found.mixture.sum(axis=1) @ found.errors(found.knapsack.items)
            coarse = error >= _COARSE * room
            self._solve_locally(found, regardless=coarse or (heuristic and not len(self.best)))
            wide = found.errors(left.items) >= _FINE * error / len(left.starts)
            if coarse and wide.any() and (finer := self._finer(among[left.items], wide)):
                return finer
        halves = found.knapsack.halves(found.mixture, found.multipliers)
        return [among[half] for half in halves] or self._finer(among[left.items])

    def _level_of(self, found: Relaxation) -> float:
        return self.limits[0] - found.room if found.room < math.inf else -math.inf

    def _finer(
        self, among: Configurations, wide: Array | bool = True
    ) -> list[Configurations] | None:
        if self.discrete:  # these differ only in what the rows leave out
            others = among.subsystem != np.bincount(among.subsystem).argmax()
            odd = np.arange(len(among)) % 2 == 1
            return [among[others | odd], among[others | ~odd]]
        parts = np.where(np.broadcast_to(wide, len(among)), _PARTS, 1)
        if np.ptp(among.cell, axis=1).min() < 1e-12 or parts.sum() > _MOST_CELLS:
            return None
        self.meter.charge(_work_of_figures(self.allocation))
        return [divided(self.allocation, among.subsystem, among.number, among.cell, parts)]

    def _solve_locally(self, found: Relaxation, *, regardless: bool) -> None:
        """From the relaxation's design if that promises a gain, unless a solve began near it."""
        knapsack, scaled = found.knapsack, self.scaled
        order = np.lexsort((-found.mixture.sum(axis=1), knapsack.groups))
        picks = knapsack.items[order[knapsack.starts]][None]
        start = self.problem.space.to_unit(designs(self.allocation, found.among, picks, 0.5))
        if (key := np.where(scaled.discrete, start, start.round(1)).tobytes()) in self._polished:
            return
        self.meter.charge(_FOR_VARIABLE * start.size)
        seen = scaled.evaluate(start)
        if not (regardless or (seen.violation[0] < _NEARLY_MET and seen.losses.sum() < self.loss)):
            return
        self._polished.add(key)
        self.meter.charge(_FOR_LOCAL_SOLVE)
        solved = solve_locally(scaled, start)
        if solved.feasible[0] and solved.losses.sum() < self.loss + _NEAR * abs(self.loss):
            self.offer(scaled.points(polish(scaled, solved)))
