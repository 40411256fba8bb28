"""Jensen's uniformisation, for a large chain that makes few enough jumps or soon settles.

1. The chain becomes one in discrete steps, taken at the pace of its fastest state.
2. The probabilities after k steps are weighed by the Poisson chance of k. Nothing is subtracted,
   and the weights that are left out add up to less than 1e-190.
3. If a round of steps multiplies every state's probability by a factor between a and b, so does
   each later round (Collatz and Wielandt). Once a and b are so close that all the rounds to come
   are known to the aim, they are summed in closed form.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse
from scipy.special import gammainc

from synth.maths import Array

from .accuracy import AIM, WORST

_HEADROOM = 1.05  # of the pace over the fastest state: more steps, but none that alternate
_ROUND = 61  # steps between checks: more cost less, but notice later that it has settled
_DEVIATIONS = 30  # of the Poisson law that are kept on each side
_TINY = 1e-220  # a state's probability that no result can feel
_ROUNDING = 1e-14  # the difference between a and b that rounding alone can keep up


def effort(rates: sparse.csr_array, jumps: float) -> float:
    """In microseconds, if it does not settle."""
    return _step_effort(rates) * _window(_HEADROOM * jumps)[1]


def _step_effort(rates: sparse.csr_array) -> float:
    return float(6 + 0.0015 * (rates.nnz + rates.shape[0]))


def _window(mean: float) -> tuple[int, int]:
    reach = _DEVIATIONS * math.sqrt(mean)
    return max(int(mean - reach), 0), int(mean + reach) + 200


def _poisson(mean: float) -> Array:
    """The weights within the window, outwards from the largest so that none overflows."""
    (first, last), mode = _window(mean), int(mean)
    below = np.cumprod(np.arange(mode, first, -1) / mean)
    weights = np.concatenate([below[::-1], [1], np.cumprod(mean / np.arange(mode + 1, last + 1))])
    return np.asarray(weights / weights.sum())


def solve(
    rates: sparse.csr_array, stays: Array | None, initial: Array, time: float, budget: float
) -> Array | None:
    """Each state's probability, or None if that would take more than `budget` microseconds.

    With `stays`, the chain is in steps already, and `time` counts them.
    """
    leaving = rates.sum(axis=1)
    pace = _HEADROOM * leaving.max() if stays is None else 1.0
    diagonal = 1 - leaving / pace if stays is None else stays
    jump = (rates.T / pace + sparse.diags_array(diagonal)).tocsr()
    mean, live = pace * time, leaving > 0
    first, last = _window(mean) if stays is None else (int(time), int(time))
    affordable = budget / _step_effort(rates)

    x, before, spreads = initial, initial, []
    for done in range(1, first + 1):
        x = jump @ x
        if done % _ROUND:
            continue
        x[x < _TINY / 1e40] = 0
        spreads.append(_spread(before[live], x[live]))
        error, before = spreads[-1] * last / _ROUND, x
        settled = error <= AIM or (spreads[-1] <= _ROUNDING and error <= WORST)
        if settled and _spread(x[live], (jump @ x)[live]) <= AIM:  # and does not go round a cycle
            return _drained(jump, live, x, done, mean, counted=stays is not None)
        if last > affordable and _hopeless(spreads, affordable / _ROUND):
            return None
    if last > affordable:
        return None
    final = np.zeros_like(x)
    for weight in _poisson(mean) if stays is None else [1.0]:
        final += weight * x
        x = jump @ x
    return final


def _spread(before: Array, now: Array) -> float:
    """b / a - 1, nearly."""
    felt = np.maximum(before, now) > _TINY
    if not felt.any():
        return 0.0
    with np.errstate(divide="ignore", invalid="ignore"):
        factors = now[felt] / before[felt]
        return float(np.nan_to_num(1 - factors.min() / factors.max(), nan=1))


def _hopeless(spreads: list[float], rounds: float) -> bool:
    """Whether, with a tenth of the rounds spent, it settles too slowly for the rest to do."""
    done = len(spreads)
    if done < max(rounds / 10, 4):
        return False
    shrinking = min(spreads[-1] / max(spreads[done // 2 - 1], 1e-300), 1)
    return done > rounds or spreads[-1] * shrinking ** (2 * (rounds - done) / done) > AIM


def _drained(
    jump: sparse.csr_array, live: Array, x: Array, done: int, mean: float, *, counted: bool
) -> Array:
    """The end, when each further step moves a fixed share of what is live to absorbing states."""
    alive, lost = x[live].sum(), (jump @ (x * live)) * ~live
    if not lost.any():
        return x
    share = min(lost.sum() / alive, 1 - 1e-16)
    if counted:
        exponent = (mean - done) * math.log1p(-share)
    else:  # the mean of (1 - share)^(k - done), over the k from done on
        enough = gammainc(done, mean * (1 - share))
        exponent = -mean * share - done * math.log1p(-share) + math.log(max(enough, 1e-300))
        exponent = exponent if enough > 1e-300 else -math.inf
    gone = -math.expm1(exponent) * alive * (lost / lost.sum())
    return np.where(live, x * math.exp(exponent), x + gone)
