from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from synth.expressions import TIME

from ...chains import Chain, ChainModel, Flow
from ...inputs import Amount, Probability
from ...model import Condition
from ...simulation import Simulator
from . import simulators


class SteppedChannel(ChainModel):
    """A channel of parallel subsystems in discrete time, down only when all have failed."""

    kind = "stepped_channel"

    failure_probabilities = Probability(
        "q1 ... qn: per step, that one more subsystem fails when 0 ... n - 1 have", many=True
    )
    repair_probability = Probability("per step, that one subsystem is repaired")
    step = Amount("the length of a step", TIME, positive=True, unit="min")

    def simulator(self) -> Simulator:
        return simulators.stepped

    def conditions(self) -> Iterator[Condition]:
        for row, failure in enumerate(self.each("failure_probabilities", 1)[1:], 2):
            complaint = (
                f"with failure_probabilities[{row}] it adds up to more than 1 in one step; "
                "lower them, or take a shorter step"
            )
            yield Condition(
                failure.yes, self.repair_probability.no, "repair_probability", complaint
            )

    def state_names(self) -> list[str]:
        return [f"{count} failed" for count in range(self.chain.size)]

    def build(self) -> Chain:
        failures = self.each("failure_probabilities", 1)
        failed = np.arange(len(failures) + 1)
        flows = [Flow.per_step(count, count + 1, failure) for count, failure in enumerate(failures)]
        flows.append(Flow.per_step(failed[1:], failed[:-1], self.repair_probability))
        return Chain(failed < len(failures), flows, self.step)
