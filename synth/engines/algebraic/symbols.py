"""Expressions on symbols, where a solver needs more than a model's plain arithmetic."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from synth.expressions import Node, names_in
from synth.maths import Interval, NotAlgebraic, Value
from synth.problem import Batch, Problem

from .terms import Relation, Term, marked_partial


@contextmanager
def translating() -> Iterator[None]:
    """Where NumPy would give infinity, Python's own arithmetic raises."""
    try:
        with np.errstate(all="ignore"):
            yield
    except RecursionError:
        raise NotAlgebraic("so deep a nesting") from None
    except (ArithmeticError, ValueError):
        raise NotAlgebraic("a term beyond the range of floating-point numbers") from None


class Symbols(Batch):
    def __init__(self, problem: Problem, given: dict[str, Value]) -> None:
        super().__init__(problem.graph, given)
        used = [name for root in problem.roots for name in names_in(root)]
        self.prepare(problem.graph.behind([*used, *problem.graph.models]))

    def _nonzero(self, node: Node) -> Value:
        """A discrete divisor that is not 0 is a step or more from it, which bounds the quotient."""
        value = super()._nonzero(node)
        if not isinstance(value, Term) or value.span.low != 0:
            return value
        if value.tabular:
            least = float(value.table[value.table > 0].min())
        elif all(atom.form == "integer" for atom in value.parts) and not value.constant:
            least = min(value.parts.values())
        else:
            return value
        if least <= 0 or any(atom.span.low < 0 for atom in value.parts if not atom.choice):
            return value
        span = Interval(least, value.span.high)
        return marked_partial(
            value.algebra.defined("divisor", span, lambda z: [Relation((z - value) / least)], value)
        )
