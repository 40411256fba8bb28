"""For a design under uncertainty: the confidence reached, its cost, and its Sobol indices."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from synth.constraints import Constraint, confidence_shown
from synth.engines import Run
from synth.maths import Array
from synth.problem import Problem

from .marginal_costs import best_near, first_objective
from .readings import Reading, worst_case


@dataclass(frozen=True)
class Confidence:
    asked: float
    reached: float  # the share of fresh samples that met the constraint
    shown: float  # what that proves, allowing for sampling error
    drivers: dict[str, float]  # Sobol's total index of each uncertain parameter, largest first


@dataclass(frozen=True)
class Uncertainty:
    samples: int
    constraints: dict[str, Confidence]
    nominal: Reading | None  # the first objective, for the best design at the medians


def assess(run: Run, point: Array, fresh: Problem) -> Uncertainty | None:
    if fresh.samples is None:
        return None
    count, constraints = fresh.samples.count, {}
    for constraint in fresh.sampled:
        held = int(fresh.over_samples(constraint, point[None]).held[0])
        worst = worst_case(fresh, constraint, point)
        drivers = _drivers(run.on(replace(fresh, samples=None)), worst, point)
        constraints[constraint.name] = Confidence(
            constraint.confidence or 0, held / count, confidence_shown(held, count), drivers
        )
    nominal = None
    if fresh.objectives and fresh.variables and not fresh.black_box:
        nominal = best_near(run.on(replace(first_objective(fresh, point)[0], samples=None)), point)
    return Uncertainty(count, constraints, nominal)


def _drivers(run: Run, constraint: Constraint, point: Array) -> dict[str, float]:
    """On the ranks of the margin, so that a heavy tail does not drown the rest."""
    problem = run.problem
    depends = problem.graph.variables_behind(constraint.limits)
    names = [name for name in problem.declared.uncertain if name in depends]
    if len(names) < 2:
        return dict.fromkeys(names, 1.0)
    from SALib.analyze import sobol as analysis
    from SALib.sample import sobol as sampling
    from scipy.stats import rankdata

    space = {"num_vars": len(names), "names": names, "bounds": [[1e-9, 1 - 1e-9]] * len(names)}
    rows = 2 ** int(np.log2(run.affordable(0.5 / (len(names) + 2), least=32, most=4096)))
    shares = sampling.sample(space, rows, calc_second_order=False, seed=run.settings.seed)
    given = dict(zip((variable.name for variable in problem.variables), point, strict=True))
    margins = np.empty(len(shares))
    with np.errstate(all="ignore"):
        for chunk in problem.chunks(len(shares)):
            drawn = {
                name: problem.declared.uncertain[name].quantile(shares[chunk, k])
                for k, name in enumerate(names)
            }
            margins[chunk] = constraint.requirement.margin(problem.scope(given | drawn))
        ranks = rankdata(np.nan_to_num(margins, nan=-np.inf))
        if not np.ptp(ranks):  # SALib would warn
            return dict.fromkeys(names, 0.0)
        indices = analysis.analyze(space, ranks, calc_second_order=False, num_resamples=2, seed=1)[
            "ST"
        ]
    found = dict(zip(names, np.nan_to_num(np.ravel(indices)).tolist(), strict=True))
    return dict(sorted(found.items(), key=lambda item: -item[1]))
