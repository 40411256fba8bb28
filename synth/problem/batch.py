"""The values of a study's names, for a batch of designs. Each is worked out on demand, once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from synth.errors import SynthError, at
from synth.expressions import Name, Node, Scope, Sum
from synth.maths import Chance, Value, settled

from .constants import Constants, constant_members
from .graph import BoundModel, Graph
from .model_batch import ModelBatch


class Batch(Scope):
    """`given` holds the variables, and any other name that is to be overridden.

    An `exact` batch frees what it compares and stores of rounding noise. It has the last word
    on a design; a search saves that cost.
    """

    def __init__(
        self,
        graph: Graph,
        given: Mapping[str, Value],
        *,
        exact: bool = False,
        chances: Mapping[str, Chance] | None = None,  # of given names, with their complements
        constants: Constants | None = None,  # of an earlier batch, if only variables are given
    ) -> None:
        super().__init__(graph.facts)
        self.graph = graph
        self.given = given
        self.exact = exact
        constants = constants or Constants()
        self._values = {**constants.values, **given}
        self._chances = {**constants.chances, **(chances or {})}
        self._finals: dict[Node, Value] = {}
        self._members = constants.members
        self._of_models: dict[str, ModelBatch] = {}

    def prepare(self, names: Iterable[str]) -> None:
        """Work out the deep ones among these names, which come in order."""
        for name in names:
            if name in self.graph.deep:
                self.named(name)
                self.named_chance(name)

    def constants(self) -> Constants:
        """What this batch has worked out that is the same for every design."""
        fixed = {name for name, facts in self.graph.named_facts.items() if not facts.variables}
        return Constants(
            {name: value for name, value in self._values.items() if name in fixed},
            {name: chance for name, chance in self._chances.items() if name in fixed},
            {
                place: constant_members(batch.bound, batch.parts[0].model)
                for place, batch in self._of_models.items()
                if batch.parts
            },
        )

    def of_model(self, model: BoundModel) -> ModelBatch:
        if (place := model.place) not in self._of_models:
            self._of_models[place] = ModelBatch(model, self, self._members.get(place))
        return self._of_models[place]

    def named(self, name: str) -> Value:
        if name not in self._values:
            if name in self.graph.outputs:
                self._take_output(name)
            elif self.graph.named_facts[name].probability and self.exact:
                self._values[name] = self.named_chance(name).yes
            else:
                self._values[name] = self._worked_out(name, self.final)
        return self._values[name]

    def named_chance(self, name: str) -> Chance:
        if name not in self._chances:
            node = None if name in self.given else self.graph.definitions.get(name)
            if node is not None and (self.graph.named_facts[name].is_share or _complements(node)):
                self._chances[name] = self._worked_out(name, self.final_chance)
            else:
                value = self.named(name)  # a model's probability brings its complement along
                self._chances.setdefault(name, Chance.of(value))
        return self._chances[name]

    def _worked_out(self, name: str, how: Callable[[Node], Value]) -> Value:
        try:
            return how(self.graph.definitions[name])
        except SynthError:
            with at(self.graph.places[name]):  # entered only now: it costs more than most steps
                raise

    def final(self, node: Node) -> Value:
        if not node.children:
            return self.value(node)
        if node not in self._finals:  # both halves of an equality ask for it, and more than once
            value = self.value(node)
            self._finals[node] = settled(value) if self.exact else value
        return self._finals[node]

    def final_chance(self, node: Node) -> Chance:
        chance = self.chance(node)
        return chance.settled() if self.exact and node.children else chance

    def _output(self, model: BoundModel, key: str) -> Value | Chance:
        return self.of_model(model).output(key)

    def _take_output(self, name: str) -> None:
        model, key = self.graph.outputs[name]
        result = self._output(model, key)
        if isinstance(result, Chance):
            self._chances[name] = result.settled() if self.exact else result
            self._values[name] = self._chances[name].yes
        else:
            self._values[name] = settled(result) if self.exact else result


def _complements(node: Node) -> bool:
    """Whether its complement can be had directly, though it may not be a share everywhere."""
    return isinstance(node, Name) or (isinstance(node, Sum) and node.is_complement)
