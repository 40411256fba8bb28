"""What became of each requirement between two specifications."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

from ..specification import Line

_ROUNDING = 1e-14  # of a change of units; any more could hide a further nine
_NUMBER = re.compile(r"\d+(?:[.,]\d+)*")

# "changed" is neither tighter nor looser; "renumbered" and "reworded" have the same limits.
Fate: TypeAlias = Literal[
    "added", "removed", "tightened", "relaxed", "changed", "renumbered", "reworded", "unchanged"
]


@dataclass(frozen=True)
class RequirementChange:
    change: Fate
    before: Line | None
    after: Line | None


def requirement_changes(
    before: Sequence[Line],
    after: Sequence[Line],
    given_ids: Collection[str],
    comparable: Callable[[Line, Line], bool],
) -> list[RequirementChange]:
    """Lines are matched by an id that both studies gave, or else by their variable. An id that only
    numbers a variable's place may pass to another variable."""
    by_id = {line.id: line for line in before if line.id in given_ids}
    matches = {k: by_id[line.id] for k, line in enumerate(after) if line.id in by_id}
    taken = {line.variable for line in matches.values()}
    excluded = _excluded(before), _excluded(after)
    left = {line.variable: line for line in (*before, *excluded[0]) if line.variable not in taken}
    changes = []
    for k, new in enumerate((*after, *excluded[1])):
        old = matches.get(k) or left.pop(new.variable, None)
        fate = "added" if old is None else _fate(old, new) if comparable(old, new) else "changed"
        is_implied = old in excluded[0] or new in excluded[1]
        if not (is_implied and fate in ("renumbered", "reworded", "unchanged")):
            changes.append(RequirementChange(fate, old, new))
    return changes + [RequirementChange("removed", old, None) for old in left.values()]


def _excluded(lines: Sequence[Line]) -> list[Line]:
    """A line that allows "no other part" holds the count of each of those at 0."""
    return [
        replace(line, variable=part, lower=0, upper=0, open=[], value="0", choices=None)
        for line in lines
        for part in line.excludes or ()
    ]


def _fate(old: Line, new: Line) -> Fate:
    is_tighter, is_looser = _implies(new, old), _implies(old, new)
    if is_tighter and is_looser:
        if _further_figures_differ(old, new):
            return "changed"
        words = [(a.text, a.verification, a.parent) for a in (old, new)]
        is_same = words[0] == words[1]
        return "renumbered" if old.id != new.id else "unchanged" if is_same else "reworded"
    return "tightened" if is_tighter else "relaxed" if is_looser else "changed"


def _further_figures_differ(old: Line, new: Line) -> bool:
    """Those of a percentile, in a sentence after the limit's own; or a test's pass mark."""
    later = [a.text.partition(" shall ")[2].partition(". ")[2] for a in (old, new)]
    percentiles, tests = (
        [_NUMBER.findall(text) for text in texts]
        for texts in (later, (old.verification, new.verification))
    )
    return percentiles[0] != percentiles[1] or (all(tests) and tests[0] != tests[1])


def _implies(one: Line, other: Line) -> bool:
    """Whether all that meets one line meets the other."""
    values = one.choices or _ends(one)
    if other.choices:
        is_listed = bool(one.choices) or values[0] == values[1]
        return is_listed and all(any(_same(v, c) for c in other.choices) for v in values)
    low, high = _ends(other)
    return all(_at_most(low, value) and _at_most(value, high) for value in values)


def _ends(line: Line) -> list[float | str]:
    """A supplier reads no limit on an open side."""
    lower = -math.inf if "lower" in line.open else line.lower
    return [lower, math.inf if "upper" in line.open else line.upper]


def _same(one: float | str, other: float | str) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return one == other
    return math.isclose(one, other, rel_tol=_ROUNDING)


def _at_most(one: float | str, other: float | str) -> bool:
    are_numbers = not (isinstance(one, str) or isinstance(other, str))
    return _same(one, other) or (are_numbers and float(one) < float(other))
