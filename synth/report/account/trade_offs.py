"""Why this design of a front: what its neighbours, and the ends, would trade."""

from __future__ import annotations

import numpy as np

from synth.results import Design, ObjectiveInfo
from synth.words import listed

from ..front import front_of
from ..readout import Readout
from ..tables import Table, margin_of

_MOST_COLUMNS = 6  # of figures, which fit across a page
_MOST_SENTENCES = 3
_MOST_VARIABLES = 30
_KNEE = (
    "The knee is the design that bulges furthest towards the best of every objective, or else the "
    "most balanced one. It is a starting point: which trade is worth making is for the review."
)


def neighbours(say: Readout) -> dict[str, int]:
    """For each objective, the nearest design that is better in it."""
    placed = np.column_stack([axis.place(axis.values) for axis in front_of(say.record).axes])
    own = placed[say.record.chosen or 0]
    distances = np.linalg.norm(placed - own, axis=1)
    found = {}
    for objective, column, place in zip(say.outline.objectives, placed.T, own, strict=True):
        if len(better := np.flatnonzero(column < place - 1e-6)):
            found[objective.name] = int(better[distances[better].argmin()])
    return found


def reasons(say: Readout) -> list[str]:
    lines = [_KNEE] * ("knee" in say.record.picked_as[:8])
    nearest = neighbours(say)
    for k in list(dict.fromkeys(nearest.values()))[:_MOST_SENTENCES]:
        changes = [_change(o, say.record.designs[k], say) for o in say.outline.objectives]
        gains, losses = ([w for better, w in changes if w and better == s] for s in (True, False))
        but = f", but {listed(losses)}" * bool(losses)
        lines.append(f"Design {k}, a neighbour, {listed(gains) or 'is hardly better'}{but}.")
    if best := [o.name for o in say.outline.objectives if o.name not in nearest]:
        lines.append(
            f"No other design of the front is better in {listed(say.names(best), last='or')}."
        )
    return lines


def _change(objective: ObjectiveInfo, other: Design, say: Readout) -> tuple[bool, str]:
    """Whether the other design is the better, and by how much in words."""
    name, own = objective.name, say.design
    before, after = own.values.get(name), other.values.get(name)
    if not (isinstance(before, int | float) and isinstance(after, int | float)):
        return False, ""
    is_near_one = name in own.complements and name in other.complements
    if is_near_one:
        before, after = -own.complements[name], -other.complements[name]
    if abs(after - before) <= 1e-6 * abs(before):
        return False, ""
    amount = f"by {say.difference(name, after - before)}"
    if is_near_one:
        amount = "from {} to {}".format(*say.column(name, [own, other]))
    words = f"{'raises' if after > before else 'lowers'} {say.name(name)} {amount}"
    return (after > before) == objective.maximize, words


def _roles(say: Readout, nearby: list[int]) -> dict[int, str]:
    front = front_of(say.record)
    roles: dict[int, list[str]] = {say.record.chosen or 0: ["chosen"]}
    roles.setdefault(front.knee, []).append("knee")
    for objective, end in zip(say.outline.objectives, front.ends, strict=True):
        roles.setdefault(end, []).append(f"best {say.name(objective.name)}")
    for k in nearby:
        roles.setdefault(k, ["neighbour"])
    return {k: f"{k}: {', '.join(roles[k])}" for k in sorted(roles)}


def neighbour_table(say: Readout) -> Table:
    """A row for the chosen design, its neighbours, the knee and the ends."""
    roles = _roles(say, list(neighbours(say).values()))
    designs = [say.record.designs[k] for k in roles]
    names = [objective.name for objective in say.outline.objectives]
    varied = [n for n in say.free if n not in names and len({d.values[n] for d in designs}) > 1]
    names += varied if len(names) + len(varied) <= _MOST_COLUMNS else []
    rows = list(zip(roles.values(), *(say.column(n, designs) for n in names), strict=True))
    return Table("", ["Design", *say.names(names)], rows, numeric=range(1, len(names) + 1))


def extremes_table(say: Readout) -> Table:
    """The ends, the knee and the chosen design side by side, with their variables and margins."""
    outline, roles = say.outline, _roles(say, [])
    designs = [say.record.designs[k] for k in roles]
    names = [*(o.name for o in outline.objectives), *list(outline.variables)[:_MOST_VARIABLES]]
    rows = [[say.name(name), *say.column(name, designs)] for name in dict.fromkeys(names)]
    rows += [
        [f"margin of {say.name(name)}", *(margin_of(info, d.margins[name]) for d in designs)]
        for name, info in outline.constraints.items()
    ]
    header = ["Design", *roles.values()]
    return Table("Extreme designs and the knee", header, rows, numeric=range(1, len(header)))
