"""Reads which design of a front the user wants, before the search, and finds it afterwards."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from synth.errors import StudyError, at, quoted, suggest
from synth.maths import Array
from synth.objectives import Axes, by_weights, knee
from synth.problem import Problem


class Pick(NamedTuple):
    chosen: int  # the design's number
    picked_as: str = ""  # how, in words
    picked_by: str = ""  # the limit, if one was given


class Picker:
    """`wish` is "knee", a design's number, weights such as "cost=2, mass=1", or a condition."""

    def __init__(self, problem: Problem, wish: str | int) -> None:
        self.problem, self.wish = problem, str(wish).strip()
        self.weights = self.condition = None
        if self.wish == "knee" or re.fullmatch(r"-?[0-9]{1,9}", self.wish):
            return
        with at("--pick"):
            if re.search(r"[<>!\u2264\u2265]|==", self.wish):
                self.condition = problem.declared.read_condition(self.wish)
            else:
                self.weights = self._read_weights()

    def _read_weights(self) -> Array:
        weights = dict.fromkeys((objective.name for objective in self.problem.objectives), 0.0)
        for pair in self.wish.split(","):
            name, sign, number = (part.strip() for part in pair.rpartition("="))
            if not sign:
                raise StudyError(
                    f'cannot read {quoted(self.wish)}; give "knee", a number, weights such as '
                    '"cost=2, mass=1", or a limit such as "cost <= 1e5"'
                )
            if name not in weights:
                raise StudyError(f'"{name}" is not an objective; {suggest(name, weights)}')
            try:
                weights[name] = float(number)
            except ValueError:
                weights[name] = math.nan
        if not all(0 <= weight < math.inf for weight in weights.values()) or not any(
            weights.values()
        ):
            raise StudyError("a weight is no number, or all are 0; give numbers of 0 or more")
        return np.array(list(weights.values()))

    def choose(self, points: Array, losses: Array) -> Pick:
        objectives = self.problem.objectives
        if self.condition is not None:
            return Pick(*self._best_within(points, losses), self.wish)
        if self.wish != "knee" and self.weights is None:
            if not 0 <= int(self.wish) < len(points):
                last = len(points) - 1
                raise StudyError(f"--pick: there is no design {self.wish}; give 0 to {last}")
            return Pick(int(self.wish), "picked by its number")
        if len(objectives) < 2:
            return Pick(0)
        placed = Axes.of(objectives, losses).place(losses)
        if self.weights is None:
            return Pick(knee(placed), "the knee of the front")
        return Pick(by_weights(placed, self.weights), f"the best under the weights {self.wish}")

    def _best_within(self, points: Array, losses: Array) -> tuple[int, str]:
        assert self.condition is not None
        with np.errstate(all="ignore"):
            margin = self.condition.requirement.margin(self.problem.batch(points, exact=True))
        within = np.flatnonzero(np.broadcast_to(margin >= 0, len(points)))
        if not len(within):
            raise StudyError(f"--pick: no design has {self.wish}; loosen the limit")
        if not losses.size:
            return 0, ""
        # Optimise what the limit leaves free: the first objective that it does not simply favour.
        objectives = self.problem.objectives
        limited = {limit.subject.text for limit in self.condition.requirement.limits()}
        order = sorted(range(len(objectives)), key=lambda k: objectives[k].name in limited)
        column = next((k for k in order if losses[:, k].argmin() not in within), order[0])
        best = int(within[losses[within, column].argmin()])
        return best, f"the best in {objectives[column].name} with {self.wish}"
