"""The content of result.json. Numbers are in SI; one that is infinite or undefined is null.

Stored results must open in every later release: add fields with defaults, and never change one.
"""

from __future__ import annotations

import re
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, TypeAlias

from synth.analysis import (
    Apportionment,
    Breakdown,
    Conflict,
    Evidence,
    Line,
    Price,
    Reading,
    ShownUnit,
    Summand,
    Tornado,
    Uncertainty,
    capitalised,
)
from synth.models import BlockPicture, ChainPicture
from synth.models.terms import output_in_words

FORMAT = 1
_OUTPUT = re.compile(r"[^\W\d][\w-]*(?:\.[^\W\d]\w*|\.(?:block|group|probability)\.\w+)")

Status: TypeAlias = Literal["optimal", "feasible", "infeasible", "not_found"]


@dataclass(frozen=True)
class InScenario:
    """A constraint there."""

    margin: float | None
    limited: Reading


@dataclass(frozen=True)
class Estimate:
    """Of a mean, with its confidence bounds. They are equal for an output that never varied."""

    mean: float | None
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Replication:
    """What fresh replications of a noisy function show of a design."""

    count: int
    level: float  # the confidence that all the bounds of the result hold together
    estimates: dict[str, Estimate]  # of the functions' outputs, and the objectives that use them
    # For each constraint that rests on noise: its least margin within the bounds, and its subject.
    margins: dict[str, float]
    limited: dict[str, Reading]


@dataclass(frozen=True)
class Design:
    values: dict[str, int | float | str | None]  # every variable, quantity and model output
    margins: dict[str, float | None]
    complements: dict[str, float] = field(default_factory=dict)  # of the probabilities near 1
    limited: dict[str, Reading] = field(default_factory=dict)  # what each constraint limits
    # For each constraint to which they matter: its scenarios, and those of its least margin.
    scenarios: dict[str, dict[str, InScenario]] = field(default_factory=dict)
    worst_scenarios: dict[str, list[str]] = field(default_factory=dict)
    at_curve_ends: list[str] = field(default_factory=list)  # calls that can go no further
    replication: Replication | None = None  # if it has one, the rest is at the estimated means


@dataclass(frozen=True)
class VariableInfo:
    min: float | None  # None for a choice among names
    max: float | None
    fixed: bool
    is_part: bool = False  # the count of a catalogue's part


@dataclass(frozen=True)
class ObjectiveInfo:
    name: str
    maximize: bool
    probability: bool
    logarithmic: bool  # its axis


@dataclass(frozen=True)
class ConstraintInfo:
    text: str
    budget: bool
    units: dict[str, ShownUnit]  # of each expression that it limits
    confidence: float | None = None
    preset: str | None = None
    source: str = ""  # of the preset,
    status: str = ""  # and how far that was checked
    scenarios: list[str] = field(default_factory=list)  # those that it holds in, if they matter
    note: str = ""  # what a user of the preset must know


@dataclass(frozen=True)
class Default:
    input: str
    value: str
    origin: str  # "paper", "assumed", "extension", or empty for one that adds nothing
    meaning: str


@dataclass(frozen=True)
class Outline:
    """What the study asked, so that a result can be shown without it."""

    variables: dict[str, VariableInfo]
    objectives: list[ObjectiveInfo]
    constraints: dict[str, ConstraintInfo]
    quantities: list[str]
    units: dict[str, ShownUnit]
    defaults: list[Default]
    uncertain: dict[str, str] = field(default_factory=dict)  # each such parameter, in words
    per_block: list[str] = field(default_factory=list)  # outputs that are shown with their block
    scenarios: dict[str, dict[str, str]] = field(default_factory=dict)  # the overrides, as written
    by_scenario: list[str] = field(default_factory=list)  # the names that differ in some of them
    parameters: list[str] = field(default_factory=list)  # among those
    curves: dict[str, str] = field(default_factory=dict)  # each in words
    labels: dict[str, str] = field(default_factory=dict)  # read them with `label`
    money: list[str] = field(default_factory=list)  # and these with `is_money`

    def unit(self, name: str) -> ShownUnit:
        return self.units.get(name, ShownUnit())

    def label(self, name: str) -> str:
        """What people read for any name of the study. Other text comes back as it is."""
        if name in self.labels:
            return self.labels[name]
        head, _, rest = name.partition(".")
        if rest and head in self.scenarios:
            return f"{self.label(rest)} in {self.label(head)}"
        is_own = name in self.variables or name in self.constraints or name in self.quantities
        if is_own or not (name in self.per_block or _OUTPUT.fullmatch(name)):
            return name
        return capitalised(output_in_words(rest, self.label(head)))

    def is_money(self, name: str) -> bool:
        """Whether its value is surely in the document's currency."""
        head, _, rest = name.partition(".")
        return (rest if head in self.scenarios else name) in self.money


@dataclass(frozen=True)
class Document:
    """The title block. What the study does not give is empty."""

    reference: str = ""
    revision: str = ""
    author: str = ""
    date: str = ""  # as 2026-03-02; empty only in a result whose release kept none
    currency: str = ""

    def rows(self) -> list[tuple[str, str]]:
        """Each heading with its text, as it is shown."""
        shown = asdict(self) | {"date": self.date or "not recorded"}
        return [(key.capitalize(), text) for key, text in shown.items() if text]


@dataclass(frozen=True, kw_only=True)
class Record:
    format: int = FORMAT
    title: str
    document: Document = field(default_factory=Document)
    status: Status
    engine: str
    gap: float | None
    evaluations: int
    rejected: int = 0  # designs at which something was undefined
    cut_short: bool = False  # by a time limit, so that another run may differ
    interrupted: bool = False
    noisy: bool = False  # a user's function is declared so, or gave two answers for one design
    trials: int | None = None  # Optuna's, with those of the runs that this one resumed
    complete: bool = False  # the designs are the whole, exact front
    notes: list[str] = field(default_factory=list)
    designs: list[Design]

    chosen: int | None = None
    picked_as: str = ""
    picked_by: str = ""  # the limit that picked it, which the specification keeps
    binding: list[str] = field(default_factory=list)
    none_binds: Evidence | None = None  # that no constraint holds the design back, if checked
    prices: list[Price] = field(default_factory=list)
    tornadoes: list[Tornado] = field(default_factory=list)
    specification: list[Line] = field(default_factory=list)
    specification_status: Evidence | None = None
    specification_notes: list[str] = field(default_factory=list)
    uncertainty: Uncertainty | None = None
    apportionments: list[Apportionment] = field(default_factory=list)
    pictures: dict[str, BlockPicture | ChainPicture] = field(default_factory=dict)
    breakdowns: dict[str, Breakdown] = field(default_factory=dict)  # by model
    costs: dict[str, list[Summand]] = field(default_factory=dict)  # by objective, if it is a sum
    conflict: Conflict | None = None

    outline: Outline
    seed: int
    settings: dict[str, Any]
    versions: dict[str, str]
    hashes: dict[str, str]
    files: dict[str, str] = field(default_factory=dict)  # where the copy of each file read is
    originals: list[str] = field(default_factory=list)  # the user's own files, and no copies
    attempt: int = 0  # at verifying a confidence, which with the seed gives its samples

    def currency(self, name: str) -> str:
        """To write after that name's value; nothing unless it is money, and the study names one."""
        return self.document.currency if self.outline.is_money(name) else ""
