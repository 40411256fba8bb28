"""A study whose function is declared noisy: its search, its fresh test, and what is said of them.

1. Share the calls between the search and the test.
2. Search, and test the best designs on fresh replications.
3. If too few pass, let those replications teach the search, and test more cautious designs on new
   ones. Each attempt has its own part of the risk.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from synth.analysis import Picker
from synth.engines import Run
from synth.engines.auto.functions import is_cheap
from synth.engines.noisy.replications import Outputs, Replicator, Sample
from synth.engines.noisy.search import NoisySearch
from synth.engines.noisy.store import ReplicationStore, stored_study
from synth.errors import StudyError
from synth.maths import Array
from synth.models.functions import SEED_PARAMETERS
from synth.problem import Problem
from synth.results import Design, Record
from synth.words import listed

from .acceptance import LEVEL, Tested, tested
from .replication_plan import ENOUGH, calls_for_each, calls_in_all, plan_tests
from .verification import Verdict, leaving

NO_SPECIFICATION = "The function is noisy, so no limits on the variables are derived."


class Found(NamedTuple):
    verdict: Verdict  # whose points are those of `problem`
    designs: list[Design]
    problem: Problem  # with the outputs as variables, so that it makes no call


def search_and_test(run: Run) -> Found:
    outputs, passed = Outputs(run.problem), list[Tested]()
    if run.settings.engine != "auto":
        run.note(f"The engine {run.settings.engine} was not used: it cannot search with noise.")
    try:
        if run.problem.variables:
            with stored_study(run) as study:
                passed = _searched(run, outputs, ReplicationStore(study))
        else:
            passed = _accepted(run, assessed(run, np.empty((1, 0))))
    except KeyboardInterrupt:
        if not run.stop.requested:
            raise
        run.note("Warning: no design had been tested on fresh replications; --resume goes on.")
    points = np.reshape([one.point for one in passed], (len(passed), len(outputs.given.variables)))
    losses = outputs.given.evaluate(points, exact=True).losses
    kept = leaving(run, False, losses) if passed else np.zeros(0, int)
    verdict = Verdict("feasible" if passed else "not_found", "kriging", points[kept], losses[kept])
    designs = [design for k in kept if (design := passed[k].design)]
    if unsure := [o.name for o in run.problem.objectives if _bounds_overlap(designs, o.name)]:
        run.note(
            f"Warning: the bounds on {listed(unsure)} overlap between designs of the front, so "
            "their order, and small differences, may be noise. More --trials narrow the bounds."
        )
    return Found(verdict, designs, outputs.given)


def _bounds_overlap(designs: list[Design], name: str) -> bool:
    found = (d.replication.estimates.get(name) for d in designs if d.replication)
    ends = np.array([(one.low, one.high) for one in found if one], float).reshape(-1, 2)
    lows, highs = np.sort(ends, axis=0).T
    return bool(np.any(highs[:-1] > lows[1:]))


def assessed(run: Run, points: Array) -> list[Tested]:
    """Designs that no replication chose."""
    outputs = Outputs(run.problem)
    replicator = Replicator(run, outputs, ReplicationStore(), stream=0)
    fresh = replicator.draw(points, calls_for_each(run, outputs, points), "Replicating")
    _check_independence(run, outputs, fresh)
    return tested(outputs, points, fresh, 1 - LEVEL)


def picked_again(record: Record, problem: Problem, pick: str | int | None) -> Record:
    """Every design was tested, so another can be chosen with no call."""
    given = Outputs(problem).given
    points = given.space.restored(
        d.values | {name: one.mean for name, one in d.replication.estimates.items()}
        for d in record.designs
        if d.replication
    )
    if pick is None:
        return record
    losses = given.evaluate(points, exact=True).losses
    return replace(record, **Picker(given, pick).choose(points, losses)._asdict())


def _searched(run: Run, outputs: Outputs, store: ReplicationStore) -> list[Tested]:
    (total, allowed), storage = calls_in_all(run, outputs, store), run.storage
    asked = bool(storage and (storage.resume or storage.url))
    plan = {"total": total, "allowed": allowed, "seed": run.settings.seed}
    earlier = store.begin(plan, keep=asked or not is_cheap(run.problem))
    replicator = Replicator(run, outputs, store, stream=2 + len(earlier))
    search = NoisySearch(replicator)
    for points, answers in earlier:
        search.add(points, replicator.samples(points, answers))
    calls = min(total - replicator.spent, allowed)
    wanted, aims = plan_tests(run, outputs, calls)
    fresh = wanted * sum(aim.count for aim in aims)
    leave = run.seconds_left() * fresh / calls if run.settings.time_limit else 0
    search.explore(calls - fresh, aims[0], wanted, leave)
    run.note(
        f"Searched by stochastic kriging, because the function is noisy: {replicator.spent:,} "
        f"replications of {len(search.samples):,} designs, none of which counts in the bounds."
    )
    results: list[Tested] = []
    for aim in aims:
        points = search.best(aim, wanted)
        if not len(points):
            if storage:
                storage.drop_draft()
            raise StudyError(f"{run.log.first_rejection}, at every design that was tried")
        count = aim.count if run.settings.samples else aim.count * wanted // len(points)
        samples = replicator.draw(points, count, "Testing on fresh replications")
        seen = list(search.samples.values())
        _check_independence(run, outputs, [*seen, *samples])
        new = tested(outputs, points, samples, wanted * aim.risk, seen)
        results += new
        if 2 * sum(one.accepted for one in new) > len(new) or run.out_of_time():
            break
        search.add(points, samples)
    return _accepted(run, results)


def _accepted(run: Run, results: list[Tested]) -> list[Tested]:
    passed = [one for one in results if one.accepted]
    last = results[-1]
    if not passed and last.cause:
        run.note(f"Warning: the design that was tested has no mean: {last.cause}.")
    elif not passed and last.design and last.design.replication:
        run.note(f"Warning: {_shortfall(last.design)}")
    if any(d.replication.count < ENOUGH for one in passed if (d := one.design) and d.replication):
        run.note(
            f"Warning: with under {ENOUGH} fresh replications, the bounds hold only for noise "
            "that is nearly normal, or is 0 or 1; raise --trials."
        )
    for obstacle in dict.fromkeys(one.obstacle for one in passed if one.obstacle):
        run.note(f"Within the confidence bounds, only some points were checked, since {obstacle}.")
    return passed


def _shortfall(design: Design) -> str:
    assert design.replication
    found = design.replication
    margins = {name: margin or 0 for name, margin in design.margins.items()}
    broken = [name for name, margin in margins.items() if margin < 0]
    unshown = [name for name, margin in found.margins.items() if margin < 0]
    name = (broken or unshown)[0]
    estimate, bound = design.limited[name], found.limited.get(name)
    words = f"on {found.count:,} fresh replications, the last design that was tested "
    words += (
        f"broke {listed(broken)}" if broken else f"could not be shown to meet {listed(unshown)}"
    )
    if bound and bound.value is not None and estimate.value is not None:
        mean, end = (
            f"{v:.{_digits(estimate.value, bound.value)}g}" for v in (estimate.value, bound.value)
        )
        words += (
            f": in SI, {estimate.of} is estimated at {mean}, and its bound at "
            f"{found.level:.0%} confidence is {end}"
        )
    return f"{words}." + " More --trials narrow the bounds." * (not broken)


def _digits(first: float, second: float) -> int:
    """Enough for two digits of their difference."""
    ratio = max(abs(first), abs(second)) / (abs(first - second) or math.inf)
    return 3 + int(math.log10(max(ratio, 1)))


def _check_independence(run: Run, outputs: Outputs, samples: Sequence[Sample]) -> None:
    """The bounds would otherwise take one draw for many."""
    varies = np.any([np.ptp(s.values, axis=0) > 0 for s in samples if len(s.values) > 1], axis=0)
    for model in run.problem.graph.own_models if np.ndim(varies) else ():
        if not (model.kind.black_box and (declared := model.inputs["function"].declared).noisy):
            continue
        own = [source.own_name == model.name for source, _ in outputs.sources.values()]
        if any(own) and not varies[own].any():
            for key in model.inputs["arguments"].keys() & SEED_PARAMETERS:
                raise StudyError(
                    f"{model.place}.{key}: makes every replication the same; remove it, and each "
                    "gets its own from the study's seed"
                )
            run.note(
                f"Warning: {model.name} is declared noisy, but never gave two answers for one "
                "design. If it fixes its own seed, the bounds mean nothing; let it take `seed`."
            )
        elif run.pool and run.pool.slots > 1 and not declared.seeded:
            run.note(
                f"Warning: {model.name} takes no `seed` or `rng`. If each worker starts it from "
                "the same seed, replications repeat, and the bounds are too narrow."
            )
