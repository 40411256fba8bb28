"""How long one design takes to evaluate. Estimated, not timed, so that a seed gives one result."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from synth.errors import at
from synth.maths import Array

from .batch import Batch
from .graph import Graph
from .space import DesignSpace

_LEAST, _FOR_EACH_NODE = 0.1, 0.002  # microseconds
_PROBES = (1, 0.5)  # places in the unit cube, since a model may grow with a variable


def estimated_effort(graph: Graph, space: DesignSpace, batch: Callable[[Array], Batch]) -> float:
    """In microseconds."""
    if graph.functions:  # a probe would call them
        return max(m.kind(m.inputs).effort() for m in graph.models.values() if m.kind.black_box)
    effort = _LEAST + _FOR_EACH_NODE * len(graph.facts)
    with np.errstate(all="ignore"):
        probes = [batch(space.from_unit(np.full(len(space.variables), u))) for u in _PROBES]
        for model in graph.models.values():
            parts = [part for probe in probes for part in probe.of_model(model).parts]
            with at(model.place):
                effort += max((p.model.effort() for p in parts if np.all(p.holds)), default=1)
    return effort
