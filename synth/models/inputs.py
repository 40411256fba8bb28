"""How a kind declares its inputs, and how what a study wrote is tied to them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol, TypeAlias, TypeVar

from synth.errors import StudyError, suggest
from synth.expressions import PLAIN, Dimension, Facts, Node
from synth.files import Dialect

REQUIRED: Any = object()
T = TypeVar("T")
Figure: TypeAlias = Literal["mtbf", "repair", "decibels", "stock", ""]


def figure_named(name: str) -> Figure:
    """For a name of the user's own, of which no kind can declare anything."""
    if name.endswith(("_db", "_dbm")):
        return "decibels"
    words = name.lower()
    return "mtbf" if "mtbf" in words else "repair" if "mttr" in words or "repair" in words else ""


class Binder(Protocol):
    """What the study offers a model while its inputs are read."""

    def slot(self, place: str, written: object, spec: Amount | Option) -> Slot:
        """Take an expression, to be worked out for each design."""

    def defaulted(self, place: str, spec: Input) -> None:
        """Note that the study relies on a default."""

    def whole_number(self, place: str, written: object) -> int:
        """One that is needed at once, and so may rest on parameters alone."""

    def output(
        self, place: str, model: str, key: str, spec: Amount, *, optional: bool = False
    ) -> Slot:
        """Take another model's output."""

    def counts(
        self, place: str, names: list[str], fewest: int, most: int, *, mixing: bool
    ) -> list[Slot]:
        """Add whole variables whose sum is limited, and take them."""

    def variable(self, name: str, place: str, written: Mapping[str, Any]) -> None:
        """Add one, from the keys that a study would write for it."""

    def define(self, name: str, place: str, formula: Node) -> None:
        """Have the study itself work one of the model's outputs out."""

    def file(self, path: str, read: Callable[[bytes, Dialect], T], dialect: Dialect) -> T: ...

    def is_inside(self, path: str) -> bool:
        """Of the study's folder."""

    def read(self, written: object, own: Collection[str]) -> Node:
        """Parse an expression that may use the model's `own` names."""

    def uses(self, place: str, written: object, name: str) -> bool:
        """Whether an expression uses a name that the study itself does not define."""

    def borrow(self, place: str, name: str, spec: Amount, own: Collection[str]) -> Slot:
        """Take one of the study's names, for the expression at `place`."""

    def function(self, written: object) -> Callable[..., Any]: ...

    def labels(self, written: object) -> tuple[str, ...]:
        """The names among which it chooses, if it is such a variable."""

    def chooser(self, place: str, name: str, spec: Amount | Option) -> Slot:
        """Take such a variable, as the number of its choice."""


@dataclass(eq=False)
class Slot:
    """Stands, among a model's inputs, for one value that the study works out."""

    place: str
    spec: Amount | Option
    text: str = ""  # as it was written, without spaces
    item: str = ""  # the equipment whose figure it is, if the model knows
    facts: Facts = field(default_factory=Facts)  # known once the study's units are checked
    models: list[str] = field(default_factory=list)  # those whose outputs it names
    key: str = ""  # the input that it is, or is a part of
    defaulted: bool = False  # the study did not set it
    is_variable: bool = False
    optional: bool = False  # another model's output, which the kind takes if it is there
    absent: bool = False  # and it is not


@dataclass(eq=False)
class Input(ABC):
    """Declared as a class attribute of a kind; on an instance it is the input's value."""

    meaning: str
    _: KW_ONLY
    default: Any = REQUIRED  # as a study would write it; None if the input may be left out
    origin: str = ""  # of the default or the input: "paper", "assumed" or "extension"
    by_name: ClassVar[bool] = True  # whether a Series with names stands for a table, or for a list

    if TYPE_CHECKING:

        def __get__(self, model: object, owner: type) -> Any: ...

    @abstractmethod
    def bind(self, place: str, written: Any, binder: Binder) -> Any:
        """What was written, with a Slot in place of each expression."""

    @property
    @abstractmethod
    def accepts(self) -> str:
        """What may be written, for messages and the manual."""


@dataclass(eq=False)
class Amount(Input):
    dimension: Dimension = PLAIN
    _: KW_ONLY
    least: float = 0.0
    most: float = math.inf
    positive: bool = False
    whole: bool = False
    many: bool = False  # a list may be given, and then arrives as a list
    shapes: bool = False  # it sets the size of the model, so it is one value for a whole batch
    measured: bool = False  # also carries the unit of what is measured, whichever that is
    any_unit: bool = False
    unit: str = ""  # to suggest in messages
    figure: Figure = ""  # which says how it is verified, or how far a tornado moves it
    by_name = False

    def bind(self, place: str, written: Any, binder: Binder) -> Any:
        if not isinstance(written, list | tuple):
            return binder.slot(place, written, self)
        if not self.many:
            raise StudyError(f"{place}: takes one value, not a list; remove the brackets")
        if not written:
            raise StudyError(f"{place}: the list is empty; give at least one value")
        return [binder.slot(f"{place}[{k}]", one, self) for k, one in enumerate(written, 1)]

    @property
    def valid(self) -> str:
        noun = "a whole number" if self.whole else self.dimension.noun.replace("plain ", "")
        if self.measured:
            noun = "a reading" + " per time" * (self.dimension != PLAIN)
        if self.most < math.inf:
            return f"{noun} from {self.least:g} to {self.most:,.12g}"
        if self.positive:
            return f"{noun} above 0"
        return f"{noun} of {self.least:g} or more" if self.least > -math.inf else noun

    @property
    def accepts(self) -> str:
        return self.valid + (", or a list" if self.many else "")


@dataclass(eq=False)
class Probability(Amount):
    """Arrives as a Chance, with the complement of the digits that were written."""

    most: float = field(default=1.0, kw_only=True)

    @property
    def valid(self) -> str:
        return "a probability from 0 to 1"


@dataclass(eq=False)
class Option(Input):
    """One of a few words, or a variable that chooses among them. Arrives as the word."""

    words: tuple[str, ...]
    shapes: bool = field(default=True, init=False)

    def bind(self, place: str, written: Any, binder: Binder) -> Any:
        return written if written in self.words else binder.slot(place, written, self)

    @property
    def accepts(self) -> str:
        return " or ".join(f'"{word}"' for word in self.words)


@dataclass(eq=False)
class Text(Input):
    """A name, or any other text that is no expression."""

    many: bool = field(default=False, kw_only=True)  # always arrives as a list
    by_name = False

    def bind(self, place: str, written: Any, binder: Binder) -> Any:
        texts = list(written) if self.many and isinstance(written, list | tuple) else [written]
        if not texts or not all(isinstance(text, str) and text.strip() for text in texts):
            raise StudyError(f"{place}: needs {self.accepts} in quotes")
        return texts if self.many else written

    @property
    def accepts(self) -> str:
        return "a list of names" if self.many else "text"


@dataclass(eq=False)
class Flag(Input):
    def bind(self, place: str, written: Any, binder: Binder) -> Any:
        if not isinstance(written, bool):
            raise StudyError(f"{place}: needs true or false, without quotes")
        return written

    @property
    def accepts(self) -> str:
        return "true or false"


@dataclass(eq=False)
class Raw(Input):
    """Left as it was written, for the kind to read."""

    takes: str

    def bind(self, place: str, written: Any, binder: Binder) -> Any:
        return written

    @property
    def accepts(self) -> str:
        return self.takes


@dataclass(eq=False)
class Keyed(Input):
    """A table whose keys are the user's own names."""

    each: Input

    def bind(self, place: str, written: Any, binder: Binder) -> Any:
        if not isinstance(written, Mapping) or (not written and self.default is REQUIRED):
            raise StudyError(f"{place}: needs {self.accepts}, such as {{ name = ... }}")
        return {key: self.each.bind(f"{place}.{key}", one, binder) for key, one in written.items()}

    @property
    def accepts(self) -> str:
        return f"a table by name, each {self.each.accepts}"


@dataclass(eq=False)
class Table(Input):
    """A table with known keys. Arrives as a dictionary."""

    keys: Mapping[str, Input]
    bare: str = field(default="", kw_only=True)  # the key that a lone value stands for

    def bind(self, place: str, written: Any, binder: Binder) -> Any:
        table = {self.bare: written} if self.bare and not isinstance(written, Mapping) else written
        return bind_table(place, table, self.keys, binder)

    @property
    def accepts(self) -> str:
        return "a table" + f" or a {self.bare}" * bool(self.bare)


@dataclass(eq=False)
class Rows(Table):
    """A list of such tables."""

    by_name = False

    def bind(self, place: str, written: Any, binder: Binder) -> Any:
        if not isinstance(written, list | tuple) or not written:
            raise StudyError(f"{place}: needs {self.accepts}, with at least one entry")
        rows = enumerate(written, 1)
        return [bind_table(f"{place}[{k}]", row, self.keys, binder) for k, row in rows]

    @property
    def accepts(self) -> str:
        return f"a list of {{ {', '.join(self.keys)} }}"


def bind_table(
    place: str, written: Any, declared: Mapping[str, Input], binder: Binder
) -> dict[str, Any]:
    """Bind each of a table's keys, and fill in the defaults."""
    if not isinstance(written, Mapping):
        raise StudyError(f"{place}: needs a table, such as {{ {next(iter(declared))} = ... }}")
    for key in written:
        if key not in declared:
            raise StudyError(f"{place}.{key}: unknown key; {suggest(str(key), declared)}")
    bound = {}
    for key, spec in declared.items():
        value = written.get(key)
        if value is None:
            if spec.default is REQUIRED:
                raise StudyError(f"{place}.{key}: missing; give {spec.accepts} ({spec.meaning})")
            value = spec.default
            if place.count(".") == 1:  # a default for each of a hundred blocks would say nothing
                binder.defaulted(f"{place}.{key}", spec)
        bound[key] = None if value is None else spec.bind(f"{place}.{key}", value, binder)
        for slot in slots_in(bound[key]):
            slot.key = slot.key or key
            slot.defaulted |= written.get(key) is None
    return bound


def slots_in(bound: Any) -> Iterator[Slot]:
    if isinstance(bound, Slot):
        yield bound
    elif isinstance(bound, list | dict):
        for part in bound.values() if isinstance(bound, dict) else bound:
            yield from slots_in(part)


def fill(bound: Any, value_of: Callable[[Slot], Any]) -> Any:
    """The same lists and tables, with a value in place of each Slot."""
    if isinstance(bound, Slot):
        return value_of(bound)
    if isinstance(bound, list):
        return [fill(part, value_of) for part in bound]
    if isinstance(bound, dict):
        return {key: fill(part, value_of) for key, part in bound.items()}
    return bound
