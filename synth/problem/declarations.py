"""What a study declared, beyond what an engine needs: for reading flags and for wording results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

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

    @property
    def units(self) -> Mapping[str, list[Unit]]:
        """Those that the study wrote for each name; all of them under the empty name."""
        return self.names.units

    def read_condition(self, text: str) -> Constraint:
        return read_condition(text, text, self.names)

    def read_value(self, name: str, written: object) -> Fraction:
        """For a parameter or a variable."""
        variable = self.variables.get(name)
        if isinstance(variable, Named):
            return read_value(variable, written, self.names)
        return self.names.replacement(name, written)[1]
