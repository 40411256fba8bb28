"""How many calls a noisy function gets, and how the search and the tests share them."""

from __future__ import annotations

import numpy as np

from synth.engines import Run
from synth.engines.auto.functions import is_cheap, near_the_line
from synth.engines.noisy.metamodel import Aim
from synth.engines.noisy.replications import Outputs, Replicator, Sample
from synth.engines.noisy.store import ReplicationStore
from synth.errors import StudyError
from synth.maths import Array
from synth.models.functions.timing import BAND, CHEAP

from .acceptance import LEVEL

# Calls unless --trials gives them, for a costly function and a cheap one: the margin that a design
# must leave falls with their root.
_CALLS, _CALLS_FOR_FRONT = (1000, 20_000), (2000, 60_000)
_EVENTS, _MOST_FOR_EVENTS = 400, 200_000  # a cheap function gets calls for so many, at a rare limit
_PILOT = 10
_FRESH_SHARE, _FRESH_SHARE_UNLIMITED = 0.5, 0.2  # the second, where no constraint rests on noise
_ATTEMPTS = ((0.75, 1.3), (0.25, 2.5))  # each one's share of the fresh calls, and its caution
_FEWEST, ENOUGH, _ON_FRONT = 10, 30, 60  # fresh replications of a design
_TIME_USED = 0.7  # of a time limit, for calls; the rest is for fitting
_ONE_DESIGN, _CHEAP_GRID = (100, 10_000), 200_000  # calls where nothing is searched


def calls_for_each(run: Run, outputs: Outputs, points: Array) -> int:
    """Of designs that are given, and not searched for."""
    if given := run.settings.samples or (len(points) == 1 and run.settings.trials):
        return max(given, 2)
    cheap = _piloted(run, outputs, points[np.arange(_PILOT) % len(points)])[0]
    if len(points) == 1:
        return _ONE_DESIGN[cheap]
    total = run.settings.trials or _CHEAP_GRID * cheap
    return int(np.clip(total // len(points), ENOUGH, _ONE_DESIGN[True]))


def _piloted(run: Run, outputs: Outputs, points: Array) -> tuple[bool, Replicator, list[Sample]]:
    """Whether the function is cheap. On workers it cannot be timed, and is taken to be costly."""
    pilot, samples = Replicator(run, outputs, ReplicationStore(), stream=1), list[Sample]()
    timings = [function.timing for function in run.problem.functions.values()]
    for point in points:
        is_slow = any(min(timing.first[1:] or [0]) > BAND * CHEAP for timing in timings)
        if samples and (is_slow or run.pool or is_cheap(run.problem) is False or run.out_of_time()):
            break
        samples += pilot.draw(point[None], 1, "Timing the function")
    return bool(is_cheap(run.problem)), pilot, samples


def calls_in_all(run: Run, outputs: Outputs, store: ReplicationStore) -> tuple[int, int]:
    """Those that the search and its test may make in all; and as far as this run can get."""
    problem, settings = run.problem, run.settings
    total = settings.trials or store.plan.get("total")
    if total and not settings.time_limit:
        return total, total
    units = np.random.default_rng(settings.seed).random((_PILOT, len(problem.variables)))
    cheap, pilot, samples = _piloted(run, outputs, problem.space.from_unit(units))
    if not total:
        total = (_CALLS_FOR_FRONT if problem.objectives[1:] else _CALLS)[cheap]
        if cheap:
            total = max(total, min(int(_EVENTS / _rarest(outputs, samples)), _MOST_FOR_EVENTS))
        timed = not run.pool and any(f.declared.cheap is None for f in problem.functions.values())
        run.note(
            f"Allowed {total:,} calls, as for a {'cheap' if cheap else 'costly'} function"
            + f" (by timing, {'under' if cheap else 'over'} {1000 * CHEAP:g} ms a call)" * timed
            + f".{near_the_line(problem)} --trials sets their number; with more, a design needs "
            "less room to spare."
        )
        total += (settings.samples or 0) * (run.points if problem.objectives[1:] else 1) - _PILOT
    if not settings.time_limit:
        return total, total
    seconds = sum(function.seconds for function in problem.functions.values())
    affordable = _TIME_USED * run.seconds_left() * (run.pool.slots if run.pool else 1) / seconds
    run.log.cut_short |= affordable < total
    return total, int(min(total - pilot.spent, max(affordable, 3 * _FEWEST)))


def _rarest(outputs: Outputs, pilot: list[Sample]) -> float:
    """The least probability that a limit may ask of an output that counts events."""
    values = np.vstack([sample.values for sample in pilot])
    counts = {name for name, v in zip(outputs.names, values.T, strict=True) if not np.any(v % 1)}
    facts = outputs.problem.graph.facts
    limits = [
        facts[limit.bound].span.low
        for c in outputs.problem.constraints
        for limit in c.limits
        if limit.subject.text in counts
    ]
    return min((min(limit, 1 - limit) for limit in limits if 0 < limit < 1), default=1.0)


def plan_tests(run: Run, outputs: Outputs, calls: int) -> tuple[int, list[Aim]]:
    """How many designs are tested, and how in each attempt."""
    problem, samples = run.problem, run.settings.samples
    limited = any(map(outputs.rests_on_noise, problem.constraints))
    fresh = int(calls * (_FRESH_SHARE if limited else _FRESH_SHARE_UNLIMITED))
    shares, cautions = zip(*_ATTEMPTS, strict=True)
    wanted = 1
    if problem.objectives[1:]:
        fitting = (calls - _FEWEST) // samples if samples else shares[0] * fresh // _ON_FRONT
        wanted = int(np.clip(fitting, 2, run.points))
    counts = [samples or int(share * fresh) // wanted for share in shares]
    if counts[-1] < ENOUGH or wanted * sum(counts) > max(fresh, calls // 2):
        counts = [samples or max(fresh // wanted, _FEWEST)]
    if (needed := wanted * sum(counts) + _FEWEST) > calls:
        raise StudyError(
            f"--trials: leaves {max(calls, 0):,} calls, but a noisy function needs {needed:,} or "
            "more, to search and then to test on fresh replications; raise it"
            + ", or lower --samples"
            * bool(samples)
        )
    risk = (1 - LEVEL) / wanted / sum(counts)  # for each call
    return wanted, [Aim(n, n * risk, caution) for n, caution in zip(counts, cautions, strict=False)]
