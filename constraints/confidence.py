"""How many samples may break a constraint that is to hold with a stated confidence."""

from __future__ import annotations

import math

ASSURANCE = 0.999  # that a design which passes on fresh samples truly has its confidence


def confidence_shown(held: int, samples: int) -> float:
    """Clopper and Pearson's lower bound on the share of cases in which a constraint holds."""
    from scipy.special import betaincinv

    return float(betaincinv(held, samples - held + 1, 1 - ASSURANCE)) if held else 0.0


def failures_that_show(confidence: float, samples: int) -> int:
    """The most failures among fresh samples that still show the confidence; -1 if none do."""
    from scipy.special import bdtr

    low, high = -1, samples
    while high - low > 1:
        middle = (low + high) // 2
        shows = bdtr(middle, samples, 1 - confidence) <= 1 - ASSURANCE
        low, high = (middle, high) if shows else (low, middle)
    return low


def share_to_aim_for(confidence: float, fresh: int, searched: int, caution: float) -> float:
    """The share of failures in a search's samples at which its design will very likely pass on
    the fresh ones. `caution` is in standard errors; Sobol points have a fraction of the usual."""
    passing = max(failures_that_show(confidence, fresh), 0) / fresh
    return max(passing - caution * math.sqrt(passing * (1 / fresh + 0.05 / searched)), 0)
