"""An inhomogeneous chain's rates, and the pieces in which they are smooth, by interval bisection.

1. Every switch is located to a few units in the last place, by splitting whatever its bounds do
   not clear. So no phase is missed for being short, however its times are written.
2. The spans between the switches are halved until no part of a rate bends within a piece. So no
   narrow peak lies between the samples. Towards a pole that gives ever shorter pieces.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from synth.expressions import Node, Scope, walk
from synth.maths import Array, Value

from .accuracy import WORST
from .formulas import Formulas
from .smoothness import Smoothness

MOST_PIECES = 2_000_000  # at a time, which bounds the memory
_FAN = 8  # parts into which a piece with a switch is split: more take fewer and dearer rounds
# As shares of the time at which they lie:
_SWITCH_WIDTH = 2.0**-52
_SHORTEST_PHASE = 2.0**-46
_POLE_WIDTH = 2.0**-24  # of the last piece: narrower suits the power law, but time has few digits
# As shares of the mission:
_FIRST_SWITCH = 2.0**-70
_FIRST_PIECE = 2.0**-45


class TooManyPieces(Exception):
    pass


@dataclass(frozen=True)
class Pieces:
    design: Array
    start: Array
    end: Array
    pole: Array  # -1 if a rate may be infinite at the start, 1 if at the end, or else 0

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Array | slice) -> Pieces:
        return Pieces(*(column[rows] for column in vars(self).values()))

    @property
    def width(self) -> Array:
        return self.end - self.start

    def split(self, parts: Array | int) -> Pieces:
        """Each into so many equal ones."""
        parts = np.broadcast_to(parts, len(self))
        if parts.sum() > MOST_PIECES:
            raise TooManyPieces
        rows = np.repeat(np.arange(len(self)), parts)
        old, count = self[rows], parts[rows]
        k = np.arange(len(rows)) - (np.cumsum(parts) - parts)[rows]
        first, last = k == 0, k == count - 1
        end = np.where(last, old.end, old.start + old.width * ((k + 1) / count))
        pole = old.pole * np.where(old.pole < 0, first, last)
        return Pieces(old.design, old.start + old.width * (k / count), end, pole)

    @staticmethod
    def joined(parts: list[Pieces]) -> Pieces:
        """In order of design and time."""
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        pieces = Pieces(*map(np.concatenate, columns))
        if len(pieces) > MOST_PIECES:
            raise TooManyPieces
        return pieces[np.lexsort((pieces.start, pieces.design))]


@dataclass(frozen=True, eq=False)
class Schedule:
    """State 0 is the start."""

    size: int
    sources: Array
    targets: Array
    laws: list[Node | Value]  # each transition's rate
    formulas: Formulas
    values: Mapping[str, Value]  # of the study's names
    faults: dict[int, str] = field(default_factory=dict)  # why a design is undefined

    def _scope(self, design: Array, step: float | None = None, **more: Array) -> Scope:
        given = {name: _of(value, design) for name, value in self.values.items()}
        return self.formulas.scope(given | more, step)

    def rates(self, design: Array, time: Array, step: float | None = None) -> Array:
        """[point, transition]. One that is not allowed is noted as a fault, and given as 0."""
        scope = self._scope(design, step, time=time)
        rates = np.empty((len(time), len(self.laws)))
        known = {law: scope.value(law) for law in set(self._first_alike.values())}
        for k, law in enumerate(self.laws):
            rates[:, k] = (
                known[self._first_alike[law]] if isinstance(law, Node) else _of(law, design)
            )
        return self.checked(rates, design, time, "is negative, infinite or undefined")

    def checked(self, rates: Array, design: Array, time: Array, fault: str) -> Array:
        wrong = ~((rates >= 0) & (rates < np.inf))
        points = np.flatnonzero(wrong.any(axis=1))
        for point in points[np.unique(design[points], return_index=True)[1]]:
            law = self.laws[wrong[point].argmax()]
            place = self.formulas.places[law] if isinstance(law, Node) else "a rate"
            self.faults.setdefault(
                int(design[point]),
                f"{place} {fault} at time = {time[point] / 3600:.6g} h; "
                "bound it with max or min, or shorten mission_time",
            )
        return np.where(wrong, 0.0, rates)

    def matrices(self, rates: Array) -> Array:
        """[..., source, target], from [..., transition]."""
        matrices = np.zeros((*rates.shape[:-1], self.size, self.size))
        for k, (source, target) in enumerate(zip(self.sources, self.targets, strict=True)):
            matrices[..., source, target] += rates[..., k]
        return matrices

    def pieces(self, designs: Array, lengths: Array) -> Pieces:
        """For these of the designs, whose missions `lengths` gives by number."""
        waiting, done = self._spans(designs, lengths), []
        waiting = replace(waiting, pole=waiting.pole - 1).split(2)
        waiting.pole[1::2] = 1
        while len(waiting):
            marks, width, end = self._smoothness(waiting), waiting.width, waiting.end
            rough = marks.coarse | marks.near_pole
            last = (waiting.pole != 0) & ~marks.coarse
            least = np.where(last, _POLE_WIDTH, _SHORTEST_PHASE) * end
            least = np.where(waiting.start == 0, _FIRST_PIECE * lengths[waiting.design], least)
            halved = rough & (width > least)
            done.append(replace(waiting, pole=waiting.pole * rough)[~halved])
            waiting = waiting[halved].split(2)
            if sum(map(len, done)) > MOST_PIECES:
                raise TooManyPieces
        pieces = Pieces.joined(done)
        self._check_resolution(pieces)
        return pieces

    def _check_resolution(self, pieces: Pieces) -> None:
        """The instants in which the switches lie belong to no piece, and must count for nothing."""
        gaps = np.maximum(pieces.start[1:] - pieces.end[:-1], 0)
        if not gaps.any():
            return
        beside = (np.append(gaps, 0) + np.append(0, gaps)) / 2
        rates = self.rates(pieces.design, pieces.start + pieces.width / 2)
        firsts = np.unique(pieces.design, return_index=True)[1]
        lost, whole = (np.add.reduceat(rates * t[:, None], firsts) for t in (beside, pieces.width))
        for design in pieces.design[firsts][np.any(lost > WORST * whole, axis=1)]:
            self.faults.setdefault(
                int(design),
                "a phase is too short for the digits of the time at which it lies; "
                "make it longer, and its rate lower in proportion",
            )

    def _spans(self, designs: Array, lengths: Array) -> Pieces:
        """From each switch to the next."""
        ends, none = lengths[designs], 0 * designs
        waiting = Pieces(designs, _FIRST_SWITCH * ends, ends, none)
        switches = [Pieces(designs, 0 * ends, 0 * ends, none), Pieces(designs, ends, ends, none)]
        while len(waiting):
            waiting = waiting[self._smoothness(waiting).switching]
            located = waiting.width <= _SWITCH_WIDTH * waiting.end
            switches.append(waiting[located])
            waiting = waiting[~located].split(_FAN)
        marks = Pieces.joined(switches)
        spans = Pieces(marks.design[1:], marks.end[:-1], marks.start[1:], marks.pole[1:])
        return spans[(np.diff(marks.design) == 0) & (spans.width > _SHORTEST_PHASE * spans.end)]

    @cached_property
    def _first_alike(self) -> dict[Node, Node]:
        """So that an expression which many transitions share is worked out once."""
        first: dict[tuple[str, ...], Node] = {}
        nodes = (law for law in self.laws if isinstance(law, Node))
        return {n: first.setdefault(tuple(part.text for part in walk(n)), n) for n in nodes}

    def _smoothness(self, pieces: Pieces) -> Smoothness:
        marks = Smoothness(self._scope(pieces.design), pieces.start, pieces.end)
        for law in set(self._first_alike.values()):
            marks.bounds(law)
        return marks


def _of(value: Value, design: Array) -> Value:
    return value[design] if np.size(value) > 1 else np.ravel(value)[0]
