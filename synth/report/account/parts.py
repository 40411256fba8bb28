"""What an account of the findings is made of. It knows no format.

Every string is plain text, already worded, and may be a user's: each format must escape it.
A title, a note or a header may be empty, and is then left out.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from synth.results.record import Status

from ..drawings.drawing import Drawing
from ..front import Axis
from ..tables import Table


@dataclass(frozen=True)
class Sentences:
    lines: Sequence[str]  # each a paragraph, or a bullet on a slide


@dataclass(frozen=True)
class Caution:
    """A warning, to be set off from the rest."""

    text: str


@dataclass(frozen=True)
class Listing:
    """Text whose lines and spaces matter."""

    text: str


@dataclass(frozen=True)
class FrontChart:
    """Design k is the point (x.values[k], y.values[k])."""

    title: str
    x: Axis
    y: Axis
    groups: Mapping[str, Sequence[int]]  # the designs of each colour, by their name in the legend
    chosen: int
    chosen_label: str
    legend: str = ""  # what the colours tell apart
    graded: bool = False  # the groups are in order, and suit shades from dark to light
    note: str = ""


@dataclass(frozen=True)
class ParallelChart:
    """A line for each design across all the objectives, with the best values at the top."""

    title: str
    axes: Sequence[Axis]
    chosen: int
    chosen_label: str
    note: str = ""


@dataclass(frozen=True)
class Bar:
    label: str
    value: float  # in the unit that the chart's axis names; it may be negative
    text: str  # the value in words, to stand at the bar's end


@dataclass(frozen=True)
class BarChart:
    """Horizontal bars from zero, the first at the top."""

    title: str
    axis: str
    bars: Sequence[Bar]
    note: str = ""


@dataclass(frozen=True)
class TornadoChart:
    """For each input, two horizontal bars from the centre; the first input is at the top."""

    title: str
    axis: str
    centre: float
    inputs: Sequence[str]
    ends: Mapping[str, Sequence[float | None]]  # of each input's bar, by its name in the legend
    note: str = ""


Chart: TypeAlias = FrontChart | ParallelChart | BarChart | TornadoChart
Block: TypeAlias = Sentences | Caution | Listing | Table | Drawing | Chart

# The decision is what a short deck holds. The body follows it, and the detail is an appendix.
Prominence: TypeAlias = Literal["decision", "body", "detail"]


@dataclass(frozen=True)
class Section:
    heading: str
    prominence: Prominence
    blocks: Sequence[Block]  # at least one; no table is without rows


@dataclass(frozen=True)
class TitleBlock:
    title: str
    status: Status
    verdict: str  # the status in words
    particulars: Mapping[str, str]  # such as the reference, the revision and the date


@dataclass(frozen=True)
class Account:
    title_block: TitleBlock
    sections: Sequence[Section]  # the most prominent first
