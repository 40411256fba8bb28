"""Proposes how each requirement is verified, by a method that can be carried out.

An MTBF: a time-terminated test at a constant failure rate, shared among units; or else analysis.
A mean repair time: timed repairs, whose average must lie so far under the limit that a mean at the
limit would pass with a probability of only 1 - confidence.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from synth.expressions import PLAIN, RATE, TIME
from synth.field import chi_square
from synth.models import Amount, Probability, figure_named
from synth.models.upkeep import law_of
from synth.problem import Batch, Discrete, Variable

from ..uses import Use
from .figures import rounded, unit_of_time, written
from .upkeep import law_in_words, repair_laws

# More of each shows a higher MTBF, or lets a mean repair time nearer its limit pass, at more cost.
_LONGEST_TEST = 8760 * 3600.0
_MOST_UNITS = 20
_REPAIRS = 30
_FIXED_REPAIRS = 3
_RARE = 1e-3  # a share so near 0 or 1 is not shown by counting
_FAILURES = ("no failure", "one", "two")
_FAILURE_RATES = ("rate", "failure_rate")
_SETTINGS = ("interval", "replace_at", "guard")  # inputs that are laid down, and not achieved


@dataclass(frozen=True)
class Plan:
    method: str
    test_time: float | None = None  # of all units together, to show an MTBF if no failure occurs


def plan_for(
    variable: Variable,
    uses: list[Use],
    ends: tuple[float | None, float | None],
    confidence: float,
    design: Batch,
) -> Plan:
    """`ends` are the lower and the upper limit, or None for an open side."""
    lower, upper = ends
    inputs = [use for use in uses if use.is_whole and not use.model.is_curve]
    declared = [use for use in inputs if not use.model.kind.kind.startswith(("markov", "python"))]
    figures = {use.figure for use in inputs}
    if not declared:  # no kind says what it is, so its name must
        figures.add(figure_named(variable.name))
    keys = {use.slot.key.split(" ")[0] for use in declared}
    if variable.dimension == TIME and "mtbf" in figures:
        return _of_mtbf(lower, uses, confidence) if lower else Plan("Analysis")
    if variable.dimension == RATE and upper and keys.intersection(_FAILURE_RATES):
        return Plan(_of_mtbf(1 / upper, uses, confidence).method)
    if variable.dimension == TIME and "repair" in figures:
        return Plan(_of_repairs(upper, _one_law(uses, design), confidence) if upper else "Analysis")
    if isinstance(variable, Discrete) or (keys and keys.issubset(_SETTINGS)):
        return Plan("Inspection")
    is_chance = any(
        isinstance(use.slot.spec, Probability) or use.slot.key == "beta" for use in inputs
    )
    is_rare = any(_is_beyond_test(variable, end) for end in ends if end)
    return Plan("Analysis" if is_chance or is_rare else "Test")


def _is_beyond_test(variable: Variable, limit: float) -> bool:
    if variable.dimension == PLAIN:
        return variable.low >= 0 and variable.high <= 1 and 0 < min(limit, 1 - limit) < _RARE
    if variable.dimension == RATE:
        return 0 < limit * _LONGEST_TEST < 1
    return variable.dimension == TIME and limit > _LONGEST_TEST


def _of_mtbf(mtbf: float, uses: list[Use], confidence: float) -> Plan:
    if any(use.model.inputs.get("life_law", "exponential") != "exponential" for use in uses):
        return Plan("Analysis: of lives to failure, since the rate of failure changes with age")
    totals = [mtbf * chi_square(confidence, 2 * r + 2) / 2 for r in range(len(_FAILURES))]
    units = min(math.ceil(totals[-1] / _LONGEST_TEST), _MOST_UNITS)
    plans = [
        f"{_time(total / units, up=True)} with {failures}"
        for total, failures in zip(totals, _FAILURES, strict=True)
        if total / units <= _LONGEST_TEST
    ]
    if not plans:
        why = f"a test of {_MOST_UNITS} units would take over a year"
        return Plan(f"Analysis: a reliability prediction or field data, since {why}", totals[0])
    tested = "1 unit for" if units == 1 else f"{units} units, each for"
    return Plan(
        f"Test: {tested} {', or '.join(plans)}{' among them' * (units > 1)}, for "
        f"{100 * confidence:g}% confidence at a constant failure rate"
        + "; a unit that fails is repaired or replaced"
        * bool(plans[1:]),
        totals[0],
    )


def _one_law(uses: list[Use], design: Batch) -> Any:
    """That of the repairs, as a study writes it; None if there is no single, known one."""
    laws: list[Any] = []
    for use in uses:
        if use.figure == "repair":
            laws += repair_laws(use, design)
        elif isinstance(use.slot.spec, Amount) and use.slot.spec.figure == "repair":
            return None  # it is a part of a repair time, and the law is that of the whole
    laws = laws or ["exponential"]
    return laws[0] if all(law == laws[0] for law in laws) else None


def _of_repairs(limit: float, given: Any, confidence: float) -> str:
    n, sure = _REPAIRS, f"{100 * confidence:g}% confidence"
    if given is None:
        from scipy.special import stdtrit

        spread = math.ceil(1000 * stdtrit(n - 1, confidence) / math.sqrt(n)) / 1000
        return (
            f"Demonstration: {n} repairs, whose mean plus {spread:g} standard deviations is at "
            f"most {_time(limit)}, for about {sure} if their mean is near normal"
        )
    if given == "fixed":
        each = f"{_FIXED_REPAIRS} repairs, each within {_time(limit)}"
        return f"Demonstration: {each}, if every repair takes the same time"
    name = law_of(given, 1.0).name
    ((key, shape),) = ({"": 1.0} if isinstance(given, str) else given[name.lower()]).items()
    if name == "lognormal":
        sigma = math.log(shape) / NormalDist().inv_cdf(0.95) if key == "error_factor" else shape
        average = "geometric mean"
        share = math.exp(-(sigma**2) / 2 - NormalDist().inv_cdf(confidence) * sigma / math.sqrt(n))
    elif name == "Weibull":  # the times to that power are exponential
        average = f"power mean of order {shape:.6g}"
        share = _low_mean(n, confidence) ** (1 / shape) / math.gamma(1 + 1 / shape)
    else:
        average, share = "mean", _low_mean(n * shape, confidence)
    return (
        f"Demonstration: {n} repairs, whose {average} is at most {_time(share * limit)}, for "
        f"{sure} under {law_in_words(given)}"
    )


def _low_mean(count: float, confidence: float) -> float:
    """The mean of so many standard exponential times exceeds this with that probability."""
    from scipy.special import gammainccinv

    return float(gammainccinv(count, confidence)) / count


def _time(seconds: float, *, up: bool = False) -> str:
    unit = unit_of_time(seconds)
    return written(rounded(seconds, unit, up=up), unit)
