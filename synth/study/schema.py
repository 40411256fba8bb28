"""The keys of a study. What they mean together is checked when the problem is built."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, SkipValidation, field_validator

from synth.expressions import Written

from .table import Table

FORMAT = 1
MAX_POINTS = 10_000

Expression = SkipValidation[Written]  # the parser has the better messages
Names = Annotated[Sequence[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


class Variable(Table):
    """What the search chooses: a value between `min` and `max`, or one of `choices`."""

    min: Expression | None = None
    max: Expression | None = None
    scale: Literal["linear", "log"] = "linear"
    integer: bool = False
    step: Expression | None = None
    choices: SkipValidation[Sequence[Written] | Mapping[str, Mapping[str, Written]] | None] = None


class Model(Table):
    """A forward model: its `kind`, and that kind's inputs as further keywords."""

    model_config = ConfigDict(extra="allow")

    kind: str


class Objectives(Table):
    """Names of what to minimise and maximise. Several give a front."""

    minimize: Names = ()
    maximize: Names = ()


class Constraint(Table):
    """A condition that must hold. A plain string stands for `require`."""

    require: str
    budget: bool = False


class Search(Table):
    """How to search. Each key is also a flag of `synth run` and a keyword of `solve`."""

    engine: Literal["auto", "pyomo", "optuna", "scipy"] = "auto"
    seed: int = Field(default=0, ge=0, lt=2**32)
    trials: int | None = Field(default=None, ge=1)
    time_limit: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    points: int | None = Field(default=None, ge=2, le=MAX_POINTS)

    def overridden(self, **keys: Any) -> Search:
        given = {key: value for key, value in keys.items() if value is not None}
        return Search(**self.model_dump() | given)


def _as_constraint(written: Any) -> Any:
    return {"require": written} if isinstance(written, str) else written


class Statement(Table):
    """Everything that a study says."""

    format: int = FORMAT
    title: str = ""
    parameters: dict[str, Any] = Field(default_factory=dict)
    variables: dict[str, Variable] = Field(default_factory=dict)
    models: dict[str, Model] = Field(default_factory=dict)
    quantities: dict[str, Expression] = Field(default_factory=dict)
    objectives: Objectives = Field(default_factory=Objectives)
    constraints: dict[str, Annotated[Constraint, BeforeValidator(_as_constraint)]] = Field(
        default_factory=dict
    )
    search: Search = Field(default_factory=Search)

    @field_validator("format")
    @classmethod
    def _readable(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this release reads format {FORMAT}, not {number}; upgrade cns-synth")
        return number
