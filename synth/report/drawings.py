"""Block diagrams and state graphs, as SVG."""

from __future__ import annotations

from dataclasses import dataclass, field

from markupsafe import Markup

from synth.models import BlockPicture, ChainPicture
from synth.results import Design, ShownUnit

from .numbers import amount, number

_LETTER = 8.6  # about the width of one
_GAP = 18


@dataclass
class _Piece:
    """Drawn from its left end at (0, 0), where the line enters."""

    width: float
    above: float
    below: float
    parts: list[Markup] = field(default_factory=list)

    def put(self, other: _Piece, x: float, y: float) -> None:
        self.parts.append(
            Markup('<g transform="translate({:g} {:g})">{}</g>').format(
                x, y, Markup().join(other.parts)
            )
        )

    def line(self, path: str) -> None:
        self.parts.append(Markup('<path class="wire" d="{}"/>').format(path))


def _text(x: float, y: float, words: str, style: str = "") -> Markup:
    return Markup('<text x="{:g}" y="{:g}" class="{}">{}</text>').format(x, y, style, words)


def _svg(left: float, top: float, width: float, height: float, parts: list[Markup]) -> Markup:
    frame = '<svg class="drawing" role="img" viewBox="{:g} {:g} {w:g} {:g}" width="{w:g}">{}</svg>'
    return Markup(frame).format(left, top, height, Markup().join(parts), w=width)


def block_diagram(picture: BlockPicture, model: str, design: Design) -> Markup:
    """Each block shows its unavailability. A long series is broken into rows."""

    def piece(part: BlockPicture) -> _Piece:
        if part.sort == "block":
            name = f"{model}.block.{part.label}"
            down = design.complements.get(name, 1 - float(design.values.get(name) or 0))
            width = max(_LETTER * len(part.label), 64) + 20
            box = Markup('<rect class="block" y="-23" width="{:g}" height="46" rx="4"/>').format(
                width
            )
            return _Piece(
                width,
                23,
                23,
                [
                    box,
                    _text(width / 2, -3, part.label),
                    _text(width / 2, 15, number(down, 3), "small"),
                ],
            )
        inner = [piece(one) for one in part.parts]
        return _in_series(inner) if part.sort == "series" else _side_by_side(inner, part.label)

    rows: list[list[_Piece]] = [[]]
    for one in map(piece, picture.parts if picture.sort == "series" else [picture]):
        if rows[-1] and sum(p.width + _GAP for p in rows[-1]) + one.width > 1250:
            rows.append([])
        rows[-1].append(one)
    page, end = _Piece(0, 0, 0), 0.0
    for k, row in enumerate(map(_in_series, rows)):
        y = page.below + row.above + 2 * _GAP * bool(k)
        page.line(f"M{end:g} {page.below + _GAP:g}H0V{y:g}H{_GAP}" if k else f"M0 {y:g}H{_GAP}")
        page.put(row, _GAP, y)
        end = row.width + 2 * _GAP
        page.line(
            f"M{end - _GAP:g} {y:g}H{end:g}" + f"V{y + row.below + _GAP:g}" * (k + 1 < len(rows))
        )
        page.width, page.below = max(page.width, end), y + row.below
    return _svg(-4, -4, page.width + 8, page.below + 8, page.parts)


def _in_series(pieces: list[_Piece]) -> _Piece:
    whole = _Piece(-_GAP, max(p.above for p in pieces), max(p.below for p in pieces))
    for piece in pieces:
        if whole.width > 0:
            whole.line(f"M{whole.width:g} 0h{_GAP}")
        whole.put(piece, whole.width + _GAP, 0)
        whole.width += piece.width + _GAP
    return whole


def _side_by_side(pieces: list[_Piece], needed: str) -> _Piece:
    inner = max(piece.width for piece in pieces) + 2 * _GAP
    height = sum(p.above + p.below + 10 for p in pieces) - 10
    whole, y = _Piece(inner + 62 * bool(needed), height / 2, height / 2), -height / 2
    for piece in pieces:
        x, y = (inner - piece.width) / 2, y + piece.above
        whole.line(f"M0 0V{y:g}H{x:g}M{x + piece.width:g} {y:g}H{inner:g}V0")
        whole.put(piece, x, y)
        y += piece.below + 10
    if needed:
        whole.line(f"M{inner:g} 0h14")
        whole.parts.append(Markup('<circle class="block" cx="{:g}" r="24"/>').format(inner + 38))
        whole.parts.append(_text(inner + 38, 5, f"{needed}/{len(pieces)}"))
    return whole


def state_graph(picture: ChainPicture) -> Markup:
    """Columns of states, by distance from the start. An arrow shows its mean time or its chance."""
    widths = [_LETTER * len(name) / 2 + 16 for name in picture.states]
    columns, stride = _columns(picture), 2 * max(widths) + 230
    places = [0j] * len(widths)
    for x, column in enumerate(columns):
        for y, state in enumerate(column):
            places[state] = complex(x * stride, 170 * (y - (len(column) - 1) / 2))

    def edge_of(state: int, towards: complex) -> complex:
        way = towards - places[state]
        return places[state] + way / max(abs(way.real) / (widths[state] + 3), abs(way.imag) / 23)

    wires, labels = [], []
    for source, target, rate in picture.moves:
        a, b = places[source], places[target]
        bend = (a + b) / 2 + (b - a) / abs(b - a) * -1j * _bow(a, b, stride)
        start, end = edge_of(source, bend), edge_of(target, bend)
        head = (bend - end) / abs(bend - end) * 12
        stops = (start, bend, end, end + head * (1 + 0.4j), end, end + head * (1 - 0.4j))
        path = "M{}Q{} {}M{}L{}L{}".format(*(f"{z.real:g} {z.imag:g}" for z in stops))
        wires.append(Markup('<path class="wire" d="{}"/>').format(path))
        spot = 0.5 * start + 0.42 * bend + 0.08 * end
        labels.append(
            _text(
                spot.real,
                spot.imag + 4,
                number(rate, 3) if picture.stepped else _mean_time(1 / rate),
                "small clear",
            )
        )
    for place, width, name, up in zip(places, widths, picture.states, picture.up, strict=True):
        box = '<rect class="{}" x="{:g}" y="{:g}" width="{:g}" height="40" rx="20"/>'
        labels.append(
            Markup(box).format(
                "block" if up else "block down", place.real - width, place.imag - 20, 2 * width
            )
        )
        labels.append(_text(place.real, place.imag + 5, name))
    ends = [(places[source], places[target]) for source, target, _ in picture.moves]
    room = max((_bow(a, b, stride) for a, b in ends), default=0) / 2 + 30
    left, top = max(widths) + room, max(place.imag for place in places) + room
    return _svg(-left, -top, (len(columns) - 1) * stride + 2 * left, 2 * top, wires + labels)


def _columns(picture: ChainPicture) -> list[list[int]]:
    columns, left = [[0]], set(range(1, len(picture.states)))
    while left:
        reached = {target for source, target, _ in picture.moves if source in columns[-1]} & left
        columns.append(sorted(reached or left))
        left.difference_update(columns[-1])
    return columns


def _bow(a: complex, b: complex, stride: float) -> float:
    """An arrow that passes other states swings wide of them."""
    passes = abs((b - a).real) > 1.5 * stride or (a.real == b.real and abs(b - a) > 200)
    return 60 + 0.22 * abs(b - a) if passes else 32


def _mean_time(seconds: float) -> str:
    unit = (
        ShownUnit("h", 3600)
        if seconds >= 3600
        else ShownUnit("min", 60)
        if seconds >= 60
        else ShownUnit("s")
    )
    return amount(seconds, unit, digits=3)
