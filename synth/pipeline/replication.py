"""The last check of a user's function, by replication: new calls for the same designs.

1. Each design that is to leave the program is called again; several times if an output is a count,
   since those repeat by chance. A proof rests on every design, so some others are called too.
2. If an answer differs by more than rounding, the function is noisy, and every proof is dropped.
3. The best designs are then likely to be the luckiest. So candidates are replicated, best first.
   One is kept if it meets every constraint in every replication, and it takes their means.
"""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from typing import TypeAlias

import moocore
import numpy as np

from synth.engines import Proposal, Run, numbered_designs
from synth.errors import StudyError
from synth.maths import Array
from synth.models import Function, Outcome, Unanswered
from synth.problem import Problem, why_undefined
from synth.results import Design, designs_at

Select: TypeAlias = Callable[[Array], Array]  # from losses to the rows that would leave

ROUNDING = 1e-9  # answers that agree to this share are the same
SINGLE_PRECISION = 1e-5  # and to this, where they may have been worked out in another order
_PROBES = 8  # other designs behind a proof: more notice rarer noise, at a call each
_FEWEST, _MOST = 5, 20  # replications of a noisy design: more let fewer lucky ones through
_CANDIDATES = 60  # more find a better design, at up to _MOST calls each
_SECONDS = 10.0  # for the replications, or half the time of the search if that is more
_FOR_COUNTS = 1.0  # seconds, within which a count is called _MOST times, and not once
_AFTER_CTRL_C = 1.0  # seconds, that the check may still take


def confirmed(run: Run, proposal: Proposal, select: Select) -> Proposal:
    """What new calls leave of a proposal. The functions then remember the new answers."""
    problem, stopped = run.problem, run.stop.requested
    judged = problem.evaluate(proposal.points, exact=True)
    points, losses = proposal.points[judged.feasible], judged.losses[judged.feasible]
    seconds = sum(f.seconds for f in problem.functions.values()) * len(select(losses))
    kept: list[Array] = []
    try:
        if stopped and (run.pool or not seconds < _AFTER_CTRL_C):  # workers may hang in a trial
            return _unchecked(run, proposal.engine, points)
        with nullcontext() if stopped else run.stop.at_once():
            run.progress("Calling the function again", 0, None)
            if run.wants_proof and (proposal.bound is not None or proposal.complete):
                spread = np.linspace(0, problem.space.size - 1, _PROBES).astype(int)
                call_again(problem, numbered_designs(problem, np.unique(spread)))
            began = time.monotonic()
            _check_leaving(problem, points, select)
            seconds = time.monotonic() - began
            if not is_noisy(problem):
                return proposal
            kept += _replicated(run, points, select, seconds)  # Ctrl-C keeps those so far
    except KeyboardInterrupt:
        if stopped or not run.stop.requested:
            raise
        if not is_noisy(problem):
            return _unchecked(run, proposal.engine, points)
    return Proposal(proposal.engine, np.reshape(kept, (len(kept), points.shape[1])))


def _unchecked(run: Run, engine: str, points: Array) -> Proposal:
    if len(points):
        run.note(
            "Warning: the run was interrupted before its designs were checked by new calls of the "
            "function, so noise would have gone unnoticed; --resume checks them."
        )
    return Proposal(engine, points)


def is_noisy(problem: Problem) -> bool:
    return any(function.noisy for function in problem.functions.values())


def check_unchanged(problem: Problem, stored: list[Design]) -> None:
    """An analysis of stored designs means nothing if their function fails, or answers otherwise."""
    if any(design.replication for design in stored):
        raise StudyError("the function is noisy, so no design can be analysed; run the study again")
    points = problem.space.restored(design.values for design in stored)
    undefined = points[~problem.evaluate(points, exact=True).defined]
    if len(undefined):
        cure = "mend that, or run the study again; the result is unchanged"
        raise StudyError(f"{why_undefined(problem, undefined[0])}, at a stored design; {cure}")
    outputs = [name for name, (model, _) in problem.graph.outputs.items() if model.kind.black_box]
    for then, now in zip(stored, designs_at(problem, points), strict=True):
        for name in outputs:
            old, new = (float(d.values.get(name) or 0) for d in (then, now))
            if not agree(old, new, SINGLE_PRECISION):
                was, got = told_apart(old, new)
                raise StudyError(
                    f"{name}: is {got} at a design for which {was} was stored, so its "
                    "function is noisy or rests on something that has changed; seed or restore "
                    "it, or run the study again; the result is unchanged"
                )


def noise_warnings(problem: Problem) -> list[str]:
    return [
        f"Warning: the function of {name} is noisy, or rests on something that has changed: "
        f"for the same arguments it {function.difference}. If it is a simulation, give the model "
        "noisy = true."
        for name, function in problem.functions.items()
        if function.noisy
    ]


def agree(first: float, second: float, share: float) -> bool:
    """Near 1 the complement counts, since that is where an availability has its digits."""
    size = max(abs(first), abs(second))
    scale = 1 - min(first, second) if 0.5 < min(first, second) <= size <= 1 else size
    room = max(share * scale, 64 * math.ulp(size))
    return first == second or (math.isfinite(size) and abs(first - second) <= room)


def told_apart(first: float, second: float) -> tuple[str, str]:
    """With as many digits as show their difference."""
    digits = next((d for d in range(4, 17) if f"{first:.{d}g}" != f"{second:.{d}g}"), 17)
    return f"{first:.{digits}g}", f"{second:.{digits}g}"


def call_again(problem: Problem, points: Array) -> None:
    """Designs that were evaluated before. A function that answers otherwise is marked noisy."""
    for last_word in (False, True):
        with _afresh(problem) as earlier:
            problem.evaluate(points, exact=True)
            in_doubt = [
                _compare(function, model.outputs, earlier[function], last_word=last_word)
                for model in problem.graph.models.values()
                if (function := problem.functions.get(model.name))
            ]
        if is_noisy(problem) or not any(in_doubt):
            return


def _check_leaving(problem: Problem, points: Array, select: Select) -> None:
    """Rounding in a new answer may break a limit, and bring another design forward."""
    checked = np.zeros(len(points), dtype=bool)
    while True:
        judged = problem.evaluate(points, exact=True)
        leaving = np.flatnonzero(judged.feasible)[select(judged.losses[judged.feasible])]
        new = leaving[~checked[leaving]]
        if not len(new):
            return
        check_for_noise(problem, points[new])
        checked[new] = True
        if is_noisy(problem):
            return


def check_for_noise(problem: Problem, points: Array) -> None:
    batch = problem.batch(points)
    counts = any(
        np.any(batch.named(name) % 1 == 0)
        for name, (model, _) in problem.graph.outputs.items()
        if model.kind.black_box
    )
    seconds = sum(function.seconds for function in problem.functions.values()) * len(points)
    for _ in range(_MOST if counts and seconds * _MOST < _FOR_COUNTS else 1):
        if not is_noisy(problem):
            call_again(problem, points)


@contextmanager
def _afresh(problem: Problem) -> Iterator[dict[Function, dict[str, Outcome]]]:
    with ExitStack() as stack:
        yield {f: stack.enter_context(f.afresh()) for f in problem.functions.values()}


def _compare(
    function: Function, used: Iterable[str], earlier: Mapping[str, Outcome], *, last_word: bool
) -> bool:
    """Only outputs that the study uses count. Returns whether the same call once more is needed:
    a worker was lost, or a batch of another size may be the cause of a small difference."""
    in_doubt = False
    for key, now in function.memory.items():
        then = earlier.get(key, now)
        if isinstance(now, Unanswered) and not last_word:
            function.memory[key], in_doubt = then, True
            continue
        if isinstance(then, str) or isinstance(now, str):
            if isinstance(then, str) != isinstance(now, str):
                first, second = (o if isinstance(o, str) else "answered" for o in (then, now))
                function.difference = function.difference or f"{first}, and then {second}"
            continue
        for name in (name for name in used if name in then):
            old, new = then[name], now.get(name, math.nan)
            if agree(old, new, ROUNDING):
                continue
            excusable = function.batched and not last_word
            if excusable and abs(new - old) <= SINGLE_PRECISION * _largest(earlier, name):
                in_doubt = True
            elif not function.noisy:
                function.difference = "gave {} = {}, and then {}".format(
                    name, *told_apart(old, new)
                )
    return in_doubt


def _largest(answers: Mapping[str, Outcome], name: str) -> float:
    sizes = (abs(a.get(name, 0)) for a in answers.values() if isinstance(a, dict))
    return max(filter(math.isfinite, sizes), default=0)


def _replicated(run: Run, points: Array, select: Select, seconds: float) -> Iterator[Array]:
    """The designs that hold in every replication. One, of the best, takes `seconds`."""
    problem, began = run.problem, time.monotonic()
    allowed = min(max(_SECONDS, (began - run.started) / 2), run.settings.time_limit or math.inf)
    allowed = _AFTER_CTRL_C if run.stop.requested else allowed
    times = int(np.clip(allowed / (2 * seconds + 1e-9), _FEWEST, _MOST))
    _say(run, times)
    draws: dict[tuple[Function, str], list[Outcome]] = defaultdict(list)
    points = np.unique(np.vstack([points, *run.log.met]), axis=0)
    judged = problem.evaluate(points, exact=True)
    points, losses = points[judged.feasible], judged.losses[judged.feasible]
    rows = _shortlist(losses, select)
    held: set[int] = set()
    while not (held and time.monotonic() - began > allowed):
        trying = alive = np.array([r for r in rows[select(losses[rows])] if r not in held], int)
        if not len(trying):
            break
        try:
            for done in range(times):
                run.progress("Replicating a noisy function", done, times)
                with _afresh(problem) as functions:
                    alive = alive[problem.evaluate(points[alive], exact=True).feasible]
                    for function in functions:
                        for key, outcome in function.memory.items():
                            draws[function, key].append(outcome)
        finally:
            for (function, key), outcomes in draws.items():
                function.memory[key] = _mean(outcomes)
        judged = problem.evaluate(points[alive], exact=True)
        losses[alive], alive = judged.losses, alive[judged.feasible]
        held.update(alive)
        rows = np.setdiff1d(rows, np.setdiff1d(trying, alive))
        yield from points[alive]
    for name, function in problem.functions.items():
        outcomes = [o for (f, _), drawn in draws.items() if f is function for o in drawn]
        if outcomes and all(isinstance(outcome, str) for outcome in outcomes):
            raise StudyError(
                f"models.{name}.function: {outcomes[0]}, at every design that was called again; "
                "mend that, then add --resume"
            )


def _say(run: Run, times: int) -> None:
    warnings = noise_warnings(run.problem)
    run.log.notes[:] = [n for n in run.log.notes if not n.startswith(tuple(warnings))]
    warnings[-1] += (
        " So the search shows no optimum. A design was kept only if it met every constraint in "
        f"each of {times} new calls, and its values are their means. Another call may still break "
        "a constraint."
    )
    run.log.notes += warnings


def _shortlist(losses: Array, select: Select) -> Array:
    """All of the best designs, and ever fewer of the worse, which may be the safer."""
    if len(losses) <= _CANDIDATES:
        return np.arange(len(losses))
    layers = moocore.pareto_rank(losses) if losses.shape[1] > 1 else losses.sum(axis=1)
    places = np.geomspace(1, len(losses), _CANDIDATES).round().astype(int) - 1
    return np.union1d(np.argsort(layers, kind="stable")[places], select(losses))


def _mean(outcomes: list[Outcome]) -> Outcome:
    answers = [outcome for outcome in outcomes if isinstance(outcome, dict)]
    if len(answers) < len(outcomes):
        return next(outcome for outcome in outcomes if isinstance(outcome, str))
    columns = {name: [a[name] for a in answers if name in a] for name in answers[0]}
    return {  # an output that does not vary keeps every digit
        name: column[0] + sum(v - column[0] for v in column if v != column[0]) / len(column)
        for name, column in columns.items()
    }
