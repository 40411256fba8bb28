"""What a study declared, beyond what an engine needs: for reading flags and for wording results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import synth.study as study
from synth.constraints import Constraint
from synth.expressions import Unit
from synth.models import Input

from .constraints import read_condition
from .distributions import Distribution
from .names import Names
from .variable_reader import read_value
from .variables import Named, Variable


@dataclass(frozen=True)
class Declarations:
    title: str
    variables: Mapping[str, Variable]  # the free ones and the fixed
    parameters: tuple[str, ...]
    uncertain: Mapping[str, Distribution]
    reported: tuple[str, ...]  # every variable, quantity and model output
    defaults: Mapping[str, Input]  # relied on, by place
    remarks: tuple[str, ...]
    names: Names
    scenarios: Mapping[str, Mapping[str, str]]  # each one's overrides, in words
    written: Mapping[str, study.Variable]  # each variable as the study, or its model, wrote it
    ids: Mapping[str, str]  # of each variable's requirement
    labels: dict[str, str]
    currency: str
    money: tuple[str, ...] | None  # the names that the study says are money, if it says

    @property
    def units(self) -> Mapping[str, list[Unit]]:
        """Those that the study wrote for each name; all of them under the empty name."""
        return self.names.units

    @cached_property
    def by_scenario(self) -> list[str]:
        """The parameters and the reported names that differ in some scenario."""
        names = dict.fromkeys([*self.parameters, *self.reported])
        return [
            name
            for name in names
            if not self.names.split(name)[0]
            and any(self.names.meant(name, scenario) != name for scenario in self.scenarios)
        ]

    @cached_property
    def stored(self) -> dict[str, str]:
        """Each name under which a design keeps a value, with the name that has that value."""
        own = dict.fromkeys([*self.reported, *self.by_scenario])
        there = (
            f"{scenario}.{name}"
            for scenario in self.scenarios
            for name in own
            if name not in self.variables and not self.names.split(name)[0]
        )
        return {name: self.names.meant(name) for name in (*own, *there)}

    def read_condition(self, text: str) -> Constraint:
        return read_condition(text, text, self.names)

    def read_value(self, name: str, written: object) -> Fraction:
        """For a parameter or a variable."""
        variable = self.variables.get(name)
        if isinstance(variable, Named):
            return read_value(variable, written, self.names)
        return self.names.replacement(name, written)[1]
