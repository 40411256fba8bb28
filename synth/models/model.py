"""The base of every kind, and how a kind declares its outputs."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeVar

from synth.expressions import PLAIN, Dimension
from synth.maths import Chance, Interval, Value

from .inputs import Binder, Input, bind_table
from .pictures import BlockPicture, ChainPicture
from .simulation import Simulator

T = TypeVar("T")


@dataclass(frozen=True)
class Output:
    meaning: str
    dimension: Dimension = PLAIN
    probability: bool = False  # the model then gives a Chance
    complement: str = ""  # what 1 minus it is called
    needs: str = ""  # the optional input without which it does not exist
    span: Interval = Interval(0, math.inf)  # noqa: RUF009 (frozen)
    whole: bool = False
    is_total: bool = False  # a cost or a weight, and no measure of performance
    money: str = ""  # the currency that a total's column is headed with, such as kEUR
    is_formula: bool = False  # given to `Binder.define`, and so not asked of the model
    per_block: bool = False  # a report shows it with its block, not among the outputs
    units: tuple[str, ...] = ()  # to show it in, where the dimension alone would mislead


@dataclass(frozen=True)
class Condition:
    """The model is defined only where smaller <= larger."""

    smaller: Value
    larger: Value
    key: str  # the input to blame
    complaint: str  # the cause and the cure
    strict: bool = False

    @property
    def holds(self) -> Value:
        return self.smaller < self.larger if self.strict else self.smaller <= self.larger


class _Declared(cached_property[T]):
    """An output is worked out when first asked for, so a search pays only for what it uses."""

    declaration: Output


def output(dimension: Dimension = PLAIN, **more: Any) -> Callable[[Callable[..., T]], _Declared[T]]:
    """Declare a method as an output. Its docstring is the meaning shown to users."""

    def declare(method: Callable[..., T]) -> _Declared[T]:
        declared = _Declared(method)
        declared.declaration = Output(" ".join(str(method.__doc__).split()), dimension, **more)
        return declared

    return declare


def probability(
    *, needs: str = "", complement: str = ""
) -> Callable[[Callable[..., Chance]], _Declared[Chance]]:
    return output(probability=True, needs=needs, complement=complement, span=Interval(0, 1))


class Model:
    """One kind of forward model, applied to values for its inputs."""

    kind: ClassVar[str]
    black_box: ClassVar[bool] = False  # its cost is unknown, and it is run only when it must be

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.__dict__.update(values)

    @classmethod
    def _members(cls) -> dict[str, Any]:
        """The kind's own attributes, then those that it inherits."""
        members: dict[str, Any] = {}
        for owner in cls.__mro__:
            members |= {name: m for name, m in vars(owner).items() if name not in members}
        return members

    @classmethod
    def declared_inputs(cls) -> dict[str, Input]:
        return {name: m for name, m in cls._members().items() if isinstance(m, Input)}

    @classmethod
    def declared_outputs(cls) -> dict[str, Output]:
        members = cls._members().items()
        return {name: m.declaration for name, m in members if isinstance(m, _Declared)}

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        return bind_table(place, written, cls.declared_inputs(), binder)

    @classmethod
    def expecting(cls, bound: Mapping[str, Any], used: list[str]) -> dict[str, Any]:
        """For a black box: its inputs, once the outputs that the study uses are known."""
        raise NotImplementedError

    @classmethod
    def check(cls, bound: Mapping[str, Any]) -> None:
        """Refuse what can be judged only once each input's `facts` are known."""

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        """The outputs that exist with these inputs."""
        declared = cls.declared_outputs().items()
        return {name: o for name, o in declared if not o.needs or bound[o.needs] is not None}

    @classmethod
    def remarks(cls, bound: Mapping[str, Any]) -> Iterator[str]:
        """What is allowed but may be a mistake. Each follows the model's name in a sentence."""
        return iter(())

    @classmethod
    def trends(cls, output: str) -> Mapping[str, int]:
        """The inputs in which an output always rises (1), falls (-1) or stays (0), by key.

        A specification is then proven at two corners, whatever the model's size or method.
        """
        return {}

    def value_of(self, name: str) -> Value | Chance:
        return getattr(self, name)

    def conditions(self) -> Iterator[Condition]:
        """What must hold between inputs, beyond the declared range of each."""
        return iter(())

    def why_undefined(self, name: str) -> str:
        """For one design, whose output came out undefined: the cause and the cure, if known."""
        return ""

    def further_outputs(self) -> list[str]:
        """For a black box: the outputs that it turned out to have."""
        return []

    def simulator(self) -> Simulator | None:
        """For one design: what runs its process, from the inputs alone."""
        return None

    def picture(self) -> BlockPicture | ChainPicture | None:
        """For one design."""
        return None

    def effort(self) -> float:
        """Roughly the microseconds that one design of a batch takes; it sizes the search."""
        return 0.3

    def each(self, key: str, count: int) -> list[Any]:
        """An input that is one value or a list, as a list."""
        value = getattr(self, key)
        return value if isinstance(value, list) else [value] * count

    def longest(self, *keys: str) -> int:
        """The length of the longest list among these inputs, or 0 if none is a list."""
        values = [getattr(self, key) for key in keys]
        return max(len(value) if isinstance(value, list) else 0 for value in values)

    def lengths_match(self, count: int, of_what: str, *keys: str) -> Iterator[Condition]:
        for key in keys:
            length = len(self.each(key, count))
            cure = f"give one value, or {count}"
            complaint = f"lists {length} value(s), but there are {count} {of_what}; {cure}"
            yield Condition(abs(length - count), 0, key, complaint)
