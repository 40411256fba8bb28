"""One name's values in several results, in words."""

from __future__ import annotations

from collections.abc import Sequence

from synth.pipeline.comparison import chosen_of, comparable
from synth.results import Design, Record

from .numbers import amount, number

_FIGURES = (4, 6, 8)  # the fewest that tell the values apart are shown
_NEAR_ONE = 0.99  # above it, a probability changes by the share of what it lacks


def told_apart(name: str, designs: Sequence[tuple[Record, Design | None]]) -> list[str]:
    """In one unit where they can be. A design that lacks the name gets no text."""
    having = [(r, d) for r, d in designs if d and name in d.values]

    def text(record: Record, design: Design, figures: int) -> str:
        first = having[0][0]
        unit = (first if comparable(first, name, record, name) else record).outline.unit(name)
        words = amount(design.values[name], unit, design.complements.get(name), digits=figures)
        return f"{words} {record.currency(name)}".strip()

    finest = {text(*one, _FIGURES[-1]) for one in having}
    figures = next(f for f in _FIGURES if len({text(*one, f) for one in having}) >= len(finest))
    return [text(r, d, figures) if d and name in d.values else "" for r, d in designs]


def relative_change(name: str, before: Record, after: Record) -> str:
    """Between the chosen designs; nothing where a share has no meaning."""
    old, new = chosen_of(before), chosen_of(after)
    if not (old and new and comparable(before, name, after, name)):
        return ""
    one, other, of = old.values.get(name), new.values.get(name), ""
    if not (isinstance(one, int | float) and isinstance(other, int | float)):
        return ""
    if name in old.complements and name in new.complements and max(one, other) > _NEAR_ONE:
        one, other, of = old.complements[name], new.complements[name], "its complement"
    if one == other or not one:
        return "none" * (one == other)
    if other / one >= 10:
        return f"{number(other / one, 3)} times {of}".strip()
    share = f"{'+' if other > one else '-'}{number(100 * abs(other / one - 1), 3)}%"
    return f"{share} in {of}" if of else share
