"""A sheet of a fault tree, as SVG: from the top down, with the usual symbols."""

from __future__ import annotations

from dataclasses import dataclass

from markupsafe import Markup

from synth.models import BlockPicture

from .svg import Piece, labelled_box, svg, text

_COLUMNS = 7  # more need fewer events one below another, and smaller letters on paper
_TALLEST_STACK = 6
_BOX, _COLUMN, _LETTERS = 132, 156, 14
_GATE, _DROP = 44, 14  # the heights of a gate's symbol, and of the lines below it
_OR = "M-24 44Q-22 14 0 6Q22 14 24 44Q0 32-24 44Z"
_SYMBOLS = {
    "and": "M-24 42V28A24 22 0 0 1 24 28V42Z",
    "or": _OR,
    "vote": _OR,
    "not": "M-24 42V16L0 6L24 16V42Z",
}


@dataclass
class _Branch:
    piece: Piece  # which hangs down from y = 0
    stem: float  # where the line from above enters


def fault_tree(sheet: BlockPicture) -> Markup:
    """Events stand side by side where there is room, and else one below another."""
    fitting = (n for n in range(1, _TALLEST_STACK) if _columns(sheet, n) <= _COLUMNS)
    page = _branch(sheet, next(fitting, _TALLEST_STACK)).piece
    return svg(0, -8, page.width, page.below + 12, page.parts)


def _grouped(gate: BlockPicture, stack: int) -> list[list[BlockPicture]]:
    """The inputs that stand under each line."""
    if stack == 1:
        return [[part] for part in gate.parts]
    ends = [part for part in gate.parts if not part.parts]
    stacks = [ends[k : k + stack] for k in range(0, len(ends), stack)]
    return [[part] for part in gate.parts if part.parts] + stacks


def _columns(part: BlockPicture, stack: int) -> int:
    return sum(_columns(first, stack) for first, *_ in _grouped(part, stack)) or 1


def _branch(part: BlockPicture, stack: int) -> _Branch:
    if not part.parts:
        return _stacked([part])
    branches = [
        _stacked(parts) if parts[1:] else _branch(parts[0], stack)
        for parts in _grouped(part, stack)
    ]
    box, whole, stems = labelled_box(part, _LETTERS, _BOX), Piece(0, 0, 0), []
    height = 2 * box.below if part.name or part.failure is not None or part.repeats > 1 else 0
    bar = height + _GATE + _DROP
    for branch in branches:
        stems.append(whole.width + branch.stem)
        whole.line(f"M{stems[-1]:g} {bar:g}v{_DROP}")
        whole.put(branch.piece, whole.width, bar + _DROP)
        whole.width += branch.piece.width
        whole.below = max(whole.below, bar + _DROP + branch.piece.below)
    x = min(max((stems[0] + stems[-1]) / 2, _COLUMN / 2), whole.width - _COLUMN / 2)
    whole.line(f"M{x:g} {height:g}V{bar:g}M{min(x, stems[0]):g} {bar:g}H{max(x, stems[-1]):g}")
    if height:
        whole.put(box, x - _BOX / 2, box.above)
    whole.put(_symbol(part), x, height)
    return _Branch(whole, x)


def _symbol(gate: BlockPicture) -> Piece:
    piece = Piece(0, 0, 0)
    piece.line(_SYMBOLS[gate.sort], "gate")
    if gate.sort == "vote":
        size = sum(int(p.label) if p.sort == "more" else p.repeats for p in gate.parts)
        piece.parts.append(text(30, 32, f"{gate.label} or more of {size}", "caption"))
    piece.parts.append(text(0, 32, f"≥{gate.label}" if gate.label else gate.sort.upper(), "logic"))
    return piece


def _stacked(ends: list[BlockPicture]) -> _Branch:
    """Each has a circle for a basic event, or a triangle for a transfer."""
    whole, left, middle = Piece(_COLUMN, 0, 0), (_COLUMN - _BOX) / 2, _COLUMN / 2
    for part in ends:
        box = labelled_box(part, _LETTERS, _BOX)
        y = whole.below + box.above
        if ends[1:]:
            whole.line(f"M3 0V{y:g}H{left:g}")
        whole.put(box, left, y)
        y += box.below
        if part.sort == "block":
            whole.add('<circle class="gate" cx="{:g}" cy="{:g}" r="7"/>', middle, y + 7)
        else:
            whole.line(f"M{middle:g} {y:g}l9 14h-18Z", "gate")
        whole.below = y + 24
    return _Branch(whole, 3 if ends[1:] else middle)
