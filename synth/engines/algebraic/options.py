"""Presolve by dominance: drops the options of a choice that no best design can need."""

from __future__ import annotations

import math

import numpy as np

from synth.maths import Array, Value
from synth.objectives import undominated

from .terms import Choice, Relation, Term, reachable


def worth_keeping(objective: Value, relations: list[Relation]) -> dict[Choice, Array]:
    """For each choice, the numbers of its options that are neither ruled out by one relation
    alone, nor beaten by another option in the objective and in every relation."""
    stated = [objective, *(relation.term for relation in relations)]
    atoms = reachable(stated)
    inner = [t for atom in atoms for t in (*atom.arguments, *(r.term for r in atom.relations))]
    entangled = {choice for term in inner if isinstance(term, Term) for choice in term.tables}

    allowed = {atom.choice: np.ones(atom.choice.count, bool) for atom in atoms if atom.choice}
    losses: dict[Choice, list[Array]] = {choice: [] for choice in allowed}
    for choice, table in objective.tables.items() if isinstance(objective, Term) else ():
        losses[choice].append(table)
    for relation in relations:
        span = relation.term.span
        for choice, table in relation.term.tables.items():
            slack = 1e-9 + 1e-12 * np.abs(table).max()
            if relation.low > -math.inf:
                allowed[choice] &= span.high - table.max() + table >= relation.low - slack
                losses[choice].append(-table)
            if relation.high < math.inf:
                allowed[choice] &= span.low - table.min() + table <= relation.high + slack
                losses[choice].append(table)

    kept = {}
    for choice, columns in losses.items():
        options = np.flatnonzero(allowed[choice]) if allowed[choice].any() else np.zeros(1, int)
        if choice not in entangled:
            options = options[undominated(np.column_stack(columns)[options])]
        kept[choice] = options
    return kept
