"""The engine for a study that calls a user's function, or stores its trials.

1. Whoever asks for something of Optuna's gets Optuna, and a declared cost decides the rest.
2. Otherwise Optuna begins, and its first trials time the function, so no costly call is wasted.
3. The numeric engine takes over from there if the function is cheap, and hands back if it slows.
"""

from __future__ import annotations

from dataclasses import fields, replace

import numpy as np

from synth.maths import Array
from synth.models.functions.timing import BAND, CHEAP, TurnedSlow
from synth.objectives import undominated
from synth.problem import Problem

from .. import numeric
from ..noisy.store import stored_study
from ..run import Proposal, Run

_HANDED_OVER = "handed over"  # marks a stored search whose trials only timed the function
_KEPT = 20  # of the best designs of a numeric search that is given up: each costs a slow call
_REMEMBERED = 20_000  # the latest designs, among which those are sought: few enough to need no call


def search(run: Run) -> Proposal:
    from .. import blackbox

    functions = run.problem.functions.values()
    if why := _why_optuna(run):
        run.note(f"Chose optuna, because {why}.")
        return blackbox.search(run)
    if all(function.declared.cheap for function in functions):
        run.note("Chose scipy, because the function is declared cheap.")
    elif not all(function.cheap for function in functions):
        notes = list(run.log.notes)
        timed = _UntilCheap(**{field.name: getattr(run, field.name) for field in fields(run)})
        found = blackbox.search(timed)
        if found.complete or not is_cheap(run.problem) or run.out_of_time():
            run.log.notes.insert(len(notes), _stayed(run.problem))
            return found
        run.log.notes[:] = notes
        _hand_over(run)
    return _numerically(run)


def is_cheap(problem: Problem) -> bool | None:
    """As declared, or else as timed. None until there have been calls enough."""
    if all(function.cheap for function in problem.functions.values()):
        return True
    if any(function.cheap is False for function in problem.functions.values()):
        return False
    seconds = _seconds(problem)
    return None if seconds is None else seconds < CHEAP


def near_the_line(problem: Problem) -> str:
    """A sentence to add, if another machine may judge otherwise."""
    is_near = CHEAP / BAND < (_seconds(problem) or 0) < CHEAP * BAND
    return " It is near that line, so another machine may choose otherwise." * is_near


def _seconds(problem: Problem) -> float | None:
    timings = [f.timing for f in problem.functions.values() if f.declared.cheap is None]
    return sum(t.typical for t in timings) if any(t.is_known for t in timings) else None


class _UntilCheap(Run):
    def out_of_time(self) -> bool:
        return is_cheap(self.problem) or super().out_of_time()


def _why_optuna(run: Run) -> str:
    functions, storage = run.problem.functions.values(), run.storage
    if not functions:
        return "its trials are to be stored"
    asked: dict[str, object] = {
        "--trials": run.settings.trials,
        "--sampler": run.settings.sampler != "auto",
        "--storage": storage and storage.url,
    }
    if not all(function.declared.cheap for function in functions):
        asked["--workers, --scheduler or --trial-timeout"] = run.pool
        asked["--resume"] = not any(asked.values()) and _has_trials_to_resume(run)
    if flag := next((flag for flag, given in asked.items() if given), ""):
        return f"a model is a black box, and {flag} is given"
    if any(function.cheap is False for function in functions):
        return "a model is a black box that is not cheap"
    return ""


def _has_trials_to_resume(run: Run) -> bool:
    if not (run.storage and run.storage.resume):
        return False
    with stored_study(run) as study:
        return not (study and study.user_attrs.get(_HANDED_OVER))


def _mark(run: Run, *, handed_over: bool) -> None:
    with stored_study(_resuming(run)) as study:
        if study:
            study.set_user_attr(_HANDED_OVER, handed_over)


def _resuming(run: Run) -> Run:
    storage = run.storage
    return replace(
        run, storage=replace(storage, resume=True) if storage and storage.folder else None
    )


def _stayed(problem: Problem) -> str:
    if is_cheap(problem) is not False:
        return "Chose optuna, because a model is a black box."
    return (
        f"Chose optuna, because a model is a black box that took over {1000 * CHEAP:g} ms for a "
        f"design.{near_the_line(problem)} With cheap = true it gets scipy, and many more calls."
    )


def _hand_over(run: Run) -> None:
    run.note(
        f"Chose scipy, because the function is cheap: in the first trials it took under "
        f"{1000 * CHEAP:g} ms for a design.{near_the_line(run.problem)} To fix the choice, give "
        "the model cheap = true or false; --trials caps the calls."
    )
    for function in run.problem.functions.values():
        function.cheap = True
    _mark(run, handed_over=True)


def _numerically(run: Run) -> Proposal:
    timed = [f for f in run.problem.functions.values() if f.declared.cheap is None]
    tried, run.log.tried = run.log.tried, None
    earlier = len(run.log.met)
    try:
        for function in timed:
            function.timing.behind = 0.0
        found = numeric.search(run.on(replace(run.problem)))  # a copy, whose effort is found anew
    except TurnedSlow:
        found = None
    finally:
        for function in timed:
            function.timing.behind = None
    if found is None:
        return _hand_back(run, run.log.met[earlier:])
    if tried is None or run.problem.sampled or found.complete:
        return found
    met = tried[run.problem.evaluate(tried, exact=True).feasible]  # in case it was cut short
    return replace(found, points=np.vstack([found.points, met]))


def _hand_back(run: Run, met: list[Array]) -> Proposal:
    from .. import blackbox

    problem = run.problem
    latest = np.vstack([np.empty((0, len(problem.variables))), *met])[-_REMEMBERED:]
    best = latest[undominated(problem.evaluate(latest).losses)] if len(latest) else latest
    best = best[:: len(best) // _KEPT + 1]
    for function in problem.functions.values():
        function.cheap = function.declared.cheap or False
    run.log.met.clear()
    run.note(
        f"The function then slowed to over {1000 * CHEAP * BAND:g} ms for a design, so optuna went "
        "on from the best designs so far. When that happens depends on the machine."
    )
    _mark(run, handed_over=False)
    return blackbox.search(_resuming(run), Proposal("scipy", best))
