"""Which inputs of which models each variable feeds."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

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
    """A choice is used where one of its attributes is."""
    graph = problem.graph
    uses: dict[str, list[Use]] = {variable.name: [] for variable in problem.variables}
    for model in graph.models.values():
        for slot in model.slots:
            paths = (name.split(".") for name in graph.needs[slot.place])
            heads = {head for path in paths for head in accumulate(path, "{}.{}".format)}
            for name in heads & uses.keys():
                uses[name].append(Use(model, slot, graph.definitions[slot.place].text == name))
    return uses
