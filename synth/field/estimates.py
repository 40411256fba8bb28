"""MTBF and MTTR under an exponential law, with chi-square bounds and a check of that law.

1. The maximum likelihood estimate is the total time over the number of events.
2. Bounds are from the chi-square law; the MTBF's are those of a time-truncated test.
3. The Kolmogorov-Smirnov test checks the law, and Laplace's test looks for a trend.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from synth.errors import StudyError
from synth.maths import Array, Value

from .goodness import is_rejected
from .life_data import LifeData
from .likelihood import fit_law
from .log import History, Log
from .samples import Sample

# Lower values warn of more departures from the exponential law, and of more that are chance.
_FEWEST_EVENTS = 8
_LAPLACE_CRITICAL = 2.576  # at 1%, two-sided
_KS_CRITICAL = 1.308  # at 1%, of Stephens's modified statistic
# A huge log makes even harmless rounding significant, so an effect must also be this large.
_LEAST_DRIFT = 0.02  # of the mean failure age, as a share of the up time
_LEAST_DISTANCE = 0.05  # between the distribution functions


@dataclass(frozen=True)
class ItemFit:
    """In seconds. None where the log cannot give a figure."""

    failures: int
    up_time: float
    mtbf: float | None
    mtbf_lower: float
    mtbf_upper: float | None
    mttr: float | None
    mttr_lower: float | None
    mttr_upper: float | None
    warnings: list[str]


@dataclass(frozen=True)
class Fit:
    items: dict[str, ItemFit]
    confidence: float
    one_sided: bool
    notes: list[str]

    @property
    def tail(self) -> float:
        return _tail(self.confidence, self.one_sided)


def _tail(confidence: float, one_sided: bool) -> float:
    """The probability beyond each bound."""
    return (1 - confidence) / (1 if one_sided else 2)


def chi_square(share: Value, degrees: float) -> Value:
    """The value below which this share of a chi-square distribution lies."""
    from scipy.special import gammaincinv

    return 2 * gammaincinv(degrees / 2, share)


def fit_log(log: Log | LifeData, confidence: float, *, one_sided: bool) -> Fit:
    if not 0 < confidence < 1:
        raise StudyError(
            f"--confidence: is {confidence:g}; give a share between 0 and 1, such as 0.9"
        )
    tail = _tail(confidence, one_sided)
    items = {name: _fit(history, tail) for name, history in log.items.items()}
    return Fit(items, confidence, one_sided, log.notes)


def _fit(history: History | Sample, tail: float) -> ItemFit:
    def mean(time: float, events: int, share: float | None = None) -> float | None:
        if not events:
            return None
        return time / events if share is None else float(2 * time / chi_square(share, 2 * events))

    if isinstance(history, Sample):
        failures, up, repairs, down = history.complete, history.exposure, 0, 0.0
    else:
        failures, up = len(history.failure_ages), history.up_time
        # A repair that the window cuts adds its time but no ending, as a censored one should.
        repairs, down = history.repairs, history.down_time
    return ItemFit(
        failures,
        up,
        mean(up, failures),
        mean(up, failures + 1, 1 - tail) or 0.0,  # the window closed with a failure still to come
        mean(up, failures, tail),
        mean(down, repairs),
        mean(down, repairs, 1 - tail),
        mean(down, repairs, tail),
        list(_life_doubts(history) if isinstance(history, Sample) else doubts(history)),
    )


def doubts(history: History) -> Iterator[str]:
    """Where the exponential law fits badly. Each test is at the 1% level."""
    ages = history.failure_ages
    if _not_exponential(np.diff(ages)):
        yield "The times between failures fit an exponential law badly; the bounds may mislead."
    if len(ages) >= _FEWEST_EVENTS and history.up_time:
        drift = ages.mean() / history.up_time - 0.5  # Laplace's test
        if abs(drift) > max(_LAPLACE_CRITICAL / np.sqrt(12 * len(ages)), _LEAST_DRIFT):
            way = "more" if drift > 0 else "less"
            yield f"Failures grow {way} frequent, which an exponential law does not allow for."
    if _not_exponential(history.repair_times):
        yield "The repair times fit an exponential law badly; the MTTR's bounds may mislead."


def _life_doubts(lives: Sample) -> Iterator[str]:
    grouped, step = lives.grouped(), lives.rounding()
    fitted = fit_law("exponential", grouped, step)
    if fitted and is_rejected(fitted.law, grouped, step):
        yield "The lives fit an exponential law badly; the MTBF and its bounds may mislead."


def _not_exponential(times: Array) -> bool:
    """Kolmogorov-Smirnov with the mean estimated, by Stephens's formula."""
    count = len(times)
    if count < _FEWEST_EVENTS or not times.any():
        return False
    above = np.arange(1, count + 1) / count + np.expm1(-np.sort(times) / times.mean())
    distance = max(above.max(), (1 / count - above).max())
    scaled = (distance - 0.2 / count) * (np.sqrt(count) + 0.26 + 0.5 / np.sqrt(count))
    return bool(scaled > _KS_CRITICAL and distance > _LEAST_DISTANCE)
