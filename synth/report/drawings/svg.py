"""The pieces of which drawings are made. A user's text stays text."""

from __future__ import annotations

import re
import textwrap
from dataclasses import dataclass, field
from unicodedata import east_asian_width

from markupsafe import Markup

from synth.models import BlockPicture

from ..numbers import number

LETTER = 8.6  # about the width of one
LINE = 17
_CONTROL = re.compile(
    r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


@dataclass
class Piece:
    """Drawn from its left end at (0, 0)."""

    width: float
    above: float
    below: float
    parts: list[Markup] = field(default_factory=list)

    def put(self, other: Piece, x: float, y: float) -> None:
        self.add('<g transform="translate({:g} {:g})">{}</g>', x, y, Markup().join(other.parts))

    def line(self, path: str, style: str = "wire") -> None:
        self.add('<path class="{}" d="{}"/>', style, path)

    def box(self, x: float, y: float, width: float, height: float, style: str) -> None:
        shape = '<rect class="{}" x="{:g}" y="{:g}" width="{:g}" height="{:g}" rx="4"/>'
        self.add(shape, style, x, y, width, height)

    def add(self, form: str, *values: object) -> None:
        self.parts.append(
            Markup(form).format(*(printable(v) if type(v) is str else v for v in values))
        )


def printable(words: str) -> str:
    """XML forbids most control characters, and the rest would steer what stands near them."""
    return _CONTROL.sub(" ", words)


def text(x: float, y: float, words: str, style: str = "") -> Markup:
    return Markup('<text x="{:g}" y="{:g}" class="{}">{}</text>').format(
        x, y, style, printable(words)
    )


def svg(left: float, top: float, width: float, height: float, parts: list[Markup]) -> Markup:
    frame = '<svg class="drawing" role="img" viewBox="{:g} {:g} {w:g} {:g}" width="{w:g}">{}</svg>'
    return Markup(frame).format(left, top, height, Markup().join(parts), w=width)


def width_of(words: str) -> float:
    """About that on the page."""
    return LETTER * sum(
        1.8 if east_asian_width(c) in "WF" else 1.25 if c.isupper() else 1 if c.isascii() else 1.12
        for c in words
    )


def title_of(part: BlockPicture) -> str:
    """Such as "20 x site_01, site_02 ..."."""
    if part.sort == "more":
        return f"{int(part.label):,} more"
    name = part.label if part.sort == "block" else part.name
    if part.repeats == 1:
        return name
    names = f"{name}, {part.second}" + ",…" * (part.repeats > 2) if part.second else name
    return f"{part.repeats:,} \N{MULTIPLICATION SIGN} {names}".strip()


def details_of(part: BlockPicture) -> list[str]:
    figure = "" if part.failure is None else number(part.failure, 3) + " each" * (part.repeats > 1)
    where = f"see sheet {part.sheet}" if part.sheet else "not drawn"
    return list(filter(None, [figure, part.remark, where * (part.sort in ("transfer", "more"))]))


def labelled_box(part: BlockPicture, letters: int, width: float | None = None) -> Piece:
    """Centred on y = 0. A name is broken into lines of so many letters; a long one is cut short,
    and shows in full under the pointer."""
    title, details = title_of(part), details_of(part)
    fitting = int(letters * LETTER * len(title) / width_of(title)) if title else letters
    lines = textwrap.wrap(title, fitting, max_lines=3, placeholder="…")
    widths = [*map(width_of, lines), *(0.85 * width_of(detail) for detail in details)]
    width = width or max([64, *widths]) + 20
    half = LINE * max(len(lines) + len(details), 1) / 2 + 6
    style = {"transfer": "block elsewhere", "more": "block elsewhere"}.get(part.sort, "block")
    piece = Piece(width, half, half)
    piece.add("<title>{}</title>", title)
    if part.repeats > 1:
        piece.box(4, -half - 4, width, 2 * half, style)
    piece.box(0, -half, width, 2 * half, style)
    for k, line in enumerate([*lines, *details]):
        piece.parts.append(text(width / 2, LINE * k + 19 - half, line, "small" * (k >= len(lines))))
    return piece
