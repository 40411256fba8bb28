"""A sheet of a block diagram, as SVG. The line enters and leaves each piece at y = 0."""

from __future__ import annotations

from markupsafe import Markup

from synth.models import BlockPicture

from .svg import LETTER, Piece, details_of, labelled_box, svg, text, title_of, width_of

_WIDTH = 1040  # wider takes fewer rows, and smaller letters on paper
_LETTERS, _LONGEST_CAPTION = 22, 60
_GAP = 18
_CAPTION = 24


def block_diagram(sheet: BlockPicture) -> Markup:
    inner = _piece(sheet, _WIDTH)
    page = Piece(inner.width + 2 * _GAP, inner.above + 8, inner.below + 4)
    page.line(f"M0 0h{_GAP}m{inner.width:g} 0h{_GAP}")
    page.put(inner, _GAP, 0)
    return svg(0, -page.above, page.width, page.above + page.below, page.parts)


def _piece(part: BlockPicture, room: float) -> Piece:
    if not part.parts:
        return labelled_box(part, _LETTERS)
    is_framed = bool(part.name or part.remark or part.repeats > 1)
    room -= 2 * _GAP * is_framed
    if part.sort == "series":
        whole = _in_rows([_piece(inner, room - 2 * _GAP) for inner in part.parts], room)
    else:
        size = sum(int(p.label) if p.sort == "more" else p.repeats for p in part.parts)
        is_plain = part.sort == "parallel" and size == len(part.parts)
        vote = "" if is_plain else f"{part.label or 1}/{size}"
        whole = _side_by_side([_piece(p, room - 2 * _GAP - 80) for p in part.parts], vote)
    return _framed(whole, part) if is_framed else whole


def _framed(inner: Piece, part: BlockPicture) -> Piece:
    title = title_of(part)
    title = f"{title[:_LONGEST_CAPTION]}…" if title[_LONGEST_CAPTION:] else title
    caption = ": ".join(filter(None, [title, ", ".join(details_of(part))]))
    width = max(inner.width, 0.92 * width_of(caption)) + 2 * _GAP
    whole = Piece(width, inner.above + _CAPTION + 8, inner.below + 10)
    if part.repeats > 1:
        whole.box(5, -whole.above - 5, width, whole.above + whole.below, "group behind")
    whole.box(0, -whole.above, width, whole.above + whole.below, "group")
    whole.parts.append(text(10, 18 - whole.above, caption, "caption"))
    x = (width - inner.width) / 2
    whole.line(f"M0 0H{x:g}m{inner.width:g} 0H{width:g}")
    whole.put(inner, x, 0)
    whole.above += 5 * (part.repeats > 1)
    return whole


def _in_rows(pieces: list[Piece], room: float) -> Piece:
    """A long series is broken into rows."""
    broken: list[list[Piece]] = [[]]
    for piece in pieces:
        if broken[-1] and sum(p.width + _GAP for p in broken[-1]) + piece.width > room - 2 * _GAP:
            broken.append([])
        broken[-1].append(piece)
    rows = list(map(_in_series, broken))
    if len(rows) == 1:
        return rows[0]
    whole, y = Piece(max(row.width for row in rows) + 2 * _GAP, rows[0].above, 0), 0.0
    whole.line(f"M0 0H{_GAP / 2}")
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        whole.put(row, _GAP / 2, y)
        start, whole.below = f"M{row.width + _GAP / 2:g} {y:g}", y + row.below
        if following:
            y = whole.below + 1.5 * _GAP + following.above
            whole.line(f"{start}h{_GAP / 2}V{whole.below + 0.7 * _GAP:g}H0V{y:g}h{_GAP / 2}")
        else:
            whole.line(f"{start}H{whole.width:g}V0")
    return whole


def _in_series(pieces: list[Piece]) -> Piece:
    whole = Piece(-_GAP, max(p.above for p in pieces), max(p.below for p in pieces))
    for piece in pieces:
        if whole.width > 0:
            whole.line(f"M{whole.width:g} 0h{_GAP}")
        whole.put(piece, whole.width + _GAP, 0)
        whole.width += piece.width + _GAP
    return whole


def _side_by_side(pieces: list[Piece], vote: str) -> Piece:
    inner = max(piece.width for piece in pieces) + 2 * _GAP
    height = sum(p.above + p.below + 12 for p in pieces) - 12
    above = height / 2 if pieces[1:] else pieces[0].above
    whole, y = Piece(inner, above, height - above), -above
    for piece in pieces:
        x, y = (inner - piece.width) / 2, y + piece.above
        whole.line(f"M0 0V{y:g}H{x:g}M{x + piece.width:g} {y:g}H{inner:g}V0")
        whole.put(piece, x, y)
        y += piece.below + 12
    if vote:
        radius = max(24, LETTER * len(vote) / 2 + 5)
        whole.line(f"M{inner:g} 0h14")
        whole.add(
            '<ellipse class="block" cx="{:g}" rx="{:g}" ry="22"/>', inner + 14 + radius, radius
        )
        whole.parts.append(text(inner + 14 + radius, 5, vote))
        whole.width += 14 + 2 * radius
    return whole
