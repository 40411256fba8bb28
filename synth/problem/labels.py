"""Checks what a study calls things: its labels, its money, and its requirements' ids."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import synth.study as study
from synth.errors import StudyError, quoted, suggest
from synth.expressions import PLAIN

from .graph import Graph
from .names import Names


def check_labels(statement: study.Statement, names: Names) -> None:
    graph = names.graph
    known = dict.fromkeys([*names.own, *statement.constraints, *_parts(graph)])
    known |= dict.fromkeys(name for name in graph.places if not name.startswith("models."))
    for name in statement.labels:
        plain = names.split(name)[1]
        # A function's outputs are not all known before it has run.
        if plain not in known and plain.partition(".")[0] not in graph.functions:
            raise StudyError(
                f"labels: {quoted(name)} is no name of the study; {suggest(name, known)}"
            )
    for name in statement.document.money or ():
        facts = graph.named_facts.get(name)
        if facts is None:
            cure = suggest(name, [other for other in known if other in graph.named_facts])
            raise StudyError(f"document.money: {quoted(name)} is no value of the study; {cure}")
        if facts.dimension != PLAIN or facts.probability:
            raise StudyError(
                f"document.money: {quoted(name)} has a unit or is a probability; leave it out"
            )


def _parts(graph: Graph) -> Iterator[str]:
    """MODEL.NAME for each block, event and type."""
    for model in graph.own_models:
        parts = [key.partition(".")[2] for key in model.outputs if key.startswith("criticality.")]
        parts += [slot.item for slot in model.slots if slot.item]
        yield from (f"{model.name}.{part}" for part in parts)


def requirement_ids(written: Mapping[str, study.Variable]) -> dict[str, str]:
    """By variable: its own id, or else one from its place among all of them, fixed or free."""
    ids = {name: one.id or f"REQ-{k:03}" for k, (name, one) in enumerate(written.items(), 1)}
    owners = {ids[name].casefold(): name for name, one in written.items() if not one.id}
    for name in (name for name, one in written.items() if one.id):
        place = f"variables.{name}.id: {quoted(ids[name])}"
        if (other := owners.setdefault(ids[name].casefold(), name)) != name:
            raise StudyError(f"{place} is also the id of {other}; give each variable its own")
        if ids[name] in written and ids[name] != name:  # a bid may name a line by either
            raise StudyError(f"{place} is the name of another variable; choose another id")
    return ids
