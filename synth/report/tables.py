"""The tables that the terminal and the report both show. Every cell is plain text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from synth.results import Design, Outline, Record, ShownUnit
from synth.simulation import Simulation
from synth.sweeping import Grid

from .front import front_of
from .numbers import amount, change, margin, reading, value_of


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
        unit = outline.units.get(name, ShownUnit())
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
    return Table("Design", ["Name", "Value", "Range or aim"], rows, numeric=[1])


def margin_table(design: Design, outline: Outline, binding: Sequence[str] = ()) -> Table:
    rows = []
    for name, info in outline.constraints.items():
        share = design.margins[name]
        broken, tight = share is not None and share < 0, share is not None and share < 1e-6
        state = "BROKEN" if broken else "binds" if tight or name in binding else "met"
        rows.append(
            [name, info.text, reading(design.limited[name], info.unit), margin(share), state]
        )
    note = "A margin is a share of the limit; near 1, a share of the allowed unavailability."
    header = ["Constraint", "Requires", "Reached", "Margin", "State"]
    return Table("Margins", header, rows, note, numeric=[2, 3])


def output_table(design: Design, outline: Outline) -> Table:
    shown = {*outline.variables, *outline.quantities[:20]}
    rows = [[name, value_of(name, design, outline)] for name in design.values if name not in shown]
    return Table("Model outputs", ["Name", "Value"], rows, numeric=[1])


def comparison_table(record: Record) -> Table:
    """The ends of a front, its knee and the chosen design, side by side."""
    outline, front = record.outline, front_of(record)
    roles: dict[int, list[str]] = {}
    for objective, end in zip(outline.objectives, front.ends, strict=True):
        roles.setdefault(end, []).append(f"best {objective.name}")
    roles.setdefault(front.knee, []).append("knee")
    roles.setdefault(record.chosen or 0, []).append("chosen")
    numbers = sorted(roles)
    names = dict.fromkeys([*(o.name for o in outline.objectives), *list(outline.variables)[:30]])
    rows = [[n, *(value_of(n, record.designs[k], outline) for k in numbers)] for n in names]
    rows += [
        [f"margin of {name}", *(margin(record.designs[k].margins[name]) for k in numbers)]
        for name in outline.constraints
    ]
    header = ["", *(f"Design {k}: {', '.join(roles[k])}" for k in numbers)]
    return Table("The ends and the knee", header, rows, numeric=range(1, len(header)))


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


def sweep_table(grid: Grid, measures: Sequence[str], most: int) -> Table:
    names = list(dict.fromkeys([*(span.name for span in grid.spans), *measures]))
    stride = -(-len(grid.designs) // most)
    rows = [
        [
            *(value_of(n, d, grid.outline) if n in d.values else "" for n in names),
            "yes" if met else "no",
        ]
        for d, met in zip(grid.designs[::stride], grid.feasible[::stride], strict=True)
    ]
    note = f"One point in {stride} is shown; sweep.csv has them all." * (stride > 1)
    return Table("Points", [*names, "Meets constraints"], rows, note, numeric=range(len(names)))


def simulation_tables(simulation: Simulation) -> list[Table]:
    rows = []
    for found in simulation.estimates:
        unit = simulation.outline.units.get(found.output, ShownUnit())
        formula = value_of(found.output, simulation.design, simulation.outline)
        cells = ["", ""]
        if found.verdict != "too rare":
            low, high = (amount(end, unit, digits=4) for end in (found.lower, found.upper))
            cells = [amount(found.estimate, unit, digits=4), f"{low} to {high}"]
        rows.append([found.output, formula, *cells, f"{found.events:,}", found.verdict])
    notes = [f"Each interval has a confidence of {simulation.confidence:.1%}."]
    if any(found.verdict == "too rare" for found in simulation.estimates):
        notes.append('"too rare" means unchecked: raise --samples, or --set a weaker design.')
    if simulation.not_simulated:
        notes.append(f"There is no simulator for {', '.join(simulation.not_simulated)}.")
    header = ["Output", "Formula", "Simulated", "Interval", "Events", "Verdict"]
    checks = Table("Simulation", header, rows, " ".join(notes), numeric=[1, 2, 3, 4])
    return [design_table(simulation.design, simulation.outline), checks]


def price_table(record: Record) -> Table:
    if not record.prices:
        return Table("", [], [])
    first, *others = record.outline.objectives
    unit = record.outline.units.get(first.name, ShownUnit())
    rows = [
        [
            price.name + " (objective)" * price.is_objective,
            "a factor of 2 in the chance of a miss" if price.halving else "1% of the limit",
            change(price.marginal, unit) if price.marginal else "",
            change(price.tighter, unit),
            change(price.easier, unit),
        ]
        for price in record.prices
    ]
    held = ", with the other objectives held" * bool(others)
    note = (
        f"Each figure is the change in {first.name}{held}. The slope predicts one step tighter; "
        "the last two columns check it by solving again from this design."
    )
    header = ["Requirement", "Step", "By slope", "Tighter", "Easier"]
    return Table("What the requirements cost", header, rows, note, numeric=[2, 3, 4])


def default_table(outline: Outline) -> Table:
    origins = {"assumed": "assumed: no source gives it", "paper": "from the paper"}
    defaults = sorted(outline.defaults, key=lambda default: default.origin != "assumed")
    rows = [[d.input, d.value, origins.get(d.origin, "default"), d.meaning] for d in defaults]
    note = "The study left these inputs out. Check each against your equipment."
    return Table("Defaults relied on", ["Input", "Value", "Origin", "Meaning"], rows, note)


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
    return Table("How this was made", [], rows)
