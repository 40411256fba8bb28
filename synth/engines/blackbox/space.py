"""The variables as Optuna's parameters, in SI so that a stored trial can be read."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from synth.maths import Array
from synth.problem import Continuous, Discrete, Named, Problem, Stepped, Variable


def _is_plain_integer(variable: Variable) -> bool:
    """Any other discrete variable is searched by the number of its value."""
    return isinstance(variable, Stepped) and variable.whole and variable.step == 1


def _distribution(variable: Variable) -> BaseDistribution:
    if isinstance(variable, Continuous):
        return FloatDistribution(variable.low, variable.high, log=variable.logarithmic)
    if isinstance(variable, Named):
        return CategoricalDistribution(variable.labels)
    if isinstance(variable, Stepped) and _is_plain_integer(variable):
        return IntDistribution(int(variable.low), int(variable.high), log=variable.logarithmic)
    assert isinstance(variable, Discrete)
    return IntDistribution(0, variable.count - 1)


def distributions(problem: Problem) -> dict[str, BaseDistribution]:
    return {variable.name: _distribution(variable) for variable in problem.variables}


def to_point(problem: Problem, parameters: Mapping[str, Any]) -> Array:
    point = np.array(
        [variable.restored(parameters[variable.name]) for variable in problem.variables]
    )
    for k, variable in enumerate(problem.variables):
        if isinstance(variable, Discrete) and not _is_plain_integer(variable):
            point[k] = variable.at(point[k])
    for mix in problem.space.mixes:
        point[problem.space.columns(mix)] = mix.mended(point[problem.space.columns(mix)])
    return point


def to_parameters(problem: Problem, point: Array) -> dict[str, Any]:
    return {
        v.name: int(v.nearest(x))
        if isinstance(v, Discrete) and not isinstance(v, Named) and not _is_plain_integer(v)
        else v.stored(x)
        for v, x in zip(problem.variables, point, strict=True)
    }
