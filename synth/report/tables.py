"""The tables of a design and of its origins, for the terminal and the report alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from synth.results import Design, Outline, Record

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
        rows.append([name, value_of(name, design, outline), "fixed" if variable.fixed else role])
    roles = dict.fromkeys(outline.quantities[:20], "")
    roles |= {o.name: "maximised" if o.maximize else "minimised" for o in outline.objectives}
    rows += [
        [name, value_of(name, design, outline), role]
        for name, role in roles.items()
        if name not in outline.variables
    ]
    return Table("Design", ["Name", "Value", "Range or objective"], rows, numeric=[1])


def margin_table(design: Design, outline: Outline, binding: Sequence[str] = ()) -> Table:
    rows = []
    for name, info in outline.constraints.items():
        share = design.margins[name]
        broken, tight = share is not None and share < 0, share is not None and share < 1e-6
        sure = f", with {percent(info.confidence)} confidence" if info.confidence else ""
        state = "BROKEN" if broken else "binds" if tight or name in binding else "met"
        rows.append(
            [name, info.text + sure, reading(design.limited[name], info), margin(share), state]
        )
    note = "A margin is a share of the limit; near 1, a share of the allowed unavailability."
    header = ["Constraint", "Requires", "Achieved", "Margin", "State"]
    return Table("Margins", header, rows, note, numeric=[2, 3])


def output_table(design: Design, outline: Outline, *, per_block: bool = True) -> Table:
    shown = {*outline.variables, *outline.quantities[:20]}
    shown.update(() if per_block else outline.per_block)
    rows = [[name, value_of(name, design, outline)] for name in design.values if name not in shown]
    return Table("Model outputs", ["Name", "Value"], rows, numeric=[1])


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
    return [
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
