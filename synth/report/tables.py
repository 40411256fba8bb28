"""The tables of a design and of its origins, for the terminal and the report alike."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from synth.constraints import BASE_CASE
from synth.results import ConstraintInfo, Design, Outline, Record
from synth.words import listed

from .conditions import clauses_of
from .numbers import margin, percent
from .readout import Readout, Verbatim
from .rounding import ON_LIMIT, figure

_MOST_QUANTITIES = 20  # beside the design; the rest stand among the outputs
_STEPS_IN_BOUNDS = 20  # that the digits of an estimate tell apart


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    numeric: Sequence[int] = ()  # the columns to set flush right


def design_table(design: Design, outline: Outline, say: Verbatim | None = None) -> Table:
    say = say or Verbatim(outline)
    roles = {}
    for name, variable in outline.variables.items():
        role = "choice"
        if variable.min is not None:
            role = f"{say.bound(name, variable.min)} to {say.bound(name, variable.max)}"
        roles[name] = "fixed" if variable.fixed else role
    others = dict.fromkeys(outline.parameters, "parameter")
    others |= dict.fromkeys(outline.quantities[:_MOST_QUANTITIES], "")
    others |= {o.name: "maximised" if o.maximize else "minimised" for o in outline.objectives}
    roles |= {name: role for name, role in others.items() if name not in roles}
    table = value_table("Design", list(roles), design, say)
    return with_column(table, "Range or objective", list(roles.values()))


def design_names(outline: Outline) -> list[str]:
    """Those of the rows of the design's table."""
    shown = [*outline.parameters, *outline.quantities[:_MOST_QUANTITIES]]
    return list(dict.fromkeys([*outline.variables, *shown, *(o.name for o in outline.objectives)]))


def with_column(table: Table, heading: str, cells: Sequence[str]) -> Table:
    rows = [[*row, cell] for row, cell in zip(table.rows, cells, strict=True)]
    return replace(table, header=[*table.header, heading], rows=rows)


def value_table(title: str, names: Sequence[str], design: Design, say: Verbatim) -> Table:
    """Each name's value, and its value in each scenario if it differs in any."""
    scenarios, differing = say.outline.scenarios, set(say.outline.by_scenario)
    rows = [
        [
            say.name(name),
            say.value(name, design),
            *(say.value(f"{s}.{name}", design) if name in differing else "" for s in scenarios),
        ]
        for name in names
    ]
    columns = ["Base case", *map(say.name, scenarios)] if scenarios else ["Value"]
    note = "A value that stands alone is the same in every scenario." * bool(scenarios)
    return Table(title, ["Name", *columns], rows, note, range(1, len(columns) + 1))


def in_scenarios(names: Sequence[str], label: Callable[[str], str] = str) -> str:
    return f"in {listed([f'the {n}' if n == BASE_CASE else label(n) for n in names])}"


def with_confidence(info: ConstraintInfo) -> str:
    return f", with {percent(info.confidence)} confidence" if info.confidence else ""


def margin_of(info: ConstraintInfo, share: float | None) -> str:
    """A limit of 0 has no shares: its margin is the plain difference that is achieved."""
    is_zero = any(clause.limit and not clause.limit.value for clause in clauses_of(info.text))
    return "no share" if is_zero and share and abs(share) >= 1e-6 else margin(share)


def margin_table(
    design: Design,
    outline: Outline,
    binding: Sequence[str] = (),
    say: Verbatim | None = None,
    only: Sequence[str] = (),
) -> Table:
    say = say or Verbatim(outline)
    rows = []
    for name in only or outline.constraints:
        info = outline.constraints[name]
        share, worst = design.margins[name], design.worst_scenarios.get(name, [])
        where = f", {in_scenarios(info.scenarios, say.name)}" if info.scenarios else ""
        asked = say.requirement(name) + with_confidence(info) + where
        achieved = say.achieved(name, design.limited[name], share)
        rows.append(
            [
                say.name(name),
                asked,
                achieved,
                margin_of(info, share),
                _shown(design, name) or _state(share, name in binding),
            ]
        )
        for scenario, there in design.scenarios[name].items() if info.scenarios[1:] else ():
            label = f"{say.name(name)} {in_scenarios([scenario], say.name)}"
            achieved = say.achieved(name, there.limited, there.margin)
            state = _state(there.margin, name in binding and scenario in worst)
            state = "" if _shown(design, name) and state != "BROKEN" else state
            rows.append([label, "", achieved, margin_of(info, there.margin), state])
    note = "A margin is a share of the limit; near 1, a share of the allowed unavailability."
    header = ["Constraint", "Requires", "Achieved", "Margin", "State"]
    if design.replication and design.replication.margins:
        note += " What rests on a noisy function is estimated; its state is judged by the bound."
    return Table("Margins", header, rows, note, numeric=[2, 3])


def _shown(design: Design, name: str) -> str:
    """The state of a constraint that rests on noise, unless its estimate breaks it."""
    found = design.replication
    if not found or name not in found.margins or (design.margins[name] or 0) < 0:
        return ""
    return f"met at {percent(found.level)} confidence" if found.margins[name] >= 0 else "NOT SHOWN"


def estimate_table(design: Design, say: Verbatim) -> Table:
    if (found := design.replication) is None:
        return Table("", [], [])
    rows = []
    for name, one in found.estimates.items():
        unit, width = say.unit(name), (one.high or 0) - (one.low or 0)
        within = width / _STEPS_IN_BOUNDS or math.inf
        ends = ((one.mean, 0), (one.low, -1), (one.high, 1))
        cells = [figure(value, unit, within=within, towards=way) for value, way in ends]
        if one.low == one.high is not None:
            cells = [say.value(name, design), "never varied", ""]
        rows.append([say.name(name), *cells])
    note = (
        f"Means of {found.count:,} fresh replications, which took no part in choosing the design. "
        f"All the bounds hold together at {percent(found.level)} confidence."
    )
    if any(one.low == one.high for one in found.estimates.values()):
        note += " What never varied is taken to be exact."
    header = ["Name", "Estimate", "Lower bound", "Upper bound"]
    return Table("Estimates", header, rows, note, numeric=[1, 2, 3])


def _state(share: float | None, holds_back: bool) -> str:
    if share is not None and share < 0:
        return "BROKEN"
    return "binds" if holds_back or (share is not None and share < ON_LIMIT) else "met"


def output_names(design: Design, outline: Outline, *, per_block: bool = True) -> list[str]:
    shown = {*outline.variables, *outline.quantities[:_MOST_QUANTITIES], *outline.parameters}
    shown.update(() if per_block else outline.per_block)
    own = (name for name in design.values if name.partition(".")[0] not in outline.scenarios)
    return [name for name in own if name not in shown]


def output_table(design: Design, outline: Outline) -> Table:
    return value_table("Model outputs", output_names(design, outline), design, Verbatim(outline))


def overview_table(record: Record) -> Table:
    """A row for each design."""
    outline, say = record.outline, Readout(record)
    names = list(dict.fromkeys([*(o.name for o in outline.objectives), *outline.variables]))
    numbers = [f"{k}{' (chosen)' * (k == record.chosen)}" for k in range(len(record.designs))]
    columns = [say.column(name, record.designs) for name in names]
    return Table(
        "Designs", ["design", *say.names(names)], list(zip(numbers, *columns, strict=True))
    )


def default_table(outline: Outline) -> Table:
    origins = {"assumed": "assumed: no source gives it", "paper": "from the paper"}
    defaults = sorted(outline.defaults, key=lambda default: default.origin != "assumed")
    rows = [[d.input, d.value, origins.get(d.origin, "default"), d.meaning] for d in defaults]
    note = "The study left these inputs out. Check each against your equipment."
    return Table("Defaults relied on", ["Input", "Value", "Origin", "Meaning"], rows, note)


def source_tables(outline: Outline, say: Verbatim | None = None) -> list[Table]:
    say = say or Verbatim(outline)

    def labelled(described: Mapping[str, str]) -> list[list[str]]:
        return [[say.name(name), words] for name, words in described.items()]

    presets = [
        [say.name(name), c.preset, c.source, c.status]
        for name, c in outline.constraints.items()
        if c.preset
    ]
    check = "No preset was checked against an official text. Check the edition that binds you."
    medians = "Where a constraint states no confidence, each takes its median."
    beyond = "A curve is undefined beyond its ends, so no design or limit passes one."
    scenarios = [
        [say.name(name), "; ".join(f"{say.name(k)} = {v}" for k, v in own.items()) or "nothing"]
        for name, own in outline.scenarios.items()
    ]
    return [
        Table("Scenarios", ["Scenario", "Overrides"], scenarios),
        Table("Curves", ["Curve", "Given by"], labelled(outline.curves), beyond),
        Table("Presets", ["Constraint", "Preset", "Source", "Status"], presets, check),
        Table(
            "Uncertain parameters",
            ["Parameter", "Distribution"],
            labelled(outline.uncertain),
            medians,
        ),
    ]


def provenance_table(record: Record) -> Table:
    settings = {key: value for key, value in record.settings.items() if value not in (None, {})}
    settings |= settings.pop("set", {})
    rows = [
        ["Status", record.status + (f", gap {record.gap:.2g}" if record.gap is not None else "")],
        ["Engine", record.engine],
        ["Evaluations", f"{record.evaluations:,}"],
        ["Settings", ", ".join(f"{key} = {value}" for key, value in settings.items())],
        ["Versions", ", ".join(f"{name} {version}" for name, version in record.versions.items())],
        *([f"SHA-256 of {name}", digest] for name, digest in record.hashes.items()),
    ]
    return Table("Provenance", [], rows)
