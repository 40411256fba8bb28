"""The chosen design at a glance, however many variables and outputs it has."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from .. import tables
from ..readout import Readout
from ..tables import Table

# More of these show more before the detail, and make a longer first page.
_MOST_ROWS, _MOST_COLUMNS, _MOST_OUTPUTS, _MOST_QUANTITIES = 18, 4, 16, 8
_HEADLINES = (
    *("availability", "downtime_per_year", "mean_time_between_failures", "mean_break_time"),
    *("break_rate", "cost"),
)
_ROUNDED = "The figures are rounded to the nearest; the specification's, to the safe side."


def taken(say: Readout) -> list[str]:
    """The variables, but for the parts of a catalogue that are not chosen."""
    variables, values = say.outline.variables, say.design.values
    return [n for n in variables if values[n] or not variables[n].is_part] or list(variables)


def headline_outputs(say: Readout) -> list[str]:
    """What the study asks about; then what its models are known for, the last model first, since
    it may stand on the earlier ones. Failing those, any outputs."""
    outline, values = say.outline, say.design.values
    limited = (subject for info in outline.constraints.values() for subject in info.units)
    names = [*(o.name for o in outline.objectives), *limited, *outline.quantities]
    outputs = tables.output_names(say.design, outline, per_block=False)
    for model in reversed(dict.fromkeys(name.partition(".")[0] for name in outputs)):
        is_fault_tree = f"{model}.probability" in values
        names += [f"{model}.{key}" for key in (["probability"] if is_fault_tree else _HEADLINES)]
    known = (name for name in dict.fromkeys(names) if values.get(name) is not None)
    return [name for name in known if name not in outline.variables] or outputs


def output_overview(say: Readout) -> Table:
    others = tables.output_names(say.design, say.outline, per_block=False)
    names = list(dict.fromkeys([*headline_outputs(say), *others]))
    table = tables.value_table("", names[:_MOST_OUTPUTS], say.design, say)
    return _with_note(table, _more(len(names) - _MOST_OUTPUTS, "outputs"))


def design_overview(say: Readout) -> list[Table]:
    outline, chosen = say.outline, taken(say)
    by_item = _by_item(chosen, say)
    variables = [name for name in chosen if not (by_item and name in by_item[1])]
    others = [name for name in tables.design_names(outline) if name not in outline.variables]
    aims = {objective.name for objective in outline.objectives}
    others = [n for k, n in enumerate(others) if k < _MOST_QUANTITIES or n in aims]
    # The sentences give the objectives, so they make no table alone.
    shown = {*variables[:_MOST_ROWS], *others} if variables or set(others) - aims else set()
    whole = tables.design_table(say.design, outline, say)
    rows = zip(tables.design_names(outline), whole.rows, strict=True)
    table = replace(whole, title="", rows=[row for name, row in rows if name in shown])
    notes = [_more(len(variables) - _MOST_ROWS, "variables")]
    notes += ["Parts that are not chosen are left out."] * (len(chosen) < len(outline.variables))
    found = [by_item[0], table] if by_item else [table]
    found = [one for one in found if one.rows]
    found[-1] = _with_note(found[-1], *notes, _ROUNDED * bool(say.record.specification))
    return found


def _by_item(names: list[str], say: Readout) -> tuple[Table, set[str]] | None:
    """A row for each item and a column for each figure, from names such as system.radio.mtbf."""
    items: dict[str, dict[str, str]] = {}
    for name in names:
        if name.count(".") > 1 and not say.outline.variables[name].is_part:
            item, _, key = name.rpartition(".")
            items.setdefault(item, {})[key] = name
    keys = list(dict.fromkeys(key for own in items.values() for key in own))
    if len(items) < 2 or len(keys) > _MOST_COLUMNS:
        return None
    shares = _shares(say)
    is_one_model = len({item.partition(".")[0] for item in items}) == 1
    alike: dict[tuple[str, ...], list[str]] = {}
    for item, own in items.items():
        cells = (say.value(own[key], say.design) if key in own else "" for key in keys)
        sort = item.rpartition(".")[2] if len(items) > _MOST_ROWS else item
        alike.setdefault((sort, *cells), []).append(item)
    shown = list(alike.items())
    if shown[_MOST_ROWS:]:
        shown = sorted(shown, key=lambda row: -sum(shares.get(item, 0) for item in row[1]))
    rows = [
        [
            (say.part(*first.split(".", 1)) if is_one_model else first)
            + f" and {len(others):,} like it" * bool(others),
            *cells,
        ]
        for (_, *cells), (first, *others) in shown[:_MOST_ROWS]
    ]
    note = _more(sum(len(own) for _, own in shown[_MOST_ROWS:]), "items")
    if note and shown[0][1][0] in shares:
        note = f"These have the greatest shares of the failures. {note}"
    header = ["Item", *(key.upper() if key.startswith("mt") else key.capitalize() for key in keys)]
    covered = {name for own in items.values() for name in own.values()}
    return Table("", header, rows, note, range(1, len(header))), covered


def _shares(say: Readout) -> dict[str, float]:
    """Of each item with its common cause, and of each type."""
    shares: dict[str, float] = defaultdict(float)
    for model, found in say.record.breakdowns.items():
        for item in found.items:
            shares[f"{model}.{item.name.removesuffix(' (common cause)')}"] += item.share
        shares.update((f"{model}.{one.name}", one.share) for one in found.types)
    return shares


def _more(count: int, things: str) -> str:
    return f"Other {things}, which the report's detail lists: {count:,}." * (count > 0)


def _with_note(table: Table, *notes: str) -> Table:
    return replace(table, note=" ".join(filter(None, [table.note, *notes])))
