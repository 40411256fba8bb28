"""A front to explore: a section of report.html with its own data, style and script.

The script knows a front only as columns, with a value for each design. It draws them as SVG, in
which a user's text is never markup, and which needs no WebGL.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from synth.results import Record, ShownUnit

from . import tables
from .front import titled
from .readout import Readout

_MOST_AXES = 8  # at first; more crowd the parallel coordinates, and the reader can add any
_MOST_COLOURS = 8  # a numeric variable with more values gets a colour bar, and no legend
_NEAR_ONE = 0.99  # above it, a probability is placed by its distance from 1
_WIDE = 100  # the ratio of a column's ends from which its axis is logarithmic
_UNLIMITED = 1e100  # a margin above it stands for an infinite one


@dataclass(frozen=True)
class Column:
    name: str
    label: str
    group: str  # Objectives, Variables, Margins or Quantities
    values: list[Any]  # in `unit`; a choice's place in `choices`; with `nines`, the value less 1
    unit: str = ""
    choices: list[str] | None = None
    discrete: bool = False
    nines: bool = False
    logarithmic: bool = False
    better: str = ""  # "higher" or "lower", for an objective
    exported: dict[str, list[Any]] = field(default_factory=dict)  # by heading, if not `values`

    @property
    def varies(self) -> bool:
        return len(set(self.values)) > 1


def explorer_of(record: Record) -> Markup:
    """Empty, unless the record holds a front."""
    if len(record.designs) < 2:
        return Markup()
    say = Readout(record)
    columns = _columns(say)
    varying = (k for k, column in enumerate(columns) if column.varies)
    objectives = range(len(record.outline.objectives))
    others = [k for k in varying if k not in objectives and columns[k].group != "Quantities"]
    others.sort(key=lambda k: columns[k].choices is None)
    data = {
        "columns": [vars(column) | {"role": _role(column, say)} for column in columns],
        "chosen": record.chosen or 0,
        "axes": sorted([*objectives, *others[: max(_MOST_AXES - len(objectives), 0)]]),
        "colour": _first_colour(columns, len(objectives)),
        "margins": _margin_tables(say),
    }
    pages = Environment(
        loader=PackageLoader("synth.report"), autoescape=True, undefined=StrictUndefined
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return Markup(pages.get_template("explorer.html").render(data=data))


def _columns(say: Readout) -> list[Column]:
    """The objectives come first."""
    outline = say.outline
    groups = dict.fromkeys((objective.name for objective in outline.objectives), "Objectives")
    for group, names in (("Variables", outline.variables), ("Quantities", outline.quantities)):
        groups |= {name: group for name in names if name not in groups}
    varied = [name for name in outline.by_scenario if name in groups or name in outline.parameters]
    cases = [*outline.parameters, *(f"{s}.{name}" for name in varied for s in outline.scenarios)]
    groups |= {name: "Quantities" for name in cases if name not in groups}
    columns = [_column(name, group, say) for name, group in groups.items()]
    columns += [_margins(name, say) for name in outline.constraints]
    return sorted(columns, key=lambda column: column.group == "Quantities")


def _column(name: str, group: str, say: Readout) -> Column:
    outline, designs = say.outline, say.record.designs
    stored: list[Any] = [design.values.get(name) for design in designs]
    named = name, say.name(name), group
    if any(isinstance(value, str) for value in stored):
        places = {choice: k for k, choice in enumerate(dict.fromkeys(stored))}
        values = [places[choice] for choice in stored]
        return Column(*named, values, choices=list(places), discrete=True, exported={name: stored})

    aim = next((objective for objective in outline.objectives if objective.name == name), None)
    better = "" if aim is None else "higher" if aim.maximize else "lower"
    unit, own = say.unit(name), outline.unit(name)  # a file keeps the study's own
    values = _in_unit(stored, unit)
    exported = {titled(name, own): _in_unit(stored, own)}
    is_probability = aim.probability if aim else any(name in d.complements for d in designs)
    if is_probability and None not in stored and max(stored) > _NEAR_ONE:
        misses = [d.complements.get(name, 1 - v) for d, v in zip(designs, stored, strict=True)]
        return Column(
            *named,
            [-miss for miss in misses],
            nines=True,
            logarithmic=0 < 10 * min(misses) <= max(misses),
            better=better,
            exported=exported | {f"1 - {name}": misses},
        )
    known = {value for value in values if value is not None}
    is_few = len(known) <= _MOST_COLOURS and None not in values
    repeats = 2 * len(known) <= len(values) or all(isinstance(v, int) for v in stored)
    low, high = min(known, default=0), max(known, default=0)
    return Column(
        *named,
        values,
        unit.symbol,
        discrete=name in outline.variables and is_few and repeats,
        logarithmic=low > 0 and (aim.logarithmic if aim else high >= _WIDE * low),
        better=better,
        exported=exported if unit != own else {},
    )


def _in_unit(values: list[Any], unit: ShownUnit) -> list[Any]:
    return [v / unit.size if unit.symbol and v is not None else v for v in values]


def _margins(name: str, say: Readout) -> Column:
    """Rounded, or a constraint that binds everywhere would fill an axis with the solver's noise."""
    shares = [design.margins[name] for design in say.record.designs]
    percents = [None if s is None or s > _UNLIMITED else round(100 * s, 4) for s in shares]
    label, key = f"Margin of {say.name(name)}", f"margin.{name}"
    return Column(key, label, "Margins", percents, "%", exported={key: shares})


def _first_colour(columns: Sequence[Column], objectives: int) -> int | None:
    """A choice among names, or else among a few numbers, or else the third objective."""
    discrete = [k for k, column in enumerate(columns) if column.discrete and column.varies]
    third = 2 if objectives > 2 else None
    return min(discrete, key=lambda k: columns[k].choices is None, default=third)


def _role(column: Column, say: Readout) -> str:
    """A variable's range, or an objective's direction."""
    variable = say.outline.variables.get(column.name)
    if variable is None:
        return {"higher": "maximised", "lower": "minimised", "": ""}[column.better]
    if variable.fixed or variable.min is None:
        return "fixed" if variable.fixed else "choice"
    return " to ".join(say.bound(column.name, end) for end in (variable.min, variable.max))


def _margin_tables(say: Readout) -> dict[str, Any]:
    """Each design's table of margins. A cell that all designs share is stored once."""
    record = say.record
    binding = {record.chosen: record.binding}
    each = [
        tables.margin_table(design, record.outline, binding.get(k, ()), say)
        for k, design in enumerate(record.designs)
    ]
    rows = [
        [cells if len(set(cells)) > 1 else cells[0] for cells in zip(*same, strict=True)]
        for same in zip(*(table.rows for table in each), strict=True)
    ]
    return {
        "header": each[0].header,
        "numeric": each[0].numeric,
        "rows": rows,
        "note": each[0].note,
    }
