"""The multiple-choice knapsack problem with several rows, by Lagrangian relaxation.

1. Drop each item that breaks a row even with the best of all other groups.
2. A linear program over mixtures of items gives each row a multiplier.
3. The weighted sum of the rows is one more row, which drops far more.
4. List the picks that fit group by group, or split a group for branch and bound.

Any multipliers give a valid sum, so nothing that is dropped rests on the program's tolerances.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from synth.maths import Array
from synth.objectives import undominated

from ..binary import least_mixture

_PENALTY = 1e4  # on breaking a limit, against the objective, when each has a room of 1
_FAINT = 1e-3  # the weight in branching of a row with no multiplier, and of a range with no spread
_TRIED = 15  # partial picks for each that may be kept: more lists end whole, and others end later
_FEW_ROWS = 3  # with more, dominance among partial picks is slow to find, and rare


@dataclass(frozen=True)
class Knapsack:
    """The uses of one item of each group may add up to no more than the rooms.

    An item may be any mixture of its corners.
    """

    items: Array  # their numbers, among those that were first given
    groups: Array  # of each, sorted
    uses: Array  # [row, item, corner], beyond the least in its group
    rooms: Array

    @staticmethod
    def of(groups: Array, uses: Array, rooms: Array, items: Array | None = None) -> Knapsack:
        least = np.minimum.reduceat(uses.min(axis=2), starts_of(groups), axis=1)
        items = np.arange(len(groups)) if items is None else items
        return Knapsack(items, groups, uses - least[:, groups, None], rooms - least.sum(axis=1))

    @cached_property
    def starts(self) -> Array:
        return starts_of(self.groups)

    @cached_property
    def fits(self) -> Array:
        return np.asarray(np.all(self.uses.min(axis=2) <= self.rooms[:, None], axis=0))

    def narrowed(self) -> Knapsack | None:
        """To the items that fit; None if some group has none."""
        if (fits := self.fits).all():
            return self
        if not np.logical_or.reduceat(fits, self.starts).all():
            return None
        fewer = Knapsack.of(self.groups[fits], self.uses[:, fits], self.rooms, self.items[fits])
        return fewer.narrowed()

    def solved(self, of_objective: Array) -> tuple[Array, Array]:
        """The best mixture, as [item, corner], and the multiplier of each row."""
        sizes = np.maximum(self.rooms, 1e-9 * self.uses.max(axis=(1, 2)))
        sizes[of_objective] = sizes[of_objective].max(initial=0)
        sizes[sizes < 1e-290] = 1
        rows = (self.uses / sizes[:, None, None]).reshape(len(sizes), -1)
        corners = self.uses.shape[2]
        mixture, multipliers = least_mixture(
            rows, self.rooms / sizes, self.groups.repeat(corners), of_objective, _PENALTY
        )
        return mixture.reshape(-1, corners), multipliers / sizes

    def with_sum(self, multipliers: Array) -> Knapsack:
        """With the weighted sum of the rows as the last."""
        uses = np.concatenate([self.uses, np.tensordot(multipliers, self.uses, 1)[None]])
        rooms = np.append(self.rooms, multipliers @ self.rooms)
        return Knapsack.of(self.groups, uses, rooms, self.items)

    def halves(self, mixture: Array, multipliers: Array) -> list[Array]:
        """The items that fit, with one group's split by their use of one row: where the mixture is
        spread most, at its mean. There are none if the rows do not tell any items apart."""
        items, groups = self.items[self.fits], self.groups[self.fits]
        uses, shares = self.uses[:-1, self.fits].mean(axis=2), mixture[self.fits].sum(axis=1)
        starts = starts_of(groups)
        least, most = (f.reduceat(uses, starts, axis=1) for f in (np.minimum, np.maximum))
        means = np.add.reduceat(uses * shares, starts, axis=1)
        spreads = np.add.reduceat(np.abs(uses - means[:, groups]) * shares, starts, axis=1)
        prices = multipliers + _FAINT * (self.rooms[-1] or 1) / np.maximum(self.rooms[:-1], 1e-100)
        scores = np.where(least < most, prices[:, None] * (spreads + _FAINT * (most - least)), -1)
        at = row, group = np.unravel_index(scores.argmax(), scores.shape)
        if least[at] == most[at]:
            return []
        middle = means[at] if least[at] < means[at] < most[at] else (least[at] + most[at]) / 2
        others, lower = groups != group, (uses[row] <= middle) & (uses[row] < most[at])
        return [items[others | lower], items[others | ~lower]]

    def listed(self, most: int, *, truncate: bool) -> tuple[Array, bool, int]:
        """The picks that fit, as items by [pick, group]; whether they are all; and how many partial
        ones were tried. Of too many it keeps none, or those that use least of the last row."""
        starts, uses = self.starts, self.uses.min(axis=2).T
        counts = np.diff(starts, append=len(self.items))
        order = np.lexsort((uses[:, -1], self.groups))
        uses, used = uses[order], np.zeros((1, len(self.rooms)))
        steps, complete, tried = [], True, 0
        # The groups whose second best is dearest come first, since they branch least.
        for k in np.argsort(-uses[starts + (counts > 1), -1], kind="stable"):
            if counts[k] == 1:
                continue
            own, room = uses[starts[k] : starts[k] + counts[k]], self.rooms[-1]
            while (
                each := own[:, -1].searchsorted(room - used[:, -1], "right")
            ).sum() > _TRIED * most:
                if not truncate or room < 1e-6 * self.rooms[-1] + 1e-300:
                    return np.empty((0, len(starts)), int), False, tried
                room, complete = room * 0.7, False
            before = np.repeat(np.arange(len(used)), each)
            choice = np.arange(len(before)) - (np.cumsum(each) - each)[before]
            used, tried = used[before] + own[choice], tried + len(before)
            kept = np.flatnonzero(np.all(used <= self.rooms, axis=1))
            if len(kept) > most:
                if not truncate:
                    return np.empty((0, len(starts)), int), False, tried
                if len(self.rooms) <= _FEW_ROWS + 1:
                    kept = kept[undominated(used[kept, :-1])]
                kept, complete = kept[np.argsort(used[kept, -1], kind="stable")[:most]], False
            used = used[kept]
            steps.append((k, before[kept], choice[kept]))
        picks, rows = np.tile(starts, (len(used), 1)), np.arange(len(used))
        for k, before, choice in reversed(steps):
            picks[:, k] += choice[rows]
            rows = before[rows]
        return self.items[order[picks]], complete, tried


def starts_of(groups: Array) -> Array:
    return np.flatnonzero(np.diff(groups, prepend=-1))
