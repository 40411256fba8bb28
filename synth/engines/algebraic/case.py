"""What a study becomes for a solver."""

from __future__ import annotations

from dataclasses import dataclass, field

from synth.maths import Chance, Value

from .terms import Relation, Term


@dataclass
class Case:
    """The study with some discrete variables fixed."""

    values: dict[str, Value]  # of every variable: a number or a term
    goals: list[Value | Chance] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    impossible: bool = False

    def require(self, relation: Relation) -> None:
        term = relation.term
        if not isinstance(term, Term):
            self.impossible |= not relation.low - 1e-12 <= term <= relation.high + 1e-12
        elif not term.span.within(relation.low, relation.high):
            self.relations.append(relation)
