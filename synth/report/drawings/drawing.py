"""The drawings of a result's models, each with its key."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from markupsafe import Markup

from synth.models import BlockPicture, ChainPicture

from .block_diagrams import block_diagram
from .fault_trees import fault_tree
from .state_graphs import state_graph


@dataclass(frozen=True)
class Drawing:
    title: str
    sheets: list[Markup]
    key: str


def drawing_of(model: str, picture: BlockPicture | ChainPicture) -> Drawing:
    if isinstance(picture, ChainPicture):
        label = "probability per step" if picture.stepped else "mean time"
        key = f"Dashed states are down, and the first is on the left. An arrow shows its {label}."
        return Drawing(f"States of {model}", [state_graph(picture)], key)
    sort, draw = ("Fault tree", fault_tree) if picture.is_tree else ("Block diagram", block_diagram)
    sheets = [picture, *picture.sheets]
    return Drawing(f"{sort} of {model}", list(map(draw, sheets)), " ".join(_key(picture, sheets)))


def _key(whole: BlockPicture, sheets: list[BlockPicture]) -> Iterator[str]:
    parts = [part for sheet in sheets for part in _parts(sheet)]
    leaf = "Event" if whole.is_tree else "Block"
    if whole.is_tree:
        yield "Each box shows its probability. A circle is a basic event, a triangle a transfer."
    else:
        yield "Each block shows its unavailability."
    if any("shared" in part.remark for part in parts):
        yield "What is marked shared is one and the same wherever it stands."
    if any(part.repeats > 1 for part in parts):
        yield "A double outline stands for like inputs of one gate, and shows the first of them."
    if any(part.name and part.failure is None for part in parts):
        yield "A large gate with shared events was not solved apart, and has no figure."
    if whole.left_out:
        yield (
            f"The parts that matter most were drawn first. {leaf}s that are not drawn, though "
            f"every figure includes them: {whole.left_out:,}."
        )


def _parts(part: BlockPicture) -> Iterator[BlockPicture]:
    yield part
    for inner in part.parts:
        yield from _parts(inner)
