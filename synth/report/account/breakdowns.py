"""Where a structure's downtime or risk comes from, in tables and in a line or two."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from synth.analysis import Breakdown, Cut, Share
from synth.expressions import YEAR
from synth.models import BlockPicture
from synth.results import ShownUnit
from synth.words import listed

from ..numbers import amount, number
from ..readout import Readout
from ..rounding import figure, suited
from ..tables import Table

# More of these show more, on a longer page. The workbook has the rest.
_MOST_ROWS, _MOST_GROUPS, _MOST_CUT_SETS = 15, 25, 10
_MOST_LEVELS, _MOST_IN_GROUP = 4, 8
_MOST_ORDERS, _MOST_IMPORTANCES = 8, 20
_MOST_NAMED = 3
_SHARES = (
    "Failures that bring it down together take equal parts of the blame (Aumann-Shapley shares), "
    "so the items' shares add up to 100%."
)
_NEGATIVE = "A negative share is that of an event which, on balance, prevents the top event."
_OF_BLOCKS = (
    "Birnbaum importance: the probability that the block is critical to the system. "
    "Criticality: the share of the downtime in which it is critical and down."
)
_OF_EVENTS = (
    "Birnbaum importance: how much likelier the top event is with the event than without it. "
    "Criticality: that, times the event's probability over the top event's."
)
_OF_TYPES = (
    "Criticality: the share of the downtime in which a row is critical and down, summed over the "
    "type's rows."
)


@dataclass(frozen=True)
class BarTable(Table):
    bars: Sequence[float] = ()  # the length of each row's, from 0 to 1


def headline(model: str, say: Readout) -> list[str]:
    found = say.record.breakdowns[model]
    shares = [f"{say.part(model, one.name)} ({share_in_words(one.share)})" for one in found.types]
    if shares[_MOST_NAMED + 1 :]:
        shares[_MOST_NAMED:] = [f"{len(shares) - _MOST_NAMED:,} others"]
    sources = f"The {measure_of(found)} of {say.name(model)} comes from {listed(shares)}."
    points = _single_points(found.single_points)
    if shares[1:]:
        return [f"{sources} It has {points}."]
    return [f"The model {say.name(model)} has {points}."] * bool(found.probability)


def _single_points(points: Sequence[Cut]) -> str:
    count = sum(cut.count for cut in points)
    if count < 2:
        return (
            f"one single point of failure: {points[0].text}"
            if count
            else "no single point of failure"
        )
    return f"{_count(count)} single points of failure; the most probable is {points[0].text}"


def tables_of(model: str, say: Readout) -> list[Table]:
    """A result of the first release has only the importances."""
    importances = _importance_table(model, say)
    if (found := say.record.breakdowns.get(model)) is None:
        return [importances]
    model, found = say.name(model), _labelled(model, found, say)
    title = f"{measure_of(found).capitalize()} of {model}, by"
    types = found.types if len(found.types) < len(found.items) else []
    items = [row for _, row in _folded(found.items)]
    shares = [
        _group_table(f"{title} group", found),
        _share_table(f"{title} type", "Type", types, found),
        _share_table(f"{title} item", "Item", items, found),
    ]
    if shares := [table for table in shares if table.rows]:
        notes = [_SHARES, *[_NEGATIVE] * any(item.share < 0 for item in found.items)]
        shares[0] = replace(shares[0], note=" ".join([*notes, shares[0].note]))
    return [*shares, _single_point_table(model, found), _cut_set_table(model, found), importances]


def _labelled(model: str, found: Breakdown, say: Readout) -> Breakdown:
    items, types = (
        [replace(s, name=say.part(model, s.name)) for s in own]
        for own in (found.items, found.types)
    )
    return replace(found, items=items, types=types)


def yearly_unit(found: Breakdown) -> ShownUnit:
    """For the downtime a year of the whole, and of all its parts."""
    return suited(ShownUnit("h", 3600), [found.probability * YEAR])


def measure_of(found: Breakdown) -> str:
    return "downtime" if found.is_downtime else "risk"


def share_in_words(share: float) -> str:
    """Only the whole is 100%."""
    return "over 99.9%" if 0.9995 <= share < 1 - 1e-8 else f"{number(100 * share, 3)}%"


def _count(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"about {number(float(count), 3)}"


def _folded(shares: Sequence[Share]) -> Iterator[tuple[Share, Share]]:
    """Items of one type, or groups in one group, that show the same figures make one row.
    Each row comes after the first of those for which it stands."""
    alike: dict[object, list[Share]] = {}
    for one in shares:
        figures = (f"{size:.3g}" for size in (one.share, one.probability or 0))
        alike.setdefault((one.within, one.units, *figures), []).append(one)
    for like in alike.values():
        for first, *others in [like] if like[2:] else [[one] for one in like]:
            name = first.name + f" and {len(others):,} like it" * bool(others)
            share = first.share + sum(other.share for other in others)
            yield (
                first,
                replace(first, name=name, share=share, units=first.units * (len(others) + 1)),
            )


def _share_table(title: str, sort: str, shares: Sequence[Share], found: Breakdown) -> Table:
    ranked = sorted(shares, key=lambda one: -float(f"{abs(one.share):.9g}"))
    if ranked[_MOST_ROWS + 1 :]:
        ranked, rest = ranked[:_MOST_ROWS], ranked[_MOST_ROWS:]
        totals = sum(one.share for one in rest), sum(one.units for one in rest)
        ranked.append(Share("all others", *totals))
        return _with_bars(title, sort, ranked, found, "The workbook lists them all.")
    return _with_bars(title, sort, ranked, found, "")


def _with_bars(title: str, sort: str, shares: list[Share], found: Breakdown, note: str) -> Table:
    parts = [one.share * found.probability for one in shares]
    has_copies = sort != "Group" and any(one.units > 1 for one in found.types)
    yearly = yearly_unit(found)
    each = ("Unavailability" if found.is_downtime else "Probability") + " of one" * has_copies
    columns = {
        sort: [one.name for one in shares],
        "Units": [f"{one.units:,}" * (has_copies and one.units > 0) for one in shares],
        each: ["" if one.probability is None else number(one.probability, 3) for one in shares],
        "Downtime a year" if found.is_downtime else "Contribution": [
            figure(part * YEAR, yearly) if found.is_downtime else number(part, 3) for part in parts
        ],
        "Share": [share_in_words(one.share) for one in shares],
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    rows, bars = (
        list(zip(*columns.values(), strict=True)),
        [min(max(s.share, 0), 1) for s in shares],
    )
    return BarTable(title, list(columns), rows, note, range(1, len(columns)), bars)


def _group_table(title: str, found: Breakdown) -> Table:
    """As a tree, as far down as there is room. Of like groups, the first shows what is in it."""
    inside: dict[str, list[Share]] = {}
    for group in found.groups:
        inside.setdefault(group.within, []).append(group)

    def rows(within: str, level: int, deepest: int) -> Iterator[Share]:
        own = inside.get(within, [])
        pairs = zip(own, own, strict=True) if found.overlap else _folded(own)
        for first, row in sorted(pairs, key=lambda pair: -pair[1].share)[:_MOST_IN_GROUP]:
            yield replace(row, name="\N{EM SPACE}" * level + row.name)
            if level < deepest:
                yield from rows(first.name, level + 1, deepest)

    trees = [list(rows("", 0, deepest)) for deepest in range(_MOST_LEVELS + 1)]
    tree = [one for one in trees if len(one) <= _MOST_GROUPS][-1]
    names = {group.name for group in found.groups}
    has_folded = any(row.name.lstrip() not in names for row in tree[:-1])
    notes = [
        "A group's share is that of all that is in it.",
        "Under like groups stand those in the first of them." * has_folded,
        "An event that stands in several groups counts in each, so they overlap." * found.overlap,
        f"The workbook lists all {len(found.groups):,}." * (len(tree) < len(found.groups)),
    ]
    return _with_bars(title, "Group", tree, found, " ".join(filter(None, notes)))


def _cut_rows(cuts: Sequence[Cut]) -> list[list[str]]:
    return [[c.text, f"{c.order:,}", number(c.probability, 3), _count(c.count)] for c in cuts]


def _single_point_table(model: str, found: Breakdown) -> Table:
    title, points = f"Single points of failure in {model}", found.single_points
    if not points:
        is_known = found.items or found.cut_set_count is not None
        return Table(title, [], [["There is none." if is_known else " ".join(found.notes)]])
    total = sum(cut.count for cut in points)
    note = "Each brings it down alone, while all else works."
    if points[_MOST_ROWS:]:
        note += f" These are the most probable of {_count(total)}; the workbook lists them all."
    rows = [[text, each, count] for text, _, each, count in _cut_rows(points[:_MOST_ROWS])]
    return Table(title, ["Failure", "Probability of each", "How many"], rows, note, [1, 2])


def _cut_set_table(model: str, found: Breakdown) -> Table:
    title, cuts = f"Minimal cut sets of {model}", found.cut_sets[:_MOST_CUT_SETS]
    if not cuts or found.cut_set_count is None:
        return Table(title, [], [[" ".join(found.notes) or "There is none."]])
    orders = [f"{_count(n)} of order {order}" for order, n in found.cut_sets_by_order.items()]
    if orders[_MOST_ORDERS + 1 :]:
        orders[_MOST_ORDERS:] = ["the rest of higher orders"]
    shown = sum(cut.count for cut in cuts)
    notes = [
        "A minimal cut set is a set of failures that bring it down, with none to spare.",
        f"It has {_count(found.cut_set_count)}{': ' * bool(orders)}{listed(orders, None)}.",
        f"The table holds the {_count(shown)} most probable." * (shown < found.cut_set_count),
        "A row stands for all the sets that differ only in which like parts fail."
        * (shown > len(cuts)),
        *found.notes,
    ]
    header = ["Failures", "Order", "Probability of each", "How many"]
    return Table(title, header, _cut_rows(cuts), " ".join(filter(None, notes)), [1, 2, 3])


def _importance_table(model: str, say: Readout) -> Table:
    """Those outputs of each block, event or type, the most critical first."""
    if not say.record.designs:
        return Table("", [], [])
    design, prefix = say.design, f"{model}.criticality."
    values, picture = design.values, say.record.pictures[model]
    criticality = {
        name.removeprefix(prefix): float(value or 0)
        for name, value in values.items()
        if name.startswith(prefix)
    }
    names = sorted(criticality, key=lambda name: -abs(criticality[name]))[:_MOST_IMPORTANCES]
    columns = {"Type": names}
    note = _OF_TYPES
    if all(f"{model}.importance.{name}" in values for name in names):
        birnbaum = [amount(values[f"{model}.importance.{name}"], digits=3) for name in names]
        if isinstance(picture, BlockPicture) and picture.is_tree:
            columns, note = {"Event": names, "Birnbaum": birnbaum}, _OF_EVENTS
        else:
            up = [say.value(f"{model}.block.{name}", design) for name in names]
            columns, note = {"Block": names, "Availability": up, "Birnbaum": birnbaum}, _OF_BLOCKS
    columns["Criticality"] = [f"{number(100 * criticality[name], 3)}%" for name in names]
    note += " Several can be critical at once, so these need not add up to 100%."
    if len(criticality) > len(names):
        note += f" They are the greatest of {len(criticality):,}; designs.csv has them all."
    rows = list(zip(*columns.values(), strict=True))
    return Table(
        f"Importance in {say.name(model)}", list(columns), rows, note, range(1, len(columns))
    )
