"""A sheet of a drawing as a picture. Its SVG is our own, and has only a few sorts of element."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, FancyBboxPatch, PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from ..drawings.svg import printable
from ..plots import BLUE
from .canvas import Picture, picture
from .look import INK, PALE, PALE_RED, RED, SOFT, WHITE

_LETTER, SMALL_LETTER = 15, 13  # their sizes, in the drawing's own unit
_MARGIN = 4
_DASHED = {"linestyle": (0, (3, 2))}
# The classes of templates/page.css.
_STYLES: dict[str, dict[str, Any]] = {
    "wire": {"facecolor": "none", "edgecolor": SOFT},
    "block": {"facecolor": PALE, "edgecolor": BLUE},
    "elsewhere": {"facecolor": WHITE} | _DASHED,
    "group": {"facecolor": WHITE, "edgecolor": "#8a96a3", "linewidth": 1},
    "behind": {"facecolor": "none"},
    "gate": {"facecolor": WHITE, "edgecolor": INK},
    "down": {"facecolor": PALE_RED, "edgecolor": RED} | _DASHED,
    "logic": {"size": 12, "weight": "bold"},
    "caption": {"size": SMALL_LETTER, "weight": "bold", "ha": "left"},
    "small": {"size": SMALL_LETTER, "color": SOFT},
    "clear": {"bbox": {"facecolor": WHITE, "edgecolor": "none", "pad": 1}},
}


def scale_of(sheet: str, width: float, height: float) -> float:
    """The points to a unit of the drawing at which it fills the room."""
    _, _, across, down = _frame(fromstring(printable(sheet)))
    return min(width / across, height / down)


def sketch(sheet: str, scale: float) -> Picture:
    root = fromstring(printable(sheet))
    _, _, width, height = _frame(root)
    return picture(partial(_draw, root, scale), width * scale, height * scale, _LETTER * scale)


def _frame(root: Element) -> tuple[float, float, float, float]:
    left, top, width, height = map(float, root.attrib["viewBox"].split())
    return left - _MARGIN, top - _MARGIN, width + 2 * _MARGIN, height + 2 * _MARGIN


def _draw(root: Element, scale: float, figure: Figure) -> None:
    left, top, width, height = _frame(root)
    figure.set_layout_engine("none")
    page = Affine2D().translate(-left, -top - height).scale(1 / width, -1 / height)
    for order, (element, x, y) in enumerate(_placed(root, 0, 0)):
        artist = _artist(element, scale)
        artist.set(transform=Affine2D().translate(x, y) + page + figure.transFigure, zorder=order)
        figure.add_artist(artist)


def _placed(group: Element, x: float, y: float) -> Iterator[tuple[Element, float, float]]:
    for element in group:
        if element.tag == "g":
            right, down = map(float, element.attrib["transform"][len("translate(") : -1].split())
            yield from _placed(element, x + right, y + down)
        elif element.tag != "title":
            yield element, x, y


def _artist(element: Element, scale: float) -> Artist:
    def at(*names: str) -> list[float]:
        return [float(element.get(name, 0)) for name in names]

    style: dict[str, Any] = {}
    for name in element.get("class", "").split():
        style |= _STYLES[name]
    if element.tag == "text":
        x, y = at("x", "y")
        style = {"ha": "center"} | style | {"size": style.get("size", _LETTER) * scale}
        return Text(x, y, " ".join((element.text or "").split()), **style)
    style["linewidth"] = style.get("linewidth", 1.6) * scale
    if element.tag == "path":
        return PathPatch(outline(element.attrib["d"]), **style)
    if element.tag == "rect":
        x, y, width, height, radius = at("x", "y", "width", "height", "rx")
        return FancyBboxPatch((x, y), width, height, f"round,pad=0,rounding_size={radius}", **style)
    x, y, across, down = at("cx", "cy", *{"circle": "rr", "ellipse": ("rx", "ry")}[element.tag])
    return Ellipse((x, y), 2 * across, 2 * down, **style)


def outline(steps: str) -> Path:
    """Of SVG's path data. The one arc that is drawn is the upper half of an ellipse."""
    stops: list[tuple[complex, Any]] = []
    here = 0j
    for letter, written in re.findall(r"([A-DF-Za-df-z])([^A-DF-Za-df-z]*)", steps):
        numbers = [float(n) for n in re.findall(r"-?[\d.]+(?:e[-+]?\d+)?", written)]
        origin, step = here if letter.islower() else 0j, letter.upper()
        if step == "H":
            stops.append((complex(origin.real + numbers[0], here.imag), Path.LINETO))
        elif step == "V":
            stops.append((complex(here.real, origin.imag + numbers[0]), Path.LINETO))
        elif step == "A":
            centre = (here + origin + complex(*numbers[-2:])) / 2
            half = Affine2D().scale(*numbers[:2]).transform(Path.arc(180, 360).vertices)
            stops += [(centre + complex(x, y), Path.CURVE4) for x, y in half[1:]]
        elif step == "Z":
            stops.append((here, Path.CLOSEPOLY))
        else:
            code = {"M": Path.MOVETO, "L": Path.LINETO, "Q": Path.CURVE3}[step]
            pairs = zip(numbers[::2], numbers[1::2], strict=True)
            stops += [(origin + complex(x, y), code) for x, y in pairs]
        here = stops[-1][0]
    return Path([(z.real, z.imag) for z, _ in stops], [code for _, code in stops])
