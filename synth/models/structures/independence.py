"""Warns of blocks or events that are taken to be independent, and rest on one model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from synth.words import listed

from ..inputs import Slot


def on_shared_models(chances: Mapping[str, Slot | None]) -> Iterator[str]:
    """From each one's input of probability, if it has one. Each remark follows the model's name."""
    users: dict[str, list[str]] = {}
    for name, slot in chances.items():
        for model in slot.models if slot else ():
            users.setdefault(model, []).append(name)
    shared: dict[tuple[str, ...], list[str]] = {}
    for model, names in users.items():
        if names[1:]:
            shared.setdefault(tuple(names), []).append(model)
    for some, models in shared.items():
        yield (
            f"treats {listed(some)} as independent, though each rests on the model "
            f"{listed(models)}. If that is one thing, and not one each, the figures can be far too "
            "hopeful and a single point of failure is missed; use one name twice, in one structure"
        )
