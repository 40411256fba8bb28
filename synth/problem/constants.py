"""Constant folding: what no variable reaches is worked out for one batch, and kept for the rest.

That is each fixed name, each fixed input of a model, and each figure of a model that rests on such
inputs alone. A search evaluates many small batches, whose time would else go mostly to these.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NoReturn

from synth.maths import Chance, Value
from synth.models import Model, slots_in

from .graph import BoundModel


@dataclass(frozen=True)
class Constants:
    values: Mapping[str, Value] = field(default_factory=dict)
    chances: Mapping[str, Chance] = field(default_factory=dict)
    members: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # of models, by place


class _Varies(Exception):
    """An input was read that differs from design to design."""


def _refuse(_: Model) -> NoReturn:
    raise _Varies


def constant_members(bound: BoundModel, model: Model) -> dict[str, Any]:
    """The fixed inputs of a model that has been used, and the figures that need no other."""
    if bound.kind.black_box or bound.kind.__init__ is not Model.__init__:
        return {}  # its attributes need not be its inputs
    held = vars(model)
    free = [k for k, v in bound.inputs.items() if any(s.facts.variables for s in slots_in(v))]
    members = {key: held[key] for key in bound.inputs if key not in free}
    # One value for a whole batch may be chance. It is a constant if no free input is read for it.
    blind = type(bound.kind.__name__, (bound.kind,), dict.fromkeys(free, property(_refuse)))(
        members
    )
    for key, value in held.items():
        is_figure = isinstance(value.yes if isinstance(value, Chance) else value, float)
        if is_figure and isinstance(getattr(bound.kind, key, None), cached_property):
            with suppress(_Varies):
                members[key] = getattr(blind, key)
    return members
