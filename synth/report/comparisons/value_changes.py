"""One name's values in several results, in words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from synth.pipeline.comparison import chosen_of, comparable
from synth.results import Design, Record

from ..numbers import number
from ..readout import Readout
from ..rounding import apart, figure

_NEAR_ONE = 0.99  # above it, a probability changes by the share of what it lacks


def told_apart(name: str, designs: Sequence[tuple[Record, Design | None]]) -> list[str]:
    """In one unit where they can be. A design that lacks the name gets no text."""
    having = [(k, r, d) for k, (r, d) in enumerate(designs) if d and name in d.values]
    texts = [""] * len(designs)
    while having:
        first = having[0][1]
        like = {k: d for k, record, d in having if comparable(first, name, record, name)}
        unit = Readout(replace(first, designs=list(like.values()))).unit(name)
        values = [design.values[name] for design in like.values()]
        rests = [design.complements.get(name) for design in like.values()]
        for k, value, rest, room in zip(like, values, rests, apart(values, rests), strict=True):
            texts[k] = figure(value, unit, rest, digits=4, within=room)
        having = [one for one in having if one[0] not in like]
    return texts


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
