"""Reads what a bidder offers for a variable: which one is meant, and the figure in SI."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from synth.errors import StudyError, quoted, suggest
from synth.expressions import PLAIN, RATE, TIME, Unit, read_unit
from synth.files import name_key, time_size
from synth.files.figures import Amount, Stated, is_blank, read_figure
from synth.files.time_units import rate_size
from synth.problem import Named, Variable

from ..specification.requirements import Line

OFFER = "offer"  # the bidder of a single offer
# How far beyond its variable's range a reading of 1,250 is still credible. The two readings are a
# thousand apart, so more refuses more cells as ambiguous, and less takes more of them on trust.
_CREDIBLE = 10
_WITH_UNIT = re.compile(r"(.+?) ?(?:\(([^()]+)\)|\[([^\[\]]+)\]|, ([^,]+))")
_OTHER_SIDE = {"lower": "upper", "upper": "lower", "": ""}


@dataclass(frozen=True)
class Offer:
    written: str = ""  # with its unit
    values: tuple[float | str, ...] = ()  # none, one, or the ends of a range
    unbounded: str = ""  # the side, "lower" or "upper", on which it promises nothing
    remark: str = ""


Bid = Mapping[str, Offer]  # by variable


class Index:
    """The variables, by all that a bidder may call them."""

    def __init__(
        self, variables: Mapping[str, Variable], lines: Sequence[Line], label: Callable[[str], str]
    ) -> None:
        self.variables = variables
        self._spellings = [(name, name) for name in variables]
        self._spellings += [(line.id, line.variable) for line in lines]
        self._spellings += [(label(name), name) for name in variables]
        numbered = [
            (f"{line.id} {words}", line.variable)
            for line in lines
            for words in (line.variable, label(line.variable))
        ]
        self._meant: dict[str, dict[str, None]] = {}
        for spelling, name in self._spellings + numbered:
            self._meant.setdefault(name_key(spelling), {})[name] = None

    def find(self, written: str) -> tuple[list[str], str]:
        """The variables that it may mean, and the unit that follows the name."""
        parted = _WITH_UNIT.fullmatch(written.strip())
        ways = [(written, ""), *([(parted[1], parted[parted.lastindex or 0])] if parted else [])]
        for name, unit in ways:
            if meant := [name] if name in self.variables else self._meant.get(name_key(name)):
                return list(meant), unit.strip()
        return [], ""

    def meant(self, written: str) -> tuple[str, str]:
        names, unit = self.find(written)
        if not names:
            cure = suggest(written, (spelling for spelling, _ in self._spellings))
            raise StudyError(f"{quoted(written)} is no variable, requirement id or label; {cure}")
        if names[1:]:
            raise StudyError(f"{quoted(written)} may mean {' or '.join(names)}; write one of those")
        return names[0], unit


@dataclass(frozen=True)
class Reader:
    """Of one variable's figures. Its complaints are to follow the cell that they are about."""

    variable: Variable
    shown_in: str  # the unit of its requirement
    unit: str = ""  # of bare numbers, if that was stated
    decimal: str = ""  # the mark, if that was stated
    marks: frozenset[str] = frozenset()  # those that the bidder's other figures show
    in_table: bool = False  # where a bare share may as well be a percentage

    def read(self, cell: object) -> Offer:
        written = "" if cell is None else " ".join(str(cell).split())
        if isinstance(self.variable, Named):
            return self._choice(self.variable.labels, written)
        if is_blank(cell):
            return Offer(written)
        stated = read_figure(cell)
        if stated is None:
            example = f"12.5 {self.shown_in}".strip()
            raise StudyError(f'is no figure; write one such as "{example}", or leave it empty')
        own = stated.amounts[-1].unit
        if not isinstance(cell, str):
            written = f"{stated.amounts[0].numbers[''].normalize():f} {own}".strip()
        return self._figure(stated, written if own else f"{written} {self.unit}".strip())

    def _choice(self, labels: Sequence[str], written: str) -> Offer:
        known = [label for label in labels if label == written] or [
            label for label in labels if name_key(label) == name_key(written)
        ]
        if len(known) == 1:
            return Offer(written, (known[0],))
        return Offer(written, () if is_blank(written) else (written,))

    def _figure(self, stated: Stated, written: str) -> Offer:
        first, last = stated.amounts[0], stated.amounts[-1]
        is_share = stated.has_tolerance and last.unit == "%"
        if is_share and self.variable.dimension == PLAIN:
            raise StudyError("may be a share of the figure or of the whole; write a range, A to B")
        unit, inverse = self._unit(first.unit or ("" if is_share else last.unit) or self.unit)
        number, remark = self._number(first, unit, inverse)
        ends = [number * unit.size]
        if stated.amounts[1:]:
            other, other_inverse = (
                (Unit("%", ends[0] / 100, PLAIN), inverse)
                if is_share
                else self._unit(last.unit or self.unit)
            )
            if other_inverse != inverse:
                raise StudyError("mixes a time with a rate; give both ends in one unit")
            second = self._number(last, other, inverse, stated.has_tolerance)[0] * other.size
            if not stated.has_tolerance and ends[0] > second >= 0:
                raise StudyError(
                    "may be a subtraction; write the figure itself, or a range from its lower end"
                )
            ends = [ends[0] - second, ends[0] + second] if stated.has_tolerance else [*ends, second]
        if self.variable.dimension.powers and self.variable.low >= 0 > min(ends):
            raise StudyError("is negative, as this figure cannot be; mend it")
        if inverse and min(ends) <= 0:
            raise StudyError(f"has no reciprocal; give the figure in {self.shown_in}")
        ends = sorted(1 / end if inverse else end for end in ends)
        if max(map(abs, ends)) > 1e300:
            raise StudyError("is out of range; mend it")
        unbounded = stated.bound if inverse else _OTHER_SIDE[stated.bound]
        remarks = filter(None, [remark, "taken as its reciprocal" * inverse])
        return Offer(written, tuple(map(float, ends)), unbounded, "; ".join(remarks))

    def _unit(self, symbol: str) -> tuple[Unit, bool]:
        """And whether it is of the reciprocal, as a failure rate is of an MTBF."""
        wanted = self.variable.dimension
        is_named = self.variable.name.casefold().endswith(f"_{symbol.casefold()}")
        plain = f"give it as a bare number, in what {self.variable.name} is counted in"
        if not symbol and (wanted != PLAIN or (self.shown_in and self.in_table)):
            if self.in_table:
                raise StudyError(f"has no unit; add one, such as {self.shown_in}")
            raise StudyError(f"has no unit; add its own, which is {wanted.symbol} if it is in SI")
        try:
            unit = _as_unit(symbol)
        except StudyError as error:
            if wanted == PLAIN and is_named:  # 12 dB for gain_db
                return read_unit(""), False
            if wanted == PLAIN and not self.shown_in:  # -99 dBW is no -99 of level_dbm
                raise StudyError(f"is in {symbol}; {plain}") from None
            raise StudyError(f"cannot be read: {error}") from None
        if unit.dimension == wanted and not unit.dimension.clashes(wanted):
            return unit, False
        is_rate = rate_size(symbol if wanted == TIME else self.shown_in)
        if is_rate and {wanted, unit.dimension} == {TIME, RATE}:
            return unit, True
        cure = f"use a unit like {self.shown_in}" if self.shown_in else plain
        raise StudyError(f"is {unit.dimension.noun}, but {wanted.noun} is needed; {cure}")

    def _number(
        self, amount: Amount, unit: Unit, inverse: bool, is_tolerance: bool = False
    ) -> tuple[Fraction, str]:
        """With a remark, if only its size told which of two numbers it is."""
        low, high, numbers = self.variable.low, self.variable.high, amount.numbers

        def is_credible(number: Decimal) -> bool:
            value = Fraction(number) * unit.size
            value = 1 / value if inverse else value
            wider = [end * factor for end in (low, high) for factor in (_CREDIBLE, 1 / _CREDIBLE)]
            return min(wider) <= value <= max(wider)

        remark, marks = "", set(numbers)
        if len(marks) > 1 and self.decimal:
            marks = {self.decimal}
        elif len(marks) > 1:
            credible = {mark for mark in marks if not is_tolerance and is_credible(numbers[mark])}
            marks = (credible or marks) & (self.marks or marks)
            if len(marks) != 1:
                raise StudyError(
                    "is ambiguous: its mark may be for decimals or for thousands; "
                    "add --decimal point or --decimal comma"
                )
            if len(self.marks) != 1:
                remark = f"read as {numbers[min(marks)].normalize():f}, which alone fits its range"
        number = numbers[marks.pop()]
        is_bare = self.in_table and not (unit.symbol or is_tolerance)
        if is_bare and 0 <= low <= number / 100 <= 1 < number and high <= 1:
            raise StudyError(f'may be a percentage; write "{number} %" or "{100 * number} %"')
        return Fraction(number), remark


def _as_unit(symbol: str) -> Unit:
    """As a study writes it, or as a table may: hrs, тис. год, per million hours."""
    with suppress(StudyError):
        if symbol in ("", "1") or not symbol[0].isdigit():
            return read_unit(symbol)
    for size, dimension in ((time_size(symbol), TIME), (rate_size(symbol), RATE)):
        if size:
            return Unit(symbol, Fraction(size), dimension)
    if symbol[0].isdigit() and not symbol.startswith("1/"):
        raise StudyError(f"{quoted(symbol)} is no unit; put any factor into the figure")
    return read_unit(symbol)
