"""A chain's states, as SVG."""

from __future__ import annotations

from markupsafe import Markup

from synth.models import ChainPicture

from ..numbers import duration, number
from .svg import LETTER, svg, text


def state_graph(picture: ChainPicture) -> Markup:
    """Columns of states, by distance from the start. An arrow shows its mean time or its chance."""
    widths = [LETTER * len(name) / 2 + 16 for name in picture.states]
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
            text(
                spot.real,
                spot.imag + 4,
                number(rate, 3) if picture.stepped else duration(1 / rate),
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
        labels.append(text(place.real, place.imag + 5, name))
    ends = [(places[source], places[target]) for source, target, _ in picture.moves]
    room = max((_bow(a, b, stride) for a, b in ends), default=0) / 2 + 30
    left, top = max(widths) + room, max(place.imag for place in places) + room
    return svg(-left, -top, (len(columns) - 1) * stride + 2 * left, 2 * top, wires + labels)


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
