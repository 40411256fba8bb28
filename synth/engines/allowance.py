"""A stage's budget of work. It is estimated, not timed, so that a seed gives one result."""

from __future__ import annotations

import math
from dataclasses import dataclass

from synth.expressions import names_in, walk
from synth.problem import Problem

# Seconds that a batch costs whatever its size, with the solver's step that asked for it.
_FOR_A_BATCH, _FOR_EACH_NODE, _FOR_EACH_MODEL = 4e-4, 3e-6, 2e-4


@dataclass
class Allowance:
    seconds: float = math.inf  # that are left
    whole: Allowance | None = None  # of which this is a part

    @property
    def left(self) -> float:
        return min(self.seconds, self.whole.left if self.whole else math.inf)

    def spend(self, seconds: float) -> None:
        self.seconds -= seconds
        if self.whole:
            self.whole.spend(seconds)


def batch_overhead(problem: Problem) -> float:
    """In seconds."""
    graph, roots = problem.graph, problem.roots
    names = graph.behind([*(name for root in roots for name in names_in(root)), *graph.models])
    formulas = [*roots, *(graph.definitions[name] for name in names if name in graph.definitions)]
    nodes = sum(1 for formula in formulas for _ in walk(formula))
    return _FOR_A_BATCH + _FOR_EACH_NODE * nodes + _FOR_EACH_MODEL * len(graph.models)
