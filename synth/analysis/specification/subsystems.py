"""Words a catalogue's limits by subsystem: the parts that it holds, and that it holds no other."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from synth.maths import Array
from synth.models.general.catalogue import Catalogue
from synth.problem import Problem
from synth.words import listed

from .requirements import Line


def by_subsystem(lines: list[Line], problem: Problem, point: Array) -> list[Line]:
    """A part that is not used loses its line, and the others keep their ids."""
    if not lines:
        return lines
    kept = {line.variable: line for line in lines}
    design = {variable.name: x for variable, x in zip(problem.variables, point, strict=True)}
    for subsystem, parts in _subsystems(problem):
        own = [kept.pop(name) for name in parts if name in kept]
        # Holding these at 0 only narrows the limits, so what was proven stays so.
        unused = [o for o in own if not (o.lower or (o.upper and design.get(o.variable)))]
        kept |= {line.variable: line for line in _worded(subsystem, parts, own, unused)}
    return [kept[line.variable] for line in lines if line.variable in kept]


def _subsystems(problem: Problem) -> Iterator[tuple[str, dict[str, str]]]:
    """Each with the names of its parts, by variable."""
    for model in problem.graph.models.values():
        if issubclass(model.kind, Catalogue) and not model.scenario:
            parts = model.inputs["parts"]
            for subsystem, slots in model.inputs["chosen"].items():
                variables = (problem.graph.definitions[slot.place].text for slot in slots)
                names = (parts.names[row] for row in parts.rows[subsystem])
                yield subsystem, dict(zip(variables, names, strict=True))


def _worded(
    subsystem: str, parts: Mapping[str, str], own: list[Line], unused: list[Line]
) -> list[Line]:
    opening = f"The subsystem {subsystem} shall hold"
    lines = [
        replace(line, text=f"{opening} {_count(line)} of part {parts[line.variable]}.")
        for line in own
        if line not in unused
    ]
    if all("upper" in line.open for line in unused):  # none of them does harm
        return lines

    barred = [line.variable for line in unused]
    allowed = [name for variable, name in parts.items() if variable not in barred]
    ban = f"no part other than {listed(allowed, None)}" if allowed else "no part"
    if lines:
        last = lines.pop()
        text = f"{last.text[:-1]}, and {ban if allowed[1:] else 'no other part'}."
    else:
        last, text = replace(unused[0], upper=0, open=[], value="0"), f"{opening} {ban}."
    harmful = [last, *(line for line in unused if "upper" not in line.open)]
    parents = {n: words for o in harmful for n, words in zip(o.parent, o.parent_text, strict=True)}
    last = replace(last, parent=list(parents), parent_text=list(parents.values()))
    return [*lines, replace(last, text=text, excludes=barred)]


def _count(line: Line) -> str:
    if " " in line.value or not line.open or line.open[1:]:
        return line.value
    return f"{'at least' if 'upper' in line.open else 'at most'} {line.value}"
