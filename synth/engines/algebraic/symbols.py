"""Expressions on symbols, where a solver needs more than a model's plain arithmetic."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce

import numpy as np

import synth.maths as maths
from synth.expressions import Comparison, Logic, Node, names_in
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

    def value(self, node: Node) -> Value:
        """A condition that is used as a number is a 0/1 switch."""
        if not isinstance(node, Comparison | Logic):
            return super().value(node)
        operands = [self.value(operand) for operand in node.operands]
        if not maths.is_symbolic(*operands) or node.operator in ("==", "!="):
            return super().value(node)
        if isinstance(node, Logic):
            pair = maths.minimum if node.operator == "and" else maths.maximum
            return 1 - operands[0] if node.operator == "not" else reduce(pair, operands)
        # x < c is 1 - (x >= c), so that the two share their switch and cannot both be 0.
        left, right = operands if node.operator in (">=", "<") else operands[::-1]
        if not isinstance(lead := left - right, Term) or lead.tabular:
            return super().value(node)
        step = lead.apply("step", lead)
        return step if node.operator.endswith("=") else 1 - step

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
