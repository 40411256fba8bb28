"""A curve of a term, by the incremental method for piecewise-linear functions.

1. Keep the pieces that the term can reach. On logarithmic axes, work with the logarithms.
2. Each piece gets a share from 0 to 1, which is how far along it the term has come.
3. A 0/1 switch lets a piece begin only once the one before it is full.

That is exact for any shape. Only at a jump of a continuous term are both sides allowed, which
is a relaxation. Curves of one term share their switches, so that all take the same side.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

import synth.maths as maths
from synth.constraints import Limit
from synth.expressions import Scope
from synth.maths import Array, Interval, Value
from synth.maths.curve import Curve

from .terms import Atom, Relation, Term, marked_partial, tabulated

_ROUNDING = 1e-12  # relative, of a term's span and of its steps
_SNAP = 1e-15  # relative: a step that falls so little short of a jump is on it


def piecewise(term: Term, curve: Curve) -> Value:
    if (table := tabulated(curve, term)) is not None:
        return table
    span = term.span
    room = _ROUNDING * curve.domain.magnitude
    partial = term.tabular or not span.within(curve.x[0] - room, curve.x[-1] + room)
    x = _pieces(term, curve)
    y = curve(x[:, [0, 0]] if curve.jumps else x)
    if curve.log_x:
        term, x = maths.log(term), np.log(x)
    value = _incremental(term, x, np.log(y) if curve.log_y else y, partial=partial)
    return maths.exp(value) if curve.log_y else value


def _pieces(term: Term, curve: Curve) -> Array:
    """[piece, end]. If the term reaches none, the nearest point, which it then cannot meet."""
    if term.tabular and len(options := np.unique(term.table[np.isfinite(curve(term.table))])):
        return np.column_stack([options, options])
    low, high = float(curve.snapped(term.span.low)), term.span.high
    low, high = np.clip([low, high + _ROUNDING * abs(high)], curve.x[0], curve.x[-1])
    reached = curve.x[(low < curve.x) & ((curve.x <= high) if curve.jumps else (curve.x < high))]
    pieces = np.column_stack([[low, *reached], [*reached, high]])
    if curve.jumps:
        pieces[:-1, 1] = _last_before(term, reached)
    return pieces[pieces[:, 0] <= pieces[:, 1] + _ROUNDING * np.abs(pieces[:, 1])]


def _last_before(term: Term, jumps: Array) -> Array:
    """The greatest value below each jump, if the term moves in steps."""
    (atom, weight), *others = term.parts.items()
    if not term.whole and (others or atom.form != "integer"):
        return jumps
    step = 1.0 if others or atom.form != "integer" else abs(weight)
    count = np.ceil((jumps - _SNAP * np.abs(jumps) - term.constant) / step) - 1
    return np.asarray(term.constant + step * count)


def _incremental(term: Term, x: Array, y: Array, *, partial: bool) -> Value:
    algebra, span = term.algebra, Interval.around(y.ravel())
    if span.low == span.high:
        if not partial:
            return np.float64(span.low)
        span += Interval(0, abs(span.low) or 1.0)  # a slack is scaled by the width of its span
    if len(x) == 1 and not partial:
        (run,), (rise,) = np.diff(x[0]), np.diff(y[0])
        return (term - x[0, 0]) * (rise / run if run else 0.0) + y[0, 0]

    def relations(value: Term) -> list[Relation]:
        moves: list[Value] = []
        for start in x[:, 0]:
            moves += [_switch(term, start)] if moves else []
            moves.append(algebra.term(Atom("real", Interval(0, 1), variables=term.variables)))

        def along(ends: Array, total: Term) -> Relation:
            steps = zip(moves, np.diff(ends).tolist(), strict=True)
            parts = {atom: step for move, step in steps for atom in move.parts if step}
            reached = Term(algebra, parts) if parts else 0.0
            size = np.ptp(ends) or abs(ends[0]) or 1.0
            return Relation((total - ends[0] - reached) / size)

        in_turn = (Relation(before - after, 0, math.inf) for before, after in pairwise(moves))
        return [along(x.ravel(), term), along(y.ravel(), value), *in_turn]

    name = f"curve {x.tobytes().hex()} {y.tobytes().hex()}"
    return marked_partial(algebra.defined(name, span, relations, term), partial)


def _switch(term: Term, start: float) -> Term:
    """1 where the term is at least `start`."""
    switches = term.algebra.switches.setdefault(term.key, {})
    if start not in switches:
        atom = Atom("integer", Interval(0, 1), variables=term.variables)
        switches[start] = term.algebra.term(atom)
    return switches[start]


def jumps_passed(limit: Limit, scope: Scope) -> Iterator[Relation]:
    """A limit such as x >= 10 rules out the left side of a jump at 10, as no tolerance can."""
    lower, upper = limit.sides(scope)
    if isinstance(upper, Term) and not isinstance(lower, Term) and not limit.tolerance:
        for start, switch in upper.algebra.switches.get(upper.key, {}).items():
            if start <= lower:
                yield Relation(switch, 1, 1)
