"""Brings a stored result up to date, by working out the keys that its release did not write."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from synth.analysis import capitalised
from synth.constraints import PRESETS
from synth.models import BlockPicture

from .record import Design, Record


def migrated(record: Record) -> Record:
    diagrams = {
        model: picture
        for model, picture in record.pictures.items()
        if isinstance(picture, BlockPicture) and model not in record.breakdowns
    }
    per_block = record.outline.per_block or [
        f"{model}.{sort}.{block}"
        for model, picture in diagrams.items()
        for sort in ("block", "importance", "criticality")
        for block in picture.blocks()
    ]
    pictures = record.pictures | {
        model: _with_figures(picture, model, record.designs[record.chosen or 0])
        for model, picture in diagrams.items()
    }
    constraints = {
        name: replace(c, note=c.note or PRESETS[c.preset].note) if c.preset in PRESETS else c
        for name, c in record.outline.constraints.items()
    }
    labels = record.outline.labels or dict(_labels(record))
    outline = replace(record.outline, per_block=per_block, labels=labels, constraints=constraints)
    return replace(record, pictures=pictures, outline=outline)


def _labels(record: Record) -> Iterator[tuple[str, str]]:
    """Such a result kept a variable's meaning only in its requirement."""
    for line in record.specification:
        if found := re.match(rf"The (.+) \({re.escape(line.variable)}\) shall ", line.text):
            yield line.variable, capitalised(found[1])


def _with_figures(whole: BlockPicture, model: str, design: Design) -> BlockPicture:
    def labels(part: BlockPicture) -> list[str]:
        return [name for inner in part.parts for name in labels(inner)] or [part.label]

    def filled(part: BlockPicture) -> BlockPicture:
        if part.parts:
            return replace(part, parts=list(map(filled, part.parts)))
        name = f"{model}.block.{part.label}"
        failure = design.complements.get(name, 1 - float(design.values.get(name) or 0))
        return replace(part, failure=failure, remark="shared" * (uses[part.label] > 1))

    uses = Counter(labels(whole))
    return filled(whole)
