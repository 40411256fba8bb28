"""k-out-of-n among independent inputs, which come in classes of like ones.

Series and parallel are products. Otherwise the law of the number that are down is built up by
convolution, with all counts beyond the fatal one kept in one last entry, so that nothing is
subtracted. An input is critical while the others are just one short of that count.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import accumulate
from operator import mul
from typing import TypeAlias, TypeVar

import numpy as np

from synth.maths import Array, Chance, Value, at_least, is_symbolic, pivotal

Class: TypeAlias = tuple[Chance, int]  # that one is up, and how many there are
T = TypeVar("T")


def has_closed_form(needed: int, classes: Sequence[Class]) -> bool:
    """Convolution takes numbers alone."""
    is_plain = needed in (1, _total(classes)) or len(classes) == 1
    return is_plain or not is_symbolic(*(chance.no for chance, _ in classes))


def series(classes: Sequence[Class]) -> Chance:
    return Chance.all_of(one if count == 1 else one**count for one, count in classes)


def vote(needed: int, classes: Sequence[Class]) -> Chance:
    """That at least so many are up."""
    fatal = _total(classes) - needed + 1
    if fatal < 1:
        return Chance(np.float64(0), np.float64(1))
    if fatal == 1:
        return series(classes)
    if needed < fatal:
        return ~vote(fatal, _dual(classes))
    if len(classes) == 1:
        return at_least(needed, classes[0][1], classes[0][0])
    join = partial(_convolved, fatal)
    law = reduce(join, (_power(join, one, count) for one, count in _laws(classes)))
    return Chance(law[:fatal].sum(axis=0), law[fatal])


def critical(needed: int, classes: Sequence[Class]) -> list[Value]:
    """For each class, Birnbaum's importance of one of its members."""
    fatal = _total(classes) - needed + 1
    if fatal < 1:
        return [0.0] * len(classes)
    if fatal == 1:
        others = _all_but_each(mul, [one.yes**count for one, count in classes], 1.0)
        return [rest * one.yes ** (n - 1) for rest, (one, n) in zip(others, classes, strict=True)]
    if needed < fatal:
        return critical(fatal, _dual(classes))
    if len(classes) == 1:
        return [pivotal(needed, classes[0][1], classes[0][0]) / classes[0][1]]
    join, laws = partial(_convolved, fatal), _laws(classes)
    fellows = [_power(join, one, count - 1) for one, count in laws]
    wholes = [join(rest, one) for rest, (one, _) in zip(fellows, laws, strict=True)]
    others = _all_but_each(join, wholes, np.ones_like(wholes[0][:1]))
    return [join(rest, own)[fatal - 1] for rest, own in zip(others, fellows, strict=True)]


def _total(classes: Sequence[Class]) -> int:
    return sum(count for _, count in classes)


def _dual(classes: Sequence[Class]) -> list[Class]:
    return [(~one, count) for one, count in classes]


def _laws(classes: Sequence[Class]) -> list[tuple[Array, int]]:
    """Of one member of each class: [how many are down, design]."""
    sides = np.broadcast_arrays(*(side for one, _ in classes for side in (one.yes, one.no)))
    laws = np.reshape(sides, (len(classes), 2, *sides[0].shape))
    return [(law, count) for law, (_, count) in zip(laws, classes, strict=True)]


def _convolved(fatal: int, a: Array, b: Array) -> Array:
    short, long = sorted((a, b), key=len)
    law = np.zeros((len(a) + len(b) - 1, *a.shape[1:]))
    for count, chance in enumerate(short):
        law[count : count + len(long)] += chance * long
    if len(law) > fatal + 1:
        law[fatal] = law[fatal:].sum(axis=0)
    return law[: fatal + 1]


def _power(join: Callable[[Array, Array], Array], law: Array, count: int) -> Array:
    """By repeated squaring."""
    if count < 2:
        return law if count else np.ones_like(law[:1])
    half = _power(join, law, count // 2)
    return join(join(half, half), law) if count % 2 else join(half, half)


def _all_but_each(join: Callable[[T, T], T], items: list[T], nothing: T) -> list[T]:
    before = accumulate(items[:-1], join, initial=nothing)
    after = list(accumulate(items[:0:-1], join, initial=nothing))
    return list(map(join, before, reversed(after)))
