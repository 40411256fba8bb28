from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from pathlib import PurePath
from typing import Any

import numpy as np

import synth.maths as maths
from synth.errors import StudyError, at, suggest
from synth.expressions import PLAIN, Unit, read_unit, si_unit
from synth.files import Dialect
from synth.maths import Interval, Value

from ..functions import (
    SEED_PARAMETERS,
    Arguments,
    Declared,
    Function,
    Outcome,
    Script,
    parameters_of,
)
from ..inputs import Amount, Binder, Flag, Keyed, Raw, figure_named, fill
from ..model import Condition, Model, Output

# Microseconds for a design, which size a search: alone, and in a batch.
_EFFORT, _EFFORT_IF_CHEAP = (20_000.0, 2000.0), (100.0, 20.0)
_SHARED_KEYS = ("cheap", "noisy", "reads")  # a function may have an argument of such a name


class Python(Model):
    """Your own function, as a black box. Every other key reaches it as a keyword argument, in SI.

    It returns a dict of numbers, whose keys are the outputs.
    """

    kind = "python"
    black_box = True

    function = Raw("from a study file it runs only with --allow-python", '"file.py:name"')
    units = Keyed("of the outputs that are no plain numbers", Raw("", "a unit"), default=None)
    batched = Flag("whether it takes arrays, with an entry for each design", default=False)
    cheap = Flag("whether a design takes under 1 ms; it is timed otherwise", default=None)
    noisy = Flag("whether its answers vary, so that their means count", default=None)
    reads = Raw("that it reads, to be kept with the result", "a list of files", default=None)

    arguments: dict[str, Any]
    kinds: dict[str, Any]  # for each argument: int, float, or the names of a choice
    expected: dict[str, Unit]
    _answers: list[Outcome] | None = None

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        declared = cls.declared_inputs()
        passed = _for_the_function(place, written, declared, binder)
        ours = {k: v for k, v in written.items() if k not in passed or (k == "noisy" and v is True)}
        bound = super().bind(place, ours, binder)
        expected = {}
        for name, symbol in (bound["units"] or {}).items():
            with at(f"{place}.units.{name}"):
                expected[name] = read_unit(str(symbol))
        with at(f"{place}.function"):
            code = binder.function(bound["function"])
        with at(f"{place}.reads"):
            code = _reading(code, bound["function"], bound["reads"], binder)
        noisy = bool(bound["noisy"])
        named = parameters_of(code) if noisy else set()
        seeded = tuple(name for name in SEED_PARAMETERS if name in named - written.keys())
        function = Function(code, Declared(bound["batched"], noisy, bound["cheap"], seeded))
        arguments: dict[str, Any] = {}
        kinds = {}
        for key, value in passed.items():
            spec = Amount(key, least=-math.inf, any_unit=True, many=True, figure=figure_named(key))
            kinds[key] = binder.labels(value)
            if isinstance(value, bool | Mapping):
                arguments[key] = value
            elif kinds[key]:
                arguments[key] = binder.chooser(f"{place}.{key}", value, spec)
            else:
                arguments[key] = spec.bind(f"{place}.{key}", value, binder)
        return bound | {
            "function": function,
            "arguments": arguments,
            "kinds": kinds,
            "expected": expected,
        }

    @classmethod
    def expecting(cls, bound: Mapping[str, Any], used: list[str]) -> dict[str, Any]:
        return {**bound, "expected": dict.fromkeys(used, si_unit(PLAIN)) | bound["expected"]}

    @classmethod
    def outputs(cls, bound: Mapping[str, Any]) -> dict[str, Output]:
        for key, slots in bound["arguments"].items():
            bound["kinds"][key] = bound["kinds"][key] or fill(
                slots, lambda s: int if s.facts.whole and s.facts.dimension == PLAIN else float
            )
        return {
            name: Output(
                name,
                unit.dimension,
                span=Interval(),
                units=(unit.symbol,) * bool(unit.symbol),
                is_total=True,
            )
            for name, unit in bound["expected"].items()
        }

    def effort(self) -> float:
        return (_EFFORT_IF_CHEAP if self.function.cheap else _EFFORT)[bool(self.batched)]

    @cached_property
    def _count(self) -> int:
        """How many designs, or 0 if no argument differs between them."""
        values = [
            v
            for value in self.arguments.values()
            for v in (value if isinstance(value, list) else [value])
        ]
        maths.numeric("a Python function", *values)
        return max(
            (len(value) for value in values if isinstance(value, np.ndarray) and value.ndim),
            default=0,
        )

    @property
    def _outcomes(self) -> list[Outcome]:
        if not self._answers:  # cached_property would hold a lock, and let one trial run at a time
            self._answers = self._call()
        return self._answers

    def _call(self) -> list[Outcome]:
        given = Arguments.of(self.arguments, self.kinds, self._count or 1)
        return checked(self.function.call_all(given), self.expected)

    def _column(self, values: list[float]) -> Value:
        return np.array(values) if self._count else np.float64(values[0])

    def conditions(self) -> Iterator[Condition]:
        causes = [outcome for outcome in self._outcomes if isinstance(outcome, str)]
        failed = self._column([isinstance(outcome, str) for outcome in self._outcomes])
        yield Condition(failed, 0, "function", causes[0] if causes else "")

    def value_of(self, name: str) -> Value:
        size = float(self.expected[name].size) if name in self.expected else 1.0
        return self._column(
            [
                math.nan if isinstance(o, str) else o.get(name, math.nan) * size
                for o in self._outcomes
            ]
        )

    def further_outputs(self) -> list[str]:
        return [name for outcome in self._outcomes if isinstance(outcome, dict) for name in outcome]


def checked(outcomes: list[Outcome], expected: Mapping[str, Unit]) -> list[Outcome]:
    """An answer that lacks an output is a failure."""

    def lacking(outcome: dict[str, float]) -> str:
        name = next(name for name in expected if name not in outcome)
        return f'returned no "{name}"; {suggest(name, outcome)}'

    names = expected.keys()
    return [o if isinstance(o, str) or o.keys() >= names else lacking(o) for o in outcomes]


def _for_the_function(
    place: str, written: Mapping[str, Any], declared: Collection[str], binder: Binder
) -> dict[str, Any]:
    """Every key that is not ours; and one of ours that the function names, or takes in its
    `**keywords` with a value that would mean nothing to us."""
    named: set[str] = set()
    if written.get("function") and written.keys() & _SHARED_KEYS:
        with at(f"{place}.function"):
            named = parameters_of(binder.function(written["function"]))

    def is_passed(key: str, value: Any) -> bool:
        if key not in _SHARED_KEYS:
            return key not in declared
        means_nothing = not (_are_files(value) if key == "reads" else isinstance(value, bool))
        return key in named or ("**" in named and means_nothing)

    return {key: value for key, value in written.items() if is_passed(key, value)}


def _are_files(written: Any) -> bool:
    paths = isinstance(written, list | tuple) and all(
        isinstance(p, str | PurePath) for p in written
    )
    return paths and all(str(path).strip() for path in written)


def _reading(
    code: Callable[..., Any], written: Any, reads: Any, binder: Binder
) -> Callable[..., Any]:
    """The files are read through the study, so that its result keeps them."""
    if reads is not None and not _are_files(reads):
        raise StudyError('needs a list of files in quotes, such as ["curve.csv"]')
    files = {}
    for path in map(str, reads or ()):
        with at(path):
            files[path] = binder.file(path, _as_it_is, Dialect())
    if files and isinstance(code, Script):
        return code.reading(str(written).rpartition(":")[0], files)
    return code


def _as_it_is(content: bytes, dialect: Dialect) -> bytes:
    return content
