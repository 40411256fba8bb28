from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

import synth.maths as maths
from synth.errors import at, suggest
from synth.expressions import PLAIN, Unit, read_unit, si_unit
from synth.maths import Interval, Value

from ..functions import Function, Outcome
from ..inputs import Amount, Binder, Flag, Keyed, Raw, figure_named, fill
from ..model import Condition, Model, Output


class Python(Model):
    """Your own function, as a black box. Every other key reaches it as a keyword argument, in SI.

    It returns a dict of numbers, whose keys are the outputs.
    """

    kind = "python"
    black_box = True

    function = Raw("from a study file it runs only with --allow-python", '"file.py:name"')
    units = Keyed("of the outputs that are no plain numbers", Raw("", "a unit"), default=None)
    batched = Flag("whether it takes arrays, with an entry for each design", default=False)

    arguments: dict[str, Any]
    kinds: dict[str, Any]  # for each argument: int, float, or the names of a choice
    expected: dict[str, Unit]
    _answers: list[Outcome] | None = None

    @classmethod
    def bind(cls, place: str, written: Mapping[str, Any], binder: Binder) -> dict[str, Any]:
        declared = cls.declared_inputs()
        bound = super().bind(place, {k: v for k, v in written.items() if k in declared}, binder)
        expected = {}
        for name, symbol in (bound["units"] or {}).items():
            with at(f"{place}.units.{name}"):
                expected[name] = read_unit(str(symbol))
        with at(f"{place}.function"):
            function = Function(binder.function(bound["function"]), bound["batched"])
        arguments: dict[str, Any] = {}
        kinds = {}
        for key, value in written.items():
            if key in declared:
                continue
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
        return 2000.0 if self.batched else 20_000.0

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
        def plain(value: Any, kind: Any, row: int) -> Any:
            if isinstance(value, bool | Mapping):
                return value
            if isinstance(value, list):
                return [plain(v, k, row) for v, k in zip(value, kind, strict=True)]
            number = value[row] if np.ndim(value) else value
            if isinstance(kind, tuple):
                return kind[int(number)]
            return round(number) if kind is int else float(number)

        calls = [
            {key: plain(value, self.kinds[key], row) for key, value in self.arguments.items()}
            for row in range(self._count or 1)
        ]
        function: Function = self.function
        return [self._checked(outcome) for outcome in function.call_all(calls)]

    def _checked(self, outcome: Outcome) -> Outcome:
        for name in self.expected if isinstance(outcome, dict) else ():
            if name not in outcome:
                return f'returned no "{name}"; {suggest(name, outcome)}'
        return outcome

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
