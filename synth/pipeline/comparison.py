"""Results side by side: what changed from the first to each other one, and which is best where."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from synth.analysis.changes.requirement_changes import RequirementChange, requirement_changes
from synth.analysis.changes.standings import Entrant, Standings, standings
from synth.errors import StudyError
from synth.expressions import read_unit
from synth.results import Design, ObjectiveInfo, Record

from .input_changes import FileChange, InputChange, Snapshot, file_changes, input_changes

_NOISE = 1e-6  # of a value, or of a limit for a margin: two solves of one study differ by so much
_TINY = 1e-305


@dataclass(frozen=True)
class ValueChange:
    name: str
    before: float | str | None  # in SI; None if it is not there, or has no finite value
    after: float | str | None


@dataclass(frozen=True)
class Revision:
    """The values, margins and requirements are those of the chosen designs."""

    before: str
    after: str
    inputs: list[InputChange]
    files: list[FileChange]
    values: list[ValueChange]
    margins: list[ValueChange]
    requirements: list[RequirementChange]


@dataclass(frozen=True)
class Comparison:
    results: Sequence[Snapshot]
    by: str | None = None  # the variable, if the results are its alternatives
    unsolved: Mapping[str, str] = field(default_factory=dict)  # alternatives, with the reason

    @cached_property
    def objectives(self) -> list[ObjectiveInfo] | None:
        """None unless all the results have the same."""
        first, *others = (result.record for result in self.results)
        aims = first.outline.objectives
        for other in others:
            senses = {o.name: o.maximize for o in other.outline.objectives}
            if senses != {o.name: o.maximize for o in aims}:
                return None
            if not all(comparable(first, name, other, name) for name in senses):
                return None
        return aims

    @cached_property
    def standings(self) -> Standings:
        if not self.objectives:
            return Standings()
        records = [result.record for result in self.results]
        unknown = [Entrant(np.empty((0, len(self.objectives))))] * len(self.unsolved)
        return standings([*(_entrant(r, self.objectives, records) for r in records), *unknown])

    @cached_property
    def revisions(self) -> list[Revision]:
        first, *others = self.results
        return [] if self.by else [_revision(first, other) for other in others]


def chosen_of(record: Record) -> Design | None:
    return None if record.chosen is None else record.designs[record.chosen]


def comparable(one: Record, name: str, other: Record, other_name: str) -> bool:
    """Whether two values measure the same sort of thing, in whatever units."""
    currencies = {one.currency(name), other.currency(other_name)} - {""}
    return len(currencies) < 2 and _dimension(one, name) == _dimension(other, other_name)


def _dimension(record: Record, name: str) -> object:
    symbol = record.outline.unit(name).symbol
    try:
        return read_unit(symbol).dimension.powers if symbol else ()
    except StudyError:
        return symbol


def _entrant(record: Record, aims: Sequence[ObjectiveInfo], records: Sequence[Record]) -> Entrant:
    # Fixing a variable can make a probability of what was not known to be one.
    plain = {o.name for r in records for o in r.outline.objectives if not o.probability}
    own = {o.name for o in record.outline.objectives if o.probability}
    losses = [[_loss(d, aim, aim.name not in plain) for aim in aims] for d in record.designs]
    is_proven = record.status in ("optimal", "infeasible")
    gap = record.gap if is_proven or not own & plain else None  # it is a share of the odds
    return Entrant(np.array(losses).reshape(-1, len(aims)), is_proven, record.complete, gap)


def _loss(design: Design, aim: ObjectiveInfo, as_odds: bool) -> float:
    """As the engines had it, so that a gap means the same."""
    value = float(design.values.get(aim.name) or 0)
    if not as_odds:
        return -value if aim.maximize else value
    rest = design.complements.get(aim.name, 1 - value)
    bad, good = (rest, value) if aim.maximize else (value, rest)
    return bad / max(good, _TINY)


def _revision(before: Snapshot, after: Snapshot) -> Revision:
    old, new = before.record, after.record
    ids = [
        {
            text
            for key, text in one.keys.items()
            if key.startswith("variables.") and key[-3:] == ".id"
        }
        for one in (before, after)
    ]
    requirements = requirement_changes(
        old.specification,
        new.specification,
        ids[0] & ids[1],
        lambda a, b: comparable(old, a.variable, new, b.variable),
    )
    inputs, files = input_changes(before, after), file_changes(before, after)
    return Revision(before.name, after.name, inputs, files, *_outcomes(old, new), requirements)


def _outcomes(before: Record, after: Record) -> tuple[list[ValueChange], list[ValueChange]]:
    old, new = chosen_of(before), chosen_of(after)
    if old is None or new is None:
        return [], []
    outlines = before.outline, after.outline
    names = [objective.name for outline in outlines for objective in outline.objectives]
    names += [name for outline in outlines for name in (*outline.variables, *outline.quantities)]
    if not any(outline.variables for outline in outlines):  # the models' outputs are the answer
        names += [name for name in new.values if name not in after.outline.per_block]
    values = [
        ValueChange(name, old.values.get(name), new.values.get(name))
        for name in dict.fromkeys(names)
        if _differs(name, old, new) or not comparable(before, name, after, name)
    ]
    margins = [
        ValueChange(name, old.margins.get(name), new.margins.get(name))
        for name in old.margins | new.margins
        if (name in old.margins) != (name in new.margins)
        or not _same(old.margins.get(name), new.margins.get(name), abs_tol=_NOISE)
    ]
    return values, margins


def _differs(name: str, old: Design, new: Design) -> bool:
    if name in old.complements and name in new.complements:
        return not _same(old.complements[name], new.complements[name])
    one, other = old.values.get(name), new.values.get(name)
    if isinstance(one, float) and isinstance(other, float) and 0.5 < min(one, other) < 1:
        return not _same(1 - one, 1 - other)
    return not _same(one, other)


def _same(one: float | str | None, other: float | str | None, abs_tol: float = 0.0) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=_NOISE, abs_tol=abs_tol)
    return one == other
