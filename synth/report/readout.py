"""How a record's names and values are read out: verbatim, or labelled and rounded."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from synth.analysis import Reading, capitalised
from synth.models.terms import input_term
from synth.results import Design, Outline, Record, ShownUnit

from .conditions import Clause, clauses_of
from .numbers import amount, number, reading, value_of
from .rounding import ON_LIMIT, Limit, apart, figure, readable, suited

_NAME = re.compile(r"(?<![\w.])[^\W\d]\w*(?:\.\w+)*")
_INPUT = re.compile(r"(\w+)\.(?:(?:blocks|events)\.(\w+)\.)?(\w+)(?:\[(\d+)\])?")
_COMPARED = {"<=": "at most", ">=": "at least", "<": "below", ">": "above", "==": "equal to"}
_SHARE_OF_RANGE = 0.005  # the greatest error in a variable, which matters if its range is narrow


class Verbatim:
    """The study's own names and units, with six digits: for checking figures."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline

    def name(self, name: str) -> str:
        return name

    def unit(self, name: str) -> ShownUnit:
        return self.outline.unit(name)

    def value(self, name: str, design: Design) -> str:
        return value_of(name, design, self.outline)

    def bound(self, variable: str, value: float | None) -> str:
        return amount(value, self.outline.unit(variable))

    def requirement(self, constraint: str) -> str:
        return self.outline.constraints[constraint].text

    def achieved(self, constraint: str, found: Reading, margin: float | None) -> str:
        return reading(found, self.outline.constraints[constraint])


class Readout(Verbatim):
    """The user's labels and currency, and figures for reading. A name keeps one unit throughout."""

    def __init__(self, record: Record) -> None:
        super().__init__(record.outline)
        self.record = record
        self._units: dict[str, ShownUnit] = {}
        self._clauses: dict[str, list[Clause]] = {}  # by what they limit
        self._limiting: dict[str, list[str]] = {}  # the constraints on each subject
        for name, info in self.outline.constraints.items():
            for subject in info.units:
                self._limiting.setdefault(subject, []).append(name)
        for text in [*(info.text for info in self.outline.constraints.values()), record.picked_by]:
            for clause in clauses_of(text):
                self._clauses.setdefault(clause.subject, []).append(clause)
        self._lines = {line.variable: line for line in record.specification}

    @property
    def design(self) -> Design:
        return self.record.designs[self.record.chosen or 0]

    @property
    def free(self) -> list[str]:
        """The variables that there were to choose."""
        return [name for name, variable in self.outline.variables.items() if not variable.fixed]

    def name(self, name: str) -> str:
        return self.outline.label(name)

    def names(self, names: Sequence[str]) -> list[str]:
        return [self.name(name) for name in names]

    def formula(self, text: str) -> str:
        """With a label for each name."""
        if (label := self.name(text)) != text:
            return label
        return _NAME.sub(lambda word: self.name(word[0]), " ".join(text.split()))

    def input(self, place: str) -> str:
        """A variable, a parameter, or a model's input such as site.blocks.radio.mtbf."""
        found = _INPUT.fullmatch(place)
        if not found or place in self.outline.labels or place in self.outline.variables:
            return self.name(place)
        model, part, key, entry = found.groups()
        if model in self.outline.scenarios:
            return self.name(place)
        owner = self.part(model, part) if part else self.name(model)
        term = input_term("", key).format(owner) + f" (entry {entry})" * bool(entry)
        return capitalised(term)

    def change(self, name: str, size: float | None) -> str:
        """In the name's own unit, to stand in a column."""
        if not size:
            return "no design found" if size is None else "none"
        return ("+" if size > 0 else "-") + figure(abs(float(size)), self.unit(name))

    def part(self, model: str, name: str) -> str:
        """A block, an event or a type of that model."""
        full = f"{self._plain(model)}.{name}"  # a catalogue's part shares it with its count
        return name if full in self.outline.variables else self.outline.labels.get(full, name)

    def unit(self, name: str) -> ShownUnit:
        """Of a name, or of what a constraint limits."""
        if name not in self._units:
            plain = self._plain(name)
            if plain != name and (plain in self.outline.units or plain in self._clauses):
                self._units[name] = self.unit(plain)
            else:
                like = self._like(name)
                unit = suited(self._own_unit(name), (v for one in like for v in self._seen(one)))
                self._units |= dict.fromkeys(like, self._worded(name, unit))
        return self._units[name]

    def value(self, name: str, design: Design) -> str:
        return self._value(name, design, math.inf)

    def column(self, name: str, designs: Sequence[Design]) -> list[str]:
        """Values that differ are printed differently."""
        room = apart(
            [design.values.get(name) for design in designs],
            [design.complements.get(name) for design in designs],
        )
        return [self._value(name, *pair) for pair in zip(designs, room, strict=True)]

    def difference(self, name: str, size: float) -> str:
        unit = suited(self._own_unit(name), [size])
        return figure(abs(float(size)), self._worded(name, unit), digits=3)

    def bound(self, variable: str, value: float | None) -> str:
        unit, size = self.unit(variable), abs(value or 0)
        if not _is_short(size / unit.size):  # such as 20 min, in hours
            unit = readable(suited(self.outline.unit(variable), [size], keep=False))
        return figure(value, unit, within=ON_LIMIT * size)

    def limit(self, subject: str, asked: Reading) -> str:
        """With all its digits, and in the unit of what it limits."""
        size = min(abs(asked.value or 0), asked.complement or math.inf)
        return figure(asked.value, self.unit(subject), asked.complement, within=size * 1e-9)

    def requirement(self, constraint: str) -> str:
        return self.condition(self.outline.constraints[constraint].text)

    def condition(self, text: str) -> str:
        """Its limits keep their digits and their units."""
        return " ".join(map(self._clause, clauses_of(text)))

    def achieved(self, constraint: str, found: Reading, margin: float | None) -> str:
        if found.value is None:
            return ""
        unit, limits, room = self.unit(found.of), self._limits(found.of), self._room(found, margin)
        words = figure(found.value, unit, found.complement, limits=limits, within=room)
        return f"{self.formula(found.of)}: {words}" if self.limits_several(constraint) else words

    def limits_several(self, constraint: str) -> bool:
        """One thing in several scenarios counts as one."""
        subjects = self.outline.constraints[constraint].units
        return len({_NAME.sub(lambda word: self._plain(word[0]), text) for text in subjects}) > 1

    def reached(self, found: Reading, *more: Limit, towards: int = 0) -> str:
        unit, limits = self.unit(found.of), [*self._limits(found.of), *more]
        return figure(found.value, unit, found.complement, limits=limits, towards=towards)

    def in_units(self, names: Sequence[str]) -> Record:
        """The record, with these names in the units in which they are read out."""
        units = self.outline.units | {name: self.unit(name) for name in names}
        return replace(self.record, outline=replace(self.outline, units=units))

    def _plain(self, name: str) -> str:
        scenario, _, rest = name.partition(".")
        return rest if rest and scenario in self.outline.scenarios else name

    def _like(self, name: str) -> list[str]:
        """The same figure of a model's other items, which stand in one column with it."""
        if name not in self.outline.variables or "." not in name:
            return [name]
        end, unit = f".{name.rpartition('.')[2]}", self.outline.unit(name)
        names = (other for other in self.outline.variables if other.endswith(end))
        return [other for other in names if self.outline.unit(other) == unit]

    def _own_unit(self, name: str) -> ShownUnit:
        """That of its limit, if it has one, so that the two are easily compared."""
        if name not in self.outline.variables:
            for clause in self._clauses.get(name, ()):
                if clause.unit:
                    return clause.unit
        if name not in self.outline.units and name in self._limiting:
            return self.outline.constraints[self._limiting[name][0]].units[name]
        return self.outline.unit(name)

    def _worded(self, name: str, unit: ShownUnit) -> ShownUnit:
        currency = "" if unit.symbol else self.record.currency(name)
        return ShownUnit(currency) if currency else readable(unit)

    def _seen(self, name: str) -> list[object]:
        record, limiting = self.record, self._limiting.get(name, ())
        found = [d.limited[c] for c in limiting for d in record.designs if c in d.limited]
        if record.conflict:
            found += [best.reading for best in record.conflict.details.values()]
        values: list[object] = [design.values.get(name) for design in record.designs]
        return [*values, *(one.value for one in found if one.of == name)]

    def _limits(self, name: str) -> list[Limit]:
        clauses = self._clauses.get(self._plain(name), ())
        return [clause.limit for clause in clauses if clause.limit]

    def _room(self, found: Reading, margin: float | None) -> float:
        """The error that keeps a value clear of a limit that is known only by the margin."""
        if margin is None or found.value is None or self._limits(found.of):
            return math.inf
        size = min(abs(found.value), found.complement or math.inf)
        return size * max(0.9 * abs(margin) / (1 + abs(margin)), ON_LIMIT / 2)

    def _value(self, name: str, design: Design, within: float) -> str:
        value, limits = design.values.get(name), self._limits(name)
        for constraint in self._limiting.get(name, ()):
            if (found := design.limited.get(constraint)) and found.of == name:
                within = min(within, self._room(found, design.margins[constraint]))
        variable = self.outline.variables.get(name)
        if variable and isinstance(value, int | float):
            ends = [(variable.min, ">="), (variable.max, "<=")]
            if (line := self._lines.get(name)) and not line.choices:
                sides = ((line.lower, ">="), (line.upper, "<="))
                ends += [(end, sign) for end, sign in sides if not isinstance(end, str)]
            low, high = variable.min or 0, variable.max or 0
            within = min(within, _SHARE_OF_RANGE * (high - low) or math.inf)
            if variable.fixed or _is_short(value / self.unit(name).size):
                within = min(within, ON_LIMIT * abs(value))
            # A specification's limit may be the value itself, rounded to the safe side.
            limits += [
                Limit(Fraction(repr(end)), sign)
                for end, sign in ends
                if end is not None and (value >= end if sign == ">=" else value <= end)
            ]
        unit, complement = self.unit(name), design.complements.get(name)
        digits = 4 if variable else 3
        return figure(value, unit, complement, digits=digits, limits=limits, within=within)

    def _clause(self, clause: Clause) -> str:
        if clause.limit is None:
            return self.formula(clause.text)
        unit = self._worded(clause.subject, clause.unit or ShownUnit())
        limit = unit.after(number(float(clause.limit.value) / unit.size, 15))
        if float(number(float(clause.limit.value), 15).replace(",", "")) == 1 != clause.limit.value:
            return self.formula(clause.text)  # it has more nines than a float holds
        return f"{self.formula(clause.subject)} {_COMPARED[clause.limit.operator]} {limit}"


def _is_short(value: float) -> bool:
    """As one of a list of choices is; it is then printed whole."""
    return math.isclose(float(f"{value:.6g}"), value, rel_tol=1e-13)
