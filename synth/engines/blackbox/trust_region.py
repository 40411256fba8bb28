"""A trust-region method on surrogates, with restarts, in the manner of COBRA and ORBIT.

1. A model step takes the best design on the fits, within a radius of the centre. Each fitted
   constraint gets a margin, by its last error.
2. The centre moves to a design that is better by an exact penalty function, and the radius follows.
3. After a poor step, a geometry step fills the direction in which the nearby designs say least.
4. A centre that stays infeasible gets restoration steps, so that the best so far keeps up.
5. Once the fits promise nothing, start again from the best design that has no better one near it.
   Some steps explore throughout, and more of them once an optimum is in hand.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from synth.maths import Array
from synth.problem import Evaluation

from .exploration import explore, nearby, reach
from .history import SAME, History
from .subproblem import Solution, Subproblem

# Radii, in the unit cube.
_FIRST_RADIUS, _MOST_RADIUS, _LEAST_RADIUS = 0.2, 0.5, 1e-6
_CHECKED_RADIUS = 0.01  # within which the designs must span the space before an optimum is believed
_NEIGHBOURHOOD, _POISED = 3.0, 0.1  # radii; and the least singular value of the designs in there
_SHRINK_POISED, _SHRINK_UNPOISED = 0.5, 0.85  # quicker to converge against more apt to stall
_MARGIN = 0.3  # of a fit's last error: more designs are feasible, and each is a little worse
_PENALTY = 2.0  # times the multipliers
_PATIENCE = 4  # infeasible steps before a restoration
# A smaller promise, relative to the loss, ends a descent: for the best so far, and for another.
_TOLERANCES = (1e-6, 1e-3)
_NICHE = 0.15  # times the root of the dimension: basins told apart against descents repeated
_STARTS, _ON_THE_WAY = 20, 9  # candidates for a restart, and points on the way from each
_MOST_RANKED = 500  # designs among which those are sought
_EXPLORING = (8, 3)  # every so many steps explores: while the best design improves, and after that


@dataclass
class State:
    """Stored with each trial, so that a resumed search goes on as it would have."""

    centre: int | None = None  # designs go by their number in the history
    radius: float = _FIRST_RADIUS
    counted: int = 0  # designs whose results were taken in
    prices: list[float] | None = None
    errors: list[float] | None = None
    infeasible: int = 0  # steps in a row
    mending: bool = False  # whether a geometry step is due
    mended: int = 0  # geometry steps round this centre
    explored: int = 0
    spent: list[int] = field(default_factory=list)  # former centres, and the steps from them
    optima: list[int] = field(default_factory=list)
    steps: dict[str, tuple[str, list[float]]] = field(default_factory=dict)  # sort, and forecast


@dataclass(frozen=True)
class _Step:
    units: Array
    sort: str  # model, geometry or restoration
    forecast: list[float]  # of the slacks


class TrustRegion:
    def __init__(self, history: History, state: State, random: np.random.Generator) -> None:
        self.history, self.state, self.random = history, state, random

    def propose(self, turn: int) -> Array | None:
        history, state = self.history, self.state
        for number in range(state.counted, len(history)):
            self._take_in(number)
        state.counted = len(history)
        if state.centre is None:
            self._restart()
        leading = not state.optima or not self._is_outdone()
        due = turn % _EXPLORING[not leading] and state.centre is not None
        if due and (step := self._local_step(leading)):
            state.steps[str(turn)] = step.sort, step.forecast
            return step.units
        state.explored += 1
        return explore(history, state.explored, self.random)

    def _is_outdone(self) -> bool:
        """Whether an earlier descent ended at a better design than this one has reached."""
        centre = self.state.centre
        return centre is None or any(self._beats(k, centre) for k in self.state.optima)

    def _beats(self, first: int, second: int) -> bool:
        history, prices = self.history, self.state.prices
        if not history.seen.defined[first]:
            return False
        if prices is None:
            keys = [(history.violation[k], history.losses[k, 0]) for k in (first, second)]
            return keys[0] < keys[1]
        merits = self._merit(history.losses[[first, second], 0], history.slacks[[first, second]])
        return bool(merits[0] < merits[1])

    def _merit(self, losses: Array, slacks: Array) -> Array:
        return losses + _PENALTY * np.maximum(-slacks, 0) @ np.array(self.state.prices)

    def _take_in(self, number: int) -> None:
        history, state = self.history, self.state
        sort, forecast = state.steps.pop(str(number), ("", []))
        if sort:
            state.spent.append(number)
        if state.centre is None:
            return
        if not sort:
            if history.ranked()[0] == number and self._beats(number, state.centre):
                self._start(number)
            return
        if sort != "geometry":
            state.infeasible = 0 if history.seen.feasible[number] else state.infeasible + 1
            if history.seen.defined[number]:
                state.errors = np.abs(history.slacks[number] - forecast).tolist()
        moves = np.abs(history.units[number] - history.units[state.centre])
        length = float(moves[history.continuous if history.continuous.any() else ...].max())
        if self._beats(number, state.centre):
            state.centre, state.mended = number, 0
            if sort == "model":
                state.radius = min(max(state.radius / 2, 2 * length), _MOST_RADIUS)
        elif sort == "model":
            state.mending = self._least_known() is not None
            shrink = _SHRINK_UNPOISED if state.mending else _SHRINK_POISED
            state.radius = shrink * min(state.radius, max(2 * length, state.radius / 2))
        elif sort == "restoration":
            state.infeasible = 0

    def _start(self, centre: int | None) -> None:
        state = self.state
        state.centre, state.radius, state.prices, state.errors = centre, _FIRST_RADIUS, None, None
        state.infeasible, state.mending, state.mended = 0, False, 0
        state.spent += [] if centre is None else [centre]

    def _restart(self) -> None:
        """Preferably where a hill on the fits, or a choice, parts it from each known optimum."""
        history, order = self.history, self.history.ranked()[:_MOST_RANKED]
        near = history.distances(history.units[order], history.units[order]) < self._niche
        alone = order[~np.tril(near, -1).any(axis=1)]
        starts = alone[~np.isin(alone, self.state.spent)][:_STARTS]
        if len(starts) and self.state.optima:
            starts = starts[np.argsort(self._in_known_basin(starts), kind="stable")]
        self._start(int(starts[0]) if len(starts) else None)

    def _in_known_basin(self, starts: Array) -> Array:
        """The hill-valley test, on the way from each start to the nearest optimum."""
        history = self.history
        units, optima = history.units[starts], history.units[self.state.optima]
        ends = optima[history.distances(units, optima).argmin(axis=1)]
        ways = units + np.linspace(0, 1, _ON_THE_WAY)[:, None, None] * (ends - units)
        history.surrogate.refit(history.ranked()[0], local=False)
        points = history.problem.space.from_unit(ways.reshape(-1, units.shape[1]))
        losses, slacks = history.scaled(history.surrogate.evaluate(points))
        heights = np.array([losses[:, 0], np.maximum(-slacks, 0).sum(axis=1)])
        heights = heights.reshape(2, _ON_THE_WAY, -1)
        rims = heights[:, [0, -1]].max(axis=1) + 0.01 * np.ptp(heights, axis=1) + 1e-9
        level = np.all(heights.max(axis=1) <= rims, axis=0)
        return level & np.all((units == ends)[:, history.named], axis=1)

    @property
    def _niche(self) -> float:
        return min(_NICHE * float(np.sqrt(len(self.history.steps))), 0.9)

    def _local_step(self, leading: bool) -> _Step | None:
        """Nothing, if the descent has ended, or waits for results."""
        history, state = self.history, self.state
        assert state.centre is not None
        centre = history.units[[state.centre]]
        back = history.distances(centre, history.units[state.optima]).min(initial=np.inf)
        if state.radius < _LEAST_RADIUS or (not leading and back < self._niche / 2):
            self._finish()
            return None
        history.surrogate.refit(state.centre, local=True)
        if state.mending and (step := self._geometry_step()):
            return step
        busy = {sort for sort, _ in state.steps.values()}
        stuck = history.violation[state.centre] and state.infeasible >= _PATIENCE
        if stuck and "restoration" not in busy:
            found = self._solved(restoring=True)
            if found and not found.violation:
                return self._step_to(found, "restoration")
        found = self._solved(restoring=False)
        if found and found.prices is not None:
            state.prices = found.prices.tolist()
        if found and self._promises(found, _TOLERANCES[not leading]):
            length = history.distances(found.units[None], centre).item()
            if history.distances(found.units[None], history.pending).min(initial=9) > length / 3:
                return self._step_to(found, "model")
        elif busy <= {"geometry"}:
            state.radius = min(state.radius, _CHECKED_RADIUS)
            step = self._geometry_step() if leading else None
            if not step and not busy:
                self._finish()
            return step
        return self._geometry_step()

    def _step_to(self, found: Solution, sort: str) -> _Step:
        history = self.history
        seen = history.surrogate.evaluate(history.problem.space.from_unit(found.units[None]))
        return _Step(found.units, sort, history.scaled(seen)[1][0].tolist())

    def _finish(self) -> None:
        assert self.state.centre is not None
        self.state.optima.append(self.state.centre)
        self.state.steps.clear()
        self._start(None)

    def _promises(self, found: Solution, tolerance: float) -> bool:
        history, centre = self.history, self.state.centre
        if violation := history.violation[centre]:
            return bool(found.violation < 0.99 * violation)
        loss, losses = history.losses[centre, 0], history.losses[history.seen.defined, 0]
        spread = np.median(np.abs(losses[: 2 * len(history.steps) + 1] - loss))
        size = np.clip(abs(loss), 1e-4 * spread, spread)
        return not found.violation and bool(found.value < loss - tolerance * size)

    def _box(self) -> tuple[Array, Array, Array]:
        """The radius for each variable, and the ends. A choice among names is held."""
        centre = self.history.units[self.state.centre]
        radii = reach(self.history, centre, self.state.radius * ~self.history.named)
        return radii, np.maximum(centre - radii, 0), np.minimum(centre + radii, 1)

    def _solved(self, *, restoring: bool) -> Solution | None:
        history, state = self.history, self.state
        centre, (radii, low, high) = history.units[state.centre], self._box()

        def aim(units: Array, seen: Evaluation) -> tuple[Array, Array]:
            distance = np.sqrt(np.square(units - centre).sum(axis=1) + state.radius**2)
            return distance if restoring else history.scaled(seen)[0][:, 0], units[:, :0]

        broken = np.maximum(-history.slacks[state.centre], 0)
        errors = broken if restoring or state.errors is None else np.array(state.errors)
        candidates = nearby(history, centre[None], radii, self.random)
        found = Subproblem(history, aim, low, high, self.random, _MARGIN * errors).solve(
            candidates, centre
        )
        if found and errors.any() and not restoring and not self._promises(found, _TOLERANCES[0]):
            state.errors = [0.0] * len(errors)  # the margins alone may have stood in the way
            return self._solved(restoring=False)
        return found

    def _least_known(self) -> Array | None:
        """The direction that the designs near the centre span least, if they do so poorly."""
        history, (radii, _, _) = self.history, self._box()
        moving = radii > 0
        if not moving.any() or self.state.mended >= moving.sum():
            return None
        units = np.vstack([history.units[history.seen.defined], history.pending])
        offsets = (units - history.units[self.state.centre]) / np.where(moving, radii, 1e-9)
        near = offsets[np.abs(offsets).max(axis=1) <= _NEIGHBOURHOOD][:, moving]
        squares, directions = np.linalg.eigh(near.T @ near)
        if squares[0] > _POISED**2:
            return None
        direction = np.zeros(len(radii))
        direction[moving] = directions[:, 0] / radii[moving]
        return direction

    def _geometry_step(self) -> _Step | None:
        history, state = self.history, self.state
        direction, state.mending = self._least_known(), False
        if direction is None:
            return None
        centre, (radii, low, high) = history.units[state.centre], self._box()
        along = direction * radii**2
        ends = history.snapped(np.clip(centre + np.array([along, -along]), low, high))
        units = np.vstack([ends, nearby(history, centre[None], radii, self.random)])
        points = history.problem.space.from_unit(units)
        lengths = np.abs((units - centre) @ direction)
        useful = history.surrogate.admits(points) & (history.room(units) > SAME)
        useful &= lengths > max(_POISED, lengths[useful].max(initial=0) / 3)
        if not history.seen.defined.all():
            useful &= history.safety(units) > 0
        if not useful.any():
            return None
        losses, slacks = history.scaled(history.surrogate.evaluate(points[useful]))
        merits = losses[:, 0] if state.prices is None else self._merit(losses[:, 0], slacks)
        state.mended += 1
        return _Step(units[useful][np.argmin(np.nan_to_num(merits, nan=np.inf))], "geometry", [])
