"""The search with noise, on simulations whose true means are known.

Arguments, all optional: the number of seeds, budgets of calls with commas between, and problems.
"""

import sys
import time
from pathlib import Path

import numpy as np

from common import heading, row

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))

from noisy_studies import KNOWN


def measured(name, calls, seeds):
    known, excess, false, missed, made = KNOWN[name], [], 0, 0, []
    began = time.process_time()
    for seed in range(seeds):
        result = known.study().solve(seed=seed, trials=calls)
        made.append(result.to_dict()["evaluations"])
        if design := result.design:
            truth, estimates = known.truth(design.values), design.replication.estimates
            excess.append(truth["cost"] / known.best - 1)
            false += not known.holds(design.values)
            missed += any(not e.low <= truth[n[2:]] <= e.high for n, e in estimates.items())
    middle, worst = np.quantile(excess or [np.nan], [0.5, 1])
    seconds = (time.process_time() - began) / seeds
    cells = [name, f"{np.mean(made):,.0f} of {calls:,}", f"{len(excess)}/{seeds}", false, missed]
    return [*cells, f"{middle:.1%}", f"{worst:.1%}", f"{seconds:.1f}"]


if __name__ == "__main__":
    seeds, budgets = [*sys.argv[1:3], *["10", "1000,20000"][len(sys.argv[1:3]) :]]
    columns = "Accepted", "Falsely", "Bound missed", "Above the optimum", "At worst", "CPU, s"
    heading(f"Simulations, over {seeds} seeds", "Problem", "Calls", *columns)
    for name in sys.argv[3:] or KNOWN:
        for calls in map(int, budgets.split(",")):
            row(*measured(name, calls, int(seeds)))
