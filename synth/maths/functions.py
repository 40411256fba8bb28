"""Elementary functions that take numbers, batches and symbols alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from synth.errors import EngineError

Array: TypeAlias = NDArray[Any]
Value: TypeAlias = Any  # a float, an array with one entry for each design, or a Symbol

_MANY = 2000  # values, from which on it pays to sift those that need settling
_NEAR_WHOLE = 4e-3  # twice the noise that is allowed, in a number of up to 2e12
# By binary exponent: what gives twelve or thirteen digits before the point. 0 sifts nothing out.
_SHIFTS = 11 - np.floor((np.arange(2048) - 1023) * np.log10(2))
_TO_TWELVE_DIGITS = np.where(_SHIFTS < 300, 10.0 ** np.minimum(_SHIFTS, 300), 0)


class Symbol(ABC):
    """A value that is not yet known: one that a solver is to choose, or any in a box."""

    __array_priority__ = 1.0  # so that a NumPy float on the left leaves the operation to us

    @property
    @abstractmethod
    def tabular(self) -> bool:
        """Whether it depends on one discrete choice alone, so that any function of it is linear."""

    @abstractmethod
    def apply(self, function: str, *arguments: Value) -> Value:
        """The named function of `arguments`, of which this symbol is one."""

    @abstractmethod
    def monotone(
        self, function: Callable[..., Value], arguments: Sequence[Value], trends: Sequence[int]
    ) -> Value:
        """As the function of that name, or None where this sort of symbol cannot take it."""

    @abstractmethod
    def __add__(self, other: Value) -> Value: ...

    @abstractmethod
    def __mul__(self, other: Value) -> Value: ...

    def __neg__(self) -> Value:
        return self * -1.0

    def __sub__(self, other: Value) -> Value:
        return self + -other

    def __rsub__(self, other: Value) -> Value:
        return -self + other

    def chance(self, operation: str, *arguments: Value) -> Value:
        """The Chance of that name, where the symbol has a better form than the general one."""
        return None


class NotAlgebraic(EngineError):
    """A symbol reached a step that needs a number."""

    def __init__(self, step: str, *symbols: Symbol) -> None:
        super().__init__(f"{step} has no algebraic form")
        self.step, self.symbols = step, symbols


def is_symbolic(*values: Value) -> bool:
    for value in values:  # noqa: SIM110 (every step of a model asks, and isinstance on an ABC is slow)
        if Symbol in type(value).__mro__:
            return True
    return False


def is_number(value: Value, number: float) -> bool:
    """Whether it is that number for every design."""
    return not is_symbolic(value) and np.ndim(value) == 0 and bool(value == number)


def numeric(step: str, *values: Value) -> None:
    """Declare that `step` works on numbers only."""
    assert isinstance(step, str), "name the step, and then give its values"
    if is_symbolic(*values):
        raise NotAlgebraic(step, *(value for value in values if isinstance(value, Symbol)))


def monotone(
    step: str, function: Callable[..., Value], arguments: Sequence[Value], trends: Sequence[int]
) -> Value:
    """Apply a function that takes only numbers and batches, but is known to rise (1) or fall (-1)
    in each argument. 0 says that it may do either. `step` names it, as for `numeric`.

    Two corners then bound it over a box, and a solver gets it as a table of one discrete variable.
    """
    symbol = next(filter(is_symbolic, arguments), None)
    if symbol is None:
        return function(*arguments)
    if (found := symbol.monotone(function, arguments, trends)) is None:
        numeric(step, *arguments)
    return found


def _lifted(name: str, on_numbers: Callable[..., Value]) -> Callable[..., Value]:
    def function(*arguments: Value) -> Value:
        for argument in arguments:
            if Symbol in type(argument).__mro__:
                return argument.apply(name, *arguments)
        return on_numbers(*arguments)

    return function


def _normal_cdf(x: Value) -> Value:
    import scipy.special

    return scipy.special.ndtr(x)


exp = _lifted("exp", np.exp)
expm1 = _lifted("expm1", np.expm1)
log = _lifted("log", np.log)
log1p = _lifted("log1p", np.log1p)
absolute = _lifted("abs", np.abs)
minimum = _lifted("min", np.minimum)
maximum = _lifted("max", np.maximum)
floor = _lifted("floor", lambda x: np.floor(settled(x)))
ceil = _lifted("ceil", lambda x: np.ceil(settled(x)))
sin = _lifted("sin", np.sin)
cos = _lifted("cos", np.cos)
atan = _lifted("atan", np.arctan)
normal_cdf = _lifted("normal_cdf", _normal_cdf)
log10 = _lifted("log10", np.log10)


def sqrt(x: Value) -> Value:
    return x**0.5 if is_symbolic(x) else np.sqrt(x)


def where_accurate(switch: Value, below: float, small: Callable[[], Value], large: Value) -> Value:
    """Choose between two forms of one quantity: `small()` keeps its digits where |switch| < below.

    Both are equal in exact arithmetic, so a symbol may take either.
    """
    if is_symbolic(switch, large):
        return large
    return np.asarray(np.where(np.abs(switch) < below, small(), large))[()]


def settled(x: Value) -> Value:
    """`x`, or the decimal of twelve digits from which it differs by rounding noise alone.

    A two-hour repair must give a break of 7200 s and not 7200.000000000001, or a design that
    meets its limit exactly would be refused and a worse one called optimal.
    """
    if is_symbolic(x):
        return x
    if not (isinstance(x, np.ndarray) and x.ndim == 1 and len(x) > _MANY and x.dtype == float):
        return _nearest_decimal(x)
    with np.errstate(all="ignore"):  # few are anywhere near one, and a table finds those
        digits = _TO_TWELVE_DIGITS.take(x.view(np.int64) >> 52 & 2047) * x
        digits -= np.rint(digits)
        near = np.flatnonzero(np.abs(digits, out=digits) < _NEAR_WHOLE)
    result = x.copy()
    result[near] = _nearest_decimal(x[near])
    return result


def _nearest_decimal(x: Value) -> Value:
    with np.errstate(all="ignore"):
        shift = 11 - np.floor(np.log10(np.abs(x)))
        up, down = 10.0 ** np.maximum(shift, 0), 10.0 ** np.maximum(-shift, 0)
        decimal = np.rint(x * up / down) * down / up
        return np.where(np.abs(decimal - x) <= 9e-16 * np.abs(x), decimal, x)[()]
