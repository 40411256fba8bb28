"""The keys of a study. What they mean together is checked when the problem is built."""

from __future__ import annotations

import datetime
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    SkipValidation,
    ValidationInfo,
    field_validator,
)

from synth.expressions import Written
from synth.files import Dialect, as_columns, as_scheduled
from synth.maths.curve import Between
from synth.models import KINDS

from .table import Table
from .values import as_tables, by_name, is_pandas, native

FORMAT = 1
MAX_POINTS = 10_000
MAX_SAMPLES = 20_000_000

Expression = SkipValidation[Written]  # the parser has the better messages
Names = Annotated[Sequence[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


def _as_share(written: Any) -> Any:
    percent = isinstance(written, str) and written.strip().endswith("%")
    try:
        return float(written.strip()[:-1]) / 100 if percent else written
    except ValueError:
        return written


Share = Annotated[float, BeforeValidator(_as_share)]  # 0.1 or "10 %"


def _as_hold(written: Any) -> bool | float:
    share = _as_share(written)
    if not isinstance(share, int | float | Decimal) or not 0 <= share < math.inf:
        raise ValueError('needs true, false, or a share of 0 or more such as "5 %"')
    return share if isinstance(share, bool) else float(share)


Hold = Annotated[bool | float, BeforeValidator(_as_hold)]  # whether, or how closely


def _as_words(written: Any) -> Any:
    """A revision or an id may be written as a number."""
    is_number = isinstance(written, int | float | Decimal) and not isinstance(written, bool)
    return str(written) if is_number else written.strip() if isinstance(written, str) else written


Words = Annotated[str, BeforeValidator(_as_words)]


class Variable(Table):
    """What the search chooses: a value between `min` and `max`, or one of `choices`."""

    min: Expression | None = None
    max: Expression | None = None
    scale: Literal["linear", "log"] = "linear"
    integer: bool = False
    step: Expression | None = None
    choices: SkipValidation[Sequence[Written] | Mapping[str, Mapping[str, Written]] | None] = None
    item: str = ""  # for the specification: the subsystem that it belongs to,
    meaning: str = ""  # what it is in words,
    id: Words = ""  # its requirement's id,
    verification: str = ""  # and how that is verified

    @classmethod
    def _native(cls, key: str, written: Mapping[str, Any]) -> Any:
        value = written[key]
        if isinstance(value, set | frozenset):  # which have no order that repeats
            return sorted(native(list(value)), key=str)
        if is_pandas(value, "DataFrame") or isinstance(value, Mapping):
            value = as_tables(by_name(value))
        return native(value)


class Document(Table):
    """The title block of what is issued."""

    reference: Words = ""
    revision: Words = ""
    author: str = ""
    date: datetime.date | None = None  # otherwise the day of the run
    currency: Words = ""
    money: Names | None = None  # the names that are in it; otherwise those that say so

    @field_validator("date", mode="before")
    @classmethod
    def _as_day(cls, written: Any) -> Any:
        if isinstance(written, datetime.datetime):
            return written.date()
        if written is None or isinstance(written, datetime.date):
            return written
        try:
            return datetime.date.fromisoformat(written)
        except (TypeError, ValueError):
            raise ValueError("needs a year, month and day, such as 2026-03-02") from None


class Model(Table):
    """A forward model: its `kind`, and that kind's inputs as further keywords."""

    model_config = ConfigDict(extra="allow")

    kind: str

    @classmethod
    def _native(cls, key: str, written: Mapping[str, Any]) -> Any:
        kind, value = KINDS.get(str(written.get("kind"))), written[key]
        spec = kind.declared_inputs().get(key) if kind else None
        return native(as_tables(value) if spec and spec.by_name else value)


class Objectives(Table):
    """Names of what to minimise and maximise. Several give a front."""

    minimize: Names = ()
    maximize: Names = ()


class Constraint(Table):
    """A condition that must hold. A plain string stands for `require`."""

    require: str | None = None
    budget: bool = False  # not passed down to subsystems
    confidence: Share | None = Field(default=None, gt=0, lt=1)
    preset: str | None = None
    model: str | None = None  # to which the preset applies
    scenarios: Names | None = None  # where alone it holds; if none is listed, in the base case


class Specification(Table):
    """How limits for the variables are drawn from the chosen design."""

    margin: Share = Field(default=0, ge=0, lt=1)  # kept under each constraint that is no budget
    test_confidence: Share = Field(default=0.9, gt=0, lt=1)  # for the test that shows an MTBF
    hold: dict[str, Hold] = Field(default_factory=dict)  # by objective

    @classmethod
    def _native(cls, key: str, written: Mapping[str, Any]) -> Any:
        return native(by_name(written[key]))


class Lognormal(Table):
    median: Expression
    error_factor: Expression  # the 95th percentile over the median


class Normal(Table):
    mean: Expression
    sd: Expression


class Uncertain(Table):
    lognormal: Lognormal | None = None
    normal: Normal | None = None
    uniform: list[Expression] | None = None


class TableOptions(Table):
    """What settles a table that is ambiguous."""

    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_unit: str | None = None
    sheet: Annotated[str, BeforeValidator(lambda v: str(v) if type(v) is int else v)] | None = None
    time_zone: str | None = None
    columns: Any = None
    scheduled: Any = None

    @field_validator("columns", "scheduled")
    @classmethod
    def _well_formed(cls, written: Any, field: ValidationInfo) -> Any:
        if written is not None:
            (as_columns if field.field_name == "columns" else as_scheduled)(written)
        return written

    def dialect(self, *, as_flags: bool = False) -> Dialect:
        return Dialect(
            self.encoding,
            self.decimal,
            self.date_order,
            self.time_unit,
            as_flags,
            self.sheet,
            self.time_zone,
            as_columns(self.columns or {}),
            None if self.scheduled is None else as_scheduled(self.scheduled),
        )


class FromLog(TableOptions):
    log: str
    item: str | None = None  # needed if the log has several
    estimate: Literal["mtbf", "mttr"]
    from_: SkipValidation[datetime.date | str] = Field(alias="from")
    to: SkipValidation[datetime.date | str]


class Curve(TableOptions):
    """A function of one argument: from `points`, or from the columns `x` and `y` of a `file`."""

    points: SkipValidation[Sequence[Sequence[Written]] | None] = None
    file: str | None = None
    x: str | None = None
    y: str | None = None
    x_unit: str | None = None  # in place of the heading's
    y_unit: str | None = None
    between: Between = "linear"

    @classmethod
    def _native(cls, key: str, written: Mapping[str, Any]) -> Any:
        """The points may be a frame's two columns, or a Series over its index."""
        value = written[key]
        if key == "points" and is_pandas(value, "Series") and value.dtype != object:
            value = value.reset_index(allow_duplicates=True)
        if key == "points" and is_pandas(value, "DataFrame"):
            value = map(list, zip(*(column.array for _, column in value.items()), strict=True))
        return native(value)


class Search(Table):
    """How to search. Each key is also a flag of `synth run` and a keyword of `solve`."""

    engine: Literal["auto", "pyomo", "optuna", "scipy"] = "auto"
    sampler: Literal["auto", "surrogate", "tpe", "nsga2"] = "auto"  # of the optuna engine
    seed: int = Field(default=0, ge=0, lt=2**32)
    trials: int | None = Field(default=None, ge=1, le=10**7)
    time_limit: float | None = Field(default=None, gt=0, allow_inf_nan=False)
    points: int | None = Field(default=None, ge=2, le=MAX_POINTS)
    samples: int | None = Field(default=None, ge=100, le=MAX_SAMPLES)  # that verify a confidence
    workers: int = Field(default=1, ge=1, le=256)
    trial_timeout: float | None = Field(default=None, gt=0, le=1e6)
    storage: str | None = None
    scheduler: str | None = None


def _as_constraint(written: Any) -> Any:
    return {"require": written} if isinstance(written, str) else written


def _flattened(written: Any) -> Any:
    """TOML reads a name with a dot, unless it is in quotes, as a table within a table."""
    if not isinstance(written, Mapping):
        return written
    flat: dict[str, Any] = {}
    for name, label in written.items():
        if isinstance(label, Mapping):
            flat |= {f"{name}.{key}": one for key, one in _flattened(label).items()}
        else:
            flat[name] = label
    return flat


class Statement(Table):
    """Everything that a study says."""

    format: int = FORMAT
    title: str = ""
    document: Document = Field(default_factory=Document)
    labels: Annotated[dict[str, str], BeforeValidator(_flattened)] = Field(default_factory=dict)
    parameters: dict[str, Any] = Field(default_factory=dict)
    curves: dict[str, Curve] = Field(default_factory=dict)
    scenarios: dict[str, dict[str, Any]] = Field(default_factory=dict)
    variables: dict[str, Variable] = Field(default_factory=dict)
    models: dict[str, Model] = Field(default_factory=dict)
    quantities: dict[str, Expression] = Field(default_factory=dict)
    objectives: Objectives = Field(default_factory=Objectives)
    constraints: dict[str, Annotated[Constraint, BeforeValidator(_as_constraint)]] = Field(
        default_factory=dict
    )
    specification: Specification = Field(default_factory=Specification)
    search: Search = Field(default_factory=Search)

    @classmethod
    def _native(cls, key: str, written: Mapping[str, Any]) -> Any:
        table = by_name(written[key])
        if key in ("variables", "models", "curves", "constraints") and isinstance(table, Mapping):
            return {native(name): one for name, one in table.items()}  # each sees to its own keys
        return table if key in ("specification", "objectives") else native(as_tables(table))

    @field_validator("format")
    @classmethod
    def _readable(cls, number: int) -> int:
        if number != FORMAT:
            raise ValueError(f"this release reads format {FORMAT}, not {number}; upgrade cns-synth")
        return number
