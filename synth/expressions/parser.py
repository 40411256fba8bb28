"""Reads an expression by recursive descent."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import NoReturn, TypeAlias

import numpy as np

from synth.errors import StudyError, quoted, suggest

from .dimensions import PLAIN
from .functions import BUILT_IN, COST_CURVES, Function
from .nodes import Call, Comparison, Logic, Name, Node, Number, Power, Product, Sum
from .tokens import Token, tokenise
from .units import Unit, find_unit, si_unit
from .vocabulary import may_be_name

Written: TypeAlias = str | int | float | Decimal
Words: TypeAlias = Mapping[str, Function | None]  # each name, with its function if it is a curve

MAX_NESTING = 40
KEYWORDS = ("and", "or", "not")
_COMPARISONS = ("<=", ">=", "<", ">", "==", "!=")
_POWER = ("^", "**")


def parse(written: object, names: Words | None = None) -> Node:
    """The tree of a number or an expression. `names` are the study's own, which outrank units."""
    if isinstance(written, np.generic):
        written = written.item()
    if isinstance(written, bool) or not isinstance(written, Written):
        raise StudyError(
            f"needs a number or an expression in quotes, not {quoted(str(written)).lower()}"
        )
    if not isinstance(written, str) and not Decimal(written).is_finite():
        raise StudyError(f"{written} is not a usable number; write a finite one")
    return _Parser(str(written), names or {}).whole()


def read_unit(symbol: str) -> Unit:
    """Such as "ms", "/h" or "kbit/s". An empty one, or 1, is that of a plain number."""
    number = parse("1 " + symbol.strip().removeprefix("1"))
    if not isinstance(number, Number):
        raise StudyError(f'{quoted(symbol)} is no unit; write one such as "ms" or "kbit/s"')
    return number.unit or si_unit(PLAIN)


class _Parser:
    def __init__(self, text: str, names: Words) -> None:
        self.text, self.tokens = tokenise(text)
        self.names = names
        self.position = 0
        self.depth = self.curves = 0
        self.arguments: dict[str, Node] = {}  # inside a cost curve

    def whole(self) -> Node:
        node = self.disjunction()
        if self.peek().kind != "end":
            self.unexpected()
        return node

    def disjunction(self) -> Node:
        return self.logic("or", lambda: self.logic("and", self.negation))

    def logic(self, operator: str, operand: Callable[[], Node]) -> Node:
        start = self.peek()
        operands, _ = self.chain(operand, (operator,))
        return Logic(self.since(start), operands, operator) if operands[1:] else operands[0]

    def negation(self) -> Node:
        start = self.peek()
        if not self.take("not"):
            return self.comparison()
        operand = self.nested(self.negation)
        return Logic(self.since(start), (operand,), "not")

    def comparison(self) -> Node:
        start = self.peek()
        sides, operators = self.chain(self.sum, _COMPARISONS)
        links = tuple(
            Comparison(f"{left.text} {operator} {right.text}", (left, right), operator)
            for left, operator, right in zip(sides, operators[1:], sides[1:], strict=False)
        )
        return Logic(self.since(start), links, "and") if links[1:] else (links or sides)[0]

    def sum(self) -> Node:
        start = self.peek()
        terms, signs = self.chain(self.product, ("+", "-"))
        negated = tuple(sign == "-" for sign in signs)
        return Sum(self.since(start), terms, negated) if terms[1:] else terms[0]

    def product(self) -> Node:
        start = self.peek()
        factors, signs = self.chain(self.signed, ("*", "/"))
        inverted = tuple(sign == "/" for sign in signs)
        return Product(self.since(start), factors, inverted) if factors[1:] else factors[0]

    def signed(self) -> Node:
        start = self.peek()
        if self.take("+"):
            return self.nested(self.signed)
        if not self.take("-"):
            return self.power()
        operand = self.nested(self.signed)
        if isinstance(operand, Number):
            return Number(self.since(start), -operand.exact, operand.unit)
        return Sum(self.since(start), (operand,), (True,))

    def power(self) -> Node:
        start = self.peek()
        base = self.atom()
        if not self.take(*_POWER):
            return base
        if start.kind == "number" and (number := self.power_with_unit(start, base)):
            return number
        exponent = self.nested(self.signed)
        return Power(self.since(start), (base, exponent))

    def power_with_unit(self, start: Token, base: Node) -> Number | None:
        """In "10^6 h" and "10^-6 /h" the unit is that of the power, since an exponent has none."""
        if not isinstance(base, Number) or base.unit or not base.exact:
            return None
        before, sign = self.position, -1 if self.peek().text == "-" else 1
        self.take("-", "+")
        digits = self.peek().text
        if digits.isdecimal() and len(digits) < 4 and (unit := self.number().unit):
            exact = base.exact ** (sign * int(digits)) * unit.size
            share = unit.dimension == PLAIN and unit.size < 1  # as in 2^50 %
            if not share and 1e-305 < exact < 1e305 and self.peek().text not in _POWER:
                return Number(self.since(start), exact, unit)
        self.position = before
        return None

    def atom(self) -> Node:
        token = self.peek()
        if token.kind == "number":
            return self.number()
        if self.take("("):
            inner = self.nested(self.disjunction)
            self.close()
            return inner
        if token.kind != "word" or token.text in KEYWORDS:
            self.unexpected()
        if self.peek(1).text == "(":
            return self.call()
        if self.peek(-1).text == "/" and self.is_free_unit(0):
            unit = self.unit()
            return Number(self.since(token), unit.size, unit)
        self.position += 1
        if token.text == "pi" and "pi" not in self.names:
            return Number("pi", Fraction(math.pi))
        if re.fullmatch(r"FL\d{2,3}", token.text) and token.text not in self.names:
            level = find_unit("FL").size * int(token.text[2:])
            return Number(token.text, level, find_unit("ft"))
        return self.arguments.get(token.text) or Name(token.text, token.text)

    def call(self) -> Node:
        start = self.peek()
        name = start.text
        if name in COST_CURVES:
            return self.cost_curve(name)
        rule = BUILT_IN.get(name) or self.names.get(name)
        if rule is None:
            known = [*filter(self.names.get, self.names), *BUILT_IN, *COST_CURVES]
            cure = 'write "log"' if name == "ln" else suggest(name, known)
            raise StudyError(f'unknown function "{name}"; {cure}')
        arguments = self.listed()
        wanted = rule.arguments
        if len(arguments) != (wanted or max(2, len(arguments))):
            raise StudyError(
                f"{quoted(self.since(start))} has {len(arguments)} argument(s); "
                f"give {name} {wanted or 'two or more'}, and write decimals with a point"
            )
        return Call(self.since(start), arguments, name, rule)

    def listed(self) -> tuple[Node, ...]:
        """The arguments of a call."""
        self.position += 2
        arguments, _ = self.chain(lambda: self.nested(self.disjunction), (",",))
        self.close()
        return arguments

    def cost_curve(self, name: str) -> Node:
        """A cost curve is written out, so that its units are checked and a solver can take it."""
        start, (keys, formula) = self.peek(), COST_CURVES[name]
        self.curves += 1
        arguments = self.listed() if self.curves < 4 else ()
        self.curves -= 1
        if len(arguments) != len(keys):
            raise StudyError(f"write {name}({', '.join(keys)}), and not one inside another")
        inner = _Parser(formula, dict.fromkeys(keys))
        inner.arguments = dict(zip(keys, arguments, strict=True))
        return replace(inner.whole(), text=self.since(start))

    def number(self) -> Number:
        start = self.peek()
        self.position += 1
        unit = None
        if self.peek().kind == "word" and self.peek().text not in KEYWORDS:
            unit = self.unit_after_number()
        # "x / 64 kbit/s" divides by the whole rate, but "x / 2 / h" divides twice.
        while (
            self.peek().text == "/"
            and (unit or self.peek().end == self.peek(1).start)
            and self.peek(-2).text not in _POWER * (unit is None)
            and self.is_free_unit(1)
            and self.continues(unit)
        ):
            self.position += 1
            unit = (unit or si_unit(PLAIN)).per(self.unit())
        exponent = start.text.lower().partition("e")[2]
        if len(start.text) < 400 and abs(int(exponent or 0)) < 800:
            exact = Fraction(Decimal(start.text)) * (unit.size if unit else 1)
            if exact == 0 or 1e-305 < exact < 1e305:
                return Number(self.since(start), exact, unit)
        raise StudyError(f"{quoted(start.text)} is out of range; keep between 1e-300 and 1e300")

    def continues(self, unit: Unit | None) -> bool:
        """Whether the word after the slash belongs to the unit so far, as in J / K and 0.01 /K.
        In "8 h / N" and "1/T" it is more likely a name."""
        slash, word = self.peek(), self.peek(1)
        if not may_be_name(word.text) or (unit and unit.dimension.bases - {"s", "m"}):
            return True
        usual = word.text in ("d", "a", "y", "K", "V", "W") or (bool(unit) and len(word.text) > 1)
        return usual and slash.end == word.start

    def unit_after_number(self) -> Unit:
        word = self.peek().text
        try:
            return self.unit()
        except StudyError:
            if word in self.names or word == "pi" or word in BUILT_IN:
                number = self.peek(-1).text
                raise StudyError(
                    f'a word after a number is its unit, and "{word}" is none; '
                    f'write "{number} * {word}"'
                ) from None
            raise

    def unit(self) -> Unit:
        unit = find_unit(self.peek().text)
        self.position += 1
        if not self.take(*_POWER):
            return unit
        sign = -1 if self.take("-") else 1
        digit = self.peek().text
        if len(digit) != 1 or digit not in "123456789":
            raise StudyError(
                f"a unit takes a small whole power only, in {quoted(self.text)}; "
                "put the number and its unit in brackets"
            )
        self.position += 1
        return unit ** (sign * int(digit))

    def is_free_unit(self, ahead: int) -> bool:
        token = self.peek(ahead)
        if token.kind != "word" or token.text in self.names or self.peek(ahead + 1).text == "(":
            return False
        try:
            return "." not in token.text and bool(find_unit(token.text))
        except StudyError:
            return False

    def chain(
        self, operand: Callable[[], Node], signs: tuple[str, ...]
    ) -> tuple[tuple[Node, ...], list[str]]:
        """Operands joined by any of `signs`, and the sign before each."""
        operands, found = [operand()], [""]
        while self.take(*signs):
            found.append(self.peek(-1).text)
            operands.append(operand())
        return tuple(operands), found

    def nested(self, rule: Callable[[], Node]) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise StudyError(
                f"the expression is nested more than {MAX_NESTING} deep; split it into quantities"
            )
        node = rule()
        self.depth -= 1
        return node

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.position + ahead]

    def take(self, *texts: str) -> bool:
        found = self.peek().text in texts
        self.position += found
        return found

    def since(self, start: Token) -> str:
        return self.text[start.start : self.peek(-1).end]

    def close(self) -> None:
        if self.peek().kind == "end":
            raise StudyError(f'a bracket is left open in {quoted(self.text)}; add ")"')
        if not self.take(")"):
            self.unexpected()

    def unexpected(self) -> NoReturn:
        token, text = self.peek(), quoted(self.text)
        after_number = self.peek(-1).kind == "number"
        if after_number and token.text == "," and self.peek(1).kind == "number":
            raise StudyError(
                f"{text} has a comma in a number; write a decimal point in place of a "
                "decimal comma, and no separator between thousands"
            )
        if after_number and token.kind == "number":
            raise StudyError(f"{text} has a break in a number; write its digits together")
        if self.peek(-1).text == ")" and self.is_free_unit(0):
            raise StudyError(
                f'in {text}, the unit "{token.text}" follows no number; write "* 1 {token.text}"'
            )
        if token.kind == "end":
            raise StudyError(f"{text} ends too soon; complete it with a number or a name")
        raise StudyError(f'unexpected "{token.text}" in {text}; add or remove an operator')
