"""What changed from one result to another, in words and tables."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from synth.analysis import Line
from synth.pipeline import Snapshot
from synth.pipeline.comparison import Revision, chosen_of
from synth.pipeline.input_changes import FileChange
from synth.results import Record
from synth.words import listed

from ..numbers import margin
from ..tables import Table
from .value_changes import relative_change, told_apart

_MOST_ROWS = 200  # of a file's changes; all of a long log's would bury the rest


def revision_sentences(revision: Revision, before: Snapshot, after: Snapshot) -> Iterator[str]:
    unknown = [one.name for one in (before, after) if one.study is None]
    changed = [c.input for c in revision.inputs] + [c.file for c in revision.files]
    if changed:
        yield f"The inputs differ in {listed(list(dict.fromkeys(changed)), 5)}."
    elif not unknown:
        yield "The inputs are the same."
    for name in unknown:
        yield (
            f"Warning: the study.toml of {name} is missing, or was edited after its run, so the "
            "studies are not compared."
        )
    for file in revision.files:
        if file.change == "changed" and file.rows is None:
            yield f"The rows of {file.file} are not compared: a copy is missing, edited or no text."
        elif file.rows == []:
            yield f"{file.file} holds the same rows, in another order or form."

    lacking = [one.name for one in (before, after) if one.record.chosen is None]
    if lacking:
        yield f"There is no design, and so no requirement, in {listed(lacking)}."
    elif not revision.values and not revision.margins:
        yield "The chosen design and its margins are the same."
    if not lacking and (before.record.designs[1:] or after.record.designs[1:]):
        yield f"The designs compared are {_pick(before)}, and {_pick(after)}."
    fates = Counter(one.change for one in revision.requirements)
    if fates:
        yield f"Requirements: {listed([f'{count} {fate}' for fate, count in fates.items()])}."
    old, new = (one.record.specification_status for one in (before, after))
    if old and new and old != new:
        yield f"The specification was {old}, and is {new}."


def _pick(one: Snapshot) -> str:
    how = f" ({one.record.picked_as})" if one.record.picked_as else ""
    return f"design {one.record.chosen} of {one.name}{how}"


def revision_tables(revision: Revision, before: Record, after: Record) -> Iterator[Table]:
    inputs = [[c.input, c.before or "not given", c.after or "not given"] for c in revision.inputs]
    for file in revision.files:
        if file.change != "changed":
            inputs.append(
                [file.file, *["not read", "read"][:: 1 if file.change == "added" else -1]]
            )
    yield Table("Inputs", ["Input", "Before", "After"], inputs)
    yield from map(_file_table, revision.files)

    chosen = [(record, chosen_of(record)) for record in (before, after)]
    values = [
        [after.outline.label(name), *told_apart(name, chosen), relative_change(name, before, after)]
        for name in (change.name for change in revision.values)
    ]
    yield Table("Design", ["Name", "Before", "After", "Change"], values, numeric=[1, 2, 3])
    margins = [
        [after.outline.label(c.name), _margin(c.name, before), _margin(c.name, after)]
        for c in revision.margins
    ]
    yield Table("Margins", ["Constraint", "Before", "After"], margins, numeric=[1, 2])

    requirements = []
    for one in revision.requirements:
        lines = [line for line in (one.before, one.after) if line]
        ids = ", then ".join(dict.fromkeys(line.id for line in lines))
        texts = [_wording(one.before, one.after), _wording(one.after, one.before)]
        requirements += [[ids, one.change, *texts]] * (one.change != "unchanged")
    note = "Tightened: whatever meets the later one meets the earlier. Relaxed: the reverse."
    yield Table("Requirements", ["Id", "Change", "Before", "After"], requirements, note)


def _margin(name: str, record: Record) -> str:
    design = chosen_of(record)
    return margin(design.margins[name]) if design and name in design.margins else "not required"


def _wording(line: Line | None, other: Line | None) -> str:
    """Where the sentence is the same, with what else differs."""
    if line is None or other is None or line.text != other.text:
        return line.text if line else ""
    parents = f" Parents: {listed(line.parent) or 'none'}." * (line.parent != other.parent)
    return line.text + parents + f" {line.verification}" * (line.verification != other.verification)


def _file_table(file: FileChange) -> Table:
    changes = file.rows or []
    rows = [
        [
            f"{c.sheet} {c.line}".strip(),
            f"{c.row}: {c.column}" if c.column else c.change,
            c.before or "",
            c.after or "",
        ]
        for c in changes[:_MOST_ROWS]
    ]
    note = f"These are the first of {len(changes):,} changes; --json gives all."
    header = ["Line", "Change", "Before", "After"]
    return Table(f"Rows of {file.file}", header, rows, note * (len(changes) > _MOST_ROWS))
