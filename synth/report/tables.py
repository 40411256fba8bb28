"""The tables of a design and of its origins, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from synth.constraints import BASE_CASE
from synth.results import Design, Outline, Record
from synth.words import listed

from .numbers import amount, margin, percent, reading, value_of


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    numeric: Sequence[int] = ()  # the columns to set flush right


def design_table(design: Design, outline: Outline) -> Table:
    rows = []
    for name, variable in outline.variables.items():
        unit = outline.unit(name)
        role = "choice"
        if variable.min is not None:
            role = f"{amount(variable.min, unit)} to {amount(variable.max, unit)}"
        rows.append([*_values(name, design, outline), "fixed" if variable.fixed else role])
    roles = dict.fromkeys(outline.parameters, "parameter")
    roles |= dict.fromkeys(outline.quantities[:20], "")
    roles |= {o.name: "maximised" if o.maximize else "minimised" for o in outline.objectives}
    rows += [
        [*_values(name, design, outline), role]
        for name, role in roles.items()
        if name not in outline.variables
    ]
    return _value_table("Design", rows, outline, "Range or objective")


def _values(name: str, design: Design, outline: Outline) -> list[str]:
    """The name, its value, and its value in each scenario if it differs in any."""
    differs = name in outline.by_scenario
    there = (value_of(f"{s}.{name}", design, outline) if differs else "" for s in outline.scenarios)
    return [name, value_of(name, design, outline), *there]


def _value_table(title: str, rows: list[list[str]], outline: Outline, *more: str) -> Table:
    columns = ["Base case", *outline.scenarios] if outline.scenarios else ["Value"]
    note = "A value that stands alone is the same in every scenario." * bool(outline.scenarios)
    return Table(title, ["Name", *columns, *more], rows, note, range(1, len(columns) + 1))


def in_scenarios(names: Sequence[str]) -> str:
    return f"in {listed([f'the {name}' if name == BASE_CASE else name for name in names])}"


def margin_table(design: Design, outline: Outline, binding: Sequence[str] = ()) -> Table:
    rows = []
    for name, info in outline.constraints.items():
        share, worst = design.margins[name], design.worst_scenarios.get(name, [])
        sure = f", with {percent(info.confidence)} confidence" if info.confidence else ""
        where = f", {in_scenarios(info.scenarios)}" if info.scenarios else ""
        achieved = reading(design.limited[name], info)
        state = _state(share, name in binding)
        rows.append([name, info.text + sure + where, achieved, margin(share), state])
        for scenario, there in design.scenarios[name].items() if info.scenarios[1:] else ():
            label, achieved = f"{name} {in_scenarios([scenario])}", reading(there.limited, info)
            state = _state(there.margin, name in binding and scenario in worst)
            rows.append([label, "", achieved, margin(there.margin), state])
    note = "A margin is a share of the limit; near 1, a share of the allowed unavailability."
    header = ["Constraint", "Requires", "Achieved", "Margin", "State"]
    return Table("Margins", header, rows, note, numeric=[2, 3])


def _state(share: float | None, holds_back: bool) -> str:
    if share is not None and share < 0:
        return "BROKEN"
    return "binds" if holds_back or (share is not None and share < 1e-6) else "met"


def output_table(design: Design, outline: Outline, *, per_block: bool = True) -> Table:
    shown = {*outline.variables, *outline.quantities[:20], *outline.parameters}
    shown.update(() if per_block else outline.per_block)
    own = (name for name in design.values if name.partition(".")[0] not in outline.scenarios)
    rows = [_values(name, design, outline) for name in own if name not in shown]
    return _value_table("Model outputs", rows, outline)


def overview_table(record: Record) -> Table:
    """A row for each design."""
    outline = record.outline
    names = list(dict.fromkeys([*(o.name for o in outline.objectives), *outline.variables]))
    rows = [
        [
            f"{k} (chosen)" if k == record.chosen else str(k),
            *(value_of(n, d, outline) for n in names),
        ]
        for k, d in enumerate(record.designs)
    ]
    return Table("Designs", ["design", *names], rows)


def default_table(outline: Outline) -> Table:
    origins = {"assumed": "assumed: no source gives it", "paper": "from the paper"}
    defaults = sorted(outline.defaults, key=lambda default: default.origin != "assumed")
    rows = [[d.input, d.value, origins.get(d.origin, "default"), d.meaning] for d in defaults]
    note = "The study left these inputs out. Check each against your equipment."
    return Table("Defaults relied on", ["Input", "Value", "Origin", "Meaning"], rows, note)


def source_tables(outline: Outline) -> list[Table]:
    presets = [
        [name, c.preset, c.source, c.status] for name, c in outline.constraints.items() if c.preset
    ]
    check = "No preset was checked against its standard's text. Check the edition that binds you."
    medians = "Where a constraint states no confidence, each takes its median."
    beyond = "A curve is undefined beyond its ends, so no design or limit passes one."
    scenarios = [
        [name, "; ".join(f"{key} = {value}" for key, value in overrides.items()) or "nothing"]
        for name, overrides in outline.scenarios.items()
    ]
    return [
        Table("Scenarios", ["Scenario", "Overrides"], scenarios),
        Table("Curves", ["Curve", "Given by"], list(outline.curves.items()), beyond),
        Table("Presets", ["Constraint", "Preset", "Source", "Status"], presets, check),
        Table(
            "Uncertain parameters",
            ["Parameter", "Distribution"],
            list(outline.uncertain.items()),
            medians,
        ),
    ]


def provenance_table(record: Record) -> Table:
    settings = {key: value for key, value in record.settings.items() if value not in (None, {})}
    settings |= settings.pop("set", {})
    rows = [
        ["Status", record.status + (f", gap {record.gap:.2g}" if record.gap is not None else "")],
        ["Engine", " ".join([f"{record.engine}.", *record.notes])],
        ["Evaluations", f"{record.evaluations:,}"],
        ["Settings", ", ".join(f"{key} = {value}" for key, value in settings.items())],
        ["Versions", ", ".join(f"{name} {version}" for name, version in record.versions.items())],
        *([f"SHA-256 of {name}", digest] for name, digest in record.hashes.items()),
    ]
    return Table("Provenance", [], rows)
