"""Asks Optuna for designs, a few at a time, and tells it how they did."""

from __future__ import annotations

import warnings

import numpy as np
import optuna
from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution
from optuna.trial import TrialState

from synth.maths import Array
from synth.problem import Named, Problem

from ..numeric import Designs, Landscape, pulled_inside
from ..run import Proposal, Run


def search(run: Run, known: Proposal | None = None) -> Proposal:
    """`known` designs are the first trials."""
    problem, landscape = run.problem, Landscape(run)
    several = len(problem.objectives) > 1
    trials = run.settings.trials or (4000 if several else 1000)
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
        sampler, batch = _sampler(run, trials)
        directions = [optuna.study.StudyDirection.MINIMIZE] * max(len(problem.objectives), 1)
        study = optuna.create_study(sampler=sampler, directions=directions)
        for unit in problem.to_unit(known.points[: trials // 2]) if known else ():
            study.enqueue_trial(_parameters(problem, unit))
        found = _ask_and_tell(study, landscape, trials, batch)
    if not found.feasible.any() or landscape.equalities.any():  # no sampler hits an equality
        found += pulled_inside(landscape, found.ranked()[: run.points], within=np.inf)
    return Proposal("optuna", landscape.points(found))


def _sampler(run: Run, trials: int) -> tuple[optuna.samplers.BaseSampler, int]:
    """The sampler, and how many trials to ask of it at once."""
    seed = run.settings.seed
    if len(run.problem.objectives) > 1 or trials > 1500:
        size = int(np.clip(trials // 40, 8, 100))
        why = (
            "there are several objectives" if trials <= 1500 else "it stays quick over many trials"
        )
        run.note(f"Searched with Optuna's NSGA-II sampler, because {why}.")
        crossover = optuna.samplers.nsgaii.BLXAlphaCrossover()
        return optuna.samplers.NSGAIISampler(
            population_size=size, crossover=crossover, seed=seed
        ), size
    run.note("Searched with Optuna's TPE sampler, because it makes the most of few trials.")
    return optuna.samplers.TPESampler(multivariate=True, seed=seed), 1


def _ask_and_tell(study: optuna.Study, landscape: Landscape, trials: int, batch: int) -> Designs:
    run, problem = landscape.run, landscape.problem
    distributions = _distributions(problem)
    found = []
    for done in range(0, trials, batch):
        if done and run.out_of_time():
            break
        run.progress("Optuna trials", done, trials)
        asked = [study.ask(distributions) for _ in range(min(batch, trials - done))]
        designs = landscape.survey(np.array([_unit(problem, trial.params) for trial in asked]))
        if landscape.equalities.any():
            designs = pulled_inside(landscape, designs, within=np.inf)
        heights = landscape.heights(designs.losses)
        for trial, height, violation in zip(asked, heights, designs.violation, strict=True):
            trial.set_constraint("violation", min(float(violation), 1e9))
            study.tell(trial, np.clip(height, -1e9, 1e9).tolist() or 0.0, TrialState.COMPLETE)
        found.append(designs)
        if not problem.objectives and designs.feasible.any():
            break
    return Designs.joined(found)


def _distributions(problem: Problem) -> dict[str, BaseDistribution]:
    return {
        v.name: CategoricalDistribution(v.labels)
        if isinstance(v, Named)
        else FloatDistribution(0, 1)
        for v in problem.variables
    }


def _unit(problem: Problem, parameters: dict[str, float | str]) -> list[float]:
    return [
        float(v.to_unit(np.array(v.labels.index(str(parameters[v.name])))))
        if isinstance(v, Named)
        else float(parameters[v.name])
        for v in problem.variables
    ]


def _parameters(problem: Problem, unit: Array) -> dict[str, float | str]:
    return {
        v.name: v.stored(float(v.from_unit(u))) if isinstance(v, Named) else float(u)
        for v, u in zip(problem.variables, unit, strict=True)
    }
