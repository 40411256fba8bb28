"""Which inputs of which models each variable feeds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from synth.expressions import Name
from synth.models import Amount, Figure, Slot
from synth.problem import BoundModel, Problem


@dataclass(frozen=True)
class Use:
    model: BoundModel
    slot: Slot
    is_whole: bool  # the input is just the variable

    @property
    def figure(self) -> Figure:
        """For which the model takes the variable."""
        return self.slot.spec.figure if self.is_whole and isinstance(self.slot.spec, Amount) else ""

    @property
    def item(self) -> str:
        return self.slot.item.strip()


def uses_of_variables(problem: Problem) -> dict[str, list[Use]]:
    """Directly or through quantities. A choice is used where one of its attributes is."""
    graph, declared = problem.graph, problem.declared

    def reached(start: str) -> Iterator[tuple[str, bool]]:
        waiting, seen = [(start, True)], {start}
        while waiting:
            name, is_whole = waiting.pop()
            node = graph.definitions[name]
            for other in graph.needs[name]:
                if other not in seen and not other.startswith("models."):
                    seen.add(other)
                    found = other, is_whole and (isinstance(node, Name) or node.text == other)
                    yield found
                    waiting += [found] * (other in graph.definitions)

    uses: dict[str, list[Use]] = {name: [] for name in declared.variables}
    for model in graph.models.values():
        for slot in model.slots:
            for name, is_whole in reached(slot.place):
                uses.get(name, []).append(Use(model, slot, is_whole))
    return uses
